/* Opens a scene from the host's bytes, and describes its parts. */
#include "web/wasm/host.h"

#include "runtime/load/scene.h"

static bool read_from_host(void *user, uint64_t offset, void *buffer, size_t size) {
    (void)user;
    return host_read((double)offset, buffer, size);
}

/* In place of runtime/load/file.c: a browser has no files. */
bool hlod_attach_file(hlod_scene *scene, hlod_error *error) {
    (void)scene;
    return HLOD_FAIL(error, HLOD_ERROR_IO, "cannot open it: there are no files");
}

void hlod_detach_file(hlod_scene *scene) {
    (void)scene;
}

void web_open(const char *name, double size, bool preview) {
    hlod_open_options options = hlod_default_open_options();
    options.preview = preview;
    hlod_error error;
    hlod_reader reader = {read_from_host, NULL, (uint64_t)size};
    const hlod_scene *scene = hlod_open_named(name, &reader, NULL, &options, &error);
    if (!scene) {
        reply_error(&error);
        return;
    }
    const hlod_scene_info *info = hlod_get_info(scene);
    host_number("address", (double)(uintptr_t)scene);
    REPLY(info, preview);
    REPLY(info, object_count);
    REPLY(info, source_triangles);
    REPLY(info, index_bytes);
    REPLY_ARRAY(doubles, info, min, 3);
    REPLY_ARRAY(doubles, info, max, 3);
    REPLY_TEXT(info, copyright);
}

void web_node(const hlod_scene *scene, uint32_t index) {
    const hlod_node *node = hlod_get_node(scene, index);
    REPLY(node, first_child);
    REPLY(node, child_count);
    REPLY(node, first_impostor);
    REPLY(node, impostor_count);
    REPLY_ARRAY(integers, node, objects, node->object_count);
    REPLY_ARRAY(doubles, node, transform, 12);
    REPLY_ARRAY(doubles, node, min, 3);
    REPLY_ARRAY(doubles, node, max, 3);
}

void web_impostor(const hlod_scene *scene, uint32_t index) {
    const hlod_impostor *impostor = hlod_get_impostor(scene, index);
    REPLY(impostor, node);
    REPLY_ARRAY(integers, impostor, materials, impostor->draws);
}

void web_object(const hlod_scene *scene, uint32_t index) {
    const hlod_object *object = hlod_get_object(scene, index);
    REPLY_TEXT(object, name);
    REPLY_TEXT(object, extras);
}

void web_material(const hlod_scene *scene, uint32_t index) {
    const hlod_material *material = hlod_get_material(scene, index);
    REPLY_TEXT(material, name);
    REPLY_TEXT(material, extensions);
    REPLY_ARRAY(floats, material, colour, 4);
    REPLY_ARRAY(floats, material, emissive, 3);
    REPLY_ARRAY(integers, material, textures, HLOD_TEXTURE_SLOTS);
    REPLY(material, roughness);
    REPLY(material, metallic);
    REPLY(material, alpha_mode);
    REPLY(material, alpha_cutoff);
    REPLY(material, normal_scale);
    REPLY(material, occlusion_strength);
    REPLY(material, emissive_strength);
    REPLY(material, transmission);
    REPLY(material, unlit);
    REPLY(material, single_sided);
}

void web_map(const hlod_scene *scene, uint32_t material, uint32_t slot) {
    const hlod_map *map = &hlod_get_material(scene, material)->maps[slot];
    REPLY_ARRAY(bytes, map, wrap, 2);
    REPLY_ARRAY(floats, map, transform, 6);
    REPLY(map, uv_set);
    REPLY(map, nearest);
}

/* The part of the file that decoding a payload or a texture reads. */
void web_extent(const hlod_scene *scene, hlod_resource_kind kind, uint32_t index) {
    bool is_texture = kind == HLOD_RESOURCE_TEXTURE;
    uint64_t offset =
        is_texture ? scene->texture_offsets[index] : scene->payloads[scene->impostors[index].payload].offset;
    uint32_t bytes = is_texture ? scene->textures[index].bytes : scene->impostors[index].bytes;
    host_number("offset", (double)offset);
    host_number("size", (double)bytes + HLOD_CHECKSUM_BYTES);
}
