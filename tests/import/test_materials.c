#include "tests/import/expect.h"

#include <unistd.h>

static model m;

#define FACE "f 1/1 2/2 3/3\n"

/* A triangle of the material `a`, which these lines define. */
static const char *write_model(const char *lines) {
    hlod_bytes text = {0};
    print(&text, "newmtl a\n%s\n", lines);
    write_bytes("one.mtl", &text);
    return write_text("one.obj", "mtllib one.mtl\n" RECTANGLE UNIT_UVS "usemtl a\n" FACE);
}

static const hlod_material *load_material(const char *lines) {
    load(&m, write_model(lines));
    return material_of(&m, 0);
}

static void reads_values(void **state) {
    (void)state;
    const hlod_material *a =
        load_material("KD 0,25 .5 1 # blue\r\n\tks 0.5\rKe 4 2 0\nPr 0.3\nNs 10\nPm 1\naniso 0.1\nillum 2");
    assert_string_equal(a->name, "a");
    assert_vector(vec3_loadf(a->colour), 0.25, 0.5, 1);
    assert_vector(vec3_loadf(a->specular), 0.5, 0.5, 0.5);
    assert_vector(vec3_loadf(a->emissive), 1, 0.5, 0);
    assert_near(a->roughness, 0.3);
    assert_near(a->metallic, 1);
    assert_vector(vec3_loadf(load_material("Kd 255 \\\n 51 0")->colour), 1, 0.2, 0);
    assert_near(load_material("Ns 250")->roughness, 0.5);
    load_with_warning(&m, write_model("Kd red"), "one.mtl': line 2: a value is not a number");
}

