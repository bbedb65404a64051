/* The selector on a synthetic town at survey coordinates: budgets, cameras, steadiness and hooks. */
#include "tests/support/test.h"

#include "base/random.h"
#include "base/vec3.h"
#include "baselines/baselines.h"
#include "runtime/select/selector.h"
#include "tests/select/town.h"

#include <pthread.h>
#include <string.h>

#define SIDE 48
#define WIDTH (SIDE * TOWN_SPACING)
#define MOST_IMPOSTORS (6 * SIDE * SIDE)

static const double origin[3] = {500000, 100, 4000000};
static const hlod_budget usual = {.triangles = 30000};
static hlod_scene *scene;

static int open_town(void **state) {
    (void)state;
    hlod_error error = {0};
    const char *path = test_path("town.hlod");
    scene = write_town(path, SIDE, origin, &error) ? hlod_open(path, NULL, &error) : NULL;
    if (!scene)
        print_error("%s\n", error.message);
    return !scene;
}

static int close_town(void **state) {
    (void)state;
    hlod_close(scene);
    return 0;
}

/* The eye is at shares of the town's width. */
static hlod_view look(double x, double height, double z, double heading, double pitch) {
    hlod_view view = hlod_default_view();
    vec3 eye = vec3_add(vec3_load(origin), (vec3){x * WIDTH, height, z * WIDTH});
    vec3_store(view.eye, eye);
    vec3_store(view.target,
               vec3_add(eye, (vec3){cos(heading) * cos(pitch), sin(pitch), sin(heading) * cos(pitch)}));
    return view;
}

static hlod_view street(void) {
    return look(0.2, 25, 0.3, 0.6, -0.2);
}

static hlod_view random_view(uint64_t *seed) {
    double r[6];
    for (int i = 0; i < 6; i++)
        r[i] = hlod_random_unit(seed);
    hlod_view view =
        look(1.4 * r[0] - 0.2, 300 * r[1] * r[1] * r[1], 1.4 * r[2] - 0.2, 6.3 * r[3], 0.3 - 1.2 * r[4]);
    view.projection = r[5] < 0.2 ? HLOD_ORTHOGRAPHIC : HLOD_PERSPECTIVE;
    view.ortho_height = WIDTH * r[4] + 1;
    view.far_distance = r[5] > 0.8 ? 150 : 0;
    return view;
}

static hlod_selector_options without_hysteresis(void) {
    hlod_selector_options options = hlod_default_selector_options();
    options.hysteresis = 0;
    return options;
}

static hlod_selector *create(hlod_selector_options options) {
    hlod_selector *selector = hlod_selector_create(scene, &options, NULL);
    require(selector);
    return selector;
}

/* Only the cut's numbers outlast this. */
static hlod_cut select_once(hlod_selector_options options, const hlod_view *view, hlod_budget budget) {
    hlod_selector *selector = create(options);
    hlod_cut cut = hlod_select(selector, view, budget);
    hlod_selector_destroy(selector);
    return cut;
}

/* Whether a corner of the node is in the picture, worked out without the selector's planes. */
static bool is_in_picture(const hlod_view *view, const hlod_node *node) {
    vec3 forward = vec3_normalize(vec3_sub(vec3_load(view->target), vec3_load(view->eye)));
    vec3 right = vec3_normalize(vec3_cross(forward, vec3_load(view->up))), up = vec3_cross(right, forward);
    for (int corner = 0; corner < 8; corner++) {
        vec3 point = {(corner & 1 ? node->max : node->min)[0], (corner & 2 ? node->max : node->min)[1],
                      (corner & 4 ? node->max : node->min)[2]};
        point = vec3_sub(point, vec3_load(view->eye));
        double depth = vec3_dot(point, forward);
        double reach = view->projection == HLOD_ORTHOGRAPHIC ? view->ortho_height / 2
                                                             : depth * tan(view->fov_degrees * HLOD_PI / 360);
        if (depth > 0 && (!view->far_distance || depth < view->far_distance) &&
            fabs(vec3_dot(point, up)) < reach &&
            fabs(vec3_dot(point, right)) < reach * view->width / view->height)
            return true;
    }
    return false;
}

