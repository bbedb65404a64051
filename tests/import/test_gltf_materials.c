/* glTF's materials and textures. */
#include "tests/import/gltf_file.h"

#include "base/material.h"

#ifdef HLOD_WITH_WEBP
#include <webp/encode.h>
#endif
#ifdef HLOD_WITH_AVIF
#include <avif/avif.h>
#endif

static model m;

/* Images 0 and 1 are files, and 2 is `embedded`. Textures 0 to 2 are those, and `textures` adds more.
 * TEXCOORD_0 has (1, 0) at corner 1, and TEXCOORD_1 (0.5, 0.25). */
static const char *write_material(const char *material, const char *textures, hlod_bytes embedded) {
    gltf_file g = triangle();
    ADD_FLOATS(&g, "VEC2", 0, 0, 1, 0, 0, 1);
    ADD_FLOATS(&g, "VEC2", 0, 0, 0.5f, 0.25f, 0, 1);
    add_view(&g, embedded.data, embedded.size, "");
    free(embedded.data);
    write_png("a.png", 255, 0);
    write_png("b.png", 0, 64);
    char members[2048];
    snprintf(
        members, sizeof members,
        ONE_NODE MESH(
            "'POSITION':0,'TEXCOORD_0':1%s",
            ",'material':0") ",'materials':[{%s}],"
                             "'images':[{'uri':'a.png'},{'uri':'b.png'},{'bufferView':3}],"
                             "'samplers':[{'wrapS':33648,'wrapT':33071,'magFilter':9728},{'wrapS':33071,'"
                             "wrapT':33071}],"
                             "'textures':[{'source':0,'sampler':0},{'source':1,'sampler':1},{'source':2}%s]",
        strstr(material, "'texCoord':1") ? ",'TEXCOORD_1':2" : "", material, textures);
    return write_glb("model.glb", g, members);
}

static const hlod_material *load_material(const char *material) {
    load(&m, write_material(material, "", make_png(9, 255)));
    return material_of(&m, 0);
}

#define BASE(info) "'pbrMetallicRoughness':{'baseColorTexture':{" info "}}"
#define MOVED(transform) "'extensions':{'KHR_texture_transform':{" transform "}}"

/* Where a slot's image is read at a corner, with V down as glTF has it. */
static vec3 place_in_image(hlod_texture_slot slot, size_t corner) {
    const hlod_map *map = &material_of(&m, 0)->maps[slot];
    int set = map->uv_set ? HLOD_UVS2 : HLOD_UVS;
    float uv[2];
    hlod_map_uv(map, (const float *)m.values[set] + 2 * index_at(&m, set, corner), uv);
    return (vec3){uv[0], 1 - uv[1], 0};
}

/* The first texel of a slot's image, as 0xRRGGBBAA. */
static uint32_t first_texel(hlod_texture_slot slot) {
    uint32_t index = material_of(&m, 0)->textures[slot];
    require(index != HLOD_NONE);
    const hlod_source_texture *texture = &m.source->textures.items[index];
    void *bytes = hlod_arena_take(&m.arena, texture->texture.bytes, 1);
    hlod_image image;
    require(bytes && hlod_spill_read(m.source->images, texture->offset, texture->texture.bytes, bytes, NULL));
    require(hlod_image_decode(bytes, texture->texture.bytes, &image, NULL));
    uint32_t texel =
        (uint32_t)image.pixels[0] << 24 | image.pixels[1] << 16 | image.pixels[2] << 8 | image.pixels[3];
    free(image.pixels);
    return texel;
}

