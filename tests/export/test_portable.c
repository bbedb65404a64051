/* Images that browsers refuse or turn leave an export as plain ones that decode alike. */
#include "tests/support/test.h"

#include "formats/export/portable.h"
#include "formats/image/image.h"

#include <stdio.h>
#include <string.h>

#include <jpeglib.h>

enum {
    WIDTH = 24,
    HEIGHT = 16
};

static uint8_t texels[HEIGHT][WIDTH][4];

static int paint(void **state) {
    (void)state;
    for (int y = 0; y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++)
            memcpy(texels[y][x], (uint8_t[]){(uint8_t)(10 * x), (uint8_t)(12 * y), 90, 255}, 4);
    return 0;
}

static hlod_bytes make_jpeg(J_COLOR_SPACE space, const char *exif, unsigned exif_size) {
    struct jpeg_compress_struct jpeg;
    struct jpeg_error_mgr errors;
    unsigned char *data = NULL, row[4 * WIDTH];
    unsigned long size = 0;
    jpeg.err = jpeg_std_error(&errors);
    jpeg_create_compress(&jpeg);
    jpeg_mem_dest(&jpeg, &data, &size);
    jpeg.image_width = WIDTH, jpeg.image_height = HEIGHT;
    jpeg.in_color_space = space;
    jpeg.input_components = space == JCS_CMYK ? 4 : 3;
    jpeg_set_defaults(&jpeg);
    jpeg_start_compress(&jpeg, TRUE);
    if (exif)
        jpeg_write_marker(&jpeg, JPEG_APP0 + 1, (const JOCTET *)exif, exif_size);
    for (int y = 0; y < HEIGHT; y++) {
        for (int i = 0; i < jpeg.input_components * WIDTH; i++)
            row[i] = texels[y][i / jpeg.input_components][i % jpeg.input_components];
        jpeg_write_scanlines(&jpeg, &(JSAMPROW){row}, 1);
    }
    jpeg_finish_compress(&jpeg);
    jpeg_destroy_compress(&jpeg);
    return (hlod_bytes){data, size, size, false};
}

/* Returns what becomes of the file. */
static hlod_bytes convert(hlod_image_format format, hlod_bytes file, int tolerance) {
    hlod_image before, after;
    require(hlod_image_decode(file.data, file.size, &before, NULL));
    require(hlod_make_portable(format, &file, NULL));
    require(hlod_image_decode(file.data, file.size, &after, NULL) && after.width == WIDTH &&
            after.height == HEIGHT);
    for (size_t i = 0; i < sizeof texels; i++)
        assert_true(abs(before.pixels[i] - after.pixels[i]) <= tolerance);
    free(before.pixels);
    free(after.pixels);
    return file;
}

/* Frees both. */
static void expect_same(hlod_bytes got, hlod_bytes wanted) {
    assert_int_equal(got.size, wanted.size);
    assert_memory_equal(got.data, wanted.data, got.size);
    free(got.data);
    free(wanted.data);
}

static void only_exif_that_turns_is_removed(void **state) {
    (void)state;
    static const char big[] = "Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0";
    char little[] = "Exif\0\0II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x03\0\0\0\0\0\0";
    expect_same(convert(HLOD_IMAGE_JPEG, make_jpeg(JCS_RGB, big, sizeof big), 0),
                make_jpeg(JCS_RGB, NULL, 0));
    expect_same(convert(HLOD_IMAGE_JPEG, make_jpeg(JCS_RGB, little, sizeof little), 0),
                make_jpeg(JCS_RGB, NULL, 0));
    little[24] = 1;
    for (unsigned size = 1; size <= sizeof little; size++)
        expect_same(convert(HLOD_IMAGE_JPEG, make_jpeg(JCS_RGB, little, size), 0),
                    make_jpeg(JCS_RGB, little, size));
}

static void inks_become_rgb(void **state) {
    (void)state;
    hlod_bytes file = convert(HLOD_IMAGE_JPEG, make_jpeg(JCS_CMYK, NULL, 0), 5);
    const uint8_t *frame = memmem(file.data, file.size, "\xff\xc0", 2);
    require(frame);
    assert_int_equal(frame[9], 3);
    free(file.data);
}

static void a_png_gets_its_end(void **state) {
    (void)state;
    for (size_t lost = 0; lost <= 12; lost += 6) {
        hlod_bytes files[2] = {{0}, {0}};
        for (int i = 0; i < 2; i++)
            require(hlod_image_encode_png(&(hlod_image){WIDTH, HEIGHT, (uint8_t *)texels}, &files[i], NULL));
        files[0].size -= lost;
        expect_same(convert(HLOD_IMAGE_PNG, files[0], 0), files[1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(only_exif_that_turns_is_removed),
                                       cmocka_unit_test(inks_become_rgb),
                                       cmocka_unit_test(a_png_gets_its_end)};
    return cmocka_run_group_tests(tests, paint, NULL);
}
