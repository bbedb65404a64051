#include "tests/import/expect.h"

#include "formats/import/guard.h"

#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

static model m;

#define OFF_CORNERS "0 0 0\n2 1 0\n4 0 0\n2 3 0\n"

static void reads_off_and_collada(void **state) {
    (void)state;
    load(&m, write_text("dart.off", "OFF\n4 1 0\n" OFF_CORNERS "4 0 1 2 3\n"));
    assert_flat(&m, 2, 4);
    assert_string_equal(object_of(&m, 0), "dart");
    assert_near(material_of(&m, 0)->colour[0], 0.8);

    load(
        &m,
        write_text(
            "room.dae",
            "<?xml version='1.0'?><COLLADA version='1.4.1'><library_geometries><geometry id='g'><mesh>"
            "<source id='p'><float_array id='a' count='9'>0 0 0 2 0 0 0 3 0</float_array><technique_common>"
            "<accessor source='#a' count='3' stride='3'><param name='X'/><param name='Y'/><param "
            "name='Z'/></accessor>"
            "</technique_common></source><vertices id='v'><input semantic='POSITION' source='#p'/></vertices>"
            "<triangles count='1'><input semantic='VERTEX' source='#v' offset='0'/><p>0 1 2</p></triangles>"
            "</mesh></geometry></library_geometries><library_visual_scenes><visual_scene id='s'>"
            "<node id='n' name='floor'><scale>2 2 2</scale><instance_geometry "
            "url='#g'/></node></visual_scene>"
            "</library_visual_scenes><scene><instance_visual_scene url='#s'/></scene></COLLADA>"));
    assert_flat(&m, 1, 12);
    assert_string_equal(object_of(&m, 0), "floor");
}

static void refuses_bad_input(void **state) {
    (void)state;
    assert_refused(write_text("short.off", "OFF\n4 2 0\n" OFF_CORNERS "3 0 1 2\n"), HLOD_ERROR_INPUT,
                   "cut short");
    assert_refused(write_text("index.off", "OFF\n4 1 0\n" OFF_CORNERS "3 0 1 9\n"), HLOD_ERROR_INPUT,
                   "out of range");
    assert_refused(write_text("notes.txt", "nothing here"), HLOD_ERROR_INPUT, "not a model");
    load_with_warning(
        &m,
        write_text("far.off", "OFF\n3 1 0\n500000 5000000 0\n500001 5000000 0\n500000 5000001 0\n3 0 1 2\n"),
        "single precision");
}

/* assimp reads this version. `uri` names the buffer. */
static const char *write_gltf_1(const char *name, const char *uri) {
    static const float corners[] = {0, 0, 0, 2, 0, 0, 0, 3, 0};
    test_write("data.bin", corners, sizeof corners);
    hlod_bytes text = {0};
    print_quoted(
        &text,
        "{'asset':{'version':'1.0'},'scene':'s','scenes':{'s':{'nodes':['a','b']}},"
        "'nodes':{'a':{'meshes':['m']},'b':{'meshes':['m'],'translation':[0,0,5]}},"
        "'meshes':{'m':{'primitives':[{'attributes':{'POSITION':'p'},'material':'grey'}]}},'materials':{'"
        "grey':{}},"
        "'accessors':{'p':{'bufferView':'v','byteOffset':0,'componentType':5126,'count':3,'type':'VEC3'}},"
        "'bufferViews':{'v':{'buffer':'d','byteOffset':0,'byteLength':36}},'buffers':{'d':{'uri':'%s','"
        "byteLength':36}}}",
        uri);
    return write_bytes(name, &text);
}

static void reads_gltf_1_with_its_instances(void **state) {
    (void)state;
    load(&m, write_gltf_1("old.gltf", "data.bin"));
    assert_flat(&m, 1, 3);
    assert_int_equal(m.source->objects.count, 3);
    assert_vector(placed_corner(&m, 2, 1), 2, 0, 5);
    assert_contains(m.depends.data, "data.bin");
}

static void opens_nothing_outside_the_models_folder(void **state) {
    (void)state;
    make_folder("inner");
    assert_refused(write_gltf_1("inner/up.gltf", "../data.bin"), HLOD_ERROR_INPUT,
                   "outside the model's folder");
    assert_int_equal(symlink("../data.bin", test_path("inner/data.bin")), 0);
    assert_refused(write_gltf_1("inner/link.gltf", "data.bin"), HLOD_ERROR_INPUT,
                   "outside the model's folder");
}

