/* The writer and the loader: what survives the trip, and what damage and failed allocations do. */
#include "base/random.h"
#include "base/vec3.h"
#include "formats/hlod/pack.h"
#include "formats/hlod/write.h"
#include "tests/file/repair.h"
#include "tests/support/terrain.h"
#include "tests/support/test.h"

#include <stdio.h>
#include <unistd.h>

static const test_terrain everything = {
    .depth = 1, .side = 4, .textures = true, .colours = true, .instances = true};

typedef struct counter {
    const uint8_t *file;
    uint64_t bytes_read, furthest;
    size_t allocations, failing, live, largest;
} counter;

static bool read_counted(void *user, uint64_t offset, void *buffer, size_t size) {
    counter *count = user;
    count->bytes_read += size;
    count->furthest = HLOD_MAX(count->furthest, offset + size);
    memcpy(buffer, count->file + offset, size);
    return true;
}

static void *allocate(void *user, size_t size) {
    counter *count = user;
    count->largest = HLOD_MAX(count->largest, size);
    if (++count->allocations == count->failing)
        return NULL;
    count->live++;
    return malloc(size);
}

static void release(void *user, void *block) {
    ((counter *)user)->live--;
    free(block);
}

static hlod_scene *open_counted(counter *count, size_t size, bool preview, hlod_error *error) {
    hlod_open_options options = {sizeof options, {allocate, release, count}, preview};
    return hlod_open_reader(&(hlod_reader){read_counted, count, size}, &options, error);
}

static void the_hierarchy_is_derived(void **state) {
    (void)state;
    test_terrain terrain = {.depth = 2, .textures = true, .instances = true, .offset = {5e5, 0, -5.4e6}};
    hlod_scene *scene = hlod_open(test_write_terrain("a.hlod", terrain), NULL, NULL);
    require(scene && hlod_verify(scene, NULL));
    const hlod_scene_info *info = hlod_get_info(scene);
    assert_true(info->node_count == 21 && info->impostor_count == 42 && info->payload_count == 12);
    assert_true(info->source_triangles == 16 * 128 && info->min[2] == -5.4e6 && info->max[0] == 5e5 + 16);
    const hlod_node *group = hlod_get_node(scene, 4), *leaf = hlod_get_node(scene, 20);
    assert_true(group->first_child == 17 && group->area == 64 && group->source_triangles == 512);
    assert_true(leaf->parent == 4 && leaf->first_impostor == 40 && leaf->transform[11] == 8);
    assert_string_equal(hlod_get_object(scene, leaf->objects[0])->name, "tile 15");
    assert_int_equal(hlod_get_impostor(scene, 41)->node, 20);
    assert_null(hlod_get_node(scene, 21));
    /* Coarse first: every stand-in lies before any leaf's finest payload. */
    assert_true(scene->payloads[0].offset == info->index_bytes);
    assert_true(scene->payloads[scene->impostors[16].payload].offset <
                scene->payloads[scene->impostors[11].payload].offset);
    hlod_close(scene);
}

static void a_preview_reads_the_same_at_any_size(void **state) {
    (void)state;
    uint64_t bytes[2];
    for (uint32_t i = 0; i < 2; i++) {
        size_t size = 0;
        uint8_t *file = test_read_file(
            test_write_terrain("a.hlod", (test_terrain){1 + 3 * i, 2, .textures = true}), &size);
        counter whole = {.file = file}, head = {.file = file};
        hlod_scene *scene = open_counted(&whole, size, false, NULL),
                   *preview = open_counted(&head, size, true, NULL);
        require(scene && preview);
        assert_int_equal(whole.furthest, scene->info.index_bytes);
        assert_true(preview->info.preview && preview->info.node_count == 1 &&
                    preview->info.texture_count == 1);
        assert_true(preview->info.source_triangles == scene->info.source_triangles);
        bytes[i] = head.bytes_read;
        assert_true(hlod_verify(preview, NULL));
        hlod_close(scene);
        hlod_close(preview);
        free(file);
    }
    assert_in_range(bytes[1], 1, bytes[0] + 8);
}

