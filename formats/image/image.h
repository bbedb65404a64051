/* Image files in and out. */
#ifndef HLOD_IMAGE_IMAGE_H
#define HLOD_IMAGE_IMAGE_H

#include "system/array.h"

#include <hlod/scene.h>

enum {
    HLOD_MAX_IMAGE_SIDE = 32768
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

/* Proves that the bytes are an image that decodes whole, in little memory. Messages give the cause only. */
bool hlod_image_check(const void *bytes, size_t size, hlod_image_info *info, hlod_error *error);

bool hlod_image_decode(const void *bytes, size_t size, hlod_image *image, hlod_error *error);

/* These append a file to `out`. The PNG has an alpha channel only if it needs one. The mask is a one-bit grey
 * PNG of alpha >= 128. */
bool hlod_image_encode_png(const hlod_image *image, hlod_bytes *out, hlod_error *error);
bool hlod_image_encode_mask(const hlod_image *image, hlod_bytes *out, hlod_error *error);
bool hlod_image_encode_jpeg(const hlod_image *image, int quality, hlod_bytes *out, hlod_error *error);

#endif
