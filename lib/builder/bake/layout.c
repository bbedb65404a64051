/* Sizes the charts of an atlas and has them packed. */
#include "builder/bake/chart.h"

/* How far past a face its chart's own texels reach, so that a filter finds no other chart's. */
#define REACH 1.5

/* The share of the longest side's square that one page can be counted on to hold. */
#define PAGE_FILL 0.75

static uint32_t cell_side(double texels, uint32_t max_side) {
    double steps = floor((texels + 2 * HLOD_CELL_MARGIN) / HLOD_CELL_STEP + 0.6);
    uint32_t most_steps = max_side / HLOD_CELL_STEP;
    return HLOD_CELL_STEP * (uint32_t)HLOD_CLAMP(steps, 1, most_steps);
}

/* The share of its cell that a chart's faces cover. */
static double fill_of(const hlod_layout *layout, const hlod_chart *chart) {
    double fill = 0;
    for (uint32_t i = 0; i < chart->count; i++) {
        const hlod_flat *at = layout->corners + (size_t)layout->faces[chart->first + i] * 3;
        fill +=
            fabs((at[1].x - at[0].x) * (at[2].y - at[0].y) - (at[1].y - at[0].y) * (at[2].x - at[0].x)) / 2;
    }
    return fill;
}

/* Returns about the texels that the charts will take, with the blocks along their outlines. */
static double size_cells(hlod_layout *layout, const double *fills, double texel, uint32_t max_side) {
    double total = 0;
    for (uint32_t i = 0; i < layout->chart_count; i++) {
        hlod_chart *chart = &layout->charts[i];
        chart->width = cell_side(chart->size.x * chart->density / texel, max_side);
        chart->height = cell_side(chart->size.y * chart->density / texel, max_side);
        double cell = (double)chart->width * chart->height;
        total += HLOD_MIN(cell, fills[i] * cell + HLOD_CELL_STEP * (chart->width + chart->height));
    }
    return total;
}

/* Finds the smallest texel at which the charts take at most `texels`. */
static void fit_cells(hlod_layout *layout, const double *fills, double texels, uint32_t max_side) {
    double large = 1e-30;
    for (uint32_t i = 0; i < layout->chart_count; i++)
        large = HLOD_MAX(large, layout->charts[i].size.x * layout->charts[i].density);
    double small = large / (2 * max_side);
    for (int i = 0; i < 10; i++) {
        double middle = sqrt(small) * sqrt(large);
        *(size_cells(layout, fills, middle, max_side) <= texels ? &large : &small) = middle;
    }
    size_cells(layout, fills, large, max_side);
}

static bool outline(const hlod_layout *layout, hlod_chart *chart, hlod_piece *piece, hlod_arena *arena) {
    *piece = (hlod_piece){.width = chart->width / HLOD_CELL_STEP, .height = chart->height / HLOD_CELL_STEP};
    chart->columns = piece->columns = HLOD_TAKE(arena, hlod_column, piece->width);
    chart->x = chart->y = 0;
    for (uint32_t i = 0; piece->columns && i < chart->count; i++) {
        hlod_flat at[3], low = {INFINITY, INFINITY}, high = {-INFINITY, -INFINITY};
        for (uint32_t k = 0; k < 3; k++)
            at[k] = hlod_chart_texel(chart, layout->corners[layout->faces[chart->first + i] * 3 + k]);
        hlod_flat_bounds(at, &low, &high);
        uint32_t last = HLOD_MIN((uint32_t)((high.x + REACH) / HLOD_CELL_STEP), piece->width - 1);
        for (uint32_t x = (uint32_t)(HLOD_MAX(low.x - REACH, 0) / HLOD_CELL_STEP); x <= last; x++) {
            double span[2];
            if (hlod_span_between(at, x * HLOD_CELL_STEP - REACH, (x + 1) * HLOD_CELL_STEP + REACH, span))
                hlod_column_add(&piece->columns[x], (uint32_t)(HLOD_MAX(span[0] - REACH, 0) / HLOD_CELL_STEP),
                                HLOD_MIN((uint32_t)((span[1] + REACH) / HLOD_CELL_STEP) + 1, piece->height));
        }
    }
    return piece->columns;
}

/* Returns the number of pages that the charts need, or 0 when memory runs out. */
static uint32_t place_charts(hlod_layout *layout, hlod_piece *pieces, uint32_t max_side, hlod_arena *arena) {
    for (uint32_t i = 0; i < layout->chart_count; i++)
        if (!outline(layout, &layout->charts[i], &pieces[i], arena))
            return 0;
    uint32_t width = 0,
             pages = hlod_pack_pieces(pieces, layout->chart_count, max_side / HLOD_CELL_STEP, &width);
    for (uint32_t i = 0; i < layout->chart_count; i++)
        layout->charts[i].x = pieces[i].x * HLOD_CELL_STEP,
        layout->charts[i].y = pieces[i].y * HLOD_CELL_STEP;
    layout->width = width * HLOD_CELL_STEP;
    layout->height = pages == 1 ? hlod_page_height(pieces, layout->chart_count, 0) * HLOD_CELL_STEP : 0;
    return pages;
}

bool hlod_pack_charts(hlod_layout *layout, double texels, uint32_t max_side, hlod_arena *arena) {
    hlod_piece *pieces = HLOD_RESERVE_IN(arena, hlod_piece, layout->chart_count);
    double *fills = HLOD_RESERVE_IN(arena, double, layout->chart_count);
    if (arena->failed)
        return false;
    for (uint32_t i = 0; i < layout->chart_count; i++)
        fills[i] = fill_of(layout, &layout->charts[i]);
    double least = (double)layout->chart_count * HLOD_CELL_STEP * HLOD_CELL_STEP;
    layout->height = 0;
    texels = HLOD_MIN(HLOD_MAX(texels, least), PAGE_FILL * max_side * max_side);
    while (!layout->height && texels >= least) {
        fit_cells(layout, fills, texels, max_side);
        if (!place_charts(layout, pieces, max_side, arena))
            return false;
        texels *= 0.8;
    }
    return true;
}
