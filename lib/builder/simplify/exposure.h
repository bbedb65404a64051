/* How much of a surface can be seen from outside it. */
#ifndef HLOD_SIMPLIFY_EXPOSURE_H
#define HLOD_SIMPLIFY_EXPOSURE_H

#include "builder/scene/geometry/bvh.h"
#include "builder/scene/model.h"

/* The share of `rays` that leave a face on `side`, a unit normal, and hit nothing in `bvh`. */
float hlod_face_exposure(const hlod_surface *surface, const hlod_bvh *bvh, uint32_t face, vec3 side,
                         int rays);

/* Lowers the error weight of faces that others hide. Only opaque faces hide anything. Each call
 * refines the estimate of the last, unless it is the `first`. */
bool hlod_weigh_exposure(hlod_surface *surface, const hlod_node_context *context, bool first);

#endif
