/* glTF's containers, accessors, nodes and poses. */
#include "tests/import/gltf_file.h"

static model m;

static const char *glb(gltf_file g, const char *members) {
    return write_glb("model.glb", g, members);
}

static void keeps_transforms_and_instances(void **state) {
    (void)state;
    const char *path = glb(
        triangle(), SCENE
        "'nodes':[{'translation':[10,0,0],'children':[1,2,3,4]},{'name':'first','mesh':0,'translation':[0,0,"
        "5]},"
        "{'name':'second','mesh':0,'scale':[2,3,4],'rotation':[0,0,1,1]},"
        "{'name':'mirrored','mesh':1,'matrix':[-1,0,0,0,0,1,0,0,0,0,1,0,0,0,7,1]},"
        "{'mesh':1,'extensions':{'KHR_node_visibility':{'visible':false}}},{'name':'in no scene','mesh':1}],"
        "'meshes':[{'primitives':[{'attributes':{'POSITION':0}}]},{'primitives':[{'attributes':{'POSITION':0}"
        "}]}]");
    load(&m, path);
    assert_flat(&m, 2, 6);
    require(m.source->objects.count == 4);
    assert_string_equal(m.source->objects.items[2].name, "second");
    assert_vector(placed_corner(&m, 1, 1), 12, 0, 5);
    assert_vector(placed_corner(&m, 2, 2), 1, 0, 0);
    assert_string_equal(object_of(&m, 1), "mirrored");
    assert_vector(position_at(&m, 5), 8, 0, 7);

    model_free(&m);
    m.options = (hlod_import_options){.up = 'z', .scale = 2};
    import(&m, path);
    assert_vector(placed_corner(&m, 1, 1), 24, 10, 0);
    assert_vector(position_at(&m, 5), 16, 14, 0);
}

static void places_far_tiles_in_double_precision(void **state) {
    (void)state;
    load(&m, glb(triangle(),
                 SCENE "'nodes':[{'mesh':0,'translation':[465118.22,412.25,-5247896.38]}]," PLAIN_MESH));
    assert_vector(position_at(&m, 1), 465120.22, 412.25, -5247896.38);
    load(&m, glb(triangle(), ONE_NODE PLAIN_MESH
                 ",'extensionsRequired':['CESIUM_RTC'],"
                 "'extensions':{'CESIUM_RTC':{'center':[1215012.88,-4736313.05,4081605.22]}}"));
    assert_vector(position_at(&m, 2), 1215012.88, 4081608.22, 4736313.05);
}

static void reads_every_component_type(void **state) {
    (void)state;
    gltf_file g = {0};
    ADD(&g, I8, "VEC3", int8_t, NORMALIZED, -128, 0, 0, 127, 0, 0, 0, 127, 0);
    ADD(&g, I16, "VEC3", int16_t, NORMALIZED, 0, 0, 32767, 0, -32767, 0, 0, 0, 32767);
    ADD(&g, U16, "VEC2", uint16_t, NORMALIZED, 0, 0, 65535, 0, 0, 13107);
    ADD(&g, U8, "VEC3", uint8_t, NORMALIZED, 255, 0, 0, 0, 128, 0, 0, 0, 255);
    ADD(&g, U8, "SCALAR", uint8_t, "", 0, 1, 2);
    load(&m, glb(g, ONE_NODE MESH("'POSITION':0,'NORMAL':1,'TEXCOORD_0':2,'COLOR_0':3",
                                  ",'indices':4") ",'extensionsRequired':['KHR_mesh_quantization']"));
    assert_flat(&m, 1, 1);
    assert_vector(normal_at(&m, 1), 0, -1, 0);
    assert_vector(uv_at(&m, 1), 1, 1, 0);
    assert_vector(uv_at(&m, 2), 0, 0.8, 0);
    assert_int_equal(colour_at(&m, 1), 0x00bc00ff);

    g = (gltf_file){0};
    ADD(&g, U16, "VEC3", uint16_t, "", 0, 0, 0, 60000, 0, 0, 0, 2, 0);
    ADD(&g, U32, "SCALAR", uint32_t, "", 1, 2, 0);
    load(&m, glb(g, ONE_NODE MESH("'POSITION':0", ",'indices':1")));
    assert_flat(&m, 1, 60000);
}