static void names_the_formats_it_does_not_read(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {"old.fbx", "; FBX 6.1.0 project file\nFBXHeaderExtension:  {\n FBXVersion: 6100\n}\n", "FBX 6.1"},
        {"part.stp", "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;\n", "STEP"},
        {"stage.usda", "#usda 1.0\n", "USD"},
        {"stage.usd", "PXR-USDC", "USD"},
        {"stage.usdz", "PK\3\4", "USD"},
        {"town.city.json", " {\"type\": \"CityJSON\", \"version\": \"2.0\"}", "CityJSON"},
        {"scan.laz", "LASF", "LAS or LAZ"}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_refused(write_text(cases[i][0], cases[i][1]), HLOD_ERROR_INPUT, cases[i][2]);
        assert_refused(test_path(cases[i][0]), HLOD_ERROR_INPUT, "export");
    }
    static const char binary[] = "Kaydara FBX Binary  \0\x1a\0\xd4\x17\0\0";
    assert_refused(test_write("binary.fbx", binary, sizeof binary), HLOD_ERROR_INPUT, "FBX 6.1");
}

static void crash(hlod_child *child, void *context) {
    (void)child, (void)context;
    abort();
}

/* The limit's own signal, without the wait for it. */
static void run_out_of_time(hlod_child *child, void *context) {
    (void)child, (void)context;
    raise(SIGXCPU);
}

static void hang(hlod_child *child, void *context) {
    (void)child, (void)context;
    pause();
}

static void hang_once(hlod_child *child, void *context) {
    if (!*(int *)context) {
        hlod_child_send(child, 0, NULL, 0, NULL, 0);
        pause();
    }
}

static void map_too_much(hlod_child *child, void *context) {
    (void)context;
    if (mmap(NULL, 2 * (size_t)HLOD_GUARD_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) == MAP_FAILED)
        hlod_child_send(child, 1, NULL, 0, NULL, 0);
}

static bool count_message(void *context, uint32_t kind, void *data, size_t size) {
    (void)kind, (void)data, (void)size;
    return ++*(int *)context;
}

static bool cancel(void *user, double fraction) {
    (void)user, (void)fraction;
    return false;
}

static void survives_the_child(void **state) {
    (void)state;
    hlod_error error = {0};
    hlod_import_options options = {0};
    hlod_importer importer = {.options = &options, .error = &error};
    int messages = 0;
    hlod_guarded_job job = {"the job", crash, count_message, &messages, 0};
    assert_false(hlod_run_guarded(&importer, &job));
    assert_contains(error.message, "the job crashed");

    job.work = run_out_of_time;
    assert_false(hlod_run_guarded(&importer, &job));
    assert_int_equal(error.status, HLOD_ERROR_LIMIT);

    job.work = hang_once;
    assert_true(hlod_run_guarded(&importer, &job));
    job.work = map_too_much;
    assert_true(hlod_run_guarded(&importer, &job));
    assert_int_equal(messages, 2);

    job.work = hang;
    options.progress = cancel;
    assert_false(hlod_run_guarded(&importer, &job));
    assert_int_equal(error.status, HLOD_ERROR_CANCELLED);
}

static void import_in_parallel(void *context, size_t index) {
    model own = {0};
    (void)index;
    if (!model_import(&own, context) || own.triangles != 1)
        abort();
    model_free(&own);
}

static void runs_on_several_threads_at_once(void **state) {
    (void)state;
    hlod_pool *pool = hlod_pool_create(3);
    hlod_parallel_for(pool, 9, import_in_parallel, (void *)write_gltf_1("many.gltf", "data.bin"));
    hlod_pool_destroy(pool);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_gltf_1_with_its_instances),         cmocka_unit_test(reads_off_and_collada),
        cmocka_unit_test(names_the_formats_it_does_not_read),      cmocka_unit_test(refuses_bad_input),
        cmocka_unit_test(opens_nothing_outside_the_models_folder), cmocka_unit_test(survives_the_child),
        cmocka_unit_test(runs_on_several_threads_at_once),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    model_free(&m);
    return failed;
}