static void settles_opacity(void **state) {
    (void)state;
    write_png("solid.png", 255, 255), write_png("cut.png", 1, 0), write_png("glass.png", 2, 128);
    write_png("grey.png", 128, 255), write_png("black.png", 0, 255);
    static const struct {
        const char *lines;
        float alpha;
        hlod_alpha_mode mode;
        const char *opacity;
    } cases[] = {
        {"d 1", 1, HLOD_ALPHA_OPAQUE, ""},
        {"d -halo 0.25", 0.25f, HLOD_ALPHA_BLEND, ""},
        {"Tr 0.25", 0.75f, HLOD_ALPHA_BLEND, ""},
        {"d 0.5\nTr 0.1", 0.5f, HLOD_ALPHA_BLEND, ""},
        {"Tr 0.1\nd 1", 1, HLOD_ALPHA_OPAQUE, ""},
        {"Tr 1", 1, HLOD_ALPHA_OPAQUE, ""},
        {"map_Kd solid.png", 1, HLOD_ALPHA_OPAQUE, ""},
        {"map_Kd cut.png", 1, HLOD_ALPHA_MASK, ""},
        {"map_Kd glass.png", 1, HLOD_ALPHA_BLEND, ""},
        {"map_Kd cut.png\nmap_d cut.png", 1, HLOD_ALPHA_MASK, ""},
        {"d 0\nmap_d cut.png", 1, HLOD_ALPHA_MASK, "cut.png"},
        {"map_Kd solid.png\nmap_d black.png", 1, HLOD_ALPHA_MASK, "black.png"},
        {"map_d grey.png", 1, HLOD_ALPHA_BLEND, "grey.png"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        const hlod_material *a = load_material(cases[i].lines);
        assert_near(a->colour[3], cases[i].alpha);
        assert_int_equal(a->alpha_mode, cases[i].mode);
        assert_string_equal(texture_of(&m, 0, HLOD_TEXTURE_OPACITY), cases[i].opacity);
    }
}

static void keeps_each_used_image_once_and_whole(void **state) {
    (void)state;
    write_png("wall.png", 10, 255), write_png("copy.png", 10, 255), write_png("bump.png", 20, 255);
    write_png("unused.png", 30, 255);
    const hlod_material *a =
        load_material("Kd 1 0 0\nmap_Kd wall.png\nmap_Ke copy.png\nmap_Bump -bm 2 bump.png\n"
                      "newmtl b\nmap_Kd unused.png\nbump absent.png");
    assert_vector(vec3_loadf(a->colour), 1, 1, 1);
    assert_string_equal(texture_of(&m, 0, HLOD_TEXTURE_EMISSIVE), "wall.png");
    assert_string_equal(texture_of(&m, 0, HLOD_TEXTURE_BUMP), "bump.png");
    assert_int_equal(m.source->textures.count, 2);

    hlod_bytes png = make_png(20, 255);
    uint8_t stored[256];
    const hlod_source_texture *bump = &m.source->textures.items[a->textures[HLOD_TEXTURE_BUMP]];
    require(bump->texture.bytes == png.size && png.size <= sizeof stored);
    require(hlod_spill_read(m.source->images, bump->offset, png.size, stored, NULL));
    assert_memory_equal(stored, png.data, png.size);
    free(png.data);
}

static void applies_texture_options(void **state) {
    (void)state;
    write_png("2 b.png", 40, 255);
    write_text(
        "two.mtl",
        "newmtl a\nmap_Kd -blendu on -s 2 3 1 -o 0.5 -mm 0 1 -clamp on 2 b.png\nnewmtl b\nmap_Kd 2 b.png\n");
    load(&m,
         write_text("two.obj", "mtllib two.mtl\n" RECTANGLE UNIT_UVS "usemtl a\n" FACE "usemtl b\n" FACE));
    assert_string_equal(texture_of(&m, 0, HLOD_TEXTURE_COLOUR), "2 b.png");
    assert_vector(uv_at(&m, 2), 2.5, 3, 0);
    assert_vector(uv_at(&m, 5), 1, 1, 0);
    assert_true(material_of(&m, 0)->clamp && !material_of(&m, 1)->clamp);
}

static void finds_textures_named_on_another_computer(void **state) {
    (void)state;
    make_folder("Sub Dir"), make_folder("Textures");
    write_png("Sub Dir/Brick.png", 50, 255), write_png("Textures/roof.png", 51, 255),
        write_png("here #1.png", 52, 255);
    write_png("gr\xc3\xbcn.png", 53, 255), write_png("\xd0\xb4\xd0\xbe\xd0\xbc.png", 54, 255);
    write_png("e\xcc\x81.png", 55, 255), write_png("brick.PNG", 56, 255);
    static const char *const cases[][2] = {
        {"map_Kd .\\Sub Dir\\\\Brick.png", "Brick.png"},
        {"map_Kd SUB DIR/brick.PNG  # old", "Brick.png"},
        {"map_Kd \"C:\\Users\\x\\Sub Dir\\Brick.png\"", "Brick.png"},
        {"map_Kd file:///home/x/Sub%20Dir/Brick.png", "Brick.png"},
        {"map_Kd /Volumes/x/here #1.png", "here #1.png"},
        {"map_Kd \\\\server\\share\\ROOF.png", "roof.png"},
        {"map_Kd GR\xdcN.png", "gr\xc3\xbcn.png"},
        {"map_Kd \xe4\xee\xec.png", "\xd0\xb4\xd0\xbe\xd0\xbc.png"},
        {"map_Kd \xc3\xa9.png", "e\xcc\x81.png"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        load_material(cases[i][0]);
        assert_string_equal(texture_of(&m, 0, HLOD_TEXTURE_COLOUR), cases[i][1]);
        assert_contains(m.depends.data, cases[i][1]);
    }
}

static void takes_nothing_but_images(void **state) {
    (void)state;
    write_text("notes.png", "not for the output, though it is long enough to be a header");
    hlod_bytes png = make_png(60, 255);
    png.size -= 30;
    write_bytes("short.png", &png);
    assert_int_equal(mkfifo(test_path("pipe.png"), 0600), 0);
    static const char *const cases[][2] = {
        {"Kd 1 0 0\nmap_Kd notes.png", "texture 'notes.png' is unusable"},
        {"Kd 1 0 0\nmap_Kd short.png", "texture 'short.png' is unusable"},
        {"Kd 1 0 0\nmap_Kd pipe.png", "texture 'pipe.png' is missing"},
        {"Kd 1 0 0\nmap_Kd absent.png", "texture 'absent.png' is missing"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        load_with_warning(&m, write_model(cases[i][0]), cases[i][1]);
        assert_int_equal(hlod_spill_count(m.source->images), 0);
        assert_vector(vec3_loadf(material_of(&m, 0)->colour), 1, 0, 0);
    }
    assert_contains(m.depends.data, test_path("absent.png"));
    assert_int_equal(truncate(write_png("huge.png", 61, 255), 3LL << 30), 0);
    assert_refused(write_model("map_Kd huge.png"), HLOD_ERROR_LIMIT, "texture 'huge.png': it is larger");
}

static void finds_materials_in_several_files(void **state) {
    (void)state;
    write_text("first.mtl", "newmtl dark red # walls\nKd 0.1\nnewmtl both\nKd 0.2\n");
    write_text("my second.mtl", "\xef\xbb\xbfnewmtl both\nKd 0.3\nnewmtl Gr\xc3\xbcn\nKd 0.4\n");
    static const char *const statements[] = {"mtllib first.mtl my second.mtl",
                                             "mtllib \"first.mtl\" \"my second.mtl\"",
                                             "MTLLIB C:\\x\\FIRST.MTL\nmtllib my\\ second.mtl"};
    for (size_t i = 0; i < COUNT(statements); i++) {
        hlod_bytes text = {0};
        print(&text,
              RECTANGLE UNIT_UVS "usemtl Dark_Red\n" FACE "%s\nusemtl both \n" FACE "usemtl Gr\xfcn\n" FACE
                                 "mtllib my second.mtl\nusemtl both\n" FACE "usemtl (null)\n" FACE,
              statements[i]);
        load(&m, write_bytes("several.obj", &text));
        const double reds[] = {0.1, 0.2, 0.4, 0.3, 0.8};
        for (size_t k = 0; k < COUNT(reds); k++)
            assert_near(material_of(&m, k)->colour[0], reds[k]);
    }
}

static void names_what_is_missing(void **state) {
    (void)state;
    const char *path = write_text("lost.obj", "mtllib old name.mtl\n" RECTANGLE "usemtl stone\nf 1 2 3\n");
    load_with_warning(&m, path, "lost.obj: line 1: material file 'old name.mtl' is missing");
    assert_contains(m.warnings.data, "line 6: material 'stone' is missing");
    assert_contains(m.depends.data, test_path("old name.mtl"));
    assert_string_equal(material_of(&m, 0)->name, "stone");

    write_text("lost.mtl", "newmtl stone\nKd 0.5\n");
    load_with_warning(&m, path, "'old name.mtl' is missing");
    assert_near(material_of(&m, 0)->colour[0], 0.5);
}

static void uses_a_scans_only_material_without_usemtl(void **state) {
    (void)state;
    write_png("photo.png", 70, 255);
    write_model("map_Kd photo.png");
    load(&m, write_text("scan.obj", "mtllib one.mtl\n" RECTANGLE UNIT_UVS FACE));
    assert_string_equal(texture_of(&m, 0, HLOD_TEXTURE_COLOUR), "photo.png");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_values),
        cmocka_unit_test(settles_opacity),
        cmocka_unit_test(keeps_each_used_image_once_and_whole),
        cmocka_unit_test(applies_texture_options),
        cmocka_unit_test(finds_textures_named_on_another_computer),
        cmocka_unit_test(takes_nothing_but_images),
        cmocka_unit_test(finds_materials_in_several_files),
        cmocka_unit_test(names_what_is_missing),
        cmocka_unit_test(uses_a_scans_only_material_without_usemtl),

    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    model_free(&m);
    return failed;
}
