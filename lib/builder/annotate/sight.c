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

/* Where a ray meets a model. */
typedef struct meeting {
    const hlod_ray *ray;
    hlod_spot spot;
    uint32_t triangle;
    vec3 face,
        normal;  /* of unit length: the triangle's own, and what shades the point before any map bends it */
    double side; /* -1 if the ray comes from behind that, else 1 */
} meeting;

static meeting meet(const hlod_target *target, const hlod_ray *ray, const hlod_hit *hit,
                    const hlod_texture_reader *texture_reader) {
    meeting m = {ray, hlod_spot_on(target->model, hit->face, hit->weights), hit->face,
                 hlod_bvh_normal(target->bvh, hit->face), .side = 1};
    m.spot.reduction = target->reductions ? target->reductions[hit->face] : 0;
    /* Where the builder made the normals, a viewer may as well shade by faces. */
    m.normal = texture_reader->context->source_has_normals && !texture_reader->context->unlit
                   ? vec3_normalize(hlod_model_normal(target->model, hit->face, hit->weights))
                   : m.face;
    m.side = (vec3_dot(m.face, m.normal) < 0) != (vec3_dot(m.face, ray->direction) > 0) ? -1 : 1;
    return m;
}

/* `normal` is on the ray's side. */
static lanes lit_colour(lanes base, const hlod_finish *finish, vec3 normal, const hlod_ray *ray,
                        const hlod_texture_reader *texture_reader) {
    float light = (float)(AMBIENT + HEADLIGHT * fabs(vec3_dot(normal, ray->direction)) +
                          LAMP * HLOD_MAX(vec3_dot(normal, ray->light), 0)) *
                  (1 - METAL_DIMMING * finish->metallic),
          gloss = GLOSS_LIGHT * (1 - finish->roughness) * (1 - finish->roughness);
    for (int k = 0; k < 3; k++) {
        float glow = finish->emission[k] > 0 ? hlod_to_srgb(texture_reader->light, finish->emission[k]) : 0;
        base[k] = HLOD_MIN(base[k] * light + gloss + glow, 1);
    }
    return base;
}

/* Gives the lit colour and the base colour, each with its alpha. */
static void shade(const hlod_target *target, const meeting *m, bool textured,
                  hlod_texture_reader *texture_reader, lanes colours[2]) {
    const hlod_spot *spot = &m->spot;
    float rgba[4];
    hlod_spot_colour(spot, texture_reader, rgba);
    /* A test of a filtered alpha would strip a far crown of its leaves, and take that for the truth. */
    if (spot->footprint == 0 &&
        hlod_material_kind(texture_reader->context, spot->material) == HLOD_KIND_CUT_OUT)
        rgba[3] = rgba[3] >= 0.5f;
    colours[0] = colours[1] = (lanes){rgba[0], rgba[1], rgba[2], rgba[3]};
    if (texture_reader->context->unlit || rgba[3] == 0)
        return;
    hlod_finish finish =
        target->has_finish ? hlod_spot_finish(spot, texture_reader) : (hlod_finish){.roughness = 1};
    if (finish.unlit)
        return;
    vec3 normal = textured ? hlod_spot_bend(spot, texture_reader, m->normal) : m->normal;
    colours[0] = lit_colour(colours[1], &finish, vec3_scale(normal, m->side), m->ray, texture_reader);
}

