/* Full detail keeps the shape of every object, wherever it is and whatever is around it. */
#include "tests/builder/models.h"

/* The furthest that one of the corners from `first` on is from the nearest corner of `built`. */
static double furthest_corner(const soup *source, size_t first, const soup *built) {
    double furthest = 0;
    for (size_t i = first; i < source->count; i += 5) {
        double nearest = INFINITY;
        for (size_t k = 0; k < built->count; k++)
            nearest = fmin(nearest, vec3_distance2(source->items[i], built->items[k]));
        furthest = fmax(furthest, nearest);
    }
    return sqrt(furthest);
}

static double error_of(const soup *source, size_t first, const hlod_mesh *meshes, size_t count,
                       const hlod_build_options *options) {
    hlod_scene *scene = build_scene(meshes, count, options);
    soup built = full_detail(scene);
    assert_int_equal(built.count, source->count);
    double error = furthest_corner(source, first, &built);
    free(built.items);
    hlod_close(scene);
    return error;
}

static void a_small_survey_at_utm_coordinates(void **state) {
    (void)state;
    soup mesh = {0};
    add_ring(&mesh, (vec3){612345.678, 250.5, 5412345.987}, 0.1, 12, 1);
    hlod_mesh object = whole_mesh(&mesh, "survey");
    assert_true(error_of(&mesh, 0, &object, 1, NULL) < 1e-5);
    free(mesh.items);
}

static void a_bolt_in_a_city(void **state) {
    (void)state;
    soup mesh = {0};
    for (int i = 0; i < 9; i++)
        add_box(&mesh, (vec3){1000.0 * i, 0, -5000}, (vec3){1000.0 * i + 900.1, 80.3, 5000.7});
    size_t city = mesh.count / 3;
    add_ring(&mesh, (vec3){4321.123, 80.31, 1234.567}, 0.004, 6, 1);
    hlod_mesh apart[] = {mesh_from(&mesh, 0, city, "city"), mesh_from(&mesh, city, mesh.count / 3, "bolt")};
    assert_true(error_of(&mesh, 3 * city, apart, 2, NULL) < 4e-7);
    hlod_mesh together = whole_mesh(&mesh, "city with a bolt");
    assert_true(error_of(&mesh, 3 * city, &together, 1, NULL) < 1e-4);
    free(mesh.items);
}

static void the_option_sets_the_furthest_that_a_vertex_moves(void **state) {
    (void)state;
    soup mesh = {0};
    add_ring(&mesh, (vec3){0, 0, 0}, 10, 12, 1);
    hlod_mesh object = whole_mesh(&mesh, "ring");
    hlod_build_options options = hlod_default_build_options();
    const double distances[] = {0.05, 1e-11};
    for (int i = 0; i < 2; i++) {
        options.precision = distances[i];
        double error = error_of(&mesh, 0, &object, 1, &options);
        assert_true(error <= options.precision && error > options.precision / 4);
    }
    free(mesh.items);
}

/* The strips are far narrower than the grid, and are split among several leaves. */
static void thin_triangles_keep_their_area_and_their_side(void **state) {
    (void)state;
    soup mesh = {0};
    uint64_t random = 7;
    vec3 left = {0, 0, 0}, right = {1, 0, 0.3};
    for (int i = 0; i < 300; i++) {
        vec3 step = {0, 0, pow(10, -3 - 7 * hlod_random_unit(&random))};
        vec3 next_left = vec3_add(left, step), next_right = vec3_add(right, step);
        add_triangle(&mesh, left, next_left, right);
        add_triangle(&mesh, right, next_left, next_right);
        left = next_left;
        right = next_right;
    }
    hlod_mesh object = whole_mesh(&mesh, "strips");
    hlod_build_options options = options_with_leaves(100);
    hlod_scene *scene = build_scene(&object, 1, &options);
    soup built = full_detail(scene);
    assert_int_equal(built.count, mesh.count);
    for (size_t i = 0; i < built.count; i += 3)
        assert_true(vec3_triangle_normal(built.items[i], built.items[i + 1], built.items[i + 2]).y > 0);
    assert_int_equal(count_open_edges(&built), count_open_edges(&mesh));
    free(built.items);
    hlod_close(scene);
    free(mesh.items);
}

static void expect_limit(const hlod_mesh *object) {
    hlod_error error;
    assert_false(try_build(object, 1, test_path("refused.hlod"), NULL, NULL, &error));
    assert_int_equal(error.status, HLOD_ERROR_LIMIT);
}

static void very_small_and_very_large_models(void **state) {
    (void)state;
    soup mesh = {0};
    add_ring(&mesh, (vec3){0, 0, 0}, 1e-200, 8, 1);
    add_ring(&mesh, (vec3){0, 0, 0}, 1e-9, 8, 1);
    add_ring(&mesh, (vec3){0, 0, 0}, 1e12, 8, 1);
    hlod_mesh rings[] = {mesh_from(&mesh, 0, 256, "speck"), mesh_from(&mesh, 256, 512, "small"),
                         mesh_from(&mesh, 512, 768, "large")};
    assert_true(error_of(&mesh, 3 * 512, rings, 3, NULL) < 1e8);
    mesh.count = 3 * 512;
    assert_true(error_of(&mesh, 0, rings, 2, NULL) < 1e-13);
    expect_limit(&rings[0]);
    rings[2].transforms = (const double[12]){1e9, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0};
    rings[2].transform_count = 1;
    expect_limit(&rings[2]);
    free(mesh.items);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_small_survey_at_utm_coordinates),
                                       cmocka_unit_test(a_bolt_in_a_city),
                                       cmocka_unit_test(the_option_sets_the_furthest_that_a_vertex_moves),
                                       cmocka_unit_test(thin_triangles_keep_their_area_and_their_side),
                                       cmocka_unit_test(very_small_and_very_large_models)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
