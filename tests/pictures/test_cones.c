/* Clouds, and the selector's use of view-dependent pictures, on a bush of loose leaves. */
#include "tests/builder/models.h"

#include "render/render.h"

static hlod_scene *bush;

static int build_bush(void **state) {
    (void)state;
    soup mesh = {0};
    uint64_t random = 1;
    for (int i = 0; i < 150; i++) {
        double at[12];
        for (int k = 0; k < 12; k++)
            at[k] = hlod_random_unit(&random) - 0.5;
        vec3 centre = vec3_scale(vec3_load(at), 4);
        add_triangle(&mesh, vec3_add(centre, vec3_load(at + 3)), vec3_add(centre, vec3_load(at + 6)),
                     vec3_add(centre, vec3_load(at + 9)));
    }
    hlod_mesh object = whole_mesh(&mesh, "bush");
    bush = build_scene(&object, 1, NULL);
    free(mesh.items);
    return !hlod_get_node(bush, 0)->picture_count;
}

static int close_bush(void **state) {
    (void)state;
    hlod_close(bush);
    return 0;
}

static hlod_view view_from(vec3 eye) {
    hlod_view view = hlod_default_view();
    view.width = view.height = 512;
    vec3_store(view.eye, eye);
    vec3_store(view.target, (vec3){0, 0, 0});
    return view;
}

static vec3 on_orbit(double angle) {
    return (vec3){200 * sin(angle), 60, 200 * cos(angle)};
}

static const hlod_impostor *select_least(hlod_selector *selector, const hlod_view *view) {
    hlod_cut cut = hlod_select(selector, view, (hlod_budget){.triangles = 2});
    require(cut.count == 1);
    return hlod_get_impostor(bush, cut.impostors[0]);
}

static void none_is_used_without_a_camera_or_from_near(void **state) {
    (void)state;
    hlod_selector *selector = hlod_selector_create(bush, NULL, NULL);
    hlod_view far = view_from(on_orbit(1)), near = view_from((vec3){0, 0, 1.5});
    assert_non_null(select_least(selector, &far)->cone);
    assert_null(select_least(selector, NULL)->cone);
    assert_null(select_least(selector, &near)->cone);
    hlod_selector_destroy(selector);
}

/* The instance is turned, stretched and mirrored: its x lies along the world's z. */
static void each_is_seen_from_within_its_cone(void **state) {
    (void)state;
    const double matrix[12] = {0, 0, 1, 0, 0, 2, 0, 0, 1, 0, 0, 0};
    hlod_selector *selector = hlod_selector_create_instances(&(hlod_instance){bush, matrix}, 1, NULL, NULL);
    for (int step = 0; step < 100; step++) {
        vec3 eye = on_orbit(step * 0.7);
        eye.y = 150 * sin(step);
        hlod_view view = view_from(eye);
        const hlod_cone *cone = select_least(selector, &view)->cone;
        require(cone);
        vec3 own = vec3_normalize((vec3){eye.z, eye.y / 2, eye.x});
        assert_true(vec3_dot(own, vec3_loadf(cone->axis)) > cos(cone->half_angle + 0.01));
    }
    hlod_selector_destroy(selector);
}

static void error_grows_away_from_the_axis(void **state) {
    (void)state;
    hlod_selector_options options = hlod_default_selector_options();
    options.hysteresis = 0;
    hlod_selector *selector = hlod_selector_create(bush, &options, NULL);
    hlod_view along = view_from((vec3){0, 0, 200}),
              aside = view_from((vec3){200 * sin(0.35), 0, 200 * cos(0.35)});
    assert_ptr_equal(select_least(selector, &along), select_least(selector, &aside));
    double error = hlod_select(selector, &along, (hlod_budget){.triangles = 2}).error;
    assert_true(hlod_select(selector, &aside, (hlod_budget){.triangles = 2}).error > 1.05 * error);
    hlod_selector_destroy(selector);
}

