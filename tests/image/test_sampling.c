/* The texture store's samples against the images that they come from. */
#include "builder/scene/texture/store.h"
#include "formats/import/source.h"
#include "tests/image/pictures.h"

#include <math.h>

typedef struct fixture {
    hlod_bytes files[2];
    hlod_texture textures[2];
    hlod_material material;
    hlod_workspace *workspace;
    hlod_texture_store *store;
    hlod_texture_sampler *sampler;
} fixture;

static bool fetch(void *user, uint32_t texture, void *bytes, hlod_error *error) {
    (void)error;
    const hlod_bytes *file = &((fixture *)user)->files[texture];
    memcpy(bytes, file->data, file->size);
    return true;
}

/* Either image may be NULL. */
static void open_fixture(fixture *f, const hlod_image *colour, const hlod_image *opacity,
                         hlod_alpha_mode mode, uint64_t allowance) {
    *f = (fixture){.material = hlod_source_default_material()};
    f->material.alpha_mode = mode;
    for (int k = 0; k < 4; k++)
        f->material.colour[k] = 1;
    for (uint32_t i = 0; i < 2; i++) {
        const hlod_image *image = i ? opacity : colour;
        hlod_image_info info;
        if (!image)
            continue;
        f->files[i] = as_png(image);
        require(hlod_image_check(f->files[i].data, f->files[i].size, &info, NULL));
        f->textures[i] =
            (hlod_texture){"", info.format, info.width, info.height, f->files[i].size, info.has_alpha, false};
        f->material.textures[i ? HLOD_TEXTURE_OPACITY : HLOD_TEXTURE_COLOUR] = i;
    }
    f->workspace = hlod_workspace_create(test_path("work"), allowance, NULL);
    f->store = hlod_texture_store_create(
        &(hlod_texture_inputs){&f->material, f->textures, 1, 2, fetch, f, NULL}, f->workspace, 0, NULL, NULL);
    require(f->store);
    f->sampler = hlod_texture_sampler_create(f->store);
}

static void close_fixture(fixture *f) {
    assert_true(hlod_texture_sampler_destroy(f->sampler, NULL));
    hlod_texture_store_destroy(f->store);
    hlod_workspace_destroy(f->workspace);
    free(f->files[0].data), free(f->files[1].data);
}

static void sample(const fixture *f, const float uv[2], float footprint, float rgba[4]) {
    hlod_filter filter = {footprint, 0, {f->material.clamp, f->material.clamp}};
    hlod_sample_pyramid(f->sampler, hlod_material_pyramid(f->store, 0, HLOD_TEXTURE_COLOUR), uv, &filter,
                        rgba);
}

static void expect(fixture *f, float u, float v, float footprint, const float wanted[4], float tolerance) {
    float rgba[4];
    sample(f, (float[]){u, v}, footprint, rgba);
    for (int k = 0; k < 4; k++)
        if (!(fabsf(rgba[k] * 255 - wanted[k]) <= tolerance))
            fail_msg("channel %d at %g, %g is %g, not %g", k, u, v, rgba[k] * 255, wanted[k]);
}

static double to_light(double srgb) {
    return srgb <= 0.04045 ? srgb / 12.92 : pow((srgb + 0.055) / 1.055, 2.4);
}

static double to_srgb(double light) {
    return light <= 0.0031308 ? light * 12.92 : 1.055 * pow(light, 1 / 2.4) - 0.055;
}

static const uint32_t sizes[][2] = {{1, 1}, {1, 70}, {67, 3}, {64, 64}, {101, 75}, {130, 33}};

static void centres_give_texels_and_the_top_gives_the_mean_light(void **state) {
    (void)state;
    for (size_t i = 0; i < 2 * sizeof sizes / sizeof *sizes; i++) {
        uint32_t width = sizes[i / 2][0], height = sizes[i / 2][1];
        hlod_image image = noise(width, height, i);
        fixture f;
        open_fixture(&f, &image, NULL, HLOD_ALPHA_OPAQUE, i % 2 ? 0 : 1 << 20);
        float mean[4] = {0, 0, 0, 255};
        for (uint32_t y = 0; y < height; y++) {
            for (uint32_t x = 0; x < width; x++) {
                const uint8_t *t = texel_of(&image, x, y);
                expect(&f, (x + 0.5f) / width - 2, 2 - (y + 0.5f) / height, 0,
                       (float[]){t[0], t[1], t[2], 255}, 0.1f);
                for (int k = 0; k < 3; k++)
                    mean[k] += (float)to_light(t[k] / 255.0) / (float)(width * height);
            }
        }
        for (int k = 0; k < 3; k++)
            mean[k] = 255 * (float)to_srgb(mean[k]);
        expect(&f, 0.3f, 0.9f, 100, mean, 1.5f);
        expect(&f, NAN, 1e30f, INFINITY, mean, 1.5f);
        close_fixture(&f);
        free(image.pixels);
    }
}

