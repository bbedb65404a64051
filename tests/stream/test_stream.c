/* Streaming, with an application that keeps its own books and checks the stream's against them. */
#include "base/random.h"
#include "tests/support/terrain.h"
#include "tests/support/test.h"

#include <hlod/hlod.h>

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <time.h>

enum {
    MOST_RESOURCES = 1024,
    WORKERS = 3,
    BUDGET = 4000
};

typedef enum holding {
    NOTHING,
    QUEUED,
    TAKEN, /* by a worker */
    DONE,
    LOADED
} holding;

typedef struct application {
    uint8_t *file;
    size_t size;
    atomic_uint reads, allocations;
    atomic_uint fail_every; /* 0: no read fails */
    bool slow;
    hlod_scene *scene;
    hlod_selector *selector;
    hlod_stream *stream;
    uint64_t limit;
    hlod_view view;
    hlod_cut cut;
    const hlod_stream_plan *plan;
    unsigned loads, evictions;
    bool has_picture, threaded;

    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t change;
    bool stop;
    holding states[MOST_RESOURCES];
    hlod_status results[MOST_RESOURCES];
} application;

static bool read_file(void *user, uint64_t offset, void *buffer, size_t size) {
    application *app = user;
    uint64_t luck = hlod_mix(app->reads++);
    unsigned every = app->fail_every;
    if (app->slow)
        nanosleep(&(struct timespec){0, (long)(luck % 300000)}, NULL);
    memcpy(buffer, app->file + offset, size);
    return !every || luck % every;
}

static void *allocate(void *user, size_t size) {
    ((application *)user)->allocations++;
    return malloc(size);
}

static void release(void *user, void *block) {
    (void)user;
    free(block);
}

static application *start(test_terrain terrain, uint64_t limit) {
    application *app = calloc(1, sizeof *app);
    require(app);
    app->file = test_read_file(test_write_terrain("stream.hlod", terrain), &app->size);
    hlod_open_options open_options = hlod_default_open_options();
    open_options.allocator = (hlod_allocator){allocate, release, app};
    app->scene = hlod_open_reader(&(hlod_reader){read_file, app, app->size}, &open_options, NULL);
    hlod_stream_options stream_options = hlod_default_stream_options();
    stream_options.memory_limit = app->limit = limit;
    app->stream = hlod_stream_create(app->scene, &stream_options, NULL);
    hlod_selector_options options = hlod_default_selector_options();
    options.allocator = open_options.allocator;
    options.residency = hlod_stream_residency;
    options.residency_user = app->stream;
    app->selector = hlod_selector_create(app->scene, &options, NULL);
    require(app->stream && app->selector && hlod_stream_resource_count(app->stream) <= MOST_RESOURCES);
    app->view = hlod_default_view();
    app->view.cull = false;
    pthread_mutex_init(&app->mutex, NULL);
    pthread_cond_init(&app->change, NULL);
    return app;
}

static void finish(application *app) {
    hlod_selector_destroy(app->selector);
    hlod_stream_destroy(app->stream);
    hlod_close(app->scene);
    free(app->file);
    free(app);
}

static void look_from(application *app, double x, double z) {
    memcpy(app->view.eye, (double[]){x, 2, z}, sizeof app->view.eye);
    memcpy(app->view.target, (double[]){8.1, 0, 8.2}, sizeof app->view.target);
}

static hlod_status load(const hlod_resource *resource) {
    hlod_error error = {.status = HLOD_OK};
    if (resource->kind == HLOD_RESOURCE_TEXTURE) {
        uint8_t image[1024];
        hlod_read_texture(resource->scene, resource->index, image, &error);
    } else {
        hlod_buffers buffers = test_make_buffers(hlod_get_impostor(resource->scene, resource->index));
        hlod_decode(resource->scene, resource->index, &buffers, &error);
        test_free_buffers(&buffers);
    }
    return error.status;
}

/* Loads one queued resource, if there is any. The mutex is held before and after. */
static bool load_one(application *app) {
    for (uint32_t id = 0; id < MOST_RESOURCES; id++)
        if (app->states[id] == QUEUED) {
            app->states[id] = TAKEN;
            pthread_mutex_unlock(&app->mutex);
            hlod_status status = load(hlod_stream_resource(app->stream, id));
            pthread_mutex_lock(&app->mutex);
            app->results[id] = status;
            app->states[id] = DONE;
            pthread_cond_broadcast(&app->change);
            return true;
        }
    return false;
}