/* Everything in the picture is drawn once, nothing is drawn twice, and the counts are true. */
static void check_cut(const hlod_cut *cut, const hlod_view *view) {
    uint8_t shown[2 * SIDE * SIDE] = {0};
    uint64_t triangles = 0, draws = 0;
    for (size_t i = 0; i < cut->count; i++) {
        const hlod_impostor *impostor = hlod_get_impostor(scene, cut->impostors[i]);
        require(impostor);
        shown[impostor->node]++;
        triangles += impostor->triangles, draws += impostor->draws;
    }
    require(triangles == cut->triangles && draws == cut->draws && cut->error_bound <= cut->error);
    for (uint32_t i = 1; i < hlod_get_info(scene)->node_count; i++) {
        const hlod_node *node = hlod_get_node(scene, i);
        shown[i] += shown[node->parent];
        require(shown[i] == 1 || (!shown[i] && (node->child_count || (view && !is_in_picture(view, node)))));
    }
}

/* Applies the cut's changes to `drawn`, which must then be the cut. */
static void follow_changes(const hlod_cut *cut, bool *drawn, size_t *count) {
    for (size_t i = 0; i < cut->left_count; i++) {
        require(drawn[cut->left[i].impostor]);
        drawn[cut->left[i].impostor] = false;
    }
    for (size_t i = 0; i < cut->entered_count; i++) {
        require(!drawn[cut->entered[i].impostor]);
        drawn[cut->entered[i].impostor] = true;
    }
    *count += cut->entered_count - cut->left_count;
    require(*count == cut->count);
    for (size_t i = 0; i < cut->count; i++)
        require(drawn[cut->impostors[i]]);
}

static void every_budget_holds_and_nothing_visible_is_dropped(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (int method = 0; method < 2 * HLOD_METHOD_COUNT; method++) {
        if (method / 2 == HLOD_BASELINE_FUNKHOUSER)
            continue;
        hlod_selector_options options = hlod_default_selector_options();
        options.work_limit = method % 2 ? 100 : 0;
        options.focus = options.motion = method % 2 ? 0.5 : 0;
        options.cost_model.pixel = 1e-8;
        hlod_selector *selector = create(options);
        hlod_use_method(selector, method / 2);
        bool drawn[MOST_IMPOSTORS] = {false};
        size_t count = 0;
        for (int frame = 0; frame < 21; frame++) {
            hlod_view view = random_view(&seed);
            double size = pow(method / 2 == HLOD_METHOD_EXACT ? 20 : 1000, hlod_random_unit(&seed));
            int kinds = frame % 7 + 1;
            hlod_budget budget = {.triangles = kinds & 1 ? (uint64_t)(64 * size) : 0,
                                  .draws = kinds & 2 ? (uint64_t)(2 * size) : 0,
                                  .milliseconds = kinds & 4 ? 0.3 + 0.002 * size : 0};
            hlod_cut cut = hlod_select(selector, &view, budget);
            check_cut(&cut, &view);
            follow_changes(&cut, drawn, &count);
            if (method / 2 == HLOD_BASELINE_TIME_SLICE ||
                (method / 2 == HLOD_BASELINE_HORVITZ && cut.over_budget))
                continue;
            require(!cut.over_budget && (!budget.triangles || cut.triangles <= budget.triangles));
            require(!budget.draws || cut.draws <= budget.draws);
            require(!budget.milliseconds || cut.milliseconds <= budget.milliseconds);
        }
        hlod_selector_destroy(selector);
    }
}

static void best_is_close_to_a_bound_that_no_method_beats(void **state) {
    (void)state;
    uint64_t seed = 2;
    double gaps = 0, frames = 0;
    for (int i = 0; i < 30; i++) {
        hlod_view view = random_view(&seed);
        hlod_budget budget = {.triangles = i % 3 ? 20000 : 1000};
        hlod_selector_options options = without_hysteresis();
        hlod_cut best = select_once(options, &view, budget);
        if (best.count >= 200 && best.error > 0)
            gaps += best.error / best.error_bound - 1, frames++;
        for (options.method = HLOD_METHOD_GREEDY; options.method <= HLOD_METHOD_THRESHOLD; options.method++) {
            hlod_cut other = select_once(options, &view, budget);
            require(other.error >= best.error_bound * (1 - 1e-9));
            require(options.method != HLOD_METHOD_GREEDY || other.error >= best.error * (1 - options.gap));
            require(options.method != HLOD_METHOD_EXACT || other.error <= best.error * (1 + 1e-9));
        }
    }
    assert_true(frames >= 5 && gaps / frames < 0.01);
}

