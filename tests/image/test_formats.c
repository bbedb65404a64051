/* Every variant of the four formats decodes to the right texels, and damage is an error and never a crash. */
#include "tests/image/pictures.h"

#include <stdio.h>

#include <jpeglib.h>
#include <png.h>
#include <stb/stb_image.h>

/* In a block of just its size, so that the address sanitizer sees a read past the end. */
static bool is_accepted(const uint8_t *bytes, size_t size) {
    uint8_t *copy = malloc(size + !size);
    require(copy);
    memcpy(copy, bytes, size);
    hlod_image_info info;
    hlod_image image = {0};
    hlod_error error = {0};
    hlod_image_probe(copy, size, NULL);
    bool accepted = hlod_image_check(copy, size, &info, &error);
    if (!accepted)
        assert_true(error.status != HLOD_OK && error.message[0]);
    else if (info.width * info.height < 100000)
        assert_true(hlod_image_decode(copy, size, &image, NULL));
    free(image.pixels);
    free(copy);
    return accepted;
}

/* `tail` bytes at the end of the file hold no texels. */
static void damage(const hlod_bytes *file, size_t tail) {
    uint64_t seed = file->size;
    assert_false(is_accepted(file->data, file->size - tail - 1));
    for (int i = 0; i < 40; i++) {
        assert_false(is_accepted(file->data, hlod_random(&seed) % (file->size - tail)));
        size_t at = hlod_random(&seed) % (i % 2 && file->size > 60 ? 60 : file->size);
        uint8_t before = file->data[at];
        file->data[at] = (uint8_t)hlod_random(&seed);
        is_accepted(file->data, file->size);
        file->data[at] = before;
    }
}

/* Frees the file. */
static void expect(hlod_bytes file, const hlod_image *wanted, int tolerance, size_t tail) {
    hlod_image image;
    hlod_image_info info;
    require(hlod_image_probe(file.data, file.size, NULL) &&
            hlod_image_check(file.data, file.size, &info, NULL));
    require(hlod_image_decode(file.data, file.size, &image, NULL));
    require(image.width == wanted->width && image.height == wanted->height && info.width == image.width);
    for (size_t i = 0; i < 4 * (size_t)image.width * image.height; i++) {
        assert_in_range(abs(image.pixels[i] - wanted->pixels[i]), 0, tolerance);
        assert_true(info.has_alpha || i % 4 < 3 || image.pixels[i] == 255);
    }
    damage(&file, tail);
    free(image.pixels);
    free(file.data);
}

static void expect_as_stb(hlod_bytes file, size_t tail) {
    int width = 0, height = 0, channels = 0;
    uint8_t *pixels = stbi_load_from_memory(file.data, (int)file.size, &width, &height, &channels, 4);
    require(pixels);
    expect(file, &(hlod_image){(uint32_t)width, (uint32_t)height, pixels}, 1, tail);
    stbi_image_free(pixels);
}

static void append_png(png_structp png, png_bytep bytes, size_t size) {
    hlod_bytes_append(png_get_io_ptr(png), bytes, size);
}

static hlod_bytes random_png(uint32_t width, uint32_t height, int type, int bits, bool interlaced) {
    hlod_bytes file = {0};
    hlod_image samples = noise(2 * width + 256, height, 5);
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png_create_info_struct(png);
    png_set_write_fn(png, &file, append_png, NULL);
    png_set_IHDR(png, info, width, height, bits, type, interlaced, 0, 0);
    if (type == PNG_COLOR_TYPE_PALETTE) {
        png_set_PLTE(png, info, (png_colorp)samples.pixels, 1 << bits);
        png_set_tRNS(png, info, samples.pixels, 2, NULL);
    } else if (type == PNG_COLOR_TYPE_GRAY) {
        png_set_tRNS(png, info, NULL, 1, &(png_color_16){.gray = 1});
    }
    png_write_info(png, info);
    for (int pass = png_set_interlace_handling(png); pass > 0; pass--)
        for (uint32_t y = 0; y < height; y++)
            png_write_row(png, texel_of(&samples, 0, y));
    png_write_end(png, NULL);
    png_destroy_write_struct(&png, &info);
    free(samples.pixels);
    return file;
}

