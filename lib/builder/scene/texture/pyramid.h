/* A mip pyramid's layout, and its making from rows. */
#ifndef HLOD_SCENE_TEXTURE_PYRAMID_H
#define HLOD_SCENE_TEXTURE_PYRAMID_H

#include "base/error.h"
#include "formats/image/image.h"
#include "system/arena.h"

enum {
    HLOD_TILE_BITS = 5, /* a tile has up to 32 x 32 texels */
    HLOD_PAGE_TEXELS = 1 << 2 * HLOD_TILE_BITS,
    HLOD_MAX_MIP_LEVELS = 16
};

/* RGBA, not premultiplied. */
typedef struct hlod_texel {
    uint8_t channel[4];
} hlod_texel;

/* Tiles lie row after row, top first, and so do the texels in a tile. No tile straddles two pages. */
typedef struct hlod_mip_level {
    uint32_t first;       /* texel, in the pyramid */
    uint32_t band_texels; /* of one row of tiles */
    uint16_t width, height;
    uint8_t x_bits, y_bits; /* of a tile's sides */
} hlod_mip_level;

/* A texel's place in its pyramid is the sum of these two. */
static inline uint32_t hlod_mip_column(const hlod_mip_level *level, uint32_t x) {
    return (x >> level->x_bits << (level->x_bits + level->y_bits)) + (x & ((1u << level->x_bits) - 1));
}

static inline uint32_t hlod_mip_row(const hlod_mip_level *level, uint32_t y) {
    return level->first + (y >> level->y_bits) * level->band_texels +
           ((y & ((1u << level->y_bits) - 1)) << level->x_bits);
}

/* Each level has half the sides of the one before, rounded down, and covers the same area. */
typedef struct hlod_pyramid {
    hlod_mip_level levels[HLOD_MAX_MIP_LEVELS];
    uint32_t level_count, texel_count;
    float texels_a_unit; /* of UV length, at the finest level */
    bool has_alpha;
    bool is_data;        /* its values are not colours, which are averaged as light */
    hlod_texel *texels;  /* NULL if they are in the work file */
    uint64_t first_page; /* in the work file */
} hlod_pyramid;

void hlod_pyramid_lay_out(hlod_pyramid *pyramid, uint32_t width, uint32_t height);

/* A whole pyramid in `arena`. False when memory runs out. */
bool hlod_pyramid_of_image(hlod_pyramid *pyramid, const hlod_image *image, bool has_alpha, bool is_data,
                           hlod_arena *arena);

/* Takes the finest level's rows, top first, and fills every level. It holds a row of tiles of each. */
typedef struct hlod_pyramid_writer {
    const hlod_pyramid *pyramid;
    int file;
    const char *file_name;
    hlod_texel *recent[HLOD_MAX_MIP_LEVELS]; /* the last three rows of each level */
    hlod_texel *bands[HLOD_MAX_MIP_LEVELS];  /* on their way to the file */
} hlod_pyramid_writer;

/* The first three fields must be set. The writer's memory is in `arena`. */
bool hlod_pyramid_start(hlod_pyramid_writer *writer, hlod_arena *arena, hlod_error *error);

/* Fill the row that hlod_pyramid_row gives, then add it. */
hlod_texel *hlod_pyramid_row(const hlod_pyramid_writer *writer, uint32_t y);
bool hlod_pyramid_add_row(const hlod_pyramid_writer *writer, uint32_t y, hlod_error *error);

#endif
