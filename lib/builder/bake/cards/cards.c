#include "builder/bake/cards/cards.h"

#include "builder/bake/cards/mask.h"
#include "builder/bake/cards/raster.h"

#include <stdlib.h>

enum {
    MOST_CROSSINGS_A_LINE = 32, /* on average */
    GAIN_STEPS = 8
};

/* The first factor by which the cover's gain is changed; all steps together make about 8. */
#define FIRST_GAIN_STEP 2.2

/* A cover this near the source's, as a share of it, is as near as the survey's lines can tell. */
#define COVER_TOLERANCE 0.01

static void add_card(const hlod_card_sheet *sheet, const hlod_card *card, double grid,
                     hlod_geometry *geometry) {
    uint32_t first = geometry->vertex_count;
    for (uint32_t corner = 0; corner < 4; corner++) {
        double x = corner == 1 || corner == 2 ? card->width : 0, y = corner < 2 ? card->height : 0;
        vec3 cells = vec3_scale(hlod_card_point(sheet, card, x, y), 1 / grid);
        hlod_vertex *vertex = &geometry->vertices[geometry->vertex_count++];
        *vertex = (hlod_vertex){
            .position = vec3_scale((vec3){rint(cells.x), rint(cells.y), rint(cells.z)}, grid),
            .uv = {(float)((card->x + x) / sheet->width), (float)(1 - (card->y + y) / sheet->height)},
            .colour = {255, 255, 255, 255}};
        vec3_storef(vertex->normal, card->plane.axis);
    }
    for (uint32_t half = 0; half < 2; half++)
        geometry->triangles[geometry->triangle_count++] =
            (hlod_triangle){{first, first + 1 + half, first + 2 + half},
                            hlod_atlas_material(0, HLOD_KIND_CUT_OUT),
                            HLOD_NONE};
}

static bool make_geometry(const hlod_card_sheet *sheet, hlod_cards *cards, hlod_arena *arena) {
    cards->texel = sheet->texel, cards->grid_exponent = ilogb(sheet->texel / 4);
    cards->geometry =
        (hlod_geometry){.vertices = HLOD_RESERVE_IN(arena, hlod_vertex, 4 * (size_t)sheet->card_count),
                        .triangles = HLOD_RESERVE_IN(arena, hlod_triangle, 2 * (size_t)sheet->card_count),
                        .has_uvs = true};
    for (uint32_t i = 0; !arena->failed && i < sheet->card_count; i++)
        add_card(sheet, &sheet->cards[i], ldexp(1, cards->grid_exponent), &cards->geometry);
    return !arena->failed && hlod_bvh_build(&cards->bvh, hlod_corners_of_geometry, &cards->geometry,
                                            cards->geometry.triangle_count, arena);
}

static bool find_crossings(hlod_cards *cards, hlod_arena *arena) {
    const hlod_card_survey *survey = cards->survey;
    const hlod_model model = {.geometry = cards->geometry};
    size_t most = (size_t)survey->line_count * HLOD_MIN(MOST_CROSSINGS_A_LINE, model.geometry.triangle_count);
    cards->crossings = HLOD_RESERVE_IN(arena, hlod_card_crossing, most);
    for (uint32_t i = 0; cards->crossings && i < survey->line_count; i++) {
        const hlod_cover_line *line = &survey->lines[i];
        for (double from = 0; cards->crossing_count < most;) {
            double to = INFINITY;
            uint32_t triangle = hlod_bvh_cast(&cards->bvh, line->origin, line->direction, from, &to);
            if (triangle == HLOD_NONE)
                break;
            hlod_corners corners = hlod_triangle_corners(&model.geometry, triangle);
            hlod_spot spot =
                hlod_spot_on(&model, triangle,
                             hlod_corners_nearest(&corners, vec3_madd(line->origin, line->direction, to)));
            cards->crossings[cards->crossing_count++] =
                (hlod_card_crossing){i, {spot.uv[0][0], spot.uv[0][1]}};
            from = to + 4e-6 / cards->bvh.scale;
        }
    }
    return cards->crossings != NULL;
}

static bool paint(const hlod_cards_job *job, const hlod_card_sheet *sheet, hlod_cards *cards,
                  hlod_texture_reader *texture_reader, hlod_arena *scratch, hlod_arena *arena) {
    const float *glow = job->finish.emission;
    hlod_raster_job raster = {sheet, job->context, job->finish_varies,
                              fmaxf(fmaxf(glow[0], glow[1]), fmaxf(glow[2], 1))};
    cards->maps = (hlod_card_maps){.finish = job->finish, .is_facing = job->is_facing};
    cards->maps.finish.single_sided = false;
    for (int k = 0; job->finish_varies && k < 3; k++)
        cards->maps.finish.emission[k] = raster.most_emission;
    hlod_image images[HLOD_ATLAS_MAPS];
    return hlod_raster_cards(&raster, images, texture_reader, scratch) &&
           hlod_gather_card_maps(&cards->maps, images, arena);
}

