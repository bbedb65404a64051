/* 3D Tiles as an input. Every tile holds the same triangle, and tells by its name or place which it is. */
#include "tests/import/gltf_file.h"

static model m;

static hlod_bytes glb(void) {
    return glb_of(triangle(), ONE_NODE PLAIN_MESH);
}

static void write_tiles(const char *const *names, size_t count) {
    for (size_t i = 0; i < count; i++)
        write_glb(names[i], triangle(), ONE_NODE PLAIN_MESH);
}

/* A b3dm, pnts or i3dm. Frees `rest`. */
static hlod_bytes tile(const char *magic, const char *table, const void *body, size_t body_size,
                       hlod_bytes rest) {
    hlod_bytes file = {0};
    bool is_instanced = *magic == 'i';
    print(&file, "%s", magic), put_number(&file, 1, 4);
    put_number(&file, (is_instanced ? 32 : 28) + strlen(table) + body_size + rest.size, 4);
    put_number(&file, strlen(table), 4), put_number(&file, body_size, 4), put_number(&file, 0, 8);
    if (is_instanced)
        put_number(&file, rest.size && memcmp(rest.data, "glTF", 4) == 0, 4);
    print_quoted(&file, "%s", table);
    hlod_bytes_append(&file, body, body_size);
    hlod_bytes_append(&file, rest.data, rest.size);
    free(rest.data);
    return file;
}

static void assert_objects(const char *wanted) {
    hlod_bytes names = {0};
    for (size_t i = 0; i < m.source->objects.count; i++)
        print(&names, "%s%s", i ? " " : "", m.source->objects.items[i].name);
    hlod_bytes_append(&names, "", 1);
    assert_string_equal(names.data, wanted);
    free(names.data);
}

#define TILESET(root) "{'asset':{'version':'1.1'},'root':{" root "}}"
#define CONTENT(uri) "'content':{'uri':'" uri "'}"

static void takes_the_finest_tiles(void **state) {
    (void)state;
    make_folder("sub");
    write_tiles(
        (const char *[]){"fine.glb", "base.glb", "added.glb", "last.glb", "sub/one.glb", "sub/two.glb"}, 6);
    write_quoted("sub/more.json",
                 TILESET(CONTENT(
                     "absent.glb") ",'children':[{'contents':[{'uri':'one.glb'},{'uri':'two.glb?v=2'}]}]"));
    load(
        &m, write_quoted("tileset.json",
                         TILESET("'refine':'REPLACE'," CONTENT(
                             "absent.glb") ",'children':["
                                           "{" CONTENT("absent.glb") ",'children':[{'content':{'url':'fine."
                                                                     "glb'}}]},"
                                                                     "{'refine':'ADD'," CONTENT("base.glb") ",'children':[{" CONTENT(
                                                                         "added.glb") "}]},"
                                                                                      "{" CONTENT("last.glb") ",'children':[{}]},{" CONTENT(
                                                                                          "sub/more.json") "}"
                                                                                                           "]")));
    assert_objects("fine added base last one two");
    assert_flat(&m, 6, 18);
    assert_contains(m.depends.data, "sub/two.glb");
}

static void applies_transforms_centres_and_the_up_axis(void **state) {
    (void)state;
    hlod_bytes b3dm = tile("b3dm", "{'BATCH_LENGTH':0,'RTC_CENTER':[4000000.25,20,300]}", NULL, 0, glb());
    write_gzip("packed.b3dm", b3dm.data, b3dm.size);
    load(&m, write_bytes("alone.b3dm", &b3dm));
    assert_vector(position_at(&m, 2), 4000000.25, 303, -20);

#define MOVED                                                                                                \
    "'transform':[1,0,0,0,0,1,0,0,0,0,1,0,0,0,7,1],'children':[{'transform':[2,0,0,0,0,2,0,0,0,0,2,0,0,0,0," \
    "1]," CONTENT("packed.b3dm") "}]"
    load(&m, write_quoted("moved.json", TILESET(MOVED)));
    assert_vector(position_at(&m, 2), 8000000.5, 613, -40);
    model_free(&m);
    m.options.up = 'y';
    import(&m, test_path("moved.json"));
    assert_vector(position_at(&m, 2), 8000000.5, 40, 613);
    load(&m, write_quoted("z.json", "{'asset':{'version':'1.0','gltfUpAxis':'Z'},'root':{" MOVED "}}"));
    assert_vector(position_at(&m, 2), 8000000.5, 607, -46);
}

