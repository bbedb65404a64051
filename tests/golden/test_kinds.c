/* The kinds of impostor beside decimated meshes: artists' levels, billboard clouds and view-dependent
 * pictures.
 *
 * The scene is a root over three instances of one square: plain, stretched by two, and with its source alone.
 * v1-kinds.hlod is that scene as it was first written: never remake it. */
#include "formats/hlod/encode.h"
#include "formats/hlod/write.h"
#include "tests/file/repair.h"
#include "tests/support/terrain.h"
#include "tests/support/test.h"

enum {
    CARDS,
    ARTIST,
    SOURCE,
    UNUSED,
    FRONT,
    SIDE,
    PAYLOADS,
    NODES = 4,
    IMPOSTORS = 7,
    PICTURES = 3
};

static const hlod_cone cones[PICTURES] = {
    {{0, 1, 0}, 1, 0}, {{0, 0, 1}, 0.5f, 0}, {{0.6f, 0, -0.8f}, 0.25f, 0}};
static const double matrices[NODES - 1][12] = {{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0},
                                               {0, 0, 2, 2, 0, 2, 0, 0, -2, 0, 0, 2},
                                               {1, 0, 0, 5, 0, 1, 0, 0, 0, 0, 1, 0}};

typedef struct draft {
    hlod_payload payloads[PAYLOADS];
    hlod_payload_notes notes[PAYLOADS];
    hlod_node nodes[NODES];
    hlod_impostor impostors[IMPOSTORS], pictures[PICTURES];
    hlod_material material;
    hlod_contents contents;
} draft;

/* A pyramid on the unit square, whose height tells the payloads apart. */
static double height_of(uint32_t payload) {
    return (payload + 1) / 8.0;
}

static hlod_impostor make_impostor(draft *d, uint32_t payload, hlod_origin origin) {
    hlod_vertex vertices[] = {{.position = {0, 0, 0}},
                              {.position = {1, 0, 0}},
                              {.position = {1, 1, 0}},
                              {.position = {0, 1, 0}},
                              {.position = {0.5, 0.5, height_of(payload)}}};
    hlod_triangle triangles[4];
    for (uint32_t i = 0; i < 4; i++)
        triangles[i] = (hlod_triangle){{i, (i + 1) % 4, 4}, 0, HLOD_NONE};
    hlod_payload *own = &d->payloads[payload];
    hlod_geometry geometry = {vertices, triangles, 5, 4, .stores_normal = (bool[5]){0}};
    require(hlod_encode(&geometry, &(hlod_encoding){-6, 0}, own, NULL));
    d->notes[payload].annotation =
        (hlod_annotation){{100, 110, 120, 130}, {20, 22}, 0.25f, 0.125f, {108, 126, 128, 130}};
    return (hlod_impostor){0,
                           payload,
                           4,
                           5,
                           1,
                           (uint32_t)own->bytes.size,
                           own->materials,
                           {0.25f, 0.5f, 0.0625f, 0, 1},
                           .origin = origin,
                           .poor_value = origin == HLOD_ORIGIN_ARTIST};
}

static bool fetch(void *user, hlod_blob_kind kind, uint32_t index, void *bytes, hlod_error *error) {
    (void)kind, (void)error;
    const hlod_bytes *own = &((draft *)user)->payloads[index].bytes;
    memcpy(bytes, own->data, own->size);
    return true;
}

static void start(draft *d) {
    static const hlod_origin origins[] = {HLOD_ORIGIN_CARDS, HLOD_ORIGIN_ARTIST, HLOD_ORIGIN_MESH};
    *d =
        (draft){.nodes = {{.child_count = NODES - 1}}, .material = {.name = "white", .colour = {1, 1, 1, 1}}};
    memset(d->material.textures, 0xff, sizeof d->material.textures);
    for (uint32_t i = 0; i < 3; i++) {
        d->impostors[i] = d->impostors[3 + i] = make_impostor(d, i, origins[i]);
        d->pictures[i] = make_impostor(d, UNUSED + i, HLOD_ORIGIN_PICTURE);
        d->pictures[i].cone = &cones[i];
        d->nodes[1 + i] = (hlod_node){.impostor_count = i < 2 ? 3 : 1,
                                      .transform = matrices[i],
                                      .max = {6, 2, 2},
                                      .source_triangles = 4,
                                      .first_picture = 1,
                                      .picture_count = i < 2 ? 2 : 0};
    }
    d->impostors[6] = d->impostors[SOURCE];
    d->contents = (hlod_contents){{0, NODES, IMPOSTORS, PAYLOADS, .material_count = 1},
                                  d->nodes,
                                  d->impostors,
                                  .materials = &d->material,
                                  .fetch = fetch,
                                  .user = d,
                                  .notes = d->notes,
                                  .pictures = d->pictures,
                                  .picture_count = PICTURES};
}

