/* The model of the picture's error: what an impostor's measured deviation does to the pixels that it draws.
 */
#ifndef HLOD_SELECT_PICTURE_H
#define HLOD_SELECT_PICTURE_H

#include "runtime/select/selector.h"

/* Pixels drawn for a square pixel of surface: it faces any way, and half of a solid is its back. */
#define HLOD_FACING 0.25

/* The squared error of a pixel that shows something else altogether. */
#define HLOD_BLANK_ERROR 0.1

#define HLOD_SHIFT_ERROR 0.002 /* for each squared pixel of distance */
#define HLOD_SHIFT_KNEE 50.0
#define HLOD_NORMAL_ERROR 0.05

/* The mean squared error of the impostor's pixels, where a unit of length is sqrt(zoom) pixels. */
static inline double hlod_pixel_error(const hlod_shape *shape, double zoom, double saturation) {
    double shift = shape->squared_distance * zoom;
    double colour_size = shape->squared_colour_scale * zoom, edge_size = shape->squared_edge * zoom;
    return HLOD_SHIFT_ERROR * shift / (1 + shift * saturation / HLOD_SHIFT_KNEE) +
           shape->colour * colour_size / (colour_size + 1) +
           HLOD_NORMAL_ERROR * shape->normal * edge_size / (edge_size + 4);
}

#endif
