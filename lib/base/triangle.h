/* Points on one triangle, in double precision. */
#ifndef HLOD_BASE_TRIANGLE_H
#define HLOD_BASE_TRIANGLE_H

#include "base/vec3.h"

#include <stdbool.h>
#include <stdint.h>

/* Corners are numbered three to a triangle. */
static inline uint32_t hlod_next_corner(uint32_t corner) {
    return corner % 3 == 2 ? corner - 2 : corner + 1;
}

typedef struct hlod_corners {
    vec3 at[3];
} hlod_corners;

static inline vec3 hlod_corners_normal(const hlod_corners *t) {
    return vec3_triangle_normal(t->at[0], t->at[1], t->at[2]);
}

static inline double hlod_corners_area(const hlod_corners *t) {
    return vec3_length(hlod_corners_normal(t)) / 2;
}

/* `weights` are barycentric, here and below. */
static inline vec3 hlod_corners_point(const hlod_corners *t, vec3 weights) {
    return vec3_madd(vec3_madd(t->at[0], vec3_sub(t->at[1], t->at[0]), weights.y),
                     vec3_sub(t->at[2], t->at[0]), weights.z);
}

/* The weights of `point`'s projection on the triangle's plane. False if the triangle has no plane. */
static inline bool hlod_corners_project(const hlod_corners *t, vec3 point, vec3 *weights) {
    vec3 u = vec3_sub(t->at[1], t->at[0]), v = vec3_sub(t->at[2], t->at[0]), to = vec3_sub(point, t->at[0]);
    vec3 normal = vec3_cross(u, v);
    double squared = vec3_dot(normal, normal);
    if (!(squared > 0))
        return false;
    double y = vec3_dot(vec3_cross(to, v), normal) / squared,
           z = vec3_dot(vec3_cross(u, to), normal) / squared;
    *weights = (vec3){1 - y - z, y, z};
    return true;
}

/* The weights of the triangle's point nearest to `point`. */
static inline vec3 hlod_corners_nearest(const hlod_corners *t, vec3 point) {
    vec3 weights = {0};
    if (hlod_corners_project(t, point, &weights) && weights.x >= 0 && weights.y >= 0 && weights.z >= 0)
        return weights;
    double least = INFINITY, best[3] = {1, 0, 0};
    for (int k = 0; k < 3; k++) {
        vec3 edge = vec3_sub(t->at[(k + 1) % 3], t->at[k]), to = vec3_sub(point, t->at[k]);
        double squared = vec3_dot(edge, edge), along = squared > 0 ? vec3_dot(to, edge) / squared : 0;
        along = HLOD_CLAMP(along, 0, 1);
        double distance = vec3_distance2(to, vec3_scale(edge, along));
        if (distance < least) {
            least = distance;
            best[k] = 1 - along, best[(k + 1) % 3] = along, best[(k + 2) % 3] = 0;
        }
    }
    return vec3_load(best);
}

#endif