static void reads_every_kind_of_png(void **state) {
    (void)state;
    static const int kinds[][2] = {{0, 1}, {0, 2}, {0, 4}, {0, 8}, {0, 16}, {2, 8}, {2, 16}, {3, 1},
                                   {3, 2}, {3, 4}, {3, 8}, {4, 8}, {4, 16}, {6, 8}, {6, 16}};
    static const uint32_t sizes[][2] = {{1, 1}, {2, 9}, {19, 13}, {5, 1}};
    for (size_t k = 0; k < sizeof kinds / sizeof *kinds; k++)
        for (size_t s = 0; s < 8; s++)
            expect_as_stb(random_png(sizes[s / 2][0], sizes[s / 2][1], kinds[k][0], kinds[k][1], s % 2), 16);
}

static hlod_image gradient(uint32_t width, uint32_t height, bool grey) {
    hlod_image image = noise(width, height, 1);
    for (uint32_t y = 0; y < height; y++) {
        for (uint32_t x = 0; x < width; x++) {
            uint8_t red = 60 + 90 * x / width + texel_of(&image, x, y)[0] % 3, green = 200 - 70 * y / height;
            memcpy(texel_of(&image, x, y), (uint8_t[]){red, grey ? red : green, grey ? red : 30, 255}, 4);
        }
    }
    return image;
}

/* As inks, the image has no black: Adobe's inverted values are then its RGBA. */
static hlod_bytes as_jpeg(const hlod_image *image, J_COLOR_SPACE space, bool progressive, bool arithmetic) {
    struct jpeg_compress_struct jpeg;
    struct jpeg_error_mgr errors;
    jpeg.err = jpeg_std_error(&errors);
    jpeg_create_compress(&jpeg);
    unsigned char *bytes = NULL, *row = calloc(image->width, 4);
    require(row);
    unsigned long size = 0;
    jpeg_mem_dest(&jpeg, &bytes, &size);
    int channels = space == JCS_GRAYSCALE ? 1 : space == JCS_CMYK || space == JCS_YCCK ? 4 : 3;
    jpeg.image_width = image->width;
    jpeg.image_height = image->height;
    jpeg.input_components = channels;
    jpeg.in_color_space = channels == 1 ? JCS_GRAYSCALE : channels == 4 ? JCS_CMYK : JCS_RGB;
    jpeg_set_defaults(&jpeg);
    jpeg_set_colorspace(&jpeg, space);
    jpeg_set_quality(&jpeg, 95, TRUE);
    jpeg.arith_code = arithmetic;
    if (progressive)
        jpeg_simple_progression(&jpeg);
    jpeg_start_compress(&jpeg, TRUE);
    for (uint32_t y = 0; y < image->height; y++) {
        for (uint32_t x = 0; x < image->width; x++)
            memcpy(row + (size_t)x * channels, texel_of(image, x, y), (size_t)channels);
        jpeg_write_scanlines(&jpeg, &row, 1);
    }
    jpeg_finish_compress(&jpeg);
    jpeg_destroy_compress(&jpeg);
    free(row);
    return (hlod_bytes){bytes, size, size, false};
}

static void reads_every_kind_of_jpeg(void **state) {
    (void)state;
    static const J_COLOR_SPACE spaces[] = {JCS_GRAYSCALE, JCS_YCbCr, JCS_RGB, JCS_CMYK, JCS_YCCK};
    for (size_t i = 0; i < 10; i++) {
        hlod_image image = gradient(43, 37, spaces[i / 2] == JCS_GRAYSCALE);
        hlod_bytes file = as_jpeg(&image, spaces[i / 2], i % 2, false);
        if (i % 2 == 0)
            assert_true(is_accepted(file.data, file.size - 2));
        expect(file, &image, 8, 2);
        free(image.pixels);
    }
}

