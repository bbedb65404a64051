/* Keeps a simplified border closed against whatever its neighbour draws.
 *
 * The border is moved out past the source's, and a ribbon stands across it that reaches above and below the
 * source's. Any neighbour that ends on the source's border, or has such a ribbon too, then passes through it.
 */
#ifndef HLOD_SIMPLIFY_SKIRT_H
#define HLOD_SIMPLIFY_SKIRT_H

#include "builder/scene/geometry/rims.h"

typedef struct hlod_skirt {
    uint32_t *corners; /* at which faces start the edges that have a ribbon */
    uint32_t count;
    vec3 (*offsets)[2]; /* from each point of the surface to the ribbon's top and bottom */
    vec3 (
        *flares)[2]; /* added to each ribbon's bottom at an end where the border touches itself; else zero */
    double area;     /* that it and the widened border add to the picture */
    double farthest; /* that the border strays from the source's */
} hlod_skirt;

/* Moves the surface's open border out to the points of `border`, and plans the ribbons, in `arena`. Points of
 * the border that are further than `reach` from it belong to parts that are gone. */
bool hlod_plan_skirt(hlod_surface *surface, const vec3 *border, size_t count, double reach, hlod_skirt *skirt,
                     hlod_arena *arena);

/* Adds the ribbons to a mesh with the surface's faces in their order. They have the looks of their edges. The
 * mesh gets new arrays, in `arena`. */
bool hlod_add_skirt(hlod_geometry *geometry, const hlod_surface *surface, const hlod_skirt *skirt,
                    hlod_arena *arena);

#endif