static void reads_instanced_and_composite_tiles(void **state) {
    (void)state;
    const float body[] = {10, 0, 0, 20, 0, 0, /* scales */ 1, 2, /* up */ 0, 1, 0, -1, 0, 0, /* right */ 1,
                          0,  0, 0, 1,  0};
    hlod_bytes inner[] = {tile("i3dm",
                               "{'INSTANCES_LENGTH':2,'POSITION':{'byteOffset':0},'SCALE':{'byteOffset':24},"
                               "'NORMAL_UP':{'byteOffset':32},'NORMAL_RIGHT':{'byteOffset':56}}",
                               body, sizeof body, glb()),
                          tile("pnts", "{'POINTS_LENGTH':5}", NULL, 0, (hlod_bytes){0})};
    hlod_bytes file = {0};
    print(&file, "cmpt"), put_number(&file, 1, 4), put_number(&file, 16 + inner[0].size + inner[1].size, 4),
        put_number(&file, 2, 4);
    for (size_t i = 0; i < COUNT(inner); i++) {
        hlod_bytes_append(&file, inner[i].data, inner[i].size);
        free(inner[i].data);
    }
    load(&m, test_write("both.cmpt", file.data, file.size));
    assert_int_equal(m.source->skipped_points, 5);
    assert_vector(placed_corner(&m, 1, 1), 12, 0, 0);
    assert_vector(placed_corner(&m, 2, 1), 20, 0, -4);
    assert_vector(placed_corner(&m, 2, 2), 20, 6, 0);
    assert_cuts_refused("cut.cmpt", file, 0);

    /* On the equator at longitude 0, east is +Y and up is +X. */
    hlod_bytes uri = {0};
    print(&uri, "tree.glb  ");
    write_tiles((const char *[]){"tree.glb"}, 1);
    file = tile("i3dm",
                "{'INSTANCES_LENGTH':1,'EAST_NORTH_UP':true,'POSITION_QUANTIZED':{'byteOffset':0},"
                "'QUANTIZED_VOLUME_OFFSET':[6378000,0,0],'QUANTIZED_VOLUME_SCALE':[137,1,1]}",
                (uint16_t[]){65535, 0, 0}, 6, uri);
    load(&m, write_bytes("trees.i3dm", &file));
    assert_vector(position_at(&m, 1), 6378137, 0, -2);
    assert_vector(position_at(&m, 2), 6378140, 0, 0);
}

static void follows_implicit_tiling(void **state) {
    (void)state;
    /* Of level 1, tiles (1, 0) and (0, 1) exist. Below the first is the subtree at (3, 1). */
    hlod_bytes json = {0}, file = {0};
    print_quoted(&json, "{'buffers':[{'byteLength':3}],'bufferViews':[{'buffer':0,'byteLength':1},{'buffer':"
                        "0,'byteOffset':1,'byteLength':2}],"
                        "'tileAvailability':{'bitstream':0},'contentAvailability':[{'bitstream':0}],'"
                        "childSubtreeAvailability':{'bitstream':1}}");
    print(&file, "subt"), put_number(&file, 1, 4), put_number(&file, json.size, 8), put_number(&file, 3, 8);
    hlod_bytes_append(&file, json.data, json.size), put_number(&file, 0x0d, 1), put_number(&file, 1 << 7, 2);
    free(json.data);
    write_bytes("0.0.0.subtree", &file);
    write_quoted("2.3.1.subtree", "{'tileAvailability':{'constant':1},'contentAvailability':[{'constant':1}],"
                                  "'childSubtreeAvailability':{'constant':0}}");
    write_tiles((const char *[]){"0-0-0.glb", "1-1-0.glb", "1-0-1.glb", "2-3-1.glb"}, 4);
#define IMPLICIT                                                                                            \
    CONTENT("{level}-{x}-{y}.glb")                                                                          \
    ",'implicitTiling':{'subdivisionScheme':'QUADTREE','subtreeLevels':2,'availableLevels':3,'subtrees':{'" \
    "uri':'{level}.{x}.{y}.subtree'}}"
    load(&m, write_quoted("implicit.json", TILESET(IMPLICIT)));
    assert_objects("2-3-1 1-0-1");
    load(&m, write_quoted("implicit.json", TILESET("'refine':'ADD'," IMPLICIT)));
    assert_objects("2-3-1 1-1-0 1-0-1 0-0-0");
}

static void errors_name_the_tile(void **state) {
    (void)state;
    write_glb("bad.glb", triangle(), ONE_NODE MESH("'POSITION':1", ""));
    test_write("old.glb", "glTF\1\0\0\0", 8);
    static const char *const cases[][2] = {
        {TILESET(CONTENT("bad.glb")), "bad.glb: meshes[0].primitives[0].attributes.POSITION: index 1"},
        {TILESET(CONTENT("old.glb")), "old.glb: it is glTF 1.0: convert it"},
        {TILESET(CONTENT("absent.b3dm")), "'absent.b3dm' is missing"},
        {TILESET(CONTENT("https://tiles.invalid/a.glb")), "is not a local file"},
        {TILESET(CONTENT("case.json")), "the tileset contains itself"},
        {TILESET("'children':[{'transform':[1]}]"), "root.children[0].transform: it must be a list of 16"},
        {"{'extensionsRequired':['ACME_voxels'],'root':{}}", "ACME_voxels"},
        {"{'name':'something else'}", "neither glTF nor a 3D Tiles tileset"}};
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_refused(write_quoted("case.json", cases[i][0]), HLOD_ERROR_INPUT, cases[i][1]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(takes_the_finest_tiles),
        cmocka_unit_test(applies_transforms_centres_and_the_up_axis),
        cmocka_unit_test(reads_instanced_and_composite_tiles),
        cmocka_unit_test(follows_implicit_tiling),
        cmocka_unit_test(errors_name_the_tile),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    model_free(&m);
    return failed;
}