static void a_cut_off_arithmetic_jpeg_is_refused(void **state) {
    (void)state;
    hlod_image image = gradient(43, 37, false);
    hlod_bytes file = as_jpeg(&image, JCS_YCbCr, false, true);
    assert_true(is_accepted(file.data, file.size));
    for (size_t size = 0; size + 2 < file.size; size++)
        assert_false(is_accepted(file.data, size));
    free(file.data);
    free(image.pixels);
}

static bool begin_comparing(void *user, const hlod_image_info *info, hlod_error *error) {
    (void)error;
    return info->height == ((const hlod_image *)user)->height;
}

static bool compare_row(void *user, uint32_t y, const uint8_t *rgba, hlod_error *error) {
    (void)error;
    const hlod_image *image = user;
    return memcmp(rgba, texel_of(image, 0, y), 4 * (size_t)image->width) == 0;
}

static void a_large_progressive_jpeg_decodes_the_same_through_a_work_file(void **state) {
    (void)state;
    hlod_image source = gradient(1801, 1703, false), image;
    hlod_bytes file = as_jpeg(&source, JCS_YCbCr, true, false);
    require(hlod_image_decode(file.data, file.size, &image, NULL));
    hlod_image_rows rows = {begin_comparing, compare_row, &image, test_path("work")};
    assert_true(hlod_image_stream(file.data, file.size, &rows, NULL));
    hlod_error error;
    rows.work_folder = test_write("not a folder", "", 0);
    assert_false(hlod_image_stream(file.data, file.size, &rows, &error));
    assert_int_equal(error.status, HLOD_ERROR_IO);
    free(source.pixels), free(image.pixels), free(file.data);
}

static void put(hlod_bytes *file, uint32_t value, int size) {
    for (int i = 0; i < size; i++)
        hlod_bytes_append(file, &(uint8_t){(uint8_t)(value >> 8 * i)}, 1);
}

static void put_noise(hlod_bytes *file, size_t size, uint64_t *seed) {
    for (size_t i = 0; i < size; i++)
        put(file, (uint32_t)hlod_random(seed), 1);
}

static hlod_bytes random_tga(uint32_t type, uint32_t bits, uint32_t map_bits, uint32_t flags) {
    enum {
        WIDTH = 13,
        HEIGHT = 7
    };
    hlod_bytes file = {0};
    uint64_t seed = type + bits;
    put(&file, 3 | (map_bits != 0) << 8 | type << 16, 3);
    put(&file, map_bits ? 256 << 16 : 0, 4);
    put(&file, map_bits, 1);
    put(&file, 0, 4);
    put(&file, WIDTH | HEIGHT << 16, 4);
    put(&file, bits | flags << 8, 2);
    put_noise(&file, 3 + 256 * map_bits / 8, &seed);
    for (uint32_t left = WIDTH * HEIGHT; left;) {
        uint32_t count = 1 + hlod_random(&seed) % (left < 20 ? left : 20), repeats = type & 8 ? count % 2 : 0;
        put(&file, (count - 1) | repeats << 7, type & 8 ? 1 : 0);
        put_noise(&file, (repeats ? 1 : count) * ((bits + 7) / 8), &seed);
        left -= count;
    }
    return file;
}

static void reads_every_kind_of_tga(void **state) {
    (void)state;
    static const uint32_t kinds[][3] = {{2, 15, 0}, {2, 16, 0}, {2, 24, 0}, {2, 32, 0}, {3, 8, 0},
                                        {3, 16, 0}, {1, 8, 16}, {1, 8, 24}, {1, 8, 32}};
    for (size_t k = 0; k < sizeof kinds / sizeof *kinds; k++)
        for (uint32_t i = 0; i < 4; i++)
            expect_as_stb(random_tga(kinds[k][0] + 8 * (i % 2), kinds[k][1], kinds[k][2], 0x20 * (i / 2)), 0);
}

