/* Finds an image's format and runs its decoder. */
#include "formats/image/decoder.h"

#include <stdlib.h>
#include <string.h>

bool hlod_decoder_set_size(hlod_decoder *decoder, int64_t width, int64_t height) {
    if (width < 1 || height < 1)
        return HLOD_BAD_IMAGE(decoder, "the image has no texels");
    if (width > HLOD_MAX_IMAGE_SIDE || height > HLOD_MAX_IMAGE_SIDE)
        return HLOD_FAIL(decoder->error, HLOD_ERROR_LIMIT,
                         "the image is %lld x %lld, past the limit of %d a side", (long long)width,
                         (long long)height, HLOD_MAX_IMAGE_SIDE);
    decoder->info.width = (uint32_t)width;
    decoder->info.height = (uint32_t)height;
    return decoder->goal != HLOD_DECODE_HEADER;
}

static bool make_row(hlod_decoder *decoder) {
    if (!decoder->row)
        decoder->row = hlod_arena_take(&decoder->arena, decoder->info.width, 4);
    return decoder->row || HLOD_OUT_OF_MEMORY(decoder->error);
}

bool hlod_decoder_begin(hlod_decoder *decoder, bool has_alpha) {
    decoder->info.has_alpha = has_alpha;
    return make_row(decoder) && decoder->rows->begin(decoder->rows->user, &decoder->info, decoder->error);
}

bool hlod_decoder_run_raster(hlod_decoder *decoder, bool may_have_alpha,
                             void (*read_row)(const void *raster, uint32_t y, uint8_t *rgba),
                             const void *raster) {
    if (!make_row(decoder))
        return false;
    size_t row_bytes = 4 * (size_t)decoder->info.width;
    uint8_t *row = decoder->row, alpha_bits = 0;
    for (uint32_t y = 0; may_have_alpha && !alpha_bits && y < decoder->info.height; y++) {
        read_row(raster, y, row);
        for (size_t i = 3; i < row_bytes; i += 4)
            alpha_bits |= row[i];
    }
    if (!hlod_decoder_begin(decoder, alpha_bits != 0))
        return false;
    for (uint32_t y = 0; hlod_decoder_wants_rows(decoder) && y < decoder->info.height; y++) {
        read_row(raster, y, row);
        for (size_t i = 3; !alpha_bits && i < row_bytes; i += 4)
            row[i] = 255;
        if (!hlod_decoder_emit(decoder, y))
            return false;
    }
    return true;
}

static bool starts_with(const hlod_decoder *decoder, const char *signature) {
    return decoder->size >= strlen(signature) && memcmp(decoder->bytes, signature, strlen(signature)) == 0;
}

static bool identify(hlod_decoder *decoder) {
    static const struct {
        const char *signature, *name;
    } others[] = {{"GIF8", "a GIF image"},
                  {"II*", "a TIFF image"},
                  {"MM", "a TIFF image"},
                  {"DDS ", "a DDS image"},
                  {"8BPS", "a Photoshop image"},
                  {"RIFF", "a WebP image or another RIFF file"},
                  {"v/1\x01", "an OpenEXR image"},
                  {"#?RADIANCE", "a Radiance image"},
                  {"version https://git-lfs", "a Git LFS pointer"}};
    hlod_image_format *format = &decoder->info.format;
    if (starts_with(decoder, "\x89PNG"))
        *format = HLOD_IMAGE_PNG;
    else if (starts_with(decoder, "\xff\xd8"))
        *format = HLOD_IMAGE_JPEG;
    else if (starts_with(decoder, "BM"))
        *format = HLOD_IMAGE_BMP;
    else if (hlod_is_tga(decoder->bytes, decoder->size))
        *format = HLOD_IMAGE_TGA;
    else if (starts_with(decoder, "\xabKTX"))
        return HLOD_BAD_IMAGE(decoder, "it is a KTX image: convert it to PNG, as 'ktx extract' does");
    else {
        for (size_t i = 0; i < sizeof others / sizeof *others; i++)
            if (starts_with(decoder, others[i].signature))
                return HLOD_BAD_IMAGE(decoder, "it is %s, not a PNG, JPEG, TGA or BMP image", others[i].name);
        return HLOD_BAD_IMAGE(decoder,
                              decoder->size ? "it is not a PNG, JPEG, TGA or BMP image" : "it is empty");
    }
    return true;
}

static bool run(hlod_decoder *decoder) {
    static bool (*const decode[])(hlod_decoder *) = {[HLOD_IMAGE_PNG] = hlod_decode_png,
                                                     [HLOD_IMAGE_JPEG] = hlod_decode_jpeg,
                                                     [HLOD_IMAGE_TGA] = hlod_decode_tga,
                                                     [HLOD_IMAGE_BMP] = hlod_decode_bmp};
    bool ok = identify(decoder) && decode[decoder->info.format](decoder);
    hlod_arena_free(&decoder->arena);
    return ok;
}