static bool fetch_zeros(void *user, hlod_blob_kind kind, uint32_t index, void *bytes, hlod_error *error) {
    (void)kind, (void)index;
    *(uint8_t *)bytes = 0;
    return !user || HLOD_FAIL(error, HLOD_ERROR_IO, "gone");
}

/* A path of nodes, each a small part of its parent, with empty payloads. */
static hlod_contents make_path(uint32_t count, uint64_t seed) {
    static hlod_node nodes[HLOD_FILE_MAX_DEPTH + 2];
    static hlod_impostor impostors[HLOD_FILE_MAX_DEPTH + 2];
    static const hlod_object object = {"caf\xe9", 2, NULL};
    static const uint32_t member = 0;
    double size = 1e5, corner[3] = {5e5, -30, 5.4e6};
    for (uint32_t i = 0; i < count; i++) {
        nodes[i] = (hlod_node){
            .child_count = i + 1 < count, .impostor_count = 1, .object_count = 1, .objects = &member};
        impostors[i] =
            (hlod_impostor){.bytes = 1, .error = {(float)hlod_random_unit(&seed), 1e-20f, 0, 0.3f, 0}};
        for (int axis = 0; axis < 3; axis++) {
            nodes[i].min[axis] = corner[axis];
            nodes[i].max[axis] = corner[axis] + size;
            corner[axis] += size * hlod_random_unit(&seed) / 2;
        }
        size *= i == 1 ? 1e-7 : 0.5;
    }
    return (hlod_contents){{0, count, count, 1, .object_count = 1},
                           nodes,
                           impostors,
                           &object,
                           NULL,
                           NULL,
                           fetch_zeros,
                           NULL,
                           .notes = NULL};
}

static void a_bolt_in_a_city_keeps_its_bounds(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 8; seed++) {
        hlod_contents given = make_path(6, seed);
        assert_true(hlod_write(test_path("a.hlod"), &given, NULL));
        hlod_scene *scene = hlod_open(test_path("a.hlod"), NULL, NULL);
        require(scene && hlod_verify(scene, NULL));
        float greatest = 0;
        for (uint32_t i = 6; i--;) {
            const hlod_node *own = &given.nodes[i], *got = &scene->nodes[i];
            for (int axis = 0; axis < 3; axis++) {
                assert_true(got->min[axis] <= own->min[axis] && got->max[axis] >= own->max[axis]);
                assert_true(got->max[axis] - got->min[axis] < 1.003 * (own->max[axis] - own->min[axis]));
            }
            hlod_deviation error = scene->impostors[i].error;
            greatest = fmaxf(greatest, given.impostors[i].error.max_distance);
            assert_true(error.max_distance >= greatest && error.max_distance < 1.004 * greatest);
            assert_true(fabs(error.mean_squared_distance / 1e-20 - 1) < 0.002 && got->importance == 2);
        }
        assert_string_equal(scene->objects[0].name, "caf\xef\xbf\xbd");
        hlod_close(scene);
    }
}

static void a_failed_write_leaves_no_file(void **state) {
    (void)state;
    hlod_error error;
    hlod_contents contents = make_path(HLOD_FILE_MAX_DEPTH + 2, 0);
    assert_false(hlod_write(test_path("b.hlod"), &contents, &error));
    assert_int_equal(error.status, HLOD_ERROR_LIMIT);
    contents = make_path(2, 0);
    contents.user = &contents;
    assert_false(hlod_write(test_path("b.hlod"), &contents, &error));
    assert_string_equal(error.message, "gone");
    assert_int_equal(access(test_path("b.hlod"), F_OK), -1);
}

static void every_truncation_and_flipped_byte_is_an_error(void **state) {
    (void)state;
    size_t size = 0;
    uint8_t *file = test_read_file(test_write_terrain("a.hlod", everything), &size);
    assert_true(use_file(file, size));
    for (size_t at = 0; at < size; at++) {
        hlod_error error;
        assert_null(hlod_open_memory(file, at, NULL, &error));
        assert_non_null(strstr(error.message, at ? "cut short" : "empty"));
        file[at] ^= 1u << at % 8;
        assert_false(use_file(file, size));
        file[at] ^= 1u << at % 8;
    }
    free(file);
}

