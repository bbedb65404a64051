/* A town as blocks: outlines on the ground, each raised to one height. However few are left, their walls are
 * upright and their roofs flat. Lengths are in the surface's own frame, about one unit across. */
#ifndef HLOD_SIMPLIFY_BLOCKS_H
#define HLOD_SIMPLIFY_BLOCKS_H

#include "builder/scene/geometry/surface.h"
#include "builder/simplify/queue.h"

/* A corner of an outline. Each outline is a ring, anticlockwise from above. */
typedef struct hlod_block_corner {
    vec3 at; /* z is 0 */
    uint32_t next;
} hlod_block_corner;

typedef struct hlod_block {
    uint32_t first, count; /* of its corners; the count is 0 once it has gone */
    double bottom, top;
    uint32_t roof, wall; /* materials */
    vec3 centre;
    double area, perimeter;
    vec3 heading; /* its walls' lengths, summed at four times their angles */
} hlod_block;

typedef struct hlod_blocks {
    hlod_block *items; /* in the order of their first places along x */
    hlod_block_corner *corners;
    uint32_t count, live;
    int up; /* the surface's axis that is z here */
    bool has_floors;
    uint32_t faces; /* that they make */
    double spent;   /* the sum of the costs so far, in the simplifier's unit */
    hlod_queue queue;
} hlod_blocks;

static inline uint32_t hlod_block_faces(const hlod_blocks *blocks, uint32_t corners) {
    return 2 * corners + (corners - 2) * (blocks->has_floors ? 2 : 1);
}

/* outlines.c */

/* Makes a block of each roof of the surface's buildings, and puts all other faces in `rest`. `blocks` has its
 * `up` and `has_floors`, and is otherwise zeroed. */
bool hlod_trace_blocks(hlod_blocks *blocks, const hlod_surface *surface, hlod_surface *rest,
                       hlod_arena *arena);

/* blocks.c */

/* Fills in what follows from a block's corners. */
void hlod_measure_block(const hlod_blocks *blocks, hlod_block *block);

/* Readies traced blocks for thinning. The owner frees the queue's entries. */
void hlod_queue_blocks(hlod_blocks *blocks);

/* Cuts corners, merges neighbours and removes blocks, cheapest first, until `target` faces or one block is
 * left, or the next step would cost more than `affordable`. */
void hlod_thin_blocks(hlod_blocks *blocks, uint32_t target, double affordable);

#endif
