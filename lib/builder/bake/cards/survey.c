#include "builder/bake/cards/survey.h"

enum {
    MOST_LAYERS = 48
};

/* What a sample weighs: anywhere, more if it can be seen, and more again with nothing behind it. */
#define HIDDEN_WEIGHT 0.1
#define OUTLINE_WEIGHT 2.0

#define DARK_ENOUGH 0.02

vec3 hlod_random_direction(uint64_t *random) {
    for (;;) {
        vec3 offset = hlod_random_offset(random);
        double squared = vec3_dot(offset, offset);
        if (squared <= 0.25 && squared > 0)
            return vec3_normalize(offset);
    }
}

void hlod_frame_about(vec3 axis, vec3 *across, vec3 *up) {
    *across = vec3_normalize(vec3_cross(fabs(axis.y) < 0.99 ? (vec3){0, 1, 0} : (vec3){0, 0, 1}, axis));
    *up = vec3_cross(axis, *across);
}

static double alpha_at(const hlod_model *model, uint32_t triangle, vec3 weights,
                       hlod_texture_reader *texture_reader) {
    if (hlod_material_kind(texture_reader->context, model->geometry.triangles[triangle].material) ==
        HLOD_KIND_OPAQUE)
        return 1;
    float rgba[4];
    hlod_spot spot = hlod_spot_on(model, triangle, weights);
    hlod_spot_colour(&spot, texture_reader, rgba);
    return rgba[3];
}

/* The share of light that gets along a ray. */
static double clearance(const hlod_reference *reference, vec3 origin, vec3 direction,
                        hlod_texture_reader *texture_reader) {
    double through = 1, from = 0;
    for (int layer = 0; layer < MOST_LAYERS && through > DARK_ENOUGH; layer++) {
        double to = INFINITY;
        uint32_t triangle =
            hlod_bvh_cast(&reference->bvh, origin, direction, from + 4e-6 / reference->bvh.scale, &to);
        if (triangle == HLOD_NONE)
            break;
        hlod_corners corners = hlod_triangle_corners(&reference->model.geometry, triangle);
        vec3 weights = hlod_corners_nearest(&corners, vec3_madd(origin, direction, from = to));
        through *= 1 - alpha_at(&reference->model, triangle, weights, texture_reader);
    }
    return through;
}

static void take_samples(hlod_card_survey *survey, uint32_t count, hlod_texture_reader *texture_reader) {
    const hlod_reference *reference = survey->reference;
    const hlod_geometry *geometry = &reference->model.geometry;
    hlod_area_walk walk = hlod_area_walk_start(geometry, hlod_geometry_area(geometry) / count);
    uint32_t triangle;
    vec3 weights;
    for (uint32_t i = 0; i < count && hlod_area_walk_next(&walk, &triangle, &weights); i++) {
        double alpha = alpha_at(&reference->model, triangle, weights, texture_reader);
        if (alpha < DARK_ENOUGH)
            continue;
        hlod_corners corners = hlod_triangle_corners(geometry, triangle);
        vec3 point = hlod_corners_point(&corners, weights),
             out = vec3_normalize(vec3_madd(vec3_normalize(hlod_corners_normal(&corners)),
                                            hlod_random_direction(&walk.random), 0.98));
        double front = clearance(reference, point, out, texture_reader),
               back = clearance(reference, point, vec3_scale(out, -1), texture_reader);
        survey->samples[survey->sample_count++] = (hlod_card_sample){
            triangle, (float)(alpha * (HIDDEN_WEIGHT + (front + back) / 2 + OUTLINE_WEIGHT * front * back))};
    }
}

/* Lines that leave a box's faces by the cosine law are spread evenly. The box is a little larger than the
 * source's, so that it has an inside. */
static void draw_lines(hlod_card_survey *survey, hlod_texture_reader *texture_reader) {
    double half[3], areas[3];
    uint64_t random = survey->line_count;
    for (int k = 0; k < 3; k++)
        half[k] = vec3_axis(survey->half, k) + 0.01 * survey->diagonal;
    for (int k = 0; k < 3; k++)
        areas[k] = half[(k + 1) % 3] * half[(k + 2) % 3];
    for (uint32_t i = 0; i < survey->line_count; i++) {
        double share = (i + 0.5) / survey->line_count * (areas[0] + areas[1] + areas[2]),
               side = i & 1 ? 1 : -1;
        int axis = share < areas[0] ? 0 : share < areas[0] + areas[1] ? 1 : 2;
        double at[3], inward[3] = {0, 0, 0};
        for (int k = 0; k < 3; k++)
            at[k] = half[k] * (k == axis ? side : 2 * hlod_random_unit(&random) - 1);
        inward[axis] = -side;
        hlod_cover_line *line = &survey->lines[i];
        line->direction = vec3_normalize(vec3_madd(vec3_load(inward), hlod_random_direction(&random), 0.999));
        line->origin = vec3_madd(vec3_add(survey->centre, vec3_load(at)), line->direction, -survey->diagonal);
        survey->stopped[hlod_is_steep(line)] +=
            1 - clearance(survey->reference, line->origin, line->direction, texture_reader);
    }
}

bool hlod_survey_for_cards(hlod_card_survey *survey, const hlod_reference *reference, uint32_t count,
                           hlod_texture_reader *texture_reader, hlod_arena *arena) {
    vec3 low, high;
    hlod_geometry_bounds(&reference->model.geometry, &low, &high);
    vec3 half = vec3_scale(vec3_sub(high, low), 0.5);
    *survey = (hlod_card_survey){.reference = reference,
                                 .centre = vec3_add(low, half),
                                 .half = half,
                                 .diagonal = 2 * vec3_length(half),
                                 .samples = HLOD_RESERVE_IN(arena, hlod_card_sample, count),
                                 .lines = HLOD_RESERVE_IN(arena, hlod_cover_line, count),
                                 .line_count = count};
    if (arena->failed)
        return false;
    take_samples(survey, count, texture_reader);
    draw_lines(survey, texture_reader);
    return true;
}