/* `extra` bytes of masks or palette are to follow. */
static hlod_bytes bmp_header(int32_t width, int32_t height, uint32_t bits, uint32_t compression,
                             uint32_t extra) {
    const uint32_t fields[] = {0,           0, 54 + extra, 40, width, height, 1 | bits << 16,
                               compression, 0, 0,          0,  0,     0};
    hlod_bytes file = {0};
    hlod_bytes_append(&file, "BM", 2);
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        put(&file, fields[i], 4);
    return file;
}

static void reads_every_kind_of_plain_bmp(void **state) {
    (void)state;
    static const uint32_t kinds[][4] = {
        {1}, {4}, {8}, {16}, {24}, {32}, {16, 0xf800, 0x7e0, 0x1f}, {32, 0xff, 0xff00, 0xff0000}};
    uint64_t seed = 1;
    for (size_t i = 0; i < 2 * sizeof kinds / sizeof *kinds; i++) {
        const uint32_t *kind = kinds[i / 2], palette = kind[0] <= 8 ? 4u << kind[0] : 0,
                       masks = kind[1] ? 12 : 0;
        hlod_bytes file = bmp_header(13, i % 2 ? -5 : 5, kind[0], masks ? 3 : 0, palette + masks);
        for (int k = 1; masks && k < 4; k++)
            put(&file, kind[k], 4);
        put_noise(&file, palette + 5 * ((13 * kind[0] + 31) / 32 * 4), &seed);
        expect_as_stb(file, 3);
    }
}

static void reads_run_length_coded_bmp(void **state) {
    (void)state;
    /* From the bottom: a run and three literals; a texel and a jump right and up two rows; a run. */
    static const uint8_t runs[2][20] = {
        {2, 1, 0, 3, 2, 3, 2, 0, 0, 0, 1, 3, 0, 2, 1, 2, 3, 2, 0, 1},
        {2, 0x11, 0, 3, 0x23, 0x20, 0, 0, 1, 0x30, 0, 2, 1, 2, 3, 0x22, 0, 1}};
    static const char indices[] = "00222"
                                  "00000"
                                  "30000"
                                  "11232";
    hlod_image wanted = noise(5, 4, 0);
    for (size_t i = 0; i < 20; i++)
        memcpy(wanted.pixels + 4 * i, (uint8_t[]){50 * (indices[i] - '0'), 7, 9, 255}, 4);
    for (uint32_t half = 0; half < 2; half++) {
        hlod_bytes file = bmp_header(5, 4, 8 >> half, 1 + half, 16);
        for (uint32_t i = 0; i < 4; i++)
            put(&file, 50 * i << 16 | 0x709, 4);
        hlod_bytes_append(&file, runs[half], 20 - 2 * half);
        expect(file, &wanted, 0, 2);
    }
    free(wanted.pixels);
}

static void a_fourth_channel_of_zeros_is_no_alpha(void **state) {
    (void)state;
    hlod_image wanted = {2, 1, (uint8_t[]){3, 2, 1, 255, 6, 5, 4, 255}};
    hlod_bytes files[2] = {bmp_header(2, 1, 32, 0, 0)};
    hlod_bytes_append(&files[1], (uint8_t[18]){[2] = 2, [12] = 2, [14] = 1, [16] = 32, [17] = 8}, 18);
    for (int i = 0; i < 2; i++) {
        hlod_bytes_append(&files[i], (uint8_t[]){1, 2, 3, 0, 4, 5, 6, 0}, 8);
        expect(files[i], &wanted, 0, 0);
    }
}

