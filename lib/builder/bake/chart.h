/* Cuts an impostor into flat charts and packs them into an atlas. */
#ifndef HLOD_BAKE_CHART_H
#define HLOD_BAKE_CHART_H

#include "builder/bake/cover.h"
#include "builder/bake/packer.h"
#include "builder/bake/probe.h"

/* Every chart has blocks of its own, HLOD_CELL_STEP texels a side, with a margin of its own colours inside.
 * So the first two mipmaps never average two charts into a texel. */
enum {
    HLOD_CELL_STEP = 4,
    HLOD_CELL_MARGIN = 1
};

typedef struct hlod_chart {
    uint32_t first, count;        /* in the layout's faces */
    hlod_flat size;               /* in units of length, the longer side first */
    vec3 origin, across, up;      /* see hlod_chart_project */
    double density;               /* of texels, relative to the other charts' */
    uint32_t x, y, width, height; /* its cell, which other charts may reach into */
    const hlod_column *columns;   /* the blocks of the cell that are its own */
} hlod_chart;

typedef struct hlod_layout {
    hlod_chart *charts;
    uint32_t chart_count;
    uint32_t *faces, *chart_of;
    hlod_flat *corners; /* three a face of the surface, from 0 to 1 across its chart */
    uint32_t width, height;
} hlod_layout;

/* Every density starts at 1. */
bool hlod_make_charts(hlod_layout *layout, const hlod_surface *surface, const hlod_outlook *outlooks,
                      hlod_arena *arena);

/* Gives the charts blocks of about `texels` in all. The height is 0 if even the smallest cells do not fit. */
bool hlod_pack_charts(hlod_layout *layout, double texels, uint32_t max_side, hlod_arena *arena);

/* Where a point in space falls, from 0 to 1 across the chart. */
static inline hlod_flat hlod_chart_project(const hlod_chart *chart, vec3 point) {
    vec3 offset = vec3_sub(point, chart->origin);
    return (hlod_flat){vec3_dot(offset, chart->across), vec3_dot(offset, chart->up)};
}

/* Where such a place is in the atlas, in texels from its top left. It never leaves the chart's cell. */
static inline hlod_flat hlod_chart_texel(const hlod_chart *chart, hlod_flat at) {
    return (hlod_flat){
        chart->x + HLOD_CELL_MARGIN + HLOD_CLAMP(at.x, 0, 1) * (chart->width - 2 * HLOD_CELL_MARGIN),
        chart->y + HLOD_CELL_MARGIN + HLOD_CLAMP(at.y, 0, 1) * (chart->height - 2 * HLOD_CELL_MARGIN)};
}

static inline void hlod_chart_uv(const hlod_layout *layout, const hlod_chart *chart, hlod_flat at,
                                 float uv[2]) {
    hlod_flat texel = hlod_chart_texel(chart, at);
    uv[0] = (float)(texel.x / layout->width), uv[1] = (float)(1 - texel.y / layout->height);
}

#endif