static void keeps_every_value(void **state) {
    (void)state;
    const hlod_material *leaf = load_material(
        "'name':'leaf','alphaMode':'MASK','alphaCutoff':0.15,'doubleSided':true,'emissiveFactor':[0.5,0,0],"
        "'pbrMetallicRoughness':{'roughnessFactor':0.25,'metallicFactor':0.75,'baseColorFactor':[1,0.5,0,0.9]"
        ","
        "'baseColorTexture':{'index':0},'metallicRoughnessTexture':{'index':2}},"
        "'normalTexture':{'index':1,'scale':0.3},'occlusionTexture':{'index':2,'strength':0.4},"
        "'extensions':{'KHR_materials_unlit':{},'KHR_materials_emissive_strength':{'emissiveStrength':8},"
        "'KHR_materials_transmission':{'transmissionFactor':0.6,'transmissionTexture':{'index':1}},'KHR_"
        "materials_ior':{'ior':1.25}}");
    assert_string_equal(leaf->name, "leaf");
    assert_vector(vec3_loadf(leaf->colour), 1, 0.735357, 0);
    assert_vector(vec3_loadf(leaf->emissive), 0.735357, 0, 0);
    assert_vector(((vec3){leaf->colour[3], leaf->roughness, leaf->metallic}), 0.9, 0.25, 0.75);
    assert_vector(((vec3){leaf->alpha_cutoff, leaf->normal_scale, leaf->occlusion_strength}), 0.15, 0.3, 0.4);
    assert_vector(((vec3){leaf->emissive_strength, leaf->transmission, 0}), 8, 0.6, 0);
    assert_int_equal(leaf->alpha_mode, HLOD_ALPHA_MASK);
    assert_true(leaf->unlit && leaf->linear_factors && !leaf->single_sided && !leaf->clamp);
    assert_string_equal(leaf->extensions, "{\"KHR_materials_ior\":{\"ior\":1.25}}");
    assert_string_equal(texture_of(&m, 0, HLOD_TEXTURE_METALLIC), "model-2");
    assert_string_equal(texture_of(&m, 0, HLOD_TEXTURE_TRANSMISSION), "b.png");
    assert_int_equal(hlod_material_wrap(leaf, HLOD_TEXTURE_COLOUR, 0), HLOD_WRAP_MIRROR);
    assert_int_equal(hlod_material_wrap(leaf, HLOD_TEXTURE_COLOUR, 1), HLOD_WRAP_CLAMP);
    assert_true(leaf->maps[HLOD_TEXTURE_COLOUR].nearest && !leaf->maps[HLOD_TEXTURE_NORMAL].nearest);

    const hlod_material *plain = load_material(BASE("'index':1") ",'normalTexture':{'index':2}");
    assert_true(plain->single_sided && plain->clamp && plain->metallic == 1);
    assert_int_equal(plain->alpha_mode, HLOD_ALPHA_OPAQUE);
    assert_int_equal(hlod_material_wrap(plain, HLOD_TEXTURE_NORMAL, 0), HLOD_WRAP_REPEAT);
}

static void a_zero_switches_off(void **state) {
    (void)state;
    const hlod_material *off = load_material(
        "'alphaMode':'MASK','alphaCutoff':0,'emissiveFactor':[1,1,1],'normalTexture':{'index':1,'scale':0},"
        "'occlusionTexture':{'index':2,'strength':0},'extensions':{'KHR_materials_emissive_strength':{'"
        "emissiveStrength':0}}");
    assert_int_equal(off->alpha_mode, HLOD_ALPHA_OPAQUE);
    assert_int_equal(m.source->textures.count, 0);
    assert_vector(vec3_loadf(off->emissive), 0, 0, 0);
}

static void each_map_has_its_own_transform_and_uv_set(void **state) {
    (void)state;
    load_material(BASE("'index':0," MOVED(
        "'offset':[0.25,0.5],'scale':[2,2],'rotation':1.57079633")) ",'normalTexture'"
                                                                    ":{'index':"
                                                                    "1," MOVED("'scale':[4,"
                                                                               "4]") "},'"
                                                                                     "emissi"
                                                                                     "veText"
                                                                                     "ure':{"
                                                                                     "'index"
                                                                                     "':2,'"
                                                                                     "texCoo"
                                                                                     "rd':1}"
                                                                                     ","
                                                                                     "'occlu"
                                                                                     "sionTe"
                                                                                     "xture'"
                                                                                     ":{'"
                                                                                     "index'"
                                                                                     ":2"
                                                                                     "," MOVED("'t"
                                                                                               "ex"
                                                                                               "Co"
                                                                                               "or"
                                                                                               "d'"
                                                                                               ":1"
                                                                                               ",'"
                                                                                               "of"
                                                                                               "fs"
                                                                                               "et"
                                                                                               "':"
                                                                                               "[1"
                                                                                               ",1"
                                                                                               "]") "}");
    assert_vector(uv_at(&m, 1), 0.25, 2.5, 0);
    assert_false(hlod_map_is_transformed(&material_of(&m, 0)->maps[HLOD_TEXTURE_COLOUR]));
    assert_vector(place_in_image(HLOD_TEXTURE_NORMAL, 1), 4, 0, 0);
    assert_vector(place_in_image(HLOD_TEXTURE_NORMAL, 2), 0, 4, 0);
    assert_vector(place_in_image(HLOD_TEXTURE_EMISSIVE, 1), 0.5, 0.25, 0);
    assert_vector(place_in_image(HLOD_TEXTURE_OCCLUSION, 1), 1.5, 1.25, 0);

    load_material(BASE("'index':0,'texCoord':1") ",'normalTexture':{'index':1}");
    assert_vector(uv_at(&m, 1), 0.5, 0.75, 0);
    assert_vector(place_in_image(HLOD_TEXTURE_NORMAL, 1), 1, 0, 0);

    /* The normal map's transform cannot be had from the colour map's. */
    load_material(BASE("'index':0," MOVED("'scale':[0,0]")) ",'normalTexture':{'index':1}");
    assert_vector(place_in_image(HLOD_TEXTURE_NORMAL, 1), 1, 0, 0);
}