static void *work(void *user) {
    application *app = user;
    pthread_mutex_lock(&app->mutex);
    while (!app->stop)
        if (!load_one(app))
            pthread_cond_wait(&app->change, &app->mutex);
    pthread_mutex_unlock(&app->mutex);
    return NULL;
}

static unsigned hand_over(application *app) {
    unsigned count = 0;
    for (uint32_t id = 0; id < MOST_RESOURCES; id++)
        if (app->states[id] == DONE) {
            hlod_stream_finish(app->stream, id, app->results[id]);
            app->states[id] = app->results[id] == HLOD_OK ? LOADED : NOTHING;
            count++;
        }
    return count;
}

static void follow_plan(application *app) {
    for (size_t i = 0; i < app->plan->eviction_count; i++, app->evictions++) {
        assert_int_equal(app->states[app->plan->evictions[i]], LOADED);
        app->states[app->plan->evictions[i]] = NOTHING;
    }
    for (size_t i = 0; i < app->plan->load_count; i++, app->loads++) {
        assert_int_equal(app->states[app->plan->loads[i]], NOTHING);
        app->states[app->plan->loads[i]] = QUEUED;
    }
    uint64_t bytes = 0;
    for (uint32_t id = 0; id < MOST_RESOURCES; id++)
        bytes += app->states[id] == NOTHING ? 0 : hlod_stream_resource(app->stream, id)->bytes;
    assert_int_equal(bytes, app->plan->resident_bytes + app->plan->loading_bytes);
    assert_true(!app->limit || bytes <= app->limit);
    assert_in_range(app->plan->loading, 0, hlod_default_stream_options().max_loads);
}

/* All that is drawn is loaded, and once there has been a whole picture there is never a hole. */
static void check_cut(application *app) {
    uint64_t covered = 0;
    for (size_t i = 0; i < app->cut.count; i++) {
        const hlod_impostor *impostor = hlod_get_impostor(app->scene, app->cut.impostors[i]);
        uint32_t texture =
            hlod_get_material(app->scene, impostor->materials[0])->textures[HLOD_TEXTURE_COLOUR];
        assert_int_equal(app->states[hlod_stream_payload(app->stream, 0, app->cut.impostors[i])], LOADED);
        assert_true(texture == HLOD_NONE ||
                    app->states[hlod_stream_texture(app->stream, 0, texture)] == LOADED);
        covered += hlod_get_node(app->scene, impostor->node)->source_triangles;
    }
    bool whole = covered == hlod_get_info(app->scene)->source_triangles;
    assert_true(whole || app->view.cull || !app->has_picture);
    assert_true(!app->cut.incomplete || !app->has_picture);
    app->has_picture |= !app->cut.incomplete;
}

/* Without threads, three loads end in each frame. With them, a frame waits for one. */
static void run_frame(application *app) {
    pthread_mutex_lock(&app->mutex);
    for (int i = 0; !app->threaded && i < 3; i++)
        load_one(app);
    while (!hand_over(app) && app->plan && app->plan->loading)
        pthread_cond_wait(&app->change, &app->mutex);
    pthread_mutex_unlock(&app->mutex);
    unsigned allocations = app->allocations;
    app->cut = hlod_select(app->selector, &app->view, (hlod_budget){.triangles = BUDGET});
    app->plan = hlod_stream_update(app->stream, &app->cut);
    assert_true(app->threaded || app->allocations == allocations);
    pthread_mutex_lock(&app->mutex);
    follow_plan(app);
    check_cut(app);
    pthread_cond_broadcast(&app->change);
    pthread_mutex_unlock(&app->mutex);
}

static void settle(application *app) {
    int frames = 0;
    do {
        run_frame(app);
        assert_true(++frames < 5000);
    } while (!app->plan->settled || app->plan->retrying);
}