static void budgets_at_the_extremes(void **state) {
    (void)state;
    hlod_selector *selector = create(hlod_default_selector_options());
    hlod_cut cut = hlod_select(selector, NULL, (hlod_budget){.triangles = 15});
    check_cut(&cut, NULL);
    assert_true(cut.over_budget && cut.triangles == 16);
    assert_false(hlod_select(selector, NULL, (hlod_budget){.triangles = 16}).over_budget);
    assert_int_equal(hlod_select(selector, NULL, (hlod_budget){0}).triangles, 1024 * SIDE * SIDE);
    assert_int_equal(hlod_select(selector, NULL, (hlod_budget){.triangles = UINT64_MAX}).triangles,
                     1024 * SIDE * SIDE);
    assert_in_range(hlod_select(selector, NULL, (hlod_budget){.triangles = 40000, .reserve = 0.25}).triangles,
                    29000, 30000);
    cut = hlod_select(selector, NULL, (hlod_budget){.triangles = 40000, .draws = 600});
    assert_true(cut.budget_used > 0.9 && cut.budget_used <= 1);

    hlod_view view = look(0.5, 50, 0.5, 0, 1.2);
    assert_int_equal(hlod_select(selector, &view, usual).count, 0);
    view.cull = false;
    cut = hlod_select(selector, &view, usual);
    check_cut(&cut, NULL);
    view.eye[0] = NAN;
    cut = hlod_select(selector, &view, (hlod_budget){.triangles = 5000, .milliseconds = NAN, .reserve = -1});
    check_cut(&cut, NULL);
    assert_in_range(cut.triangles, 4900, 5000);
    hlod_selector_destroy(selector);
}

static void a_tolerance_is_met_and_saves_budget(void **state) {
    (void)state;
    hlod_view view = look(-1, 200, -1, 0.78, -0.25);
    hlod_selector_options options = without_hysteresis();
    hlod_cut cut = select_once(options, &view, (hlod_budget){.triangles = 1000000, .pixel_error = 2});
    assert_true(cut.triangles < 200000 && cut.max_pixel_error <= 2);
    assert_true(select_once(options, &view, (hlod_budget){.triangles = 1000000}).triangles > 990000);
    options.method = HLOD_METHOD_THRESHOLD;
    cut = select_once(options, &view, (hlod_budget){.pixel_error = 3});
    assert_true(cut.max_pixel_error <= 3 && cut.max_pixel_error > 2.5);
    cut = select_once(options, NULL, (hlod_budget){.error = 0.5});
    assert_true(cut.max_error <= 0.5 && cut.max_error > 0.4);
}

/* The triangles drawn for an object, if it is drawn alone. */
static uint32_t detail_of(const hlod_cut *cut, uint32_t instance, uint32_t object) {
    for (size_t i = 0; i < cut->count; i++) {
        const hlod_impostor *impostor = hlod_get_impostor(scene, cut->impostors[i]);
        const hlod_node *node = hlod_get_node(scene, impostor->node);
        if (cut->instances[i] == instance && node->object_count && node->objects[0] == object)
            return impostor->triangles;
    }
    return 0;
}

static double detail_in_rows(const hlod_cut *cut, uint32_t first, uint32_t end) {
    double sum = 0;
    for (uint32_t object = first * SIDE; object < end * SIDE; object++)
        sum += detail_of(cut, 0, object);
    return sum;
}