static void refuses_other_files_by_their_start(void **state) {
    (void)state;
    hlod_error error;
    assert_false(hlod_image_probe("newmtl wall\nKd 1 1 1\n", 21, &error));
    assert_int_equal(error.status, HLOD_ERROR_INPUT);
    assert_false(hlod_image_probe("DDS |", 5, &error));
    assert_non_null(strstr(error.message, "DDS"));
    hlod_bytes files[] = {bmp_header(HLOD_MAX_IMAGE_SIDE + 1, 1, 24, 0, 0),
                          random_png(HLOD_MAX_IMAGE_SIDE + 1, 1, PNG_COLOR_TYPE_RGB, 8, false)};
    for (int i = 0; i < 2; i++) {
        assert_false(hlod_image_probe(files[i].data, 54, &error));
        assert_int_equal(error.status, HLOD_ERROR_LIMIT);
        free(files[i].data);
    }
}

static hlod_alpha_mode mode_of(int (*alpha)(int x, int y)) {
    hlod_image image = noise(128, 128, 3);
    for (int i = 0; i < 128 * 128; i++) {
        int value = alpha(i % 128, i / 128);
        image.pixels[4 * i + 3] = (uint8_t)(value < 0 ? 0 : value > 255 ? 255 : value);
    }
    hlod_bytes file = as_png(&image);
    hlod_image_info info;
    require(hlod_image_check(file.data, file.size, &info, NULL));
    free(image.pixels), free(file.data);
    return info.alpha;
}

static int nearly_solid(int x, int y) {
    return 255 - (x + y) % 3;
}

static int soft_leaf(int x, int y) {
    return (40 - abs(x - 64) - abs(y - 64)) * 50;
}

static int fence(int x, int y) {
    (void)x;
    return (const int[]){0, 0, 100, 255, 255, 160, 0, 0}[y % 8];
}

static int wall_with_a_window(int x, int y) {
    return x < 48 && y < 48 ? 90 : 255;
}

static void tells_cut_outs_from_glass(void **state) {
    (void)state;
    assert_int_equal(mode_of(nearly_solid), HLOD_ALPHA_OPAQUE);
    assert_int_equal(mode_of(soft_leaf), HLOD_ALPHA_MASK);
    assert_int_equal(mode_of(fence), HLOD_ALPHA_MASK);
    assert_int_equal(mode_of(wall_with_a_window), HLOD_ALPHA_BLEND);
}

static void encoders_keep_what_they_promise(void **state) {
    (void)state;
    hlod_image image = noise(21, 10, 9);
    expect(as_png(&image), &image, 0, 16);
    hlod_bytes mask = {0}, jpeg = {0};
    require(hlod_image_encode_mask(&image, &mask, NULL));
    for (size_t i = 0; i < 210; i++)
        memset(image.pixels + 4 * i, image.pixels[4 * i + 3] >= 128 ? 255 : 0, 3);
    set_alpha(&image, 255);
    expect(mask, &image, 0, 16);
    free(image.pixels);
    /* Noise survives only without chroma subsampling. */
    image = noise(21, 10, 9);
    set_alpha(&image, 255);
    require(hlod_image_encode_jpeg(&image, 100, &jpeg, NULL));
    expect(jpeg, &image, 5, 2);
    assert_false(hlod_image_encode_jpeg(&(hlod_image){0}, 90, &(hlod_bytes){0}, NULL));
    free(image.pixels);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_every_kind_of_png),
        cmocka_unit_test(reads_every_kind_of_jpeg),
        cmocka_unit_test(a_cut_off_arithmetic_jpeg_is_refused),
        cmocka_unit_test(a_large_progressive_jpeg_decodes_the_same_through_a_work_file),
        cmocka_unit_test(reads_every_kind_of_tga),
        cmocka_unit_test(reads_every_kind_of_plain_bmp),
        cmocka_unit_test(reads_run_length_coded_bmp),
        cmocka_unit_test(a_fourth_channel_of_zeros_is_no_alpha),
        cmocka_unit_test(refuses_other_files_by_their_start),
        cmocka_unit_test(tells_cut_outs_from_glass),
        cmocka_unit_test(encoders_keep_what_they_promise)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
