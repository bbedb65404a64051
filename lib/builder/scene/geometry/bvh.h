/* A 16-wide bounding volume hierarchy for nearest points and rays. Unlike Embree's, its triangles can be
 * moved and hidden between queries, which the simplifier needs, and a query can start from the last answer.
 * Any number of threads may query while none edits. */
#ifndef HLOD_SCENE_GEOMETRY_BVH_H
#define HLOD_SCENE_GEOMETRY_BVH_H

#include "builder/scene/geometry/kernels/kernels.h"
#include "builder/scene/geometry/kernels/lanes.h"
#include "builder/scene/geometry/triangle.h"
#include "system/arena.h"

#include <hlod/base.h>

typedef struct hlod_bvh {
    hlod_tree tree;
    const hlod_kernels *kernels;
    /* A place is an index times HLOD_WIDE, plus a lane. */
    uint32_t *node_parents, *packet_parents; /* places in nodes; HLOD_NONE for the root */
    uint32_t *places;                        /* of each face, in a packet */
    vec3 origin;                             /* packets hold (position - origin) * scale */
    double scale;
} hlod_bvh;

typedef hlod_corners hlod_corners_of(const void *mesh, uint32_t face);

/* `count` is at least 1. The arrays go in `arena`. */
bool hlod_bvh_build(hlod_bvh *bvh, hlod_corners_of *corners_of, const void *mesh, uint32_t count,
                    hlod_arena *arena);

void hlod_bvh_move(hlod_bvh *bvh, uint32_t face, const hlod_corners *corners);

static inline void hlod_bvh_show(hlod_bvh *bvh, uint32_t face, bool shown) {
    uint32_t place = bvh->places[face];
    bvh->tree.packets[place / HLOD_WIDE].face[place % HLOD_WIDE] = shown ? face : HLOD_NONE;
}

/* Of unit length, or zero. */
static inline vec3 hlod_bvh_normal(const hlod_bvh *bvh, uint32_t face) {
    const hlod_packet *packet = &bvh->tree.packets[bvh->places[face] / HLOD_WIDE];
    uint32_t lane = bvh->places[face] % HLOD_WIDE;
    return (vec3){packet->normal[0][lane], packet->normal[1][lane], packet->normal[2][lane]};
}

typedef struct hlod_nearest_query {
    vec3 point;
    /* Triangles that face away from `facing` count as up to `penalty` further, in squared distance. */
    vec3 facing;
    double penalty;
    double enough; /* the search may stop at any triangle within this squared distance */
    double
        limit; /* if not 0, the squared distance to give up at: it is returned, and the face left as it is */
} hlod_nearest_query;

/* Returns the squared distance, penalty included. `*face` is a guess on entry, any face, and the answer on
 * return. With every face hidden the distance is huge. */
double hlod_bvh_search(const hlod_bvh *bvh, const hlod_nearest_query *query, uint32_t *face);

static inline double hlod_bvh_nearest(const hlod_bvh *bvh, vec3 point, uint32_t *face) {
    return hlod_bvh_search(bvh, &(hlod_nearest_query){.point = point}, face);
}

typedef struct hlod_hit {
    uint32_t face; /* HLOD_NONE for a miss, which leaves the rest undefined */
    double distance;
    vec3 weights;
} hlod_hit;

/* A ray for the tree's kernels, which looks beyond `from` and before `to`. `direction` has unit length. */
static inline hlod_ray_search hlod_bvh_aim(const hlod_bvh *bvh, vec3 origin, vec3 direction, double from,
                                           double to) {
    hlod_ray_search ray = {.from = (float)(from * bvh->scale), .to = (float)HLOD_MIN(to * bvh->scale, 1e6)};
    vec3_storef(ray.origin, vec3_scale(vec3_sub(origin, bvh->origin), bvh->scale));
    vec3_storef(ray.direction, direction);
    return ray;
}

static inline hlod_hit hlod_hit_of(const hlod_bvh *bvh, const hlod_ray_search *ray) {
    return (hlod_hit){
        ray->face, ray->to / bvh->scale, {1.0 - ray->along[0] - ray->along[1], ray->along[0], ray->along[1]}};
}

static inline hlod_hit hlod_bvh_hit(const hlod_bvh *bvh, vec3 origin, vec3 direction, double from,
                                    double to) {
    hlod_ray_search ray = hlod_bvh_aim(bvh, origin, direction, from, to);
    bvh->kernels->cast(&bvh->tree, &ray);
    return hlod_hit_of(bvh, &ray);
}

/* The same face, whose distance replaces `*to`. */
static inline uint32_t hlod_bvh_cast(const hlod_bvh *bvh, vec3 origin, vec3 direction, double from,
                                     double *to) {
    hlod_hit hit = hlod_bvh_hit(bvh, origin, direction, from, *to);
    *to = hit.face == HLOD_NONE ? *to : hit.distance;
    return hit.face;
}

/* Any face that the ray hits, or HLOD_NONE. */
static inline uint32_t hlod_bvh_any(const hlod_bvh *bvh, vec3 origin, vec3 direction) {
    hlod_ray_search ray = hlod_bvh_aim(bvh, origin, direction, 0, INFINITY);
    return bvh->kernels->any(&bvh->tree, &ray);
}

#endif
