/* Triangles come front to back, and each sample takes as much of one as those before it let through. Where a
 * ray would search for every layer of a crown, this visits each triangle once. */
#include "builder/bake/cards/raster.h"

#include "builder/bake/cover.h"

#include <stdlib.h>

enum {
    SAMPLES = 2 /* along a texel's side */
};

#define DARK_ENOUGH 0.03f

/* Each map's values times their cover, with the cover in the fourth lane. */
typedef struct texel_sums {
    lanes colour, normal, emission, gloss;
} texel_sums;

typedef struct canvas {
    const hlod_raster_job *job;
    const hlod_card *card;
    vec3 tangent; /* square to the axis, which is the normal of the card's vertices */
    hlod_texture_reader *texture_reader;
    hlod_spot spot; /* on the present triangle */
    float *covered; /* of each sample */
    texel_sums *sums;
} canvas;

typedef struct rastering {
    const hlod_raster_job *job;
    hlod_image *images;
} rastering;

/* The shading normal in the card's frame, turned as a viewer in front of the card would have it. */
static lanes normal_at(canvas *c, const hlod_spot *spot, uint32_t triangle, vec3 face) {
    const hlod_card *card = c->card;
    vec3 normal = c->job->context->source_has_normals
                      ? vec3_normalize(hlod_model_normal(spot->model, triangle, spot->weights))
                      : face;
    bool behind = (vec3_dot(face, normal) < 0) != (vec3_dot(face, card->plane.axis) < 0);
    normal = vec3_scale(hlod_spot_bend(spot, c->texture_reader, normal), behind ? -1 : 1);
    return (lanes){(float)vec3_dot(normal, c->tangent),
                   (float)vec3_dot(normal, vec3_cross(card->plane.axis, c->tangent)),
                   fabsf((float)vec3_dot(normal, card->plane.axis)), 1};
}

static void add_sample(canvas *c, uint32_t triangle, vec3 face, vec3 weights, uint32_t x, uint32_t y) {
    float *covered = &c->covered[(size_t)y * c->card->width * SAMPLES + x], rgba[4];
    if (*covered > 1 - DARK_ENOUGH)
        return;
    hlod_move_spot(&c->spot, weights);
    hlod_spot_colour(&c->spot, c->texture_reader, rgba);
    float share = (1 - *covered) * rgba[3];
    if (!(share > 0))
        return;
    *covered += share;
    const hlod_light_tables *light = c->texture_reader->light;
    texel_sums *sums = &c->sums[(size_t)(y / SAMPLES) * c->card->width + x / SAMPLES];
    sums->colour += share * (lanes){hlod_to_light(light, rgba[0]), hlod_to_light(light, rgba[1]),
                                    hlod_to_light(light, rgba[2]), 1};
    if (!c->job->context->unlit)
        sums->normal += share * normal_at(c, &c->spot, triangle, face);
    if (!c->job->paints_finish)
        return;
    hlod_finish finish = hlod_spot_finish(&c->spot, c->texture_reader);
    sums->emission += share / c->job->most_emission *
                      (lanes){finish.emission[0], finish.emission[1], finish.emission[2], 0};
    sums->gloss += share * (lanes){1, finish.roughness, finish.metallic, 0};
}

/* A sample on an edge belongs to the triangle on its right or below it. */
static void draw_triangle(canvas *c, uint32_t triangle) {
    const hlod_card_sheet *sheet = c->job->sheet;
    hlod_corners corners = hlod_triangle_corners(&sheet->reference->model.geometry, triangle);
    hlod_flat at[3], low = {INFINITY, INFINITY}, high = {-INFINITY, -INFINITY};
    for (int k = 0; k < 3; k++) {
        vec3 texel = hlod_card_texel(sheet, c->card, corners.at[k]);
        at[k] = (hlod_flat){texel.x * SAMPLES - 0.5, texel.y * SAMPLES - 0.5};
    }
    hlod_flat_bounds(at, &low, &high);
    hlod_flat a = {at[1].x - at[0].x, at[1].y - at[0].y}, b = {at[2].x - at[0].x, at[2].y - at[0].y};
    double area = a.x * b.y - a.y * b.x, span[2];
    vec3 face = vec3_normalize(hlod_corners_normal(&corners));
    hlod_enter_triangle(&c->spot, &sheet->reference->model, triangle);
    c->spot.footprint = (float)(sheet->texel / SAMPLES);
    for (uint32_t x = (uint32_t)ceil(low.x); area != 0 && x < high.x; x++) {
        if (!hlod_span_between(at, x, x, span))
            continue;
        for (uint32_t y = (uint32_t)ceil(span[0]); y < span[1]; y++) {
            hlod_flat to = {x - at[0].x, y - at[0].y};
            double second = HLOD_CLAMP((to.x * b.y - to.y * b.x) / area, 0, 1),
                   third = HLOD_CLAMP((a.x * to.y - a.y * to.x) / area, 0, 1 - second);
            add_sample(c, triangle, face, (vec3){1 - second - third, second, third}, x, y);
        }
    }
}

