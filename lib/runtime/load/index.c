/* Reads an index: its counts, objects, materials and textures, and where each payload and texture lies. */
#include "runtime/load/scene.h"

#include "base/material.h"
#include "base/utf8.h"

#include <float.h>

/* Each item takes at least `least_bytes` of the stream `own`, which bounds what a count makes us allocate. */
static bool take_count(hlod_cursor *streams, int own, unsigned least_bytes, uint32_t *count) {
    uint64_t value = hlod_take_varint(&streams[HLOD_INDEX_SCENE]);
    *count = (uint32_t)value;
    return value <= hlod_bytes_left(&streams[own]) / least_bytes;
}

static bool read_counts(hlod_scene *scene, hlod_cursor *streams, hlod_error *error) {
    hlod_scene_info *info = &scene->info;
    if (!take_count(streams, HLOD_INDEX_SHAPES, 3, &info->node_count) ||
        !take_count(streams, HLOD_INDEX_ERRORS_HIGH, 5, &info->impostor_count) ||
        !take_count(streams, HLOD_INDEX_PAYLOADS, 4, &info->payload_count) ||
        !take_count(streams, HLOD_INDEX_IMPORTANCES, 4, &info->object_count) ||
        !take_count(streams, HLOD_INDEX_MATERIALS, 51, &info->material_count) ||
        !take_count(streams, HLOD_INDEX_TEXTURES, 5, &info->texture_count))
        return HLOD_DAMAGED(error, "it counts more than it holds");
    if (!info->node_count)
        return HLOD_DAMAGED(error, "it has no root");
    hlod_heap *heap = &scene->heap;
    scene->nodes = hlod_heap_take(heap, info->node_count, sizeof *scene->nodes);
    scene->impostors = hlod_heap_take(heap, info->impostor_count, sizeof *scene->impostors);
    scene->payloads = hlod_heap_take(heap, info->payload_count, sizeof *scene->payloads);
    scene->objects = hlod_heap_take(heap, info->object_count, sizeof *scene->objects);
    scene->materials = hlod_heap_take(heap, info->material_count, sizeof *scene->materials);
    scene->textures = hlod_heap_take(heap, info->texture_count, sizeof *scene->textures);
    scene->texture_offsets = hlod_heap_take(heap, info->texture_count, sizeof *scene->texture_offsets);
    return !heap->failed || HLOD_OUT_OF_MEMORY(error);
}

/* Moves a stream of names or texts into the scene's own memory, with a zero after them. */
static bool keep_names(hlod_scene *scene, hlod_cursor *names, hlod_error *error) {
    size_t size = (size_t)hlod_bytes_left(names);
    uint8_t *copy = hlod_heap_take(&scene->heap, 1, size + 1);
    if (!copy)
        return HLOD_OUT_OF_MEMORY(error);
    *names = (hlod_cursor){memcpy(copy, names->at, size), copy + size, false};
    uint32_t code = 0;
    for (size_t at = 0, length = 0; at < size; at += length) {
        length = hlod_utf8_next((const char *)copy + at, &code);
        if (!length)
            return HLOD_DAMAGED(error, "a name or a text is not UTF-8");
    }
    return true;
}

static const char *take_name(hlod_cursor *names) {
    const char *name = (const char *)names->at;
    names->at += strlen(name);
    hlod_take_byte(names);
    return name;
}

static const char *take_text(hlod_cursor *streams, bool present) {
    const char *text = present ? take_name(&streams[HLOD_INDEX_TEXTS]) : "";
    return *text ? text : NULL;
}

static bool read_objects(hlod_scene *scene, hlod_cursor *streams, bool extras, hlod_error *error) {
    for (uint32_t i = 0; i < scene->info.object_count; i++) {
        float importance = hlod_take_float(&streams[HLOD_INDEX_IMPORTANCES]);
        if (!(importance >= 0 && importance <= FLT_MAX))
            return HLOD_DAMAGED(error, "object %u has an importance out of range", i);
        scene->objects[i] =
            (hlod_object){take_name(&streams[HLOD_INDEX_NAMES]), importance, take_text(streams, extras)};
    }
    return true;
}

