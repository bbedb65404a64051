#include "tests/import/expect.h"

#include "formats/import/limits.h"

static model m;

#define ASCII "ply\nformat ascii 1.0\n"
#define XYZ "property float x\nproperty float y\nproperty float z\n"
#define RGB "property uchar red\nproperty uchar green\nproperty uchar blue\n"
#define VERTICES "element vertex 4\n" XYZ
#define FACES(count) "element face " #count "\nproperty list uchar int vertex_indices\n"
#define END "end_header\n"
#define CORNERS "0 0 0\n2 0 0\n2 3 0\n0 3 0\n"

static void load_ply(const char *text) {
    load(&m, write_text("model.ply", text));
}

typedef struct scalar_type {
    const char *name;
    unsigned size;
    bool is_float;
} scalar_type;

static const scalar_type uchar_type = {"uchar", 1, false}, int_type = {"int", 4, false},
                         float_type = {"float", 4, true};

static void put(hlod_bytes *bytes, scalar_type type, bool big_endian, double value) {
    uint64_t bits = (uint64_t)(int64_t)value;
    if (type.is_float && type.size == 8) {
        memcpy(&bits, &value, sizeof bits);
    } else if (type.is_float) {
        uint32_t narrow = 0;
        memcpy(&narrow, &(float){(float)value}, sizeof narrow);
        bits = narrow;
    }
    for (unsigned k = 0; k < type.size; k++)
        hlod_bytes_append(bytes, &(uint8_t){bits >> 8 * (big_endian ? type.size - 1 - k : k) & 0xff}, 1);
}

/* With one-byte types the data starts with a line feed's byte, 10. */
static hlod_bytes make_binary(scalar_type type, bool big_endian, const char *eol) {
    const char *n = type.name;
    double low = n[0] == 'u' ? 1 : -1;
    hlod_bytes text = {0}, bytes = {0};
    print(&text,
          "ply\nformat binary_%s_endian 1.0\nelement vertex 4\nproperty %s z\nproperty %s x\nproperty %s y\n"
          "element other 1\nproperty list %s %s a\nelement face 1\nproperty list %s %s vertex_index\n" END,
          big_endian ? "big" : "little", n, n, n, n, n, n, n);
    for (size_t i = 0; i < text.size; i++)
        text.data[i] == '\n' ? print(&bytes, "%s", eol) : print(&bytes, "%c", text.data[i]);
    free(text.data);
    const double values[] = {10, low, 0, 10, low + 2, 0, 10, low + 2, 3, 10, low, 3, 2, 7, 7, 4, 0, 1, 2, 3};
    for (size_t i = 0; i < COUNT(values); i++)
        put(&bytes, type, big_endian, values[i]);
    return bytes;
}

static void reads_every_type_order_and_line_ending(void **state) {
    (void)state;
    static const scalar_type types[] = {{"char", 1, false},   {"int8", 1, false},   {"uchar", 1, false},
                                        {"uint8", 1, false},  {"short", 2, false},  {"int16", 2, false},
                                        {"ushort", 2, false}, {"uint16", 2, false}, {"int", 4, false},
                                        {"int32", 4, false},  {"uint", 4, false},   {"uint32", 4, false},
                                        {"int64", 8, false},  {"uint64", 8, false}, {"float", 4, true},
                                        {"float32", 4, true}, {"double", 8, true},  {"float64", 8, true}};
    const char *const eols[] = {"\n", "\r\n", "\r"};
    for (size_t i = 0; i < 6 * COUNT(types); i++) {
        hlod_bytes bytes = make_binary(types[i / 6], i % 2, eols[i % 3]);
        load(&m, write_bytes("binary.PLY", &bytes));
        assert_flat(&m, 2, 6);
        assert_vector(position_at(&m, 0), types[i / 6].name[0] == 'u' ? 1 : -1, 0, 10);
    }
}

static void refuses_every_truncation(void **state) {
    (void)state;
    hlod_bytes bytes = make_binary(int_type, false, "\n");
    for (size_t size = 3; size < bytes.size; size++) {
        assert_refused(test_write("short.ply", bytes.data, size), HLOD_ERROR_INPUT, "cut short");
        assert_refused(write_gzip("short.ply.gz", bytes.data, size), HLOD_ERROR_INPUT, "cut short");
    }
    free(bytes.data);
}

