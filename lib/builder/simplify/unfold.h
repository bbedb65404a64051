/* Gives the faces that lie back to back their backs again. */
#ifndef HLOD_SIMPLIFY_UNFOLD_H
#define HLOD_SIMPLIFY_UNFOLD_H

#include "builder/scene/geometry/surface.h"

/* Makes a copy in `arena` with a reversed face for each back. The two sides are `gap` apart but at pins, so
 * that each shows its own look whether or not back faces are culled. */
bool hlod_unfold(hlod_surface *unfolded, const hlod_surface *surface, double gap, hlod_arena *arena);

uint32_t hlod_count_backs(const hlod_surface *surface);

#endif
