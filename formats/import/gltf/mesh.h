/* A glTF mesh in one pose, on its way into the draft. */
#ifndef HLOD_IMPORT_GLTF_MESH_H
#define HLOD_IMPORT_GLTF_MESH_H

#include "formats/import/gltf/accessor.h"

enum {
    HLOD_GLTF_BATCH = 3072 /* vertices or indices */
};

typedef struct hlod_gltf_batch {
    double values[4 * HLOD_GLTF_BATCH], more[4 * HLOD_GLTF_BATCH];
    hlod_transform skinning[HLOD_GLTF_BATCH];
    double weight_sums[HLOD_GLTF_BATCH];
    uint32_t used[HLOD_GLTF_BATCH]; /* the vertices that faces have, counted from the batch's first */
    float floats[3 * HLOD_GLTF_BATCH];
    hlod_raw_colour colours[HLOD_GLTF_BATCH];
    uint32_t triangles[3 * HLOD_GLTF_BATCH], corners[HLOD_ATTRIBUTES][3 * HLOD_GLTF_BATCH];
} hlod_gltf_batch;

typedef struct hlod_gltf_pose {
    hlod_transform placement;     /* of the primitives that have no joints */
    const hlod_transform *joints; /* each from the mesh to the scene; NULL without a skin */
    size_t joint_count;
    const cJSON *weights; /* the first of the morph weights, or NULL */
} hlod_gltf_pose;

/* Adds an object with the mesh's triangles. `object` is HLOD_NONE if it has none. */
bool hlod_gltf_add_mesh(hlod_gltf *gltf, const cJSON *mesh, const hlod_gltf_pose *pose, const char *name,
                        uint32_t *object);

typedef struct hlod_gltf_target {
    hlod_accessor deltas;
    double weight;
} hlod_gltf_target;

/* An attribute with the morph targets that move it. */
typedef struct hlod_gltf_channel {
    hlod_accessor base;
    HLOD_ARRAY(hlod_gltf_target) targets;
} hlod_gltf_channel;

typedef struct hlod_gltf_influences {
    hlod_accessor joints, weights;
} hlod_gltf_influences;

/* A primitive's vertices. Starts zeroed, and must be closed even if opening fails. */
typedef struct hlod_gltf_vertices {
    const hlod_gltf_pose *pose;
    const hlod_gltf_look *look;
    hlod_gltf_channel channels[HLOD_ATTRIBUTES]; /* the positions' count is that of the vertices */
    HLOD_ARRAY(hlod_gltf_influences) influences;
} hlod_gltf_vertices;

bool hlod_gltf_open_vertices(hlod_gltf *gltf, const cJSON *primitive, const cJSON *draco,
                             hlod_gltf_vertices *vertices);
void hlod_gltf_close_vertices(hlod_gltf_vertices *vertices);

/* Adds to the draft the `count` vertices that the batch's `used` picks from vertex `first` on. */
bool hlod_gltf_add_vertices(hlod_gltf *gltf, hlod_gltf_vertices *vertices, uint64_t first, size_t count);

#endif
