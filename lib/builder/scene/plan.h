/* A scene divided into a tree, with all that building its nodes needs and nothing else of the source. */
#ifndef HLOD_SCENE_PLAN_H
#define HLOD_SCENE_PLAN_H

#include "base/vec3.h"
#include "builder/scene/pile.h"
#include "formats/import/source.h"

/* Nodes are in post-order: first the tree of each prototype, in its own coordinates, then the scene's. So a
 * subtree is the range from its `first` to its root, and the scene's root is the last node. There is no
 * padding, since the bytes are hashed. */
typedef struct hlod_plan_node {
    vec3 min, max;
    double source_bytes; /* see hlod_node_job */
    uint64_t triangles;  /* each instance counted */
    uint32_t parent;     /* HLOD_NONE for the root of a tree */
    uint32_t first, child_count;
    uint32_t first_object, object_count; /* of a leaf or an instance, in hlod_plan.node_objects */
    uint32_t prototype;                  /* of an instance, the root of the tree that it places */
    uint32_t transform;                  /* of an instance */
    uint32_t first_instance;             /* of a prototype's root: one that is not locked, if there is any */
    float importance;
    uint32_t locked;           /* 1 if any object below is */
    uint32_t is_object;        /* 1 if it is all of one object, whose chain is to be complete in itself */
    uint32_t artist_triangles; /* of all the artists' levels that its chain is to have */
} hlod_plan_node;

/* What a leaf or an instance is built from. */
typedef struct hlod_plan_input {
    hlod_blob pack;  /* see partition/pack.h */
    hlod_pile seams; /* hlod_seam, in no particular order */
} hlod_plan_input;

/* The options that shape the file once the scene is divided. */
typedef struct hlod_plan_settings {
    double level_step;
    uint32_t leaf_triangles, max_atlas, preserve_topology, source_has_normals;
    uint32_t keep_textures, lock_border, morph, no_pictures;
    uint32_t unused;     /* in place of padding, since the bytes are hashed */
    uint32_t unlit;      /* every material that is used */
    uint32_t closed;     /* every edge has a partner */
    uint32_t is_terrain; /* its faces look mostly one way, as those of land seen from the air do */
    uint64_t dropped_triangles, skipped_lines, skipped_points;
} hlod_plan_settings;

/* Starts zeroed. Its arrays and names are in `arena`. */
typedef struct hlod_plan {
    uint64_t identity; /* a hash of everything that shapes the file */
    hlod_plan_settings settings;
    uint32_t node_count, node_object_count, object_count, transform_count, material_count, texture_count;
    hlod_plan_node *nodes;
    hlod_plan_input *inputs; /* one a node */
    uint32_t *node_objects;
    hlod_object *objects;
    hlod_transform *transforms;
    hlod_material *materials;
    uint8_t *cut;          /* one a material: whether its images are cut by node */
    const char *copyright; /* or NULL */
    hlod_texture *textures;
    hlod_blob *images; /* one a texture */
    hlod_arena arena;
} hlod_plan;

static inline const hlod_plan_node *hlod_plan_root(const hlod_plan *plan) {
    return &plan->nodes[plan->node_count - 1];
}

static inline bool hlod_is_instance(const hlod_plan_node *node) {
    return node->prototype != HLOD_NONE;
}

static inline bool hlod_is_leaf(const hlod_plan_node *node) {
    return !node->child_count && !hlod_is_instance(node);
}

enum {
    HLOD_MOST_CHILDREN = 8,
    /* Upper bounds on what the tables take for each. */
    HLOD_NODE_BYTES = 400,
    HLOD_MATERIAL_BYTES = 800
};

/* Fills `children` with a node's, in order. */
void hlod_plan_children(const hlod_plan *plan, uint32_t node, uint32_t children[HLOD_MOST_CHILDREN]);

void hlod_plan_input_release(hlod_store *store, hlod_plan_input *input);
void hlod_plan_free(hlod_store *store, hlod_plan *plan);

/* The memory that the plan's tables take, with what building keeps for each node. */
uint64_t hlod_plan_memory(const hlod_plan *plan);

/* Replaces a box with the one that holds it once it is transformed. */
void hlod_transform_box(const double *matrix, vec3 *min, vec3 *max);

#endif