static void nearness_importance_focus_and_motion_draw_detail(void **state) {
    (void)state;
    hlod_selector_options options = without_hysteresis();
    hlod_selector *selector = create(options);
    hlod_view view = look(0.5, 20, -0.02, HLOD_PI / 2, -0.2);
    uint32_t near = SIDE / 2 + SIDE, far = SIDE / 2 + SIDE * (SIDE - 1);
    hlod_cut cut = hlod_select(selector, &view, usual);
    assert_true(detail_of(&cut, 0, near) >= 256 && detail_of(&cut, 0, far) <= 16);
    assert_true(hlod_selector_set_importance(selector, 0, far, 1e6f));
    cut = hlod_select(selector, &view, usual);
    assert_int_equal(detail_of(&cut, 0, far), 1024);
    assert_true(hlod_selector_set_importance(selector, 0, far, 1));
    cut = hlod_select(selector, &view, usual);
    assert_true(detail_of(&cut, 0, far) <= 16);
    assert_false(hlod_selector_set_importance(selector, 0, SIDE * SIDE, 1));
    assert_false(hlod_selector_set_importance(selector, 0, far, NAN));

    double near_detail = detail_in_rows(&cut, 0, 5);
    options.motion = 1;
    assert_true(hlod_selector_configure(selector, &options, NULL));
    view.eye[0] += 0.5, view.target[0] += 0.5;
    hlod_select(selector, &view, usual);
    view.eye[0] -= 0.5, view.target[0] -= 0.5;
    cut = hlod_select(selector, &view, usual);
    assert_true(detail_in_rows(&cut, 0, 5) < near_detail);

    options.motion = 0, options.focus = 1;
    assert_true(hlod_selector_configure(selector, &options, NULL));
    view = look(0.5, 400, 0.5, 0, -1.55);
    double rows[2];
    for (int side = 0; side < 2; side++) {
        view.focus_point[0] = side ? 0.6 : -0.6;
        cut = hlod_select(selector, &view, (hlod_budget){.triangles = 100000});
        rows[side] = detail_in_rows(&cut, 0, SIDE / 3);
    }
    assert_true(rows[0] > 1.2 * rows[1]);
    hlod_selector_destroy(selector);
}

static void instances_share_one_budget(void **state) {
    (void)state;
    /* The second is the first, turned half round and twice the size. */
    double turned[12] = {-2, 0, 0, 3 * origin[0] - 50, 0, 2, 0, -origin[1], 0, 0, -2, 3 * origin[2] - 50};
    hlod_instance instances[] = {{scene, NULL}, {scene, turned}};
    hlod_selector *selector = hlod_selector_create_instances(instances, 2, NULL, NULL);
    require(selector);
    hlod_cut cut = hlod_select(selector, NULL, usual);
    double triangles[2] = {0, 0};
    for (size_t i = 0; i < cut.count; i++)
        triangles[cut.instances[i]] += hlod_get_impostor(scene, cut.impostors[i])->triangles;
    assert_true(cut.triangles > 29000 && cut.triangles <= 30000 && triangles[0] > 0 &&
                triangles[1] > 2 * triangles[0]);

    hlod_view view = street();
    cut = hlod_select(selector, &view, usual);
    assert_true(cut.count && cut.instances[cut.count - 1] == 0);
    assert_true(hlod_selector_move(selector, 1, NULL) && hlod_selector_show(selector, 0, false));
    cut = hlod_select(selector, &view, usual);
    check_cut(&cut, &view);
    assert_true(cut.count && cut.instances[0] == 1 && cut.left[0].instance == 0);
    turned[5] = INFINITY;
    assert_false(hlod_selector_move(selector, 1, turned) || hlod_selector_move(selector, 2, NULL));
    hlod_selector_destroy(selector);
}

static void a_long_journey_uses_memory_again(void **state) {
    (void)state;
    enum {
        TOWNS = 24
    };
    hlod_instance instances[TOWNS];
    for (int i = 0; i < TOWNS; i++)
        instances[i] = (hlod_instance){scene, NULL};
    hlod_selector *selector = hlod_selector_create_instances(instances, TOWNS, NULL, NULL);
    require(selector);
    uint64_t seed = 8, work = 0;
    for (uint32_t frame = 0; frame < 2 * TOWNS; frame++) {
        for (uint32_t i = 0; i < TOWNS; i++)
            hlod_selector_show(selector, i, i == frame % TOWNS);
        hlod_view view = random_view(&seed);
        view.cull = false;
        hlod_cut cut = hlod_select(selector, &view, (hlod_budget){.triangles = frame % 2 ? 0 : 100000});
        check_cut(&cut, NULL);
        require(cut.instances[0] == frame % TOWNS && cut.entered_count == cut.count);
        work += frame < TOWNS ? cut.work : 0;
    }
    assert_true(selector->pool.branch_count < work / 2);
    hlod_selector_destroy(selector);
}

/* How often an impostor enters the cut after leaving it twice. Once is not flicker: it may have made room for
 * what the trembling brought into view. */
