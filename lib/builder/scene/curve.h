/* The error of a picture as it depends on the size of its pixels. */
#ifndef HLOD_SCENE_CURVE_H
#define HLOD_SCENE_CURVE_H

#include "base/annotation.h"
#include "base/vec3.h"

typedef struct hlod_curve {
    double diagonal;                 /* of what is pictured */
    double errors[HLOD_ERROR_SIZES]; /* mean squared, as in hlod_annotation */
} hlod_curve;

/* The side of a pixel at one of the sizes. */
static inline double hlod_pixel_side(double diagonal, int size) {
    return diagonal / (HLOD_SMALLEST_SIZE << 2 * size);
}

/* A pixel of side 0 is as small as any. */
static inline double hlod_curve_at(const hlod_curve *curve, double pixel) {
    int size = 0;
    while (size < HLOD_ERROR_SIZES - 2 && hlod_pixel_side(curve->diagonal, size + 1) > pixel)
        size++;
    double way = pixel > 0 ? (hlod_pixel_side(curve->diagonal, size) / pixel - 1) / 3 : 1;
    return curve->errors[size] + (curve->errors[size + 1] - curve->errors[size]) * HLOD_CLAMP(way, 0, 1);
}

#endif