static void warns_of_the_maps_it_cannot_keep(void **state) {
    (void)state;
    load_with_warning(&m,
                      write_material(BASE("'index':0") ",'normalTexture':{'index':1,'texCoord':1},"
                                                       "'occlusionTexture':{'index':1,'texCoord':2}",
                                     "", (hlod_bytes){0}),
                      "occlusionTexture, where it needs a third UV set");
    load_with_warning(
        &m,
        write_material(
            "'extensions':{'KHR_materials_clearcoat':{'clearcoatFactor':1,'clearcoatTexture':{'index':0}}}",
            "", (hlod_bytes){0}),
        "clearcoatTexture of KHR_materials_clearcoat");
    assert_string_equal(material_of(&m, 0)->extensions,
                        "{\"KHR_materials_clearcoat\":{\"clearcoatFactor\":1}}");
    load_with_warning(
        &m,
        write_material(
            "'extensions':{'KHR_materials_clearcoat':{'clearcoatFactor':0.5,'clearcoatTexture':{'index':2}}}",
            "", make_png(51, 255)),
        "clearcoatTexture of KHR_materials_clearcoat");
    assert_string_equal(material_of(&m, 0)->extensions,
                        "{\"KHR_materials_clearcoat\":{\"clearcoatFactor\":0.1}}");
}

static void a_lost_map_leaves_neither_glow_nor_metal(void **state) {
    (void)state;
    static const char *const textures[] = {",{'source':2}", ",{}"};
    for (size_t i = 0; i < COUNT(textures); i++) {
        load_with_warning(&m,
                          write_material("'emissiveFactor':[1,1,1],'emissiveTexture':{'index':3},"
                                         "'pbrMetallicRoughness':{'metallicRoughnessTexture':{'index':3}}",
                                         textures[i], (hlod_bytes){0}),
                          "texture");
        assert_vector(vec3_loadf(material_of(&m, 0)->emissive), 0, 0, 0);
        assert_near(material_of(&m, 0)->metallic, 0);
    }
}

#define GLOSSY(members) "'extensions':{'KHR_materials_pbrSpecularGlossiness':{" members "}}"

static void converts_specular_glossiness(void **state) {
    (void)state;
    const hlod_material *matte =
        load_material(GLOSSY("'diffuseFactor':[1,0.5,0,1],'specularFactor':[0,0,0],'glossinessFactor':0.25"));
    assert_vector(vec3_loadf(matte->colour), 1, 0.735357, 0);
    assert_vector(((vec3){matte->metallic, matte->roughness, 0}), 0, 0.75, 0);
    const hlod_material *gold = load_material(GLOSSY("'diffuseFactor':[0,0,0,1],'specularFactor':[1,0.5,0]"));
    assert_vector(vec3_loadf(gold->colour), 1, 0.735357, 0);
    assert_near(gold->metallic, 1);

    /* Black has no gloss of its own to give, and its alpha of 64 is the glossiness. */
    load_material(GLOSSY("'diffuseTexture':{'index':0},'specularGlossinessTexture':{'index':1}"));
    assert_string_equal(texture_of(&m, 0, HLOD_TEXTURE_COLOUR), "a.png");
    assert_near(material_of(&m, 0)->metallic, 0);
    assert_int_equal(first_texel(HLOD_TEXTURE_ROUGHNESS), 0xffbf00ff);

    load_material(GLOSSY(
        "'diffuseTexture':{'index':1},'specularGlossinessTexture':{'index':0},'specularFactor':[1,0.5,0]"));
    assert_near(material_of(&m, 0)->metallic, 1);
    assert_int_equal(first_texel(HLOD_TEXTURE_METALLIC), 0xffffffff);
    assert_int_equal(first_texel(HLOD_TEXTURE_COLOUR), 0xffbc0040);
}

