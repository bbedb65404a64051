#include "builder/simplify/release.h"
#include "builder/simplify/simplify.h"
#include "tests/node/shapes.h"

static hlod_arena arena;

static int free_arena(void **state) {
    (void)state;
    hlod_arena_free(&arena);
    return 0;
}

static hlod_surface simplified(const hlod_surface *surface, uint32_t target, bool preserve_topology) {
    hlod_surface result;
    require(hlod_simplify(&result, surface,
                          &(hlod_simplify_options){target, .preserve_topology = preserve_topology}, &arena));
    return result;
}

static void a_box_keeps_its_corners_exactly(void **state) {
    (void)state;
    hlod_geometry geometry = new_geometry(&arena);
    add_box(&geometry, (vec3){5e5, 5e6, 0}, (vec3){1, 2, 3}, 8);
    hlod_surface source = weld(&geometry, NULL, 0, &arena), result = simplified(&source, 12, false);
    assert_int_equal(result.face_count, 12);
    for (uint32_t i = 0; i < source.point_count; i++)
        assert_true(distance_to(&result, source.points[i]) < 1e-8);
}

static void no_face_of_a_flat_sheet_turns_over(void **state) {
    (void)state;
    hlod_geometry geometry = new_geometry(&arena);
    add_grid(&geometry, 40, on_square);
    hlod_surface surface = weld(&geometry, NULL, 0, &arena);
    for (uint32_t target = 1024; target >= 2; target /= 2) {
        surface = simplified(&surface, target, false);
        assert_in_range(surface.face_count, 2, target);
        assert_true(fabs(hlod_surface_area(&surface) - 1) < 1e-9);
        for (uint32_t face = 0; face < surface.face_count; face++) {
            hlod_corners corners = hlod_face_corners(&surface, face);
            assert_true(hlod_corners_normal(&corners).z > 0);
        }
    }
}

static void closed_parts_stay_closed_at_any_target(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 4; seed++) {
        hlod_geometry geometry = new_geometry(&arena);
        uint64_t random = seed;
        add_grid(&geometry, 16, on_torus);
        for (int i = 0; i < 30; i++) {
            vec3 low = random_point(&random, 3);
            add_box(&geometry, low, vec3_add(random_point(&random, 0.4), (vec3){0.21, 0.21, 0.21}),
                    1 + i % 2);
        }
        hlod_surface surface = weld(&geometry, NULL, 0, &arena);
        for (uint32_t target = 600; target >= 4; target /= 3) {
            surface = simplified(&surface, target, false);
            assert_in_range(surface.face_count, 1, target);
            assert_int_equal(count_open_edges(&surface, &arena), 0);
        }
    }
}

static void pins_stay_and_keep_their_edges(void **state) {
    (void)state;
    enum {
        N = 20
    };
    hlod_geometry geometry = new_geometry(&arena);
    add_grid(&geometry, N, on_square);
    vec3 pins[N + 1];
    for (int i = 0; i <= N; i++)
        pins[i] = on_square(i, 0, N);
    hlod_surface source = weld(&geometry, pins, N + 1, &arena), result = simplified(&source, N + 2, false);
    uint32_t pinned_edges = 0;
    for (uint32_t corner = 0; corner < result.face_count * 3; corner++) {
        uint32_t point = hlod_corner_point(&result, corner), pin = result.pins[point];
        if (pin == HLOD_NONE)
            continue;
        assert_true(vec3_distance2(result.points[point], pins[pin]) == 0);
        pinned_edges += result.pins[hlod_corner_point(&result, hlod_next_corner(corner))] == pin + 1;
    }
    assert_int_equal(pinned_edges, N);
}

static void a_thin_pole_keeps_its_length(void **state) {
    (void)state;
    hlod_geometry geometry = new_geometry(&arena);
    add_grid(&geometry, 32, on_torus);
    add_box(&geometry, (vec3){1, 0, 0.35}, (vec3){0.01, 0.01, 2}, 3);
    hlod_surface source = weld(&geometry, NULL, 0, &arena), result = simplified(&source, 100, false);
    assert_true(distance_to(&result, (vec3){1, 0, 2.35}) < 0.1);
}

static void no_scraps_of_wire_are_left_to_float(void **state) {
    (void)state;
    hlod_geometry geometry = new_geometry(&arena);
    add_grid(&geometry, 24, on_torus);
    uint64_t random = 1;
    for (int i = 0; i < 60; i++)
        add_box(&geometry, vec3_add(random_point(&random, 2), (vec3){0, 0, 3}), (vec3){0.15, 0.002, 0.002},
                1);
    hlod_surface source = weld(&geometry, NULL, 0, &arena), result = simplified(&source, 300, false);
    for (uint32_t i = 0; i < result.point_count; i++)
        assert_true(result.points[i].z < 1.5);
}

static void preserving_topology_keeps_every_part_and_hole(void **state) {
    (void)state;
    hlod_geometry geometry = new_geometry(&arena);
    add_grid(&geometry, 16, on_torus);
    add_box(&geometry, (vec3){1, 0, 0.36}, (vec3){0.001, 0.001, 0.001}, 2);
    hlod_surface source = weld(&geometry, NULL, 0, &arena), kept = simplified(&source, 1, true),
                 freed = simplified(&source, 40, false);
    uint32_t *parts = HLOD_TAKE(&arena, uint32_t, source.point_count);
    require(parts);
    assert_int_equal(hlod_surface_parts(&kept, parts), 2);
    assert_int_equal(kept.point_count - kept.face_count / 2, 2); /* Euler: 0 for the torus, 2 for the box */
    assert_int_equal(hlod_surface_parts(&freed, parts), 1);
}

