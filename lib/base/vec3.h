/* Three-component vectors, by value. */
#ifndef HLOD_BASE_VEC3_H
#define HLOD_BASE_VEC3_H

#include <math.h>

#define HLOD_PI 3.14159265358979323846
#define HLOD_MIN(a, b) ((a) < (b) ? (a) : (b))
#define HLOD_MAX(a, b) ((a) > (b) ? (a) : (b))
#define HLOD_CLAMP(x, low, high) HLOD_MIN(HLOD_MAX(x, low), high)

typedef struct vec3 {
    double x, y, z;
} vec3;

static inline vec3 vec3_load(const double *v) {
    return (vec3){v[0], v[1], v[2]};
}
static inline vec3 vec3_loadf(const float *v) {
    return (vec3){v[0], v[1], v[2]};
}
static inline void vec3_store(double *out, vec3 v) {
    out[0] = v.x, out[1] = v.y, out[2] = v.z;
}
static inline void vec3_storef(float *out, vec3 v) {
    out[0] = (float)v.x, out[1] = (float)v.y, out[2] = (float)v.z;
}
static inline double vec3_axis(vec3 v, int axis) {
    return axis == 0 ? v.x : axis == 1 ? v.y : v.z;
}
static inline vec3 vec3_add(vec3 a, vec3 b) {
    return (vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}
static inline vec3 vec3_sub(vec3 a, vec3 b) {
    return (vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}
static inline vec3 vec3_scale(vec3 v, double s) {
    return (vec3){v.x * s, v.y * s, v.z * s};
}

/* a + b * s */
static inline vec3 vec3_madd(vec3 a, vec3 b, double s) {
    return (vec3){a.x + b.x * s, a.y + b.y * s, a.z + b.z * s};
}
static inline double vec3_dot(vec3 a, vec3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}
static inline vec3 vec3_cross(vec3 a, vec3 b) {
    return (vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
static inline double vec3_length(vec3 v) {
    return sqrt(vec3_dot(v, v));
}
static inline double vec3_distance2(vec3 a, vec3 b) {
    return vec3_dot(vec3_sub(a, b), vec3_sub(a, b));
}
static inline vec3 vec3_min(vec3 a, vec3 b) {
    return (vec3){HLOD_MIN(a.x, b.x), HLOD_MIN(a.y, b.y), HLOD_MIN(a.z, b.z)};
}
static inline vec3 vec3_max(vec3 a, vec3 b) {
    return (vec3){HLOD_MAX(a.x, b.x), HLOD_MAX(a.y, b.y), HLOD_MAX(a.z, b.z)};
}

/* The zero vector stays zero. */
static inline vec3 vec3_normalize(vec3 v) {
    double length = vec3_length(v);
    return length > 0 ? vec3_scale(v, 1 / length) : v;
}

/* A triangle's normal, as long as twice its area. */
static inline vec3 vec3_triangle_normal(vec3 a, vec3 b, vec3 c) {
    return vec3_cross(vec3_sub(b, a), vec3_sub(c, a));
}

/* Applies a 3x4 row-major matrix to a point. */
static inline vec3 vec3_transform(const double *m, vec3 p) {
    return (vec3){vec3_dot(vec3_load(m), p) + m[3], vec3_dot(vec3_load(m + 4), p) + m[7],
                  vec3_dot(vec3_load(m + 8), p) + m[11]};
}

/* Negative if the 3x4 matrix mirrors, which reverses the winding of triangles. */
static inline double vec3_determinant(const double *m) {
    return vec3_dot(vec3_load(m), vec3_cross(vec3_load(m + 4), vec3_load(m + 8)));
}

/* The most that a 3x4 matrix stretches any length, by Gershgorin's bound on the largest eigenvalue of M'M. It
 * is exact for any scaling followed by a rotation. */
static inline double hlod_greatest_stretch(const double *matrix) {
    vec3 columns[3];
    for (int i = 0; i < 3; i++)
        columns[i] = (vec3){matrix[i], matrix[4 + i], matrix[8 + i]};
    double greatest = 0;
    for (int i = 0; i < 3; i++)
        greatest =
            fmax(greatest, fabs(vec3_dot(columns[i], columns[0])) + fabs(vec3_dot(columns[i], columns[1])) +
                               fabs(vec3_dot(columns[i], columns[2])));
    return sqrt(greatest);
}

/* Applies a 3x4 row-major matrix to a unit normal. */
static inline vec3 vec3_transform_normal(const double *m, vec3 n) {
    vec3 x = vec3_load(m), y = vec3_load(m + 4), z = vec3_load(m + 8);
    vec3 turned = {vec3_dot(vec3_cross(y, z), n), vec3_dot(vec3_cross(z, x), n),
                   vec3_dot(vec3_cross(x, y), n)};
    return vec3_normalize(vec3_scale(turned, vec3_determinant(m) < 0 ? -1 : 1));
}

#endif
