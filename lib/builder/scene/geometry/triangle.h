/* Samples of one triangle. */
#ifndef HLOD_SCENE_GEOMETRY_TRIANGLE_H
#define HLOD_SCENE_GEOMETRY_TRIANGLE_H

#include "base/random.h"
#include "base/triangle.h"

/* Uniform over a triangle. */
static inline vec3 hlod_random_weights(uint64_t *random) {
    double y = hlod_random_unit(random), z = hlod_random_unit(random);
    return y + z > 1 ? (vec3){y + z - 1, 1 - y, 1 - z} : (vec3){1 - y - z, y, z};
}

/* Uniform over the unit cube about the origin. */
static inline vec3 hlod_random_offset(uint64_t *random) {
    double x = hlod_random_unit(random), y = hlod_random_unit(random), z = hlod_random_unit(random);
    return (vec3){x - 0.5, y - 0.5, z - 0.5};
}

/* Three points that integrate any quadratic over a triangle exactly, with equal weights. */
static inline vec3 hlod_quadrature_point(int k) {
    return (vec3){k == 0 ? 2 / 3.0 : 1 / 6.0, k == 1 ? 2 / 3.0 : 1 / 6.0, k == 2 ? 2 / 3.0 : 1 / 6.0};
}

#endif