static void reads_interleaved_and_sparse_data(void **state) {
    (void)state;
    static const float vertices[] = {0, 0, 0, 0.5f, 0.25f, 2, 0, 0, 1, 1, 0, 3, 0, 0, 0};
    gltf_file g = {0};
    add_view(&g, vertices, sizeof vertices, ",'byteStride':20");
    add_view(&g, (uint16_t[]){1, 2}, 4, "");
    add_view(&g, (float[]){4, 0, 0, 0, 5, 0}, 24, "");
#define SPARSE(count)                                                                                       \
    ",'sparse':{'count':" #count ",'indices':{'bufferView':1,'componentType':5123},'values':{'bufferView':" \
    "2}}"
    describe(&g, F32, "VEC3", 3, ",'bufferView':0" SPARSE(1));
    describe(&g, F32, "VEC2", 3, ",'bufferView':0,'byteOffset':12");
    describe(&g, F32, "VEC3", 3, SPARSE(2));
    load(&m, glb(g, ONE_NODE "'meshes':[{'primitives':[{'attributes':{'POSITION':0,'TEXCOORD_0':1}},{'"
                             "attributes':{'POSITION':2}}]}]"));
    assert_flat(&m, 2, 6 + 10);
    assert_vector(uv_at(&m, 0), 0.5, 0.75, 0);
}

/* A band of unit squares along X, as a strip: it crosses the reader's batches. */
static gltf_file band(size_t vertices) {
    hlod_bytes positions = {0};
    for (size_t i = 0; i < vertices; i++)
        hlod_bytes_append(&positions, (float[]){(float)(i >> 1), (float)(1 - i % 2), 0}, sizeof(float[3]));
    gltf_file g = {0};
    add_accessor(&g, F32, "VEC3", positions.data, positions.size, "");
    free(positions.data);
    return g;
}

static void reads_strips_and_fans_and_counts_lines(void **state) {
    (void)state;
    model_free(&m);
    m.spills = true;
    import(&m, glb(band(7002), ONE_NODE MESH("'POSITION':0", ",'mode':5")));
    assert_flat(&m, 7000, 3500);

    gltf_file g = band(6);
    ADD(&g, U8, "SCALAR", uint8_t, "", 0, 1, 3, 5, 4);
    load(&m, glb(g, ONE_NODE "'meshes':[{'primitives':[{'attributes':{'POSITION':0},'indices':1,'mode':6},"
                             "{'attributes':{'POSITION':0},'mode':0},{'attributes':{'POSITION':0},'mode':1},"
                             "{'attributes':{'POSITION':0},'mode':3}]}]"));
    assert_flat(&m, 3, 2);
    assert_int_equal(m.source->skipped_points, 6);
    assert_int_equal(m.source->skipped_lines, 3 + 5);
}

static void takes_only_the_vertices_that_a_primitive_uses(void **state) {
    (void)state;
    gltf_file g = band(7002);
    ADD(&g, U16, "SCALAR", uint16_t, "", 7000, 0, 3201);
    load(&m, glb(g, ONE_NODE MESH("'POSITION':0", ",'indices':1")));
    assert_int_equal(hlod_spill_count(m.source->positions), 3);
    assert_vector(position_at(&m, 0), 3500, 1, 0);
    assert_vector(position_at(&m, 2), 1600, 0, 0);
}

