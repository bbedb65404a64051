#include "builder/annotate/sight.h"

enum {
    MOST_LAYERS = 64 /* most of a crown or of a billboard cloud is clear */
};

/* Nothing is known of what lies behind a node but that it is about this bright, and varies this much. */
#define BACKGROUND 0.4f
#define BACKGROUND_DEVIATION 0.14f

/* Light from all round, from the eye and from a lamp. */
#define AMBIENT 0.3
#define HEADLIGHT 0.35
#define LAMP 0.4

/* What metal takes from the diffuse light, and what a mirror adds in highlights, on average. */
#define METAL_DIMMING 0.4f
#define GLOSS_LIGHT 0.1f

/* A texel's mean errs about as a single sample does that is this share of its side away. */
#define TEXEL_SHIFT 0.25

#define CHANNEL_SCALE 0.57735f /* makes a sum over three channels their mean */

/* The normal that shades a point, before any map bends it. `*behind` says whether the ray meets its back. */
static vec3 normal_at(const hlod_target *target, const hlod_spot *spot, uint32_t triangle, vec3 face,
                      const hlod_ray *ray, const hlod_painter *painter, bool *behind) {
    /* Where the builder made the normals, a viewer may as well shade by faces. */
    vec3 normal = painter->context->source_has_normals
                      ? vec3_normalize(hlod_model_normal(target->model, triangle, spot->weights))
                      : face;
    *behind = (vec3_dot(face, normal) < 0) != (vec3_dot(face, ray->direction) > 0);
    return normal;
}

/* `normal` is on the ray's side. */
static lanes lit_colour(lanes base, const hlod_finish *finish, vec3 normal, const hlod_ray *ray,
                        const hlod_painter *painter) {
    float light = (float)(AMBIENT + HEADLIGHT * fabs(vec3_dot(normal, ray->direction)) +
                          LAMP * HLOD_MAX(vec3_dot(normal, ray->light), 0)) *
                  (1 - METAL_DIMMING * finish->metallic),
          gloss = GLOSS_LIGHT * (1 - finish->roughness) * (1 - finish->roughness);
    for (int k = 0; k < 3; k++) {
        float glow = finish->emission[k] > 0 ? hlod_to_srgb(painter->light, finish->emission[k]) : 0;
        base[k] = HLOD_MIN(base[k] * light + gloss + glow, 1);
    }
    return base;
}

/* Gives the lit colour and the base colour, each with its alpha. */
static void shade(const hlod_target *target, const hlod_spot *spot, uint32_t triangle, vec3 face,
                  const hlod_ray *ray, hlod_painter *painter, lanes colours[2]) {
    float rgba[4];
    hlod_spot_colour(spot, painter, rgba);
    /* A test of a filtered alpha would strip a far crown of its leaves, and take that for the truth. */
    if (spot->footprint == 0 && hlod_material_kind(painter->context, spot->material) == HLOD_KIND_CUT_OUT)
        rgba[3] = rgba[3] >= 0.5f;
    colours[0] = colours[1] = (lanes){rgba[0], rgba[1], rgba[2], rgba[3]};
    if (painter->context->unlit || rgba[3] == 0)
        return;
    hlod_finish finish = target->has_finish ? hlod_spot_finish(spot, painter) : (hlod_finish){.roughness = 1};
    if (finish.unlit)
        return;
    bool behind;
    vec3 normal =
        hlod_spot_bend(spot, painter, normal_at(target, spot, triangle, face, ray, painter, &behind));
    colours[0] = lit_colour(colours[1], &finish, vec3_scale(normal, behind ? -1 : 1), ray, painter);
}

/* The same for an atlas that is not baked yet: the point takes what a texel beside it would hold. */
static void shade_preview(const hlod_target *target, const hlod_spot *spot, uint32_t triangle, vec3 face,
                          const hlod_ray *ray, hlod_painter *painter, lanes colours[2]) {
    const hlod_preview *preview = target->preview;
    hlod_probe probe = *preview->probe;
    probe.painter = painter, probe.guess = 0;
    hlod_corners corners = hlod_triangle_corners(&target->model->geometry, triangle);
    vec3 point = vec3_madd(hlod_corners_point(&corners, spot->weights),
                           vec3_normalize(vec3_cross(face, ray->light)), TEXEL_SHIFT * preview->texel);
    point = hlod_corners_point(
        &corners, vec3_madd((vec3){1e-3, 1e-3, 1e-3}, hlod_corners_nearest(&corners, point), 0.997));
    hlod_finding found = hlod_probe_at(&probe, triangle, point, HLOD_MAX(spot->footprint, preview->texel),
                                       HLOD_PROBE_COLOUR | (target->has_finish ? HLOD_PROBE_FINISH : 0) |
                                           (preview->maps_normals ? HLOD_PROBE_NORMAL_MAP : 0));
    for (int k = 0; k < 3; k++)
        colours[1][k] = hlod_to_srgb(painter->light, found.colour[k]);
    colours[1][3] = found.colour[3];
    colours[0] = colours[1];
    if (painter->context->unlit)
        return;
    found.finish.roughness = target->has_finish ? found.finish.roughness : 1;
    bool behind;
    vec3 normal = normal_at(target, spot, triangle, face, ray, painter, &behind);
    normal = preview->maps_normals ? vec3_normalize(found.normal) : normal;
    colours[0] = lit_colour(colours[1], &found.finish, vec3_scale(normal, behind ? -1 : 1), ray, painter);
}

