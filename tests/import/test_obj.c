#include "tests/import/expect.h"

#include "formats/import/limits.h"

#include <unistd.h>

static model m;

static void load_obj(const char *text) {
    load(&m, write_text("model.obj", text));
}

static void reads_text_as_people_save_it(void **state) {
    (void)state;
    static const char *const texts[] = {
        RECTANGLE "f 1 2 3 4",
        "\xef\xbb\xbf" RECTANGLE "\xef\xbb\xbf"
        "f 1 2 3 4\n\x1a",
        "v 0 0 0\r\nv 2 0 0\r\nv 2 3 0\r\nv 0 3 0\r\nf 1 2 \\\r\n3 4\r\n",
        "v 0 0 0\rv 2 0 0\r\rv 2 3 0\rv 0 3 0\rf 1 2\\\r3 4\r",
        "v 0 0 0\r\r\nv 2 0 \\ \r\r\n 0\r\r\nv 2 3 0\r\r\nv 0 3 0\r\r\nf 1 2 3 4\r\r\n",
        "\tV\t0 0 0 \n  v  2\t0 0 # a comment\nv 2\xc2\xa0"
        "3 0#\nv 0 3 0 1\nF 1\t2  3 4 # last\n",
        "# from C:\\models\\\n" RECTANGLE "g C:\\\nf 1 2 3 4\n",
        "v .0 -0 +0\nv 2, 0, 0\nv 2,0 0,3e1 0\nv 0. 30e-001 0\nf 1.0 +2 3 4\n",
        RECTANGLE "f -4 -3 -2\nv 9 9 9\nf -5 3 -2\n",
        "f 1 2 3 4\n" RECTANGLE,
        RECTANGLE "vt 0\nvn 0 0 1\nf 1/1/1 2//1 3/1 4\n",
        RECTANGLE "f 1// 2/ 3/0/0 4/0\n",
    };
    for (size_t i = 0; i < COUNT(texts); i++) {
        load_obj(texts[i]);
        assert_flat(&m, 2, 6);
    }
}

static void reads_utf16_and_utf32(void **state) {
    (void)state;
    for (unsigned form = 0; form < 8; form++) {
        unsigned unit = form & 1 ? 4 : 2, big_endian = form & 2, marked = form & 4;
        uint32_t codes[128] = {0xfeff, 'o', ' ', 0xe9, unit == 2 ? 0xd83c : 0x1f3e0, unit == 2 ? 0xdfe0 : ' ',
                               '\n'};
        size_t count = 7;
        for (const char *at = RECTANGLE "f 1 2 3 4\n"; *at; at++)
            codes[count++] = (uint32_t)*at;
        hlod_bytes bytes = {0};
        for (size_t i = marked ? 0 : 1; i < count; i++)
            for (unsigned k = 0; k < unit; k++)
                hlod_bytes_append(&bytes, &(uint8_t){codes[i] >> 8 * (big_endian ? unit - 1 - k : k) & 0xff},
                                  1);
        load(&m, write_bytes("wide.obj", &bytes));
        assert_flat(&m, 2, 6);
        assert_string_equal(object_of(&m, 0), "\xc3\xa9\xf0\x9f\x8f\xa0");
    }
}

static void reads_gzip_in_any_case(void **state) {
    (void)state;
    static const char text[] = RECTANGLE "f 1 2 3 4\n";
    const char *path = write_gzip("Packed.OBJ.Gz", text, sizeof text - 1);
    load(&m, path);
    assert_flat(&m, 2, 6);
    assert_string_equal(object_of(&m, 0), "Packed");
    struct stat status;
    assert_int_equal(stat(path, &status), 0);
    assert_int_equal(truncate(path, status.st_size - 5), 0);
    assert_refused(path, HLOD_ERROR_INPUT, "the gzip data is cut short");
}

