#include "builder/bake/cards/sheet.h"

#include "builder/bake/chart.h"
#include "builder/scene/ranked.h"

#include <stdlib.h>

enum {
    TURNS = 6,              /* of a card within its plane that are tried, over a right angle */
    TURNED_TRIANGLES = 400, /* about as many decide that */
    MOST_PACKINGS = 12
};

#define OVERHANG_COST 8

static vec3 flat_point(const hlod_card *card, vec3 point) {
    const hlod_card_plane *plane = &card->plane;
    vec3 offset = vec3_sub(point, plane->point);
    offset = vec3_madd(offset, plane->axis,
                       -vec3_dot(offset, plane->normal) / vec3_dot(plane->axis, plane->normal));
    return (vec3){vec3_dot(offset, card->across), vec3_dot(offset, card->up), 0};
}

vec3 hlod_card_texel(const hlod_card_sheet *sheet, const hlod_card *card, vec3 point) {
    vec3 flat = flat_point(card, point);
    return (vec3){card->width / 2.0 + (flat.x - (card->low[0] + card->high[0]) / 2) / sheet->texel,
                  card->height / 2.0 - (flat.y - (card->low[1] + card->high[1]) / 2) / sheet->texel, 0};
}

vec3 hlod_card_point(const hlod_card_sheet *sheet, const hlod_card *card, double x, double y) {
    double across = (card->low[0] + card->high[0]) / 2 + (x - card->width / 2.0) * sheet->texel,
           up = (card->low[1] + card->high[1]) / 2 - (y - card->height / 2.0) * sheet->texel;
    return vec3_madd(vec3_madd(card->plane.point, card->across, across), card->up, up);
}

/* Sets the bounds from every `stride`th triangle, and returns their area. */
static double bound_card(const hlod_card_sheet *sheet, hlod_card *card, uint32_t stride) {
    vec3 low = {INFINITY, INFINITY, 0}, high = {-INFINITY, -INFINITY, 0};
    for (uint32_t i = 0; i < card->count; i += stride) {
        hlod_corners corners =
            hlod_triangle_corners(&sheet->reference->model.geometry, sheet->triangles[card->first + i]);
        for (int k = 0; k < 3; k++) {
            vec3 flat = flat_point(card, corners.at[k]);
            low = vec3_min(low, flat), high = vec3_max(high, flat);
        }
    }
    card->low[0] = low.x, card->low[1] = low.y, card->high[0] = high.x, card->high[1] = high.y;
    return (high.x - low.x) * (high.y - low.y);
}

/* How far a card's corners stick out of the source's box, in diagonals. The node's bounds grow by that. */
static double overhang(const hlod_card_survey *survey, const hlod_card *card) {
    vec3 half = survey->half, out = {0, 0, 0}, middle = vec3_sub(card->plane.point, survey->centre);
    for (int i = 0; i < 4; i++) {
        vec3 at = vec3_madd(vec3_madd(middle, card->across, (i & 1 ? card->high : card->low)[0]), card->up,
                            (i & 2 ? card->high : card->low)[1]);
        out = vec3_max(out, vec3_sub(vec3_max(at, vec3_scale(at, -1)), half));
    }
    return vec3_length(out) / survey->diagonal;
}

static void turn_card(const hlod_card_sheet *sheet, const hlod_card_survey *survey, hlod_card *card) {
    hlod_frame_about(card->plane.normal, &card->across, &card->up);
    hlod_card turned = *card;
    vec3 across = card->across, up = card->up;
    double least = INFINITY;
    for (int turn = 0; turn < TURNS; turn++) {
        turned.across = vec3_normalize(vec3_madd(vec3_scale(across, TURNS - turn), up, turn));
        turned.up = vec3_cross(card->plane.normal, turned.across);
        double area = bound_card(sheet, &turned, card->count / TURNED_TRIANGLES + 1);
        area *= 1 + OVERHANG_COST * overhang(survey, &turned);
        if (area < 0.98 * least)
            least = area, *card = turned;
    }
    bound_card(sheet, card, 1);
}

