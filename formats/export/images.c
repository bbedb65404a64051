#include "formats/export/images.h"

#include "base/error.h"
#include "base/srgb.h"
#include "base/vec3.h"
#include "formats/export/portable.h"
#include "formats/image/transcode.h"

#include <stdlib.h>
#include <string.h>

hlod_recipe hlod_merging_recipe(uint32_t kind, const hlod_material *material, int first, int second) {
    const uint8_t *wrap = material->maps[first].wrap;
    return (hlod_recipe){.kind = kind,
                         .first = material->textures[first],
                         .second = material->textures[second],
                         .repeats =
                             (wrap[0] == HLOD_WRAP_REPEAT ? 1u : 0) | (wrap[1] == HLOD_WRAP_REPEAT ? 2u : 0)};
}

hlod_recipe hlod_base_recipe(const hlod_material *material) {
    uint32_t colour = material->textures[HLOD_TEXTURE_COLOUR];
    uint32_t opacity = material->textures[HLOD_TEXTURE_OPACITY];
    if (opacity == HLOD_NONE || material->alpha_mode == HLOD_ALPHA_OPAQUE)
        return hlod_copy_recipe(colour);
    return hlod_merging_recipe(HLOD_RECIPE_COLOUR_ALPHA, material, HLOD_TEXTURE_COLOUR, HLOD_TEXTURE_OPACITY);
}

hlod_image_format hlod_recipe_format(const hlod_scene *scene, hlod_recipe recipe) {
    return recipe.kind == HLOD_RECIPE_COPY ? hlod_get_texture(scene, recipe.first)->format : HLOD_IMAGE_PNG;
}

const char *hlod_image_extension(const hlod_scene *scene, hlod_recipe recipe, const hlod_bytes *file) {
    static const char *const extensions[] = {[HLOD_IMAGE_PNG] = "png",
                                             [HLOD_IMAGE_JPEG] = "jpg",
                                             [HLOD_IMAGE_TGA] = "tga",
                                             [HLOD_IMAGE_BMP] = "bmp"};
    return hlod_web_format_of(file->data, file->size) == HLOD_WEB_WEBP
               ? "webp"
               : extensions[hlod_recipe_format(scene, recipe)];
}

static bool read_file(const hlod_scene *scene, uint32_t texture, hlod_bytes *file, hlod_error *error) {
    file->size = file->capacity = hlod_get_texture(scene, texture)->bytes;
    file->data = malloc(file->size + 1);
    return file->data ? hlod_read_texture(scene, texture, file->data, error) : HLOD_OUT_OF_MEMORY(error);
}

static bool blame(const hlod_scene *scene, uint32_t texture, const hlod_error *cause, hlod_error *error) {
    return HLOD_FAIL(error, cause->status, "texture %u (%s): %s", texture,
                     hlod_get_texture(scene, texture)->name, cause->message);
}

static bool copy(const hlod_scene *scene, uint32_t texture, hlod_bytes *file, hlod_error *error) {
    hlod_error cause;
    return read_file(scene, texture, file, error) &&
           (hlod_make_portable(hlod_get_texture(scene, texture)->format, file, &cause) ||
            blame(scene, texture, &cause, error));
}

/* Leaves `image` empty for HLOD_NONE. */
static bool decode(const hlod_scene *scene, uint32_t texture, hlod_image *image, hlod_error *error) {
    if (texture == HLOD_NONE)
        return true;
    hlod_bytes file = {0};
    hlod_error cause;
    bool ok =
        read_file(scene, texture, &file, error) &&
        (hlod_image_decode(file.data, file.size, image, &cause) || blame(scene, texture, &cause, error));
    free(file.data);
    return ok;
}

/* The two texels of `size` around the middle of texel `at` of `wanted`. Returns the second's weight. */
static float find_pair(size_t at, size_t size, size_t wanted, bool repeats, size_t pair[2]) {
    double place = ((double)at + 0.5) * (double)size / (double)wanted + 0.5;
    size_t after = (size_t)place;
    pair[0] = after ? after - 1 : repeats ? size - 1 : 0;
    pair[1] = after < size ? after : repeats ? 0 : size - 1;
    return (float)(place - (double)after);
}

