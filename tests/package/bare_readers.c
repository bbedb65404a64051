/* Without an optional library, a file that needs it gets a message that names the package. */
#include "tests/import/gltf_file.h"
#include "tests/import/zip_file.h"

static model m;

#define DRACO_MESH(position)    \
    ONE_NODE MESH(              \
        "'POSITION':" position, \
        ",'extensions':{'KHR_draco_mesh_compression':{'bufferView':0,'attributes':{'POSITION':0}}}")

static void without_draco(void **state) {
    (void)state;
    gltf_file g = triangle();
    describe(&g, F32, "VEC3", 3, "");
    assert_refused(write_glb("only.glb", g, DRACO_MESH("1")), HLOD_ERROR_INPUT, "built without libdraco-dev");
    load(&m, write_glb("fallback.glb", triangle(), DRACO_MESH("0")));
    assert_flat(&m, 1, 3);
}

static const char *write_textured(const char *extension, const char *more) {
    char members[1024];
    snprintf(
        members, sizeof members,
        ONE_NODE MESH("'POSITION':0", ",'material':0") ",'materials':[{'emissiveTexture':{'index':0}}],"
                                                       "'images':[{'uri':'image'},{'uri':'plain.png'}],'"
                                                       "textures':[{'extensions':{'%s':{'source':0}}%s}]",
        extension, more);
    return write_glb("model.glb", triangle(), members);
}

static void without_webp_and_avif(void **state) {
    (void)state;
    write_text("image", "RIFF....WEBPVP8 ");
    load_with_warning(&m, write_textured("EXT_texture_webp", ""), "built without libwebp-dev");
    test_write("image",
               "\0\0\0\x14"
               "ftypmif1\0\0\0\0"
               "avif",
               20);
    load_with_warning(&m, write_textured("EXT_texture_avif", ""), "built without libavif-dev");
    write_png("plain.png", 9, 255);
    load(&m, write_textured("EXT_texture_avif", ",'source':1"));
    assert_string_equal(texture_of(&m, 0, HLOD_TEXTURE_EMISSIVE), "plain.png");
}

static void without_expat(void **state) {
    (void)state;
    archive a = {0};
    add_text(&a, "3D/3dmodel.model", "<model/>");
    hlod_bytes file = close_archive(a);
    assert_refused(write_bytes("print.3mf", &file), HLOD_ERROR_INPUT, "built without libexpat1-dev");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_draco),
        cmocka_unit_test(without_webp_and_avif),
        cmocka_unit_test(without_expat),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    model_free(&m);
    return failed;
}
