/* After Maciel and Shirley, "Visual navigation of large environments using textured clusters", 1995. There is
 * a picture from each face, edge and corner of a cube, and each is measured on its axis and at its cone's
 * edge. */
#include "builder/chain/views.h"

#include "builder/chain/clouds.h"

#include <string.h>

enum {
    RAYS = 400,
    MOST_TEXELS = 72 * 72
};

/* No direction is more than 28 degrees from an axis. The cones have 35, and the overlap lets a picture stay
 * while the eye wavers. */
#define HALF_ANGLE 0.61
#define EDGE_TANGENT 0.699

/* A picture is kept if its error in the middle of its cone is under this many times the coarsest level's,
 * which has at least three times the triangles. */
#define WORTH_KEEPING 1.5

typedef struct studio {
    const hlod_card_survey *survey;
    hlod_card_level level;
    vec3 axis;
} studio;

/* A ray towards the source's box, anywhere across the picture of that. */
static hlod_ray ray_at_box(const hlod_card_survey *survey, vec3 towards_eye, uint64_t *random) {
    vec3 sides[2], origin = vec3_madd(survey->centre, towards_eye, 2 * survey->diagonal);
    hlod_frame_about(towards_eye, &sides[0], &sides[1]);
    for (int i = 0; i < 2; i++) {
        double reach = vec3_dot(vec3_max(sides[i], vec3_scale(sides[i], -1)), survey->half);
        origin = vec3_madd(origin, sides[i], reach * (2 * hlod_random_unit(random) - 1));
    }
    return (hlod_ray){origin, vec3_scale(towards_eye, -1),
                      vec3_normalize(vec3_madd(hlod_random_direction(random), towards_eye, 0.5))};
}

/* Annotates the picture as seen from all round its axis, at the angle with that tangent. */
static bool judge_at(studio *s, double tangent) {
    hlod_card_level *level = &s->level;
    hlod_ray_set ray_set = level->subject->ray_set;
    hlod_model model = hlod_card_model(level);
    hlod_target source = hlod_ray_set_target(&ray_set), picture = source;
    picture.model = &model, picture.bvh = &level->cards.bvh, picture.reference = NULL;
    ray_set.rays = HLOD_RESERVE_IN(level->arena, hlod_ray_set_ray, RAYS);
    ray_set.ray_count = 0, ray_set.exposed = 0, ray_set.has_open_rays = true;
    uint64_t random = RAYS;
    for (uint32_t i = 0; ray_set.rays && i < 8 * RAYS && ray_set.ray_count < RAYS; i++) {
        vec3 aside = vec3_normalize(vec3_cross(s->axis, hlod_random_direction(&random)));
        hlod_ray ray = ray_at_box(s->survey, vec3_normalize(vec3_madd(s->axis, aside, tangent)), &random);
        hlod_sight truth = hlod_look_along(&source, &ray, level->texture_reader);
        double distance = truth.cover > 0
                              ? truth.distance
                              : hlod_obstacle_along(&picture, &ray, level->texture_reader).distance;
        if (truth.cover == 0 && isinf(distance))
            continue;
        vec3 point = isinf(distance) ? s->survey->centre : vec3_madd(ray.origin, ray.direction, distance);
        ray_set.rays[ray_set.ray_count++] = (hlod_ray_set_ray){
            .ray = ray, .truth = truth, .area = 1, .patch = hlod_nearest_patch(&ray_set, point)};
        ray_set.exposed += truth.cover > 0;
    }
    ray_set.covered_share = HLOD_MAX(ray_set.exposed, 1) / HLOD_MAX(ray_set.ray_count, 1);
    return ray_set.rays && hlod_judge_card_variant(level, &ray_set);
}

static bool annotate(studio *s) {
    hlod_level_record *head = &s->level.head;
    hlod_annotation *annotation = head->variants;
    vec3_storef(head->cone.axis, s->axis);
    head->cone.half_angle = (float)HALF_ANGLE;
    if (!judge_at(s, EDGE_TANGENT))
        return false;
    memcpy(annotation->edge_errors, annotation->errors, sizeof annotation->errors);
    if (!judge_at(s, 0))
        return false;
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        annotation->edge_errors[size] = HLOD_MAX(annotation->edge_errors[size], annotation->errors[size]);
    return true;
}

/* Few rays measure a picture, and they are parallel as a viewer's are not. So that no luck lets it displace a
 * cloud of many cards, its errors count half an octave more. */
static bool store(hlod_card_level *level, hlod_stored_level *stored) {
    hlod_annotation *own = level->head.variants;
    for (int size = 0; size < HLOD_ERROR_SIZES; size++) {
        own->errors[size] = hlod_fraction_code(sqrt(2) * hlod_fraction_value(own->errors[size]));
        own->edge_errors[size] = hlod_fraction_code(sqrt(2) * hlod_fraction_value(own->edge_errors[size]));
    }
    return hlod_store_card_level(level, stored);
}

bool hlod_propose_pictures(const hlod_subject *subject, const hlod_card_survey *survey,
                           hlod_texture_reader *texture_reader, double texels, hlod_stored_level *levels,
                           uint32_t *count, hlod_error *error) {
    double limit = WORTH_KEEPING * hlod_mean_error(hlod_record_of(&levels[*count - 1])->variants->errors);
    bool ok = true;
    for (int i = 0; ok && i < 27; i++) {
        const int steps[3] = {i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1};
        if (!steps[0] && !steps[1] && !steps[2])
            continue;
        hlod_arena arena = {0};
        studio s = {survey,
                    {subject, texture_reader, &arena, error, .floor = 0},
                    vec3_normalize((vec3){steps[0], steps[1], steps[2]})};
        hlod_card_plane plane = hlod_fit_facing_plane(survey, s.axis);
        ok = hlod_begin_card_level(&s.level, survey, &(hlod_card_planes){.planes = &plane, .count = 1},
                                   HLOD_ORIGIN_PICTURE, HLOD_MIN(texels / HLOD_MOST_PICTURES, MOST_TEXELS)) &&
             (!s.level.head.variant_count || annotate(&s));
        const hlod_annotation *own = s.level.head.variants;
        if (ok && s.level.head.variant_count &&
            3 * hlod_mean_error(own->errors) + hlod_mean_error(own->edge_errors) < 4 * limit)
            ok = store(&s.level, &levels[(*count)++]);
        hlod_arena_free(&arena);
    }
    return ok;
}
