/* What the selector makes of the builder's annotations: hidden parts, steadiness and ample budgets. */
#include "tests/builder/models.h"

#include <hlod/select.h>

enum {
    RINGS = 8,
    RING_SIDES = 10,
    RING_TRIANGLES = 4 * RING_SIDES * RING_SIDES
};

/* Rings in a row along x. From +Z, a wall hides those at negative x. */
static int build_yard(void **state) {
    soup mesh = {0};
    hlod_mesh meshes[RINGS + 1];
    for (int i = 0; i < RINGS; i++)
        add_ring(&mesh, (vec3){3.5 * (i + (i >= RINGS / 2) - RINGS / 2.0), 0, -3}, 1, RING_SIDES,
                 (uint64_t)i);
    add_box(&mesh, (vec3){-18, -4, 0}, (vec3){0, 8, 0.5});
    for (size_t i = 0; i <= RINGS; i++)
        meshes[i] =
            mesh_from(&mesh, i * RING_TRIANGLES, i < RINGS ? (i + 1) * RING_TRIANGLES : mesh.count / 3,
                      i < RINGS ? "ring" : "wall");
    hlod_build_options options = options_with_leaves(RING_TRIANGLES);
    *state = build_scene(meshes, RINGS + 1, &options);
    free(mesh.items);
    return 0;
}

static int close_yard(void **state) {
    hlod_close(*state);
    return 0;
}

static hlod_view view_from(vec3 eye, vec3 target) {
    hlod_view view = hlod_default_view();
    vec3_store(view.eye, eye);
    vec3_store(view.target, target);
    return view;
}

static hlod_selector *selector_with(const hlod_scene *scene, double occlusion) {
    hlod_selector_options options = hlod_default_selector_options();
    options.occlusion = occlusion;
    hlod_selector *selector = hlod_selector_create(scene, &options, NULL);
    require(selector);
    return selector;
}

/* The triangles of the rings behind the wall, and of the others. */
typedef struct spending {
    size_t hidden, seen;
} spending;

static spending spend(const hlod_scene *scene, double occlusion, uint64_t budget) {
    hlod_selector *selector = selector_with(scene, occlusion);
    hlod_view view = view_from((vec3){0, 4, 16}, (vec3){0, 0, -3});
    hlod_cut cut = hlod_select(selector, &view, (hlod_budget){.triangles = budget});
    soup mesh = {0};
    uint64_t covered = 0;
    for (size_t i = 0; i < cut.count; i++) {
        add_impostor(scene, cut.impostors[i], &mesh, NULL);
        covered += hlod_get_node(scene, hlod_get_impostor(scene, cut.impostors[i])->node)->source_triangles;
    }
    assert_int_equal(covered, hlod_get_info(scene)->source_triangles);
    assert_int_equal(count_open_edges(&mesh), 0);
    spending spent = {0};
    for (size_t i = 0; i < mesh.count; i += 3)
        *(mesh.items[i].x < 0 ? &spent.hidden : &spent.seen) += mesh.items[i].z < -1;
    free(mesh.items);
    hlod_selector_destroy(selector);
    return spent;
}

static void hidden_parts_get_less_detail_but_leave_no_hole(void **state) {
    uint64_t budget = RINGS * RING_TRIANGLES / 3;
    spending blind = spend(*state, 0, budget),
             aware = spend(*state, hlod_default_selector_options().occlusion, budget);
    assert_in_range(aware.hidden, 1, blind.hidden / 2);
    assert_true(aware.seen > blind.seen);
    assert_true(spend(*state, 1, budget).hidden > 0);
}

static void a_still_camera_keeps_its_cut(void **state) {
    for (uint64_t seed = 0, round = 0; round < 20; round++) {
        hlod_selector *selector = selector_with(*state, hlod_default_selector_options().occlusion);
        hlod_view view = view_from((vec3){30 * hlod_random_unit(&seed) - 15, 4, 12}, (vec3){0, 0, -3});
        hlod_budget budget = {.triangles = 400 + hlod_random(&seed) % 2000};
        hlod_select(selector, &view, budget);
        for (int frame = 0; frame < 10; frame++)
            assert_int_equal(hlod_select(selector, &view, budget).entered_count, 0);
        hlod_selector_destroy(selector);
    }
}

/* Rings come out from behind the wall's edge as the eye passes it. */
static void a_slow_camera_does_not_flicker(void **state) {
    enum {
        FRAMES = 600,
        FLICKER_FRAMES = 15
    };
    int all_switches = 0;
    for (uint64_t budget = 600; budget <= 1800; budget += 600) {
        hlod_selector *selector = selector_with(*state, hlod_default_selector_options().occlusion);
        int *changed = calloc(hlod_get_info(*state)->impostor_count, sizeof *changed), switches = 0;
        require(changed);
        for (int frame = 0; frame < FRAMES; frame++) {
            double x = 30.0 * frame / FRAMES - 10 + 0.01 * sin(frame);
            hlod_view view = view_from((vec3){x, 4, 14}, (vec3){0, 0, -3});
            view.cull = false;
            hlod_cut cut = hlod_select(selector, &view, (hlod_budget){.triangles = budget});
            for (size_t i = 0; i < cut.left_count; i++)
                changed[cut.left[i].impostor] = frame;
            for (size_t i = 0; frame && i < cut.entered_count; i++, switches++) {
                int left = changed[cut.entered[i].impostor];
                if (left && frame - left < FLICKER_FRAMES)
                    fail_msg("budget %d: impostor %u left at frame %d and is back at %d", (int)budget,
                             cut.entered[i].impostor, left, frame);
            }
        }
        assert_true(switches <= FRAMES / 10);
        all_switches += switches;
        free(changed);
        hlod_selector_destroy(selector);
    }
    assert_true(all_switches > 0);
}

static vec3 random_point(uint64_t *seed, double reach) {
    double x = hlod_random_unit(seed), y = hlod_random_unit(seed), z = hlod_random_unit(seed);
    return (vec3){reach * (2 * x - 1), reach * (y - 0.3), reach * (2 * z - 1)};
}

static void a_budget_that_holds_all_in_view_gives_full_detail(void **state) {
    const hlod_scene *scene = *state;
    for (uint64_t seed = 0, round = 0; round < 200; round++) {
        hlod_selector *selector = selector_with(scene, hlod_default_selector_options().occlusion),
                      *plain = selector_with(scene, 0);
        vec3 eye = random_point(&seed, 20);
        hlod_view view = view_from(eye, random_point(&seed, 10));
        hlod_cut full = hlod_select(plain, &view, (hlod_budget){0});
        hlod_cut cut = hlod_select(selector, &view, (hlod_budget){.triangles = HLOD_MAX(full.triangles, 1)});
        if (cut.triangles != full.triangles || cut.max_error != full.max_error)
            fail_msg("round %d: %d of %d triangles", (int)round, (int)cut.triangles, (int)full.triangles);
        hlod_selector_destroy(selector);
        hlod_selector_destroy(plain);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(hidden_parts_get_less_detail_but_leave_no_hole),
                                       cmocka_unit_test(a_still_camera_keeps_its_cut),
                                       cmocka_unit_test(a_slow_camera_does_not_flicker),
                                       cmocka_unit_test(a_budget_that_holds_all_in_view_gives_full_detail)};
    return cmocka_run_group_tests(tests, build_yard, close_yard);
}