static bool finish(draft *d, const char *path, hlod_error *error) {
    bool ok = hlod_write(path, &d->contents, error);
    for (int i = 0; i < PAYLOADS; i++)
        hlod_payload_free(&d->payloads[i]);
    return ok;
}

static void expect_mesh(const hlod_scene *scene, uint32_t impostor, uint32_t payload) {
    hlod_buffers got = test_make_buffers(hlod_get_impostor(scene, impostor));
    require(hlod_decode(scene, impostor, &got, NULL));
    double height = 0;
    for (size_t v = 0; v < 5; v++)
        height += got.exact_positions[3 * v + 2];
    assert_true(height == height_of(payload));
    test_free_buffers(&got);
}

static void expect_pictures(const hlod_scene *scene, uint32_t index, float stretch) {
    const hlod_node *node = hlod_get_node(scene, index);
    assert_int_equal(node->picture_count, 2);
    assert_int_equal(node->first_picture, IMPOSTORS + 2 * (index - 1));
    for (uint32_t i = 0; i < 2; i++) {
        const hlod_impostor *own = hlod_get_impostor(scene, node->first_picture + i);
        require(own && own->cone && own->origin == HLOD_ORIGIN_PICTURE && own->node == index);
        assert_memory_equal(own->cone, &cones[1 + i], offsetof(hlod_cone, growth));
        assert_true(own->cone->growth == 4 && own->sharpest == node->first_picture + i);
        assert_true(own->distance == 0.25f * stretch && own->blur == 0.125f * stretch &&
                    own->error.mean_squared_distance == 0.5f * stretch * stretch &&
                    own->error.colour == 0.0625f);
        assert_int_equal(own->payload, 3 + i);
        assert_int_equal(scene->annotations[own->payload].shares[1], 22);
        expect_mesh(scene, node->first_picture + i, FRONT + i);
    }
}

static void expect_scene(const char *path) {
    hlod_scene *scene = hlod_open(path, NULL, NULL);
    require(scene && hlod_verify(scene, NULL));
    assert_int_equal(hlod_get_info(scene)->impostor_count, IMPOSTORS + 4);
    assert_int_equal(hlod_get_info(scene)->payload_count, PAYLOADS - 1);
    for (uint32_t i = 0; i < IMPOSTORS; i++) {
        uint32_t payload = i < 6 ? i % 3 : SOURCE;
        const hlod_impostor *own = hlod_get_impostor(scene, i);
        assert_true(!own->cone && own->poor_value == (payload == ARTIST));
        assert_int_equal(own->origin, payload == CARDS    ? HLOD_ORIGIN_CARDS
                                      : payload == ARTIST ? HLOD_ORIGIN_ARTIST
                                                          : HLOD_ORIGIN_MESH);
        expect_mesh(scene, i, payload);
    }
    expect_pictures(scene, 1, 1);
    expect_pictures(scene, 2, 2);
    assert_int_equal(hlod_get_node(scene, 3)->picture_count, 0);
    hlod_close(scene);
}

static const char *write_scene(void) {
    draft d;
    start(&d);
    const char *path = test_path("kinds.hlod");
    require(finish(&d, path, NULL));
    return path;
}

static void what_is_written_is_read(void **state) {
    (void)state;
    expect_scene(write_scene());
}

static void the_golden_file_reads_as_it_always_did(void **state) {
    (void)state;
    expect_scene(test_golden_path("v1-kinds.hlod"));
}

static void expect_refusal(draft *d, const char *words) {
    hlod_error error;
    assert_false(finish(d, test_path("refused.hlod"), &error));
    assert_non_null(strstr(error.message, words));
}

static void the_writer_refuses_what_the_loader_would(void **state) {
    (void)state;
    draft d;
    start(&d);
    d.impostors[0].origin = HLOD_ORIGIN_PICTURE;
    expect_refusal(&d, "no chain may hold");
    start(&d);
    d.pictures[1].cone = &(hlod_cone){{0, 0, 2}, 1, 0};
    expect_refusal(&d, "picture 1 lacks a cone");
    start(&d);
    d.nodes[0].picture_count = 1;
    expect_refusal(&d, "node 0 has pictures");
    start(&d);
    d.nodes[2].picture_count = 3;
    expect_refusal(&d, "node 2 has pictures");
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(what_is_written_is_read),
                                       cmocka_unit_test(the_golden_file_reads_as_it_always_did),
                                       cmocka_unit_test(the_writer_refuses_what_the_loader_would)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
