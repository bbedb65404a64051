/* Ropes, posts and wires. By distance alone, a scrap of them would stay in each place to stand for the rest,
 * and float there. So a short strand is worth no more than the area that it shows, and leaves nothing to
 * others. */
#ifndef HLOD_SIMPLIFY_STRANDS_H
#define HLOD_SIMPLIFY_STRANDS_H

#include "builder/scene/geometry/surface.h"

/* What some faces add up to. */
typedef struct hlod_extent {
    vec3 low, high;
    double area, error_weight;
} hlod_extent;

static inline hlod_extent hlod_no_extent(void) {
    return (hlod_extent){{INFINITY, INFINITY, INFINITY}, .high = {-INFINITY, -INFINITY, -INFINITY}};
}

void hlod_extend(hlod_extent *extent, const hlod_surface *surface, uint32_t face);

/* What removing a part costs, as an area times a squared distance; infinite unless it is a strand, and short
 * beside the typical edge of the result. A mast or a long stay is part of the outline. */
double hlod_strand_cost(const hlod_extent *extent, double edge_length);

#endif
