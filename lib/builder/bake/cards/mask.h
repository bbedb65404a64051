/* Turns shares of cover into a cut-out that covers as much. */
#ifndef HLOD_BAKE_CARDS_MASK_H
#define HLOD_BAKE_CARDS_MASK_H

#include "builder/scene/texture/pyramid.h"

enum {
    HLOD_MASK_BLOCK = 4 /* texels along the side of a square that keeps its cover */
};

/* Sets the alpha of `mask`, which has the size of a level of `cover`, to 0 or 255. `gains` multiply the odds
 * of being covered, one for each block of the finest level, row by row; with NULL the mask has as many opaque
 * texels as the level's alpha adds up to. */
void hlod_cut_mask(const hlod_pyramid *cover, uint32_t level, const float *gains, hlod_image *mask);

/* Whether a bilinear filter and an alpha test find the mask opaque at a UV. */
bool hlod_mask_covers(const hlod_image *mask, const float uv[2]);

/* A texel of a pyramid that is in memory. Places beyond a level's edge give the last. */
static inline hlod_texel *hlod_texel_at(const hlod_pyramid *pyramid, uint32_t level, uint32_t x, uint32_t y) {
    const hlod_mip_level *own =
        &pyramid->levels[level < pyramid->level_count ? level : pyramid->level_count - 1];
    return &pyramid->texels[hlod_mip_row(own, y < own->height ? y : own->height - 1u) +
                            hlod_mip_column(own, x < own->width ? x : own->width - 1u)];
}

#endif
