/* Affine transforms in double precision. */
#ifndef HLOD_IMPORT_TRANSFORM_H
#define HLOD_IMPORT_TRANSFORM_H

#include "base/vec3.h"
#include "formats/import/source.h"

static inline hlod_transform hlod_translation(vec3 by) {
    return (hlod_transform){{1, 0, 0, by.x, 0, 1, 0, by.y, 0, 0, 1, by.z}};
}

static inline hlod_transform hlod_identity(void) {
    return hlod_translation((vec3){0});
}

static inline hlod_transform hlod_transform_of_axes(vec3 x, vec3 y, vec3 z, vec3 origin) {
    return (hlod_transform){{x.x, y.x, z.x, origin.x, x.y, y.y, z.y, origin.y, x.z, y.z, z.z, origin.z}};
}

/* From a column-major 4x4 matrix. */
static inline hlod_transform hlod_transform_of_columns(const double *m) {
    return hlod_transform_of_axes(vec3_load(m), vec3_load(m + 4), vec3_load(m + 8), vec3_load(m + 12));
}

/* Scales, turns by a quaternion (x, y, z, w) of any length, and moves. */
static inline hlod_transform hlod_transform_of_parts(vec3 translation, const double *q, vec3 scale) {
    double x = q[0], y = q[1], z = q[2], w = q[3], norm = x * x + y * y + z * z + w * w;
    double s = norm > 0 ? 2 / norm : 0;
    vec3 axes[] = {{1 - s * (y * y + z * z), s * (x * y + z * w), s * (x * z - y * w)},
                   {s * (x * y - z * w), 1 - s * (x * x + z * z), s * (y * z + x * w)},
                   {s * (x * z + y * w), s * (y * z - x * w), 1 - s * (x * x + y * y)}};
    return hlod_transform_of_axes(vec3_scale(axes[0], scale.x), vec3_scale(axes[1], scale.y),
                                  vec3_scale(axes[2], scale.z), translation);
}

/* Applies `inner`, and then `outer`. */
static inline hlod_transform hlod_compose(hlod_transform outer, hlod_transform inner) {
    hlod_transform both;
    for (size_t i = 0; i < 12; i++) {
        vec3 column = {inner.m[i % 4], inner.m[4 + i % 4], inner.m[8 + i % 4]};
        both.m[i] = vec3_dot(vec3_load(outer.m + i / 4 * 4), column) + (i % 4 == 3 ? outer.m[i] : 0);
    }
    return both;
}

/* Its determinant is not 0. */
static inline hlod_transform hlod_inverse(const hlod_transform *transform) {
    const double *m = transform->m;
    vec3 x = vec3_load(m), y = vec3_load(m + 4), z = vec3_load(m + 8);
    double scale = 1 / vec3_determinant(m);
    hlod_transform linear =
        hlod_transform_of_axes(vec3_scale(vec3_cross(y, z), scale), vec3_scale(vec3_cross(z, x), scale),
                               vec3_scale(vec3_cross(x, y), scale), (vec3){0});
    return hlod_compose(linear, hlod_translation((vec3){-m[3], -m[7], -m[11]}));
}

/* An instance's transform must have an inverse; what is flattened gets triangles of its own. */
static inline bool hlod_can_place_instance(const hlod_transform *transform) {
    return fabs(vec3_determinant(transform->m)) > 0;
}

#endif
