/* Finds a few triangles that hide what a node hides. */
#ifndef HLOD_ANNOTATE_OCCLUDERS_H
#define HLOD_ANNOTATE_OCCLUDERS_H

#include "builder/annotate/ray_set.h"

/* Offers a sketch the largest faces of a simplified surface that lie on opaque source all over. It keeps them
 * if they have more area than `*area`, that of the ones that it has, and raises that. False when memory runs
 * out. */
bool hlod_offer_occluders(const hlod_ray_set *ray_set, const hlod_surface *surface, hlod_sketch *sketch,
                          double *area);

#endif
