/* What a node's impostors are fitted to and measured against. */
#ifndef HLOD_SCENE_REFERENCE_H
#define HLOD_SCENE_REFERENCE_H

#include "builder/scene/curve.h"
#include "builder/scene/geometry/bvh.h"
#include "builder/scene/model.h"

/* A point of the source itself. */
typedef struct hlod_sample {
    vec3 position;
    double area; /* that it stands for */
    float normal[3];
    float unused; /* no padding, as summaries are hashed */
} hlod_sample;

typedef struct hlod_reference {
    /* Neighbours in the list are mostly near in space. Even ones are for fitting and odd ones for measuring,
     * so that a fit cannot flatter its own error. */
    hlod_sample *samples;
    uint32_t sample_count;
    double area;

    /* The source, or where that is too large to hold, finer impostors that are this far from it. */
    hlod_model model;
    double max_distance, mean_squared_distance;
    hlod_curve *inherited_errors; /* of those impostors' pictures, each scaled by its share of the area */
    uint32_t inherited_error_count;
    hlod_bvh bvh;
    uint32_t *backs; /* NULL, or for each triangle the one that lies back to back with it, or HLOD_NONE */
} hlod_reference;

/* Builds `bvh` and `backs`, in `arena`. */
bool hlod_index_reference(hlod_reference *reference, hlod_arena *arena);

/* Of a triangle and its back, the one that faces a ray along `direction`. */
static inline uint32_t hlod_facing_side(const hlod_reference *reference, uint32_t triangle, vec3 direction) {
    if (!reference->backs || reference->backs[triangle] == HLOD_NONE)
        return triangle;
    hlod_corners corners = hlod_triangle_corners(&reference->model.geometry, triangle);
    return vec3_dot(hlod_corners_normal(&corners), direction) > 0 ? reference->backs[triangle] : triangle;
}

/* Moves a hit to the triangle that lies back to back with its own, if that one faces the ray. */
static inline void hlod_face_the_ray(const hlod_reference *reference, vec3 direction, hlod_hit *hit) {
    uint32_t front = hlod_facing_side(reference, hit->face, direction);
    if (front == hit->face)
        return;
    hlod_corners met = hlod_triangle_corners(&reference->model.geometry, hit->face),
                 corners = hlod_triangle_corners(&reference->model.geometry, front);
    hit->face = front, hit->weights = hlod_corners_nearest(&corners, hlod_corners_point(&met, hit->weights));
}

/* Spreads about `count` samples evenly over the model, and sets the area. None if it has no area. */
bool hlod_sample_model(hlod_reference *reference, uint32_t count, hlod_arena *arena);

/* Picks about `count` of every `stride`th sample, more often those that stand for more area, and scales their
 * areas to keep the total. `picked` has room for `count` + 1. Returns how many it picked. */
uint32_t hlod_thin_samples(const hlod_sample *samples, uint32_t available, uint32_t stride, uint32_t count,
                           hlod_sample *picked);

/* Walks over a mesh's triangles at equal steps of area. */
typedef struct hlod_area_walk {
    const hlod_geometry *geometry;
    double step, next, passed;
    uint64_t random;
    uint32_t triangle; /* one past the present one */
} hlod_area_walk;

double hlod_geometry_area(const hlod_geometry *geometry);
hlod_area_walk hlod_area_walk_start(const hlod_geometry *geometry, double step);
bool hlod_area_walk_next(hlod_area_walk *walk, uint32_t *triangle, vec3 *weights);

#endif
