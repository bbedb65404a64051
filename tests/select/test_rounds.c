/* Estimates that are kept from frame to frame, in a scene that is too much to go over in each. */
#include "tests/builder/models.h"

#include "runtime/select/selector.h"

enum {
    COUNT = 8 * 8 * 9
};

static const hlod_budget budget = {.triangles = 30000};

static int build_ring(void **state) {
    soup mesh = {0};
    add_ring(&mesh, (vec3){0, 0, 0}, 1, 12, 1);
    hlod_mesh whole = whole_mesh(&mesh, "ring");
    hlod_build_options options = options_with_leaves(144);
    *state = build_scene(&whole, 1, &options);
    free(mesh.items);
    return 0;
}

static int close_ring(void **state) {
    hlod_close(*state);
    return 0;
}

/* Rings in a close pile, which hide one another. */
static hlod_selector *create_pile(const hlod_scene *scene, double hysteresis) {
    static double transforms[COUNT][12];
    static hlod_instance instances[COUNT];
    for (int i = 0; i < COUNT; i++) {
        const int place[3] = {i % 8 - 4, i / 8 % 8 - 4, i / 64 - 4};
        for (size_t k = 0; k < 3; k++)
            transforms[i][5 * k] = 1, transforms[i][4 * k + 3] = 2.2 * place[k];
        instances[i] = (hlod_instance){scene, transforms[i]};
    }
    hlod_selector_options options = hlod_default_selector_options();
    options.hysteresis = hysteresis;
    hlod_selector *selector = hlod_selector_create_instances(instances, COUNT, &options, NULL);
    require(selector);
    return selector;
}

static hlod_cut select_at(hlod_selector *selector, double angle) {
    hlod_view view = hlod_default_view();
    vec3_store(view.eye, (vec3){18 * cos(angle), 3, 18 * sin(angle)});
    vec3_store(view.target, (vec3){0, 0, 0});
    hlod_cut cut = hlod_select(selector, &view, budget);
    require(!cut.over_budget && cut.budget_used > 0.9);
    return cut;
}

/* The share of the estimates in use that are at most `age` frames old. */
static double share_within(const hlod_selector *selector, uint32_t age) {
    double within = 0, all = 0;
    for (uint32_t i = 0; i < selector->pool.branch_count; i++)
        if (selector->states[i].seen == selector->tree.frame && selector->states[i].has_estimate)
            within += selector->tree.frame - selector->estimates[i].frame <= age, all++;
    return within / all;
}

static void a_moving_camera_spreads_the_work_and_stays_close(void **state) {
    hlod_selector *selector = create_pile(*state, 0.2), *fresh = create_pile(*state, 0);
    double made = 0;
    for (int frame = 0; frame < 24; frame++) {
        double error = select_at(selector, 0.02 * frame).error;
        made += share_within(selector, 0) / 24;
        assert_true(share_within(selector, 15) == 1);
        if (frame % 6 == 5) {
            assert_true(fabs(log(error / select_at(fresh, 0.02 * frame).error)) < 0.4);
            assert_true(share_within(fresh, 0) == 1);
        }
    }
    assert_true(made < 0.6);
    hlod_selector_destroy(selector);
    hlod_selector_destroy(fresh);
}

static void nothing_old_is_kept_after_a_jump_or_at_rest(void **state) {
    hlod_selector *selector = create_pile(*state, 0.2);
    select_at(selector, 0);
    select_at(selector, 2);
    assert_true(share_within(selector, 0) == 1);
    select_at(selector, 2.05);
    assert_true(share_within(selector, 0) < 0.5);
    select_at(selector, 2.05);
    assert_true(share_within(selector, 0) == 1);
    hlod_cut cut = select_at(selector, 2.05);
    assert_int_equal(cut.work + cut.entered_count, 0);
    hlod_selector_destroy(selector);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_moving_camera_spreads_the_work_and_stays_close),
                                       cmocka_unit_test(nothing_old_is_kept_after_a_jump_or_at_rest)};
    return cmocka_run_group_tests(tests, build_ring, close_ring);
}
