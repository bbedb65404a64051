#include "builder/scene/atlas.h"

#include <stdlib.h>

/* A lossless file may be this much larger. */
#define PNG_FAVOUR 1.5

static bool decode_map(hlod_atlas *atlas, hlod_atlas_map map, hlod_arena *arena, hlod_error *error) {
    const hlod_image_bytes *file = &atlas->files[map], *mask = &atlas->files[HLOD_ATLAS_OPACITY];
    bool masked = map == HLOD_ATLAS_COLOUR && mask->size;
    hlod_image image = {0}, opacity = {0};
    bool ok = hlod_image_decode(file->data, file->size, &image, error) &&
              (!masked || hlod_image_decode(mask->data, mask->size, &opacity, error));
    for (size_t i = 0; ok && masked && i < (size_t)image.width * image.height; i++)
        image.pixels[i * 4 + 3] = opacity.pixels[i * 4];
    ok = ok && (hlod_pyramid_of_image(&atlas->maps[map], &image, masked,
                                      map == HLOD_ATLAS_NORMAL || map == HLOD_ATLAS_GLOSS, arena) ||
                HLOD_OUT_OF_MEMORY(error));
    free(image.pixels);
    free(opacity.pixels);
    return ok;
}

bool hlod_atlas_decode(hlod_atlas *atlas, hlod_arena *arena, hlod_error *error) {
    for (int map = 0; map < HLOD_ATLAS_MAPS; map++)
        if (map != HLOD_ATLAS_OPACITY && atlas->files[map].size && !atlas->maps[map].texels &&
            !decode_map(atlas, (hlod_atlas_map)map, arena, error))
            return false;
    return true;
}

static bool has_alpha(const hlod_image *image) {
    uint8_t alpha = 255;
    for (size_t i = 0; i < (size_t)image->width * image->height; i++)
        alpha &= image->pixels[4 * i + 3];
    return alpha != 255;
}

/* Photographs have next to no two equal neighbours, and are not worth trying as PNG. */
static bool looks_drawn(const hlod_image *image) {
    size_t count = (size_t)image->width * image->height, equal = 0;
    for (const uint8_t *at = image->pixels; at + 4 < image->pixels + 4 * count; at += 4)
        equal += at[0] == at[4] && at[1] == at[5] && at[2] == at[6];
    return equal > count / 4 * 3 || count <= 64;
}

bool hlod_pack_image(const hlod_image *image, hlod_packing packing, int quality, hlod_image_bytes *file,
                     hlod_arena *arena, hlod_error *error) {
    hlod_bytes png = {0}, jpeg = {0};
    bool alpha = packing == HLOD_PACK_SMALLEST && has_alpha(image), ok = true;
    if (packing == HLOD_PACK_MASK)
        ok = hlod_image_encode_mask(image, &png, error);
    else if (alpha || (packing == HLOD_PACK_SMALLEST && looks_drawn(image)))
        ok = hlod_image_encode_png(image, &png, error);
    if (ok && packing != HLOD_PACK_MASK && !alpha)
        ok = hlod_image_encode_jpeg(image, quality, &jpeg, error);
    bool lossless = png.size && (!jpeg.size || (double)png.size < PNG_FAVOUR * (double)jpeg.size);
    const hlod_bytes *kept = lossless ? &png : &jpeg;
    *file = (hlod_image_bytes){ok ? hlod_arena_copy(arena, kept->data, kept->size, 1) : NULL,
                               (uint32_t)kept->size,
                               image->width,
                               image->height,
                               lossless ? HLOD_IMAGE_PNG : HLOD_IMAGE_JPEG,
                               alpha};
    free(png.data);
    free(jpeg.data);
    return ok && (file->data || HLOD_OUT_OF_MEMORY(error));
}

bool hlod_pack_mip(hlod_texture_sampler *sampler, const hlod_pyramid *pyramid, uint32_t level,
                   hlod_packing packing, int quality, hlod_image_bytes *file, hlod_arena *arena,
                   hlod_error *error) {
    level = HLOD_MIN(level, pyramid->level_count - 1);
    uint32_t width = pyramid->levels[level].width, height = pyramid->levels[level].height;
    hlod_texel *texels = malloc((size_t)width * height * sizeof *texels);
    if (!texels)
        return HLOD_OUT_OF_MEMORY(error);
    for (uint32_t y = 0; y < height; y++)
        for (uint32_t x = 0; x < width; x++)
            texels[(size_t)y * width + x] = hlod_pyramid_texel(sampler, pyramid, level, x, y);
    bool ok =
        hlod_pack_image(&(hlod_image){width, height, texels->channel}, packing, quality, file, arena, error);
    free(texels);
    return ok;
}