static void draws_gpu_instances(void **state) {
    (void)state;
    gltf_file g = triangle();
    ADD_FLOATS(&g, "VEC3", 0, 0, 1, 0, 0, 2);
    ADD(&g, I16, "VEC4", int16_t, NORMALIZED, 0, 0, 0, 32767, 0, 0, 32767, 0);
    ADD_FLOATS(&g, "VEC3", 1, 1, 1, 3, 3, 3);
    load(&m, glb(g, SCENE "'nodes':[{'mesh':0,'translation':[10,0,0],'extensions':{'EXT_mesh_gpu_instancing':"
                          "{'attributes':{'TRANSLATION':1,'ROTATION':2,'SCALE':3}}}}]," PLAIN_MESH));
    assert_flat(&m, 1, 3);
    assert_int_equal(m.source->objects.count, 3);
    assert_vector(placed_corner(&m, 1, 1), 12, 0, 1);
    assert_vector(placed_corner(&m, 2, 1), 4, 0, 2);
}

static gltf_file skinned(uint8_t last_joint) {
    gltf_file g = triangle();
    ADD(&g, U8, "VEC4", uint8_t, "", 0, 0, 0, 0, 1, 9, 9, 9, 0, last_joint, 0, 0);
    ADD(&g, U8, "VEC4", uint8_t, NORMALIZED, 255, 0, 0, 0, 255, 0, 0, 0, 127, 127, 0, 0);
    ADD_FLOATS(&g, "MAT4", 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0,
               -2, 0, 0, 1);
    return g;
}

static void poses_skins_without_their_nodes_transform(void **state) {
    (void)state;
    const char *members =
        SCENE "'nodes':[{'mesh':0,'skin':0,'translation':[99,99,99]},{'translation':[0,0,1],'children':[2]},"
              "{'translation':[2,0,4]}],'skins':[{'joints':[1,2],'inverseBindMatrices':3}]," MESH(
                  "'POSITION':0,'JOINTS_0':1,'WEIGHTS_0':2", "");
    load(&m, glb(skinned(1), members));
    assert_vector(position_at(&m, 0), 0, 0, 1);
    assert_vector(position_at(&m, 1), 2, 0, 5);
    assert_vector(position_at(&m, 2), 0, 3, 3);
    assert_refused(glb(skinned(2), members), HLOD_ERROR_INPUT,
                   "accessors[1]: vertex 2: joint 2 is out of range");
}

static void morphs_by_the_nodes_weights_or_the_meshs(void **state) {
    (void)state;
    gltf_file g = triangle();
    ADD_FLOATS(&g, "VEC3", 0, 0, 0, 4, 0, 0, 0, 0, 0);
    ADD_FLOATS(&g, "VEC3", 0, 0, 0, 0, 0, 0, 0, 3, 0);
    load(&m,
         glb(g, "'scenes':[{'nodes':[0,1]}],'nodes':[{'mesh':0},{'mesh':0,'weights':[0,1]}],'meshes':[{'"
                "weights':[0.5,0],"
                "'primitives':[{'attributes':{'POSITION':0},'targets':[{'POSITION':1},{'POSITION':2}]}]}]"));
    assert_vector(position_at(&m, 1), 4, 0, 0);
    assert_vector(position_at(&m, 4), 2, 0, 0);
    assert_vector(position_at(&m, 5), 0, 6, 0);
}

static void keeps_names_extras_and_copyright(void **state) {
    (void)state;
    const char *path =
        glb(triangle(), "'asset':{'version':'2.0','copyright':'\\u00a9 Someone'}," SCENE
                        "'nodes':[{'name':'wall','extras':{'type':'IfcWall'},'children':[1]},{'mesh':0}],"
                        "'meshes':[{'extras':{'type':'mesh','uri':'data:;base64,AAAA'},'primitives':[{'"
                        "attributes':{'POSITION':0}}]}]");
    load(&m, path);
    import(&m, path);
    import(&m, write_glb("other.glb", triangle(),
                         "'asset':{'version':'2.0','copyright':'CC0'}," ONE_NODE PLAIN_MESH));
    assert_string_equal(m.source->copyright, "\xc2\xa9 Someone\nCC0");
    assert_string_equal(object_of(&m, 0), "wall");
    assert_string_equal(m.source->objects.items[0].extras,
                        "{\"type\":\"IfcWall\",\"uri\":\"data:;base64,AAAA\"}");
    assert_string_equal(object_of(&m, 2), "other");
    assert_null(m.source->objects.items[2].extras);
}

