/* The builder's contract: the same bytes every time, callbacks, resuming, and clear refusals. */
#include "builder/scene/hash.h"
#include "builder/schedule/build.h"
#include "tests/builder/models.h"

#include <stdio.h>
#include <unistd.h>

static uint64_t hash_file(const char *path) {
    FILE *file = fopen(path, "rb");
    require(file);
    char block[4096];
    uint64_t hash = 0;
    for (size_t size = 0; (size = fread(block, 1, sizeof block, file));)
        hash = hlod_digest(hash, block, size);
    fclose(file);
    return hash;
}

/* A split object in no order, tiny objects and instances. */
typedef struct model {
    soup ring, box, tile;
    hlod_mesh meshes[3];
    double matrices[3][12];
    uint64_t hash;
} model;

static uint64_t hash_build(const model *own, const hlod_build_options *options, hlod_build_result *result) {
    require(try_build(own->meshes, 3, test_path("model.hlod"), options, result, NULL));
    return hash_file(test_path("model.hlod"));
}

static int make_model(void **state) {
    model *own = *state = calloc(1, sizeof *own);
    require(own);
    add_ring(&own->ring, (vec3){0, 0, 0}, 5, 72, 3);
    shuffle_triangles(&own->ring, 3);
    add_box(&own->box, (vec3){0, 3, 0}, (vec3){0.5, 3.5, 0.5});
    add_tile(&own->tile, 8);
    own->meshes[0] = whole_mesh(&own->ring, "ring");
    own->meshes[1] = whole_mesh(&own->box, "box");
    own->meshes[2] = whole_mesh(&own->tile, "tile");
    for (int i = 0; i < 3; i++) {
        own->matrices[i][0] = own->matrices[i][5] = own->matrices[i][10] = 1;
        own->matrices[i][3] = i;
    }
    for (int i = 1; i < 3; i++) {
        own->meshes[i].transforms = *own->matrices;
        own->meshes[i].transform_count = 3;
    }
    hlod_build_options options = options_with_leaves(1024);
    own->hash = hash_build(own, &options, NULL);
    return 0;
}

static int free_model(void **state) {
    model *own = *state;
    free(own->ring.items);
    free(own->box.items);
    free(own->tile.items);
    free(own);
    return 0;
}

static void threads_and_memory_do_not_change_the_file(void **state) {
    const model *own = *state;
    hlod_build_options options = options_with_leaves(1024);
    const struct {
        uint32_t threads;
        uint64_t memory;
    } cases[] = {{1, 0}, {7, 0}, {3, hlod_least_memory(&options)}, {2, 120u << 20}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        options.threads = cases[i].threads;
        options.memory = cases[i].memory;
        assert_int_equal(hash_build(own, &options, NULL), own->hash);
    }
}

typedef struct watcher {
    double fraction, stop_at;
    hlod_build_stage stage;
    bool went_back;
} watcher;

static void watch(void *user, hlod_build_stage stage, double fraction) {
    watcher *own = user;
    own->went_back |= fraction < own->fraction || stage < own->stage;
    own->fraction = fraction;
    own->stage = stage;
}

static bool has_had_enough(void *user) {
    const watcher *own = user;
    return own->fraction >= own->stop_at;
}

static void a_cancelled_build_leaves_no_file_and_resumes(void **state) {
    const model *own = *state;
    hlod_build_options options = options_with_leaves(1024);
    options.work_folder = test_path("work");
    options.progress = watch;
    options.cancelled = has_had_enough;
    const double stops[] = {0, 0.15, 0.2, 0.85, 0.99};
    unlink(test_path("model.hlod"));
    for (size_t i = 0; i < sizeof stops / sizeof stops[0]; i++) {
        options.user = &(watcher){.stop_at = stops[i]};
        hlod_error error;
        assert_false(try_build(own->meshes, 3, test_path("model.hlod"), &options, NULL, &error));
        assert_int_equal(error.status, HLOD_ERROR_CANCELLED);
        assert_int_not_equal(access(test_path("model.hlod"), F_OK), 0);
    }
    watcher seen = {.stop_at = 2};
    options.user = &seen;
    hlod_build_result result = hlod_empty_build_result();
    assert_int_equal(hash_build(own, &options, &result), own->hash);
    assert_true(result.cells > 1 && result.resumed_cells == result.cells);
    assert_true(!seen.went_back && seen.fraction > 0.998 && seen.stage == HLOD_STAGE_WRITE);
    assert_int_equal(result.source_triangles, own->ring.count / 3 + own->box.count + own->tile.count);
    assert_int_equal(result.objects, 7);
    assert_int_equal(rmdir(options.work_folder), 0);
}