static void the_first_picture_needs_only_the_root(void **state) {
    (void)state;
    application *app = start((test_terrain){.depth = 3}, 0);
    look_from(app, 1, 1);
    run_frame(app);
    assert_true(app->cut.incomplete && !app->cut.count);
    assert_int_equal(app->plan->loads[0], hlod_stream_payload(app->stream, 0, 0));
    hlod_stream_finish(app->stream, app->plan->loads[0], HLOD_OK);
    hlod_cut cut = hlod_select(app->selector, &app->view, (hlod_budget){.triangles = BUDGET});
    assert_true(!cut.incomplete && cut.count == 1 && cut.impostors[0] == 0);
    finish(app);
}

static void streaming_reaches_the_resident_picture(void **state) {
    (void)state;
    for (int kind = 0; kind < 3; kind++) {
        application *app = start((test_terrain){.depth = 3, .textures = kind, .instances = kind == 2}, 0);
        look_from(app, 1, 1);
        settle(app);
        hlod_selector *plain = hlod_selector_create(app->scene, NULL, NULL);
        hlod_cut ideal = hlod_select(plain, &app->view, (hlod_budget){.triangles = BUDGET});
        assert_true(app->cut.error <= 1.25 * ideal.error && app->cut.triangles > BUDGET * 3 / 4);
        assert_true(!app->evictions && !app->plan->limited);
        hlod_selector_destroy(plain);
        finish(app);
    }
}

static void a_tight_limit_lowers_detail_and_does_not_thrash(void **state) {
    (void)state;
    double last_error = 0;
    for (uint64_t limit = 160000; limit >= 5000; limit /= 2) {
        application *app = start((test_terrain){.depth = 4, .textures = true}, limit);
        look_from(app, 3, 2);
        settle(app);
        assert_true(app->plan->limited && app->has_picture && app->cut.error > last_error);
        last_error = app->cut.error;
        uint64_t seed = limit;
        for (int frame = 0; frame < 200; frame++) {
            app->loads = frame == 50 ? 0 : app->loads;
            look_from(app, 3 + 0.05 * hlod_random_unit(&seed), 2 + 0.05 * hlod_random_unit(&seed));
            run_frame(app);
        }
        assert_in_range(app->loads, 0, 4);
        finish(app);
    }
}

static void memory_follows_the_camera_and_the_limit(void **state) {
    (void)state;
    application *app = start((test_terrain){.depth = 4, .textures = true}, 100000);
    look_from(app, 1, 1);
    settle(app);
    look_from(app, 15, 15);
    run_frame(app);
    double error = app->cut.error;
    settle(app);
    assert_true(app->evictions && app->cut.error < error / 2);
    hlod_stream_set_limit(app->stream, 20000);
    settle(app);
    assert_in_range(app->plan->resident_bytes, 10000, 20000);
    hlod_stream_set_limit(app->stream, 1);
    settle(app);
    assert_true(app->cut.count == 1 && app->cut.impostors[0] == 0);
    finish(app);
}

static void what_is_held_is_not_evicted(void **state) {
    (void)state;
    application *app = start((test_terrain){.depth = 2}, 0);
    look_from(app, 1, 1);
    settle(app);
    uint32_t fading = app->cut.impostors[0], payload = hlod_stream_payload(app->stream, 0, fading);
    hlod_stream_set_limit(app->stream, 1);
    for (int frame = 0; frame < 10; frame++) {
        hlod_stream_hold(app->stream, 0, fading);
        run_frame(app);
        assert_int_equal(app->states[payload], LOADED);
    }
    settle(app);
    assert_int_equal(app->states[payload], NOTHING);
    finish(app);
}

static void damage_shows_an_ancestor_until_it_is_mended(void **state) {
    (void)state;
    application *app = start((test_terrain){.depth = 3, .textures = true}, 0);
    look_from(app, 1, 1);
    double errors[2];
    for (int round = 0; round < 2; round++) {
        for (size_t at = app->size / 4; at < app->size; at += 1500)
            app->file[at] ^= 1;
        hlod_stream_retry(app->stream);
        settle(app);
        assert_true(app->has_picture && (app->plan->failed > 0) == !round);
        errors[round] = app->cut.error;
    }
    assert_true(errors[1] < errors[0]);
    finish(app);
}

