#include "tests/import/expect.h"

#include "base/material.h"
#include "tests/import/zip_file.h"

static model m;

#define SPACES "http://schemas.microsoft.com/3dmanufacturing/"
#define MODEL(attributes, content)                                                                \
    "<model xmlns='" SPACES "core/2015/02' xmlns:m='" SPACES "material/2015/02' xmlns:p='" SPACES \
    "production/2015/06' "                                                                        \
    "xmlns:b='" SPACES "beamlattice/2017/02' " attributes ">\n" content "</model>"
#define MESH(triangles)                                                                              \
    "<mesh><vertices><vertex x='0' y='0' z='0'/><vertex x=' 2e0 ' y='0' z='0'/><vertex x='0' y='3' " \
    "z='0'/></vertices>"                                                                             \
    "<triangles>" triangles "</triangles></mesh>"
#define TRIANGLE(properties) "<triangle v1='0' v2='1' v3='2' " properties "/>"
#define BUILD "<build><item objectid='1'/></build>"
#define ONE_OBJECT(resources, attributes, triangles)               \
    MODEL("", "<resources>" resources "<object id='1' " attributes \
              ">" MESH(triangles) "</object></resources>" BUILD)

static const char *write_package(archive a, const char *root) {
    add_text(&a, "3D/3dmodel.model", root);
    hlod_bytes file = close_archive(a);
    return write_bytes("print.3mf", &file);
}

static void load_package(archive a, const char *root) {
    model_free(&m);
    m.options = (hlod_import_options){.strict = true};
    import(&m, write_package(a, root));
}

static void needs_expat(void) {
#ifndef HLOD_WITH_EXPAT
    skip();
#endif
}

static void finds_meshes_in_other_parts(void **state) {
    (void)state;
    needs_expat();
    for (int form = 0; form < 4; form++) {
        archive a = {.is_zip64 = form & 1, .stores = form & 2};
        add_text(&a, "_rels/.rels",
                 "<Relationships><Relationship Target='/3D/Main%20Part.model' Type='" SPACES
                 "2013/01/3dmodel'/></Relationships>");
        add_text(&a, "3D/Objects/leg.model",
                 MODEL("", "<resources><object id='1'>" MESH(
                               TRIANGLE("")) "</object>"
                                             "<object id='2' name='seat'>" MESH(
                                                 TRIANGLE("")) "</object></resources>" BUILD));
        add_text(
            &a, "3d/main part.model",
            MODEL("unit='inch' requiredextensions='p'",
                  "<metadata name='Copyright'>A &amp; B</metadata><resources><object id='1' "
                  "name='chair'><components>"
                  "<component p:path='/3D/Objects/leg.model' objectid='1' transform='0 1 0 -1 0 0 0 0 1 0 0 "
                  "5'/>"
                  "<component p:path='/3D/Objects/leg.model' objectid='1'/></components></object></resources>"
                  "<build><item objectid='1' transform='1 0 0 0 1 0 0 0 1 128 0 0'/>"
                  "<item objectid='2' p:path='/3D/Objects/leg.model' transform='-1 0 0 0 1 0 0 0 1 0 0 "
                  "0'/></build>"));
        load_package(a, "not the root");
        assert_flat(&m, 2, 6);
        assert_int_equal(m.source->objects.count, 4);
        assert_string_equal(m.source->objects.items[1].name, "chair");
        assert_string_equal(object_of(&m, 1), "seat");
        assert_vector(placed_corner(&m, 1, 1), 128, 2, 5);
        assert_vector(placed_corner(&m, 2, 1), 130, 0, 0);
        assert_string_equal(m.source->copyright, "A & B");
    }
    assert_contains(m.warnings.data, "--up z --scale 0.0254");
}

#define BASES                                                                            \
    "<basematerials id='2'><base name='red' displaycolor='#FF0000'/><base name='glass' " \
    "displaycolor='#0000FF33'/></basematerials>"
#define COLOURS "<m:colorgroup id='3'><m:color color='#00ff00'/><m:color color='#C8282880'/></m:colorgroup>"

static void reads_materials_and_colour_groups(void **state) {
    (void)state;
    needs_expat();
    load_package((archive){0},
                 ONE_OBJECT(BASES COLOURS
                            "<m:compositematerials id='4' matid='2' matindices='0 1'><m:composite "
                            "values='0.2 0.2'/></m:compositematerials>"
                            "<m:multiproperties id='5' pids='2 3' blendmethods='multiply'><m:multi "
                            "pindices='0 1'/></m:multiproperties>",
                            "pid='2' pindex='0'",
                            TRIANGLE("") TRIANGLE("p1='1'") TRIANGLE("pid='3' p1='0' p2='1' p3='0'")
                                TRIANGLE("pid='4' p1='0'") TRIANGLE("pid='5' p1='0'")));
    assert_string_equal(material_of(&m, 0)->name, "red");
    assert_vector(vec3_loadf(material_of(&m, 0)->colour), 1, 0, 0);
    assert_int_equal(material_of(&m, 1)->alpha_mode, HLOD_ALPHA_BLEND);
    assert_int_equal(colour_at(&m, 6), 0x00ff00ff);
    assert_int_equal(colour_at(&m, 7), 0xc82828ff);
    assert_vector(vec3_loadf(material_of(&m, 2)->colour), 1, 1, 1);
    assert_int_equal(colour_at(&m, 11), 0xbc00bcff);
    assert_int_equal(colour_at(&m, 12), 0xc80000ff);
}