static void cells_of_other_options_are_not_resumed(void **state) {
    const model *own = *state;
    hlod_build_options options = options_with_leaves(1024);
    options.work_folder = test_path("work");
    options.progress = watch;
    options.cancelled = has_had_enough;
    options.user = &(watcher){.stop_at = 0.9};
    options.level_step = 7;
    assert_false(try_build(own->meshes, 3, test_path("model.hlod"), &options, NULL, NULL));
    options.cancelled = NULL;
    options.level_step = 0;
    hlod_build_result result = hlod_empty_build_result();
    assert_int_equal(hash_build(own, &options, &result), own->hash);
    assert_int_equal(result.resumed_cells, 0);
}

static void expect_refusal(const hlod_mesh *mesh, const hlod_build_options *options, hlod_status status,
                           const char *words) {
    hlod_error error;
    assert_false(try_build(mesh, 1, test_path("refused.hlod"), options, NULL, &error));
    assert_int_equal(error.status, status);
    assert_non_null(strstr(error.message, words));
    assert_int_not_equal(access(test_path("refused.hlod"), F_OK), 0);
}

static void bad_options_and_meshes_are_refused(void **state) {
    const model *own = *state;
    hlod_mesh mesh = whole_mesh(&own->box, "box");
    hlod_build_options options = options_with_leaves(3);
    expect_refusal(&mesh, &options, HLOD_ERROR_ARGUMENT, "leaf size");
    options = hlod_default_build_options();
    options.level_step = 1;
    expect_refusal(&mesh, &options, HLOD_ERROR_ARGUMENT, "step");
    options = hlod_default_build_options();
    options.memory = 1 << 20;
    expect_refusal(&mesh, &options, HLOD_ERROR_LIMIT, "give at least");
    mesh.material = 2;
    expect_refusal(&mesh, NULL, HLOD_ERROR_ARGUMENT, "mesh 0 'box': there is no material 2");
    mesh = mesh_from(&own->box, 0, 1, "box");
    mesh.indices = (const uint32_t[]){0, 1, 3};
    expect_refusal(&mesh, NULL, HLOD_ERROR_INPUT, "mesh 0 'box'");
    mesh.indices = (const uint32_t[]){0, 1, 1};
    expect_refusal(&mesh, NULL, HLOD_ERROR_INPUT, "three different corners");
    assert_false(hlod_build_files(NULL, 0, NULL, NULL, NULL, NULL));
}

static void up_and_scale_move_meshes_from_memory(void **state) {
    (void)state;
    soup mesh = {0};
    add_box(&mesh, (vec3){0, 0, 0}, (vec3){1, 2, 3});
    hlod_mesh object = whole_mesh(&mesh, "box");
    hlod_build_options options = hlod_default_build_options();
    options.up = 'z';
    options.scale = 2;
    hlod_scene *scene = build_scene(&object, 1, &options);
    soup built = full_detail(scene);
    qsort(built.items, built.count, sizeof *built.items, compare_points);
    assert_int_equal(compare_points(&built.items[0], &(vec3){0, 0, -4}), 0);
    assert_int_equal(compare_points(&built.items[built.count - 1], &(vec3){2, 6, 0}), 0);
    free(built.items);
    hlod_close(scene);
    free(mesh.items);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(threads_and_memory_do_not_change_the_file),
                                       cmocka_unit_test(a_cancelled_build_leaves_no_file_and_resumes),
                                       cmocka_unit_test(cells_of_other_options_are_not_resumed),
                                       cmocka_unit_test(bad_options_and_meshes_are_refused),
                                       cmocka_unit_test(up_and_scale_move_meshes_from_memory)};
    return cmocka_run_group_tests(tests, make_model, free_model);
}
