#include "formats/image/transcode.h"

#include "base/error.h"

#ifdef HLOD_WITH_WEBP
#include <webp/encode.h>

enum {
    LOSSLESS_LEVEL = 2 /* of 9; higher ones take several times as long for a few percent */
};

static int append(const uint8_t *data, size_t size, const WebPPicture *picture) {
    hlod_bytes *out = picture->custom_ptr;
    hlod_bytes_append(out, data, size);
    return !out->failed;
}

bool hlod_image_encode_webp(const hlod_image *image, unsigned quality, hlod_bytes *out, hlod_error *error) {
    WebPConfig config;
    WebPPicture picture;
    if (!WebPConfigPreset(&config, WEBP_PRESET_DEFAULT, (float)quality) || !WebPPictureInit(&picture) ||
        (quality == HLOD_LOSSLESS && !WebPConfigLosslessPreset(&config, LOSSLESS_LEVEL)))
        return HLOD_FAIL(error, HLOD_ERROR_INPUT, "libwebp refuses its settings");
    config.exact = 1; /* filtering blends in the colours of clear texels */
    picture.use_argb = quality == HLOD_LOSSLESS;
    picture.width = (int)image->width, picture.height = (int)image->height;
    picture.writer = append, picture.custom_ptr = out;
    bool ok =
        WebPPictureImportRGBA(&picture, image->pixels, 4 * picture.width) && WebPEncode(&config, &picture);
    int code = picture.error_code;
    WebPPictureFree(&picture);
    return ok || HLOD_FAIL(error, HLOD_ERROR_LIMIT, "libwebp could not encode %u x %u texels (its error %d)",
                           image->width, image->height, code);
}
#else
bool hlod_image_encode_webp(const hlod_image *image, unsigned quality, hlod_bytes *out, hlod_error *error) {
    (void)image, (void)quality, (void)out;
    return HLOD_FAIL(error, HLOD_ERROR_INPUT, "this hlod was built without WebP; it needs libwebp-dev");
}
#endif
