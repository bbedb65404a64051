#include "builder/annotate/ray_set.h"

#include "builder/annotate/patches.h"

/* A viewer may be inside a node. A point that the node itself hides counts for up to this much, if it has
 * this share of the diagonal free in front of it. */
#define INSIDE_SHARE 0.3
#define ROOM 0.25

/* A measurement is then good to a tenth or better. */
#define RAYS_A_SURE_RAY 12.0
#define LEAST_SURE_RAYS 80.0

typedef struct aimer {
    hlod_ray_set *ray_set;
    hlod_texture_reader *texture_reader;
    hlod_surfel *surfels; /* one for each try */
    uint32_t *surfel_of;  /* each ray's */
    uint32_t surfel_count;
    uint64_t random;
} aimer;

bool hlod_ray_to_viewer(const hlod_ray_set *ray_set, vec3 point, vec3 side, uint64_t *random, hlod_ray *ray) {
    *ray = hlod_ray_from(point, side, ray_set->diagonal, random);
    double rise = vec3_dot(ray->direction, ray_set->up);
    if (rise < 0) {
        ray->direction = vec3_madd(ray->direction, ray_set->up, -2 * rise);
        ray->light = vec3_madd(ray->light, ray_set->up, -2 * vec3_dot(ray->light, ray_set->up));
    }
    return vec3_dot(ray->direction, side) > 0;
}

static void aim_at(aimer *a, uint32_t triangle, double area) {
    hlod_ray_set *ray_set = a->ray_set;
    const hlod_model *model = &ray_set->reference->model;
    hlod_corners corners = hlod_triangle_corners(&model->geometry, triangle);
    vec3 weights = hlod_random_weights(&a->random), normal = hlod_corners_normal(&corners);
    hlod_surfel *surfel = &a->surfels[a->surfel_count];
    *surfel = (hlod_surfel){hlod_corners_point(&corners, weights), vec3_normalize(normal), area,
                            .octave = ilogb(vec3_length(normal)) / 2.0, .side = a->surfel_count & 1};
    a->surfel_count++;
    /* Of two faces back to back, each has only its front. */
    if (surfel->side && ray_set->reference->backs && ray_set->reference->backs[triangle] != HLOD_NONE)
        return;
    float rgba[4] = {1, 1, 1, 1};
    hlod_spot spot = hlod_spot_on(model, triangle, weights);
    if (hlod_material_kind(ray_set->context, spot.material) == HLOD_KIND_CUT_OUT)
        hlod_spot_colour(&spot, a->texture_reader, rgba);
    if (rgba[3] < 0.5f)
        return;
    hlod_target target = hlod_ray_set_target(ray_set);
    hlod_ray out;
    if (!hlod_ray_to_viewer(ray_set, surfel->position, vec3_scale(surfel->normal, surfel->side ? -1 : 1),
                            &a->random, &out))
        return;
    double free = hlod_obstacle_along(&target, &out, a->texture_reader).distance;
    surfel->exposure = isinf(free) ? 1 : INSIDE_SHARE * HLOD_MIN(free / (ROOM * ray_set->diagonal), 1);
    if (hlod_random_unit(&a->random) >= surfel->exposure)
        return;
    a->surfel_of[ray_set->ray_count] = a->surfel_count - 1;
    hlod_ray_set_ray *ray = &ray_set->rays[ray_set->ray_count++];
    *ray = (hlod_ray_set_ray){hlod_ray_back(&out, isinf(free) ? 1.5 * ray_set->diagonal : 0.7 * free),
                              .area = (float)area};
    ray->truth = hlod_look_along(&target, &ray->ray, a->texture_reader);
    ray_set->exposed += area;
}

/* Takes `tries` points, one at random from each stretch of the triangles' list. */
static void aim(aimer *a, uint32_t tries) {
    const hlod_geometry *geometry = &a->ray_set->reference->model.geometry;
    double passed = 0, next = hlod_random_unit(&a->random);
    for (uint32_t t = 0; t < geometry->triangle_count; t++) {
        hlod_corners corners = hlod_triangle_corners(geometry, t);
        double area = hlod_corners_area(&corners) / a->ray_set->area,
               expected = area > 0 ? tries * (area + 1.0 / geometry->triangle_count) / 2 : 0;
        for (passed += expected; next < passed && a->surfel_count < tries;) {
            aim_at(a, t, area / expected);
            next = a->surfel_count + hlod_random_unit(&a->random);
        }
    }
}