/* One wedge a point, with UVs that follow x and y and a red channel that is a tent across x. */
static hlod_surface painted_square(void) {
    hlod_geometry geometry = new_geometry(&arena);
    add_grid(&geometry, 24, on_square);
    hlod_surface surface = weld(&geometry, NULL, 0, &arena);
    surface.wedges = HLOD_TAKE(&arena, hlod_wedge, surface.wedge_count = surface.point_count);
    require(surface.wedges);
    for (uint32_t corner = 0; corner < surface.face_count * 3; corner++) {
        uint32_t point = surface.faces[corner / 3].wedge[corner % 3] = hlod_corner_point(&surface, corner);
        vec3 p = surface.points[point];
        surface.wedges[point] =
            (hlod_wedge){{(float)(8 * p.x), (float)(3 * p.y)}, {(float)(1 - fabs(2 * p.x - 1)), 0, 0, 1}};
    }
    return surface;
}

static void uvs_and_colours_survive_on_a_flat_sheet(void **state) {
    (void)state;
    hlod_surface source = painted_square(), result = simplified(&source, 24, false);
    for (uint32_t face = 0; face < result.face_count; face++) {
        hlod_corners corners = hlod_face_corners(&result, face);
        double red = 0, x = 0;
        for (int k = 0; k < 3; k++) {
            const hlod_wedge *wedge = &result.wedges[result.faces[face].wedge[k]];
            assert_true(fabs(wedge->uv[0] - 8 * corners.at[k].x) < 1e-3 &&
                        fabs(wedge->uv[1] - 3 * corners.at[k].y) < 1e-3);
            red += wedge->colour[0] / 3, x += corners.at[k].x / 3;
        }
        assert_true(fabs(red - (1 - fabs(2 * x - 1))) < 0.05);
    }
}

static void a_doubled_sheet_is_one_sheet_but_a_shared_wall_stays_closed(void **state) {
    (void)state;
    hlod_geometry sheet = new_geometry(&arena), boxes = new_geometry(&arena);
    add_grid(&sheet, 4, on_square);
    add_grid(&sheet, 4, on_square);
    assert_int_equal(weld(&sheet, NULL, 0, &arena).face_count, 32);
    add_box(&boxes, (vec3){0, 0, 0}, (vec3){1, 1, 1}, 1);
    add_box(&boxes, (vec3){1, 0, 0}, (vec3){1, 1, 1}, 1);
    hlod_surface welded = weld(&boxes, NULL, 0, &arena);
    assert_int_equal(count_open_edges(&welded, &arena), 0);
}

static void clustering_meets_a_target_that_collapsing_cannot(void **state) {
    (void)state;
    hlod_geometry geometry = new_geometry(&arena);
    for (int page = 0; page < 2000; page++)
        add_triangle(&geometry, (vec3){0, 0, 0}, (vec3){0, 0, 1},
                     (vec3){cos(page * 0.003), sin(page * 0.003), 0.5});
    hlod_surface book = weld(&geometry, NULL, 0, &arena), result;
    assert_true(simplified(&book, 100, false).face_count > 100);
    require(hlod_cluster(&result, &book, 100, &arena));
    assert_in_range(result.face_count, 30, 100);
}

static void a_fragment_outlasts_the_release_of_its_pins(void **state) {
    (void)state;
    const vec3 pins[] = {{0, 0, 0}, {1, 0, 0}, {0.5, 0.5, 0.01}, {0.52, 0.5, 0.01}, {0.5, 0.52, 0.01}};
    hlod_geometry geometry = new_geometry(&arena);
    add_grid(&geometry, 8, on_square);
    add_triangle(&geometry, pins[2], pins[3], pins[4]);
    for (int holds_parts = 0; holds_parts < 2; holds_parts++) {
        hlod_surface surface = weld(&geometry, pins, 5, &arena);
        require(hlod_release_pins(&surface, 1, holds_parts, &arena));
        uint32_t held = 0;
        for (uint32_t i = 0; i < surface.point_count; i++)
            held |= surface.pins[i] == HLOD_NONE ? 0 : 1u << surface.pins[i];
        assert_int_equal(held, holds_parts ? 0x1d : 1);
        surface = simplified(&surface, 3, false);
        assert_true(!holds_parts || distance_to(&surface, pins[3]) < 1e-9);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_box_keeps_its_corners_exactly, free_arena),
        cmocka_unit_test_teardown(no_face_of_a_flat_sheet_turns_over, free_arena),
        cmocka_unit_test_teardown(closed_parts_stay_closed_at_any_target, free_arena),
        cmocka_unit_test_teardown(pins_stay_and_keep_their_edges, free_arena),
        cmocka_unit_test_teardown(a_thin_pole_keeps_its_length, free_arena),
        cmocka_unit_test_teardown(no_scraps_of_wire_are_left_to_float, free_arena),
        cmocka_unit_test_teardown(preserving_topology_keeps_every_part_and_hole, free_arena),
        cmocka_unit_test_teardown(uvs_and_colours_survive_on_a_flat_sheet, free_arena),
        cmocka_unit_test_teardown(a_doubled_sheet_is_one_sheet_but_a_shared_wall_stays_closed, free_arena),
        cmocka_unit_test_teardown(clustering_meets_a_target_that_collapsing_cannot, free_arena),
        cmocka_unit_test_teardown(a_fragment_outlasts_the_release_of_its_pins, free_arena),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