static size_t count_returns(hlod_selector_options options, hlod_budget budget, double x, double height) {
    hlod_selector *selector = create(options);
    uint8_t times_left[MOST_IMPOSTORS] = {0};
    size_t returns = 0;
    uint64_t seed = 3;
    for (int frame = 0; frame < 100; frame++) {
        double sway = hlod_random_unit(&seed), turn = hlod_random_unit(&seed), nod = hlod_random_unit(&seed);
        hlod_view view = look(x + 0.0002 * sway, height, 0.3, 0.6 + 0.01 * turn, -0.2 + 0.01 * nod);
        hlod_cut cut = hlod_select(selector, &view, budget);
        for (size_t i = 0; i < cut.entered_count; i++)
            returns += times_left[cut.entered[i].impostor] >= 2;
        for (size_t i = 0; i < cut.left_count; i++)
            times_left[cut.left[i].impostor]++;
    }
    hlod_selector_destroy(selector);
    return returns;
}

static void a_trembling_camera_causes_no_flicker(void **state) {
    (void)state;
    for (int i = 0; i < 6; i++) {
        hlod_budget budget = {.triangles = i % 2 ? 3000 : 60000};
        double x = 0.1 * i, height = 4 + 6.0 * i * i;
        assert_true(count_returns(without_hysteresis(), budget, x, height) > 20);
        assert_int_equal(count_returns(hlod_default_selector_options(), budget, x, height), 0);
    }
}

static bool hide_far_half(void *user, uint32_t instance, uint32_t node, const double min[3],
                          const double max[3]) {
    (void)instance, (void)node, (void)max;
    return *(bool *)user && min[0] > origin[0] + WIDTH / 2 - TOWN_SPACING / 2;
}

static void a_still_camera_changes_nothing(void **state) {
    (void)state;
    uint64_t seed = 4;
    bool hiding = false;
    for (int i = 0; i < 12; i++) {
        hlod_selector_options options = i % 2 ? without_hysteresis() : hlod_default_selector_options();
        options.method = (hlod_method)(i % 3);
        options.occluded = i < 6 ? NULL : hide_far_half;
        options.occluded_user = &hiding;
        hlod_selector *selector = create(options);
        for (int stop = 0; stop < 8; stop++) {
            hlod_view view = random_view(&seed);
            hlod_select(selector, &view, usual);
            for (int frame = 0; frame < 3; frame++) {
                hlod_cut cut = hlod_select(selector, &view, usual);
                assert_int_equal(cut.entered_count + cut.left_count, 0);
            }
        }
        hlod_selector_destroy(selector);
    }
}

static void what_is_occluded_leaves_after_a_while(void **state) {
    (void)state;
    bool hiding = false;
    hlod_selector_options options = hlod_default_selector_options();
    options.occluded = hide_far_half;
    options.occluded_user = &hiding;
    hlod_selector *selector = create(options);
    hlod_view view = street();
    hlod_select(selector, &view, usual);
    for (int frame = 0; frame < 10; frame++) {
        hiding = frame % 2 == 0;
        assert_int_equal(hlod_select(selector, &view, usual).left_count, 0);
    }
    hiding = true;
    for (int frame = 0; frame < 10; frame++)
        hlod_select(selector, &view, usual);
    hlod_cut cut = hlod_select(selector, &view, usual);
    assert_true(cut.budget_used > 0.97);
    for (size_t i = 0; i < cut.count; i++) {
        const hlod_node *node = hlod_get_node(scene, hlod_get_impostor(scene, cut.impostors[i])->node);
        assert_false(hide_far_half(&hiding, 0, 0, node->min, node->max));
    }
    hlod_selector_destroy(selector);
}

static void a_work_limit_is_kept_and_later_frames_improve(void **state) {
    (void)state;
    hlod_view view = look(-0.5, 300, -0.5, 0.78, -0.4);
    hlod_budget budget = {.triangles = 100000};
    hlod_selector_options options = without_hysteresis();
    double unlimited = select_once(options, &view, budget).error, last_error = INFINITY;
    options.work_limit = 200;
    hlod_selector *selector = create(options);
    hlod_cut cut = hlod_select(selector, &view, budget);
    int frames = 0;
    for (; cut.unfinished; frames++) {
        check_cut(&cut, &view);
        require(!cut.over_budget && cut.error <= last_error * 1.003 && frames < 40);
        uint64_t last_work = cut.work;
        last_error = cut.error;
        cut = hlod_select(selector, &view, budget);
        require(cut.work <= last_work + 300);
    }
    assert_true(frames > 5 && cut.error < 1.01 * unlimited);
    hlod_selector_destroy(selector);
}