static uint32_t common_divisor(uint32_t a, uint32_t b) {
    return b ? common_divisor(b, a % b) : a;
}

/* Steps of the golden ratio make every stretch of the list an even sample of the whole. */
static void interleave(const hlod_ray_set_ray *rays, uint32_t count, hlod_ray_set_ray *mixed) {
    uint32_t step = (uint32_t)(0.618034 * count) + 1;
    while (count && common_divisor(count, step) > 1)
        step++;
    for (uint32_t i = 0, at = 0; i < count; i++, at = (at + step) % count)
        mixed[i] = rays[at];
}

bool hlod_make_ray_set(hlod_ray_set *ray_set, const hlod_reference *reference, bool has_finish, vec3 up,
                       uint32_t count, hlod_texture_reader *texture_reader, hlod_arena *arena) {
    vec3 low, high;
    hlod_geometry_bounds(&reference->model.geometry, &low, &high);
    hlod_arena scratch = {0};
    *ray_set = (hlod_ray_set){texture_reader->context,
                              reference,
                              HLOD_RESERVE_IN(&scratch, hlod_ray_set_ray, 2 * (size_t)count),
                              .sure_rays = HLOD_MAX(count / RAYS_A_SURE_RAY, LEAST_SURE_RAYS),
                              .diagonal = vec3_length(vec3_sub(high, low)),
                              .area = hlod_geometry_area(&reference->model.geometry),
                              .covered_share = 1,
                              .has_finish = has_finish,
                              .up = up};
    vec3_store(ray_set->sketch.origin, low);
    vec3_storef(ray_set->sketch.size, vec3_sub(high, low));
    /* A pixel is taken to have two samples each way. The largest size stands for every larger one. */
    for (int size = 0; size < HLOD_ERROR_SIZES - 1; size++)
        ray_set->footprints[size] = (float)(hlod_pixel_side(ray_set->diagonal, size) / 2);
    ray_set->inherited_error.diagonal = ray_set->diagonal;
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        for (uint32_t i = 0; i < reference->inherited_error_count; i++)
            ray_set->inherited_error.errors[size] +=
                hlod_curve_at(&reference->inherited_errors[i], 2 * ray_set->footprints[size]);
    aimer a = {ray_set, texture_reader, HLOD_RESERVE_IN(&scratch, hlod_surfel, 2 * (size_t)count),
               HLOD_RESERVE_IN(&scratch, uint32_t, 2 * (size_t)count), .random = count};
    bool ok = ray_set->rays && !scratch.failed;
    if (ok && ray_set->area > 0) {
        aim(&a, 2 * count);
        uint32_t patches = HLOD_CLAMP(reference->model.geometry.triangle_count / 16, 4, HLOD_MOST_PATCHES);
        hlod_make_patches(a.surfels, a.surfel_count, patches, &ray_set->sketch);
        for (uint32_t i = 0; i < ray_set->ray_count; i++)
            ray_set->rays[i].patch = a.surfels[a.surfel_of[i]].patch;
    }
    const hlod_ray_set_ray *aimed = ray_set->rays;
    ok = ok && (ray_set->rays = HLOD_RESERVE_IN(arena, hlod_ray_set_ray, ray_set->ray_count));
    if (ok)
        interleave(aimed, ray_set->ray_count, ray_set->rays);
    hlod_arena_free(&scratch);
    return ok;
}

uint32_t hlod_nearest_patch(const hlod_ray_set *ray_set, vec3 point) {
    const hlod_sketch *sketch = &ray_set->sketch;
    uint32_t nearest = 0;
    double least = INFINITY;
    for (uint32_t i = 0; i < sketch->patch_count; i++) {
        const uint16_t *centre = sketch->patches[i].centre;
        vec3 offset = {centre[0] * sketch->size[0], centre[1] * sketch->size[1], centre[2] * sketch->size[2]};
        double distance2 =
            vec3_distance2(vec3_madd(vec3_load(sketch->origin), offset, 1.0 / UINT16_MAX), point);
        if (distance2 < least)
            least = distance2, nearest = i;
    }
    return nearest;
}