static void a_trembling_orbit_never_goes_back_to_a_picture(void **state) {
    (void)state;
    hlod_selector *selector = hlod_selector_create(bush, NULL, NULL);
    const hlod_impostor *shown[32] = {NULL};
    size_t count = 0;
    for (int frame = 0; frame < 1000; frame++) {
        hlod_view view = view_from(on_orbit(frame * 0.005 + (frame & 1) * 0.02));
        view.target[0] = 30 * sin(frame); /* the head turns too */
        const hlod_impostor *own = select_least(selector, &view);
        if (count && own == shown[count - 1])
            continue;
        require(own->cone && count < 32);
        for (size_t i = 0; i < count; i++)
            assert_ptr_not_equal(own, shown[i]);
        shown[count++] = own;
    }
    assert_in_range(count, 5, 16);
    hlod_selector_destroy(selector);
}

static hlod_residency chain_only(void *user, uint32_t instance, uint32_t impostor) {
    (void)user, (void)instance;
    return hlod_get_impostor(bush, impostor)->cone ? HLOD_ABSENT : HLOD_RESIDENT;
}

static void the_chain_stands_in_while_a_picture_loads(void **state) {
    (void)state;
    hlod_selector_options options = hlod_default_selector_options();
    options.residency = chain_only;
    hlod_selector *selector = hlod_selector_create(bush, &options, NULL);
    hlod_view view = view_from(on_orbit(2));
    hlod_cut cut = hlod_select(selector, &view, (hlod_budget){.triangles = 2});
    require(cut.count == 1 && cut.want_count == 2);
    assert_null(hlod_get_impostor(bush, cut.impostors[0])->cone);
    assert_non_null(hlod_get_impostor(bush, cut.wants[1].impostor)->cone);
    hlod_selector_destroy(selector);
}

/* Over several directions. */
static double cover_of(hlod_renderer *renderer, uint32_t impostor) {
    hlod_picture picture = {0};
    hlod_render_options options = hlod_default_render_options();
    options.samples = 1, options.unlit = true;
    double sum = 0;
    for (int i = 0; i < 24; i++) {
        double rise = (i + 0.5) / 24, level = sqrt(1 - rise * rise);
        hlod_view view = view_from((vec3){20 * level * sin(2.4 * i), 20 * rise, 20 * level * cos(2.4 * i)});
        view.projection = HLOD_ORTHOGRAPHIC, view.ortho_height = 9, view.width = view.height = 32;
        require(hlod_render(renderer, &view, &impostor, 1, &options, &picture, NULL));
        sum += hlod_picture_cover(&picture);
    }
    hlod_picture_free(&picture);
    return sum;
}

static void every_cloud_keeps_the_cover_with_every_size_of_its_atlas(void **state) {
    (void)state;
    hlod_renderer *renderer = hlod_renderer_create(bush, NULL, NULL);
    const hlod_node *root = hlod_get_node(bush, 0);
    require(renderer && !root->child_count);
    double source = cover_of(renderer, root->impostor_count - 1);
    uint32_t halved = 0;
    for (uint32_t i = 0; i < root->impostor_count; i++) {
        const hlod_impostor *own = hlod_get_impostor(bush, i);
        if (own->origin != HLOD_ORIGIN_CARDS)
            continue;
        assert_float_equal(cover_of(renderer, i) / source, 1, own->triangles > 6 ? 0.15 : 0.3);
        halved += own->sharpest != i;
    }
    assert_true(halved >= 4);
    hlod_renderer_destroy(renderer);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_cloud_keeps_the_cover_with_every_size_of_its_atlas),
        cmocka_unit_test(none_is_used_without_a_camera_or_from_near),
        cmocka_unit_test(each_is_seen_from_within_its_cone),
        cmocka_unit_test(error_grows_away_from_the_axis),
        cmocka_unit_test(a_trembling_orbit_never_goes_back_to_a_picture),
        cmocka_unit_test(the_chain_stands_in_while_a_picture_loads)};
    return cmocka_run_group_tests(tests, build_bush, close_bush);
}
