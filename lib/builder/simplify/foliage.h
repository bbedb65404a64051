#ifndef HLOD_SIMPLIFY_FOLIAGE_H
#define HLOD_SIMPLIFY_FOLIAGE_H

#include "builder/scene/reference.h"

/* Enlarges each leaf of foliage by up to the area of the removed ones that it stands for, so that a thinned
 * tree covers as much as the full one (Cook et al., "Stochastic Simplification of Aggregate Detail", 2007).
 */
bool hlod_grow_foliage(hlod_surface *surface, const hlod_reference *reference,
                       const hlod_node_context *context);

#endif
