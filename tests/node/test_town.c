#include "builder/simplify/buildings.h"
#include "builder/simplify/town.h"
#include "tests/node/shapes.h"

enum {
    ROWS = 12,
    BOX_FACES = 12
};

static hlod_arena arena;

static int free_arena(void **state) {
    (void)state;
    hlod_arena_free(&arena);
    return 0;
}

/* Houses of 8 x 8 on lots of 10 x 10, with one tower of 60. */
static hlod_geometry houses(uint64_t seed) {
    hlod_geometry geometry = new_geometry(&arena);
    for (int i = 0; i < ROWS * ROWS; i++) {
        int row = i / ROWS;
        add_box(&geometry, (vec3){10.0 * (i % ROWS), 10.0 * row, hlod_random_unit(&seed)},
                (vec3){8, 8, i == 50 ? 60 : 6 + 4 * hlod_random_unit(&seed)}, 1);
    }
    return geometry;
}

static hlod_town town_of(const hlod_geometry *geometry) {
    hlod_surface surface = weld(geometry, NULL, 0, &arena);
    hlod_town town;
    require(hlod_find_town(&surface, &town));
    return town;
}

static hlod_surface simplified(const hlod_surface *surface, uint32_t target, bool has_floors) {
    hlod_surface result;
    require(hlod_simplify_town(&result, surface, &(hlod_town_options){target, 2, has_floors}, &arena));
    return result;
}

/* The area of the faces that look up. Every other face must be a wall or a floor. */
static double roof_area(const hlod_surface *surface) {
    double area = 0;
    for (uint32_t face = 0; face < surface->face_count; face++) {
        hlod_corners corners = hlod_face_corners(surface, face);
        double rise = vec3_normalize(hlod_corners_normal(&corners)).z;
        assert_true(fabs(rise) < 1e-9 || fabs(rise) > 1 - 1e-9);
        area += rise > 0.5 ? hlod_corners_area(&corners) : 0;
    }
    return area;
}

static void a_town_is_known_whichever_way_is_up(void **state) {
    (void)state;
    hlod_geometry geometry = houses(1);
    assert_true(town_of(&geometry).up == 2 && town_of(&geometry).is_blocks);
    for (hlod_vertex *v = geometry.vertices; v < geometry.vertices + geometry.vertex_count; v++)
        v->position = (vec3){v->position.y, v->position.z, v->position.x};
    assert_int_equal(town_of(&geometry).up, 1);
}

static void crates_and_ceiling_tiles_are_no_town(void **state) {
    (void)state;
    hlod_geometry crates = new_geometry(&arena), tiles = new_geometry(&arena);
    uint64_t random = 1;
    for (int i = 0; i < 64; i++) {
        int row = i / 8;
        add_box(&crates, random_point(&random, 30), (vec3){1, 1, 1}, 1);
        add_box(&tiles, (vec3){i % 8, row, 3}, (vec3){0.9, 0.9, 0.02}, 1);
    }
    assert_true(town_of(&crates).up < 0 && town_of(&tiles).up < 0);
}

static void blocks_stay_upright_and_cover_the_town(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 4; seed++) {
        hlod_geometry geometry = houses(seed);
        hlod_surface surface = weld(&geometry, NULL, 0, &arena);
        double roofs = roof_area(&surface);
        for (uint32_t target = 1200; target >= 100; target /= 2) {
            surface = simplified(&surface, target, seed & 1);
            assert_in_range(surface.face_count, target - BOX_FACES, target);
            assert_in_range((uint64_t)roof_area(&surface), (uint64_t)(0.8 * roofs), (uint64_t)(1.7 * roofs));
            assert_true(distance_to(&surface, (vec3){24, 44, 60.5}) < 1);
            assert_true(!(seed & 1) || !count_open_edges(&surface, &arena));
        }
        assert_in_range(simplified(&surface, 1, false).face_count, 1, BOX_FACES);
    }
}

static vec3 on_yard(int corner, double half, double height) {
    return (vec3){corner % 4 == 1 || corner % 4 == 2 ? half : -half, corner % 4 >= 2 ? half : -half, height};
}

static void a_courtyard_stays_open_while_faces_allow(void **state) {
    (void)state;
    hlod_geometry geometry = new_geometry(&arena);
    const double profile[][2] = {{10, 0}, {10, 8}, {5, 8}, {5, 0}, {10, 0}};
    for (int side = 0; side < 4; side++)
        for (int k = 0; k < 4; k++) {
            const double *from = profile[k], *to = profile[k + 1];
            vec3 a = on_yard(side, from[0], from[1]), c = on_yard(side + 1, to[0], to[1]);
            add_triangle(&geometry, a, on_yard(side + 1, from[0], from[1]), c);
            add_triangle(&geometry, a, c, on_yard(side, to[0], to[1]));
        }
    hlod_surface source = weld(&geometry, NULL, 0, &arena), whole = simplified(&source, 32, false);
    assert_true(fabs(roof_area(&whole) - 300) < 1e-6);
    assert_int_equal(simplified(&source, 10, false).face_count, 10);
}

static vec3 on_hills(int i, int j, int n) {
    return (vec3){120.0 * i / n, 120.0 * j / n, sin(i * 0.7) * cos(j * 0.5) - 1};
}

static void the_ground_shares_the_budget_and_keeps_its_pins(void **state) {
    (void)state;
    hlod_geometry geometry = houses(2);
    add_grid(&geometry, 20, on_hills);
    vec3 pin = on_hills(0, 7, 20);
    hlod_surface source = weld(&geometry, &pin, 1, &arena), result = simplified(&source, 800, false);
    uint32_t sloping = 0;
    for (uint32_t face = 0; face < result.face_count; face++) {
        hlod_corners corners = hlod_face_corners(&result, face);
        double rise = fabs(vec3_normalize(hlod_corners_normal(&corners)).z);
        sloping += rise > 1e-9 && rise < 1 - 1e-9;
    }
    assert_in_range(result.face_count, 800 - BOX_FACES, 800);
    assert_in_range(sloping, 8, 400);
    assert_true(distance_to(&result, pin) < 1e-9);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_town_is_known_whichever_way_is_up, free_arena),
        cmocka_unit_test_teardown(crates_and_ceiling_tiles_are_no_town, free_arena),
        cmocka_unit_test_teardown(blocks_stay_upright_and_cover_the_town, free_arena),
        cmocka_unit_test_teardown(a_courtyard_stays_open_while_faces_allow, free_arena),
        cmocka_unit_test_teardown(the_ground_shares_the_budget_and_keeps_its_pins, free_arena),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
