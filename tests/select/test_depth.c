/* The depth buffer against rays cast in double precision. */
#include "tests/support/test.h"

#include "base/random.h"
#include "runtime/select/depth.h"

static float pixels[HLOD_DEPTH_FLOATS];
static hlod_depth depth = {.nearness = pixels};

/* The eye is at the origin, and looks along -Z. */
static void begin(uint32_t width, uint32_t height, double near_distance) {
    hlod_view view = hlod_default_view();
    view.width = width, view.height = height, view.near_distance = near_distance;
    hlod_lens lens;
    hlod_make_lens(&lens, &view, 0);
    hlod_depth_begin(&depth, &lens);
}

static hlod_sketch_box cube_at(vec3 centre, double size) {
    return (hlod_sketch_box){.corner = vec3_madd(centre, (vec3){1, 1, 1}, -size / 2),
                             .edges = {{size, 0, 0}, {0, size, 0}, {0, 0, size}}};
}

/* The nearness of the nearest occluder along a ray whose depth is 1, with each grown by `more` of its size.
 */
static double cast(const hlod_sketch *sketch, const hlod_sketch_box *box, vec3 ray, double more) {
    double nearness = 0;
    for (int i = 0; i < sketch->occluder_count; i++) {
        vec3 corners[3];
        for (int k = 0; k < 3; k++)
            corners[k] = vec3_madd(
                box->corner,
                (vec3){sketch->occluders[i][k][0], sketch->occluders[i][k][1], sketch->occluders[i][k][2]},
                box->edges[0].x / 255);
        vec3 normal = vec3_triangle_normal(corners[0], corners[1], corners[2]);
        double distance = vec3_dot(normal, corners[0]) / vec3_dot(normal, ray);
        bool hits = distance > depth.lens.near_distance * (1 - more);
        for (int k = 0; k < 3; k++)
            hits &=
                vec3_dot(vec3_triangle_normal(corners[k], corners[(k + 1) % 3], vec3_scale(ray, distance)),
                         normal) >= -more * vec3_dot(normal, normal);
        nearness = hits ? fmax(nearness, 1 / distance) : nearness;
    }
    return nearness;
}

static void triangles_cover_the_pixels_that_rays_hit(void **state) {
    (void)state;
    static const uint32_t sizes[][2] = {{1920, 1080}, {500, 900}, {10000, 10}, {10, 10000}};
    uint64_t seed = 1;
    size_t covered = 0;
    for (int round = 0; round < 24; round++) {
        /* Far and small, near and large, or around the eye, at scales from atoms to planets. */
        double size = pow(10, 24 * hlod_random_unit(&seed) - 12),
               distance = size * (round % 3) * (round % 3) * 2;
        hlod_sketch sketch = {.occluder_count = (uint8_t)(1 + hlod_random(&seed) % 9)};
        for (int k = 0; k < 9 * sketch.occluder_count; k++)
            sketch.occluders[k / 9][k / 3 % 3][k % 3] = (uint8_t)hlod_random(&seed);
        hlod_sketch_box box = cube_at((vec3){0, 0, -distance}, size);
        begin(sizes[round % 4][0], sizes[round % 4][1], 0.05 * size);
        hlod_depth_draw(&depth, &sketch, &box);
        for (int i = 0; i < depth.width * depth.height; i++) {
            int x = i % depth.width, y = i / depth.width;
            vec3 ray = {(x - (depth.width - 1) / 2.0) / depth.focal,
                        (y - (depth.height - 1) / 2.0) / depth.focal, -1};
            double drawn = pixels[y * depth.stride + x];
            require(drawn >= 0.999 * cast(&sketch, &box, ray, -1e-3) &&
                    drawn <= 1.001 * cast(&sketch, &box, ray, 1e-3));
            covered += drawn > 0;
        }
    }
    assert_true(covered > HLOD_DEPTH_PIXELS);
}

/* A wall across the left half of the picture, at a depth of 10. */
static void draw_wall(double slack) {
    hlod_sketch sketch = {.occluder_count = 2,
                          .slack = hlod_fraction_code(slack),
                          .occluders = {{{0, 0, 255}, {255, 0, 255}, {255, 255, 255}},
                                        {{0, 0, 255}, {0, 255, 255}, {255, 255, 255}}}};
    hlod_sketch_box box = cube_at((vec3){-20, 0, -30}, 40);
    begin(1920, 1080, 0);
    hlod_depth_draw(&depth, &sketch, &box);
}

static hlod_hiding hiding_at(double x, double z) {
    return hlod_depth_hiding(&depth, &(hlod_box){{x, 0, z}, {2, 2, 2}});
}

static void a_wall_hides_what_is_behind_it(void **state) {
    (void)state;
    draw_wall(0);
    assert_int_equal(hiding_at(-6, -13), HLOD_WHOLLY_HIDDEN);
    assert_int_equal(hiding_at(-6, -11.5), HLOD_MOSTLY_HIDDEN);
    assert_int_equal(hiding_at(-6, -10), HLOD_NOT_HIDDEN);
    assert_int_equal(hiding_at(-1, -20), HLOD_NOT_HIDDEN);
    assert_int_equal(hiding_at(-1, 0), HLOD_NOT_HIDDEN);
    assert_int_equal(hiding_at(-200, -20), HLOD_NOT_HIDDEN);
    assert_true(fabs(hlod_depth_open_share(&depth, &(hlod_box){{0, 0, -20}, {2, 2, 2}}) - 0.5) < 0.05);
    draw_wall(0.05);
    assert_int_equal(hiding_at(-6, -12.2), HLOD_NOT_HIDDEN);
}

static void a_flat_cell_is_hidden_where_it_passes_through_a_wall(void **state) {
    (void)state;
    draw_wall(0);
    /* A slanted square, at three depths. Its node has a radius of 2. */
    const hlod_cells cells = {.count = 1,
                              .half = {{0.6f}, {0.53f}, {0.6f}},
                              .normal = {{0.7071f}, {0}, {0.7071f}},
                              .flatness = {1},
                              .area = {1}};
    float shares[3][HLOD_CELL_BATCH];
    for (int i = 0; i < 3; i++)
        hlod_depth_open_shares(&depth, &(hlod_box){{-4, 0, -8 - 2 * i}, {1.2, 1.06, 1.2}}, &cells, shares[i]);
    assert_true(shares[0][0] == 1 && shares[1][0] > 0.4 && shares[1][0] < 0.7 && shares[2][0] == 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(triangles_cover_the_pixels_that_rays_hit),
        cmocka_unit_test(a_wall_hides_what_is_behind_it),
        cmocka_unit_test(a_flat_cell_is_hidden_where_it_passes_through_a_wall)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
