/* A card's cut-out covers as much as the shares that it is made from. */
#include "builder/bake/cards/mask.h"
#include "tests/support/test.h"

enum {
    SIDE = 64
};

static uint8_t pixels[SIDE * SIDE * 4];

/* The share of squares of `side` texels that are at least half opaque, as a mipmap's alpha test finds. */
static double cover_of(const hlod_image *mask, uint32_t side) {
    double passed = 0;
    for (uint32_t y = 0; y < mask->height; y += side)
        for (uint32_t x = 0; x < mask->width; x += side) {
            uint32_t opaque = 0;
            for (uint32_t i = 0; i < side * side; i++)
                opaque += mask->pixels[((y + i / side) * mask->width + x + i % side) * 4 + 3] == 255;
            passed += 2 * opaque >= side * side;
        }
    return passed * side * side / (mask->width * mask->height);
}

static void cut(uint32_t level, double gain, hlod_image *mask) {
    hlod_arena arena = {0};
    hlod_pyramid pyramid;
    require(hlod_pyramid_of_image(&pyramid, &(hlod_image){SIDE, SIDE, pixels}, true, false, &arena));
    mask->width = mask->height = SIDE >> level;
    float gains[SIDE * SIDE / HLOD_MASK_BLOCK / HLOD_MASK_BLOCK];
    for (size_t i = 0; i < sizeof gains / sizeof *gains; i++)
        gains[i] = (float)gain;
    hlod_cut_mask(&pyramid, level, gain == 1 ? NULL : gains, mask);
    hlod_arena_free(&arena);
}

static void a_veil_keeps_its_cover_in_the_next_mipmap_too(void **state) {
    (void)state;
    hlod_image mask = {.pixels = (uint8_t[SIDE * SIDE * 4]){0}};
    for (int alpha = 60; alpha < 255; alpha += 64) {
        for (size_t i = 0; i < (size_t)SIDE * SIDE; i++)
            pixels[4 * i + 3] = (uint8_t)alpha;
        cut(0, 1, &mask);
        assert_float_equal(cover_of(&mask, 1), alpha / 255.0, 0.002);
        assert_float_equal(cover_of(&mask, 2), alpha / 255.0, 0.05);
        cut(0, 2, &mask);
        assert_float_equal(cover_of(&mask, 1), 2.0 * alpha / (255 + alpha), 0.002);
    }
}

static void wires_stay_in_place_and_keep_their_cover_at_every_size(void **state) {
    (void)state;
    hlod_image mask = {.pixels = (uint8_t[SIDE * SIDE * 4]){0}};
    for (size_t i = 0; i < (size_t)SIDE * SIDE; i++)
        pixels[4 * i + 3] = i % 8 == 3 ? 255 : 0;
    cut(0, 1, &mask);
    for (size_t i = 0; i < (size_t)SIDE * SIDE; i++)
        assert_int_equal(mask.pixels[4 * i + 3], pixels[4 * i + 3]);
    for (uint32_t level = 1; level <= 3; level++) {
        cut(level, 1, &mask);
        assert_float_equal(cover_of(&mask, 1), 0.125, 0.01);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_veil_keeps_its_cover_in_the_next_mipmap_too),
        cmocka_unit_test(wires_stay_in_place_and_keep_their_cover_at_every_size)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
