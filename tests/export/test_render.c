/* Pictures of squares whose every pixel can be worked out. */
#include "tests/support/test.h"

#include "base/vec3.h"
#include "render/render.h"

#include <hlod/build.h>

#include <string.h>

enum {
    SIDE = 16
};

static const double far_away[3] = {500000, 4100000, 100};

/* Top row first: red, green; blue, and a clear white. */
static const uint8_t quarters[2][2][4] = {{{255, 0, 0, 255}, {0, 255, 0, 255}},
                                          {{0, 0, 255, 255}, {255, 255, 255, 0}}};

static hlod_material make_material(float grey, float alpha, hlod_alpha_mode mode, uint32_t texture) {
    hlod_material material = {
        .name = "", .colour = {grey, grey, grey, alpha}, .roughness = 1, .alpha_mode = mode};
    memset(material.textures, 0xff, sizeof material.textures);
    material.textures[HLOD_TEXTURE_COLOUR] = texture;
    return material;
}

/* Facing +Z, from back to front: a grey wall, a textured square in its left half, and a pane of black glass
 * over its lower right quarter. The wall spans 4 by 2. */
static int build_scene(void **state) {
    static const double boxes[3][5] = {{-2, -1, 2, 1, 0}, {-2, -1, 0, 1, 0.01}, {1, -1, 2, 0, 0.02}};
    static const uint32_t indices[] = {0, 1, 3, 0, 3, 2};
    static const float uvs[] = {0, 0, 1, 0, 0, 1, 1, 1};
    double positions[3][4][3];
    hlod_mesh meshes[3];
    for (uint32_t i = 0; i < 3; i++) {
        for (int k = 0; k < 4; k++)
            vec3_store(positions[i][k],
                       vec3_add(vec3_load(far_away),
                                (vec3){boxes[i][k & 1 ? 2 : 0], boxes[i][k & 2 ? 3 : 1], boxes[i][4]}));
        meshes[i] = (hlod_mesh){.struct_size = sizeof(hlod_mesh),
                                .name = "square",
                                .vertex_count = 4,
                                .triangle_count = 2,
                                .exact_positions = positions[i][0],
                                .uvs = uvs,
                                .indices = indices,
                                .material = i};
    }
    uint8_t texels[SIDE][SIDE][4];
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++)
            memcpy(texels[y][x], quarters[2 * y / SIDE][2 * x / SIDE], 4);
    hlod_bytes png = {0};
    require(hlod_image_encode_png(&(hlod_image){SIDE, SIDE, (uint8_t *)texels}, &png, NULL));
    hlod_material materials[] = {make_material(0.6f, 1, HLOD_ALPHA_OPAQUE, HLOD_NONE),
                                 make_material(1, 1, HLOD_ALPHA_MASK, 0),
                                 make_material(0, 0.25f, HLOD_ALPHA_BLEND, HLOD_NONE)};
    hlod_mesh_set set = {sizeof set,
                         meshes,
                         3,
                         materials,
                         3,
                         sizeof *materials,
                         &(hlod_image_file){"quarters", png.data, png.size},
                         1};
    const char *path = test_path("squares.hlod");
    require(hlod_build_meshes(&set, path, NULL, NULL, NULL));
    free(png.data);
    *state = hlod_open(path, NULL, NULL);
    return !*state;
}

static int close_scene(void **state) {
    hlod_close(*state);
    return 0;
}

/* At a distance of 2, a pixel spans a quarter of a unit and the picture 8 by 4. */
static hlod_view view_from(vec3 offset, hlod_projection projection) {
    hlod_view view = hlod_default_view();
    view.projection = projection;
    view.width = 2 * SIDE, view.height = SIDE;
    view.fov_degrees = 90, view.ortho_height = 4;
    memcpy(view.target, far_away, sizeof far_away);
    vec3_store(view.eye, vec3_add(vec3_load(far_away), offset));
    return view;
}

