/* What the simplifier's files share. Lengths are in the surface's own frame, about one unit across, and a
 * cost is an area times a squared distance. */
#ifndef HLOD_SIMPLIFY_STATE_H
#define HLOD_SIMPLIFY_STATE_H

#include "builder/scene/geometry/bvh.h"
#include "builder/simplify/quadric.h"
#include "builder/simplify/queue.h"
#include "builder/simplify/simplify.h"

/* An edge with more faces around it waits until others have thinned them out. */
enum {
    HLOD_MAX_FAN = 96,
    HLOD_FACE_SAMPLES = 4
};

typedef struct hlod_point_state {
    hlod_quadric quadric; /* about the point itself */
    double weight;        /* the area that it stands for */
    uint32_t first;       /* of its list of corners, which may still hold dead faces' */
    uint32_t valence;     /* its live faces */
    uint32_t version;     /* rises when it merges */
    uint32_t mark;
    bool pinned, border, moved;
} hlod_point_state;

/* What a sample of a face last found of the surface outside its fan. */
typedef struct hlod_last_nearest {
    uint32_t face; /* the nearest, plus one; 0 if it found none */
    float clear2;  /* nothing was within this squared distance */
} hlod_last_nearest;

typedef struct hlod_simplifier {
    hlod_surface surface; /* a working copy */
    hlod_point_state *points;
    uint32_t *next_corner;
    float (*first_normals)[3]; /* of each face, before any collapse */
    uint32_t live_faces, mark;
    double edge_length; /* typical of the result */
    bool preserve_topology, is_hasty;
    bool has_even_wedges; /* they have one value, and only mark where materials meet */
    hlod_queue queue;
    const hlod_kernels *kernels;

    /* Only where there are loose parts: the faces of each, and all faces for finding what is near. */
    uint32_t part_count;
    uint32_t *part_starts, *part_faces;
    hlod_bvh bvh;
    hlod_last_nearest (*nearest_faces)[HLOD_FACE_SAMPLES];
} hlod_simplifier;

typedef struct hlod_fan_face {
    hlod_corners corners;
    vec3 normal; /* as long as twice the area */
    double area;
    vec3 moved_normal; /* if it survives: both as they would be at the place that is being tried */
    double moved_area;
    uint32_t face;
    int8_t corner[2]; /* where it has each end of the edge, or -1 */
} hlod_fan_face;

/* The faces around an edge. Those with both ends die in its collapse. */
typedef struct hlod_fan {
    uint32_t ends[2];
    uint32_t count, dying;
    double area;
    vec3 normal; /* the sum of the faces' */
    hlod_fan_face faces[HLOD_MAX_FAN];
} hlod_fan;

static inline bool hlod_fan_face_dies(const hlod_fan_face *face) {
    return face->corner[0] >= 0 && face->corner[1] >= 0;
}

/* The corner that moves, of a face that survives. */
static inline int hlod_fan_face_apex(const hlod_fan_face *face) {
    return HLOD_MAX(face->corner[0], face->corner[1]);
}

static inline hlod_corners hlod_fan_face_moved(const hlod_fan_face *face, vec3 to) {
    hlod_corners corners = face->corners;
    corners.at[hlod_fan_face_apex(face)] = to;
    return corners;
}

static inline bool hlod_face_is_live(const hlod_simplifier *s, uint32_t face) {
    return s->surface.faces[face].point[0] != HLOD_NONE;
}

/* wedges.c: how UVs and colours follow a collapse. */

typedef struct hlod_wedge_plan {
    uint32_t count;
    uint32_t wedges[2 * HLOD_MAX_FAN];   /* those at the edge's ends, */
    uint32_t groups[2 * HLOD_MAX_FAN];   /* the first of them that each merges with, */
    hlod_wedge values[2 * HLOD_MAX_FAN]; /* and, at a group's first, its new value */
} hlod_wedge_plan;

/* Returns what the change of look costs. */
double hlod_plan_wedges(const hlod_simplifier *s, const hlod_fan *fan, vec3 to, hlod_wedge_plan *plan);
void hlod_apply_wedges(hlod_simplifier *s, const hlod_fan *fan, const hlod_wedge_plan *plan);

/* loss.c: costs measured between points of the old and the new surface, for where quadrics are blind: a
 * pole that shortens, a hole that closes, a part that goes. */

/* Where lost surface is nearest to what is left, and how much of the cost it makes. */
typedef struct hlod_loss {
    uint32_t count;
    struct {
        uint32_t face;
        double share;
    } receivers[HLOD_FACE_SAMPLES * HLOD_MAX_FAN];
    double area; /* that the receivers adopt */
    double kin;  /* the part of it that is kin to receivers of `material` */
    uint32_t material;
} hlod_loss;

/* A result under `affordable` may be an overestimate. */
double hlod_collapse_loss(hlod_simplifier *s, const hlod_fan *fan, vec3 to, double affordable,
                          hlod_loss *loss);

/* The cost of removing a part, for every two of its faces. */
double hlod_part_loss(hlod_simplifier *s, uint32_t part, bool roughly, hlod_loss *loss);

void hlod_hand_on_area(hlod_simplifier *s, const hlod_loss *loss);

/* setup.c */
bool hlod_simplifier_start(hlod_simplifier *s, const hlod_surface *surface,
                           const hlod_simplify_options *options, hlod_edges *edges, hlod_arena *arena);

#endif
