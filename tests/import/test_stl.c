#include "tests/import/expect.h"

static model m;

#define CORNERS "vertex 0 0 0\nvertex 2 0 0\nvertex 0 3 0\n"
#define FACET "facet normal 0 0 1\nouter loop\n" CORNERS "endloop\nendfacet\n"

static void reads_text_as_programs_write_it(void **state) {
    (void)state;
    static const char *const forms[] = {
        "solid part\n" FACET "endsolid part\n",
        "\xef\xbb\xbf SOLID part\r\nFACET NORMAL 0 0 1\r\n\tOUTER LOOP\r\nVERTEX 0 0 0\r\nVertex 2.0E+000 0 "
        "0\r\n"
        "VERTEX 0 3,0 0\r\nENDLOOP\r\nENDFACET\r\nENDSOLID\r\n\x1a",
        "solid part\nfacet normal nan -1.#IND00 x\nouter loop\n" CORNERS
        "end loop\nend facet\nend solid part",
        "solid part facet normal 0 0 1 outer loop vertex 0 0 0 vertex 2 0 0 vertex 0 3 0 endloop endfacet "
        "endsolid part",
        "solid\rfacet\router loop\rvertex 0, 0, 0\rvertex 2, 0, 0\rvertex 0, 3, 0\rendloop\rendfacet\rend\r",
        "# exported\n" FACET "endsolid other name\n"};
    for (size_t i = 0; i < COUNT(forms); i++) {
        load(&m, write_text("part.STL", forms[i]));
        assert_flat(&m, 1, 3);
        assert_string_equal(object_of(&m, 0), "part");
        assert_int_equal(m.corners[HLOD_NORMALS][0], HLOD_NONE);
    }
    hlod_bytes wide = {0};
    put_number(&wide, 0xfeff, 2);
    for (const char *at = forms[0]; *at; at++)
        put_number(&wide, (uint8_t)*at, 2);
    load(&m, write_bytes("wide.stl", &wide));
    assert_flat(&m, 1, 3);
}

static void each_solid_is_an_object(void **state) {
    (void)state;
    load(&m, write_text("chair.stl",
                        "solid Chair leg\n" FACET "endsolid Chair leg\nsolid empty\nendsolid\nsolid R\xfc"
                        "cken 2\n"
                        "facet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 2 0 0\nvertex 2 3 0\nvertex 0 "
                        "3 0\nendloop\nendfacet\n"
                        "endsolid\nsolid Chair leg\n" FACET "endsolid\n"));
    assert_flat(&m, 4, 12);
    assert_int_equal(m.source->objects.count, 2);
    assert_string_equal(object_of(&m, 3), "Chair leg");
    assert_string_equal(object_of(&m, 1), "R\xc3\xbc"
                                          "cken 2");
}

static void streams_long_text_in_double_precision(void **state) {
    (void)state;
    hlod_bytes text = {0};
    print(&text, "solid far\n");
    for (int i = 0; i < 3000; i++)
        print(&text,
              "facet normal 0 0 1\nouter loop\nvertex 5000000.125 %d 0\nvertex 5000002.125 %d 0\nvertex "
              "5000000.125 %d 0\n"
              "endloop\nendfacet\n",
              i, i, i + 3);
    print(&text, "endsolid\n");
    model_free(&m);
    m.spills = true;
    import(&m, write_gzip("far.stl.gz", text.data, text.size));
    assert_flat(&m, 3000, 9000);
    assert_vector(position_at(&m, 8999), 5000000.125, 3002, 0);
    free(text.data);
}

static void says_what_is_wrong_with_text(void **state) {
    (void)state;
    load_with_warning(&m, write_text("open.stl", "solid a\n" FACET), "line 9: the file may be cut short");
    load_with_warning(&m, write_text("more.stl", "solid a\n" FACET "endsolid\nmade by me\n"),
                      "line 10: a line that is not STL");
    assert_refused(write_text("cut.stl", "solid a\n" FACET "facet normal 0 0 1\nouter loop\nvertex 0 0"),
                   HLOD_ERROR_INPUT, "line 11: the file is cut short inside a facet");
    assert_refused(write_text("word.stl", "solid a\nfacet\nvertex 0 x 0\n"), HLOD_ERROR_INPUT,
                   "line 3: expected a coordinate, not 'x'");
    assert_refused(write_text("nan.stl", "solid a\nfacet\nvertex 0 nan 0\n"), HLOD_ERROR_INPUT,
                   "line 3: a coordinate is NaN");
    assert_refused(write_text("page.stl", "<html>Not found</html>"), HLOD_ERROR_INPUT, "it is not STL");
}