static void damage_under_right_checksums_is_survived(void **state) {
    (void)state;
    size_t size = 0, refused = 0;
    uint8_t *file = test_read_file(test_write_terrain("a.hlod", everything), &size), *copy = malloc(size);
    require(copy);
    for (uint64_t seed = 0, round = 0; round < 2000; round++) {
        memcpy(copy, file, size);
        for (uint64_t i = 0; i <= round % 3; i++)
            copy[hlod_random(&seed) % size] = (uint8_t)(round % 2 ? 255 : hlod_random(&seed));
        repair_checksums(copy, size);
        refused += !use_file(copy, size);
    }
    assert_in_range(refused, 500, 1950);
    free(copy);
    free(file);
}

/* A file with the given index and data, after a section of a kind that version 1 does not know. */
static hlod_bytes assemble(const hlod_bytes *index, const uint8_t *data, size_t size) {
    hlod_bytes file = {0};
    hlod_bytes_append(&file, HLOD_MAGIC, 8);
    const uint64_t fields[] = {1 | UINT64_C(4) << 32, 99,  1, 100, 0, HLOD_KIND_INDEX, index->size,
                               HLOD_KIND_DATA,        size};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        hlod_put_bytes(&file, fields[i], 8);
    hlod_put_bytes(&file, 0, HLOD_CHECKSUM_BYTES + 1);
    hlod_bytes_append(&file, index->data, index->size);
    hlod_bytes_append(&file, data, size);
    repair_checksums(file.data, file.size);
    return file;
}

/* The index of a file whose sections are an index and data, not deflated. */
static hlod_bytes plain_index(const uint8_t *file, const hlod_section *index) {
    hlod_unpacking pack;
    hlod_cursor streams[HLOD_MAX_STREAMS];
    require(hlod_measure_pack(file + index->offset, index->size, &pack, NULL));
    size_t head = (size_t)(pack.body.at - (file + index->offset)), size = head + pack.total;
    hlod_bytes plain = {malloc(size), size, size, false};
    require(plain.data);
    memcpy(plain.data, file + index->offset, head);
    require(hlod_unpack(&pack, plain.data + head, streams, NULL));
    return plain;
}

/* The index and the data are a file's last two sections. */
static const hlod_section *index_of(const hlod_scene *scene) {
    return &scene->sections[scene->section_count - 2];
}

static void spoil_each_byte_of_the_index(const char *name, size_t least_refused) {
    size_t size = 0, refused = 0;
    uint8_t *golden = test_read_file(test_golden_path(name), &size);
    hlod_scene *scene = hlod_open_memory(golden, size, NULL, NULL);
    require(scene);
    const hlod_section *data = index_of(scene) + 1;
    hlod_bytes index = plain_index(golden, index_of(scene));
    for (size_t i = 0; i <= 2 * index.size; i++) {
        uint8_t *byte = &index.data[i % index.size], change = !i ? 0 : i <= index.size ? 0xff : 0x44;
        *byte ^= change;
        hlod_bytes file = assemble(&index, golden + data->offset, data->size);
        bool sound = use_file(file.data, file.size);
        assert_true(sound || i);
        refused += !sound;
        *byte ^= change;
        free(file.data);
    }
    assert_in_range(refused, least_refused, 2 * index.size - 500);
    free(index.data);
    hlod_close(scene);
    free(golden);
}

/* Spoils bytes of the index, not deflated, and of the sections that follow the data. */
static void spoil_the_additions(const char *name, int rounds) {
    size_t size = 0, refused = 0;
    uint8_t *golden = test_read_file(test_golden_path(name), &size);
    hlod_scene *scene = hlod_open_memory(golden, size, NULL, NULL);
    require(scene);
    const hlod_section *index = hlod_find_section(scene, HLOD_KIND_INDEX),
                       *last = &scene->sections[scene->section_count - 1];
    hlod_bytes plain = plain_index(golden, index), file = {0};
    hlod_store_bytes(golden + HLOD_HEADER_BYTES + (index - scene->sections) * HLOD_SECTION_BYTES +
                         HLOD_SECTION_SIZE,
                     plain.size, 8);
    uint64_t seed = 1;
    for (int round = 0; round < rounds; round++, file.size = 0) {
        hlod_bytes_append(&file, golden, index->offset);
        hlod_bytes_append(&file, plain.data, plain.size);
        hlod_bytes_append(&file, golden + index[1].offset, size - index[1].offset);
        require(!file.failed);
        /* The new streams are the index's last. */
        size_t back = 1 + hlod_random(&seed) % (round % 2 ? last->size : HLOD_MIN(plain.size, 200));
        file.data[(round % 2 ? file.size : index->offset + plain.size) - back] ^=
            round ? 1u << hlod_random(&seed) % 8 : 0;
        repair_checksums(file.data, file.size);
        bool sound = use_file(file.data, file.size);
        assert_true(sound || round);
        refused += !sound;
    }
    assert_in_range(refused, rounds / 10, rounds - rounds / 10);
    free(file.data), free(plain.data), free(golden);
    hlod_close(scene);
}

