/* Paints a site's charts. A texel's colour follows from its place in the site alone, so charts agree where
 * they meet and in their gutters. */
#include "formats/image/jpeg.h"
#include "samples/generate/noise.h"
#include "samples/generate/site.h"
#include "system/output.h"

#include <stdlib.h>
#include <string.h>

enum {
    JPEG_QUALITY = 80,
    PATCH = 16, /* texels between the points at which slow changes are computed */
    PATCHES = CHART_TEXELS / PATCH,
    BLOCK_TEXELS = BLOCK_CELLS * CELL_TEXELS,
    PAVEMENT = 48 /* texels wide, on each side of a street */
};

typedef struct rgb {
    int r, g, b;
} rgb;

/* `light` multiplies the colour, in 128ths. */
typedef struct paint {
    rgb colour;
    int light;
} paint;

typedef struct canvas {
    uint64_t seed;
    const grain *fine;
    uint8_t texels[CHART_TEXELS * CHART_TEXELS * 3];
} canvas;

void make_grain(uint64_t seed, grain *out) {
    for (int y = 0; y < GRAIN_SIDE; y++)
        for (int x = 0; x < GRAIN_SIDE; x++) {
            double speck = lattice_value(seed, x, y, 0);
            double tuft = noise(seed, (vec3){x / 4.0, y / 4.0, 1}, GRAIN_SIDE / 4);
            out->at[y][x] = (int8_t)(20 * (speck - 0.5) + 16 * tuft + (speck > 0.998 ? 70 : 0));
        }
}

static int shade_of(uint32_t column, uint32_t row, int range) {
    return (int)((column * 0x9e3779b1u ^ row * 0x85ebca6bu) * 0xc2b2ae35u >> 24) * range / 256 - range / 2;
}

/* Bricks, slabs or tiles in a running bond, each of its own shade. */
static inline int bond(uint32_t u, uint32_t v, uint32_t length, uint32_t height, int joint) {
    uint32_t row = v / height, along = u + row % 2 * (length / 2);
    return along % length && v % height ? 128 + shade_of(along / length, row, 28) : joint;
}

static bool on_pavement(uint32_t place) {
    return place - PAVEMENT >= CELL_TEXELS - 2 * PAVEMENT;
}

/* `slow` is from 0 to 256. */
static paint paint_ground(uint32_t u, uint32_t v, int slow, int speck) {
    uint32_t x = u % BLOCK_TEXELS, z = v % BLOCK_TEXELS;
    if (x >= CELL_TEXELS && z >= CELL_TEXELS) {
        int bare = HLOD_CLAMP(6 * (slow + speck - 140), 0, 256);
        return (paint){{74 + bare * 70 / 256, 112 + bare * 10 / 256, 48 + bare * 40 / 256},
                       100 + slow / 4 + speck};
    }
    if (on_pavement(x) && on_pavement(z))
        return (paint){{168, 162, 152}, bond(u, v, 24, 16, 84) + speck / 4};
    uint32_t middle = CELL_TEXELS / 2 - 2;
    bool dash = (x - middle < 4 && z > CELL_TEXELS && z % 160 < 80) ||
                (z - middle < 4 && x > CELL_TEXELS && x % 160 < 80);
    return (paint){dash ? (rgb){228, 226, 214} : (rgb){84, 85, 90}, 112 + slow / 8 + speck / 2};
}

static paint paint_wall(uint32_t u, uint32_t v, rgb colour, int slow, int speck) {
    uint32_t x = u % (CELL_TEXELS / 2) - 32, y = v % CELL_TEXELS - 60;
    if (x >= 56 || y >= 110)
        return (paint){colour, bond(u, v, 12, 5, 156) + slow / 8 - 16 + speck / 4};
    if (x % 27 < 2 || y % 36 < 2)
        return (paint){{236, 234, 226}, 128};
    return (paint){{52, 70, 92}, 170 - (int)y / 2 + shade_of(u / (CELL_TEXELS / 2), v / CELL_TEXELS, 80)};
}

static rgb building_colour(uint64_t seed, const chart *own) {
    static const rgb roofs[] = {{168, 82, 54}, {92, 98, 110}, {134, 70, 58}, {96, 122, 108}};
    static const rgb walls[] = {{166, 96, 74}, {196, 176, 132}, {180, 178, 170}, {130, 84, 70}};
    int choice = (int)(16 * lattice_value(seed, own->x / BLOCK_CELLS, own->z / BLOCK_CELLS, 7));
    return own->kind == CHART_ROOF ? roofs[choice % 4] : walls[choice / 4];
}

/* The site's texel coordinates at the chart's upper left corner, gutter included. They are never negative. */
static void find_corner(const chart *own, uint32_t *left, uint32_t *top) {
    int along[] = {own->x, -own->z, -own->x, own->z}, far = 1 << 16;
    bool wall = own->kind == CHART_WALL;
    *left = (uint32_t)((wall ? along[own->facing] : own->x) + far) * CELL_TEXELS - GUTTER_TEXELS;
    *top = (uint32_t)((wall ? -own->storey : own->z) + far) * CELL_TEXELS - GUTTER_TEXELS;
}