/* Two facets, with those attributes. */
static hlod_bytes binary(const char *header, uint32_t count, uint16_t first, uint16_t second) {
    static const float facet[] = {0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 3, 0};
    hlod_bytes file = {0};
    print(&file, "%-80s", header), put_number(&file, count, 4);
    hlod_bytes_append(&file, facet, sizeof facet), put_number(&file, first, 2);
    hlod_bytes_append(&file, facet, sizeof facet), put_number(&file, second, 2);
    return file;
}

static void load_binary(hlod_bytes file) {
    load(&m, write_bytes("part.stl", &file));
    assert_flat(&m, 2, 6);
}

static void reads_binary_whatever_its_header_says(void **state) {
    (void)state;
    load_binary(binary("solid with a vertex or two", 2, 0, 0));
    load_binary(binary("count left out", 0, 0, 0));
    hlod_bytes file = binary("solid with a vertex or two", 2, 0, 0);
    print(&file, "\r\n");
    load_binary(file);
    file = binary("", 2, 0, 0);
    memcpy(file.data, "s\0o\0l\0i\0d\0", 10);
    load(&m, write_gzip("packed.stl.gz", file.data, file.size));
    assert_flat(&m, 2, 6);
    load_binary(file);

    file = binary("", 1, 0, 0);
    load_with_warning(&m, write_bytes("long.stl", &file), "byte 134: the 50 bytes after the last facet");
    file = binary("", 2, 0, 0);
    memcpy(file.data + 150, &(float){INFINITY}, sizeof(float));
    assert_refused(write_bytes("infinite.stl", &file), HLOD_ERROR_INPUT,
                   "byte 150: facet 2: a coordinate is infinite");
    assert_cuts_refused("cut.stl", binary("solid", 2, 0, 0), 0);
}

static void reads_the_conventions_for_colours(void **state) {
    (void)state;
    load_binary(binary("VisCAM", 2, 0x8000 | 31 << 10 | 10, 31));
    assert_int_equal(colour_at(&m, 0), 0xff0052ff);
    assert_int_equal(m.corners[HLOD_COLOURS][3], HLOD_NONE);
    assert_near(material_of(&m, 1)->colour[0], 0.8);

    load_binary(binary("COLOR=\x7f\x7f\x7f MATERIAL=", 2, 0x8000 | 31 << 10 | 10, 0));
    assert_int_equal(colour_at(&m, 0), 0x5200ffff);

#define MAGICS "Magics COLOR=\x33\x66\xff\xff"
    load_binary(binary(MAGICS, 2, 31 << 10 | 10, 0x8000));
    assert_int_equal(colour_at(&m, 0), 0x5200ffff);
    assert_vector(vec3_loadf(material_of(&m, 1)->colour), 0.2, 0.4, 1);
    load_binary(binary(MAGICS, 2, 0, 31));
    assert_int_equal(colour_at(&m, 0), 0x000000ff);
    load_binary(binary(MAGICS, 2, 0, 0));
    assert_int_equal(hlod_spill_count(m.source->colours), 0);
    assert_vector(vec3_loadf(material_of(&m, 0)->colour), 0.2, 0.4, 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_text_as_programs_write_it),
        cmocka_unit_test(each_solid_is_an_object),
        cmocka_unit_test(streams_long_text_in_double_precision),
        cmocka_unit_test(says_what_is_wrong_with_text),
        cmocka_unit_test(reads_binary_whatever_its_header_says),
        cmocka_unit_test(reads_the_conventions_for_colours),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    model_free(&m);
    return failed;
}