/* Adds a layer behind the sum, whose fourth lane is its cover. */
static void add_behind(lanes *sum, lanes colour) {
    float share = (1 - (*sum)[3]) * colour[3];
    colour[3] = 1;
    *sum += colour * share;
}

static lanes over_background(lanes sum) {
    float open = (1 - sum[3]) * BACKGROUND;
    return (sum + (lanes){open, open, open, 0}) *
           (lanes){CHANNEL_SCALE, CHANNEL_SCALE, CHANNEL_SCALE, BACKGROUND_DEVIATION};
}

/* Returns the least cover at any size. */
static float add_hit(const hlod_target *target, uint32_t triangle, vec3 point, const hlod_ray *ray,
                     int first_size, hlod_painter *painter, hlod_sight *sight) {
    hlod_corners corners = hlod_triangle_corners(&target->model->geometry, triangle);
    vec3 face = vec3_normalize(hlod_corners_normal(&corners));
    hlod_spot spot = hlod_spot_on(target->model, triangle, hlod_corners_nearest(&corners, point));
    spot.reduction = target->reductions ? target->reductions[triangle] : 0;
    bool textured = hlod_material_is_textured(painter->context, spot.material);
    lanes colours[2] = {{0}};
    float least = 1;
    for (int size = first_size; size < HLOD_ERROR_SIZES; size++) {
        spot.footprint = target->footprints[size];
        if (target->preview && (size == first_size || target->footprints[size - 1] > target->preview->texel))
            shade_preview(target, &spot, triangle, face, ray, painter, colours);
        else if (!target->preview && (textured || size == first_size))
            shade(target, &spot, triangle, face, ray, painter, colours);
        add_behind(&sight->lit[size], colours[0]);
        least = HLOD_MIN(least, sight->lit[size][3]);
        if (size == HLOD_ERROR_SIZES - 1)
            add_behind(&sight->base, colours[1]);
    }
    return least;
}

hlod_sight hlod_look_along(const hlod_target *target, const hlod_ray *ray, int first_size,
                           hlod_painter *painter) {
    hlod_sight sight = {.distance = INFINITY};
    double from = 0;
    for (int layer = 0; layer < MOST_LAYERS; layer++) {
        double to = INFINITY;
        uint32_t triangle = hlod_bvh_cast(target->bvh, ray->origin, ray->direction, from, &to);
        if (triangle == HLOD_NONE)
            break;
        if (target->reference)
            triangle = hlod_facing_side(target->reference, triangle, ray->direction);
        float cover = add_hit(target, triangle, vec3_madd(ray->origin, ray->direction, to), ray, first_size,
                              painter, &sight);
        sight.distance = sight.base[3] >= 0.5f ? HLOD_MIN(sight.distance, to) : INFINITY;
        if (cover > 0.98f)
            break;
        from = to + 4e-6 / target->bvh->scale;
    }
    sight.cover = sight.base[3];
    sight.base = over_background(sight.base);
    for (int size = first_size; size < HLOD_ERROR_SIZES; size++)
        sight.lit[size] = over_background(sight.lit[size]);
    return sight;
}

static vec3 random_direction(uint64_t *random) {
    for (;;) {
        vec3 offset = hlod_random_offset(random);
        if (vec3_dot(offset, offset) <= 0.25)
            return vec3_normalize(offset);
    }
}

hlod_ray hlod_ray_from(vec3 point, vec3 side, double unit, uint64_t *random) {
    /* A normal plus a random unit vector: directions in proportion to the area that they see. */
    vec3 direction = vec3_normalize(vec3_madd(side, random_direction(random), 0.98));
    return (hlod_ray){vec3_madd(point, side, 4e-6 * unit), direction,
                      vec3_normalize(vec3_madd(random_direction(random), direction, 0.5))};
}