static hlod_residency look_up(void *user, uint32_t instance, uint32_t impostor) {
    (void)instance;
    return ((hlod_residency *)user)[impostor];
}

static int by_falling_value(const void *a, const void *b) {
    float first = ((const hlod_want *)a)->value, second = ((const hlod_want *)b)->value;
    return (first < second) - (first > second);
}

/* Loads the most valuable of what the cut lacks, and fails some. Returns how many it tried. */
static size_t load_some(const hlod_cut *cut, hlod_residency *states, size_t most, uint32_t failing) {
    static hlod_want wants[MOST_IMPOSTORS];
    size_t count = 0;
    for (size_t i = 0; i < cut->want_count; i++) {
        require(cut->wants[i].resident == (states[cut->wants[i].impostor] == HLOD_RESIDENT));
        if (!cut->wants[i].resident)
            wants[count++] = cut->wants[i];
    }
    qsort(wants, count, sizeof *wants, by_falling_value);
    for (size_t i = 0; i < count && i < most; i++) {
        require(states[wants[i].impostor] == HLOD_ABSENT);
        states[wants[i].impostor] =
            failing && wants[i].impostor % failing == 1 ? HLOD_UNAVAILABLE : HLOD_RESIDENT;
    }
    return count;
}

static void only_what_is_resident_is_drawn(void **state) {
    (void)state;
    hlod_view view = street();
    double ideal = select_once(without_hysteresis(), &view, usual).error;
    for (int run = 0; run < 6; run++) {
        static hlod_residency states[MOST_IMPOSTORS];
        memset(states, 0, sizeof states);
        hlod_selector_options options = without_hysteresis();
        options.method = (hlod_method)(run % 3);
        options.residency = look_up;
        options.residency_user = states;
        hlod_selector *selector = create(options);
        hlod_cut cut = hlod_select(selector, &view, usual);
        assert_true(cut.incomplete && !cut.count);
        for (int frame = 0; load_some(&cut, states, frame ? 100 : 1, run < 3 ? 0 : 11); frame++) {
            cut = hlod_select(selector, &view, usual);
            require(!cut.incomplete && !cut.over_budget && frame < 200);
            check_cut(&cut, &view);
            for (size_t i = 0; i < cut.count; i++)
                require(states[cut.impostors[i]] == HLOD_RESIDENT);
        }
        assert_true(options.method != HLOD_METHOD_BEST || cut.error < (run < 3 ? 1.01 : 4) * ideal);
        hlod_selector_destroy(selector);
    }
}

static void the_cost_model_is_fitted_and_corrected(void **state) {
    (void)state;
    hlod_frame_sample samples[60];
    uint64_t seed = 5;
    for (size_t i = 0; i < 60; i++) {
        hlod_frame_sample *s = &samples[i];
        s->triangles = 1e6 * hlod_random_unit(&seed), s->vertices = 1e6 * hlod_random_unit(&seed);
        s->draws = 2000 * hlod_random_unit(&seed), s->pixels = 2e6 * hlod_random_unit(&seed);
        s->milliseconds = 1 + 4e-6 * s->triangles + 3e-3 * s->draws + 1e-6 * s->pixels - 1e-8 * s->vertices;
    }
    hlod_selector_options options = hlod_default_selector_options();
    hlod_cost_model *model = &options.cost_model;
    assert_false(hlod_fit_cost_model(samples, 0, model));
    assert_true(hlod_fit_cost_model(samples, 60, model));
    assert_true(fabs(model->frame - 1) < 0.02 && fabs(model->triangle - 4e-6) < 1e-8 && model->vertex == 0);
    assert_true(fabs(model->draw - 3e-3) < 1e-5 && fabs(model->pixel - 1e-6) < 1e-8);

    /* The true machine is twice as slow as the model. */
    *model = (hlod_cost_model){.triangle = 1e-4};
    hlod_selector *selector = create(options);
    hlod_view view = street();
    double time = 20;
    for (int frame = 0; frame < 80; frame++) {
        double last = time;
        time = 2e-4 * (double)hlod_select(selector, &view, (hlod_budget){.milliseconds = 10}).triangles;
        assert_true(time > 0.9 * last);
        hlod_selector_feedback(selector, time);
    }
    assert_true(fabs(time - 10) < 0.3);
    hlod_selector_destroy(selector);
}