/* Sorts the triangles by card, and then from the front. */
static void deal_triangles(hlod_card_sheet *sheet, const hlod_card_planes *planes, hlod_ranked *order) {
    const hlod_geometry *geometry = &sheet->reference->model.geometry;
    for (uint32_t t = 0; t < geometry->triangle_count; t++)
        sheet->cards[planes->plane_of ? planes->plane_of[t] : 0].count++;
    for (uint32_t i = 0, first = 0; i < planes->count; i++) {
        uint32_t count = sheet->cards[i].count;
        sheet->cards[i] = (hlod_card){.plane = planes->planes[i], .first = first};
        first += count;
    }
    for (uint32_t t = 0; t < geometry->triangle_count; t++) {
        hlod_card *card = &sheet->cards[planes->plane_of ? planes->plane_of[t] : 0];
        hlod_corners corners = hlod_triangle_corners(geometry, t);
        vec3 middle = hlod_corners_point(&corners, (vec3){0, 1 / 3.0, 1 / 3.0});
        if (hlod_facing_side(sheet->reference, t, vec3_scale(card->plane.axis, -1)) == t)
            order[card->first + card->count++] =
                (hlod_ranked){vec3_dot(vec3_sub(middle, card->plane.point), card->plane.axis), t};
    }
    for (const hlod_card *card = sheet->cards; card < sheet->cards + planes->count; card++) {
        qsort(order + card->first, card->count, sizeof *order, hlod_by_falling_key);
        for (uint32_t i = card->first; i < card->first + card->count; i++)
            sheet->triangles[i] = order[i].index;
        if (card->count)
            sheet->cards[sheet->card_count++] = *card;
    }
}

static uint32_t blocks_along(const hlod_card *card, int axis, double texel) {
    double texels = (card->high[axis] - card->low[axis]) / texel + 2 * HLOD_CARD_MARGIN;
    return (uint32_t)ceil(HLOD_MIN(texels, UINT16_MAX) / HLOD_CELL_STEP);
}

/* Leaves the height 0 if the cards do not fit. */
static bool pack_cards(hlod_card_sheet *sheet, uint32_t side, hlod_arena *scratch) {
    const uint32_t step = 1u << HLOD_CARD_HALVINGS, most = side / step * step / HLOD_CELL_STEP;
    hlod_piece *pieces = HLOD_TAKE(scratch, hlod_piece, sheet->card_count);
    for (uint32_t i = 0; pieces && i < sheet->card_count; i++) {
        hlod_piece *piece = &pieces[i];
        piece->width = blocks_along(&sheet->cards[i], 0, sheet->texel);
        piece->height = blocks_along(&sheet->cards[i], 1, sheet->texel);
        if (piece->width > most || piece->height > most)
            return true;
        piece->columns = HLOD_RESERVE_IN(scratch, hlod_column, piece->width);
        for (uint32_t x = 0; piece->columns && x < piece->width; x++)
            piece->columns[x] = (hlod_column){0, (uint16_t)piece->height};
    }
    uint32_t width = 0,
             pages = scratch->failed ? 0 : hlod_pack_pieces(pieces, sheet->card_count, most, &width);
    if (pages != 1)
        return pages;
    for (uint32_t i = 0; i < sheet->card_count; i++) {
        hlod_card *card = &sheet->cards[i];
        card->x = pieces[i].x * HLOD_CELL_STEP, card->width = pieces[i].width * HLOD_CELL_STEP;
        card->y = pieces[i].y * HLOD_CELL_STEP, card->height = pieces[i].height * HLOD_CELL_STEP;
        sheet->width = HLOD_MAX(sheet->width, (card->x + card->width + step - 1) / step * step);
        sheet->height = HLOD_MAX(sheet->height, (card->y + card->height + step - 1) / step * step);
    }
    return true;
}

bool hlod_lay_out_cards(hlod_card_sheet *sheet, const hlod_card_survey *survey,
                        const hlod_card_planes *planes, hlod_sheet_limits limits, hlod_arena *arena) {
    const hlod_reference *reference = survey->reference;
    size_t triangles = reference->model.geometry.triangle_count;
    hlod_arena scratch = {0};
    hlod_ranked *order = HLOD_RESERVE_IN(&scratch, hlod_ranked, triangles);
    *sheet = (hlod_card_sheet){.reference = reference,
                               .cards = HLOD_TAKE(arena, hlod_card, planes->count),
                               .triangles = HLOD_RESERVE_IN(arena, uint32_t, triangles)};
    bool ok = order && !arena->failed;
    if (ok)
        deal_triangles(sheet, planes, order);
    double area = 0, longest = 0;
    for (uint32_t i = 0; i < sheet->card_count; i++) {
        hlod_card *card = &sheet->cards[i];
        turn_card(sheet, survey, card);
        double width = card->high[0] - card->low[0], height = card->high[1] - card->low[1];
        area += width * height, longest = HLOD_MAX(longest, HLOD_MAX(width, height));
    }
    sheet->texel = HLOD_MAX(HLOD_MAX(limits.least_texel, sqrt(area / limits.texels)), longest / limits.side);
    for (int i = 0; ok && sheet->card_count && !sheet->height && i < MOST_PACKINGS; i++) {
        sheet->texel *= i ? 1.25 : 1;
        ok = pack_cards(sheet, limits.side, &scratch);
    }
    sheet->card_count = sheet->height ? sheet->card_count : 0;
    hlod_arena_free(&scratch);
    return ok;
}