static void reads_text_in_any_layout(void **state) {
    (void)state;
    static const char *const texts[] = {
        ASCII VERTICES FACES(1) END CORNERS "4 0 1 2 3",
        "\xef\xbb\xbfPLY\r\nFORMAT ASCII 1.0\r\ncomment\r\n\r\nMade by someone\r\n" VERTICES FACES(
            1) "end_header \r\n"
               "\t0 0 0 \r\n\r\n2,0 0 0 # right\r\n2 3 0\r\n0 3 0\r\n4 0 1 2 3\r\n\r\n",
        ASCII FACES(1) "element camera 1\nproperty float x\n" VERTICES END "4 0 1 2 3\n7\n" CORNERS,
        ASCII VERTICES FACES(1) END "0 0 0 2 0 0 2 3 0 0 3 0 4 0 1 2 3\n",
        ASCII VERTICES FACES(1) END CORNERS "4\n0 1\n2 3\n",
        ASCII VERTICES "element face 1\nproperty int flags\nproperty list uint8 uint32 corners\n" END CORNERS
                       "9 4 0 1 2 3\n",
        ASCII "element nothing 2000000000\n" VERTICES FACES(1) END CORNERS "4 0 1 2 3\n",
    };
    for (size_t i = 0; i < COUNT(texts); i++) {
        load_ply(texts[i]);
        assert_flat(&m, 2, 6);
        assert_string_equal(object_of(&m, 0), "model");
    }
}

static void reads_strips_and_counts_edges(void **state) {
    (void)state;
    load_ply(ASCII VERTICES "element tristrips 1\nproperty list int int vertex_indices\n" FACES(
        2) "element edge 1\nproperty int vertex1\nproperty int vertex2\n" END CORNERS
           "13 0 1 3 2 -1 0 1 3 3 1 1 3 2\n2 0 1\n1 0\n0 1\n");
    assert_flat(&m, 4, 12);
    assert_int_equal(m.source->skipped_lines, 2);
    assert_int_equal(m.source->skipped_points, 1);
}

static void reads_vertex_attributes(void **state) {
    (void)state;
    write_png("skin.png", 10, 255);
    load_ply(
        ASCII
        "comment TextureFile skin.png\nelement vertex 3\nproperty double x\nproperty double y\nproperty "
        "double z\n"
        "property float nx\nproperty float ny\nproperty float nz\nproperty float s\nproperty float t\n" RGB
        "property uchar alpha\n" FACES(1) END "5000000.001 0 0 0 0 2 0.5 0.25 1 0 1 0\n"
                                              "1 0 0 0 1 0 1 0 0 0 0 0\n0 1 0 0 0 1 0 1 0 0 0 0\n3 0 1 2\n");
    assert_true(position_at(&m, 0).x == 5000000.001);
    assert_vector(normal_at(&m, 1), 0, 1, 0);
    assert_vector(uv_at(&m, 0), 0.5, 0.25, 0);
    assert_int_equal(colour_at(&m, 0), 0x010001ff);
    assert_string_equal(texture_of(&m, 0, HLOD_TEXTURE_COLOUR), "skin.png");

    load_ply(ASCII "element vertex 3\n" XYZ "property float r\nproperty float g\nproperty float b\n" FACES(1)
                 END "0 0 0 1 0.5 0\n1 0 0 0 0 0\n0 1 0 0 0 0\n3 0 1 2\n");
    assert_int_equal(colour_at(&m, 0), 0xff8000ff);
    load_ply(ASCII "element vertex 3\n" XYZ
                   "property ushort red\nproperty ushort green\nproperty ushort blue\n" FACES(1) END
             "0 0 0 65535 32896 0\n1 0 0 0 0 0\n0 1 0 0 0 0\n3 0 1 2\n");
    assert_int_equal(colour_at(&m, 0), 0xff8000ff);
}

