/* Reads where the morphs are, and finds what each ends on. */
#include "runtime/load/scene.h"

bool hlod_read_morphs(hlod_scene *scene, hlod_cursor *sizes, hlod_error *error) {
    if (!hlod_bytes_left(sizes))
        return true;
    const hlod_section *section = hlod_find_section(scene, HLOD_KIND_MORPHS);
    scene->morphs = hlod_heap_take(&scene->heap, scene->info.payload_count, sizeof *scene->morphs);
    if (!scene->morphs)
        return HLOD_OUT_OF_MEMORY(error);
    bool fits = section;
    for (hlod_morph_place *own = scene->morphs; fits && own < scene->morphs + scene->info.payload_count;
         own++)
        for (int kind = 0; fits && kind < HLOD_MORPH_KINDS; kind++) {
            uint64_t bytes = hlod_take_varint(sizes), copies = bytes ? hlod_take_varint(sizes) : 0;
            const hlod_impostor *user = &scene->impostors[scene->payloads[own - scene->morphs].impostor];
            own->offsets[kind] = section->offset + scene->info.morph_bytes;
            own->bytes[kind] = (uint32_t)bytes, own->copies[kind] = (uint32_t)copies;
            scene->info.morph_bytes += bytes ? bytes + HLOD_CHECKSUM_BYTES : 0;
            fits = bytes <= UINT32_MAX && copies <= 3 * (uint64_t)user->triangles;
        }
    return (fits && scene->info.morph_bytes == section->size) ||
           HLOD_DAMAGED(error, "its morphs do not fit their section or their payloads");
}

uint32_t hlod_morph_target(const hlod_scene *scene, uint32_t impostor, hlod_morph_kind kind) {
    const hlod_impostor *own = hlod_get_impostor(scene, impostor);
    if (!own || own->cone || !scene->morphs || (unsigned)kind >= HLOD_MORPH_KINDS ||
        !hlod_morphs_of(scene, impostor)->bytes[kind])
        return HLOD_NONE;
    const hlod_node *node = &scene->nodes[own->node];
    if (kind == HLOD_MORPH_LEVEL) {
        while (impostor > node->first_impostor && scene->impostors[impostor - 1].sharpest == own->sharpest)
            impostor--;
        return impostor > node->first_impostor ? impostor - 1 : HLOD_NONE;
    }
    const hlod_node *parent = hlod_get_node(scene, node->parent);
    return parent && parent->impostor_count && parent->transform == node->transform
               ? parent->first_impostor + parent->impostor_count - 1
               : HLOD_NONE;
}

uint32_t hlod_morph_vertices(const hlod_scene *scene, uint32_t impostor, hlod_morph_kind kind) {
    return hlod_morph_target(scene, impostor, kind) == HLOD_NONE
               ? 0
               : scene->impostors[impostor].vertices + hlod_morphs_of(scene, impostor)->copies[kind];
}
