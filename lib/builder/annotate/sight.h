/* What a ray sees of a model, shaded as a viewer would see it. */
#ifndef HLOD_ANNOTATE_SIGHT_H
#define HLOD_ANNOTATE_SIGHT_H

#include "base/annotation.h"
#include "builder/bake/probe.h"

typedef struct hlod_ray {
    vec3 origin, direction;
    vec3 light; /* towards a lamp */
} hlod_ray;

/* An atlas that could be baked for a model. Probing the source where rays meet it tells, for a small part of
 * the work, how it would look. */
typedef struct hlod_preview {
    const hlod_probe *probe; /* prepared, for the model's faces */
    double texel;            /* its side on the surface */
    bool maps_normals;
} hlod_preview;

typedef struct hlod_target {
    const hlod_model *model;
    const hlod_bvh *bvh;
    const hlod_reference *reference; /* if the model is the reference's */
    const uint8_t *reductions;       /* NULL, or for each triangle the mip levels that its images lack */
    const float *footprints;         /* of a ray on the surface, at each of the HLOD_ERROR_SIZES */
    bool has_finish;                 /* anything glows or shines */
    const hlod_preview *preview;     /* NULL, or what stands for the model's own look */
} hlod_target;

/* Colours over a grey background, with cover in the fourth lane. They are scaled so that the squared length
 * of a difference is a pixel's squared error. */
typedef struct hlod_sight {
    lanes lit[HLOD_ERROR_SIZES];
    lanes base; /* without light, at the largest size */
    float cover;
    double distance; /* at which the ray is half stopped; infinite if it never is */
} hlod_sight;

static inline hlod_hit hlod_first_hit(const hlod_target *target, const hlod_ray *ray) {
    return hlod_bvh_hit(target->bvh, ray->origin, ray->direction, 0, INFINITY);
}

hlod_sight hlod_look_from(const hlod_target *target, const hlod_ray *ray, const hlod_hit *first,
                          hlod_texture_reader *texture_reader);

static inline hlod_sight hlod_look_along(const hlod_target *target, const hlod_ray *ray,
                                         hlod_texture_reader *texture_reader) {
    hlod_hit first = hlod_first_hit(target, ray);
    return hlod_look_from(target, ray, &first, texture_reader);
}

/* Parts of that, for less work: `lit` at one size, and `cover` and `distance`. */
typedef struct hlod_obstacle {
    float cover;
    double distance;
} hlod_obstacle;

lanes hlod_colour_along(const hlod_target *target, const hlod_ray *ray, int size,
                        hlod_texture_reader *texture_reader);
hlod_obstacle hlod_obstacle_along(const hlod_target *target, const hlod_ray *ray,
                                  hlod_texture_reader *texture_reader);

/* A ray that leaves the surface at `point` on the side of the unit vector `side`, more often near to that. */
hlod_ray hlod_ray_from(vec3 point, vec3 side, double unit, uint64_t *random);

/* The ray that comes back along one, from `distance` away. */
static inline hlod_ray hlod_ray_back(const hlod_ray *ray, double distance) {
    return (hlod_ray){vec3_madd(ray->origin, ray->direction, distance), vec3_scale(ray->direction, -1),
                      ray->light};
}

static inline float hlod_lanes_dot(lanes a, lanes b) {
    lanes product = a * b;
    return product[0] + product[1] + product[2] + product[3];
}

#endif
