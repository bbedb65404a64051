/* Proposes a level's shape: by collapsing edges, from a skin where that makes the better picture, or as
 * blocks. */
#ifndef HLOD_CHAIN_SHAPE_H
#define HLOD_CHAIN_SHAPE_H

#include "builder/chain/goals.h"
#include "builder/simplify/skirt.h"

/* One run of ever coarser shapes. */
typedef struct hlod_shaper {
    hlod_surface from;  /* the last; it has no faces once the run has ended */
    uint32_t next_wrap; /* a skin is not tried again above this many triangles */
    bool weighed;
    bool makes_blocks; /* of a town's buildings */
} hlod_shaper;

/* A shape that is ready for a look. */
typedef struct hlod_level_shape {
    hlod_surface surface; /* rounded, with its backs; no faces if nothing could be made */
    hlod_bvh bvh;
    vec3 *normals; /* of a smooth source, a point each; or NULL */
    hlod_skirt skirt;
    int grid_exponent;
} hlod_level_shape;

/* Takes the run one step further. The shaper's surface goes in `lasting`, and the rest in `arena`. A skin
 * loses the source's UVs, so it is tried only if the shaper has none to keep. */
bool hlod_propose_shape(const hlod_subject *subject, hlod_shaper *shaper, hlod_level_goal goal,
                        hlod_level_shape *shape, hlod_arena *lasting, hlod_arena *arena);

/* A mesh of about `target` faces that a parent can start from, made as the shaper makes its own. */
bool hlod_thin_for_parent(const hlod_subject *subject, hlod_shaper *shaper, uint32_t target,
                          hlod_arena *lasting);

/* The triangles that it has with its skirt. */
static inline uint32_t hlod_shape_triangles(const hlod_level_shape *shape) {
    return shape->surface.face_count + 2 * shape->skirt.count;
}

#endif
