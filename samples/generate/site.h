/* A site as a drone's photographs give it: ground and buildings, divided into square charts of equal texel
 * size. It lies on a grid of cells. Each cell has one chart on top, and a building's outer cells have one for
 * each storey of wall. */
#ifndef HLOD_GENERATE_SITE_H
#define HLOD_GENERATE_SITE_H

#include "system/array.h"

#include <hlod/base.h>

#define CELL_METRES 4.8

enum {
    CELL_TEXELS = 240,
    GUTTER_TEXELS = 8,
    CHART_TEXELS = CELL_TEXELS + 2 * GUTTER_TEXELS,
    ATLAS_CHARTS = 32, /* along a side */
    BLOCK_CELLS = 8,   /* along a side; the first of them is a street */
    GRAIN_SIDE = 1024
};

typedef enum chart_kind {
    CHART_GROUND,
    CHART_ROOF,
    CHART_WALL
} chart_kind;

typedef struct chart {
    int32_t x, z;   /* its cell */
    uint8_t kind;   /* a chart_kind */
    uint8_t facing; /* of a wall: quarter turns from +Z toward +X */
    uint8_t storey; /* of a wall */
    uint8_t turns;  /* quarter turns in the atlas */
} chart;

typedef struct atlas {
    const chart *charts; /* row after row, from the top */
    uint32_t count, columns, rows;
    const char *path;
} atlas;

/* Noise at the scale of a texel, which repeats. */
typedef struct grain {
    int8_t at[GRAIN_SIDE][GRAIN_SIDE];
} grain;

void make_grain(uint64_t seed, grain *out);

/* Writes a JPEG file, a row of charts at a time. Any thread may call. */
bool write_atlas(const atlas *sheet, uint64_t seed, const grain *fine, hlod_error *error);

/* Turns a place in a square whose last coordinate is `last`. */
static inline void turn_in_square(int turns, int last, int *across, int *down) {
    for (; turns > 0; turns--) {
        int was = *across;
        *across = last - *down;
        *down = was;
    }
}

#endif
