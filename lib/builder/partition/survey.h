/* The first pass over a source: what each object is like, and one small record for each triangle. */
#ifndef HLOD_PARTITION_SURVEY_H
#define HLOD_PARTITION_SURVEY_H

#include "builder/scene/plan.h"

/* What the partition moves about in place of a triangle. */
typedef struct hlod_record {
    float centroid[3]; /* from its object's origin */
    uint32_t part;     /* in its cell's list; at first its object, or 0 in a prototype */
    uint32_t triangle, run;
    uint32_t texels; /* that it has of an atlas that is cut */
} hlod_record;

typedef enum hlod_role {
    HLOD_ROLE_NONE,      /* nothing of it is drawn, or only through flattened instances */
    HLOD_ROLE_PLAIN,     /* its records are in the scene; an instance with this role is flattened */
    HLOD_ROLE_PROTOTYPE, /* it gets a tree of its own */
    HLOD_ROLE_INSTANCE,  /* it places such a tree */
    HLOD_ROLE_LEVEL      /* it is, or is part of, a coarse level of others */
} hlod_role;

typedef struct hlod_object_facts {
    vec3 origin;          /* one of its vertices, so that floats are precise enough for the rest */
    float min[3], max[3]; /* from the origin */
    /* Of the size of each triangle, in eighths of an octave. Integers add up the same in any order. */
    int64_t size_sum, size_square_sum;
    uint64_t texels; /* as in its records */
    uint32_t triangles;
    uint32_t instances;
    uint32_t pile;   /* its records' place in hlod_survey.piles */
    uint32_t family; /* the innermost that it is a member of, or HLOD_NONE */
    float importance;
    float stretch; /* of a prototype, the greatest of its instances'; else 1 */
    uint8_t role;  /* hlod_role */
    bool locked, replace_levels;
} hlod_object_facts;

/* See families.h. */
typedef struct hlod_family {
    uint32_t parent;       /* or HLOD_NONE */
    uint32_t member_count; /* objects, with those of the families within it */
    uint32_t first_level, level_count;
    bool has_stand_in; /* its level is one that a rule names */
    bool may_be_replaced;
} hlod_family;

typedef struct hlod_level_part {
    uint32_t family, number, object;
} hlod_level_part;

/* One coarse version of a family. */
typedef struct hlod_level {
    const hlod_level_part *parts;
    uint32_t part_count;
    uint32_t prototype; /* in whose coordinates it is, plus 1; else 0 */
    uint64_t triangles;
    hlod_pile records; /* which count in its parts */
} hlod_level;

/* Starts zeroed. */
typedef struct hlod_survey {
    hlod_object_facts *objects;
    uint64_t *material_triangles; /* how many of each material are stored */
    uint32_t (*cut_sizes)[2];     /* of each material, as hlod_find_atlases gives them */
    hlod_pile *piles;             /* of hlod_record: the scene's, then each prototype's or possible level's */
    uint32_t pile_count, level_count;
    hlod_family *families; /* may be NULL if no object has one */
    hlod_level *levels;
    hlod_level_part *level_parts;
    uint64_t dropped_triangles;
} hlod_survey;

/* The source may get more triangles; see atlases.h. */
bool hlod_survey_source(hlod_session *session, hlod_source *source, hlod_survey *survey, hlod_error *error);

/* Applies the options' rules, gives each object its role and its family, and flattens the instances that are
 * not worth sharing. */
bool hlod_assign_roles(hlod_session *session, hlod_source *source, hlod_survey *survey, hlod_error *error);
void hlod_survey_free(hlod_store *store, hlod_survey *survey);

static inline double hlod_object_diagonal(const hlod_object_facts *object) {
    return vec3_length(vec3_sub(vec3_loadf(object->max), vec3_loadf(object->min)));
}

static inline bool hlod_same_position(vec3 a, vec3 b) {
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

/* Widens a box of floats to hold another, which may be a point. */
static inline void hlod_widen_box(float *min, float *max, const float *other_min, const float *other_max) {
    for (int axis = 0; axis < 3; axis++) {
        min[axis] = HLOD_MIN(min[axis], other_min[axis]);
        max[axis] = HLOD_MAX(max[axis], other_max[axis]);
    }
}

#define HLOD_EMPTY_BOX .min = {INFINITY, INFINITY, INFINITY}, .max = {-INFINITY, -INFINITY, -INFINITY}

#endif
