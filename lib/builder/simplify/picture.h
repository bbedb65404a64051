#ifndef HLOD_SIMPLIFY_PICTURE_H
#define HLOD_SIMPLIFY_PICTURE_H

#include "builder/scene/reference.h"

/* Compares shapes as pictures, which distances cannot: a few large leaves are close to every point of a crown
 * and still look nothing like it. Fills `errors` with each surface's mean squared difference from the
 * reference in cover, shading and depth, over scattered pixels of side `pixel` seen from all round. */
bool hlod_compare_pictures(const hlod_reference *reference, const hlod_surface *surfaces, uint32_t count,
                           double pixel, double *errors);

#endif
