#include "builder/annotate/measure.h"
#include "builder/simplify/fit.h"
#include "builder/simplify/picture.h"
#include "builder/simplify/simplify.h"
#include "builder/simplify/wrap.h"
#include "tests/node/shapes.h"

static hlod_arena arena;

static int free_arena(void **state) {
    (void)state;
    hlod_arena_free(&arena);
    return 0;
}

static hlod_reference refer_to(hlod_geometry geometry) {
    hlod_reference reference = {.model.geometry = geometry};
    require(hlod_sample_model(&reference, 16384, &arena));
    require(
        hlod_bvh_build(&reference.bvh, hlod_corners_of_geometry, &geometry, geometry.triangle_count, &arena));
    return reference;
}

static hlod_measurement measure(const hlod_reference *reference, const hlod_surface *surface) {
    hlod_model model = {.geometry = new_geometry(&arena)};
    for (uint32_t face = 0; face < surface->face_count; face++) {
        hlod_corners t = hlod_face_corners(surface, face);
        add_triangle(&model.geometry, t.at[0], t.at[1], t.at[2]);
    }
    hlod_bvh bvh;
    hlod_measurement measurement;
    require(hlod_bvh_build(&bvh, hlod_corners_of_surface, surface, surface->face_count, &arena));
    require(hlod_measure_shape(&measurement, reference, &model, &bvh, 8192, 8192, &arena));
    return measurement;
}

static vec3 on_half_square(int i, int j, int n) {
    return (vec3){0.5 * i / n, (double)j / n, 0.1};
}

static void distances_are_those_of_the_integrals(void **state) {
    (void)state;
    hlod_geometry whole = new_geometry(&arena), half = new_geometry(&arena);
    add_grid(&whole, 3, on_square);
    add_grid(&half, 1, on_half_square);
    hlod_reference reference = refer_to(whole);
    hlod_surface surface = weld(&half, NULL, 0, &arena);
    hlod_measurement m = measure(&reference, &surface);
    assert_true(fabs(m.to_source / 0.01 - 1) < 1e-3);
    assert_true(fabs(m.to_impostor / (0.01 + 0.125 / 3) - 1) < 0.03);
    assert_true(fabs(m.max_distance / sqrt(0.26) - 1) < 1e-3);
    assert_true(m.normal < 1e-6);
}

static void the_largest_distance_is_found_between_samples_and_corners(void **state) {
    (void)state;
    hlod_geometry posts = new_geometry(&arena), beam = new_geometry(&arena);
    add_box(&posts, (vec3){0, 0, 0}, (vec3){0.01, 0.01, 0.01}, 1);
    add_box(&posts, (vec3){2.01, 0, 0}, (vec3){0.01, 0.01, 0.01}, 1);
    add_box(&beam, (vec3){0, 0, 0}, (vec3){2.02, 0.01, 0.01}, 1);
    hlod_reference reference = refer_to(posts);
    hlod_surface surface = weld(&beam, NULL, 0, &arena);
    assert_true(fabs(measure(&reference, &surface).max_distance - 1) < 2e-3);
}

static void fitting_lowers_the_measured_error(void **state) {
    (void)state;
    hlod_geometry fine = new_geometry(&arena), coarse = new_geometry(&arena);
    add_grid(&fine, 60, on_torus);
    add_grid(&coarse, 10, on_torus);
    hlod_reference reference = refer_to(fine);
    vec3 pin = on_torus(0, 0, 10);
    hlod_surface surface = weld(&coarse, &pin, 1, &arena);
    hlod_measurement before = measure(&reference, &surface);
    require(hlod_fit(&surface, &reference, false, NULL, NULL));
    hlod_measurement after = measure(&reference, &surface);
    assert_true(after.to_impostor < 0.5 * before.to_impostor && after.to_source < 0.5 * before.to_source);
    assert_true(surface.pins[0] == 0 && vec3_distance2(surface.points[0], pin) == 0);
}

static void thinning_keeps_the_area_and_the_heavy_samples(void **state) {
    (void)state;
    enum {
        COUNT = 1000,
        WANTED = 100
    };
    hlod_sample samples[COUNT], picked[WANTED + 1];
    for (int i = 0; i < COUNT; i++)
        samples[i] = (hlod_sample){.area = i % 100 ? 1 : 500};
    uint32_t count = hlod_thin_samples(samples, COUNT, 1, WANTED, picked), heavy = 0;
    double area = 0;
    for (uint32_t i = 0; i < count; i++)
        area += picked[i].area, heavy += picked[i].area == 500;
    assert_in_range(count, WANTED - 1, WANTED + 1);
    assert_int_equal(heavy, 10);
    assert_true(fabs(area - 5990) < 12);
}

static void a_skin_makes_a_better_picture_of_a_packed_crowd(void **state) {
    (void)state;
    hlod_geometry crowd = new_geometry(&arena);
    for (int x = 0; x < 8; x++)
        for (int y = 0; y < 8; y++)
            for (int z = 0; z < 8; z++)
                add_box(&crowd, (vec3){x, y, z}, (vec3){0.9, 0.9, 0.9}, 1);
    hlod_reference reference = refer_to(crowd);
    hlod_surface source = weld(&crowd, NULL, 0, &arena), skin, rivals[2];
    hlod_simplify_options options = {.target = 60};
    require(hlod_wrap(&skin, &reference, &source, 1, &arena));
    assert_int_equal(count_open_edges(&skin, &arena), 0);
    require(hlod_simplify(&rivals[0], &source, &options, &arena) &&
            hlod_simplify(&rivals[1], &skin, &options, &arena));
    double errors[2];
    require(hlod_compare_pictures(&reference, rivals, 2, 0.5, errors));
    assert_true(errors[1] < errors[0] / 4);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(distances_are_those_of_the_integrals, free_arena),
        cmocka_unit_test_teardown(the_largest_distance_is_found_between_samples_and_corners, free_arena),
        cmocka_unit_test_teardown(fitting_lowers_the_measured_error, free_arena),
        cmocka_unit_test_teardown(thinning_keeps_the_area_and_the_heavy_samples, free_arena),
        cmocka_unit_test_teardown(a_skin_makes_a_better_picture_of_a_packed_crowd, free_arena),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
