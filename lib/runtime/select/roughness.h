/* For files without annotations: what an impostor's measured deviation does to the pixels that it draws.
 *
 * A flaw's squared error grows with the square of its size while pixels average it away, and levels off once
 * they resolve it. Cuts mostly lie between the two, and rendered frames are no worse for taking the error to
 * be in plain proportion to the size. An impostor is then one number, its roughness, whatever the camera. */
#ifndef HLOD_SELECT_ROUGHNESS_H
#define HLOD_SELECT_ROUGHNESS_H

#include "base/vec3.h"

#include <hlod/scene.h>

/* Pixels drawn for a square pixel of surface: it faces any way, and half of a solid is its back. */
#define HLOD_FACING 0.25

/* The squared error of a pixel that shows something else altogether. */
#define HLOD_BLANK_ERROR 0.1

/* A pixel's squared error for each pixel of size: of a shift, of a patch of wrong colour, of wrong normals.
 */
#define HLOD_SHIFT_RATE 0.01
#define HLOD_COLOUR_RATE 0.06
#define HLOD_NORMAL_RATE 0.0015

/* Normals go wrong across a triangle. The square of an equilateral one's edge is 2.3 times its area. */
static inline double hlod_squared_edge(const hlod_impostor *impostor, double area) {
    return 2.3 * area / HLOD_MAX(impostor->triangles, 1);
}

/* Times the pixels for a unit of length, the mean squared error of the impostor's pixels. `area` is its
 * node's. */
static inline float hlod_roughness(const hlod_impostor *impostor, double area) {
    const hlod_deviation *error = &impostor->error;
    double sum = HLOD_SHIFT_RATE * sqrtf(error->mean_squared_distance) +
                 HLOD_COLOUR_RATE * error->colour * error->colour_scale +
                 HLOD_NORMAL_RATE * error->normal * sqrt(hlod_squared_edge(impostor, area));
    return (float)HLOD_MIN(sum, 1e38);
}

/* The same mean in an overview, where `scale` is the pixels for a unit of length. Nothing says how near such
 * a cut will be seen from, so distance counts by its square, and the cut is also the closest in shape. */
static inline double hlod_overview_error(const hlod_impostor *impostor, double area, double scale) {
    const hlod_deviation *error = &impostor->error;
    double zoom = scale * scale, edge = hlod_squared_edge(impostor, area) * zoom;
    double patch = zoom * error->colour_scale * error->colour_scale;
    return 0.002 * error->mean_squared_distance * zoom + error->colour * patch / (patch + 1) +
           0.02 * error->normal * edge / (edge + 4);
}

#endif