static void keeps_doubles_and_each_corners_attributes(void **state) {
    (void)state;
    load_obj("v 500000.001 5000000.002 100\nv 500000.003 5000000.002 100\nv 500000.001 5000000.004 100\n"
             "vt 0.25 0.5 0\nvt 1 2\nvn 0 0 5\nf 1 2 3\nf 1/2/1 2/-2 3//-1\n");
    assert_true(position_at(&m, 0).x == 500000.001 && position_at(&m, 2).y == 5000000.004);
    assert_int_equal(m.corners[HLOD_UVS][0], HLOD_NONE);
    assert_vector(uv_at(&m, 3), 1, 2, 0);
    assert_vector(uv_at(&m, 4), 0.25, 0.5, 0);
    assert_int_equal(m.corners[HLOD_UVS][5], HLOD_NONE);
    assert_int_equal(m.corners[HLOD_NORMALS][4], HLOD_NONE);
    assert_vector(normal_at(&m, 5), 0, 0, 1);
}

static void makes_objects_of_o_and_g(void **state) {
    (void)state;
    load_obj(RECTANGLE
             "f 1 2 3\no empty\no left  door \nf 1 2 3\ng T\xfcr\nf 1 2 3\no left  door\ng default\nf 1 2 3\n"
             "o bike\ng T\xfcr\nf 1 2 3\ng a \\\n b\nf 1 2 3\n");
    const char *const names[] = {"model", "left  door", "T\xc3\xbcr", "left  door", "T\xc3\xbcr", "a b"};
    for (size_t i = 0; i < COUNT(names); i++)
        assert_string_equal(object_of(&m, i), names[i]);
    assert_int_equal(m.source->objects.count, 5);
    assert_int_equal(m.run_of[1].object, m.run_of[3].object);
}

static void keeps_smoothing_groups(void **state) {
    (void)state;
    load_obj(RECTANGLE
             "f 1 2 3\ns 7\nf 1 2 3\ns OFF\nf 1 2 3\ns 4294967295\nf 1 2 3\ns 0\nf 1 2 3\ns 7\nf 1 2 3\n");
    const uint32_t groups[] = {HLOD_SMOOTH_BY_ANGLE, 7, HLOD_SMOOTH_FLAT, 1u << 31, HLOD_SMOOTH_FLAT, 7};
    for (size_t i = 0; i < COUNT(groups); i++)
        assert_int_equal(m.run_of[i].smoothing, groups[i]);

    hlod_bytes text = {0};
    print(&text, RECTANGLE "s off\no box\nf 1 2 3\no scan\n");
    for (int i = 0; i < 30000; i++)
        print(&text, "f 1 2 3\n");
    load(&m, write_bytes("scan.obj", &text));
    assert_int_equal(m.run_of[0].smoothing, HLOD_SMOOTH_FLAT);
    assert_int_equal(m.run_of[1].smoothing, HLOD_SMOOTH_BY_ANGLE);
}

static void reads_vertex_colours(void **state) {
    (void)state;
    load_obj("v 0 0 0 1 0.5 0\nv 1 0 0 0 0 2.5\nv 0 1 0 0 0 0\nf 1 2 3\n");
    assert_int_equal(colour_at(&m, 0), 0xff8000ff);
    assert_int_equal(colour_at(&m, 1), 0x0000ffff);
    assert_near(material_of(&m, 0)->colour[0], 1);
    assert_int_equal(material_of(&m, 0)->alpha_mode, HLOD_ALPHA_OPAQUE);

    load_obj("v 0 0 0 1 1 0 255\nv 1 0 0 200 16 0 128\nv 0 1 0 0 0 0\nf 1 2 3\n");
    assert_int_equal(colour_at(&m, 0), 0x010100ff);
    assert_int_equal(colour_at(&m, 1), 0xc8100080);
    assert_int_equal(colour_at(&m, 2), 0x000000ff);
    assert_int_equal(material_of(&m, 0)->alpha_mode, HLOD_ALPHA_BLEND);

    load_obj("v 0 0 0\nv 1 0 0 0 1 0\nv 0 1 0\nv 1 1 0\nf 1 2 3\nf 1 4 3\n");
    assert_int_equal(colour_at(&m, 0), 0xccccccff);
    assert_int_equal(colour_at(&m, 1), 0x00ff00ff);
    assert_int_equal(m.corners[HLOD_COLOURS][3], HLOD_NONE);
    assert_near(material_of(&m, 0)->colour[0], 1);
    assert_near(material_of(&m, 1)->colour[0], 0.8);

    load_obj(RECTANGLE "#MRGB ff102030ff405060\n#MRGB ffA0B0C0ff000000\nf 1 2 3\n");
    assert_int_equal(colour_at(&m, 1), 0x405060ff);
    assert_int_equal(colour_at(&m, 2), 0xa0b0c0ff);
}