bool hlod_image_probe(const void *first_bytes, size_t size, hlod_error *error) {
    hlod_error cause = {0};
    hlod_decoder decoder = {.bytes = first_bytes, .size = size, .goal = HLOD_DECODE_HEADER, .error = &cause};
    if (identify(&decoder)) {
        run(&decoder);
        /* Any other failure may only mean that the header goes on past these bytes. */
        if (cause.status != HLOD_ERROR_LIMIT)
            return true;
    }
    return HLOD_FAIL(error, cause.status, "%s", cause.message);
}

bool hlod_image_stream(const void *bytes, size_t size, const hlod_image_rows *rows, hlod_error *error) {
    return run(&(hlod_decoder){
        .bytes = bytes, .size = size, .goal = HLOD_DECODE_PIXELS, .rows = rows, .error = error});
}

static bool begin_image(void *user, const hlod_image_info *info, hlod_error *error) {
    hlod_image *image = user;
    uint64_t size = 4 * (uint64_t)info->width * info->height;
    *image = (hlod_image){info->width, info->height, size <= SIZE_MAX ? malloc((size_t)size) : NULL};
    return image->pixels || HLOD_OUT_OF_MEMORY(error);
}

static bool keep_row(void *user, uint32_t y, const uint8_t *rgba, hlod_error *error) {
    (void)error;
    hlod_image *image = user;
    size_t size = 4 * (size_t)image->width;
    memcpy(image->pixels + y * size, rgba, size);
    return true;
}

bool hlod_image_decode(const void *bytes, size_t size, hlod_image *image, hlod_error *error) {
    *image = (hlod_image){0};
    if (hlod_image_stream(bytes, size, &(hlod_image_rows){begin_image, keep_row, image, NULL}, error))
        return true;
    free(image->pixels);
    *image = (hlod_image){0};
    return false;
}

/* Tells cut-outs from translucency. The soft edge of a leaf has partial alpha too, but there it changes from
 * texel to texel; across a pane of glass it stays level. */
typedef struct alpha_census {
    hlod_image_info info;
    uint8_t *above;    /* the last row's values */
    uint64_t coverage; /* the sum of all values */
    uint64_t partial;  /* the sum of their distances from 0 or 255 */
    uint64_t level;    /* the same, of those that are like their neighbours */
    uint64_t cut_texels;
} alpha_census;

static bool begin_census(void *user, const hlod_image_info *info, hlod_error *error) {
    alpha_census *census = user;
    census->info = *info;
    census->above = calloc(info->width, 1);
    return census->above || HLOD_OUT_OF_MEMORY(error);
}

static bool count_row(void *user, uint32_t y, const uint8_t *rgba, hlod_error *error) {
    (void)error;
    alpha_census *census = user;
    uint32_t coverage = 0, partial = 0, level = 0, cut_texels = 0;
    for (size_t x = 0; x < census->info.width; x++) {
        int value = hlod_texel_opacity(rgba + 4 * x, census->info.has_alpha);
        int distance = value < 128 ? value : 255 - value;
        coverage += (uint32_t)value;
        cut_texels += value < 128;
        /* Nearer to either end is the noise of lossy coding. */
        if (distance > 6) {
            partial += (uint32_t)distance;
            if ((!x || abs(value - census->above[x - 1]) <= 3) && (!y || abs(value - census->above[x]) <= 3))
                level += (uint32_t)distance;
        }
        census->above[x] = (uint8_t)value;
    }
    census->coverage += coverage;
    census->partial += partial;
    census->level += level;
    census->cut_texels += cut_texels;
    return true;
}

static bool take_census(hlod_decoder *decoder, const char *work_folder) {
    alpha_census census = {0};
    hlod_image_rows rows = {begin_census, count_row, &census, work_folder};
    decoder->rows = &rows;
    bool ok = run(decoder);
    decoder->rows = NULL;
    free(census.above);
    if (census.level * 50 > census.coverage || census.partial * 2 > census.coverage)
        decoder->info.alpha = HLOD_ALPHA_BLEND;
    else
        decoder->info.alpha = census.cut_texels ? HLOD_ALPHA_MASK : HLOD_ALPHA_OPAQUE;
    return ok;
}

bool hlod_image_check(const void *bytes, size_t size, hlod_image_info *info, hlod_error *error) {
    hlod_decoder decoder = {.bytes = bytes, .size = size, .goal = HLOD_DECODE_ALPHA, .error = error};
    bool ok = take_census(&decoder, NULL);
    *info = decoder.info;
    return ok;
}

bool hlod_image_opacity_mode(const void *bytes, size_t size, const char *work_folder, hlod_alpha_mode *mode,
                             hlod_error *error) {
    hlod_decoder decoder = {.bytes = bytes, .size = size, .goal = HLOD_DECODE_PIXELS, .error = error};
    bool ok = take_census(&decoder, work_folder);
    *mode = decoder.info.alpha;
    return ok;
}
