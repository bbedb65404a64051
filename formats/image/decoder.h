/* What the decoders of the four formats share. */
#ifndef HLOD_IMAGE_DECODER_H
#define HLOD_IMAGE_DECODER_H

#include "base/error.h"
#include "formats/image/image.h"
#include "system/arena.h"

typedef enum hlod_decoding_goal {
    HLOD_DECODE_HEADER, /* stop once the size is known */
    HLOD_DECODE_ALPHA,  /* prove that it decodes; rows are wanted only if it has alpha */
    HLOD_DECODE_PIXELS
} hlod_decoding_goal;

typedef struct hlod_decoder {
    const uint8_t *bytes;
    size_t size;
    hlod_decoding_goal goal;
    const hlod_image_rows *rows;
    hlod_image_info info;
    uint8_t *row;     /* room for one RGBA row */
    hlod_arena arena; /* freed when decoding ends */
    hlod_error *error;
} hlod_decoder;

#define HLOD_BAD_IMAGE(decoder, ...) HLOD_FAIL((decoder)->error, HLOD_ERROR_INPUT, __VA_ARGS__)
#define HLOD_IMAGE_CUT_SHORT(decoder) HLOD_BAD_IMAGE(decoder, "the image is cut short")

/* Checks the size against the limits. False, without an error, also if the header is all that is wanted. */
bool hlod_decoder_set_size(hlod_decoder *decoder, int64_t width, int64_t height);

/* Makes `row` and announces the image. */
bool hlod_decoder_begin(hlod_decoder *decoder, bool has_alpha);

static inline bool hlod_decoder_wants_rows(const hlod_decoder *decoder) {
    return decoder->goal == HLOD_DECODE_PIXELS || decoder->info.has_alpha;
}

/* Hands `row` on. */
static inline bool hlod_decoder_emit(hlod_decoder *decoder, uint32_t y) {
    return decoder->rows->row(decoder->rows->user, y, decoder->row, decoder->error);
}

/* The whole of decoding for a format whose rows can be read in any order once it has been checked. Many
 * programs write a fourth channel of zeros, which is then no alpha. */
bool hlod_decoder_run_raster(hlod_decoder *decoder, bool may_have_alpha,
                             void (*read_row)(const void *raster, uint32_t y, uint8_t *rgba),
                             const void *raster);

static inline uint32_t hlod_little_endian(const uint8_t *bytes, unsigned count) {
    uint32_t value = 0;
    for (unsigned i = 0; i < count; i++)
        value |= (uint32_t)bytes[i] << 8 * i;
    return value;
}

bool hlod_decode_png(hlod_decoder *decoder);
bool hlod_decode_jpeg(hlod_decoder *decoder);
bool hlod_decode_bmp(hlod_decoder *decoder);
bool hlod_decode_tga(hlod_decoder *decoder);

/* TGA has no signature: this asks whether the header makes sense. */
bool hlod_is_tga(const uint8_t *bytes, size_t size);

#endif