static bool take_floats(hlod_cursor *cursor, float *values, int count) {
    bool finite = true;
    for (int i = 0; i < count; i++) {
        values[i] = hlod_take_float(cursor);
        finite &= fabsf(values[i]) <= FLT_MAX;
    }
    return finite;
}

static bool read_factors(hlod_cursor *cursor, hlod_material *material) {
    float *const factors[] = {&material->colour[3],         &material->alpha_cutoff,
                              &material->normal_scale,      &material->occlusion_strength,
                              &material->emissive_strength, &material->transmission};
    bool finite = true;
    for (size_t i = 0; i < sizeof factors / sizeof *factors; i++)
        finite &= take_floats(cursor, factors[i], 1);
    return finite;
}

static bool read_map(hlod_cursor *cursor, hlod_map *map) {
    uint64_t flags = hlod_take_varint(cursor);
    map->nearest = flags & HLOD_FLAG_NEAREST;
    map->uv_set = flags & HLOD_FLAG_SECOND_SET ? 1 : 0;
    for (int axis = 0; axis < 2; axis++)
        map->wrap[axis] = hlod_take_byte(cursor);
    return map->wrap[0] <= HLOD_WRAP_MIRROR && map->wrap[1] <= HLOD_WRAP_MIRROR &&
           (!(flags & HLOD_FLAG_TRANSFORM) || take_floats(cursor, map->transform, 6));
}

static bool read_material(hlod_cursor *streams, uint32_t texture_count, hlod_material *material) {
    hlod_cursor *cursor = &streams[HLOD_INDEX_MATERIALS];
    if (!take_floats(cursor, material->colour, 4) || !take_floats(cursor, material->emissive, 3) ||
        !take_floats(cursor, material->specular, 3) || !take_floats(cursor, &material->roughness, 1) ||
        !take_floats(cursor, &material->metallic, 1))
        return false;
    uint64_t mode = hlod_take_varint(cursor), flags = hlod_take_varint(cursor),
             slots = hlod_take_varint(cursor);
    if (mode > HLOD_ALPHA_BLEND || slots >> HLOD_TEXTURE_SLOTS)
        return false;
    material->alpha_mode = (hlod_alpha_mode)mode;
    material->clamp = flags & HLOD_FLAG_CLAMP;
    material->baked = flags & HLOD_FLAG_BAKED;
    material->unlit = flags & HLOD_FLAG_UNLIT;
    material->single_sided = flags & HLOD_FLAG_SINGLE_SIDED;
    material->linear_factors = flags & HLOD_FLAG_LINEAR_FACTORS;
    material->extensions = take_text(streams, flags & HLOD_FLAG_EXTENSIONS);
    if (flags & HLOD_FLAG_FACTORS && !read_factors(&streams[HLOD_INDEX_FACTORS], material))
        return false;
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
        material->textures[slot] = HLOD_NONE;
        if (!(slots >> slot & 1))
            continue;
        uint64_t texture = hlod_take_varint(cursor);
        if (texture >= texture_count ||
            (flags & HLOD_FLAG_MAPS && !read_map(&streams[HLOD_INDEX_MAPS], &material->maps[slot])))
            return false;
        material->textures[slot] = (uint32_t)texture;
    }
    *material = hlod_material_explicit(material);
    return true;
}

static bool read_texture(hlod_cursor *cursor, hlod_texture *texture) {
    uint64_t format = hlod_take_varint(cursor), flags = hlod_take_varint(cursor);
    uint64_t width = hlod_take_varint(cursor), height = hlod_take_varint(cursor),
             bytes = hlod_take_varint(cursor);
    if (format > HLOD_IMAGE_BMP || width - 1 >= HLOD_FILE_MAX_TEXTURE_SIDE ||
        height - 1 >= HLOD_FILE_MAX_TEXTURE_SIDE || bytes - 1 >= UINT32_MAX)
        return false;
    *texture = (hlod_texture){.format = (hlod_image_format)format,
                              .width = (uint32_t)width,
                              .height = (uint32_t)height,
                              .bytes = (uint32_t)bytes,
                              .has_alpha = flags & HLOD_FLAG_ALPHA,
                              .baked = flags & HLOD_FLAG_BAKED};
    return true;
}

