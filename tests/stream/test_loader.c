/* hlod::loader: what it decodes, and how it serves a stream. */
#include "tests/support/terrain.h"
#include "tests/support/test.h"

#include <hlod/loader.h>
#include <math.h>
#include <stdatomic.h>
#include <string.h>

static hlod_scene *open_terrain(test_terrain terrain) {
    hlod_scene *scene = hlod_open(test_write_terrain("terrain.hlod", terrain), NULL, NULL);
    require(scene);
    return scene;
}

static hlod_load *load_now(const hlod_scene *scene, hlod_resource_kind kind, uint32_t index,
                           uint32_t max_side) {
    hlod_loader_options options = hlod_default_loader_options();
    options.max_side = max_side;
    hlod_load *load = hlod_load_resource(&(hlod_resource){scene, kind, index, 0}, &options, NULL);
    require(load);
    return load;
}

static void test_floats_stay_precise_far_from_zero(void **state) {
    (void)state;
    for (int instances = 0; instances < 2; instances++) {
        hlod_scene *scene = open_terrain((test_terrain){.depth = 2,
                                                        .textures = true,
                                                        .colours = true,
                                                        .instances = instances,
                                                        .offset = {5e5, 120, 41e5}});
        for (uint32_t i = 0; i < hlod_get_info(scene)->impostor_count; i++) {
            const hlod_impostor *impostor = hlod_get_impostor(scene, i);
            hlod_buffers wanted = test_make_buffers(impostor);
            require(hlod_decode(scene, i, &wanted, NULL));
            hlod_load *load = load_now(scene, HLOD_RESOURCE_PAYLOAD, i, 0);
            const hlod_buffers *got = load->mesh;
            for (size_t k = 0; k < (size_t)3 * impostor->vertices; k++)
                assert_true(fabs(got->positions[k] + got->origin[k % 3] - wanted.exact_positions[k]) < 1e-6);
            assert_memory_equal(got->indices, wanted.indices, (size_t)12 * impostor->triangles);
            assert_memory_equal(got->normals, wanted.normals, (size_t)12 * impostor->vertices);
            assert_memory_equal(got->uvs, wanted.uvs, (size_t)8 * impostor->vertices);
            assert_memory_equal(got->colours, wanted.colours, (size_t)4 * impostor->vertices);
            assert_null(got->uv2);

            const hlod_node *node = hlod_get_node(scene, impostor->node),
                            *parent = hlod_get_node(scene, node->parent);
            double above[3];
            hlod_payload_origin(scene, parent ? parent->first_impostor : 0, above);
            if (!parent || parent->transform == node->transform)
                assert_memory_equal(got->origin, above, sizeof above);
            hlod_load_free(load);
            test_free_buffers(&wanted);
        }
        hlod_close(scene);
    }
}

/* The first textures of v1-materials.hlod are 8 texels wide: red, green over blue, white; then a checker. */
static void test_rows_start_at_the_bottom_and_colours_shrink_in_linear_light(void **state) {
    (void)state;
    hlod_scene *scene = hlod_open(test_golden_path("v1-materials.hlod"), NULL, NULL);
    require(scene);
    for (uint32_t side = 8; side > 1; side /= 2) {
        hlod_load *load = load_now(scene, HLOD_RESOURCE_TEXTURE, 0, side + 1);
        assert_true(load->width == side && load->height == side && load->is_colour && !load->mesh);
        assert_memory_equal(load->pixels, "\0\0\xff\xff", 4);
        assert_memory_equal(load->pixels + (size_t)4 * (side * side - 1), "\0\xff\0\xff", 4);
        hlod_load_free(load);
    }
    hlod_load *checker = load_now(scene, HLOD_RESOURCE_TEXTURE, 1, 4),
              *data = load_now(scene, HLOD_RESOURCE_TEXTURE, 4, 1);
    assert_int_equal(checker->pixels[0], 188);
    assert_false(data->is_colour);
    assert_int_equal(data->pixels[0], 128);
    hlod_load_free(checker);
    hlod_load_free(data);
    hlod_close(scene);
}

typedef struct streaming {
    hlod_stream *stream;
    hlod_selector *selector;
    const hlod_stream_plan *plan;
    hlod_cut cut;
    size_t meshes, customs, textures, failures;
    hlod_error failure;
} streaming;

static streaming begin(const hlod_scene *scene) {
    streaming s = {.stream = hlod_stream_create(scene, NULL, NULL)};
    hlod_selector_options options = hlod_default_selector_options();
    options.residency = hlod_stream_residency;
    options.residency_user = s.stream;
    s.selector = hlod_selector_create(scene, &options, NULL);
    require(s.stream && s.selector);
    return s;
}

static void end(const streaming *s) {
    hlod_selector_destroy(s->selector);
    hlod_stream_destroy(s->stream);
}

static void plan_frame(streaming *s, hlod_loader *loader) {
    s->cut = hlod_select(s->selector, NULL, (hlod_budget){0});
    s->plan = hlod_stream_update(s->stream, &s->cut);
    hlod_loader_start(loader, s->plan);
}