static void counts_lines_and_points(void **state) {
    (void)state;
    load_obj(RECTANGLE "l 1 2 \\\n3\nl 3 4\np 1 2 3\nvp 0.5\nf 1 2 3 4\n");
    assert_int_equal(m.source->skipped_lines, 2);
    assert_int_equal(m.source->skipped_points, 3);
}

static void warns_of_what_it_skips_or_repairs(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {RECTANGLE "xyz 1\nxyz 2\nf 1 2 3 4\n", "line 5: a statement is unknown, and is skipped (2 in all)"},
        {RECTANGLE "surf 0 1 0 1 1 2 3 4\nf 1 2 3 4\n", "line 5: a free-form"},
        {RECTANGLE "vt 0 0\nf -1/-1 -2/-1\nf 1 2 3 4\n", "line 6: a face has fewer than three corners"},
        {RECTANGLE "vn -1.#IND00 nan 0\nf 1//1 2//1 3//1 4//1\n", "line 5: a normal is NaN"},
        {RECTANGLE "vt nan nan\nf 1/1 2/1 3/1 4/1\n", "line 5: a texture coordinate is NaN"},
        {RECTANGLE "f 1/1/1 2/2/2 3/3/3 4/4/4\n", "the file has no normals"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        load_with_warning(&m, write_text("flawed.obj", cases[i][0]), cases[i][1]);
        assert_flat(&m, 2, 6);
    }
    static const char padded[256] = RECTANGLE "f 1 2 3 4\n";
    load_with_warning(&m, test_write("padded.obj", padded, sizeof padded),
                      "line 6: the file ends in zero bytes");
}

static void refuses_bad_input(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"", "the file is empty"},
        {RECTANGLE, "line 4: the file ends with no faces"},
        {RECTANGLE "f 1 2 3\nf 1 3", "line 6: the file is cut short"},
        {RECTANGLE UNIT_UVS "f 1/1 2/2 3", "line 9: the file is cut short"},
        {RECTANGLE "f 1 2 3\nv 1 2", "line 6: the file is cut short"},
        {"v 1 2\n" RECTANGLE "f 1 2 3\n", "line 1: 2 numbers where 3 are needed"},
        {RECTANGLE "f 1 2 3\r\nf 1 2 5\r\n", "line 6: vertex index 5 is out of range"},
        {RECTANGLE "f 1 2 4294967297\n", "vertex index 4294967297 is out of range"},
        {RECTANGLE "f 0 1 2\n", "line 5: vertex index 0"},
        {RECTANGLE "f -1 -2 -5\n", "line 5: vertex index -5 is out of range"},
        {RECTANGLE "vt 0 0\nf 1/1 2/2 3/1\n", "line 6: texture coordinate index 2"},
        {RECTANGLE "f 1 2 x\n", "line 5: 'x' is not a face's corner"},
        {RECTANGLE "f 1 2 3.5\n", "'3.5' is not a face's corner"},
        {"v 0 \\\n0 0\nv 1 nan 0\n", "line 3: a coordinate is NaN"},
        {"v 1e999 0 0\n", "line 1: a coordinate is infinite"},
        {"v 1,234.5 0 0\n", "'1,234.5' is not a number"},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_refused(write_text("bad.obj", cases[i][0]), HLOD_ERROR_INPUT, cases[i][1]);
    static const char damaged[256] = RECTANGLE "f 1 2 3\nf 1 3 4";
    assert_refused(test_write("bad.obj", damaged, sizeof damaged), HLOD_ERROR_INPUT,
                   "line 6: a run of zero bytes");
    assert_refused(test_path("absent.obj"), HLOD_ERROR_IO, "cannot open");
}

