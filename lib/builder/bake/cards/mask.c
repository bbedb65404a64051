/* A plain threshold erases wires and thin crowns, and a fine dither vanishes in the first mipmap. Here each
 * block of texels gets its share of opaque ones, and gives them to those that are covered most, in squares of
 * two where it can, which the next mipmap still has. */
#include "builder/bake/cards/mask.h"

#include "base/vec3.h"

enum {
    BLOCK = HLOD_MASK_BLOCK
};

/* What the cover of its square counts for in a texel's rank, beside its own. */
#define SQUARE_WEIGHT 2

static uint8_t *alpha_of(const hlod_image *mask, uint32_t x, uint32_t y) {
    return &mask->pixels[((size_t)y * mask->width + x) * 4 + 3];
}

/* `*owed` is what the blocks before it have rounded away. */
static void cut_block(const hlod_pyramid *cover, uint32_t level, const float *gains, uint32_t left,
                      uint32_t top, double *owed, hlod_image *mask) {
    uint32_t keys[BLOCK * BLOCK], count = 0, sum = 0;
    double gain = 0;
    for (uint32_t y = top; y < HLOD_MIN(top + BLOCK, mask->height); y++)
        for (uint32_t x = left; x < HLOD_MIN(left + BLOCK, mask->width); x++) {
            uint32_t own = hlod_texel_at(cover, level, x, y)->channel[3],
                     square = hlod_texel_at(cover, level + 1, x / 2, y / 2)->channel[3];
            keys[count++] =
                (own + SQUARE_WEIGHT * square) << 4 | (y & 2) << 2 | (x & 2) << 1 | (y & 1) << 1 | (x & 1);
            sum += own;
            if (gains)
                gain +=
                    own *
                    (double)
                        gains[(y << level) / BLOCK * (cover->levels->width / BLOCK) + (x << level) / BLOCK];
            *alpha_of(mask, x, y) = 0;
        }
    if (!sum)
        return;
    gain = gains ? gain / sum : 1;
    double share = sum / (255.0 * count), wanted = count * gain * share / (1 + (gain - 1) * share) + *owed;
    uint32_t quota = (uint32_t)HLOD_CLAMP(wanted + 0.5, 0, count);
    *owed = wanted - quota;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t above = 0, key = keys[i];
        for (uint32_t other = 0; other < count; other++)
            above += keys[other] > key;
        if (above < quota)
            *alpha_of(mask, left + (key >> 1 & 2) + (key & 1), top + (key >> 2 & 2) + (key >> 1 & 1)) = 255;
    }
}

void hlod_cut_mask(const hlod_pyramid *cover, uint32_t level, const float *gains, hlod_image *mask) {
    double owed = 0;
    for (uint32_t top = 0; top < mask->height; top += BLOCK)
        for (uint32_t left = 0; left < mask->width; left += BLOCK)
            cut_block(cover, level, gains, left, top, &owed, mask);
}

bool hlod_mask_covers(const hlod_image *mask, const float uv[2]) {
    double x = HLOD_CLAMP(uv[0] * mask->width - 0.5, 0, mask->width - 1.0),
           y = HLOD_CLAMP((1 - uv[1]) * mask->height - 0.5, 0, mask->height - 1.0), alpha = 0;
    uint32_t left = (uint32_t)x, top = (uint32_t)y;
    for (uint32_t down = 0; down < 2; down++)
        for (uint32_t right = 0; right < 2; right++)
            alpha += *alpha_of(mask, HLOD_MIN(left + right, mask->width - 1),
                               HLOD_MIN(top + down, mask->height - 1)) *
                     (right ? x - left : 1 - (x - left)) * (down ? y - top : 1 - (y - top));
    return alpha >= 127.5;
}
