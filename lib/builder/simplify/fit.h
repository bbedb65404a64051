#ifndef HLOD_SIMPLIFY_FIT_H
#define HLOD_SIMPLIFY_FIT_H

#include "builder/scene/reference.h"

/* Moves the free points to lower the squared distance to the source, without turning a face over, and updates
 * the surface's estimate. Where the source is `smooth`, the distance is much the same both ways, and one way
 * serves all but the coarsest surfaces. `normals` may be NULL; otherwise it gets the source's mean normal
 * around each point, of no set length. */
bool hlod_fit(hlod_surface *surface, const hlod_reference *reference, bool smooth, hlod_pool *pool,
              vec3 *normals);

#endif
