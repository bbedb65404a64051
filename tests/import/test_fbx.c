/* FBX, as text and as binary: its axes, hidden nodes, LOD groups and lost textures. */
#include "tests/import/expect.h"

static model m;

/* Writes records in either form. */
typedef struct fbx_writer {
    bool is_binary;
    hlod_bytes file, connections;
    size_t open[8], depth;
    int next_id;
} fbx_writer;

static void patch(fbx_writer *w, size_t at, size_t value) {
    for (size_t i = 0; i < 4; i++)
        w->file.data[at + i] = (uint8_t)(value >> 8 * i);
}

static void put_value(fbx_writer *w, char type, va_list *values) {
    static const double corners[] = {0, 0, 0, 2, 0, 0, 0, 3, 0};
    static const int32_t polygon[] = {0, 1, -3};
    hlod_bytes *f = &w->file;
    hlod_bytes_append(f, &type, w->is_binary);
    if (type == 'S') {
        const char *text = va_arg(*values, const char *);
        put_number(f, strlen(text), w->is_binary ? 4 : 0);
        print(f, w->is_binary ? "%s" : "\"%s\"", text);
    } else if (type == 'D') {
        double value = va_arg(*values, double);
        w->is_binary ? hlod_bytes_append(f, &value, sizeof value) : print(f, "%g", value);
    } else if (type == 'I' || type == 'L') {
        int value = va_arg(*values, int);
        w->is_binary ? put_number(f, (uint64_t)value, type == 'I' ? 4 : 8) : print(f, "%d", value);
    } else if (w->is_binary) {
        size_t size = type == 'd' ? sizeof corners : sizeof polygon;
        put_number(f, type == 'd' ? COUNT(corners) : COUNT(polygon), 8), put_number(f, size, 4);
        hlod_bytes_append(f, type == 'd' ? (const void *)corners : polygon, size);
    } else {
        print(f, type == 'd' ? "*9 {\na: 0,0,0,2,0,0,0,3,0\n}" : "*3 {\na: 0,1,-3\n}");
    }
}

/* `types` has FBX's letter for each value; d and i are the arrays of a triangle. With a brace at its end, the
 * record stays open. */
static void record(fbx_writer *w, const char *name, const char *types, ...) {
    size_t start = w->file.size, count = strcspn(types, "{");
    if (w->is_binary)
        put_number(&w->file, 0, 4), put_number(&w->file, count, 8), put_number(&w->file, strlen(name), 1);
    print(&w->file, w->is_binary ? "%s" : "%s: ", name);
    size_t first = w->file.size;
    va_list values;
    va_start(values, types);
    for (size_t i = 0; i < count; i++) {
        hlod_bytes_append(&w->file, ",", i && !w->is_binary);
        put_value(w, types[i], &values);
    }
    va_end(values);
    if (w->is_binary)
        patch(w, start + 8, w->file.size - first), patch(w, start, w->file.size);
    else
        print(&w->file, " %s\n", types + count);
    if (types[count])
        w->open[w->depth++] = start;
}

static void close_record(fbx_writer *w) {
    w->is_binary ? hlod_bytes_append(&w->file, (char[13]){0}, 13) : print(&w->file, "}\n");
    size_t start = w->open[--w->depth];
    if (w->is_binary)
        patch(w, start, w->file.size);
}

static fbx_writer begin_file(bool is_binary, int up_axis, double centimetres) {
    fbx_writer w = {.is_binary = is_binary, .next_id = 100};
    if (is_binary)
        print(&w.file, "Kaydara FBX Binary  %c\x1a%c", 0, 0), put_number(&w.file, 7400, 4);
    else
        print(&w.file, "; FBX 7.4.0 project file, with a { in a comment\n");
    record(&w, "FBXHeaderExtension", "{"), record(&w, "FBXVersion", "I", 7400), close_record(&w);
    record(&w, "GlobalSettings", "{"), record(&w, "Properties70", "{");
    record(&w, "P", "SSSSI", "UpAxis", "int", "Integer", "", up_axis);
    record(&w, "P", "SSSSD", "UnitScaleFactor", "double", "Number", "", centimetres);
    close_record(&w), close_record(&w), record(&w, "Objects", "{");
    return w;
}

