#include "formats/import/source.h"

#include "base/error.h"
#include "base/material.h"
#include "base/vec3.h"
#include "formats/import/append.h"
#include "formats/import/encoding.h"

#include <stdlib.h>
#include <string.h>

hlod_source *hlod_source_create(hlod_workspace *workspace, hlod_error *error) {
    hlod_source *source = calloc(1, sizeof *source);
    if (!source) {
        hlod_set_error(error, HLOD_ERROR_MEMORY, "out of memory");
        return NULL;
    }
    source->workspace = workspace;
    source->open_level = HLOD_NONE;
    source->positions = hlod_spill_create(workspace, sizeof(double[3]), error);
    source->normals = hlod_spill_create(workspace, sizeof(float[3]), error);
    source->uvs = hlod_spill_create(workspace, sizeof(float[2]), error);
    source->uvs2 = hlod_spill_create(workspace, sizeof(float[2]), error);
    source->colours = hlod_spill_create(workspace, sizeof(uint8_t[4]), error);
    source->runs = hlod_spill_create(workspace, sizeof(hlod_run), error);
    source->images = hlod_spill_create(workspace, 1, error);
    bool ok = source->runs && source->images;
    for (int a = 0; a < HLOD_ATTRIBUTES; a++) {
        hlod_spill **corners = hlod_source_corners(source, a);
        *corners = hlod_spill_create(workspace, sizeof(uint32_t[3]), error);
        ok = ok && *corners && hlod_source_values(source, a);
    }
    if (ok)
        return source;
    hlod_source_destroy(source);
    return NULL;
}

void hlod_source_destroy(hlod_source *source) {
    if (!source)
        return;
    for (int a = 0; a < HLOD_ATTRIBUTES; a++) {
        hlod_spill_destroy(hlod_source_values(source, a));
        hlod_spill_destroy(*hlod_source_corners(source, a));
    }
    hlod_spill_destroy(source->runs);
    hlod_spill_destroy(source->images);
    free(source->objects.items);
    free(source->transforms.items);
    free(source->materials.items);
    free(source->textures.items);
    hlod_table_free(&source->material_index);
    hlod_table_free(&source->texture_index);
    free(source->levels.items);
    hlod_table_free(&source->level_names);
    hlod_table_free(&source->notice_index);
    free(source->notices.data);
    hlod_arena_free(&source->names);
    free(source);
}

static const char *keep_name(hlod_source *source, const char *name) {
    hlod_name utf8;
    hlod_name_to_utf8(name ? name : "", &utf8);
    return hlod_arena_copy(&source->names, utf8.text, strlen(utf8.text) + 1, 1);
}

bool hlod_source_add_object(hlod_source *source, const char *name, uint32_t *index, hlod_error *error) {
    if (source->objects.count >= HLOD_MAX_OBJECTS)
        return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "more than the limit of %d objects", HLOD_MAX_OBJECTS);
    hlod_source_object object = {.name = keep_name(source, name),
                                 .prototype = HLOD_NONE,
                                 .transform = HLOD_NONE,
                                 .level = source->open_level};
    *index = (uint32_t)source->objects.count;
    return (object.name && HLOD_PUSH(source->objects, object)) || HLOD_OUT_OF_MEMORY(error);
}

bool hlod_source_add_instance(hlod_source *source, const char *name, uint32_t prototype, const double *matrix,
                              hlod_error *error) {
    if (prototype >= source->objects.count || source->objects.items[prototype].prototype != HLOD_NONE)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "an instance must place an object that has triangles");
    hlod_transform transform;
    for (int i = 0; i < 12; i++) {
        transform.m[i] = matrix[i];
        if (!(fabs(matrix[i]) <= HLOD_MAX_SOURCE_COORDINATE))
            return HLOD_FAIL(error, HLOD_ERROR_INPUT, "an instance's transform is not finite, or is past %g",
                             HLOD_MAX_SOURCE_COORDINATE);
    }
    uint32_t index = 0;
    if (!HLOD_PUSH(source->transforms, transform))
        return HLOD_OUT_OF_MEMORY(error);
    if (!hlod_source_add_object(source, name, &index, error))
        return false;
    source->objects.items[index].prototype = prototype;
    source->objects.items[index].transform = (uint32_t)source->transforms.count - 1;
    source->objects.items[prototype].is_prototype = true;
    return true;
}

bool hlod_source_set_extras(hlod_source *source, const char *json, hlod_error *error) {
    hlod_source_object *last = &source->objects.items[source->objects.count - 1];
    /* The instances of one node come together, and share a copy. */
    bool repeats = source->objects.count > 1 && last[-1].extras && strcmp(last[-1].extras, json) == 0;
    last->extras = repeats ? last[-1].extras : hlod_arena_copy(&source->names, json, strlen(json) + 1, 1);
    return last->extras || HLOD_OUT_OF_MEMORY(error);
}

