/* v1-materials.hlod has a square for each thing that a material can say. They face +Z, in rows of COLUMNS
 * from the upper left, each 1 wide in a cell of 1.25, with the first one's lower left corner at the origin.
 * The tests of the exports, the renderer and the viewer use it. Given a path, this program writes the file
 * there. */
#include "tests/support/terrain.h"
#include "tests/support/test.h"

#include "base/material.h"
#include "formats/hlod/encode.h"
#include "formats/hlod/write.h"
#include "formats/image/image.h"

#include <string.h>

#define COPYRIGHT "\xc2\xa9 Some \"Author\""
#define EXTRAS "{\"id\":9007199254740993,\"class\":\"IfcWall\"}"
#define CLEARCOAT "{\"KHR_materials_clearcoat\":{\"clearcoatFactor\":0.5,\"clearcoatTexture\":{\"index\":7}}}"

enum {
    COLUMNS = 6,
    SWATCHES = 24,
    SIDE = 8 /* of an image */
};

enum {
    QUARTERS, /* red, green; blue, white */
    CHECKER,  /* black and white texels */
    RAMP,     /* white, with alpha that rises with U */
    SLOPES,   /* normals: the left half leans 60 degrees toward +X, and the right half toward +Y */
    PACKED,   /* occlusion, roughness, metallic: the left half is dark, rough paint, the right open, smooth
                 metal */
    IMAGES
};

static hlod_material materials[SWATCHES];
static size_t count;

static void paint(int image, int x, int y, uint8_t *texel) {
    static const uint8_t quarters[2][2][4] = {{{255, 0, 0, 255}, {0, 255, 0, 255}},
                                              {{0, 0, 255, 255}, {255, 255, 255, 255}}};
    static const uint8_t slopes[2][4] = {{238, 128, 191, 255}, {128, 238, 191, 255}};
    static const uint8_t packed[2][4] = {{0, 255, 0, 255}, {255, 0, 255, 255}};
    uint8_t grey = (x + y) % 2 ? 255 : 0, checker[4] = {grey, grey, grey, 255},
            ramp[4] = {255, 255, 255, (uint8_t)(16 + 32 * x)};
    const uint8_t *all[IMAGES] = {quarters[2 * y / SIDE][2 * x / SIDE], checker, ramp, slopes[2 * x / SIDE],
                                  packed[2 * x / SIDE]};
    memcpy(texel, all[image], 4);
}

static hlod_material *add(const char *name, hlod_material values, int slot, uint32_t image) {
    require(count < SWATCHES);
    hlod_material *material = &materials[count++];
    *material = values;
    material->name = name;
    if (!values.colour[3])
        material->colour[0] = material->colour[1] = material->colour[2] = material->colour[3] = 1;
    material->roughness = values.roughness ? values.roughness : 1;
    memset(material->textures, 0xff, sizeof material->textures);
    material->textures[slot] = image;
    return material;
}

static void add_plain(const char *name, hlod_material values) {
    add(name, values, HLOD_TEXTURE_COLOUR, HLOD_NONE);
}

static void add_mapped(const char *name, uint32_t image, hlod_map map) {
    add(name, (hlod_material){.unlit = true, .maps = {map}}, HLOD_TEXTURE_COLOUR, image);
}

