/* Windows and OS/2 bitmaps. As with TGA, stb_image would neither stream them nor notice a short file. */
#include "formats/image/decoder.h"

#include <string.h>

enum {
    FILE_HEADER_BYTES = 14,
    OS2_HEADER_BYTES = 12,
    WINDOWS_HEADER_BYTES = 40,
    MASKS_AT = FILE_HEADER_BYTES + WINDOWS_HEADER_BYTES,
    PLAIN = 0, /* kinds of compression */
    RUNS_8 = 1,
    RUNS_4 = 2,
    MASKS = 3,
    ALPHA_MASKS = 6
};

typedef struct channel {
    uint32_t shift, most; /* `most` is 0 if it is absent */
} channel;

/* Where a run-length coded row starts; `at` is 0 for one that is skipped. */
typedef struct place {
    size_t at;
    uint32_t x;
} place;

typedef struct bmp {
    const uint8_t *bytes;
    size_t size, start, stride;
    uint32_t width, height, bits, compression, header_bytes;
    bool top_first;
    channel channels[4];
    uint8_t palette[256][4];
    place *rows; /* NULL unless it is run-length coded */
} bmp;

static const uint8_t *palette_colour(const bmp *b, const uint8_t *indices, size_t x) {
    size_t bit = x * b->bits;
    return b->palette[indices[bit / 8] >> (8 - b->bits - bit % 8) & ((1u << b->bits) - 1)];
}

/* Follows the runs from `p` to the end of their row, painting `rgba` unless it is NULL. Returns how many rows
 * further `p` then is, or 0 if the data ends first. */
static uint32_t follow_runs(const bmp *b, place *p, uint8_t *rgba) {
    while (p->at + 2 <= b->size) {
        const uint8_t *code = b->bytes + p->at;
        p->at += 2;
        if (!code[0] && code[1] < 2) {
            p->x = 0;
            return code[1] ? b->height : 1;
        }
        bool jumps = !code[0] && code[1] == 2;
        p->at += code[0] ? 0 : jumps ? 2 : (code[1] * b->bits + 15) / 16 * 2;
        if (p->at > b->size)
            return 0;
        uint32_t count = code[0] ? code[0] : code[jumps ? 2 : 1];
        count = count < b->width - p->x ? count : b->width - p->x;
        for (size_t i = 0; rgba && !jumps && i < count; i++)
            memcpy(rgba + 4 * (p->x + i),
                   code[0] ? palette_colour(b, code + 1, i % (8 / b->bits)) : palette_colour(b, code + 2, i),
                   4);
        p->x += count;
        if (jumps && code[3])
            return code[3];
    }
    return p->x == b->width;
}

static bool find_rows(hlod_decoder *decoder, bmp *b) {
    b->rows = HLOD_TAKE(&decoder->arena, place, b->height);
    if (!b->rows)
        return HLOD_OUT_OF_MEMORY(decoder->error);
    place p = {b->start, 0};
    for (uint32_t y = 0, step = 0; y < b->height; y += step) {
        b->rows[y] = p;
        step = follow_runs(b, &p, NULL);
        if (!step)
            return HLOD_IMAGE_CUT_SHORT(decoder);
        if (p.at + 2 > b->size)
            p.x = 0;
    }
    return true;
}

static void read_masked(const bmp *b, const uint8_t *in, uint8_t *rgba) {
    uint32_t packed = hlod_little_endian(in, b->bits / 8);
    for (int k = 0; k < 4; k++) {
        uint64_t most = b->channels[k].most, value = packed >> b->channels[k].shift & most;
        rgba[k] = (uint8_t)(most == 255 || !most ? value : (value * 255 + most / 2) / most);
    }
}

static void read_row(const void *raster, uint32_t y, uint8_t *rgba) {
    const bmp *b = raster;
    size_t row = b->top_first ? y : b->height - 1 - y;
    if (b->rows) {
        place p = b->rows[row];
        for (size_t x = 0; x < b->width; x++)
            memcpy(rgba + 4 * x, b->palette[0], 4);
        if (p.at)
            follow_runs(b, &p, rgba);
        return;
    }
    const uint8_t *in = b->bytes + b->start + row * b->stride;
    for (size_t x = 0; x < b->width; x++) {
        if (b->bits <= 8)
            memcpy(rgba + 4 * x, palette_colour(b, in, x), 4);
        else
            read_masked(b, in + x * (b->bits / 8), rgba + 4 * x);
    }
}