static void finds_buffers_in_files_and_data_uris(void **state) {
    (void)state;
    load(&m, write_gltf("a.gltf", triangle(), ONE_NODE PLAIN_MESH, "the%20data.bin", "The Data.bin"));
    assert_flat(&m, 1, 3);
    assert_contains(m.depends.data, "The Data.bin");
    /* The triangle with 0.5 for its last z, whose base64 has a slash. */
    load(&m, write_gltf(
                 "b.gltf", triangle(), ONE_NODE PLAIN_MESH,
                 "data:application/octet-stream;base64,AAAAAAAAAAAAAAAAAAAAQAAA\\nAAAAAAAAAAAAAAAAQEAAAAA\\/",
                 NULL));
    assert_vector(position_at(&m, 2), 0, 3, 0.5);
    assert_refused(write_gltf("c.gltf", triangle(), ONE_NODE PLAIN_MESH, "data:;base64,AA*A", NULL),
                   HLOD_ERROR_INPUT, "not valid base64");
    assert_refused(write_gltf("d.gltf", triangle(), ONE_NODE PLAIN_MESH, "none.bin", NULL), HLOD_ERROR_INPUT,
                   "buffers[0]: the file 'none.bin' is missing");
    make_folder("inner");
    assert_refused(write_gltf("inner/up.gltf", triangle(), ONE_NODE PLAIN_MESH, "../data.bin", "data.bin"),
                   HLOD_ERROR_INPUT, "outside the model's folder");
}

static void reads_unpadded_and_packed_glb(void **state) {
    (void)state;
    gltf_file g = triangle();
    hlod_bytes json = json_of(&g, ONE_NODE PLAIN_MESH, NULL), file = {0};
    print(&json, "%s", json.size % 4 ? "" : " ");
    print(&file, "glTF"), put_number(&file, 2, 4), put_number(&file, 0, 4);
    put_number(&file, json.size, 4), print(&file, "JSON"), hlod_bytes_append(&file, json.data, json.size);
    put_number(&file, g.data.size, 4), hlod_bytes_append(&file, "BIN", 4),
        hlod_bytes_append(&file, g.data.data, g.data.size);
    load(&m, write_gzip("packed.glb.gz", file.data, file.size));
    assert_flat(&m, 1, 3);
    load(&m, write_bytes("avatar.vrm", &file));
    assert_flat(&m, 1, 3);
    free(json.data);
    free_gltf(&g);
}

static void errors_name_the_place(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {ONE_NODE PLAIN_MESH ",'extensionsRequired':['ACME_holes']",
         "extensionsRequired[0]: the file needs the extension ACME_holes"},
        {ONE_NODE MESH("'POSITION':7", ""),
         "meshes[0].primitives[0].attributes.POSITION: index 7 is out of range"},
        {ONE_NODE MESH("'POSITION':0", ",'indices':1"),
         "accessors[1]: element 2: vertex index 3 is out of range"},
        {ONE_NODE MESH("'POSITION':0,'TEXCOORD_0':0", ""),
         "TEXCOORD_0: its accessor has 3 numbers an element, not 2"},
        {ONE_NODE MESH("'POSITION':2", ""), "accessors[2]: vertex 1: a coordinate is NaN"},
        {ONE_NODE MESH("'POSITION':3", ""), "accessors[3]: its 4 elements end at byte 48"},
        {ONE_NODE MESH("'POSITION':0", ",'mode':0"), "no faces, only lines or points"},
        {SCENE "'nodes':[{'mesh':0,'scale':[1,1]}]," PLAIN_MESH,
         "nodes[0].scale: it must be a list of 3 numbers"},
        {SCENE "'nodes':[{'mesh':0,'children':[0]}]," PLAIN_MESH, "a node is its own ancestor"},
        {"'asset':{'version':'3.0'}", "it is glTF 3.0"},
        {ONE_NODE "\n,", "line 2, column 1: not valid JSON"}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        gltf_file g = triangle();
        ADD(&g, U8, "SCALAR", uint8_t, "", 0, 1, 3);
        ADD_FLOATS(&g, "VEC3", 0, 0, 0, NAN, 0, 0, 0, 1, 0);
        describe(&g, F32, "VEC3", 4, ",'bufferView':0");
        assert_refused(glb(g, cases[i][0]), HLOD_ERROR_INPUT, cases[i][1]);
    }
    gltf_file g = triangle();
    describe(&g, F32, "VEC3", 1000000000, "");
    assert_refused(glb(g, ONE_NODE MESH("'POSITION':1", "")), HLOD_ERROR_LIMIT,
                   "accessors[1]: it has no data");
    assert_cuts_refused("cut.glb", glb_of(triangle(), ONE_NODE PLAIN_MESH), 0);
}

