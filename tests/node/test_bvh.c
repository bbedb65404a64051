#include "builder/scene/geometry/bvh.h"
#include "tests/node/shapes.h"

#include <string.h>

static const vec3 utm = {500000, 5000000, 100};

/* Even seeds give like triangles and odd ones a mix of sizes, which are split by different rules. */
static hlod_surface scatter(uint64_t seed, hlod_arena *arena) {
    hlod_geometry geometry = new_geometry(arena);
    uint64_t random = seed;
    for (uint64_t count = 1 + seed * seed * 7; count; count--) {
        vec3 at = vec3_add(utm, random_point(&random, 2));
        double size = seed % 2 && count % 10 == 0 ? 3 : 0.1;
        vec3 second = vec3_add(at, random_point(&random, size));
        add_triangle(&geometry, at, second, vec3_add(at, random_point(&random, size)));
    }
    return weld(&geometry, NULL, 0, arena);
}

static void check_nearest(const hlod_bvh *bvh, const hlod_surface *surface, uint32_t guesses,
                          uint64_t random) {
    for (int i = 0; i < 40; i++) {
        vec3 point = vec3_add(utm, random_point(&random, 3));
        uint32_t face = (uint32_t)(hlod_random_unit(&random) * guesses);
        double found = sqrt(hlod_bvh_nearest(bvh, point, &face));
        assert_true(fabs(found - distance_to(surface, point)) < 1e-5);
        assert_in_range(face, 0, surface->face_count - 1);
    }
}

static void nearest_matches_brute_force_from_any_guess(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 12; seed++) {
        hlod_arena arena = {0};
        hlod_surface surface = scatter(seed, &arena);
        hlod_bvh bvh;
        require(hlod_bvh_build(&bvh, hlod_corners_of_surface, &surface, surface.face_count, &arena));
        check_nearest(&bvh, &surface, surface.face_count, seed);
        hlod_arena_free(&arena);
    }
}

static void moved_and_hidden_faces_are_followed(void **state) {
    (void)state;
    hlod_arena arena = {0};
    hlod_surface surface = scatter(9, &arena);
    hlod_bvh bvh;
    uint32_t all = surface.face_count;
    require(hlod_bvh_build(&bvh, hlod_corners_of_surface, &surface, all, &arena));
    uint64_t random = 1;
    for (uint32_t i = 0; i < surface.point_count; i++)
        surface.points[i] = vec3_add(surface.points[i], random_point(&random, 0.5));
    surface.face_count /= 2;
    for (uint32_t face = 0; face < all; face++) {
        hlod_corners corners = hlod_face_corners(&surface, face);
        hlod_bvh_move(&bvh, face, &corners);
        if (face >= surface.face_count)
            hlod_bvh_show(&bvh, face, false);
    }
    check_nearest(&bvh, &surface, all, 2);
    hlod_arena_free(&arena);
}

static void rays_find_each_wall_of_a_box_in_turn(void **state) {
    (void)state;
    hlod_arena arena = {0};
    hlod_geometry geometry = new_geometry(&arena);
    add_box(&geometry, (vec3){0, 0, 0}, (vec3){1, 1, 1}, 8);
    hlod_bvh bvh;
    require(hlod_bvh_build(&bvh, hlod_corners_of_geometry, &geometry, geometry.triangle_count, &arena));
    /* These rays run exactly through edges and corners. */
    for (int i = 1; i < 16; i++) {
        vec3 origin = {i / 16.0, 0.5, -1}, up = {0, 0, 1};
        for (int wall = 1; wall <= 3; wall++) {
            double to = INFINITY;
            uint32_t face = hlod_bvh_cast(&bvh, origin, up, wall - 0.5, &to);
            assert_true(wall < 3 ? face != HLOD_NONE && fabs(to - wall) < 1e-5 : face == HLOD_NONE);
        }
    }
    hlod_arena_free(&arena);
}

typedef struct answers {
    double distance2, hit;
    uint32_t nearest, first, any, bundled;
    hlod_point_batch batch;
} answers;

static void ask(hlod_bvh *bvh, unsigned lanes_wide, uint64_t random, answers *got) {
    memset(got, 0, sizeof *got);
    bvh->kernels = hlod_kernels_within(lanes_wide);
    vec3 point = vec3_add(utm, random_point(&random, 3)),
         direction = vec3_normalize(random_point(&random, 1));
    hlod_nearest_query query = {point, direction, .penalty = random % 2 ? 0.1 : 0};
    got->distance2 = hlod_bvh_search(bvh, &query, &got->nearest);
    got->hit = INFINITY;
    got->first = hlod_bvh_cast(bvh, point, direction, 0, &got->hit);
    got->any = hlod_bvh_any(bvh, point, direction);
    hlod_ray_search rays[3] = {hlod_bvh_aim(bvh, utm, direction, 0, 1),
                               hlod_bvh_aim(bvh, point, direction, 0, INFINITY),
                               hlod_bvh_aim(bvh, utm, vec3_scale(direction, -1), 0.5, 2)};
    bvh->kernels->cast_bundle(&bvh->tree, rays, 3);
    assert_int_equal(rays[1].face, got->first);
    got->bundled = rays[0].face ^ rays[2].face;
    hlod_lone_triangle triangles[3];
    for (int i = 0; i < 3; i++) {
        vec3 u = random_point(&random, 1), v = random_point(&random, 1);
        vec3_storef(triangles[i].corner, random_point(&random, 1));
        vec3_storef(triangles[i].edges[0], u), vec3_storef(triangles[i].edges[1], v);
        vec3_storef(triangles[i].normal, vec3_normalize(vec3_cross(u, v)));
    }
    for (int i = 0; i < 3 * HLOD_WIDE; i++)
        got->batch.at[i % 3][i / 3] = (float)hlod_random_unit(&random);
    bvh->kernels->match(triangles, 3, &got->batch, 1);
}

static void every_width_gives_the_same_bits(void **state) {
    (void)state;
    hlod_arena arena = {0};
    hlod_surface surface = scatter(21, &arena);
    hlod_bvh bvh;
    require(hlod_bvh_build(&bvh, hlod_corners_of_surface, &surface, surface.face_count, &arena));
    uint32_t hits = 0;
    for (uint64_t seed = 0; seed < 500; seed++) {
        answers narrow, other;
        ask(&bvh, 4, seed, &narrow);
        hits += narrow.first != HLOD_NONE;
        assert_int_equal(narrow.first == HLOD_NONE, narrow.any == HLOD_NONE);
        for (unsigned lanes_wide = 8; lanes_wide <= HLOD_WIDE; lanes_wide *= 2) {
            ask(&bvh, lanes_wide, seed, &other);
            assert_memory_equal(&narrow, &other, sizeof narrow);
        }
    }
    assert_in_range(hits, 50, 499);
    hlod_arena_free(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nearest_matches_brute_force_from_any_guess),
        cmocka_unit_test(moved_and_hidden_faces_are_followed),
        cmocka_unit_test(rays_find_each_wall_of_a_box_in_turn),
        cmocka_unit_test(every_width_gives_the_same_bits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