/* The same for an atlas that is not baked yet: the point takes what a texel beside it would hold. */
static void shade_preview(const hlod_target *target, const meeting *m, hlod_texture_reader *texture_reader,
                          lanes colours[2]) {
    const hlod_spot *spot = &m->spot;
    const hlod_preview *preview = target->preview;
    hlod_probe probe = *preview->probe;
    probe.texture_reader = texture_reader, probe.guess = 0;
    hlod_corners corners = hlod_triangle_corners(&target->model->geometry, m->triangle);
    vec3 point = vec3_madd(hlod_corners_point(&corners, spot->weights),
                           vec3_normalize(vec3_cross(m->face, m->ray->light)), TEXEL_SHIFT * preview->texel);
    point = hlod_corners_point(
        &corners, vec3_madd((vec3){1e-3, 1e-3, 1e-3}, hlod_corners_nearest(&corners, point), 0.997));
    hlod_finding found;
    hlod_probe_points(
        &probe, &(hlod_probe_point){point, m->triangle, (float)HLOD_MAX(spot->footprint, preview->texel)}, 1,
        HLOD_PROBE_COLOUR | (target->has_finish ? HLOD_PROBE_FINISH : 0) |
            (preview->maps_normals ? HLOD_PROBE_NORMAL_MAP : 0),
        &found);
    for (int k = 0; k < 3; k++)
        colours[1][k] = hlod_to_srgb(texture_reader->light, found.colour[k]);
    colours[1][3] = found.colour[3];
    colours[0] = colours[1];
    if (texture_reader->context->unlit)
        return;
    found.finish.roughness = target->has_finish ? found.finish.roughness : 1;
    vec3 normal = preview->maps_normals ? vec3_normalize(found.normal) : m->normal;
    colours[0] = lit_colour(colours[1], &found.finish, vec3_scale(normal, m->side), m->ray, texture_reader);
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
static float add_hit(const hlod_target *target, const hlod_hit *hit, const hlod_ray *ray, int first_size,
                     int last_size, hlod_texture_reader *texture_reader, hlod_sight *sight) {
    meeting m = meet(target, ray, hit, texture_reader);
    bool textured = hlod_material_is_textured(texture_reader->context, m.spot.material);
    lanes colours[2] = {{0}};
    float least = 1;
    for (int size = first_size; size <= last_size; size++) {
        m.spot.footprint = target->footprints[size];
        if (target->preview && (size == first_size || target->footprints[size - 1] > target->preview->texel))
            shade_preview(target, &m, texture_reader, colours);
        else if (!target->preview && (textured || size == first_size))
            shade(target, &m, textured, texture_reader, colours);
        add_behind(&sight->lit[size], colours[0]);
        least = HLOD_MIN(least, sight->lit[size][3]);
        if (size == last_size)
            add_behind(&sight->base, colours[1]);
    }
    return least;
}

static hlod_sight look(const hlod_target *target, const hlod_ray *ray, hlod_hit hit, int first_size,
                       int last_size, hlod_texture_reader *texture_reader) {
    hlod_sight sight = {.distance = INFINITY};
    for (int layer = 1; hit.face != HLOD_NONE; layer++) {
        if (target->reference)
            hlod_face_the_ray(target->reference, ray->direction, &hit);
        float cover = add_hit(target, &hit, ray, first_size, last_size, texture_reader, &sight);
        sight.distance = sight.base[3] >= 0.5f ? HLOD_MIN(sight.distance, hit.distance) : INFINITY;
        if (cover > 0.98f || layer == MOST_LAYERS)
            break;
        hit = hlod_bvh_hit(target->bvh, ray->origin, ray->direction, hit.distance + 4e-6 / target->bvh->scale,
                           INFINITY);
    }
    sight.cover = sight.base[3];
    sight.base = over_background(sight.base);
    for (int size = first_size; size <= last_size; size++)
        sight.lit[size] = over_background(sight.lit[size]);
    return sight;
}

hlod_sight hlod_look_from(const hlod_target *target, const hlod_ray *ray, const hlod_hit *first,
                          hlod_texture_reader *texture_reader) {
    return look(target, ray, *first, 0, HLOD_ERROR_SIZES - 1, texture_reader);
}

lanes hlod_colour_along(const hlod_target *target, const hlod_ray *ray, int size,
                        hlod_texture_reader *texture_reader) {
    return look(target, ray, hlod_first_hit(target, ray), size, size, texture_reader).lit[size];
}

hlod_obstacle hlod_obstacle_along(const hlod_target *target, const hlod_ray *ray,
                                  hlod_texture_reader *texture_reader) {
    hlod_hit hit = hlod_first_hit(target, ray);
    if (hit.face == HLOD_NONE)
        return (hlod_obstacle){0, INFINITY};
    if (hlod_material_kind(texture_reader->context, target->model->geometry.triangles[hit.face].material) ==
        HLOD_KIND_OPAQUE)
        return (hlod_obstacle){1, hit.distance};
    hlod_sight sight = look(target, ray, hit, HLOD_ERROR_SIZES - 1, HLOD_ERROR_SIZES - 1, texture_reader);
    return (hlod_obstacle){sight.cover, sight.distance};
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
