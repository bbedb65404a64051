#include "tests/import/expect.h"

#include "formats/import/guard.h"

#include <assimp/cexport.h>
#include <assimp/cimport.h>

#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

static model m;

/* A triangle of area 3 that faces +Z, its UVs, and a linear grey of 0.5 at each corner. */
static const float buffer[] = {0, 0, 0, 2,    0,    0,    0,    3,    0,    0,    0,    1,
                               0, 0, 1, 0.5f, 0.5f, 0.5f, 0.5f, 0.5f, 0.5f, 0.5f, 0.5f, 0.5f};

/* `members` adds the nodes, of which the first is the root, and the material. */
static void print_gltf(hlod_bytes *text, const char *members, const char *uri, size_t image_bytes) {
    print(text,
          "{'asset':{'version':'2.0'},'scene':0,'scenes':[{'nodes':[0]}],%s,"
          "'meshes':[{'primitives':[{'attributes':{'POSITION':0,'TEXCOORD_0':1,'COLOR_0':2},'material':0}]},"
          "{'primitives':[{'attributes':{'POSITION':0}}]}],"
          "'accessors':[{'bufferView':0,'componentType':5126,'count':3,'type':'VEC3'},"
          "{'bufferView':0,'byteOffset':36,'componentType':5126,'count':3,'type':'VEC2'},"
          "{'bufferView':0,'byteOffset':60,'componentType':5126,'count':3,'type':'VEC3'}],"
          "'bufferViews':[{'buffer':0,'byteLength':96},{'buffer':0,'byteOffset':96,'byteLength':%zu}],"
          "'buffers':[{%s'byteLength':%zu}]}",
          members, image_bytes, uri, sizeof buffer + image_bytes);
    for (size_t i = 0; i < text->size; i++)
        text->data[i] = text->data[i] == '\'' ? '"' : text->data[i];
}

static const char *write_gltf(const char *name, const char *members, const char *uri) {
    test_write("data.bin", buffer, sizeof buffer);
    hlod_bytes text = {0};
    print_gltf(&text, members, uri, 0);
    return write_bytes(name, &text);
}

#define DATA "'uri':'data.bin',"
#define ONE_NODE "'materials':[{}],'nodes':[{'mesh':0}]"

static const char *write_scene(void) {
    return write_gltf(
        "scene.gltf",
        "'materials':[{}],'nodes':[{'translation':[10,0,0],'children':[1,2,3]},"
        "{'name':'first','mesh':0,'translation':[0,0,5]},{'name':'second','mesh':0,'scale':[2,3,4]},"
        "{'name':'mirrored','mesh':1,'scale':[-1,1,1]}]",
        DATA);
}

static vec3 placed_corner(size_t object, size_t corner) {
    const hlod_source_object *instance = &m.source->objects.items[object];
    assert_int_equal(instance->prototype, 0);
    return vec3_transform(m.source->transforms.items[instance->transform].m, position_at(&m, corner));
}

static void keeps_transforms_and_instances(void **state) {
    (void)state;
    load(&m, write_scene());
    assert_flat(&m, 2, 6);
    require(m.source->objects.count == 4);
    assert_true(m.source->objects.items[0].is_prototype);
    assert_string_equal(m.source->objects.items[2].name, "second");
    assert_vector(placed_corner(1, 1), 12, 0, 5);
    assert_vector(placed_corner(2, 2), 10, 9, 0);
    assert_string_equal(object_of(&m, 1), "mirrored");
    assert_vector(position_at(&m, 5), 8, 0, 0);
    assert_contains(m.depends.data, "data.bin");

    model_free(&m);
    m.options = (hlod_import_options){.up = 'z', .scale = 2};
    import(&m, write_scene());
    assert_vector(placed_corner(1, 1), 24, 10, 0);
    assert_vector(placed_corner(2, 2), 20, 0, -18);
    assert_vector(position_at(&m, 5), 16, 0, 0);
}

static void put_word(hlod_bytes *bytes, size_t value) {
    hlod_bytes_append(
        bytes, (uint8_t[]){value & 0xff, value >> 8 & 0xff, value >> 16 & 0xff, value >> 24 & 0xff}, 4);
}

static const char *write_glb(const char *members) {
    hlod_bytes png = make_png(9, 0), json = {0}, file = {0};
    print_gltf(&json, members, "", png.size);
    print(&json, "%*s", (int)(-json.size % 4), "");
    hlod_bytes_append(&png, "\0\0\0", -png.size % 4);
    print(&file, "glTF"), put_word(&file, 2), put_word(&file, 28 + json.size + sizeof buffer + png.size);
    put_word(&file, json.size), print(&file, "JSON"), hlod_bytes_append(&file, json.data, json.size);
    put_word(&file, sizeof buffer + png.size), hlod_bytes_append(&file, "BIN", 4);
    hlod_bytes_append(&file, buffer, sizeof buffer), hlod_bytes_append(&file, png.data, png.size);
    free(png.data);
    free(json.data);
    return write_bytes("packed.GLB", &file);
}