bool hlod_bake_cards(const hlod_cards_job *job, hlod_cards *cards, hlod_texture_reader *texture_reader,
                     hlod_arena *arena) {
    hlod_arena scratch = {0};
    hlod_card_sheet sheet;
    *cards = (hlod_cards){.survey = job->survey};
    bool ok = hlod_lay_out_cards(&sheet, job->survey, job->planes, job->limits, &scratch) &&
              (!sheet.card_count || (make_geometry(&sheet, cards, arena) &&
                                     paint(job, &sheet, cards, texture_reader, &scratch, arena) &&
                                     (job->is_facing || find_crossings(cards, arena))));
    hlod_arena_free(&scratch);
    return ok;
}

static void count_stopped(const hlod_cards *cards, const hlod_image *mask, double stopped[2]) {
    uint32_t last = HLOD_NONE;
    for (const hlod_card_crossing *at = cards->crossings; at < cards->crossings + cards->crossing_count; at++)
        if (at->line != last && hlod_mask_covers(mask, at->uv))
            stopped[hlod_is_steep(&cards->survey->lines[last = at->line])]++;
}

/* `lean` is how many times the gain of upright cards those that lie flat have. */
static void spread_gains(const hlod_cards *cards, double gain, double lean, float *gains) {
    const hlod_mip_level *size = cards->maps.pyramids[HLOD_ATLAS_COLOUR].levels;
    size_t across = size->width / HLOD_MASK_BLOCK, down = size->height / HLOD_MASK_BLOCK;
    for (size_t i = 0; i < across * down; i++)
        gains[i] = (float)gain;
    const hlod_geometry *geometry = &cards->geometry;
    for (const hlod_vertex *v = geometry->vertices; v < geometry->vertices + geometry->vertex_count; v += 4) {
        double flat = (double)v->normal[1] * v->normal[1], root = sqrt(lean);
        for (long y = lrint((1.0 - v[2].uv[1]) * (double)down); y < lrint((1.0 - v->uv[1]) * (double)down);
             y++)
            for (long x = lrint(v->uv[0] * (double)across); x < lrint(v[2].uv[0] * (double)across); x++)
                gains[(size_t)y * across + (size_t)x] = (float)(gain * (flat * root + (1 - flat) / root));
    }
}

/* Leaves that are pressed flat hide one another for good, and cover less than they did. So the mask is made
 * fuller, or thinner, until the cloud stops as many lines as the source. Instances are mostly turned about
 * the vertical, which evens out their errors from the side but not from above: the steep lines must agree
 * too. */
static void cut_to_cover(const hlod_cards *cards, uint32_t halvings, float *gains, hlod_image *mask) {
    const double *wanted = cards->survey->stopped, all = wanted[0] + wanted[1];
    double gain = 1, lean = 1, step = FIRST_GAIN_STEP;
    for (int i = 0; i < GAIN_STEPS; i++) {
        double stopped[2] = {0, 0};
        spread_gains(cards, gain, lean, gains);
        hlod_cut_mask(&cards->maps.pyramids[HLOD_ATLAS_COLOUR], halvings, gains, mask);
        count_stopped(cards, mask, stopped);
        double lack = all - stopped[0] - stopped[1],
               steep_lack = wanted[1] - stopped[1] - lack * wanted[1] / (all + 1e-9);
        /* Chance moves a count by about its square root, and the two counts mostly move together. */
        bool is_off = fabs(lack) > HLOD_MAX(COVER_TOLERANCE * all, sqrt(all) / 4),
             leans = steep_lack * steep_lack > wanted[1] / 4;
        if (!is_off && !leans)
            break;
        gain *= !is_off ? 1 : lack > 0 ? step : 1 / step;
        lean *= !leans ? 1 : steep_lack > 0 ? step * step : 1 / (step * step);
        step = sqrt(step * sqrt(sqrt(step)));
    }
}

bool hlod_make_card_atlas(const hlod_cards *cards, uint32_t halvings, hlod_atlas *atlas, hlod_arena *arena,
                          hlod_error *error) {
    const hlod_mip_level *level = &cards->maps.pyramids[HLOD_ATLAS_COLOUR].levels[halvings];
    hlod_image mask = {level->width, level->height, calloc((size_t)level->width * level->height, 4)};
    const hlod_mip_level *finest = level - halvings;
    float *gains =
        malloc((size_t)finest->width * finest->height / HLOD_MASK_BLOCK / HLOD_MASK_BLOCK * sizeof *gains);
    bool ok = mask.pixels && gains;
    if (ok && cards->maps.is_facing)
        hlod_cut_mask(&cards->maps.pyramids[HLOD_ATLAS_COLOUR], halvings, NULL, &mask);
    else if (ok)
        cut_to_cover(cards, halvings, gains, &mask);
    free(gains);
    ok = ok && hlod_pack_card_maps(&cards->maps, halvings, &mask, atlas, arena, error);
    free(mask.pixels);
    return ok;
}
