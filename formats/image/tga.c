/* Truevision TGA. stb_image is no use for it: it holds the whole image, and takes a file that is cut short
 * for a whole one. */
#include "formats/image/decoder.h"

#include <string.h>

enum {
    HEADER_BYTES = 18,
    MAPPED = 1, /* image types; 8 more means run-length coded */
    COLOUR = 2,
    GREY = 3,
    RIGHT_FIRST = 0x10,
    TOP_FIRST = 0x20
};

/* A place in run-length coded data. Packets may run on from one row to the next. */
typedef struct place {
    size_t at;
    uint32_t left; /* texels of the present packet */
    bool repeats;
} place;

typedef struct tga {
    const uint8_t *bytes, *map;
    uint32_t width, height, type, bits, map_first, map_count, map_bits, flags;
    size_t start;
    place *rows; /* NULL unless it is run-length coded */
} tga;

static bool is_colour_depth(unsigned bits) {
    return bits == 15 || bits == 16 || bits == 24 || bits == 32;
}

bool hlod_is_tga(const uint8_t *bytes, size_t size) {
    if (size < HEADER_BYTES || bytes[1] > 1 || bytes[17] >> 6 || !hlod_little_endian(bytes + 12, 2) ||
        !hlod_little_endian(bytes + 14, 2))
        return false;
    unsigned type = bytes[2] & ~8u, bits = bytes[16];
    if (type == MAPPED && (!bytes[1] || !is_colour_depth(bytes[7])))
        return false;
    return type == COLOUR ? is_colour_depth(bits)
                          : (type == MAPPED || type == GREY) && (bits == 8 || bits == 16);
}

static void read_colour(const uint8_t *in, uint32_t bits, uint8_t *rgba) {
    uint32_t packed = in[0] | (uint32_t)in[1] << 8;
    for (int k = 0; k < 3; k++)
        rgba[2 - k] = bits > 16 ? in[k] : (uint8_t)(((packed >> 5 * k & 31) * 255 + 15) / 31);
    rgba[3] = bits == 32 ? in[3] : 255;
}

static void read_texel(const tga *t, const uint8_t *in, uint8_t *rgba) {
    if (t->type == COLOUR) {
        read_colour(in, t->bits, rgba);
    } else if (t->type == GREY) {
        memset(rgba, in[0], 3);
        rgba[3] = t->bits == 16 ? in[1] : 255;
    } else {
        size_t index = hlod_little_endian(in, t->bits / 8) - t->map_first;
        read_colour(t->map + (index < t->map_count ? index : 0) * ((t->map_bits + 7) / 8), t->map_bits, rgba);
    }
}

static void start_packet(const tga *t, place *p) {
    uint8_t head = t->bytes[p->at];
    *p = (place){p->at + 1, (head & 127u) + 1, head >> 7};
}

static void advance(const tga *t, place *p, uint32_t texels) {
    p->left -= texels;
    p->at += (size_t)(p->repeats ? !p->left : texels) * ((t->bits + 7) / 8);
}

static void read_row(const void *raster, uint32_t y, uint8_t *rgba) {
    const tga *t = raster;
    size_t row = t->flags & TOP_FIRST ? y : t->height - 1 - y;
    place p =
        t->rows ? t->rows[row] : (place){t->start + row * t->width * ((t->bits + 7) / 8), t->width, false};
    for (size_t x = 0; x < t->width; x++) {
        if (!p.left)
            start_packet(t, &p);
        read_texel(t, t->bytes + p.at, rgba + 4 * (t->flags & RIGHT_FIRST ? t->width - 1 - x : x));
        advance(t, &p, 1);
    }
}

static bool find_rows(hlod_decoder *decoder, tga *t) {
    t->rows = HLOD_TAKE(&decoder->arena, place, t->height);
    if (!t->rows)
        return HLOD_OUT_OF_MEMORY(decoder->error);
    place p = {.at = t->start};
    for (uint32_t y = 0; y < t->height; y++) {
        t->rows[y] = p;
        for (uint32_t x = 0; x < t->width;) {
            if (!p.left && p.at >= decoder->size)
                return HLOD_IMAGE_CUT_SHORT(decoder);
            if (!p.left)
                start_packet(t, &p);
            uint32_t texels = p.left < t->width - x ? p.left : t->width - x;
            if (p.at + (p.repeats ? 1 : texels) * ((t->bits + 7) / 8) > decoder->size)
                return HLOD_IMAGE_CUT_SHORT(decoder);
            advance(t, &p, texels);
            x += texels;
        }
    }
    return true;
}

bool hlod_decode_tga(hlod_decoder *decoder) {
    const uint8_t *bytes = decoder->bytes;
    tga t = {.bytes = bytes,
             .type = bytes[2] & 7u,
             .map_first = hlod_little_endian(bytes + 3, 2),
             .map_count = bytes[1] ? hlod_little_endian(bytes + 5, 2) : 0,
             .map_bits = bytes[7],
             .width = hlod_little_endian(bytes + 12, 2),
             .height = hlod_little_endian(bytes + 14, 2),
             .bits = bytes[16],
             .flags = bytes[17]};
    if (!hlod_decoder_set_size(decoder, t.width, t.height))
        return false;
    if (t.type == MAPPED && !t.map_count)
        return HLOD_BAD_IMAGE(decoder, "the TGA image has an empty palette");
    bool coded = bytes[2] & 8;
    t.start = HEADER_BYTES + bytes[0] + t.map_count * ((t.map_bits + 7) / 8);
    if (t.start + (coded ? 0 : (uint64_t)t.width * t.height * ((t.bits + 7) / 8)) > decoder->size)
        return HLOD_IMAGE_CUT_SHORT(decoder);
    t.map = bytes + HEADER_BYTES + bytes[0];
    bool may_have_alpha = t.type == MAPPED ? t.map_bits == 32 : t.bits == (t.type == GREY ? 16 : 32);
    return (!coded || find_rows(decoder, &t)) &&
           hlod_decoder_run_raster(decoder, may_have_alpha, read_row, &t);
}