static void warns_once_of_each_thing_left_out(void **state) {
    (void)state;
    load_with_warning(
        &m,
        glb(triangle(), ONE_NODE
            "'extensionsUsed':['ACME_sound','KHR_lights_punctual'],"
            "'extensionsRequired':['KHR_lights_punctual'],'animations':[{}],'meshes':[{'primitives':["
            "{'attributes':{'POSITION':0,'_HEAT':0}},{'attributes':{'POSITION':0,'_HEAT':0}}]}]"),
        "ACME_sound");
    static const char *const names[] = {"KHR_lights_punctual", "animations", "_HEAT"};
    for (size_t i = 0; i < COUNT(names); i++) {
        const char *first = strstr((const char *)m.warnings.data, names[i]);
        require(first);
        assert_null(strstr(first + 1, names[i]));
    }
}

static bool allow_64_kib(void *user, uint64_t bytes, hlod_error *error) {
    (void)user;
    return bytes <= 65536 || HLOD_FAIL(error, HLOD_ERROR_LIMIT, "the limit is too small");
}

static void holds_neither_buffers_nor_data_uris_in_memory(void **state) {
    (void)state;
    hlod_bytes uri = {0};
    print(&uri, "data:;base64,AAAAAAAAAAAAAAAAAAAAQAAAAAAAAAAAAAAAAAAAQEAAAAAA");
    for (int i = 0; i < 100000; i++)
        hlod_bytes_append(&uri, "AAAA", 4);
    hlod_bytes_append(&uri, "", 1);
    model_free(&m);
    m.options.require = allow_64_kib;
    import(&m, write_gltf("long.gltf", triangle(), ONE_NODE PLAIN_MESH, (const char *)uri.data, NULL));
    import(&m, glb(band(30000), ONE_NODE MESH("'POSITION':0", ",'mode':5")));
    assert_flat(&m, 1 + 29998, 3 + 14999);
    free(uri.data);

    gltf_file g = triangle();
    for (int i = 0; i < 500; i++)
        describe(&g, F32, "VEC3", 3, "");
    assert_false(model_import(&m, glb(g, ONE_NODE PLAIN_MESH)));
    assert_contains(m.error.message, "the JSON must be in memory whole, and the limit is too small");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keeps_transforms_and_instances),
        cmocka_unit_test(places_far_tiles_in_double_precision),
        cmocka_unit_test(reads_every_component_type),
        cmocka_unit_test(reads_interleaved_and_sparse_data),
        cmocka_unit_test(reads_strips_and_fans_and_counts_lines),
        cmocka_unit_test(takes_only_the_vertices_that_a_primitive_uses),
        cmocka_unit_test(draws_gpu_instances),
        cmocka_unit_test(poses_skins_without_their_nodes_transform),
        cmocka_unit_test(morphs_by_the_nodes_weights_or_the_meshs),
        cmocka_unit_test(keeps_names_extras_and_copyright),
        cmocka_unit_test(finds_buffers_in_files_and_data_uris),
        cmocka_unit_test(reads_unpadded_and_packed_glb),
        cmocka_unit_test(errors_name_the_place),
        cmocka_unit_test(warns_once_of_each_thing_left_out),
        cmocka_unit_test(holds_neither_buffers_nor_data_uris_in_memory),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    model_free(&m);
    return failed;
}