static void damage_to_pictures_and_morphs_is_survived(void **state) {
    (void)state;
    spoil_the_additions("v1-kinds.hlod", 1500);
    spoil_the_additions("v1-morphs.hlod", 300);
}

static void any_byte_of_an_index_with_every_material_feature_may_be_wrong(void **state) {
    (void)state;
    spoil_each_byte_of_the_index("v1-materials.hlod", 500);
}

static void any_byte_of_an_index_with_annotations_may_be_wrong(void **state) {
    (void)state;
    spoil_each_byte_of_the_index("v1-annotated.hlod", 400);
}

typedef struct forgery {
    const char *message; /* NULL: it must open */
    uint64_t depth, claimed_nodes, root_children, triangles;
    double root_max;
    uint8_t leaf_error;
} forgery;

/* A path of nodes whose root and leaf have an impostor. */
static hlod_bytes forge(forgery own) {
    hlod_bytes streams[HLOD_INDEX_STREAM_COUNT + 1] = {{0}}, index = {0};
    const uint64_t counts[] = {0, own.claimed_nodes, 2, 1, 0, 0, 0}, payload[] = {own.triangles, 0, 1, 0};
    for (int i = 0; i < 7; i++)
        hlod_put_varint(&streams[HLOD_INDEX_SCENE], counts[i]);
    for (int i = 0; i < 4; i++)
        hlod_put_varint(&streams[HLOD_INDEX_PAYLOADS], payload[i]);
    for (int i = 0; i < 6; i++)
        hlod_put_double(&streams[HLOD_INDEX_BOUNDS], i < 3 ? 0 : own.root_max);
    for (uint32_t i = 0; i <= own.depth; i++) {
        hlod_put_varint(&streams[HLOD_INDEX_SHAPES], i ? i < own.depth : own.root_children);
        hlod_put_bytes(&streams[HLOD_INDEX_SHAPES], !i || i == own.depth, i ? 3 : 2);
        hlod_put_bytes(&streams[HLOD_INDEX_BOUNDS], 0, i ? 6 : 0);
    }
    for (int i = 0; i < 2; i++) {
        hlod_put_byte(&streams[HLOD_INDEX_REFERENCES], (uint64_t)i);
        hlod_put_bytes(&streams[HLOD_INDEX_ERRORS_HIGH], i ? own.leaf_error : 100, 5);
        hlod_put_bytes(&streams[HLOD_INDEX_ERRORS_LOW], 0, 5);
    }
    hlod_put_bytes(&streams[HLOD_INDEX_LEAVES], 0, 2);
    hlod_put_float(&streams[HLOD_INDEX_AREAS], 1);
    hlod_put_byte(&streams[HLOD_INDEX_STREAM_COUNT], 7); /* of a later version */
    assert_true(hlod_pack_streams(streams, HLOD_INDEX_STREAM_COUNT + 1, HLOD_DEFLATE_SMALL, &index, NULL));
    hlod_bytes file = assemble(&index, (const uint8_t[5]){0}, 5);
    free(index.data);
    return file;
}

static void expect(hlod_bytes file, const char *message) {
    counter count = {.file = file.data};
    hlod_error error;
    hlod_scene *scene = open_counted(&count, file.size, false, &error);
    if (message ? scene || !strstr(error.message, message) : !scene || !hlod_verify(scene, &error))
        fail_msg("expected %s, got %s", message ? message : "a scene", scene ? "a scene" : error.message);
    assert_in_range(count.largest, 1, 100000);
    hlod_close(scene);
    free(file.data);
}