static void converts_gltf_materials(void **state) {
    (void)state;
    load(&m,
         write_glb(
             "'nodes':[{'mesh':0}],'extensionsUsed':['KHR_texture_transform'],"
             "'images':[{'bufferView':1,'mimeType':'image/png'}],'textures':[{'source':0}],"
             "'materials':[{'name':'leaf','alphaMode':'MASK','pbrMetallicRoughness':{'roughnessFactor':0.25,"
             "'baseColorFactor':[1,0.5,0,1],'baseColorTexture':{'index':0,'extensions':{'KHR_texture_"
             "transform':"
             "{'offset':[0.25,0.5],'scale':[2,3],'rotation':1.57079633}}}}}]"));
    const hlod_material *leaf = material_of(&m, 0);
    assert_string_equal(leaf->name, "leaf");
    assert_vector(vec3_loadf(leaf->colour), 1, 0.735357, 0);
    assert_near(leaf->roughness, 0.25);
    assert_int_equal(leaf->alpha_mode, HLOD_ALPHA_MASK);
    assert_string_equal(texture_of(&m, 0, HLOD_TEXTURE_COLOUR), "packed-0");
    assert_string_equal(object_of(&m, 0), "packed");
    assert_int_equal(colour_at(&m, 0), 0xbcbcbcff);
    assert_vector(uv_at(&m, 0), 0.25, 0.5, 0);
    assert_vector(uv_at(&m, 1), 0.25, 2.5, 0);
    assert_vector(uv_at(&m, 2), 3.25, 0.5, 0);
}

#define FACET                                                                             \
    "solid part\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 2 0 0\nvertex 0 3 " \
    "0\nendloop\nendfacet\n"
#define OFF_CORNERS "0 0 0\n2 1 0\n4 0 0\n2 3 0\n"

static void reads_stl_off_and_collada(void **state) {
    (void)state;
    load(&m, write_text("part.STL", FACET "endsolid part\n"));
    assert_flat(&m, 1, 3);
    assert_int_equal(m.corners[HLOD_NORMALS][0], HLOD_NONE);
    assert_near(material_of(&m, 0)->colour[0], 0.8);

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

static void reads_fbx(void **state) {
    (void)state;
    const struct aiScene *scene = aiImportFile(
        write_gltf(
            "moved.gltf",
            "'materials':[{}],'nodes':[{'children':[1]},{'name':'sign','mesh':0,'translation':[0,0,5]}]",
            DATA),
        0);
    require(scene);
    assert_int_equal(aiExportScene(scene, "fbxa", test_path("moved.fbx"), 0), aiReturn_SUCCESS);
    aiReleaseImport(scene);
    load(&m, test_path("moved.fbx"));
    assert_flat(&m, 1, 3);
    assert_vector(position_at(&m, 1), 2, 0, 5);
    assert_string_equal(object_of(&m, 0), "sign");
}

static void refuses_bad_input(void **state) {
    (void)state;
    assert_refused(write_text("short.stl", FACET), HLOD_ERROR_INPUT, "cut short");
    assert_refused(write_text("short.off", "OFF\n4 2 0\n" OFF_CORNERS "3 0 1 2\n"), HLOD_ERROR_INPUT,
                   "cut short");
    assert_refused(write_text("index.off", "OFF\n4 1 0\n" OFF_CORNERS "3 0 1 9\n"), HLOD_ERROR_INPUT,
                   "out of range");
    assert_refused(write_text("notes.txt", "nothing here"), HLOD_ERROR_INPUT, "not a model");
    assert_refused(
        write_gltf("small.gltf", ONE_NODE ",'extensionsRequired':['EXT_meshopt_compression']", DATA),
        HLOD_ERROR_INPUT, "EXT_meshopt_compression");
    load_with_warning(&m,
                      write_gltf("webp.gltf", ONE_NODE ",'extensionsRequired':['EXT_texture_webp']", DATA),
                      "its textures are missing");
    load_with_warning(
        &m,
        write_text("far.off", "OFF\n3 1 0\n500000 5000000 0\n500001 5000000 0\n500000 5000001 0\n3 0 1 2\n"),
        "single precision");
}

static void opens_nothing_outside_the_models_folder(void **state) {
    (void)state;
    make_folder("inner");
    assert_refused(write_gltf("inner/up.gltf", ONE_NODE, "'uri':'../data.bin',"), HLOD_ERROR_INPUT,
                   "outside the model's folder");
    assert_int_equal(symlink("../data.bin", test_path("inner/data.bin")), 0);
    assert_refused(write_gltf("inner/link.gltf", ONE_NODE, DATA), HLOD_ERROR_INPUT,
                   "outside the model's folder");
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
    if (!model_import(&own, context) || own.triangles != 2)
        abort();
    model_free(&own);
}

static void runs_on_several_threads_at_once(void **state) {
    (void)state;
    hlod_pool *pool = hlod_pool_create(3);
    hlod_parallel_for(pool, 9, import_in_parallel, (void *)write_scene());
    hlod_pool_destroy(pool);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keeps_transforms_and_instances),
        cmocka_unit_test(converts_gltf_materials),
        cmocka_unit_test(reads_stl_off_and_collada),
        cmocka_unit_test(reads_fbx),
        cmocka_unit_test(refuses_bad_input),
        cmocka_unit_test(opens_nothing_outside_the_models_folder),
        cmocka_unit_test(survives_the_child),
        cmocka_unit_test(runs_on_several_threads_at_once),

    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    model_free(&m);
    return failed;
}