static const char *write_repeated(const char *start, const char *piece, size_t count) {
    hlod_bytes text = {0};
    print(&text, "%s", start);
    for (size_t i = 0; i < count; i++)
        hlod_bytes_append(&text, piece, strlen(piece));
    return write_bytes("long.obj", &text);
}

static void refuses_what_is_past_a_limit(void **state) {
    (void)state;
    assert_refused(write_text("far.obj", "v 1e16 0 0\n"), HLOD_ERROR_LIMIT, "line 1: the coordinate 1e+16");
    assert_refused(write_repeated("o ", "n", HLOD_MAX_NAME_BYTES + 1), HLOD_ERROR_LIMIT,
                   "line 1: a name is longer");
    assert_refused(write_repeated(RECTANGLE "f 1", " 1 2 3 4", HLOD_MAX_POLYGON_CORNERS / 4),
                   HLOD_ERROR_LIMIT, "line 5: a face has more than");
    const char *path = write_text("long.obj", "\n# ");
    assert_int_equal(truncate(path, 4LL * HLOD_MAX_LINE_BYTES), 0);
    assert_refused(path, HLOD_ERROR_LIMIT, "line 2: the line is longer");
}

enum {
    STRIP_QUADS = 12000
};

/* Quad i has its left edge at x = i, and U = i there. Relative indices and continued lines cross the blocks'
 * ends. */
static hlod_bytes make_strip(const char *eol) {
    hlod_bytes text = {0};
    for (int i = 0; i <= STRIP_QUADS; i++) {
        print(&text, "v %d 0 \\%s0%sv %d 1 0 0 1 0%svt %d 0%s", i, eol, eol, i, eol, i, eol);
        if (i % 1000 == 1)
            print(&text, "g part%d%s", i / 1000 % 5, eol);
        if (i % 2)
            print(&text, "f -4/-2 -2/-1 \\%s-1/-1 -3/-2%s", eol, eol);
        else if (i)
            print(&text, "f %d %d %d%sf -4 -1 -3%s", 2 * i - 1, 2 * i + 1, 2 * i + 2, eol, eol);
    }
    return text;
}

static void assert_strip(size_t first_triangle) {
    for (size_t corner = 3 * first_triangle; corner < 3 * m.triangles; corner++) {
        size_t quad = (corner / 3 - first_triangle) / 2;
        vec3 p = position_at(&m, corner);
        assert_true(p.x == (double)quad || p.x == (double)quad + 1);
        assert_true(quad % 2 ? m.corners[HLOD_UVS][corner] == HLOD_NONE : uv_at(&m, corner).x == p.x);
        assert_int_equal(colour_at(&m, corner), p.y == 1 ? 0x00ff00ff : 0xccccccff);
        assert_int_equal(object_of(&m, corner / 3)[4] - '0', quad / 1000 % 5);
    }
}