static void list_materials(void) {
    count = 0;
    add_plain("plain", (hlod_material){.colour = {0.8f, 0.4f, 0.2f, 1}, .extensions = CLEARCOAT});
    add_plain("unlit", (hlod_material){.colour = {0.8f, 0.4f, 0.2f, 1}, .unlit = true});
    add_plain("front", (hlod_material){.colour = {1, 0, 0, 1}, .single_sided = true});
    add_plain("tinted", (hlod_material){.colour = {0.25f, 0.25f, 0.25f, 1}});
    add_plain("tinted linear", (hlod_material){.colour = {0.25f, 0.25f, 0.25f, 1}, .linear_factors = true});
    add_plain("glass", (hlod_material){.colour = {1, 0, 1, 1}, .transmission = 1});

    add_mapped("wrap", QUARTERS,
               (hlod_map){.wrap = {HLOD_WRAP_MIRROR, HLOD_WRAP_CLAMP}, .transform = {2, 0, 0, 0, 2, 0}});
    add_mapped("nearest", CHECKER, (hlod_map){.nearest = true, .transform = {0.25f, 0, 0, 0, 0.25f, 0}});
    add_mapped("fine", CHECKER, (hlod_map){.transform = {200, 0, 0, 0, 200, 0}});
    add_mapped("turned", QUARTERS, (hlod_map){.transform = {0, -1, 1, 0.5f, 0, 0.25f}});
    add_mapped("sheared", QUARTERS, (hlod_map){.transform = {1, 1, 0, 0, 1, 0}});
    add_mapped("second set", QUARTERS, (hlod_map){.uv_set = 1});

    add("cutoff", (hlod_material){.alpha_mode = HLOD_ALPHA_MASK, .alpha_cutoff = 0.25f, .clamp = true},
        HLOD_TEXTURE_COLOUR, RAMP);
    add("blend", (hlod_material){.alpha_mode = HLOD_ALPHA_BLEND, .clamp = true}, HLOD_TEXTURE_OPACITY, RAMP);
    add("glow",
        (hlod_material){.colour = {0, 0, 0, 1}, .emissive = {0.5f, 0.5f, 0.5f}, .emissive_strength = 4},
        HLOD_TEXTURE_EMISSIVE, QUARTERS);
    add("slopes", (hlod_material){0}, HLOD_TEXTURE_NORMAL, SLOPES);
    add("gentle slopes", (hlod_material){.normal_scale = 0.25f}, HLOD_TEXTURE_NORMAL, SLOPES);
    add("occluded", (hlod_material){.occlusion_strength = 0.5f}, HLOD_TEXTURE_OCCLUSION, PACKED);

    add_plain("metal", (hlod_material){.colour = {1, 0.8f, 0.2f, 1}, .metallic = 1});
    add_plain("glossy", (hlod_material){.colour = {0, 0, 0, 1}, .roughness = 0.3f});
    add("packed", (hlod_material){.colour = {0.4f, 0.4f, 0.4f, 1}, .metallic = 1}, HLOD_TEXTURE_ROUGHNESS,
        PACKED)
        ->textures[HLOD_TEXTURE_METALLIC] = PACKED;
    add("half glass", (hlod_material){.transmission = 1}, HLOD_TEXTURE_TRANSMISSION, PACKED);
    hlod_material *two = add(
        "two maps", (hlod_material){.colour = {0.5f, 0, 0, 1}, .emissive = {0, 1, 0}, .linear_factors = true},
        HLOD_TEXTURE_COLOUR, QUARTERS);
    two->textures[HLOD_TEXTURE_EMISSIVE] = QUARTERS;
    two->maps[HLOD_TEXTURE_EMISSIVE] = (hlod_map){.transform = {1, 0, 0.5f, 0, 1, 0}};
    add_plain("back", (hlod_material){.colour = {0, 0, 1, 1}, .single_sided = true});
}

/* The last square lies on "front" and faces the other way. The second UV set is the first turned half around.
 */
