/* What the tests of damage and the fuzzer share: recomputing a file's checksums, and using all of a scene. */
#ifndef HLOD_TEST_REPAIR_H
#define HLOD_TEST_REPAIR_H

#include "runtime/load/scene.h"
#include "tests/file/paths.h"

#include <hlod/hlod.h>

#include <stdlib.h>

static inline void seal(uint8_t *bytes, uint64_t size) {
    hlod_store_bytes(bytes + size, hlod_checksum(bytes, size), HLOD_CHECKSUM_BYTES);
}

static inline void repair_table(uint8_t *file, size_t size) {
    uint64_t count = size < HLOD_HEADER_BYTES ? size : hlod_load_bytes(file + HLOD_HEADER_SECTION_COUNT, 4);
    uint64_t table_end = HLOD_HEADER_BYTES + count * HLOD_SECTION_BYTES,
             offset = table_end + HLOD_CHECKSUM_BYTES;
    if (offset > size)
        return;
    for (uint8_t *entry = file + HLOD_HEADER_BYTES; entry < file + table_end; entry += HLOD_SECTION_BYTES) {
        uint64_t length = hlod_load_bytes(entry + HLOD_SECTION_SIZE, 8);
        if (length > size - offset)
            break;
        if (hlod_load_bytes(entry + HLOD_SECTION_KIND, 4) != HLOD_KIND_DATA)
            hlod_store_bytes(entry + HLOD_SECTION_CHECKSUM, hlod_checksum(file + offset, length), 4);
        offset += length;
    }
    seal(file, table_end);
}

static inline void repair_morphs(uint8_t *file, const hlod_scene *scene, uint32_t impostor) {
    for (hlod_morph_kind kind = 0; kind < HLOD_MORPH_KINDS; kind++)
        if (hlod_morph_target(scene, impostor, kind) != HLOD_NONE)
            seal(file + hlod_morphs_of(scene, impostor)->offsets[kind],
                 hlod_morphs_of(scene, impostor)->bytes[kind]);
}

/* Makes every checksum right that can be found. */
static inline void repair_checksums(uint8_t *file, size_t size) {
    repair_table(file, size);
    hlod_scene *scene = hlod_open_memory(file, size, NULL, NULL);
    for (uint32_t i = 0; scene && i < scene->info.payload_count; i++)
        seal(file + scene->payloads[i].offset, scene->impostors[scene->payloads[i].impostor].bytes);
    for (uint32_t i = 0; scene && i < scene->info.texture_count; i++)
        seal(file + scene->texture_offsets[i], scene->textures[i].bytes);
    for (uint32_t i = 0; scene && i < scene->info.impostor_count; i++)
        repair_morphs(file, scene, i);
    hlod_close(scene);
    repair_table(file, size);
}

/* If an impostor decodes, all that hlod_decode promises must hold. */
static inline void use_impostor(const hlod_scene *scene, uint32_t index) {
    const hlod_impostor *impostor = hlod_get_impostor(scene, index);
    hlod_heap heap = {0};
    hlod_buffers got = hlod_default_buffers();
    got.positions = hlod_heap_take(&heap, impostor->vertices, 3 * sizeof(float));
    got.normals = hlod_heap_take(&heap, impostor->vertices, 3 * sizeof(float));
    got.uvs = hlod_heap_take(&heap, impostor->vertices, 2 * sizeof(float));
    got.uv2 = hlod_heap_take(&heap, impostor->vertices, 2 * sizeof(float));
    got.colours = hlod_heap_take(&heap, impostor->vertices, 4);
    got.indices = hlod_heap_take(&heap, impostor->triangles, 3 * sizeof(uint32_t));
    got.objects = hlod_heap_take(&heap, impostor->triangles, sizeof(uint32_t));
    got.draw_triangles = hlod_heap_take(&heap, impostor->draws, sizeof(uint32_t));
    insist(!heap.failed);
    if (scene->memory)
        compare_paths(impostor, scene->memory + scene->payloads[impostor->payload].offset);
    if (hlod_decode(scene, index, &got, NULL)) {
        for (size_t i = 0; i < (size_t)3 * impostor->triangles; i++)
            insist(got.indices[i] < impostor->vertices &&
                   (got.objects[i / 3] == HLOD_NONE || hlod_get_object(scene, got.objects[i / 3])));
        for (size_t i = 0; i < (size_t)3 * impostor->vertices; i++)
            insist(isfinite(got.positions[i]) && fabsf(got.normals[i]) <= 1 && isfinite(got.uvs[i * 2 / 3]) &&
                   isfinite(got.uv2[i * 2 / 3]));
        uint64_t triangles = 0;
        for (uint32_t draw = 0; draw < impostor->draws; draw++) {
            insist(hlod_get_material(scene, impostor->materials[draw]));
            triangles += got.draw_triangles[draw];
        }
        insist(triangles == impostor->triangles);
    }
    hlod_heap_free(heap);
}

