/* Builds one node's chain of impostors: propose, annotate, keep.
 *
 * A node is made from its own triangles or from its children's summaries alone, and the result depends on
 * nothing but the arguments. Any number of nodes may be built at once. */
#ifndef HLOD_CHAIN_NODE_H
#define HLOD_CHAIN_NODE_H

#include "builder/chain/record.h"
#include "builder/scene/leaf.h"

/* A position at which surfaces only nearly meet. */
typedef struct hlod_near_seam {
    vec3 at;
    double reach; /* as in hlod_rim */
} hlod_near_seam;

typedef struct hlod_node_job {
    /* Positions that the node shares with something outside it, exactly as its mesh has them. They do not
     * move, and keep their normals. The first `locked_pins` hold in every case; a skirt may take the place of
     * the rest in terrain. */
    const vec3 *pins;
    size_t pin_count, locked_pins;
    bool is_terrain;                  /* as in hlod_plan_settings */
    const hlod_near_seam *near_seams; /* of a leaf, those among its pins; of a group, its children's */
    size_t near_seam_count;

    uint32_t depth;         /* 0 for the root of the scene */
    uint32_t sibling_count; /* its parent's children, itself among them */
    uint32_t copies;        /* of the root of a mesh that has instances: how many; else 0 */
    /* The bytes that the source under the node is expected to take in the file, with its share of the
     * textures. An atlas is priced against them. */
    double source_bytes;
    bool locked; /* a leaf gets no simplified impostors, and a group none at all */

    bool is_object;                         /* as in hlod_plan_node */
    const hlod_artist_level *artist_levels; /* in any order */
    uint32_t artist_level_count;
} hlod_node_job;

/* Starts zeroed. The caller frees all three, also after a failure. */
typedef struct hlod_built_node {
    hlod_bytes record, data; /* see record.h */
    hlod_bytes summary;      /* all that its parent needs */
} hlod_built_node;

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
