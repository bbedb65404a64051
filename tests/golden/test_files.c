/* Files of format version 1 must decode to the same content for ever: never remake them or their digests.
 *
 * v1-scene has a head, instances, a group without impostors, source and baked textures, colours, seams and
 * points off the grid. v1-survey is one leaf at UTM coordinates. Each .txt has a checksum of the decoded
 * content of every node, impostor, object, material and texture. v1-annotated has variants, sketches and a
 * stretched instance, and its .txt covers what those add. v1-morphs has morphs of both kinds, with every
 * landing and copies of vertices. v1-built is a hill as `hlod build --morph` made it, with TGA and BMP
 * images, a bump and a specular map, and blocks that hlod deflated itself; its .txt leaves out variants. */
#include "base/layout.h"
#include "formats/hlod/pack.h"
#include "runtime/load/scene.h"
#include "tests/file/paths.h"
#include "tests/support/terrain.h"
#include "tests/support/test.h"

#include <stdio.h>

static hlod_bytes content, lines;

#define ADD(...) add((const double[]){__VA_ARGS__}, sizeof((const double[]){__VA_ARGS__}) / sizeof(double))

static void add(const double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        hlod_put_double(&content, values[i] + 0.0);
}

static void add_floats(const float *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        ADD(values[i]);
}

static void add_name(const char *name) {
    hlod_bytes_append(&content, name, strlen(name));
}

static void end_line(const char *what) {
    char line[32];
    int length = snprintf(line, sizeof line, "%s %08x\n", what, hlod_checksum(content.data, content.size));
    hlod_bytes_append(&lines, line, (size_t)length);
    free(content.data);
    content = (hlod_bytes){0};
}

static void add_impostor(const hlod_scene *scene, uint32_t index) {
    const hlod_impostor *impostor = hlod_get_impostor(scene, index);
    if (impostor->sharpest != index)
        return;
    hlod_extract extract = {0};
    require(
        hlod_extract_blob(scene, scene->payloads[impostor->payload].offset, impostor->bytes, &extract, NULL));
    compare_paths(impostor, extract.bytes);
    free(extract.copy);
    hlod_buffers got = test_make_buffers(impostor);
    assert_true(hlod_decode(scene, index, &got, NULL));
    hlod_deviation error = impostor->error;
    ADD(error.max_distance, error.mean_squared_distance, error.colour, error.normal, error.colour_scale,
        got.has_uvs + 2 * got.has_colours);
    for (size_t draw = 0, t = 0; draw < impostor->draws; draw++)
        for (size_t end = t + got.draw_triangles[draw]; t < end; t++)
            ADD(got.indices[3 * t], got.indices[3 * t + 1], got.indices[3 * t + 2], impostor->materials[draw],
                (int32_t)got.objects[t]);
    for (size_t v = 0; v < impostor->vertices; v++) {
        add(got.exact_positions + 3 * v, 3);
        for (size_t i = 0; i < 3; i++)
            ADD(rintf(got.normals[3 * v + i] * 1024));
        add_floats(got.uvs + 2 * v, 2);
        ADD(got.colours[4 * v], got.colours[4 * v + 1], got.colours[4 * v + 2], got.colours[4 * v + 3]);
    }
    test_free_buffers(&got);
    end_line("impostor");
}

static void add_node(const hlod_scene *scene, const hlod_node *node) {
    ADD(node->child_count);
    add(node->min, 3);
    add(node->max, 3);
    add(node->transform, node->transform ? 12 : 0);
    if (!node->child_count)
        ADD((double)node->source_triangles, node->area);
    end_line("node");
    for (uint32_t i = 0; i < node->impostor_count; i++)
        add_impostor(scene, node->first_impostor + i);
}

static void add_material(const hlod_material *material) {
    add_name(material->name);
    add_floats(material->colour, 4);
    add_floats(material->emissive, 3);
    add_floats(material->specular, 3);
    ADD(material->roughness, material->metallic, material->alpha_mode, material->baked + 2 * material->clamp);
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++)
        ADD((int32_t)material->textures[slot]);
    end_line("material");
}

static void add_texture(const hlod_scene *scene, uint32_t index) {
    const hlod_texture *texture = hlod_get_texture(scene, index);
    uint8_t image[4096];
    require(texture->bytes <= sizeof image && hlod_read_texture(scene, index, image, NULL));
    add_name(texture->name);
    ADD(texture->format, texture->baked + 2 * texture->has_alpha, texture->width, texture->height);
    hlod_bytes_append(&content, image, texture->bytes);
    end_line("texture");
}

static void expect_lines(const char *digests) {
    size_t size = 0;
    uint8_t *expected = test_read_file(test_golden_path(digests), &size);
    if (size != lines.size || memcmp(expected, lines.data, size) != 0)
        fail_msg("%s differs from:\n%.*s", digests, (int)lines.size, (const char *)lines.data);
    free(expected);
    free(lines.data);
    lines = (hlod_bytes){0};
}