static void encode_squares(hlod_payload *payload) {
    hlod_vertex vertices[4 * SWATCHES];
    hlod_triangle triangles[2 * SWATCHES];
    for (uint32_t i = 0; i < SWATCHES; i++) {
        bool back = i + 1 == SWATCHES;
        uint32_t cell = back ? 2 : i, row = cell / COLUMNS, first = 4 * i;
        uint8_t tint = strncmp(materials[i].name, "tinted", 6) ? 255 : 128;
        for (uint32_t k = 0; k < 4; k++) {
            float u = (float)(k % 2 != back), v = k < 2 ? 0 : 1;
            vertices[first + k] = (hlod_vertex){.position = {1.25 * (cell % COLUMNS) + u, v - 1.25 * row, 0},
                                                .normal = {0, 0, back ? -1 : 1},
                                                .uv = {u, v},
                                                .colour = {tint, tint, tint, 255},
                                                .uv2 = {1 - u, 1 - v}};
        }
        triangles[first / 2] =
            (hlod_triangle){.vertex = {first, first + 1, first + 3}, .material = i, .object = i};
        triangles[first / 2 + 1] =
            (hlod_triangle){.vertex = {first, first + 3, first + 2}, .material = i, .object = i};
    }
    hlod_geometry geometry = {.vertices = vertices,
                              .triangles = triangles,
                              .vertex_count = 4 * SWATCHES,
                              .triangle_count = 2 * SWATCHES,
                              .has_uvs = true,
                              .has_colours = true,
                              .has_uv2 = true};
    require(hlod_encode(&geometry, &(hlod_encoding){.grid_exponent = -2, .uv_exponent = -4}, payload, NULL));
}

/* The images, and then the payload. */
static bool fetch(void *user, hlod_blob_kind kind, uint32_t index, void *bytes, hlod_error *error) {
    (void)error;
    const hlod_bytes *blob = (const hlod_bytes *)user + (kind == HLOD_BLOB_PAYLOAD ? IMAGES : index);
    memcpy(bytes, blob->data, blob->size);
    return true;
}

static hlod_texture encode_image(int image, hlod_bytes *png) {
    uint8_t texels[SIDE][SIDE][4];
    for (int i = 0; i < SIDE * SIDE; i++)
        paint(image, i % SIDE, i / SIDE, texels[i / SIDE][i % SIDE]);
    require(hlod_image_encode_png(&(hlod_image){SIDE, SIDE, (uint8_t *)texels}, png, NULL));
    return (hlod_texture){.name = "image",
                          .width = SIDE,
                          .height = SIDE,
                          .bytes = (uint32_t)png->size,
                          .has_alpha = image == RAMP};
}

static bool write_swatches(const char *path, hlod_error *error) {
    hlod_bytes blobs[IMAGES + 1] = {{0}};
    hlod_texture textures[IMAGES];
    for (int i = 0; i < IMAGES; i++)
        textures[i] = encode_image(i, &blobs[i]);
    hlod_object objects[SWATCHES];
    uint32_t members[SWATCHES];
    for (uint32_t i = 0; i < SWATCHES; i++) {
        objects[i] =
            (hlod_object){.name = materials[i].name, .importance = 1, .extras = i == 1 ? EXTRAS : NULL};
        members[i] = i;
    }
    hlod_payload payload;
    encode_squares(&payload);
    blobs[IMAGES] = payload.bytes;
    hlod_impostor impostor = {.triangles = payload.triangles,
                              .vertices = payload.vertices,
                              .draws = payload.draws,
                              .bytes = (uint32_t)payload.bytes.size,
                              .materials = payload.materials};
    hlod_node root = {.impostor_count = 1,
                      .object_count = SWATCHES,
                      .objects = members,
                      .min = {0, -3.75, 0},
                      .max = {7.25, 1, 0},
                      .source_triangles = payload.triangles,
                      .area = SWATCHES};
    hlod_contents contents = {.info = {.node_count = 1,
                                       .impostor_count = 1,
                                       .payload_count = 1,
                                       .object_count = SWATCHES,
                                       .material_count = SWATCHES,
                                       .texture_count = IMAGES,
                                       .copyright = COPYRIGHT},
                              .nodes = &root,
                              .impostors = &impostor,
                              .objects = objects,
                              .materials = materials,
                              .textures = textures,
                              .fetch = fetch,
                              .user = blobs};
    bool written = hlod_write(path, &contents, error);
    for (int i = 0; i < IMAGES; i++)
        free(blobs[i].data);
    hlod_payload_free(&payload);
    return written;
}

static hlod_scene *open_golden(void) {
    hlod_scene *scene = hlod_open(test_golden_path("v1-materials.hlod"), NULL, NULL);
    require(scene);
    return scene;
}