static bool read_masks(hlod_decoder *decoder, bmp *b) {
    static const uint32_t usual[2][4] = {{0x7c00, 0x3e0, 0x1f, 0}, {0xff0000, 0xff00, 0xff, 0xff000000}};
    size_t given = b->compression == ALPHA_MASKS || b->header_bytes >= WINDOWS_HEADER_BYTES + 16 ? 4 : 3;
    if (b->compression != PLAIN && b->size < MASKS_AT + 4 * given)
        return HLOD_IMAGE_CUT_SHORT(decoder);
    for (size_t k = 0; k < (b->bits == 24 ? 3 : 4); k++) {
        channel *c = &b->channels[k];
        if (b->compression == PLAIN)
            c->most = usual[b->bits > 16][k];
        else if (k < given)
            c->most = hlod_little_endian(b->bytes + MASKS_AT + 4 * k, 4);
        for (; c->most && !(c->most & 1); c->most >>= 1)
            c->shift++;
    }
    return true;
}

static void read_palette(bmp *b) {
    size_t entry = b->header_bytes == OS2_HEADER_BYTES ? 3 : 4,
           at = FILE_HEADER_BYTES + (size_t)b->header_bytes;
    for (int i = 0; i < 256 && at + entry <= b->start; i++, at += entry)
        for (int k = 0; k < 3; k++)
            b->palette[i][2 - k] = b->bytes[at + k];
}

static bool is_known_kind(const bmp *b) {
    uint32_t bits = b->bits;
    if (b->compression == RUNS_8 || b->compression == RUNS_4)
        return bits == (b->compression == RUNS_8 ? 8 : 4);
    if (b->compression == MASKS || b->compression == ALPHA_MASKS)
        return bits == 16 || bits == 24 || bits == 32;
    return b->compression == PLAIN && bits && bits <= 32 && (bits == 24 || !(bits & (bits - 1)));
}

static bool read_header(hlod_decoder *decoder, bmp *b) {
    if (b->size < FILE_HEADER_BYTES + OS2_HEADER_BYTES)
        return HLOD_IMAGE_CUT_SHORT(decoder);
    const uint8_t *header = b->bytes + FILE_HEADER_BYTES;
    b->start = hlod_little_endian(b->bytes + 10, 4);
    b->header_bytes = hlod_little_endian(header, 4);
    bool old = b->header_bytes == OS2_HEADER_BYTES;
    if ((!old && b->header_bytes < 16) || b->header_bytes > 124 ||
        b->start < FILE_HEADER_BYTES + b->header_bytes)
        return HLOD_BAD_IMAGE(decoder, "it is not a PNG, JPEG, TGA or BMP image");
    if (b->size < FILE_HEADER_BYTES + b->header_bytes)
        return HLOD_IMAGE_CUT_SHORT(decoder);
    size_t field = old ? 2 : 4;
    int64_t width = (int32_t)hlod_little_endian(header + 4, field);
    int64_t height = (int32_t)hlod_little_endian(header + 4 + field, field);
    b->bits = hlod_little_endian(header + 6 + 2 * field, 2);
    b->compression = b->header_bytes >= 20 ? hlod_little_endian(header + 16, 4) : PLAIN;
    b->top_first = height < 0;
    if (!is_known_kind(b))
        return HLOD_BAD_IMAGE(decoder, "a BMP image of %u bits with compression %u is not supported", b->bits,
                              b->compression);
    return hlod_decoder_set_size(decoder, width, height < 0 ? -height : height);
}

bool hlod_decode_bmp(hlod_decoder *decoder) {
    bmp b = {.bytes = decoder->bytes, .size = decoder->size};
    if (!read_header(decoder, &b))
        return false;
    b.width = decoder->info.width;
    b.height = decoder->info.height;
    b.stride = (b.width * b.bits + 31) / 32 * 4;
    bool coded = b.compression == RUNS_8 || b.compression == RUNS_4;
    uint64_t least = coded ? 2 : (uint64_t)b.stride * (b.height - 1) + (b.width * b.bits + 7) / 8;
    if (b.start + least > b.size)
        return HLOD_IMAGE_CUT_SHORT(decoder);
    if (b.bits <= 8)
        read_palette(&b);
    return (b.bits <= 8 || read_masks(decoder, &b)) && (!coded || find_rows(decoder, &b)) &&
           hlod_decoder_run_raster(decoder, b.channels[3].most != 0, read_row, &b);
}