/* The same for hlod_decode_morph. */
static inline void use_morph(const hlod_scene *scene, uint32_t index, hlod_morph_kind kind) {
    const hlod_impostor *impostor = hlod_get_impostor(scene, index);
    uint32_t count = hlod_morph_vertices(scene, index, kind);
    if (!count)
        return;
    hlod_heap heap = {0};
    hlod_morph_buffers got = hlod_default_morph_buffers();
    got.offsets = hlod_heap_take(&heap, count, 3 * sizeof(float));
    got.normals = hlod_heap_take(&heap, count, 3 * sizeof(float));
    got.sources = hlod_heap_take(&heap, count, sizeof(uint32_t));
    got.indices = hlod_heap_take(&heap, impostor->triangles, 3 * sizeof(uint32_t));
    insist(!heap.failed);
    if (hlod_decode_morph(scene, index, kind, &got, NULL)) {
        for (size_t i = 0; i < (size_t)3 * impostor->triangles; i++)
            insist(got.indices[i] < count);
        for (size_t i = 0; i < (size_t)3 * count; i++)
            insist(isfinite(got.offsets[i]) && fabsf(got.normals[i]) <= 1 &&
                   got.sources[i / 3] < impostor->vertices);
    }
    hlod_heap_free(heap);
}

/* Programs index tables by these values. */
static inline void use_material(const hlod_material *material) {
    insist(material->alpha_cutoff > 0 && (!material->extensions || strlen(material->extensions)));
    for (const hlod_map *map = material->maps; map < material->maps + HLOD_TEXTURE_SLOTS; map++)
        for (int i = 0; i < 6; i++)
            insist(map->uv_set <= 1 && map->wrap[i % 2] >= HLOD_WRAP_REPEAT &&
                   map->wrap[i % 2] <= HLOD_WRAP_MIRROR && isfinite(map->transform[i]));
}

/* Streams a few frames, in which every load succeeds. */
static inline void use_selector(const hlod_scene *scene) {
    hlod_stream *stream = hlod_stream_create(scene, NULL, NULL);
    hlod_selector_options options = hlod_default_selector_options();
    options.residency = hlod_stream_residency;
    options.residency_user = stream;
    hlod_selector *selector = hlod_selector_create(scene, &options, NULL);
    hlod_morpher *morpher = hlod_morpher_create(scene, NULL, NULL);
    hlod_view view = hlod_default_view();
    view.eye[2] = 20;
    for (uint64_t frame = 0; stream && selector && morpher && frame < 3; frame++) {
        hlod_cut cut =
            hlod_select(selector, frame ? &view : NULL, (hlod_budget){.triangles = 40 + 40 * frame});
        const hlod_stream_plan *plan =
            hlod_stream_update(stream, hlod_morpher_update(morpher, &cut, (hlod_budget){0}, 0.6f)->cut);
        for (size_t i = 0; i < plan->load_count; i++)
            hlod_stream_finish(stream, plan->loads[i], HLOD_OK);
    }
    hlod_morpher_destroy(morpher);
    hlod_selector_destroy(selector);
    hlod_stream_destroy(stream);
}

/* Does with a file all that an application would. Returns whether it verifies. */
static inline bool use_file(const uint8_t *file, size_t size) {
    hlod_open_options options = hlod_default_open_options();
    options.preview = true;
    hlod_close(hlod_open_memory(file, size, &options, NULL));
    hlod_error error = {.status = HLOD_OK};
    hlod_scene *scene = hlod_open_memory(file, size, NULL, &error);
    bool sound = scene && hlod_verify(scene, &error);
    insist(sound || error.status == HLOD_ERROR_CORRUPT || error.status == HLOD_ERROR_VERSION);
    for (uint32_t i = 0; scene && i < hlod_get_info(scene)->impostor_count && i < 32; i++)
        use_impostor(scene, i), use_morph(scene, i, HLOD_MORPH_LEVEL), use_morph(scene, i, HLOD_MORPH_PARENT);
    for (uint32_t i = 0; scene && i < hlod_get_info(scene)->material_count; i++)
        use_material(hlod_get_material(scene, i));
    if (scene)
        use_selector(scene);
    hlod_close(scene);
    return sound;
}

#endif