#define TEXTURED                                                                                       \
    ONE_OBJECT("<m:texture2d id='6' path='/3D/Textures/t.png' tilestyleu='mirror' tilestylev='clamp' " \
               "filter='nearest'/>"                                                                    \
               "<m:texture2dgroup id='7' texid='6'><m:tex2coord u='0' v='0'/><m:tex2coord u='0.5' "    \
               "v='2'/></m:texture2dgroup>",                                                           \
               "", TRIANGLE("") TRIANGLE("pid='7' p1='0' p2='1' p3='0'"))

static void reads_textures(void **state) {
    (void)state;
    needs_expat();
    archive a = {0};
    hlod_bytes png = make_png(9, 0);
    add_entry(&a, "3D/Textures/t.png", png.data, png.size);
    free(png.data);
    load_package(a, TEXTURED);
    const hlod_material *material = material_of(&m, 1);
    assert_string_equal(texture_of(&m, 0, HLOD_TEXTURE_COLOUR), "");
    assert_string_equal(texture_of(&m, 1, HLOD_TEXTURE_COLOUR), "t.png");
    assert_vector(uv_at(&m, 4), 0.5, 2, 0);
    assert_int_equal(material->alpha_mode, HLOD_ALPHA_OPAQUE);
    assert_int_equal(hlod_material_wrap(material, HLOD_TEXTURE_COLOUR, 0), HLOD_WRAP_MIRROR);
    assert_int_equal(hlod_material_wrap(material, HLOD_TEXTURE_COLOUR, 1), HLOD_WRAP_CLAMP);
    assert_true(material->maps[HLOD_TEXTURE_COLOUR].nearest);
    load_with_warning(&m, write_package((archive){0}, TEXTURED), "texture '/3D/Textures/t.png' is missing");
}

static void says_what_is_wrong(void **state) {
    (void)state;
    needs_expat();
    static const char *const cases[][2] = {
        {ONE_OBJECT("", "", "<triangle v1='0' v2='1' v3='3'/>"), "3D/3dmodel.model: line 2, column 1"},
        {ONE_OBJECT("", "", "<triangle v1='0' v2='1' v3='3'/>"), "vertex index 3 is out of range"},
        {ONE_OBJECT("", "", "<triangle v1='0' v2='1'/>"), "<triangle> needs one number as its 'v3'"},
        {ONE_OBJECT("", "", "<other>"), "not valid XML: mismatched tag"},
        {MODEL("requiredextensions='b'", ""), "needs the extension " SPACES "beamlattice"},
        {MODEL("", BUILD), "object 1 is used but not defined"},
        {MODEL("", "<resources><object id='1'><components><component "
                   "objectid='1'/></components></object></resources>" BUILD),
         "contains itself"},
        {"<!DOCTYPE model [<!ENTITY a 'b'>]><model/>", "allows no DTD"}};
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_refused(write_package((archive){0}, cases[i][0]), HLOD_ERROR_INPUT, cases[i][1]);
    load_with_warning(&m, write_package((archive){0}, ONE_OBJECT("", "pid='9'", TRIANGLE(""))),
                      "a property or texture that the file lacks");

    archive a = {.stores = true};
    add_text(&a, "3D/3dmodel.model", ONE_OBJECT("", "", TRIANGLE("")));
    hlod_bytes file = close_archive(a);
    char *digit = memmem(file.data, file.size, "2e0", 3);
    require(digit);
    *digit = '5';
    assert_refused(test_write("changed.3mf", file.data, file.size), HLOD_ERROR_INPUT,
                   "its data in the archive is damaged");
    *digit = '2';
    assert_cuts_refused("cut.3mf", file, 0);
}

static void refuses_components_that_multiply_past_the_limit(void **state) {
    (void)state;
    needs_expat();
    hlod_bytes text = {0};
    print(&text, "<model><resources><object id='40'>" MESH(TRIANGLE("")) "</object>");
    for (int id = 39; id > 0; id--)
        print(&text,
              "<object id='%d'><components><component objectid='%d'/><component "
              "objectid='%d'/></components></object>",
              id, id + 1, id + 1);
    print(&text, "</resources>" BUILD "</model>%c", 0);
    assert_refused(write_package((archive){0}, (const char *)text.data), HLOD_ERROR_LIMIT,
                   "past the limits of 16000000 objects");
    free(text.data);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(finds_meshes_in_other_parts),
        cmocka_unit_test(reads_materials_and_colour_groups),
        cmocka_unit_test(reads_textures),
        cmocka_unit_test(says_what_is_wrong),
        cmocka_unit_test(refuses_components_that_multiply_past_the_limit),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    model_free(&m);
    return failed;
}
