/* Image files in and out. Any thread may call. Messages give the cause only. */
#ifndef HLOD_IMAGE_IMAGE_H
#define HLOD_IMAGE_IMAGE_H

#include "system/array.h"

#include <hlod/scene.h>

enum {
    HLOD_MAX_IMAGE_SIDE = 32768,
    HLOD_IMAGE_DECODER_BYTES = 8 << 20
};

/* RGBA, top row first. The owner frees `pixels`. */
typedef struct hlod_image {
    uint32_t width, height;
    uint8_t *pixels;
} hlod_image;

typedef struct hlod_image_info {
    hlod_image_format format;
    uint32_t width, height;
    bool has_alpha;        /* an alpha channel or a transparent colour */
    hlod_alpha_mode alpha; /* what its texels need: all opaque, mostly cut out, or blended */
} hlod_image_info;

/* Refuses what the start of a file shows to be no image, or an image past the limits. 64 KB is plenty. */
bool hlod_image_probe(const void *first_bytes, size_t size, hlod_error *error);

/* Proves that the bytes are an image that decodes whole, in little memory. */
bool hlod_image_check(const void *bytes, size_t size, hlod_image_info *info, hlod_error *error);

/* What the image needs as an opacity texture: by its alpha if it has that, else by its grey values. It costs
 * a full decoding. `work_folder` is as in hlod_image_rows. */
bool hlod_image_opacity_mode(const void *bytes, size_t size, const char *work_folder, hlod_alpha_mode *mode,
                             hlod_error *error);

/* An RGBA texel's value in an opacity texture. */
static inline uint8_t hlod_texel_opacity(const uint8_t *texel, bool has_alpha) {
    return has_alpha ? texel[3] : (uint8_t)((77 * texel[0] + 150 * texel[1] + 29 * texel[2]) >> 8);
}

bool hlod_image_decode(const void *bytes, size_t size, hlod_image *image, hlod_error *error);

/* Receives an image row by row, top first. A callback that returns false must have filled `error`. */
typedef struct hlod_image_rows {
    bool (*begin)(void *user, const hlod_image_info *info, hlod_error *error); /* info->alpha is not set */
    bool (*row)(void *user, uint32_t y, const uint8_t *rgba, hlod_error *error);
    void *user;
    /* A progressive JPEG's coefficients, up to 8 bytes a texel, go to a file in this folder when they are
     * more than HLOD_IMAGE_DECODER_BYTES. NULL keeps them in memory. */
    const char *work_folder;
} hlod_image_rows;

/* Takes memory for a few dozen rows, and for those coefficients. */
bool hlod_image_stream(const void *bytes, size_t size, const hlod_image_rows *rows, hlod_error *error);

/* These append a file to `out`. The PNG has an alpha channel only if it needs one. The mask is a one-bit grey
 * PNG of alpha >= 128. */
bool hlod_image_encode_png(const hlod_image *image, hlod_bytes *out, hlod_error *error);
bool hlod_image_encode_mask(const hlod_image *image, hlod_bytes *out, hlod_error *error);
bool hlod_image_encode_jpeg(const hlod_image *image, int quality, hlod_bytes *out, hlod_error *error);

#endif
