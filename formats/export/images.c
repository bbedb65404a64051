#include "formats/export/images.h"

#include "base/error.h"
#include "base/vec3.h"
#include "formats/image/image.h"

#include <stdlib.h>

hlod_recipe hlod_base_recipe(const hlod_material *material) {
    uint32_t colour = material->textures[HLOD_TEXTURE_COLOUR];
    uint32_t opacity = material->textures[HLOD_TEXTURE_OPACITY];
    if (opacity == HLOD_NONE || material->alpha_mode == HLOD_ALPHA_OPAQUE)
        return hlod_copy_recipe(colour);
    return (hlod_recipe){HLOD_RECIPE_COLOUR_ALPHA, colour, opacity};
}

hlod_image_format hlod_recipe_format(const hlod_scene *scene, hlod_recipe recipe) {
    return recipe.kind == HLOD_RECIPE_COPY ? hlod_get_texture(scene, recipe.first)->format : HLOD_IMAGE_PNG;
}

static bool read_file(const hlod_scene *scene, uint32_t texture, hlod_bytes *file, hlod_error *error) {
    file->size = file->capacity = hlod_get_texture(scene, texture)->bytes;
    file->data = malloc(file->size + 1);
    return file->data ? hlod_read_texture(scene, texture, file->data, error) : HLOD_OUT_OF_MEMORY(error);
}

/* Leaves `image` empty for HLOD_NONE. */
static bool decode(const hlod_scene *scene, uint32_t texture, hlod_image *image, hlod_error *error) {
    if (texture == HLOD_NONE)
        return true;
    hlod_bytes file = {0};
    hlod_error cause;
    bool ok = read_file(scene, texture, &file, error) &&
              (hlod_image_decode(file.data, file.size, image, &cause) ||
               HLOD_FAIL(error, cause.status, "texture %u (%s): %s", texture,
                         hlod_get_texture(scene, texture)->name, cause.message));
    free(file.data);
    return ok;
}

/* The texel of `image` that covers the middle of a texel of `target`. */
static const uint8_t *texel_under(const hlod_image *image, const hlod_image *target, size_t x, size_t y) {
    static const uint8_t white[4] = {255, 255, 255, 255};
    if (!image->pixels)
        return white;
    size_t column = (2 * x + 1) * image->width / ((size_t)2 * target->width);
    size_t row = (2 * y + 1) * image->height / ((size_t)2 * target->height);
    return image->pixels + 4 * (row * image->width + column);
}

static void merge(hlod_recipe recipe, const hlod_image sources[2], bool second_has_alpha,
                  hlod_image *merged) {
    uint8_t *out = merged->pixels;
    for (size_t y = 0; y < merged->height; y++) {
        for (size_t x = 0; x < merged->width; x++, out += 4) {
            const uint8_t *a = texel_under(&sources[0], merged, x, y);
            const uint8_t *b = texel_under(&sources[1], merged, x, y);
            if (recipe.kind == HLOD_RECIPE_ROUGH_METALLIC) {
                out[0] = out[3] = 255, out[1] = a[1], out[2] = b[2];
            } else {
                out[0] = a[0], out[1] = a[1], out[2] = a[2];
                out[3] = (uint8_t)((a[3] * hlod_texel_opacity(b, second_has_alpha) + 127) / 255);
            }
        }
    }
}

bool hlod_make_image(const hlod_scene *scene, hlod_recipe recipe, hlod_bytes *file, hlod_error *error) {
    if (recipe.kind == HLOD_RECIPE_COPY)
        return read_file(scene, recipe.first, file, error);
    hlod_image sources[2] = {{0}, {0}}, merged = {0};
    bool ok =
        decode(scene, recipe.first, &sources[0], error) && decode(scene, recipe.second, &sources[1], error);
    if (ok) {
        merged.width = HLOD_MAX(sources[0].width, sources[1].width);
        merged.height = HLOD_MAX(sources[0].height, sources[1].height);
        merged.pixels = malloc((size_t)4 * merged.width * merged.height + 1);
        ok = merged.pixels || HLOD_OUT_OF_MEMORY(error);
    }
    if (ok) {
        merge(recipe, sources,
              recipe.second == HLOD_NONE || hlod_get_texture(scene, recipe.second)->has_alpha, &merged);
        ok = hlod_image_encode_png(&merged, file, error);
    }
    free(sources[0].pixels);
    free(sources[1].pixels);
    free(merged.pixels);
    return ok;
}
