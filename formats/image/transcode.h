/* WebP and AVIF, which a .hlod file cannot hold, as PNG or JPEG; and WebP for exports. Any thread may call.
 */
#ifndef HLOD_IMAGE_TRANSCODE_H
#define HLOD_IMAGE_TRANSCODE_H

#include "formats/image/image.h"

typedef enum hlod_web_format {
    HLOD_WEB_NONE,
    HLOD_WEB_WEBP,
    HLOD_WEB_AVIF
} hlod_web_format;

/* By a file's first bytes. */
hlod_web_format hlod_web_format_of(const void *bytes, size_t size);

/* Whether the format's library was there when hlod was built. */
bool hlod_can_transcode(hlod_web_format format);

/* About how much memory hlod_transcode takes. */
bool hlod_transcode_memory(const void *bytes, size_t size, uint64_t *memory, hlod_error *error);

/* Appends a PNG file if the image is lossless or has alpha, and else a JPEG file. */
bool hlod_transcode(const void *bytes, size_t size, hlod_bytes *out, hlod_error *error);

enum {
    HLOD_MAX_WEBP_SIDE = 16383,
    HLOD_LOSSLESS = 0
};

/* Appends a WebP file of a `quality` from 1 to 100, or HLOD_LOSSLESS. Alpha is always exact. */
bool hlod_image_encode_webp(const hlod_image *image, unsigned quality, hlod_bytes *out, hlod_error *error);

#endif