static void reads_face_attributes(void **state) {
    (void)state;
    write_png("one.png", 20, 255), write_png("two 2.png", 30, 255);
    load_ply(ASCII
             "comment TextureFile one.png\ncomment texturefile C:\\scan\\Two 2.png\n" VERTICES
             "element face 3\nproperty list uchar float texcoord\nproperty int texnumber\n" RGB
             "property list uchar int vertex_indices\n" END CORNERS
             "6 0 0 1 0 1 1 1 9 9 9 3 0 1 2\n0 0 255 0 0 3 0 2 3\n8 0 0 2 0 2 2 0 2 0 9 9 9 4 0 1 2 3\n");
    assert_string_equal(texture_of(&m, 0, HLOD_TEXTURE_COLOUR), "two 2.png");
    assert_string_equal(texture_of(&m, 1, HLOD_TEXTURE_COLOUR), "");
    assert_string_equal(texture_of(&m, 3, HLOD_TEXTURE_COLOUR), "one.png");
    assert_vector(uv_at(&m, 2), 1, 1, 0);
    assert_vector(uv_at(&m, 11), 0, 2, 0);
    assert_int_equal(m.corners[HLOD_COLOURS][0], HLOD_NONE);
    assert_int_equal(colour_at(&m, 4), 0xff0000ff);

    load_ply(ASCII "element vertex 3\n" XYZ RGB FACES(1) RGB END
             "0 0 0 9 9 9\n1 0 0 9 9 9\n0 1 0 9 9 9\n3 0 1 2 0 0 255\n");
    assert_int_equal(colour_at(&m, 0), 0x0000ffff);
    load_ply(ASCII VERTICES FACES(1) "property list uchar float color\n" END CORNERS
                                     "3 0 1 2 9 1 0 0 0 1 0 0 0 1\n");
    assert_int_equal(colour_at(&m, 1), 0x00ff00ff);
}

static void warns_of_values_that_the_header_lacks(void **state) {
    (void)state;
    load_with_warning(
        &m, write_text("more.ply", ASCII VERTICES FACES(2) END CORNERS "3 0 1 2 255\n3 0 2 3 255\n"),
        "line 14: a line has more values than the header declares (2 in all)");
    assert_flat(&m, 2, 6);
    load_with_warning(&m, write_text("more.ply", ASCII VERTICES FACES(1) END CORNERS "3 0 1 2\n3 0 2 3\n"),
                      "line 15: the file goes on");
}

static void refuses_bad_input(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"solid\n", "line 1: this is not a PLY file"},
        {"ply\nformat binary 1.0\n", "line 2: the format 'binary' is unknown"},
        {ASCII "element vertex -1\n", "line 3: element 'vertex' has no valid count"},
        {ASCII "element vertex 1\nproperty real x\n", "line 4: the type 'real' is unknown"},
        {ASCII "element vertex 1\nproperty float x\n" FACES(1) END "0\n3 0 0 0\n",
         "line 3: the vertices lack x, y or z"},
        {ASCII VERTICES END CORNERS, "no faces"},
        {ASCII VERTICES FACES(1) CORNERS, "line 9: the header lacks its end_header"},
        {ASCII VERTICES FACES(1000000000) END CORNERS,
         "line 7: the header claims 1000000000 of element 'face'"},
        {ASCII VERTICES FACES(2) END CORNERS "3 0 1 2\n", "line 14: face 2 of 2: the file is cut short"},
        {ASCII VERTICES FACES(1) END CORNERS "3 0 1 4\n",
         "line 14: face 1 of 1: vertex index 4 is out of range"},
        {ASCII VERTICES FACES(1) END CORNERS "3 0 1 -1\n", "vertex index -1 is out of range"},
        {ASCII VERTICES FACES(1) END CORNERS "-3 0 1 2\n", "a list cannot have -3 values"},
        {ASCII VERTICES FACES(1) END CORNERS "3 0 1 two\n", "line 14: 'two' is not a number"},
        {ASCII VERTICES FACES(1) END "0 0 0\nnan 0 0\n2 3 0\n0 3 0\n3 0 1 2\n",
         "line 11: vertex 2 of 4: a coordinate is NaN"},
        {ASCII VERTICES FACES(1) END "0 0 0\n2 0\n2 3 0\n0 3 0\n3 0 1 2\n", "line 11: the number of values"},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_refused(write_text("bad.ply", cases[i][0]), HLOD_ERROR_INPUT, cases[i][1]);
}