/* Leaves the object open, and connects it to `parent`, by a property if that is not NULL. */
static int begin_object(fbx_writer *w, const char *kind, const char *name, const char *class, int parent,
                        const char *property) {
    int id = w->next_id++;
    record(w, kind, "LSS{", id, name, class);
    record(w, "Version", "I", 100);
    print(&w->connections, "%d %d %s%c", id, parent, property ? property : "", 0);
    return id;
}

/* `off` names a property that is 0, or is NULL. A node of class Mesh has the triangle. */
static int add_node(fbx_writer *w, const char *name, const char *class, int parent, const char *off) {
    int id = begin_object(w, "Model", name, class, parent, NULL);
    record(w, "Properties70", "{");
    record(w, "P", "SSSSDDD", "Lcl Translation", "Lcl Translation", "", "A", 0.0, 0.0, 5.0);
    if (off)
        record(w, "P", "SSSSD", off, off, "", "A", 0.0);
    close_record(w), close_record(w);
    if (strcmp(class, "Mesh") == 0) {
        begin_object(w, "Geometry", "", "Mesh", id, NULL);
        record(w, "Vertices", "d"), record(w, "PolygonVertexIndex", "i");
        record(w, "LayerElementMaterial", "I{", 0), record(w, "MappingInformationType", "S", "AllSame");
        record(w, "ReferenceInformationType", "S", "IndexToDirect"), record(w, "Materials", "i"),
            close_record(w);
        record(w, "Layer", "I{", 0), record(w, "LayerElement", "{"),
            record(w, "Type", "S", "LayerElementMaterial");
        record(w, "TypedIndex", "I", 0), close_record(w), close_record(w), close_record(w);
    }
    return id;
}

static void add_texture(fbx_writer *w, int node, const char *property, const char *file) {
    int material = begin_object(w, "Material", "paint", "", node, NULL);
    record(w, "ShadingModel", "S", "phong"), close_record(w);
    begin_object(w, "Texture", "map", "", material, property);
    record(w, "RelativeFilename", "S", file), close_record(w);
}

static const char *end_file(fbx_writer *w) {
    close_record(w), record(w, "Connections", "{");
    for (char *at = (char *)w->connections.data, *end = at + w->connections.size; at < end;
         at += strlen(at) + 1) {
        int from = (int)strtol(at, &at, 10), to = (int)strtol(at, &at, 10);
        record(w, "C", at[1] ? "SLLS" : "SLL", at[1] ? "OP" : "OO", from, to, at + 1);
    }
    close_record(w);
    hlod_bytes_append(&w->file, (char[160]){0}, w->is_binary ? 160 : 0);
    free(w->connections.data);
    return write_bytes("scene.fbx", &w->file);
}

static void moves_nothing_and_says_what_would(void **state) {
    (void)state;
    for (int is_binary = 0; is_binary < 2; is_binary++) {
        fbx_writer w = begin_file(is_binary, 2, 30.48);
        add_node(&w, "wall", "Mesh", 0, NULL);
        const char *path = end_file(&w);
        model_free(&m);
        m.options.strict = true;
        import(&m, path);
        assert_contains(m.warnings.data, "--up z --scale 0.3048");
        assert_vector(position_at(&m, 2), 0, 3, 5);
        assert_string_equal(object_of(&m, 0), "wall");

        model_free(&m);
        m.options = (hlod_import_options){.up = 'z', .scale = 2};
        import(&m, path);
        assert_string_equal(m.warnings.data, "");
        assert_vector(position_at(&m, 2), 0, 10, -6);
    }
}

