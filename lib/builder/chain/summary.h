/* What a node hands to its parent: a mesh to simplify, a mesh to measure and bake against, and samples of the
 * source. */
#ifndef HLOD_CHAIN_SUMMARY_H
#define HLOD_CHAIN_SUMMARY_H

#include "builder/chain/node.h"
#include "builder/scene/reference.h"

/* What is known of the source under a node. A group's is the sum of its children's. */
typedef struct hlod_tally {
    uint64_t source_triangles;
    uint64_t smooth_triangles; /* of those, in leaves that are smooth meshes */
    uint64_t handed_triangles; /* at which the parent's chain takes over */
    double texels;             /* that its textures lay on it, each repeat counted */
    int32_t grid_exponent;     /* of the finest leaf */
    uint32_t locked;
    uint32_t
        photographed; /* it has atlases that are cut, or is textured terrain in tiles or without normals */
    uint32_t unused;
} hlod_tally;

/* Whether the source is, for the most part, a scan or something as smooth. */
static inline bool hlod_is_smooth(const hlod_tally *tally) {
    return tally->smooth_triangles * 10 >= tally->source_triangles * 8;
}

/* A rendition of the node's surface, and how far it is from the source. */
typedef struct hlod_rendition {
    hlod_model model;
    double max_distance, mean_squared_distance;
    hlod_curve inherited_error; /* of its picture */
    bool keeps_look;            /* it has the source's materials and UVs */
} hlod_rendition;

/* `reference` gives the samples, and `next_reference` the mesh that the parent takes for the source. */
bool hlod_write_summary(const hlod_node_job *job, const hlod_tally *tally, const hlod_reference *reference,
                        const hlod_rendition *start, const hlod_rendition *next_reference,
                        hlod_bytes *summary);

/* Fills the tally, the mesh to simplify and the reference, all but its index, in `arena`. */
bool hlod_read_summaries(const hlod_node_child *children, size_t count, hlod_tally *tally,
                         hlod_rendition *start, hlod_reference *reference, hlod_arena *arena,
                         hlod_error *error);

#endif
