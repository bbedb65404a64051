/* What the renderer makes of each material feature, and of textures that do not fit in its memory. */
#include "tests/support/test.h"

#include "base/vec3.h"
#include "render/mipmap.h"
#include "render/render.h"

#include <hlod/build.h>

#include <string.h>

enum {
    PROBE = 4 /* pixels along a side of a probe's picture */
};

static hlod_scene *swatches;
static hlod_renderer *renderer;

static int open_swatches(void **state) {
    (void)state;
    swatches = hlod_open(test_golden_path("v1-materials.hlod"), NULL, NULL);
    renderer = swatches ? hlod_renderer_create(swatches, NULL, NULL) : NULL;
    return !renderer;
}

static int close_swatches(void **state) {
    (void)state;
    hlod_renderer_destroy(renderer);
    hlod_close(swatches);
    return 0;
}

/* The colour, from 0 to 255, at a UV of the named square as seen along `from`, against black; glass against
 * white. */
static vec3 probe_from(const char *name, double u, double v, vec3 from) {
    uint32_t number = 0;
    while (strcmp(hlod_get_material(swatches, number)->name, name) != 0)
        number++;
    uint32_t row = number / 6;
    vec3 target = {1.25 * (number % 6) + u, v - 1.25 * row, 0};
    hlod_view view = hlod_default_view();
    view.projection = HLOD_ORTHOGRAPHIC;
    view.width = view.height = PROBE;
    view.ortho_height = 0.04;
    vec3_store(view.target, target);
    vec3_store(view.eye, vec3_add(target, from));
    hlod_render_options options = hlod_default_render_options();
    options.background[0] = options.background[1] = options.background[2] = !strcmp(name, "glass");
    options.samples = 1;
    hlod_picture picture = {0};
    require(hlod_render(renderer, &view, &(uint32_t){0}, 1, &options, &picture, NULL));
    vec3 sum = {0};
    for (size_t i = 0; i < (size_t)PROBE * PROBE; i++)
        sum = vec3_madd(sum, vec3_loadf(picture.pixels + 4 * i), 255.0 / (PROBE * PROBE));
    hlod_picture_free(&picture);
    return sum;
}

static vec3 probe(const char *name, double u, double v) {
    return probe_from(name, u, v, (vec3){0, 0, 1});
}

#define EXPECT(colour, r, g, b) expect(#colour, colour, (vec3){r, g, b})

static void expect(const char *what, vec3 got, vec3 wanted) {
    if (vec3_distance2(got, wanted) > 3 * 1.5 * 1.5)
        fail_msg("%s is %.1f %.1f %.1f", what, got.x, got.y, got.z);
}

static const vec3 aslant = {1.7320508, 0, 1}, from_above = {0, 1.7320508, 1}, behind = {0, 0, -1};

static void unlit_surfaces_do_not_darken(void **state) {
    (void)state;
    EXPECT(probe("plain", 0.5, 0.5), 204, 102, 51);
    assert_true(probe_from("plain", 0.5, 0.5, aslant).x < 0.66 * 204);
    EXPECT(probe_from("unlit", 0.5, 0.5, aslant), 204, 102, 51);
}

static void each_side_shows_its_own_face(void **state) {
    (void)state;
    EXPECT(probe("front", 0.5, 0.5), 255, 0, 0);
    EXPECT(probe_from("front", 0.5, 0.5, behind), 0, 0, 255);
    EXPECT(probe_from("plain", 0.5, 0.5, behind), 204, 102, 51);
}

static void colours_multiply_and_average_in_the_right_space(void **state) {
    (void)state;
    EXPECT(probe("tinted", 0.5, 0.5), 32, 32, 32);
    EXPECT(probe("tinted linear", 0.5, 0.5), 27, 27, 27);
    EXPECT(probe("fine", 0.5, 0.5), 188, 188, 188);
    EXPECT(probe("blend", 0.5, 0.5), 188, 188, 188);
}