static void edges_repeat_or_clamp(void **state) {
    (void)state;
    fixture f;
    open_fixture(&f, &(hlod_image){2, 1, (uint8_t[]){200, 0, 0, 255, 0, 100, 0, 255}}, NULL,
                 HLOD_ALPHA_OPAQUE, 0);
    expect(&f, 0, 0, 0, (float[]){100, 50, 0, 255}, 0.01f);
    expect(&f, -1e-9f, 1, NAN, (float[]){100, 50, 0, 255}, 0.01f);
    f.material.clamp = true;
    expect(&f, -3.3f, 0, 0, (float[]){200, 0, 0, 255}, 0.01f);
    expect(&f, 1.3f, 0, 0, (float[]){0, 100, 0, 255}, 0.01f);
    close_fixture(&f);
}

/* Green where it is kept and red where it is cut out, by alpha or by an opacity texture of any size. */
static void what_is_cut_out_does_not_tint_the_rest(void **state) {
    (void)state;
    for (uint32_t side = 0; side <= 128; side += 32) {
        hlod_image colour = noise(64, 64, 0), opacity = noise(side + !side, side + !side, 0);
        for (uint32_t i = 0; i < 64 * 64; i++)
            memcpy(colour.pixels + 4 * (size_t)i,
                   i < 16 * 64 ? (uint8_t[]){0, 200, 0, 140} : (uint8_t[]){255, 0, 0, 120}, 4);
        for (uint32_t i = 0; i < side * side; i++)
            memset(opacity.pixels + 4 * (size_t)i, i < side * side / 4 ? 140 : 120, 4);
        set_alpha(&opacity, 255);
        if (side)
            set_alpha(&colour, 255);
        fixture f;
        open_fixture(&f, &colour, side ? &opacity : NULL, HLOD_ALPHA_MASK, 0);
        expect(&f, 0.5f, 0.5f, 10, (float[]){0, 200, 0, 255 / 4.0f}, 1);
        expect(&f, 0.5f, 0.75f, 0, (float[]){0, 200, 0, 255 / 2.0f}, 1);
        expect(&f, 0.5f, 0.3f, 0, (float[]){255, 0, 0, 0}, 0.01f);
        close_fixture(&f);
        open_fixture(&f, side ? NULL : &colour, side ? &opacity : NULL, HLOD_ALPHA_BLEND, 0);
        expect(&f, 0.5f, 0.3f, 0, (float[]){255, side ? 255 : 0, side ? 255 : 0, 120}, 0.01f);
        close_fixture(&f);
        free(colour.pixels), free(opacity.pixels);
    }
}

static void samples_do_not_depend_on_the_allowance(void **state) {
    (void)state;
    hlod_image image = noise(1031, 700, 4); /* more than a sampler's cache */
    fixture in_memory, on_disk;
    open_fixture(&in_memory, &image, NULL, HLOD_ALPHA_BLEND, 1 << 30);
    open_fixture(&on_disk, &image, NULL, HLOD_ALPHA_BLEND, 0);
    uint64_t seed = 2;
    for (int i = 0; i < 20000; i++) {
        float uv[2] = {hlod_random_unit(&seed), hlod_random_unit(&seed)}, a[4], b[4];
        float footprint = exp2(2 - 14 * hlod_random_unit(&seed));
        sample(&in_memory, uv, footprint, a);
        sample(&on_disk, uv, footprint, b);
        assert_memory_equal(a, b, sizeof a);
    }
    close_fixture(&in_memory), close_fixture(&on_disk);
    free(image.pixels);
}

/* Of opacity, which is linear: colours are means of light in each level, but are blended as they are stored.
 */
static void a_sample_is_near_the_mean_of_its_square(void **state) {
    (void)state;
    hlod_image image = noise(250, 250, 8);
    for (uint32_t i = 0; i < 250 * 250; i++)
        memset(image.pixels + 4 * (size_t)i, (int)(i % 250 / 25 + i / 250 / 25) % 2 * 255, 3);
    set_alpha(&image, 255);
    fixture f;
    open_fixture(&f, NULL, &image, HLOD_ALPHA_BLEND, 1 << 20);
    uint64_t seed = 6;
    double squares = 0;
    for (int i = 0; i < 2000; i++) {
        uint32_t side = 2 + hlod_random(&seed) % 24, x = hlod_random(&seed) % 220,
                 y = hlod_random(&seed) % 220;
        double mean = 0;
        for (uint32_t row = y; row < y + side; row++)
            for (uint32_t column = x; column < x + side; column++)
                mean += texel_of(&image, column, row)[0];
        mean /= 255.0 * side * side;
        float uv[2] = {(x + side / 2.0f) / 250, 1 - (y + side / 2.0f) / 250}, rgba[4];
        /* Interpolation blurs too, so the texels that best match a square are smaller than it. */
        sample(&f, uv, 0.6f * side / 250, rgba);
        squares += (rgba[3] - mean) * (rgba[3] - mean);
    }
    assert_true(sqrt(squares / 2000) < 0.06);
    close_fixture(&f);
    free(image.pixels);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(centres_give_texels_and_the_top_gives_the_mean_light),
                                       cmocka_unit_test(edges_repeat_or_clamp),
                                       cmocka_unit_test(what_is_cut_out_does_not_tint_the_rest),
                                       cmocka_unit_test(samples_do_not_depend_on_the_allowance),
                                       cmocka_unit_test(a_sample_is_near_the_mean_of_its_square)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
