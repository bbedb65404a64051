#include "formats/image/transcode.h"

#include "base/error.h"
#include "base/vec3.h"

#include <stdlib.h>
#include <string.h>

#ifdef HLOD_WITH_WEBP
#include <webp/decode.h>
#endif
#ifdef HLOD_WITH_AVIF
#include <avif/avif.h>
#endif

enum {
    MOST_TEXELS = 16384 * 16384,
    BYTES_A_TEXEL = 12, /* the decoder's planes, RGBA, and the encoder's output */
    JPEG_QUALITY = 95
};

typedef struct web_image {
    const uint8_t *bytes;
    size_t size;
    bool wants_pixels;
    hlod_image image;
    bool is_lossless;
    hlod_error *error;
} web_image;

#if defined(HLOD_WITH_WEBP) || defined(HLOD_WITH_AVIF)
static bool set_size(web_image *w, uint32_t width, uint32_t height) {
    if (width > HLOD_MAX_IMAGE_SIDE || height > HLOD_MAX_IMAGE_SIDE || width * height > MOST_TEXELS)
        return HLOD_FAIL(w->error, HLOD_ERROR_LIMIT, "the image is %u x %u, past the limit of %d texels",
                         width, height, MOST_TEXELS);
    w->image = (hlod_image){width, height, w->wants_pixels ? malloc(4 * (size_t)width * height + 1) : NULL};
    return w->image.pixels || !w->wants_pixels || HLOD_OUT_OF_MEMORY(w->error);
}
#endif

#ifdef HLOD_WITH_WEBP
static bool decode_webp(web_image *w) {
    enum {
        LOSSLESS = 2
    };
    WebPBitstreamFeatures features;
    bool ok = WebPGetFeatures(w->bytes, w->size, &features) == VP8_STATUS_OK;
    if (ok && features.has_animation)
        return HLOD_FAIL(w->error, HLOD_ERROR_INPUT, "the WebP image is an animation");
    if (ok && !set_size(w, (uint32_t)features.width, (uint32_t)features.height))
        return false;
    w->is_lossless = ok && features.format == LOSSLESS;
    if (ok && w->wants_pixels)
        ok = WebPDecodeRGBAInto(w->bytes, w->size, w->image.pixels,
                                4 * (size_t)w->image.width * w->image.height, 4 * features.width);
    return ok || HLOD_FAIL(w->error, HLOD_ERROR_INPUT, "the WebP image is damaged or cut short");
}
#else
#define decode_webp NULL
#endif

#ifdef HLOD_WITH_AVIF
static bool succeeded(web_image *w, avifResult result) {
    return result == AVIF_RESULT_OK ||
           HLOD_FAIL(w->error, HLOD_ERROR_INPUT, "the AVIF image cannot be decoded: %s",
                     avifResultToString(result));
}

static bool run_avif_decoder(web_image *w, avifDecoder *decoder) {
    decoder->strictFlags = AVIF_STRICT_DISABLED; /* as browsers have it */
    if (!succeeded(w, avifDecoderSetIOMemory(decoder, w->bytes, w->size)) ||
        !succeeded(w, avifDecoderParse(decoder)) ||
        (w->wants_pixels && !succeeded(w, avifDecoderNextImage(decoder))) ||
        !set_size(w, decoder->image->width, decoder->image->height))
        return false;
    w->is_lossless = decoder->image->matrixCoefficients == AVIF_MATRIX_COEFFICIENTS_IDENTITY;
    avifRGBImage rgb;
    avifRGBImageSetDefaults(&rgb, decoder->image);
    rgb.depth = 8;
    rgb.format = AVIF_RGB_FORMAT_RGBA;
    rgb.pixels = w->image.pixels;
    rgb.rowBytes = 4 * w->image.width;
    return !w->wants_pixels || succeeded(w, avifImageYUVToRGB(decoder->image, &rgb));
}

static bool decode_avif(web_image *w) {
    avifDecoder *decoder = avifDecoderCreate();
    if (!decoder)
        return HLOD_OUT_OF_MEMORY(w->error);
    bool ok = run_avif_decoder(w, decoder);
    avifDecoderDestroy(decoder);
    return ok;
}
#else
#define decode_avif NULL
#endif

static const struct {
    const char *name, *package;
    bool (*decode)(web_image *);
} formats[] = {[HLOD_WEB_WEBP] = {"WebP", "libwebp-dev", decode_webp},
               [HLOD_WEB_AVIF] = {"AVIF", "libavif-dev", decode_avif}};

hlod_web_format hlod_web_format_of(const void *bytes, size_t size) {
    const uint8_t *file = bytes;
    if (size >= 12 && memcmp(file, "RIFF", 4) == 0 && memcmp(file + 8, "WEBP", 4) == 0)
        return HLOD_WEB_WEBP;
    if (size < 12 || memcmp(file + 4, "ftyp", 4) != 0)
        return HLOD_WEB_NONE;
    size_t box_end = HLOD_MIN(size, (size_t)file[2] << 8 | file[3]);
    for (size_t brand = 8; brand + 4 <= box_end; brand += 4)
        if (memcmp(file + brand, "avif", 4) == 0 || memcmp(file + brand, "avis", 4) == 0)
            return HLOD_WEB_AVIF;
    return HLOD_WEB_NONE;
}

bool hlod_can_transcode(hlod_web_format format) {
    return formats[format].decode;
}

static bool decode(web_image *w) {
    hlod_web_format format = hlod_web_format_of(w->bytes, w->size);
    if (format == HLOD_WEB_NONE)
        return HLOD_FAIL(w->error, HLOD_ERROR_INPUT, "it is not a WebP or AVIF image");
    if (!formats[format].decode)
        return HLOD_FAIL(w->error, HLOD_ERROR_INPUT, "it is %s, and hlod was built without %s",
                         formats[format].name, formats[format].package);
    return formats[format].decode(w);
}

bool hlod_transcode_memory(const void *bytes, size_t size, uint64_t *memory, hlod_error *error) {
    web_image w = {.bytes = bytes, .size = size, .error = error};
    bool ok = decode(&w);
    *memory = (uint64_t)w.image.width * w.image.height * BYTES_A_TEXEL;
    return ok;
}

static bool is_opaque(const hlod_image *image) {
    for (size_t i = 0; i < (size_t)image->width * image->height; i++)
        if (image->pixels[4 * i + 3] != 255)
            return false;
    return true;
}

bool hlod_transcode(const void *bytes, size_t size, hlod_bytes *out, hlod_error *error) {
    web_image w = {.bytes = bytes, .size = size, .wants_pixels = true, .error = error};
    bool ok = decode(&w) && (w.is_lossless || !is_opaque(&w.image)
                                 ? hlod_image_encode_png(&w.image, out, error)
                                 : hlod_image_encode_jpeg(&w.image, JPEG_QUALITY, out, error));
    free(w.image.pixels);
    return ok;
}