static void maps_follow_their_samplers_and_transforms(void **state) {
    (void)state;
    EXPECT(probe("wrap", 0.125, 0.125), 0, 0, 255);
    EXPECT(probe("wrap", 0.625, 0.125), 255, 255, 255);
    EXPECT(probe("wrap", 0.875, 0.625), 255, 0, 0);
    EXPECT(probe("nearest", 0.45, 0.45), 255, 255, 255);
    EXPECT(probe("nearest", 0.55, 0.45), 0, 0, 0);
    EXPECT(probe("turned", 0.2, 0.75), 0, 0, 255);
    EXPECT(probe("turned", 0.8, 0.25), 0, 255, 0);
    EXPECT(probe("sheared", 0.5, 0.25), 255, 255, 255);
    EXPECT(probe("sheared", 0.5, 0.75), 255, 0, 0);
    EXPECT(probe("second set", 0.25, 0.25), 0, 255, 0);
    EXPECT(probe("two maps", 0.25, 0.75), 128, 255, 0);
}

static void light_is_cut_off_let_through_and_given_off(void **state) {
    (void)state;
    EXPECT(probe("cutoff", 0.2, 0.5), 0, 0, 0);
    EXPECT(probe("cutoff", 0.3, 0.5), 255, 255, 255);
    EXPECT(probe("glass", 0.5, 0.5), 255, 0, 255);
    EXPECT(probe("half glass", 0.25, 0.5), 255, 255, 255);
    EXPECT(probe("half glass", 0.75, 0.5), 56, 56, 56); /* 4% is reflected */
    EXPECT(probe("glow", 0.25, 0.75), 238, 0, 0);
}

static void normal_maps_lean_along_u_and_v(void **state) {
    (void)state;
    EXPECT(probe_from("slopes", 0.25, 0.5, aslant), 255, 255, 255);
    EXPECT(probe_from("slopes", 0.75, 0.5, from_above), 255, 255, 255);
    EXPECT(probe("slopes", 0.25, 0.5), 166, 166, 166);
    EXPECT(probe("gentle slopes", 0.25, 0.5), 240, 240, 240);
    EXPECT(probe("occluded", 0.25, 0.5), 217, 217, 217);
}

static void gloss_and_metal_show(void **state) {
    (void)state;
    EXPECT(probe("metal", 0.5, 0.5), 188, 149, 34);
    assert_true(probe("glossy", 0.5, 0.5).x > 100 && probe_from("glossy", 0.5, 0.5, aslant).x < 3);
    EXPECT(probe("packed", 0.25, 0.5), 102, 102, 102);
    /* Smooth metal mirrors the ground from above, and the sky from below. */
    assert_true(probe_from("packed", 0.75, 0.5, (vec3){0, 1, 2}).x < 30);
    assert_true(probe_from("packed", 0.75, 0.5, (vec3){0, -1, 2}).x > 60);
}

/* A floor under one image of noise with holes, in a size that is odd at several levels. */
static hlod_scene *build_floor(uint32_t width, uint32_t height) {
    hlod_image image = {width, height, malloc((size_t)4 * width * height)};
    require(image.pixels);
    for (uint32_t i = 0, random = 1; i < 4 * width * height; i++) {
        random = random * 1664525 + 1013904223;
        image.pixels[i] = (uint8_t)(random >> 24);
    }
    hlod_bytes png = {0};
    require(hlod_image_encode_png(&image, &png, NULL));
    hlod_material material = {
        .name = "noise", .colour = {1, 1, 1, 1}, .roughness = 1, .alpha_mode = HLOD_ALPHA_MASK};
    memset(material.textures, 0xff, sizeof material.textures);
    material.textures[HLOD_TEXTURE_COLOUR] = 0;
    static const float positions[] = {0, 0, 0, 1, 0, 0, 0, 0, -1, 1, 0, -1}, uvs[] = {0, 0, 1, 0, 0, 1, 1, 1};
    hlod_mesh mesh = hlod_default_mesh();
    mesh.vertex_count = 4, mesh.triangle_count = 2, mesh.material = 0;
    mesh.positions = positions, mesh.uvs = uvs, mesh.indices = (const uint32_t[]){0, 1, 3, 0, 3, 2};
    mesh.transform_count = 2; /* a second floor shows through the holes */
    mesh.transforms =
        (const double[]){1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 1, 0, -0.03, 0, 0, 1, 0};
    hlod_mesh_set set = hlod_default_mesh_set();
    set.meshes = &mesh, set.materials = &material,
    set.images = &(hlod_image_file){"noise", png.data, png.size};
    set.mesh_count = set.material_count = set.image_count = 1;
    require(hlod_build_meshes(&set, test_path("floor.hlod"), NULL, NULL, NULL));
    free(png.data);
    free(image.pixels);
    hlod_scene *scene = hlod_open(test_path("floor.hlod"), NULL, NULL);
    require(scene);
    return scene;
}