typedef struct counter {
    int calls, held, fail_at;
} counter;

static void *count_allocation(void *user, size_t size) {
    counter *c = user;
    if (++c->calls == c->fail_at)
        return NULL;
    c->held++;
    return malloc(size);
}

static void count_release(void *user, void *block) {
    ((counter *)user)->held--;
    free(block);
}

static void only_creation_allocates_and_it_may_fail(void **state) {
    (void)state;
    counter c = {0};
    hlod_selector_options options = hlod_default_selector_options();
    options.allocator = (hlod_allocator){count_allocation, count_release, &c};
    hlod_error error;
    hlod_selector *selector = NULL;
    for (c.fail_at = 1; !(selector = hlod_selector_create(scene, &options, &error)); c.fail_at++, c.calls = 0)
        assert_true(error.status == HLOD_ERROR_MEMORY && !c.held);
    int calls = c.calls;
    uint64_t seed = 6;
    for (int frame = 0; frame < 2 * HLOD_METHOD_COUNT; frame++) {
        hlod_view view = random_view(&seed);
        hlod_use_method(selector, frame / 2);
        hlod_selector_set_importance(selector, 0, (uint32_t)frame, 2);
        hlod_select(selector, &view, (hlod_budget){.triangles = 3000});
    }
    hlod_selector_destroy(selector);
    assert_true(calls > 5 && c.calls == calls && !c.held);
    options.hysteresis = 1;
    assert_null(hlod_selector_create(scene, &options, &error));
    assert_int_equal(error.status, HLOD_ERROR_ARGUMENT);
}

static void *hash_flight(void *hash) {
    hlod_selector *selector = hlod_selector_create(scene, NULL, NULL);
    uint64_t seed = 7;
    for (int frame = 0; selector && frame < 40; frame++) {
        hlod_view view = random_view(&seed);
        hlod_cut cut = hlod_select(selector, &view, usual);
        for (size_t i = 0; i < cut.count; i++)
            *(uint64_t *)hash = hlod_mix(*(uint64_t *)hash + cut.impostors[i]);
    }
    hlod_selector_destroy(selector);
    return NULL;
}

static void selectors_on_several_threads_share_a_scene(void **state) {
    (void)state;
    uint64_t alone = 0, hashes[3] = {0};
    pthread_t threads[3];
    hash_flight(&alone);
    for (int i = 0; i < 3; i++)
        require(!pthread_create(&threads[i], NULL, hash_flight, &hashes[i]));
    for (int i = 0; i < 3; i++) {
        pthread_join(threads[i], NULL);
        assert_true(alone && hashes[i] == alone);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_budget_holds_and_nothing_visible_is_dropped),
                                       cmocka_unit_test(best_is_close_to_a_bound_that_no_method_beats),
                                       cmocka_unit_test(budgets_at_the_extremes),
                                       cmocka_unit_test(a_tolerance_is_met_and_saves_budget),
                                       cmocka_unit_test(nearness_importance_focus_and_motion_draw_detail),
                                       cmocka_unit_test(instances_share_one_budget),
                                       cmocka_unit_test(a_long_journey_uses_memory_again),
                                       cmocka_unit_test(a_trembling_camera_causes_no_flicker),
                                       cmocka_unit_test(a_still_camera_changes_nothing),
                                       cmocka_unit_test(what_is_occluded_leaves_after_a_while),
                                       cmocka_unit_test(a_work_limit_is_kept_and_later_frames_improve),
                                       cmocka_unit_test(only_what_is_resident_is_drawn),
                                       cmocka_unit_test(the_cost_model_is_fitted_and_corrected),
                                       cmocka_unit_test(only_creation_allocates_and_it_may_fail),
                                       cmocka_unit_test(selectors_on_several_threads_share_a_scene)};
    return cmocka_run_group_tests(tests, open_town, close_town);
}