static void check(const char *file, bool preview, const char *digests) {
    hlod_open_options options = hlod_default_open_options();
    options.preview = preview;
    hlod_scene *scene = hlod_open(test_golden_path(file), &options, NULL);
    require(scene);
    const hlod_scene_info *info = hlod_get_info(scene);
    for (uint32_t i = 0; i < info->node_count; i++)
        add_node(scene, hlod_get_node(scene, i));
    for (uint32_t i = 0; i < info->object_count; i++) {
        add_name(hlod_get_object(scene, i)->name);
        ADD(hlod_get_object(scene, i)->importance);
        end_line("object");
    }
    for (uint32_t i = 0; i < info->material_count; i++)
        add_material(hlod_get_material(scene, i));
    for (uint32_t i = 0; i < info->texture_count; i++)
        add_texture(scene, i);
    expect_lines(digests);
    hlod_close(scene);
}

static void add_annotation(const hlod_scene *scene, const hlod_impostor *own) {
    const hlod_annotation *annotation = &scene->annotations[own->payload];
    ADD(own->payload, own->sharpest, own->triangles, (double)own->texels, own->distance, own->blur,
        own->error.colour, own->error.colour_scale);
    for (uint32_t draw = 0; draw < own->draws; draw++)
        ADD(own->materials[draw]);
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        ADD(hlod_fraction_value(annotation->errors[size]));
    for (int patch = 0; patch < HLOD_MOST_PATCHES; patch++)
        ADD(hlod_share_value(annotation->shares[patch]));
    end_line("annotation");
}

static void add_sketch(const hlod_sketch *sketch) {
    add(sketch->origin, 3);
    add_floats(sketch->size, 3);
    ADD(hlod_fraction_value(sketch->slack));
    for (const hlod_patch *own = sketch->patches; own < sketch->patches + sketch->patch_count; own++)
        ADD(own->centre[0], own->centre[1], own->centre[2], hlod_fraction_value(own->radius),
            hlod_fraction_value(own->area), own->normal[0], own->normal[1], own->normal[2],
            hlod_fraction_value(own->exposure[0]), hlod_fraction_value(own->exposure[1]));
    for (uint32_t i = 0; i < 3u * sketch->occluder_count; i++) {
        const uint8_t *corner = sketch->occluders[i / 3][i % 3];
        ADD(corner[0], corner[1], corner[2]);
    }
    end_line("sketch");
}

static void add_morph(const hlod_scene *scene, uint32_t impostor, hlod_morph_kind kind) {
    enum {
        MOST = 2048
    };
    static float offsets[3 * MOST], normals[3 * MOST], uvs[2 * MOST];
    static uint8_t colours[4 * MOST];
    static uint32_t sources[MOST], indices[3 * MOST];
    uint32_t count = hlod_morph_vertices(scene, impostor, kind),
             triangles = hlod_get_impostor(scene, impostor)->triangles;
    hlod_morph_buffers got = {sizeof got, offsets, normals, uvs, NULL, colours, sources, indices};
    require(count <= MOST && triangles <= MOST && hlod_decode_morph(scene, impostor, kind, &got, NULL));
    ADD(kind);
    for (uint32_t i = 0; i < 3 * triangles; i++)
        ADD(indices[i]);
    for (size_t v = 0; v < count; v++) {
        ADD(sources[v], uvs[2 * v], uvs[2 * v + 1], colours[4 * v], colours[4 * v + 1], colours[4 * v + 2],
            colours[4 * v + 3]);
        for (size_t i = 3 * v; i < 3 * v + 3; i++)
            ADD(rintf(offsets[i] * 4096), rintf(normals[i] * 256));
    }
    end_line("morph");
}

static void morphs_decode_as_they_always_did(void **state) {
    (void)state;
    hlod_scene *scene = hlod_open(test_golden_path("v1-morphs.hlod"), NULL, NULL);
    require(scene && hlod_verify(scene, NULL));
    for (uint32_t i = 0; i < scene->info.impostor_count; i++)
        for (hlod_morph_kind kind = 0; scene->impostors[i].sharpest == i && kind < HLOD_MORPH_KINDS; kind++)
            if (hlod_morph_target(scene, i, kind) != HLOD_NONE)
                add_morph(scene, i, kind);
    expect_lines("v1-morphs.txt");
    hlod_close(scene);
}

static void version_1_decodes_as_it_always_did(void **state) {
    (void)state;
    check("v1-scene.hlod", false, "v1-scene.txt");
    check("v1-scene.hlod", true, "v1-head.txt");
    check("v1-survey.hlod", true, "v1-survey.txt");
    check("v1-built.hlod", false, "v1-built.txt");
}

static void annotations_decode_as_they_always_did(void **state) {
    (void)state;
    hlod_scene *scene = hlod_open(test_golden_path("v1-annotated.hlod"), NULL, NULL);
    require(scene && hlod_verify(scene, NULL));
    for (const hlod_node *node = scene->nodes; node < scene->nodes + scene->info.node_count; node++) {
        for (uint32_t i = 0; i < node->impostor_count; i++)
            add_annotation(scene, hlod_get_impostor(scene, node->first_impostor + i));
        if (hlod_sketch_of(scene, node))
            add_sketch(hlod_sketch_of(scene, node));
    }
    expect_lines("v1-annotated.txt");
    hlod_close(scene);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(version_1_decodes_as_it_always_did),
                                       cmocka_unit_test(annotations_decode_as_they_always_did),
                                       cmocka_unit_test(morphs_decode_as_they_always_did)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