static void find_slow_changes(uint64_t seed, uint32_t left, uint32_t top,
                              int slow[PATCHES + 1][PATCHES + 1]) {
    for (uint32_t y = 0; y <= PATCHES; y++)
        for (uint32_t x = 0; x <= PATCHES; x++) {
            vec3 place = {(left + x * PATCH) / 900.0, (top + y * PATCH) / 900.0, 0};
            slow[y][x] =
                (int)(128 + 90 * noise(seed, place, 0) + 36 * noise(seed + 1, vec3_scale(place, 11), 0));
        }
}

static ptrdiff_t turned_offset(int turns, int x, int y) {
    turn_in_square(turns, CHART_TEXELS - 1, &x, &y);
    return 3 * ((ptrdiff_t)y * CHART_TEXELS + x);
}

static uint8_t lit(int channel, int light) {
    int value = channel * light >> 7;
    return (uint8_t)HLOD_MIN(value, 255);
}

static void paint_chart(canvas *work, const chart *own) {
    uint32_t left = 0, top = 0;
    int slow[PATCHES + 1][PATCHES + 1], row[PATCHES + 1];
    find_corner(own, &left, &top);
    find_slow_changes(work->seed, left, top, slow);
    rgb colour = building_colour(work->seed, own);
    chart_kind kind = own->kind;
    ptrdiff_t step = turned_offset(own->turns, 1, 0) - turned_offset(own->turns, 0, 0);
    for (int y = 0; y < CHART_TEXELS; y++) {
        for (int i = 0; i <= PATCHES; i++)
            row[i] = slow[y / PATCH][i] * (PATCH - y % PATCH) + slow[y / PATCH + 1][i] * (y % PATCH);
        uint32_t v = top + (uint32_t)y;
        const int8_t *specks = work->fine->at[v % GRAIN_SIDE];
        ptrdiff_t at = turned_offset(own->turns, 0, y);
        for (uint32_t x = 0; x < CHART_TEXELS; x++, at += step) {
            uint32_t u = left + x;
            int share = (int)(x % PATCH), speck = (int)specks[u % GRAIN_SIDE];
            int level = (row[x / PATCH] * (PATCH - share) + row[x / PATCH + 1] * share) >> 8;
            paint texel = kind == CHART_GROUND ? paint_ground(u, v, level, speck)
                          : kind == CHART_WALL
                              ? paint_wall(u, v, colour, level, speck)
                              : (paint){colour, bond(u, v, 10, 14, 76) + level / 6 - 20 + speck / 4};
            work->texels[at] = lit(texel.colour.r, texel.light);
            work->texels[at + 1] = lit(texel.colour.g, texel.light);
            work->texels[at + 2] = lit(texel.colour.b, texel.light);
        }
    }
}

typedef struct encoder {
    struct jpeg_compress_struct jpeg;
    hlod_jpeg_errors errors;
    canvas work;
} encoder;

static void encode(encoder *own, const atlas *sheet, FILE *file) {
    struct jpeg_compress_struct *jpeg = &own->jpeg;
    jpeg_create_compress(jpeg);
    jpeg_stdio_dest(jpeg, file);
    jpeg->image_width = sheet->columns * CHART_TEXELS;
    jpeg->image_height = sheet->rows * CHART_TEXELS;
    jpeg->input_components = 3;
    jpeg->in_color_space = JCS_RGB;
    jpeg_set_defaults(jpeg);
    jpeg_set_quality(jpeg, JPEG_QUALITY, TRUE);
    jpeg_start_compress(jpeg, TRUE);
    JSAMPARRAY rows =
        jpeg->mem->alloc_sarray((j_common_ptr)jpeg, JPOOL_IMAGE, 3 * jpeg->image_width, CHART_TEXELS);
    size_t bytes = (size_t)3 * CHART_TEXELS;
    for (uint32_t i = 0; i < sheet->columns * sheet->rows; i++) {
        if (i < sheet->count)
            paint_chart(&own->work, &sheet->charts[i]);
        else
            memset(own->work.texels, 0, sizeof own->work.texels);
        for (size_t y = 0; y < CHART_TEXELS; y++)
            memcpy(rows[y] + i % sheet->columns * bytes, own->work.texels + y * bytes, bytes);
        if ((i + 1) % sheet->columns == 0)
            jpeg_write_scanlines(jpeg, rows, CHART_TEXELS);
    }
    jpeg_finish_compress(jpeg);
}

static bool try_encoding(encoder *own, const atlas *sheet, FILE *file) {
    if (setjmp(own->errors.escape))
        return false;
    encode(own, sheet, file);
    return true;
}

bool write_atlas(const atlas *sheet, uint64_t seed, const grain *fine, hlod_error *error) {
    encoder *own = calloc(1, sizeof *own);
    if (!own)
        return HLOD_OUT_OF_MEMORY(error);
    own->work.seed = seed;
    own->work.fine = fine;
    own->jpeg.err = hlod_jpeg_catch_errors(&own->errors, error);
    hlod_output *output = hlod_output_open(sheet->path, error);
    bool done = output && try_encoding(own, sheet, hlod_output_stream(output));
    jpeg_destroy_compress(&own->jpeg);
    free(own);
    if (done)
        return hlod_output_commit(output, error);
    if (output)
        hlod_set_error(error, error->status, "%s: %s", sheet->path, error->message);
    hlod_output_discard(output);
    return false;
}