static void a_dead_reader_is_asked_ever_more_rarely(void **state) {
    (void)state;
    application *app = start((test_terrain){.depth = 0}, 0);
    look_from(app, 1, 1);
    app->fail_every = 1;
    for (int frame = 0; frame < 1000; frame++)
        run_frame(app);
    assert_in_range(app->loads, 8, 20);
    app->fail_every = 0;
    settle(app);
    assert_int_equal(app->cut.triangles, hlod_get_info(app->scene)->source_triangles);
    finish(app);
}

static void threads_load_through_a_slow_and_failing_reader(void **state) {
    (void)state;
    application *app = start((test_terrain){.depth = 4, .textures = true, .colours = true}, 120000);
    app->slow = app->threaded = app->view.cull = true;
    app->fail_every = 5;
    pthread_t workers[WORKERS];
    for (int i = 0; i < WORKERS; i++)
        assert_int_equal(pthread_create(&workers[i], NULL, work, app), 0);
    bool retried = false;
    for (int frame = 0; frame < 600; frame++) {
        look_from(app, 8 + 7 * cos(frame / 60.0), 8 + 7 * sin(frame / 60.0));
        run_frame(app);
        retried |= app->plan->retrying > 0;
    }
    app->fail_every = 0;
    settle(app);
    assert_true(retried && app->evictions && !app->plan->failed && app->cut.count > 4);
    pthread_mutex_lock(&app->mutex);
    app->stop = true;
    pthread_cond_broadcast(&app->change);
    pthread_mutex_unlock(&app->mutex);
    for (int i = 0; i < WORKERS; i++)
        pthread_join(workers[i], NULL);
    finish(app);
}

static uint64_t one_byte(void *user, const hlod_resource *resource) {
    (void)user, (void)resource;
    return 1;
}

static void instances_of_a_scene_share_resources(void **state) {
    (void)state;
    hlod_scene *a =
        hlod_open(test_write_terrain("a.hlod", (test_terrain){.depth = 1, .textures = true}), NULL, NULL);
    hlod_scene *b =
        hlod_open(test_write_terrain("b.hlod", (test_terrain){.depth = 1, .instances = true}), NULL, NULL);
    hlod_stream_options options = hlod_default_stream_options();
    options.measure = one_byte;
    options.texture_slots = 0;
    hlod_stream *stream =
        hlod_stream_create_instances((hlod_instance[]){{a, NULL}, {b, NULL}, {a, NULL}}, 3, &options, NULL);
    require(stream);
    assert_int_equal(hlod_stream_resource_count(stream), 10 + 5 + 4);
    assert_int_equal(hlod_stream_texture(stream, 0, 3), hlod_stream_texture(stream, 2, 3));
    assert_int_equal(hlod_stream_payload(stream, 1, 2), hlod_stream_payload(stream, 1, 8));
    assert_int_equal(hlod_stream_payload(stream, 3, 0), HLOD_NONE);
    const hlod_want wants[] = {{0, 1, 1, false}, {1, 2, 5, false}, {2, 1, 9, false}, {1, 4, 2, false}};
    const hlod_stream_plan *plan = hlod_stream_update(stream, &(hlod_cut){.want_count = 4, .wants = wants});
    assert_true(plan->load_count == 2 && plan->loading_bytes == 2);
    assert_ptr_equal(hlod_stream_resource(stream, plan->loads[0])->scene, a);
    assert_ptr_equal(hlod_stream_resource(stream, plan->loads[1])->scene, b);
    hlod_stream_destroy(stream);
    hlod_close(a);
    hlod_close(b);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_first_picture_needs_only_the_root),
                                       cmocka_unit_test(streaming_reaches_the_resident_picture),
                                       cmocka_unit_test(a_tight_limit_lowers_detail_and_does_not_thrash),
                                       cmocka_unit_test(memory_follows_the_camera_and_the_limit),
                                       cmocka_unit_test(what_is_held_is_not_evicted),
                                       cmocka_unit_test(damage_shows_an_ancestor_until_it_is_mended),
                                       cmocka_unit_test(a_dead_reader_is_asked_ever_more_rarely),
                                       cmocka_unit_test(threads_load_through_a_slow_and_failing_reader),
                                       cmocka_unit_test(instances_of_a_scene_share_resources)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
