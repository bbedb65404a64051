/* Builds one node's chain of impostors: simplify, fit, bake, measure, encode.
 *
 * A node is made from its own triangles or from its children's summaries alone, and the result depends on
 * nothing but the arguments. Any number of nodes may be built at once. */
#ifndef HLOD_CHAIN_NODE_H
#define HLOD_CHAIN_NODE_H

#include "builder/scene/texture/store.h"
#include "formats/hlod/encode.h"
#include "system/pool.h"

#include <hlod/scene.h>

/* What all nodes of a build share. */
typedef struct hlod_node_context {
    const hlod_material *materials;
    const hlod_texture *textures;
    uint32_t material_count;
    const hlod_texture_store *texture_store;
    hlod_pool *pool;
    double level_step;      /* ratio of triangles between levels, above 1; 0 lets the builder choose */
    uint32_t max_atlas;     /* the longest side of an atlas in texels; 0 bakes into vertex colours only */
    bool preserve_topology; /* keep every part and hole, even where the root then has over 500 triangles */
} hlod_node_context;

typedef struct hlod_node_job {
    /* Positions that the node shares with something outside it, exactly as its mesh has them. They do not
     * move, and keep their normals. */
    const vec3 *pins;
    size_t pin_count;
    uint32_t depth;         /* 0 for the root of the scene */
    uint32_t sibling_count; /* its parent's children, itself among them */
    double parent_diagonal; /* of its parent's bounds, in the node's own units; 0 for the root */
    /* The bytes that the source under the node is expected to take in the file, textures included (a
     * texture is shared out among the leaves that use it), and that of the whole scene. They size the
     * atlases. */
    double source_bytes, scene_bytes;
    double importance; /* the greatest of its objects' */
    bool locked;       /* a leaf gets no simplified impostors, and a group none at all */
} hlod_node_job;

/* Materials past the source's, in a payload's list: the impostor's own. Each is white, is `baked`, and uses
 * the impostor's atlas if it has one. */
#define HLOD_MATERIAL_BAKED 0xfffffff0u       /* masked if the atlas has an opacity image, else opaque */
#define HLOD_MATERIAL_BAKED_BLEND 0xfffffff1u /* blended */

typedef struct hlod_built_image {
    hlod_texture texture; /* without a name */
    hlod_bytes bytes;     /* empty if there is no such image */
} hlod_built_image;

typedef struct hlod_built_impostor {
    hlod_payload payload;
    hlod_deviation error;
    hlod_built_image colour, opacity; /* its atlas */
    /* It has no images of its own and uses those of the nearest finer impostor that has. */
    bool shares_atlas;
} hlod_built_impostor;

typedef struct hlod_built_node {
    hlod_built_impostor *impostors; /* coarse to fine */
    uint32_t impostor_count;
    vec3 min, max; /* holds its impostors and a leaf's source; may be empty (min > max) above a locked leaf */
    double area;   /* of the source */
    hlod_bytes summary; /* all that its parent needs; plain bytes that may be stored and read back */
} hlod_built_node;

/* A leaf's source mesh, ready to be its finest impostor. */
typedef struct hlod_leaf_source {
    hlod_geometry geometry; /* positions already rounded, every normal set */
    int grid_exponent;
    double rounding; /* the furthest that rounding moved a vertex */
} hlod_leaf_source;

typedef struct hlod_node_child {
    const void *summary;
    size_t size;
    const double *transform; /* NULL, or an instance's matrix, applied as vec3_transform does */
} hlod_node_child;

bool hlod_build_leaf(const hlod_node_context *context, const hlod_node_job *job,
                     const hlod_leaf_source *source, hlod_built_node *built, hlod_error *error);
bool hlod_build_group(const hlod_node_context *context, const hlod_node_job *job,
                      const hlod_node_child *children, size_t child_count, hlod_built_node *built,
                      hlod_error *error);
void hlod_built_node_free(hlod_built_node *built);

/* About the most memory that building a node takes, from a leaf's triangles or from the total size of a
 * group's children's summaries. */
uint64_t hlod_leaf_memory(uint32_t triangles);
uint64_t hlod_group_memory(uint64_t summary_bytes);

#endif