static void check_and_close(hlod_scene *scene) {
    require(scene && hlod_verify(scene, NULL));
    assert_string_equal(hlod_get_info(scene)->copyright, COPYRIGHT);
    assert_null(hlod_get_object(scene, 0)->extras);
    assert_string_equal(hlod_get_object(scene, 1)->extras, EXTRAS);
    for (uint32_t i = 0; i < SWATCHES; i++) {
        const hlod_material *got = hlod_get_material(scene, i);
        assert_string_equal(got->name, materials[i].name);
        assert_true(hlod_materials_equal(got, &materials[i]));
        assert_true(hlod_material_hash(got) == hlod_material_hash(&materials[i]));
        assert_true(got->alpha_cutoff > 0 && got->normal_scale > 0 && got->occlusion_strength > 0 &&
                    got->emissive_strength > 0);
        assert_true(got->maps[HLOD_TEXTURE_BUMP].wrap[1] != HLOD_WRAP_DEFAULT &&
                    got->maps[HLOD_TEXTURE_BUMP].transform[4] == 1);
    }
    hlod_buffers buffers = test_make_buffers(hlod_get_impostor(scene, 0));
    require(hlod_decode(scene, 0, &buffers, NULL) && buffers.has_uv2);
    for (size_t i = 0; i < (size_t)2 * hlod_get_impostor(scene, 0)->vertices; i++)
        assert_true(buffers.uv2[i] == 1 - buffers.uvs[i]);
    test_free_buffers(&buffers);
    hlod_close(scene);
}

static void the_golden_file_and_a_new_one_hold_every_value(void **state) {
    (void)state;
    check_and_close(open_golden());
    require(write_swatches(test_path("new.hlod"), NULL));
    check_and_close(hlod_open(test_path("new.hlod"), NULL, NULL));
}

static void materials_that_differ_in_anything_but_name_are_unequal(void **state) {
    (void)state;
    for (size_t i = 0; i < SWATCHES; i++)
        for (size_t k = 0; k < SWATCHES; k++) {
            assert_int_equal(hlod_materials_equal(&materials[i], &materials[k]), i == k);
            assert_int_equal(hlod_material_hash(&materials[i]) == hlod_material_hash(&materials[k]), i == k);
        }
    hlod_material other = materials[0];
    other.name = "renamed";
    other.maps[HLOD_TEXTURE_NORMAL].nearest = true; /* of an empty slot */
    assert_true(hlod_materials_equal(&other, &materials[0]));
    other.extensions = NULL;
    assert_false(hlod_materials_equal(&other, &materials[0]));
}

static void buffers_without_the_second_set_are_not_overrun(void **state) {
    (void)state;
    hlod_scene *scene = open_golden();
    hlod_buffers buffers = hlod_default_buffers();
    float untouched[2] = {7, 7};
    buffers.struct_size = offsetof(hlod_buffers, uv2);
    buffers.uv2 = untouched;
    require(hlod_decode(scene, 0, &buffers, NULL));
    assert_true(buffers.has_uvs && !buffers.has_uv2 && untouched[0] == 7);
    hlod_close(scene);
}

static void the_writer_refuses_maps_out_of_range(void **state) {
    (void)state;
    const hlod_map maps[] = {{.uv_set = 2}, {.wrap = {0, HLOD_WRAP_MIRROR + 1}}};
    for (size_t i = 0; i < 2; i++) {
        hlod_error error;
        materials[COLUMNS].maps[HLOD_TEXTURE_COLOUR] = maps[i];
        assert_false(write_swatches(test_path("bad.hlod"), &error));
        assert_int_equal(error.status, HLOD_ERROR_ARGUMENT);
    }
    list_materials();
}

int main(int argc, char **argv) {
    list_materials();
    if (argc == 2)
        return !write_swatches(argv[1], NULL);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_golden_file_and_a_new_one_hold_every_value),
        cmocka_unit_test(materials_that_differ_in_anything_but_name_are_unequal),
        cmocka_unit_test(buffers_without_the_second_set_are_not_overrun),
        cmocka_unit_test(the_writer_refuses_maps_out_of_range)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
