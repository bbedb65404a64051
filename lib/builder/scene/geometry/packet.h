/* Four triangles side by side, for testing them against a point or a ray at once. Coordinates are floats in
 * a frame about one unit across. */
#ifndef HLOD_SCENE_GEOMETRY_PACKET_H
#define HLOD_SCENE_GEOMETRY_PACKET_H

#include "builder/scene/geometry/triangle.h"

#include <stdint.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

/* Further than anything, yet with a finite square. */
#define HLOD_FAR 1e15f

typedef float lanes __attribute__((vector_size(16)));
typedef int32_t lane_mask __attribute__((vector_size(16)));

typedef struct lanes3 {
    lanes x, y, z;
} lanes3;

static inline lanes lanes_all(float value) {
    return (lanes){value, value, value, value};
}

static inline lanes lanes_select(lane_mask mask, lanes yes, lanes no) {
    return (lanes)((mask & (lane_mask)yes) | (~mask & (lane_mask)no));
}

#ifdef __SSE2__
static inline lanes lanes_min(lanes a, lanes b) {
    return _mm_min_ps(a, b);
}
static inline lanes lanes_max(lanes a, lanes b) {
    return _mm_max_ps(a, b);
}
static inline unsigned lanes_bits(lane_mask mask) {
    return (unsigned)_mm_movemask_ps((lanes)mask);
}
#else
static inline lanes lanes_min(lanes a, lanes b) {
    return lanes_select(a < b, a, b);
}
static inline lanes lanes_max(lanes a, lanes b) {
    return lanes_select(a > b, a, b);
}
static inline unsigned lanes_bits(lane_mask mask) {
    return (mask[0] & 1) | (mask[1] & 2) | (mask[2] & 4) | (mask[3] & 8);
}
#endif

static inline lanes3 lanes3_all(vec3 v) {
    return (lanes3){lanes_all((float)v.x), lanes_all((float)v.y), lanes_all((float)v.z)};
}
static inline lanes3 lanes3_sub(lanes3 a, lanes3 b) {
    return (lanes3){a.x - b.x, a.y - b.y, a.z - b.z};
}
static inline lanes3 lanes3_min(lanes3 a, lanes3 b) {
    return (lanes3){lanes_min(a.x, b.x), lanes_min(a.y, b.y), lanes_min(a.z, b.z)};
}
static inline lanes3 lanes3_max(lanes3 a, lanes3 b) {
    return (lanes3){lanes_max(a.x, b.x), lanes_max(a.y, b.y), lanes_max(a.z, b.z)};
}
static inline lanes lanes3_dot(lanes3 a, lanes3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}
static inline lanes3 lanes3_cross(lanes3 a, lanes3 b) {
    return (lanes3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
static inline vec3 lanes3_get(const lanes3 *v, unsigned lane) {
    return (vec3){v->x[lane], v->y[lane], v->z[lane]};
}

static inline void lanes3_set(lanes3 *v, unsigned lane, vec3 value) {
    v->x[lane] = (float)value.x, v->y[lane] = (float)value.y, v->z[lane] = (float)value.z;
}

typedef struct hlod_packet {
    lanes3 corner[3];
    lanes3 normal; /* of unit length, or zero */
    uint32_t face[4];
} hlod_packet;

static inline void hlod_packet_set(hlod_packet *packet, unsigned lane, const hlod_corners *corners) {
    for (int k = 0; k < 3; k++)
        lanes3_set(&packet->corner[k], lane, corners->at[k]);
    lanes3_set(&packet->normal, lane, vec3_normalize(hlod_corners_normal(corners)));
}

/* Puts a lane where no query finds it. */
static inline void hlod_packet_clear(hlod_packet *packet, unsigned lane) {
    for (int k = 0; k < 3; k++)
        lanes3_set(&packet->corner[k], lane, (vec3){HLOD_FAR, HLOD_FAR, HLOD_FAR});
    lanes3_set(&packet->normal, lane, (vec3){0, 0, 0});
}

static inline lanes hlod_packet_distance2(const hlod_packet *packet, lanes3 point) {
    const lanes zero = lanes_all(0);
    lanes nearest = lanes_all(INFINITY);
    lane_mask inside = {-1, -1, -1, -1};
    for (int k = 0; k < 3; k++) {
        lanes3 edge = lanes3_sub(packet->corner[(k + 1) % 3], packet->corner[k]),
               to = lanes3_sub(point, packet->corner[k]);
        lanes along = lanes3_dot(to, edge) / (lanes3_dot(edge, edge) + 1e-30f);
        along = lanes_min(lanes_max(along, zero), lanes_all(1));
        lanes3 off = {to.x - edge.x * along, to.y - edge.y * along, to.z - edge.z * along};
        nearest = lanes_min(nearest, lanes3_dot(off, off));
        inside &= lanes3_dot(lanes3_cross(edge, to), packet->normal) > zero;
    }
    lanes height = lanes3_dot(lanes3_sub(point, packet->corner[0]), packet->normal);
    return lanes_select(inside, height * height, nearest);
}

/* How far along the ray each triangle is hit, from either side; infinite for a miss. */
static inline lanes hlod_packet_hit(const hlod_packet *packet, lanes3 origin, lanes3 direction) {
    const lanes slack = lanes_all(-1e-5f); /* keeps rays from slipping between neighbours */
    lanes3 u = lanes3_sub(packet->corner[1], packet->corner[0]),
           v = lanes3_sub(packet->corner[2], packet->corner[0]);
    lanes3 to = lanes3_sub(origin, packet->corner[0]), p = lanes3_cross(direction, v),
           q = lanes3_cross(to, u);
    lanes determinant = lanes3_dot(u, p);
    lane_mask hit = determinant * determinant > lanes_all(0);
    lanes inverse = 1.0f / lanes_select(hit, determinant, lanes_all(1));
    lanes y = lanes3_dot(to, p) * inverse, z = lanes3_dot(direction, q) * inverse;
    hit &= (y >= slack) & (z >= slack) & (1.0f - y - z >= slack);
    return lanes_select(hit, lanes3_dot(v, q) * inverse, lanes_all(INFINITY));
}

#endif