static void reads_many_blocks_on_any_threads_and_from_disk(void **state) {
    (void)state;
    hlod_pool *pool = hlod_pool_create(3);
    const char *const eols[] = {"\n", "\r\n", "\r"};
    for (size_t i = 0; i < COUNT(eols); i++) {
        hlod_bytes text = make_strip(eols[i]);
        model_free(&m);
        m.options.pool = i ? pool : NULL;
        m.spills = i == 1;
        import(&m, i == 2 ? write_gzip("strip.obj.gz", text.data, text.size)
                          : test_write("strip.obj", text.data, text.size));
        assert_flat(&m, 2 * STRIP_QUADS, STRIP_QUADS);
        assert_strip(0);

        char place[32];
        snprintf(place, sizeof place, "line %d: ", 6 * STRIP_QUADS + 4 + STRIP_QUADS / 1000 + 1);
        print(&text, "f 1 2 x\n");
        assert_refused(write_bytes("strip.obj", &text), HLOD_ERROR_INPUT, place);
    }
    hlod_pool_destroy(pool);
}

static void merges_files(void **state) {
    (void)state;
    load_obj(RECTANGLE UNIT_UVS "f 1/1 2/2 3/3\n");
    import(&m, write_text("red.obj", "v 0 0 0 1 0 0\nv 1 0 0 1 0 0\nv 0 2 0 1 0 0\nf 1 2 3\n"));
    hlod_bytes text = make_strip("\n");
    import(&m, write_bytes("strip.obj", &text));
    assert_flat(&m, 2 + 2 * STRIP_QUADS, 4 + STRIP_QUADS);
    assert_string_equal(object_of(&m, 1), "red");
    assert_int_equal(m.source->materials.count, 2);
    assert_strip(2);
}

static void turns_and_scales(void **state) {
    (void)state;
    const char *path = write_text("model.obj", "v 1 2 3\nv 0 0 0\nv 1 0 0\nvn 0 0 1\nf 1//1 2//1 3//1\n");
    model_free(&m);
    m.options = (hlod_import_options){.up = 'z', .scale = 10};
    import(&m, path);
    assert_vector(position_at(&m, 0), 10, 30, -20);
    assert_vector(normal_at(&m, 0), 0, 1, 0);
    m.options = (hlod_import_options){.up = 'x', .scale = 1};
    import(&m, path);
    assert_vector(position_at(&m, 3), -2, 1, 3);
}

static bool cancel(void *user, double fraction) {
    (void)user, (void)fraction;
    return false;
}

static void can_be_cancelled(void **state) {
    (void)state;
    model_free(&m);
    m.options.progress = cancel;
    assert_false(model_import(&m, write_text("model.obj", RECTANGLE "f 1 2 3\n")));
    assert_int_equal(m.error.status, HLOD_ERROR_CANCELLED);
}

static void knows_models_by_name(void **state) {
    (void)state;
    assert_true(hlod_is_model_name("a/b.OBJ") && hlod_is_model_name("b.ply.GZ") &&
                hlod_is_model_name("b.Glb"));
    assert_false(hlod_is_model_name("b.mtl") || hlod_is_model_name("a.obj/b") ||
                 hlod_is_model_name("a/._b.obj") || hlod_is_model_name("b.tar.gz"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_text_as_people_save_it),
        cmocka_unit_test(reads_utf16_and_utf32),
        cmocka_unit_test(reads_gzip_in_any_case),
        cmocka_unit_test(keeps_doubles_and_each_corners_attributes),
        cmocka_unit_test(makes_objects_of_o_and_g),
        cmocka_unit_test(keeps_smoothing_groups),
        cmocka_unit_test(reads_vertex_colours),
        cmocka_unit_test(counts_lines_and_points),
        cmocka_unit_test(warns_of_what_it_skips_or_repairs),
        cmocka_unit_test(refuses_bad_input),
        cmocka_unit_test(refuses_what_is_past_a_limit),
        cmocka_unit_test(reads_many_blocks_on_any_threads_and_from_disk),
        cmocka_unit_test(merges_files),
        cmocka_unit_test(turns_and_scales),
        cmocka_unit_test(can_be_cancelled),
        cmocka_unit_test(knows_models_by_name),

    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    model_free(&m);
    return failed;
}