static void settle(streaming *s, const hlod_loader_options *options) {
    hlod_loader *loader = hlod_loader_create(s->stream, options, NULL);
    require(loader);
    int frames = 0;
    do {
        require(frames++ < 1000);
        for (hlod_load *load; (load = hlod_loader_take(loader, true)); hlod_loader_finish(loader, load)) {
            s->meshes += load->mesh != NULL;
            s->textures += load->pixels != NULL;
            s->customs += load->custom &&
                          *(uint32_t *)load->custom == hlod_stream_resource(s->stream, load->resource)->index;
            s->failures += load->error.status != HLOD_OK;
            s->failure = load->error.status != HLOD_OK ? load->error : s->failure;
        }
        plan_frame(s, loader);
    } while (!s->plan->settled);
    hlod_loader_destroy(loader);
}

static void count_wake(void *user) {
    atomic_fetch_add((atomic_size_t *)user, 1);
}

static void *decode_index(void *user, const hlod_resource *resource, hlod_error *error) {
    (void)user, (void)error;
    uint32_t *index = malloc(sizeof *index);
    if (index)
        *index = resource->index;
    return index;
}

static void test_a_stream_reaches_full_detail(void **state) {
    (void)state;
    hlod_scene *scene = open_terrain((test_terrain){.depth = 2, .textures = true});
    for (uint32_t threads = 1; threads <= 4; threads++) {
        atomic_size_t wakes = 0;
        hlod_loader_options options = hlod_default_loader_options();
        options.threads = threads;
        options.wake = count_wake;
        options.decode_payload = threads % 2 ? decode_index : NULL;
        options.user = &wakes;
        streaming s = begin(scene);
        settle(&s, &options);
        assert_int_equal(s.cut.triangles, hlod_get_info(scene)->source_triangles);
        assert_true(s.textures >= 16 && (threads % 2 ? s.customs : s.meshes) >= 16);
        assert_int_equal(wakes, s.textures + (threads % 2 ? s.customs : s.meshes));
        end(&s);
    }
    hlod_close(scene);
}

static void test_another_loader_takes_over_what_was_cancelled(void **state) {
    (void)state;
    hlod_scene *scene = open_terrain((test_terrain){.depth = 2, .textures = true});
    streaming s = begin(scene);
    hlod_loader *first = hlod_loader_create(s.stream, NULL, NULL);
    plan_frame(&s, first);
    assert_true(s.plan->load_count > 1);
    hlod_loader_destroy(first);
    settle(&s, NULL);
    assert_int_equal(s.cut.triangles, hlod_get_info(scene)->source_triangles);
    end(&s);
    hlod_close(scene);
}

static void test_damage_is_reported_and_drawn_around(void **state) {
    (void)state;
    size_t size = 0;
    uint8_t *bytes = test_read_file(test_write_terrain("whole.hlod", (test_terrain){.depth = 2}), &size);
    bytes[size - 10] ^= 1;
    hlod_scene *scene = hlod_open(test_write("damaged.hlod", bytes, size), NULL, NULL);
    require(scene);
    streaming s = begin(scene);
    settle(&s, NULL);
    assert_true(s.failures == 1 && s.plan->failed == 1 && !s.cut.incomplete);
    assert_int_equal(s.failure.status, HLOD_ERROR_CORRUPT);
    assert_non_null(strstr(s.failure.message, "damaged.hlod: payload"));
    end(&s);
    hlod_close(scene);
    free(bytes);
}

static void test_wrong_calls_are_refused(void **state) {
    (void)state;
    hlod_scene *scene = open_terrain((test_terrain){.depth = 1});
    hlod_error error;
    for (hlod_resource_kind kind = HLOD_RESOURCE_PAYLOAD; kind <= HLOD_RESOURCE_TEXTURE; kind++) {
        assert_null(hlod_load_resource(&(hlod_resource){scene, kind, 999, 0}, NULL, &error));
        assert_true(error.status == HLOD_ERROR_ARGUMENT && strstr(error.message, "999"));
    }
    assert_null(hlod_load_resource(NULL, NULL, NULL));
    assert_null(hlod_loader_create(NULL, NULL, NULL));
    streaming s = begin(scene);
    hlod_loader_options options = hlod_default_loader_options();
    options.threads = 0;
    assert_null(hlod_loader_create(s.stream, &options, &error));
    assert_string_equal(error.message, "threads must be from 1 to 256");
    end(&s);
    hlod_close(scene);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_floats_stay_precise_far_from_zero),
        cmocka_unit_test(test_rows_start_at_the_bottom_and_colours_shrink_in_linear_light),
        cmocka_unit_test(test_a_stream_reaches_full_detail),
        cmocka_unit_test(test_another_loader_takes_over_what_was_cancelled),
        cmocka_unit_test(test_damage_is_reported_and_drawn_around),
        cmocka_unit_test(test_wrong_calls_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
