/* Samples of one triangle. */
#ifndef HLOD_SCENE_GEOMETRY_TRIANGLE_H
#define HLOD_SCENE_GEOMETRY_TRIANGLE_H

#include "base/random.h"
#include "base/triangle.h"

/* Uniform over the unit cube about the origin. */
static inline vec3 hlod_random_offset(uint64_t *random) {
    uint64_t bits = hlod_random(random), mask = (1 << 21) - 1;
    vec3 cell = {(int32_t)(bits >> 43), (int32_t)(bits >> 22 & mask), (int32_t)(bits >> 1 & mask)};
    return vec3_madd((vec3){0x1p-22 - 0.5, 0x1p-22 - 0.5, 0x1p-22 - 0.5}, cell, 0x1p-21);
}

/* Uniform over a triangle. */
static inline vec3 hlod_random_weights(uint64_t *random) {
    vec3 at = hlod_random_offset(random);
    double low = HLOD_MIN(at.y, at.z), high = HLOD_MAX(at.y, at.z);
    return (vec3){low + 0.5, high - low, 0.5 - high};
}

static inline double hlod_uv_area(const float *a, const float *b, const float *c) {
    return fabs((double)(b[0] - a[0]) * (c[1] - a[1]) - (double)(b[1] - a[1]) * (c[0] - a[0])) / 2;
}

/* Three points that integrate any quadratic over a triangle exactly, with equal weights. */
static inline vec3 hlod_quadrature_point(int k) {
    return (vec3){k == 0 ? 2 / 3.0 : 1 / 6.0, k == 1 ? 2 / 3.0 : 1 / 6.0, k == 2 ? 2 / 3.0 : 1 / 6.0};
}

#endif
