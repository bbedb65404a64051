/* A node's source as a set of rays, along which every candidate is compared with it. */
#ifndef HLOD_ANNOTATE_RAY_SET_H
#define HLOD_ANNOTATE_RAY_SET_H

#include "builder/annotate/sight.h"

typedef struct hlod_ray_set_ray {
    hlod_ray ray;
    hlod_sight truth;
    float area; /* the share of the source's that it stands for */
    uint32_t patch;
} hlod_ray_set_ray;

typedef struct hlod_ray_set {
    const hlod_node_context *context;
    const hlod_reference *reference;
    hlod_ray_set_ray *rays; /* the first of any number are an even sample */
    uint32_t ray_count;
    double sure_rays; /* a measurement may stop once it is as sure as if this many had erred alike */
    bool is_thorough; /* only a rough one may */
    double diagonal;
    double area;          /* of the reference's model */
    double exposed;       /* the sum of the rays' areas */
    double covered_share; /* of the rays' area: those that meet the source */
    float footprints[HLOD_ERROR_SIZES];
    hlod_curve inherited_error; /* of the reference itself, which every candidate inherits */
    bool has_finish;
    bool has_open_rays; /* some pass beside the source, so a candidate needs no rays of its own */
    vec3 up;            /* of a town, which is only seen from above; else zero */
    hlod_sketch sketch; /* without occluders */
} hlod_ray_set;

/* Aims about `count` rays at the reference: half of them by area and half by triangles, so that a small
 * detailed thing on a large plain one has its share. The rays go in `arena`. */
bool hlod_make_ray_set(hlod_ray_set *ray_set, const hlod_reference *reference, bool has_finish, vec3 up,
                       uint32_t count, hlod_texture_reader *texture_reader, hlod_arena *arena);

static inline hlod_target hlod_ray_set_target(const hlod_ray_set *ray_set) {
    const hlod_reference *reference = ray_set->reference;
    return (hlod_target){&reference->model,   &reference->bvh,     reference, NULL,
                         ray_set->footprints, ray_set->has_finish, NULL};
}

/* As hlod_ray_from, but towards where a viewer may be. False if there is no such way. */
bool hlod_ray_to_viewer(const hlod_ray_set *ray_set, vec3 point, vec3 side, uint64_t *random, hlod_ray *ray);

uint32_t hlod_nearest_patch(const hlod_ray_set *ray_set, vec3 point);

#endif
