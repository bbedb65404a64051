/* Single-precision vectors, for loops over arrays that the compiler turns into vector instructions. Such a
 * loop has no branch or call, and its count is a whole number of lanes. */
#ifndef HLOD_SELECT_VEC3F_H
#define HLOD_SELECT_VEC3F_H

#include "base/vec3.h"
#include "runtime/select/lanes.h"

typedef struct vec3f {
    float x, y, z;
} vec3f;

static inline int hlod_whole_lanes(int count) {
    return (count + HLOD_LANES - 1) & -HLOD_LANES;
}

/* Of a whole number of lanes, in an order that does not depend on the processor. */
static inline float hlod_sum_floats(const float *values, int count) {
    lanes sum = lanes_of(0);
    for (int i = 0; i < count; i += HLOD_LANES)
        sum = lanes_add(sum, lanes_load(values + i));
    return lanes_sum(sum);
}

/* These give the second number if the first is NaN. */
static inline float hlod_minf(float a, float b) {
    return a < b ? a : b;
}
static inline float hlod_maxf(float a, float b) {
    return a > b ? a : b;
}
static inline float hlod_clampf(float value, float low, float high) {
    return hlod_minf(hlod_maxf(value, low), high);
}

static inline vec3f vec3f_of(vec3 v) {
    return (vec3f){(float)v.x, (float)v.y, (float)v.z};
}
static inline vec3f vec3f_sub(vec3f a, vec3f b) {
    return (vec3f){a.x - b.x, a.y - b.y, a.z - b.z};
}
static inline vec3f vec3f_scale(vec3f v, float s) {
    return (vec3f){v.x * s, v.y * s, v.z * s};
}

/* a + b * s */
static inline vec3f vec3f_madd(vec3f a, vec3f b, float s) {
    return (vec3f){a.x + b.x * s, a.y + b.y * s, a.z + b.z * s};
}
static inline vec3f vec3f_abs(vec3f v) {
    return (vec3f){fabsf(v.x), fabsf(v.y), fabsf(v.z)};
}
static inline float vec3f_dot(vec3f a, vec3f b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}
static inline vec3f vec3f_cross(vec3f a, vec3f b) {
    return (vec3f){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

/* from + axes[0] * v.x + axes[1] * v.y + axes[2] * v.z */
static inline vec3f vec3f_along(vec3f from, const vec3f axes[3], vec3f v) {
    return vec3f_madd(vec3f_madd(vec3f_madd(from, axes[0], v.x), axes[1], v.y), axes[2], v.z);
}

/* Item i of an array that is stored axis by axis. */
#define VEC3F_AT(array, i) ((vec3f){(float)(array)[0][i], (float)(array)[1][i], (float)(array)[2][i]})
#define VEC3F_PUT(array, i, v) ((array)[0][i] = (v).x, (array)[1][i] = (v).y, (array)[2][i] = (v).z)

#endif
