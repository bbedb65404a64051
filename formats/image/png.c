/* PNG, through libpng. */
#include "formats/image/decoder.h"

#include <png.h>
#include <stdlib.h>
#include <string.h>

static void ignore_warning(png_structp png, png_const_charp message) {
    (void)png, (void)message;
}

/* One pass over the file. An interlaced image has one for each of its seven sub-images, so that whole rows
 * come out in order without the image being held in memory. */
typedef struct cursor {
    hlod_decoder *decoder;
    png_structp png;
    png_infop info;
    size_t at;
} cursor;

static void fail_reading(png_structp png, png_const_charp message) {
    cursor *c = png_get_error_ptr(png);
    hlod_set_error(c->decoder->error, HLOD_ERROR_INPUT, "the PNG image is damaged: %s", message);
    png_longjmp(png, 1);
}

static void read_bytes(png_structp png, png_bytep out, size_t size) {
    cursor *c = png_get_io_ptr(png);
    if (size > c->decoder->size - c->at) {
        (void)HLOD_IMAGE_CUT_SHORT(c->decoder);
        png_longjmp(png, 1);
    }
    memcpy(out, c->decoder->bytes + c->at, size);
    c->at += size;
}

static bool open_cursor(cursor *c, hlod_decoder *decoder) {
    c->decoder = decoder;
    c->png = png_create_read_struct(PNG_LIBPNG_VER_STRING, c, fail_reading, ignore_warning);
    c->info = c->png ? png_create_info_struct(c->png) : NULL;
    if (!c->info)
        return HLOD_OUT_OF_MEMORY(decoder->error);
    if (setjmp(png_jmpbuf(c->png)))
        return false;
    png_set_read_fn(c->png, c, read_bytes);
    png_set_user_limits(c->png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    /* Text and colour profiles are of no use here, and may inflate to any size. */
    png_set_keep_unknown_chunks(c->png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);
    png_read_info(c->png, c->info);
    return true;
}

static bool start_rows(cursor *c) {
    if (setjmp(png_jmpbuf(c->png)))
        return false;
    if (hlod_decoder_wants_rows(c->decoder)) {
        png_set_expand(c->png);
        png_set_scale_16(c->png);
        png_set_gray_to_rgb(c->png);
        png_set_filler(c->png, 255, PNG_FILLER_AFTER);
    }
    png_read_update_info(c->png, c->info);
    return true;
}

/* `row` gets the last of them, and may be NULL. */
static bool read_rows(cursor *c, uint32_t count, uint8_t *row) {
    if (setjmp(png_jmpbuf(c->png)))
        return false;
    for (uint32_t i = 0; i < count; i++)
        png_read_row(c->png, row, NULL);
    return true;
}

static uint32_t rows_before_pass(const hlod_image_info *info, int pass) {
    uint32_t rows = 0;
    for (int earlier = 0; earlier < pass; earlier++)
        if (PNG_PASS_COLS(info->width, earlier))
            rows += PNG_PASS_ROWS(info->height, earlier);
    return rows;
}

static bool read_interlaced(hlod_decoder *decoder, cursor *cursors) {
    uint32_t width = decoder->info.width;
    uint8_t *part = hlod_arena_take(&decoder->arena, width, 4);
    if (!part)
        return HLOD_OUT_OF_MEMORY(decoder->error);
    for (int pass = 1; pass < PNG_INTERLACE_ADAM7_PASSES; pass++)
        if (!open_cursor(&cursors[pass], decoder) || !start_rows(&cursors[pass]) ||
            !read_rows(&cursors[pass], rows_before_pass(&decoder->info, pass), NULL))
            return false;
    for (uint32_t y = 0; y < decoder->info.height; y++) {
        for (int pass = 0; pass < PNG_INTERLACE_ADAM7_PASSES; pass++) {
            size_t columns = PNG_ROW_IN_INTERLACE_PASS(y, pass) ? PNG_PASS_COLS(width, pass) : 0;
            if (columns && !read_rows(&cursors[pass], 1, part))
                return false;
            for (size_t x = 0; x < columns; x++)
                memcpy(decoder->row + 4 * PNG_COL_FROM_PASS_COL(x, pass), part + 4 * x, 4);
        }
        if (!hlod_decoder_emit(decoder, y))
            return false;
    }
    return true;
}

static bool read_image(hlod_decoder *decoder, cursor *cursors) {
    cursor *c = cursors;
    if (!open_cursor(c, decoder) || !hlod_decoder_set_size(decoder, png_get_image_width(c->png, c->info),
                                                           png_get_image_height(c->png, c->info)))
        return false;
    bool has_alpha = (png_get_color_type(c->png, c->info) & PNG_COLOR_MASK_ALPHA) ||
                     png_get_valid(c->png, c->info, PNG_INFO_tRNS);
    if (!hlod_decoder_begin(decoder, has_alpha) || !start_rows(c))
        return false;
    bool interlaced = png_get_interlace_type(c->png, c->info) != PNG_INTERLACE_NONE;
    if (!hlod_decoder_wants_rows(decoder))
        return read_rows(c,
                         interlaced ? rows_before_pass(&decoder->info, PNG_INTERLACE_ADAM7_PASSES)
                                    : decoder->info.height,
                         NULL);
    if (interlaced)
        return read_interlaced(decoder, cursors);
    for (uint32_t y = 0; y < decoder->info.height; y++)
        if (!read_rows(c, 1, decoder->row) || !hlod_decoder_emit(decoder, y))
            return false;
    return true;
}

bool hlod_decode_png(hlod_decoder *decoder) {
    cursor cursors[PNG_INTERLACE_ADAM7_PASSES] = {{0}};
    bool ok = read_image(decoder, cursors);
    for (int pass = 0; pass < PNG_INTERLACE_ADAM7_PASSES; pass++)
        png_destroy_read_struct(&cursors[pass].png, &cursors[pass].info, NULL);
    return ok;
}

static void fail_writing(png_structp png, png_const_charp message) {
    hlod_set_error(png_get_error_ptr(png), HLOD_ERROR_ARGUMENT, "cannot encode a PNG image: %s", message);
    png_longjmp(png, 1);
}

static void write_bytes(png_structp png, png_bytep bytes, size_t size) {
    hlod_bytes_append(png_get_io_ptr(png), bytes, size);
}

static void flush_nothing(png_structp png) {
    (void)png;
}

static void write_rows(png_structp png, png_infop info, const hlod_image *image, int type, uint8_t *mask) {
    png_set_IHDR(png, info, image->width, image->height, mask ? 1 : 8, type, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_write_info(png, info);
    if (mask)
        png_set_packing(png);
    if (type == PNG_COLOR_TYPE_RGB)
        png_set_filler(png, 0, PNG_FILLER_AFTER);
    for (size_t y = 0; y < image->height; y++) {
        const uint8_t *row = image->pixels + 4 * y * image->width;
        for (size_t x = 0; mask && x < image->width; x++)
            mask[x] = row[4 * x + 3] >> 7;
        png_write_row(png, mask ? mask : row);
    }
    png_write_end(png, NULL);
}

static bool try_writing(png_structp png, png_infop info, const hlod_image *image, int type, uint8_t *mask) {
    if (setjmp(png_jmpbuf(png)))
        return false;
    write_rows(png, info, image, type, mask);
    return true;
}

/* `mask` is room for a row if `type` is grey, and NULL otherwise. */
static bool encode(const hlod_image *image, int type, uint8_t *mask, hlod_bytes *out, hlod_error *error) {
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, error, fail_writing, ignore_warning);
    png_infop info = png ? png_create_info_struct(png) : NULL;
    if (info)
        png_set_write_fn(png, out, write_bytes, flush_nothing);
    bool ok = info ? try_writing(png, info, image, type, mask) : HLOD_OUT_OF_MEMORY(error);
    png_destroy_write_struct(&png, &info);
    return ok && (!out->failed || HLOD_OUT_OF_MEMORY(error));
}

bool hlod_image_encode_png(const hlod_image *image, hlod_bytes *out, hlod_error *error) {
    uint8_t alpha = 255;
    for (size_t i = 0; i < (size_t)image->width * image->height; i++)
        alpha &= image->pixels[4 * i + 3];
    return encode(image, alpha == 255 ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_RGBA, NULL, out, error);
}

bool hlod_image_encode_mask(const hlod_image *image, hlod_bytes *out, hlod_error *error) {
    uint8_t *mask = malloc((size_t)image->width + 1);
    bool ok = mask ? encode(image, PNG_COLOR_TYPE_GRAY, mask, out, error) : HLOD_OUT_OF_MEMORY(error);
    free(mask);
    return ok;
}