static void forged_indexes_are_refused_in_little_memory(void **state) {
    (void)state;
    const forgery forgeries[] = {{NULL, HLOD_FILE_MAX_DEPTH, HLOD_FILE_MAX_DEPTH + 1, 1, 0, 1, 0},
                                 {"deeper", HLOD_FILE_MAX_DEPTH + 1, HLOD_FILE_MAX_DEPTH + 2, 1, 0, 1, 0},
                                 {"counts more", 1, 4000000000, 1, 0, 1, 0},
                                 {"does not fit", 1, 2, UINT64_MAX, 0, 1, 0},
                                 {"an impostor of node 0", 1, 2, 1, 10000000, 1, 0},
                                 {"bounds", 1, 2, 1, 0, NAN, 0},
                                 {"bounds", 1, 2, 1, 0, -1, 0},
                                 {"an impostor of node 1", 1, 2, 1, 0, 1, 255},
                                 {"less error", 1, 2, 1, 0, 1, 101}};
    for (size_t i = 0; i < sizeof forgeries / sizeof *forgeries; i++)
        expect(forge(forgeries[i]), forgeries[i].message);
    uint8_t bomb[64] = {1, 0xff, 0xff, 0xff, 0x7f};
    expect(assemble(&(hlod_bytes){.data = bomb, .size = sizeof bomb}, NULL, 0), "claims more");
    hlod_bytes newer = forge(forgeries[0]);
    newer.data[HLOD_HEADER_VERSION] = 2;
    expect(newer, "format version 2 is newer");
}

typedef struct damage {
    const char *message; /* NULL: it must open */
    int stream, growth;  /* in bytes: -1, 0 or 1 */
    size_t at, count;    /* the bytes that become `value` */
    uint8_t value;
} damage;

static hlod_bytes damage_annotations(damage own) {
    size_t size = 0;
    uint8_t *golden = test_read_file(test_golden_path("v1-annotated.hlod"), &size);
    hlod_scene *scene = hlod_open_memory(golden, size, NULL, NULL);
    require(scene);
    const hlod_section *data = index_of(scene) + 1;
    hlod_bytes plain = plain_index(golden, index_of(scene)), index = {0};
    hlod_bytes streams[HLOD_INDEX_STREAM_COUNT] = {{0}}, *spoilt = &streams[own.stream];
    hlod_unpacking pack;
    hlod_cursor cursors[HLOD_MAX_STREAMS];
    require(hlod_measure_pack(plain.data, plain.size, &pack, NULL));
    uint8_t *room = malloc(pack.total);
    require(room && hlod_unpack(&pack, room, cursors, NULL));
    for (int i = 0; i < HLOD_INDEX_STREAM_COUNT; i++)
        while (cursors[i].at < cursors[i].end)
            hlod_put_byte(&streams[i], hlod_take_byte(&cursors[i]));
    require(spoilt->data && own.at + own.count < spoilt->size);
    memset(spoilt->data + own.at, own.value, own.count);
    hlod_put_bytes(spoilt, 0, own.growth > 0);
    spoilt->size -= own.growth < 0;
    assert_true(hlod_pack_streams(streams, HLOD_INDEX_STREAM_COUNT, HLOD_DEFLATE_SMALL, &index, NULL));
    hlod_bytes file = assemble(&index, golden + data->offset, data->size);
    free(index.data);
    free(room);
    free(plain.data);
    hlod_close(scene);
    free(golden);
    return file;
}