/* Filters `image` at a texel of `target`, as a renderer would: in linear light if there are tables. */
static void texel_under(const hlod_image *image, const hlod_image *target, size_t x, size_t y,
                        uint32_t repeats, const hlod_srgb_tables *srgb, uint8_t texel[4]) {
    static const uint8_t white[4] = {255, 255, 255, 255};
    if (!image->pixels || (image->width == target->width && image->height == target->height)) {
        memcpy(texel, image->pixels ? image->pixels + 4 * (y * image->width + x) : white, 4);
        return;
    }
    size_t columns[2], rows[2];
    float across = find_pair(x, image->width, target->width, repeats & 1, columns);
    float down = find_pair(y, image->height, target->height, repeats & 2, rows);
    for (int k = 0; k < 4; k++) {
        float sum = 0;
        for (int i = 0; i < 4; i++) {
            uint8_t code = image->pixels[4 * (rows[i >> 1] * image->width + columns[i & 1]) + k];
            sum += (i & 1 ? across : 1 - across) * (i & 2 ? down : 1 - down) *
                   (srgb && k < 3 ? srgb->light[code] : (float)code);
        }
        texel[k] = srgb && k < 3 ? srgb->codes[lrintf(sum * HLOD_SRGB_STEPS)] : (uint8_t)lrintf(sum);
    }
}

static void merge(hlod_recipe recipe, const hlod_image sources[2], bool second_has_alpha,
                  hlod_image *merged) {
    hlod_srgb_tables srgb;
    bool enlarges_colour = recipe.kind == HLOD_RECIPE_COLOUR_ALPHA && sources[0].pixels &&
                           (sources[0].width != merged->width || sources[0].height != merged->height);
    if (enlarges_colour)
        hlod_fill_srgb_tables(&srgb);
    uint8_t *out = merged->pixels;
    for (size_t y = 0; y < merged->height; y++) {
        for (size_t x = 0; x < merged->width; x++, out += 4) {
            uint8_t a[4], b[4];
            texel_under(&sources[0], merged, x, y, recipe.repeats, enlarges_colour ? &srgb : NULL, a);
            texel_under(&sources[1], merged, x, y, recipe.repeats, NULL, b);
            if (recipe.kind == HLOD_RECIPE_ROUGH_METALLIC) {
                out[0] = out[3] = 255, out[1] = a[1], out[2] = b[2];
            } else if (recipe.kind >= HLOD_RECIPE_RED) {
                out[0] = out[1] = out[2] = a[recipe.kind - HLOD_RECIPE_RED], out[3] = 255;
            } else {
                out[0] = a[0], out[1] = a[1], out[2] = a[2];
                out[3] = (uint8_t)((a[3] * hlod_texel_opacity(b, second_has_alpha) + 127) / 255);
            }
        }
    }
}

/* The caller frees the pixels, also on failure. */
static bool make_pixels(const hlod_scene *scene, hlod_recipe recipe, hlod_image *merged, hlod_error *error) {
    if (recipe.kind == HLOD_RECIPE_COPY)
        return decode(scene, recipe.first, merged, error);
    hlod_image sources[2] = {{0}, {0}};
    bool ok =
        decode(scene, recipe.first, &sources[0], error) && decode(scene, recipe.second, &sources[1], error);
    if (ok) {
        merged->width = HLOD_MAX(sources[0].width, sources[1].width);
        merged->height = HLOD_MAX(sources[0].height, sources[1].height);
        merged->pixels = malloc((size_t)4 * merged->width * merged->height + 1);
        ok = merged->pixels || HLOD_OUT_OF_MEMORY(error);
    }
    if (ok)
        merge(recipe, sources,
              recipe.second == HLOD_NONE || hlod_get_texture(scene, recipe.second)->has_alpha, merged);
    free(sources[0].pixels);
    free(sources[1].pixels);
    return ok;
}

static bool try_webp(const hlod_scene *scene, hlod_recipe recipe, const hlod_image *image, hlod_bytes *file,
                     hlod_error *error) {
    bool was_jpeg =
        recipe.first != HLOD_NONE && hlod_get_texture(scene, recipe.first)->format == HLOD_IMAGE_JPEG;
    /* Without loss, a JPEG's texels would only grow. */
    if ((was_jpeg && !recipe.is_colour && recipe.kind == HLOD_RECIPE_COPY) ||
        HLOD_MAX(image->width, image->height) > HLOD_MAX_WEBP_SIDE)
        return true;
    hlod_bytes webp = {0};
    bool ok = hlod_image_encode_webp(
        image, was_jpeg && recipe.is_colour ? recipe.webp_quality : HLOD_LOSSLESS, &webp, error);
    if (ok && webp.size < file->size) {
        free(file->data);
        *file = webp;
    } else {
        free(webp.data);
    }
    return ok;
}

bool hlod_make_image(const hlod_scene *scene, hlod_recipe recipe, hlod_bytes *file, hlod_error *error) {
    bool copies = recipe.kind == HLOD_RECIPE_COPY;
    hlod_image image = {0};
    bool ok =
        ((copies && !recipe.webp_quality) || make_pixels(scene, recipe, &image, error)) &&
        (copies ? copy(scene, recipe.first, file, error) : hlod_image_encode_png(&image, file, error)) &&
        (!recipe.webp_quality || try_webp(scene, recipe, &image, file, error));
    free(image.pixels);
    return ok;
}
