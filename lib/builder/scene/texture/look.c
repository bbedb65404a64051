#include "builder/scene/texture/look.h"

#include "formats/image/image.h"

#include <stdlib.h>
#include <string.h>

const hlod_texture *hlod_look_shape(const hlod_look_key *key, const hlod_texture *textures) {
    if (key->colour == HLOD_NONE || key->opacity == HLOD_NONE)
        return &textures[key->colour == HLOD_NONE ? key->opacity : key->colour];
    const hlod_texture *colour = &textures[key->colour], *opacity = &textures[key->opacity];
    return colour->width * colour->height >= opacity->width * opacity->height ? colour : opacity;
}

static uint64_t decoding_memory(const hlod_texture *textures, uint32_t index) {
    if (index == HLOD_NONE)
        return 0;
    const hlod_texture *texture = &textures[index];
    uint64_t coefficients = texture->format == HLOD_IMAGE_JPEG ? 8ull * texture->width * texture->height : 0;
    return texture->bytes + 200ull * texture->width +
           (coefficients < HLOD_IMAGE_DECODER_BYTES ? coefficients : HLOD_IMAGE_DECODER_BYTES);
}

uint64_t hlod_look_memory(const hlod_look_key *key, const hlod_texture *textures) {
    uint64_t colour = decoding_memory(textures, key->colour),
             opacity = decoding_memory(textures, key->opacity);
    return (colour > opacity ? colour : opacity) + 300ull * hlod_look_shape(key, textures)->width +
           (1u << 19);
}

typedef struct filler {
    const hlod_look *look;
    const hlod_texture_inputs *inputs;
    const char *work_folder;
    hlod_pyramid_writer writer;
    const hlod_texture *texture; /* the one being decoded */
    hlod_spill *opacities;       /* a byte for each texel of the opacity texture; NULL if there is none */
    uint8_t *opacity_row;
} filler;

/* The texel of a side of `to` texels that holds the centre of texel `i` of a side of `from`. */
static size_t nearest(uint32_t i, uint32_t from, uint32_t to) {
    return from == to ? i : (2 * i + 1) * to / (2 * from);
}

static bool apply_opacity(const filler *f, hlod_texel *row, uint32_t y, hlod_error *error) {
    const hlod_mip_level *level = f->look->pyramid.levels;
    const hlod_texture *opacity = &f->inputs->textures[f->look->key.opacity];
    if (!hlod_spill_read(f->opacities, (uint64_t)nearest(y, level->height, opacity->height) * opacity->width,
                         opacity->width, f->opacity_row, error))
        return false;
    for (uint32_t x = 0; x < level->width; x++) {
        uint8_t *alpha = &row[x].channel[3];
        *alpha = (uint8_t)((*alpha * f->opacity_row[nearest(x, level->width, opacity->width)] + 127) / 255);
    }
    return true;
}

/* `rgba` is the colour texture's row, or NULL for white. */
static bool add_row(const filler *f, uint32_t y, const uint8_t *rgba, hlod_error *error) {
    const hlod_look_key key = f->look->key;
    uint32_t width = f->look->pyramid.levels[0].width;
    hlod_texel *row = hlod_pyramid_row(&f->writer, y);
    if (!rgba)
        memset(row, 255, width * sizeof *row);
    else if (f->texture->width == width)
        memcpy(row, rgba, width * sizeof *row);
    else
        for (uint32_t x = 0; x < width; x++)
            memcpy(&row[x], rgba + 4 * nearest(x, width, f->texture->width), sizeof *row);
    if (f->opacities && !apply_opacity(f, row, y, error))
        return false;
    if (key.cutoff || (!key.uses_alpha && f->texture->has_alpha))
        for (uint32_t x = 0; x < width; x++)
            row[x].channel[3] = row[x].channel[3] >= key.cutoff ? 255 : 0;
    return hlod_pyramid_add_row(&f->writer, y, error);
}

static bool take_colour_row(void *user, uint32_t y, const uint8_t *rgba, hlod_error *error) {
    const filler *f = user;
    uint32_t height = f->look->pyramid.levels[0].height, given = f->texture->height;
    for (uint32_t row = y * height / given; row < height && nearest(row, height, given) <= y; row++)
        if (nearest(row, height, given) == y && !add_row(f, row, rgba, error))
            return false;
    return true;
}

static bool take_opacity_row(void *user, uint32_t y, const uint8_t *rgba, hlod_error *error) {
    (void)y;
    const filler *f = user;
    for (size_t x = 0; x < f->texture->width; x++)
        f->opacity_row[x] = hlod_texel_opacity(rgba + 4 * x, f->texture->has_alpha);
    return hlod_spill_append(f->opacities, f->opacity_row, f->texture->width, error);
}

static bool check_size(void *user, const hlod_image_info *info, hlod_error *error) {
    const filler *f = user;
    return (info->width == f->texture->width && info->height == f->texture->height) ||
           HLOD_FAIL(error, HLOD_ERROR_INPUT, "the image is not of the size that was recorded for it");
}

static bool decode(filler *f, uint32_t index,
                   bool (*take_row)(void *, uint32_t, const uint8_t *, hlod_error *), hlod_error *error) {
    const hlod_texture *texture = f->texture = &f->inputs->textures[index];
    void *bytes = malloc((size_t)texture->bytes + 1);
    bool ok = bytes
                  ? f->inputs->fetch(f->inputs->user, index, bytes, error) &&
                        hlod_image_stream(bytes, texture->bytes,
                                          &(hlod_image_rows){check_size, take_row, f, f->work_folder}, error)
                  : HLOD_OUT_OF_MEMORY(error);
    free(bytes);
    if (!ok && error && error->status == HLOD_ERROR_INPUT)
        hlod_set_error(error, error->status, "texture '%s': %s", texture->name ? texture->name : "",
                       error->message);
    return ok;
}

bool hlod_look_fill(const hlod_texture_store *store, const hlod_look *look, const hlod_texture_inputs *inputs,
                    hlod_error *error) {
    const char *folder = hlod_workspace_folder(store->workspace);
    filler f = {.look = look,
                .inputs = inputs,
                .work_folder = folder,
                .writer = {.pyramid = &look->pyramid, .file = store->file, .file_name = folder}};
    hlod_arena arena = {0};
    bool has_opacity = look->key.opacity != HLOD_NONE;
    f.opacity_row = hlod_arena_take(&arena, has_opacity ? inputs->textures[look->key.opacity].width : 0, 1);
    bool ok = hlod_pyramid_start(&f.writer, &arena, error);
    if (ok && has_opacity) {
        f.opacities = hlod_spill_create(store->workspace, 1, error);
        ok = f.opacities && decode(&f, look->key.opacity, take_opacity_row, error);
    }
    if (look->key.colour != HLOD_NONE)
        ok = ok && decode(&f, look->key.colour, take_colour_row, error);
    else
        for (uint32_t y = 0; ok && f.opacities && y < look->pyramid.levels[0].height; y++)
            ok = add_row(&f, y, NULL, error);
    hlod_spill_destroy(f.opacities);
    hlod_arena_free(&arena);
    return ok;
}