static void damaged_annotations_are_named(void **state) {
    (void)state;
    const char *first = "the annotation of payload 0 has a value out of range",
               *any = "the annotation of payload";
    const damage cases[] = {
        {NULL, HLOD_INDEX_SHARES, 0, 0, 1, 255},
        {"stream 20 has the wrong length", HLOD_INDEX_SCENE, 0, 0, 1, 0}, /* the flag is lost */
        {first, HLOD_INDEX_LENGTHS, 0, 0, 2, 0xff},                       /* a distance that is NaN */
        {first, HLOD_INDEX_LENGTHS, 0, 2, 2, 0xbf},                       /* a negative blur */
        {first, HLOD_INDEX_VARIANTS, 0, 0, 1, 2 * HLOD_MOST_VARIANTS + 2},
        {first, HLOD_INDEX_VARIANTS, 0, 0, 2, 3},   /* a variant whose material is before the first */
        {any, HLOD_INDEX_SKETCHES, 0, 0, 8, 0x7f},  /* a huge origin */
        {any, HLOD_INDEX_SKETCHES, 0, 24, 4, 0xbf}, /* a negative size */
        {any, HLOD_INDEX_SKETCHES, 0, 36, 1, 0},
        {any, HLOD_INDEX_SKETCHES, 0, 36, 1, HLOD_MOST_PATCHES + 1},
        {any, HLOD_INDEX_SKETCHES, 0, 37, 1, HLOD_MOST_OCCLUDERS + 1}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect(damage_annotations(cases[i]), cases[i].message);
    for (int stream = HLOD_INDEX_ANNOTATIONS; stream <= HLOD_INDEX_OCCLUDERS; stream++) {
        char message[48];
        snprintf(message, sizeof message, "stream %d has the wrong length", stream);
        expect(damage_annotations((damage){.stream = stream, .growth = 1}), message);
        expect(damage_annotations((damage){.stream = stream, .growth = -1}),
               stream == HLOD_INDEX_SKETCHES ? any : message);
    }
}

static void fail_each_allocation(const char *path) {
    size_t size = 0;
    uint8_t *file = test_read_file(path, &size);
    counter count = {.allocations = 1};
    for (size_t failing = 1; count.allocations >= count.failing; failing++) {
        count = (counter){.file = file, .failing = failing};
        hlod_error error = {.status = HLOD_OK};
        hlod_scene *scene = open_counted(&count, size, false, &error);
        hlod_stream *stream =
            scene && hlod_verify(scene, &error) ? hlod_stream_create(scene, NULL, &error) : NULL;
        assert_int_equal(error.status, count.allocations >= failing ? HLOD_ERROR_MEMORY : HLOD_OK);
        assert_true(!stream == (error.status != HLOD_OK));
        hlod_stream_destroy(stream);
        hlod_close(scene);
        assert_int_equal(count.live, 0);
    }
    assert_true(count.allocations > 40);
    free(file);
}

static void every_failed_allocation_is_survived(void **state) {
    (void)state;
    fail_each_allocation(test_write_terrain("a.hlod", everything));
    fail_each_allocation(test_golden_path("v1-annotated.hlod"));
    fail_each_allocation(test_golden_path("v1-kinds.hlod"));
    fail_each_allocation(test_golden_path("v1-morphs.hlod"));
}

static void verify_finds_an_impostor_outside_its_bounds(void **state) {
    (void)state;
    hlod_scene *scene = hlod_open(test_write_terrain("a.hlod", everything), NULL, NULL);
    require(scene);
    scene->nodes[4].max[0] -= 1;
    hlod_error error;
    assert_false(hlod_verify(scene, &error));
    assert_non_null(strstr(error.message, "outside the bounds of node 4"));
    hlod_close(scene);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_hierarchy_is_derived),
        cmocka_unit_test(a_preview_reads_the_same_at_any_size),
        cmocka_unit_test(a_bolt_in_a_city_keeps_its_bounds),
        cmocka_unit_test(a_failed_write_leaves_no_file),
        cmocka_unit_test(every_truncation_and_flipped_byte_is_an_error),
        cmocka_unit_test(damage_under_right_checksums_is_survived),
        cmocka_unit_test(any_byte_of_an_index_with_every_material_feature_may_be_wrong),
        cmocka_unit_test(any_byte_of_an_index_with_annotations_may_be_wrong),
        cmocka_unit_test(forged_indexes_are_refused_in_little_memory),
        cmocka_unit_test(damaged_annotations_are_named),
        cmocka_unit_test(damage_to_pictures_and_morphs_is_survived),
        cmocka_unit_test(every_failed_allocation_is_survived),
        cmocka_unit_test(verify_finds_an_impostor_outside_its_bounds)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