static void leaves_out_hidden_nodes(void **state) {
    (void)state;
    for (int is_binary = 0; is_binary < 2; is_binary++) {
        fbx_writer w = begin_file(is_binary, 1, 100);
        int hidden = add_node(&w, "same", "Mesh", 0, "Visibility");
        add_node(&w, "same", "Mesh", 0, NULL);
        add_node(&w, "unshown", "Mesh", 0, "Show");
        add_node(&w, "below", "Mesh", hidden, NULL);
        add_node(&w, "apart", "Mesh", hidden, "Visibility Inheritance");
        add_texture(&w, hidden, "DiffuseColor", "unseen.png");
        load_with_warning(&m, end_file(&w), "hidden meshes (3 of 5)");
        assert_null(strstr((const char *)m.warnings.data, "unseen.png"));
        assert_flat(&m, 2, 6);
        assert_string_equal(object_of(&m, 0), "apart");
        assert_string_equal(object_of(&m, 1), "same");

        w = begin_file(is_binary, 1, 100);
        add_node(&w, "only", "Mesh", 0, "Visibility");
        assert_refused(end_file(&w), HLOD_ERROR_INPUT, "all of its meshes are hidden");
    }
}

static void takes_the_finest_of_a_lod_group(void **state) {
    (void)state;
    for (int is_binary = 0; is_binary < 2; is_binary++) {
        fbx_writer w = begin_file(is_binary, 1, 100);
        int group = add_node(&w, "group", "LodGroup", 0, NULL);
        add_node(&w, "fine", "Mesh", add_node(&w, "level 0", "Null", group, "Visibility"), NULL);
        add_node(&w, "coarse", "Mesh", group, NULL);
        load(&m, end_file(&w));
        assert_flat(&m, 1, 3);
        assert_string_equal(object_of(&m, 0), "fine");
    }
}

static void keeps_the_levels_of_a_lod_group_when_asked(void **state) {
    (void)state;
    for (int is_binary = 0; is_binary < 2; is_binary++) {
        fbx_writer w = begin_file(is_binary, 1, 100);
        add_node(&w, "group", "Mesh", 0, NULL);
        for (int copy = 0; copy < 2; copy++) {
            int group = add_node(&w, "group", "LodGroup", 0, NULL);
            add_node(&w, "fine", "Mesh", add_node(&w, "level 0", "Null", group, NULL), NULL);
            add_node(&w, "coarse", "Mesh", group, "Visibility");
        }
        model_free(&m);
        m.options.artist_levels = true;
        import(&m, end_file(&w));
        const hlod_source *source = m.source;
        hlod_source_level found[4] = {0};
        size_t count = 0, plain = 0;
        for (const hlod_source_object *own = source->objects.items;
             own < source->objects.items + source->objects.count; own++) {
            plain += !own->is_prototype && own->level == HLOD_NONE;
            if (own->is_prototype || own->level == HLOD_NONE)
                continue;
            assert_true(count < 4);
            found[count] = source->levels.items[own->level];
            assert_int_equal(found[count].number, count % 2);
            assert_contains(own->name, count++ % 2 ? "coarse" : "fine");
        }
        assert_true(count == 4 && plain == 1);
        assert_true(found[0].set == found[1].set && found[2].set == found[3].set &&
                    found[0].set != found[2].set);
    }
}

static void warns_of_lost_textures(void **state) {
    (void)state;
    write_png("kept.png", 9, 255);
    for (int is_binary = 0; is_binary < 2; is_binary++) {
        fbx_writer w = begin_file(is_binary, 1, 100);
        add_texture(&w, add_node(&w, "a", "Mesh", 0, NULL), "DiffuseColor", "maps\\kept.png");
        add_texture(&w, add_node(&w, "b", "Mesh", 0, NULL), "Renderer|coat_map", "maps\\coat.png");
        load_with_warning(&m, end_file(&w), "left out: texture 'coat.png'");
        assert_null(strstr((const char *)m.warnings.data, "kept.png"));
        assert_string_equal(texture_of(&m, 0, HLOD_TEXTURE_COLOUR), "kept.png");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(moves_nothing_and_says_what_would),
        cmocka_unit_test(leaves_out_hidden_nodes),
        cmocka_unit_test(takes_the_finest_of_a_lod_group),
        cmocka_unit_test(keeps_the_levels_of_a_lod_group_when_asked),
        cmocka_unit_test(warns_of_lost_textures),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    model_free(&m);
    return failed;
}