bool hlod_source_add_copyright(hlod_source *source, const char *notice, hlod_error *error) {
    size_t size = strlen(notice);
    if (!size || hlod_table_find(&source->notice_index, notice, size) != HLOD_NONE)
        return true;
    hlod_bytes *notices = &source->notices;
    if (notices->size)
        notices->data[notices->size - 1] = '\n';
    hlod_bytes_append(notices, notice, size + 1);
    source->copyright = notices->failed ? NULL : (const char *)notices->data;
    return (source->copyright && hlod_table_set(&source->notice_index, notice, size, 0)) ||
           HLOD_OUT_OF_MEMORY(error);
}

hlod_material hlod_source_default_material(void) {
    hlod_material material = {.name = "default", .colour = {0.8f, 0.8f, 0.8f, 1}, .roughness = 1};
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++)
        material.textures[slot] = HLOD_NONE;
    return material;
}

static hlod_bytes material_key(const hlod_material *material) {
    hlod_bytes key = {0};
    hlod_material_key values = hlod_material_key_of(material);
    const char *const texts[] = {material->name ? material->name : "",
                                 material->extensions ? material->extensions : ""};
    hlod_bytes_append(&key, &values, sizeof values);
    for (int i = 0; i < 2; i++)
        hlod_bytes_append(&key, texts[i], strlen(texts[i]) + 1);
    return key;
}

static bool add_new_material(hlod_source *source, hlod_material material, const hlod_bytes *key,
                             hlod_error *error) {
    uint32_t index = (uint32_t)source->materials.count;
    if (index >= HLOD_MAX_MATERIALS)
        return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "more than the limit of %d materials", HLOD_MAX_MATERIALS);
    material.name = keep_name(source, material.name);
    if (material.extensions)
        material.extensions =
            hlod_arena_copy(&source->names, material.extensions, strlen(material.extensions) + 1, 1);
    return (!key->failed && !source->names.failed && HLOD_PUSH(source->materials, material) &&
            hlod_table_set(&source->material_index, key->data, key->size, index)) ||
           HLOD_OUT_OF_MEMORY(error);
}

bool hlod_source_add_material(hlod_source *source, const hlod_material *material, uint32_t *index,
                              hlod_error *error) {
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++)
        if (material->textures[slot] != HLOD_NONE && material->textures[slot] >= source->textures.count)
            return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "a material's texture %u does not exist",
                             material->textures[slot]);
    hlod_bytes key = material_key(material);
    *index = key.failed ? HLOD_NONE : hlod_table_find(&source->material_index, key.data, key.size);
    bool ok = true;
    if (*index == HLOD_NONE) {
        *index = (uint32_t)source->materials.count;
        ok = add_new_material(source, *material, &key, error);
    }
    free(key.data);
    return ok;
}

static bool texture_has_bytes(const hlod_source *source, uint32_t index, const uint8_t *bytes, size_t size) {
    const hlod_source_texture *texture = &source->textures.items[index];
    uint8_t stored[16384];
    for (size_t done = 0; done < size; done += sizeof stored) {
        size_t part = HLOD_MIN(size - done, sizeof stored);
        if (!hlod_spill_read(source->images, texture->offset + done, part, stored, NULL) ||
            memcmp(stored, bytes + done, part) != 0)
            return false;
    }
    return true;
}

uint32_t hlod_source_find_texture(const hlod_source *source, const void *bytes, size_t size) {
    uint64_t key[] = {hlod_hash_bytes(bytes, size), size};
    uint32_t index = hlod_table_find(&source->texture_index, key, sizeof key);
    return index != HLOD_NONE && texture_has_bytes(source, index, bytes, size) ? index : HLOD_NONE;
}

bool hlod_source_add_texture(hlod_source *source, const char *name, const void *bytes, size_t size,
                             const hlod_image_info *info, uint32_t *index, hlod_error *error) {
    if (size > HLOD_MAX_TEXTURE_BYTES)
        return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "larger than the limit of %d bytes",
                         HLOD_MAX_TEXTURE_BYTES);
    *index = hlod_source_find_texture(source, bytes, size);
    if (*index != HLOD_NONE)
        return true;
    hlod_image_info checked;
    if (info)
        checked = *info;
    else if (!hlod_image_check(bytes, size, &checked, error))
        return false;
    hlod_source_texture texture = {.texture = {.name = keep_name(source, name),
                                               .format = checked.format,
                                               .width = checked.width,
                                               .height = checked.height,
                                               .bytes = (uint32_t)size,
                                               .has_alpha = checked.has_alpha},
                                   .offset = hlod_spill_count(source->images),
                                   .alpha = checked.alpha};
    uint64_t key[] = {hlod_hash_bytes(bytes, size), size};
    *index = (uint32_t)source->textures.count;
    if (!texture.texture.name || !HLOD_PUSH(source->textures, texture) ||
        !hlod_table_set(&source->texture_index, key, sizeof key, *index))
        return HLOD_OUT_OF_MEMORY(error);
    return hlod_spill_append(source->images, bytes, size, error);
}
