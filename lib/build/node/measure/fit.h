#ifndef HLOD_NODE_FIT_H
#define HLOD_NODE_FIT_H

#include "build/node/measure/reference.h"

/* Moves the free points to lower the squared distance to the source, both ways, without turning a face over.
 * `rms` gets an estimate of the distance that is left, for planning; it is not a measurement. */
bool hlod_fit(hlod_surface *surface, const hlod_reference *reference, hlod_pool *pool, double *rms);

#endif
