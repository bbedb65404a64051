#include "builder/chain/cards.h"

#include "builder/annotate/measure.h"

enum {
    DISTANCE_SAMPLES = 768,
    MOST_SIZE = HLOD_SMALLEST_SIZE << 2 * (HLOD_ERROR_SIZES - 1) /* in texels along the diagonal */
};

/* Texels much smaller than the source's distance from the cards would show detail in the wrong place. */
#define TEXELS_A_DISTANCE 4.0

bool hlod_add_card_variant(hlod_card_level *level, uint32_t halvings) {
    uint32_t variant = level->head.variant_count++;
    level->head.variants[variant].blur = (float)ldexp(level->cards.texel, (int)halvings);
    return hlod_make_card_atlas(&level->cards, halvings, &level->atlases[variant], level->arena,
                                level->error);
}

bool hlod_begin_card_level(hlod_card_level *level, const hlod_card_survey *survey,
                           const hlod_card_planes *planes, hlod_origin origin, double texels) {
    const hlod_subject *subject = level->subject;
    double least = HLOD_MAX(planes->rms / TEXELS_A_DISTANCE, survey->diagonal / MOST_SIZE);
    hlod_cards_job job = {.context = subject->context,
                          .survey = survey,
                          .planes = planes,
                          .limits = {least, texels, subject->context->max_atlas},
                          .finish = subject->finish,
                          .finish_varies = subject->finish_varies,
                          .is_facing = origin == HLOD_ORIGIN_PICTURE};
    level->head = (hlod_level_record){.origin = origin};
    if (!hlod_bake_cards(&job, &level->cards, level->texture_reader, level->arena))
        return false;
    level->floor = hlod_error_floor(
        subject, &(hlod_surface){.face_count = level->cards.geometry.triangle_count, .rms = planes->rms});
    return !level->cards.geometry.triangle_count || hlod_add_card_variant(level, 0);
}

bool hlod_judge_card_variant(hlod_card_level *level, const hlod_ray_set *ray_set) {
    uint32_t variant = level->head.variant_count - 1;
    hlod_annotation *annotation = &level->head.variants[variant];
    hlod_model model = hlod_card_model(level);
    hlod_picture_error measured;
    if (!hlod_measure_picture(ray_set, &(hlod_picture_job){&model, &level->cards.bvh, .floor = level->floor},
                              level->texture_reader, &measured))
        return false;
    hlod_write_picture_error(&measured, annotation);
    level->head.colours[variant] = (float)measured.colour;
    return true;
}

/* Distances are those of the cards as geometry, with their clear parts. */
static bool measure_distances(hlod_card_level *level) {
    const hlod_subject *subject = level->subject;
    hlod_model model = hlod_card_model(level);
    hlod_measurement m;
    if (!hlod_measure_shape(&m, &subject->reference, &model, &level->cards.bvh, DISTANCE_SAMPLES,
                            HLOD_MAX(DISTANCE_SAMPLES, model.geometry.triangle_count), level->arena))
        return false;
    double squared = HLOD_MAX((m.to_impostor + m.to_source) / 2, subject->reference.mean_squared_distance);
    level->head.error =
        (hlod_deviation){.max_distance = (float)m.max_distance,
                         .mean_squared_distance = (float)squared,
                         .normal = subject->context->unlit ? 0 : (float)m.normal,
                         .colour_scale = (float)HLOD_MAX(2 * sqrt(m.to_impostor), level->cards.texel)};
    for (uint32_t v = 0; v < level->head.variant_count; v++)
        level->head.variants[v].distance = level->head.error.max_distance;
    return true;
}

bool hlod_store_card_level(hlod_card_level *level, hlod_stored_level *stored) {
    hlod_geometry *geometry = &level->cards.geometry;
    hlod_image_bytes images[(HLOD_MOST_VARIANTS + 1) * HLOD_ATLAS_MAPS];
    hlod_draw_record draws[HLOD_MOST_VARIANTS + 1];
    uint16_t image_count = 0;
    for (uint32_t v = 0; v < level->head.variant_count; v++) {
        draws[v] = (hlod_draw_record){HLOD_DRAW_BAKED, .finish = level->atlases[v].finish};
        for (int map = 0; map < HLOD_ATLAS_MAPS; map++)
            if (level->atlases[v].files[map].size) {
                images[image_count++] = level->atlases[v].files[map];
                draws[v].images[hlod_atlas_slot(map)] = image_count;
            }
        draws[v].images[HLOD_TEXTURE_METALLIC] = draws[v].images[HLOD_TEXTURE_ROUGHNESS];
    }
    for (uint32_t t = 0; t < geometry->triangle_count; t++)
        geometry->triangles[t].object = level->subject->object;
    const hlod_image_bytes *largest = level->atlases->files;
    hlod_encoding encoding = {level->cards.grid_exponent,
                              -ilogb(HLOD_MAX(largest->width, largest->height)) - 4};
    hlod_payload payload = {0};
    bool ok = measure_distances(level) && hlod_encode(geometry, &encoding, &payload, level->error) &&
              hlod_write_level(&level->head, &payload, images, image_count, draws, stored);
    hlod_geometry_bounds(geometry, &stored->min, &stored->max);
    hlod_payload_free(&payload);
    return ok;
}