static bool read_looks(hlod_scene *scene, hlod_cursor *streams, hlod_error *error) {
    for (uint32_t i = 0; i < scene->info.material_count; i++) {
        if (!read_material(streams, scene->info.texture_count, &scene->materials[i]))
            return HLOD_DAMAGED(error, "material %u has a value out of range", i);
        scene->materials[i].name = take_name(&streams[HLOD_INDEX_NAMES]);
    }
    for (uint32_t i = 0; i < scene->info.texture_count; i++) {
        if (!read_texture(&streams[HLOD_INDEX_TEXTURES], &scene->textures[i]))
            return HLOD_DAMAGED(error, "texture %u has a value out of range", i);
        scene->textures[i].name = take_name(&streams[HLOD_INDEX_NAMES]);
    }
    return true;
}

typedef struct placer {
    hlod_scene *scene;
    uint64_t offset;
} placer;

/* No blob lies at offset 0, so that means it has no place yet. */
static bool place(placer *work, uint64_t *offset, uint32_t bytes) {
    if (*offset)
        return false;
    *offset = work->offset;
    work->offset += (uint64_t)bytes + HLOD_CHECKSUM_BYTES;
    return true;
}

static bool place_payload(void *user, const hlod_impostor *impostor) {
    placer *work = user;
    return place(work, &work->scene->payloads[impostor->payload].offset, impostor->bytes);
}

static void place_texture(void *user, uint32_t texture) {
    placer *work = user;
    place(work, &work->scene->texture_offsets[texture], work->scene->textures[texture].bytes);
}

static bool place_data(hlod_scene *scene, const hlod_section *data, hlod_error *error) {
    placer work = {scene, data->offset};
    hlod_walk_data(&(hlod_data_walk){&scene->info, scene->nodes, scene->impostors, scene->materials,
                                     place_payload, place_texture, &work});
    uint64_t size = work.offset - data->offset;
    return size == data->size || (scene->info.preview && size < data->size) ||
           HLOD_DAMAGED(error, "its payloads and textures do not add up to the data section");
}

static bool read_streams(hlod_scene *scene, hlod_cursor *streams, const hlod_section *data,
                         hlod_error *error) {
    uint64_t flags = hlod_take_varint(&streams[HLOD_INDEX_SCENE]);
    if (!read_counts(scene, streams, error) || !keep_names(scene, &streams[HLOD_INDEX_NAMES], error) ||
        !keep_names(scene, &streams[HLOD_INDEX_TEXTS], error))
        return false;
    scene->info.source_has_normals = flags & HLOD_FLAG_SOURCE_NORMALS;
    scene->info.copyright = take_text(streams, flags & HLOD_FLAG_COPYRIGHT);
    if (!read_objects(scene, streams, flags & HLOD_FLAG_EXTRAS, error) ||
        !read_looks(scene, streams, error) || !hlod_read_hierarchy(scene, streams, error) ||
        !place_data(scene, data, error) || !hlod_read_morphs(scene, &streams[HLOD_INDEX_MORPHS], error) ||
        !hlod_read_notes(scene, streams, flags & HLOD_FLAG_ANNOTATED, error))
        return false;
    for (int i = 0; i < HLOD_INDEX_STREAM_COUNT; i++)
        if (streams[i].overrun || hlod_bytes_left(&streams[i]))
            return HLOD_DAMAGED(error, "stream %d has the wrong length", i);
    return true;
}

bool hlod_read_index(hlod_scene *scene, const uint8_t *bytes, size_t size, const hlod_section *data,
                     hlod_error *error) {
    hlod_unpacking pack;
    if (!hlod_measure_pack(bytes, size, &pack, error))
        return false;
    uint8_t *room = hlod_allocate(&scene->heap.allocator, pack.total);
    if (!room)
        return HLOD_OUT_OF_MEMORY(error);
    hlod_cursor streams[HLOD_MAX_STREAMS];
    bool ok = hlod_unpack(&pack, room, streams, error) && read_streams(scene, streams, data, error);
    hlod_release(&scene->heap.allocator, room);
    return ok;
}