static hlod_picture draw_floor(const hlod_scene *scene, uint64_t memory, unsigned threads) {
    hlod_view view = hlod_default_view();
    view.width = 96, view.height = 64;
    vec3_store(view.eye, (vec3){0.5, 0.08, -0.1});
    vec3_store(view.target, (vec3){0.5, 0, -0.3});
    hlod_render_options options = hlod_default_render_options();
    options.texture_memory = memory;
    hlod_pool *pool = hlod_pool_create(threads);
    hlod_selector *selector = hlod_selector_create(scene, NULL, NULL);
    hlod_renderer *own = hlod_renderer_create(scene, pool, NULL);
    require(selector && own);
    hlod_cut cut = hlod_select(selector, NULL, (hlod_budget){0});
    hlod_picture picture = {0};
    require(hlod_render(own, &view, cut.impostors, cut.count, &options, &picture, NULL));
    hlod_renderer_destroy(own);
    hlod_selector_destroy(selector);
    hlod_pool_destroy(pool);
    return picture;
}

static void memory_and_threads_do_not_change_the_picture(void **state) {
    (void)state;
    hlod_scene *scene = build_floor(509, 387);
    hlod_picture wanted = draw_floor(scene, UINT64_MAX, 1);
    assert_true(wanted.pixels[4 * (96 * 40 + 48) + 3] > 0);
    for (uint64_t memory = 2 << 20; memory > 1000; memory /= 6) {
        hlod_picture got = draw_floor(scene, memory, 3);
        assert_memory_equal(got.pixels, wanted.pixels, sizeof(float[4]) * 96 * 64);
        hlod_picture_free(&got);
    }
    hlod_picture_free(&wanted);
    hlod_close(scene);
}

static void a_mipmap_holds_only_what_was_sampled(void **state) {
    (void)state;
    static hlod_srgb_tables srgb;
    hlod_fill_srgb_tables(&srgb);
    const hlod_scene *scene = swatches;
    hlod_mipmap *mipmap =
        hlod_mipmap_create(hlod_get_texture(scene, 0), (hlod_mip_use){0, HLOD_MIP_DATA, 0}, &srgb);
    require(mipmap);
    const hlod_map map = {.wrap = {HLOD_WRAP_REPEAT, HLOD_WRAP_REPEAT}};
    const hlod_mip_query whole_image = {.uv = {0.5f, 0.5f}, .footprint = 100},
                         one_texel = {.uv = {0.1f, 0.1f}};
    float rgba[4];
    assert_false(hlod_mipmap_sample(mipmap, &map, &whole_image, rgba));
    require(hlod_mipmap_load(mipmap, scene, NULL));
    assert_true(hlod_mipmap_sample(mipmap, &map, &whole_image, rgba));
    assert_float_equal(rgba[0], 0.5, 0.01); /* two of the four quarters have red */
    assert_int_equal(hlod_mipmap_bytes(mipmap).held, 4);
    assert_false(hlod_mipmap_sample(mipmap, &map, &one_texel, rgba));
    hlod_mipmap_want_nothing(mipmap);
    hlod_mipmap_drop_unwanted(mipmap);
    assert_int_equal(hlod_mipmap_bytes(mipmap).held, 0);
    hlod_mipmap_destroy(mipmap);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(unlit_surfaces_do_not_darken),
                                       cmocka_unit_test(each_side_shows_its_own_face),
                                       cmocka_unit_test(colours_multiply_and_average_in_the_right_space),
                                       cmocka_unit_test(maps_follow_their_samplers_and_transforms),
                                       cmocka_unit_test(light_is_cut_off_let_through_and_given_off),
                                       cmocka_unit_test(normal_maps_lean_along_u_and_v),
                                       cmocka_unit_test(gloss_and_metal_show),
                                       cmocka_unit_test(memory_and_threads_do_not_change_the_picture),
                                       cmocka_unit_test(a_mipmap_holds_only_what_was_sampled)};
    return cmocka_run_group_tests(tests, open_swatches, close_swatches);
}