static void refuses_what_is_past_a_limit(void **state) {
    (void)state;
    assert_refused(write_text("big.ply", ASCII "element vertex 99999999999999999999\n"), HLOD_ERROR_LIMIT,
                   "line 3: ");
    assert_refused(write_text("big.ply", ASCII VERTICES FACES(1) END CORNERS "4000001 0 1 2\n"),
                   HLOD_ERROR_LIMIT, "corners");
    hlod_bytes text = {0};
    print(&text, ASCII VERTICES);
    for (int i = 0; i < HLOD_MAX_PLY_PROPERTIES; i++)
        print(&text, "property float p%d\n", i);
    assert_refused(write_bytes("big.ply", &text), HLOD_ERROR_LIMIT, "properties");
    print(&text, ASCII);
    while (text.size <= HLOD_MAX_PLY_HEADER_BYTES)
        print(&text, "comment %1000s\n", "");
    assert_refused(write_bytes("big.ply", &text), HLOD_ERROR_LIMIT, "the header is longer");
}

enum {
    QUADS = 15000
};

/* A row of unit squares, every thousandth as one face. The text has its faces on one line, longer than a
 * block. */
static hlod_bytes make_row(bool is_text, int last_index) {
    hlod_bytes bytes = {0};
    print(&bytes,
          "ply\nformat %s 1.0\nelement vertex %d\n" XYZ
          "element face %d\nproperty list uchar int vertex_indices\n" END,
          is_text ? "ascii" : "binary_little_endian", 2 * QUADS + 2, 2 * QUADS - QUADS / 1000);
    for (int i = 0; i < 3 * (2 * QUADS + 2); i++) {
        int xyz[] = {i / 6, i / 3 % 2, 0};
        is_text ? print(&bytes, "%d%c", xyz[i % 3], i % 3 == 2 ? '\n' : ' ')
                : put(&bytes, float_type, false, xyz[i % 3]);
    }
    for (int i = 0; i < QUADS; i++) {
        int a = 2 * i, d = i == QUADS - 2 ? last_index : a + 1;
        const int quad[] = {4, a, a + 2, a + 3, d}, pair[] = {3, a, a + 2, a + 3, 3, a, a + 3, d};
        for (size_t k = 0; k < (i % 1000 ? COUNT(pair) : COUNT(quad)); k++) {
            int value = i % 1000 ? pair[k] : quad[k];
            bool is_count = k == 0 || (i % 1000 && k == 4);
            is_text ? print(&bytes, "%d ", value)
                    : put(&bytes, is_count ? uchar_type : int_type, false, value);
        }
    }
    return bytes;
}

static void reads_large_files(void **state) {
    (void)state;
    hlod_pool *pool = hlod_pool_create(2);
    for (int is_text = 0; is_text < 2; is_text++) {
        hlod_bytes bytes = make_row(is_text, 2 * QUADS - 3);
        model_free(&m);
        m.options.pool = pool;
        import(&m, write_gzip("row.ply.gz", bytes.data, bytes.size));
        assert_flat(&m, 2 * QUADS, QUADS);
        free(bytes.data);
    }
    hlod_pool_destroy(pool);
    hlod_bytes bytes = make_row(false, 2 * QUADS + 2);
    assert_refused(write_bytes("row.ply", &bytes), HLOD_ERROR_INPUT,
                   "face 29983 of 29985: vertex index 30002");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_every_type_order_and_line_ending),
        cmocka_unit_test(refuses_every_truncation),
        cmocka_unit_test(reads_text_in_any_layout),
        cmocka_unit_test(reads_strips_and_counts_edges),
        cmocka_unit_test(reads_vertex_attributes),
        cmocka_unit_test(reads_face_attributes),
        cmocka_unit_test(warns_of_values_that_the_header_lacks),
        cmocka_unit_test(refuses_bad_input),
        cmocka_unit_test(refuses_what_is_past_a_limit),
        cmocka_unit_test(reads_large_files),

    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    model_free(&m);
    return failed;
}