static void ktx2_uses_its_fallback_or_says_how_to_convert(void **state) {
    (void)state;
#define KTX2 "'extensions':{'KHR_texture_basisu':{'source':2}}"
    load(&m, write_material(BASE("'index':3"), ",{'source':1," KTX2 "}", (hlod_bytes){0}));
    assert_string_equal(texture_of(&m, 0, HLOD_TEXTURE_COLOUR), "b.png");
    load_with_warning(&m, write_material(BASE("'index':3"), ",{" KTX2 "}", (hlod_bytes){0}), "ktxdecompress");
}

#if defined(HLOD_WITH_WEBP) || defined(HLOD_WITH_AVIF)
/* The image is all 0xc86432, and opaque or not. */
static void expect_transcoded(const char *extension, const void *bytes, size_t size, hlod_image_format format,
                              int alpha) {
    char texture[128];
    snprintf(texture, sizeof texture, ",{'extensions':{'%s':{'source':2}}}", extension);
    hlod_bytes file = {0}, cut = {0};
    hlod_bytes_append(&file, bytes, size);
    hlod_bytes_append(&cut, bytes, size - 12);
    load(&m, write_material(BASE("'index':3"), texture, file));
    const int wanted[] = {alpha, 0x32, 0x64, 0xc8};
    for (int k = 0; k < 4; k++)
        assert_true(abs((int)(first_texel(HLOD_TEXTURE_COLOUR) >> 8 * k & 255) - wanted[k]) <= 4);
    assert_int_equal(m.source->textures.items[0].texture.format, format);
    load_with_warning(&m, write_material(BASE("'index':3"), texture, cut), "texture 'model-2' is unusable");
}

static void fill(uint8_t pixels[16 * 16 * 4], uint8_t alpha) {
    for (size_t i = 0; i < 16 * 16; i++)
        memcpy(pixels + 4 * i, (uint8_t[]){0xc8, 0x64, 0x32, alpha}, 4);
}
#endif

static void stores_webp_as_png_or_jpeg(void **state) {
    (void)state;
#ifdef HLOD_WITH_WEBP
    for (int kind = 0; kind < 3; kind++) {
        uint8_t pixels[16 * 16 * 4], *file = NULL, alpha = kind == 2 ? 128 : 255;
        fill(pixels, alpha);
        size_t size = kind == 1 ? WebPEncodeLosslessRGBA(pixels, 16, 16, 64, &file)
                                : WebPEncodeRGBA(pixels, 16, 16, 64, 95, &file);
        expect_transcoded("EXT_texture_webp", file, size, kind ? HLOD_IMAGE_PNG : HLOD_IMAGE_JPEG, alpha);
        WebPFree(file);
    }
#else
    skip();
#endif
}

static void stores_avif_as_png_or_jpeg(void **state) {
    (void)state;
#ifdef HLOD_WITH_AVIF
    for (int alpha = 128; alpha <= 255; alpha += 127) {
        uint8_t pixels[16 * 16 * 4];
        fill(pixels, (uint8_t)alpha);
        avifImage *image = avifImageCreate(16, 16, 8, AVIF_PIXEL_FORMAT_YUV444);
        avifEncoder *encoder = avifEncoderCreate();
        avifRGBImage rgb;
        avifRWData file = AVIF_DATA_EMPTY;
        avifRGBImageSetDefaults(&rgb, image);
        rgb.pixels = pixels, rgb.rowBytes = 64;
        encoder->speed = AVIF_SPEED_FASTEST;
        require(avifImageRGBToYUV(image, &rgb) == AVIF_RESULT_OK &&
                avifEncoderWrite(encoder, image, &file) == AVIF_RESULT_OK);
        expect_transcoded("EXT_texture_avif", file.data, file.size,
                          alpha < 255 ? HLOD_IMAGE_PNG : HLOD_IMAGE_JPEG, alpha);
        avifRWDataFree(&file);
        avifEncoderDestroy(encoder);
        avifImageDestroy(image);
    }
#else
    skip();
#endif
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keeps_every_value),
        cmocka_unit_test(a_zero_switches_off),
        cmocka_unit_test(each_map_has_its_own_transform_and_uv_set),
        cmocka_unit_test(warns_of_the_maps_it_cannot_keep),
        cmocka_unit_test(a_lost_map_leaves_neither_glow_nor_metal),
        cmocka_unit_test(converts_specular_glossiness),
        cmocka_unit_test(ktx2_uses_its_fallback_or_says_how_to_convert),
        cmocka_unit_test(stores_webp_as_png_or_jpeg),
        cmocka_unit_test(stores_avif_as_png_or_jpeg),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    model_free(&m);
    return failed;
}