static void write_texel(const canvas *c, const texel_sums *sums, hlod_image *images, size_t place) {
    const lanes values[HLOD_ATLAS_MAPS] = {[HLOD_ATLAS_COLOUR] = sums->colour,
                                           [HLOD_ATLAS_NORMAL] = (sums->normal + sums->colour[3]) / 2,
                                           [HLOD_ATLAS_EMISSION] = sums->emission,
                                           [HLOD_ATLAS_GLOSS] = sums->gloss};
    for (int map = 0; map < HLOD_ATLAS_MAPS; map++) {
        if (!images[map].pixels)
            continue;
        uint8_t *pixel = images[map].pixels + 4 * place;
        lanes mean = values[map] / sums->colour[3];
        bool is_light = map == HLOD_ATLAS_COLOUR || map == HLOD_ATLAS_EMISSION;
        for (int k = 0; k < 3; k++)
            pixel[k] = hlod_colour_byte(is_light ? hlod_to_srgb(c->texture_reader->light, mean[k]) : mean[k]);
        pixel[3] = hlod_colour_byte(sums->colour[3] / (SAMPLES * SAMPLES));
    }
}

static bool draw_card(void *context, size_t index, hlod_texture_reader *texture_reader) {
    rastering *r = context;
    const hlod_card_sheet *sheet = r->job->sheet;
    const hlod_card *card = &sheet->cards[index];
    size_t texels = (size_t)card->width * card->height;
    canvas c = {
        r->job,
        card,
        vec3_normalize(vec3_madd(card->across, card->plane.axis, -vec3_dot(card->across, card->plane.axis))),
        texture_reader,
        .covered = calloc(texels, sizeof(float[SAMPLES][SAMPLES])),
        .sums = calloc(texels, sizeof(texel_sums))};
    bool ok = c.covered && c.sums;
    for (uint32_t i = 0; ok && i < card->count; i++)
        draw_triangle(&c, sheet->triangles[card->first + i]);
    for (size_t i = 0; ok && i < texels; i++)
        if (c.sums[i].colour[3] > 0)
            write_texel(&c, &c.sums[i], r->images,
                        (card->y + i / card->width) * sheet->width + card->x + i % card->width);
    free(c.covered);
    free(c.sums);
    return ok;
}

bool hlod_raster_cards(const hlod_raster_job *job, hlod_image images[HLOD_ATLAS_MAPS],
                       hlod_texture_reader *texture_reader, hlod_arena *arena) {
    const hlod_card_sheet *sheet = job->sheet;
    const bool wanted[HLOD_ATLAS_MAPS] = {[HLOD_ATLAS_COLOUR] = true,
                                          [HLOD_ATLAS_NORMAL] = !job->context->unlit,
                                          [HLOD_ATLAS_EMISSION] = job->paints_finish,
                                          [HLOD_ATLAS_GLOSS] = job->paints_finish};
    for (int map = 0; map < HLOD_ATLAS_MAPS; map++)
        images[map] = (hlod_image){
            sheet->width, sheet->height,
            wanted[map] ? hlod_arena_take(arena, (size_t)sheet->width * sheet->height, 4) : NULL};
    if (arena->failed)
        return false;
    return hlod_paint_in_parallel(texture_reader, sheet->card_count, draw_card, &(rastering){job, images});
}
