#ifndef HLOD_SIMPLIFY_SIMPLIFY_H
#define HLOD_SIMPLIFY_SIMPLIFY_H

#include "builder/scene/geometry/surface.h"

typedef struct hlod_simplify_options {
    uint32_t target; /* faces */
    bool preserve_topology;
    /* NULL, or thins other faces that count towards the target: down to `target` at the least, by steps that
     * cost no more than the collapses do by then. Returns how many they still are. */
    uint32_t (*thin_others)(void *others, uint32_t target, double affordable);
    void *others;
    bool is_hasty; /* for surfaces on which most collapses must be measured: each tries one place alone */
} hlod_simplify_options;

/* Collapses edges and removes whole parts, cheapest first, until `target` faces are left or nothing more can
 * go. At least one face stays. Pinned points stay where they are, and no face turns over. Points only ever
 * merge, so an edge that an even number of faces share never becomes open. */
bool hlod_simplify(hlod_surface *result, const hlod_surface *surface, const hlod_simplify_options *options,
                   hlod_arena *arena);

/* Merges the free points in each cell of the finest grid that leaves at most `target` faces, or of the
 * coarsest that leaves any. Cruder than hlod_simplify, but nothing can block it. The result has no wedges. */
bool hlod_cluster(hlod_surface *result, const hlod_surface *surface, uint32_t target, hlod_arena *arena);

#endif