static hlod_picture draw(const hlod_scene *scene, hlod_view view, unsigned threads) {
    hlod_pool *pool = hlod_pool_create(threads);
    hlod_selector *selector = hlod_selector_create(scene, NULL, NULL);
    hlod_renderer *renderer = hlod_renderer_create(scene, pool, NULL);
    require(selector && renderer);
    hlod_cut cut = hlod_select(selector, NULL, (hlod_budget){0});
    hlod_picture picture = {0};
    for (int pass = 0; pass < 2; pass++) /* the second draws from the cache */
        require(hlod_render(renderer, &view, cut.impostors, cut.count, NULL, &picture, NULL));
    assert_false(hlod_render(renderer, &view, &(uint32_t){HLOD_NONE}, 1, NULL, &picture, NULL));
    hlod_renderer_destroy(renderer);
    hlod_selector_destroy(selector);
    hlod_pool_destroy(pool);
    return picture;
}

static void expect_pixel(const hlod_picture *picture, size_t x, size_t y, vec3 colour, float alpha) {
    const float *pixel = picture->pixels + 4 * (y * picture->width + x);
    if (vec3_distance2(vec3_loadf(pixel), colour) > 1e-4 || fabsf(pixel[3] - alpha) > 0.01f)
        fail_msg("pixel %zu,%zu is %g %g %g %g", x, y, pixel[0], pixel[1], pixel[2], pixel[3]);
}

static void textures_masks_and_glass_show_where_they_are(void **state) {
    hlod_picture picture = draw(*state, view_from((vec3){0, 0, 2}, HLOD_ORTHOGRAPHIC), 1);
    expect_pixel(&picture, 7, 5, (vec3){0.25, 0.3, 0.4}, 0);
    expect_pixel(&picture, 9, 5, (vec3){1, 0, 0}, 1);
    expect_pixel(&picture, 13, 5, (vec3){0, 1, 0}, 1);
    expect_pixel(&picture, 9, 9, (vec3){0, 0, 1}, 1);
    expect_pixel(&picture, 13, 9, (vec3){0.6, 0.6, 0.6}, 1);
    expect_pixel(&picture, 23, 11, (vec3){0.526, 0.526, 0.526}, 1); /* three quarters of the light */
    hlod_picture_free(&picture);
}

static void the_back_is_lit_by_the_angle_to_the_eye(void **state) {
    hlod_picture picture = draw(*state, view_from((vec3){0, 0, -2}, HLOD_PERSPECTIVE), 1);
    double grey = 0.6 * (0.3 + 0.7 * 2 / vec3_length((vec3){1.875, 0.875, 2}));
    expect_pixel(&picture, 23, 4, (vec3){grey, grey, grey}, 1);
    expect_pixel(&picture, 24, 4, (vec3){0.25, 0.3, 0.4}, 0);
    hlod_picture_free(&picture);
}

static void a_framed_box_fits_and_threads_change_nothing(void **state) {
    hlod_view view = view_from((vec3){0}, HLOD_PERSPECTIVE);
    view.width = view.height = 64;
    hlod_frame_box(&view, hlod_get_info(*state)->min, hlod_get_info(*state)->max);
    hlod_picture one = draw(*state, view, 1), three = draw(*state, view, 3);
    assert_memory_equal(one.pixels, three.pixels, sizeof(float[4]) * 64 * 64);
    size_t left = 64, right = 0;
    for (size_t i = 0; i < 64 * 64; i++)
        if (one.pixels[4 * i + 3] > 0)
            left = HLOD_MIN(left, i % 64), right = HLOD_MAX(right, i % 64);
    assert_true(left > 0 && right < 63 && right - left > 40);
    assert_float_equal(hlod_psnr(hlod_picture_difference(&one, &three)), 100, 1e-6);
    for (size_t i = 0; i < 4 * 64 * 64; i++)
        three.pixels[i] += 0.1f;
    assert_float_equal(hlod_psnr(hlod_picture_difference(&one, &three)), 20, 1e-3);
    hlod_picture_free(&one);
    hlod_picture_free(&three);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(textures_masks_and_glass_show_where_they_are),
                                       cmocka_unit_test(the_back_is_lit_by_the_angle_to_the_eye),
                                       cmocka_unit_test(a_framed_box_fits_and_threads_change_nothing)};
    return cmocka_run_group_tests(tests, build_scene, close_scene);
}
