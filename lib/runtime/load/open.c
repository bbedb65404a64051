/* Opening a scene: the header, the table of sections, and reads that are checked. */
#include "runtime/load/scene.h"

#include <inttypes.h>

bool hlod_read_bytes(const hlod_scene *scene, uint64_t offset, void *bytes, size_t size, hlod_error *error) {
    if (scene->memory)
        memcpy(bytes, scene->memory + offset, size);
    else if (size && !scene->reader.read(scene->reader.user, offset, bytes, size))
        return HLOD_FAIL(error, HLOD_ERROR_IO, "cannot read it");
    return true;
}

static bool extract_bytes(const hlod_scene *scene, uint64_t offset, uint64_t size, hlod_extract *extract,
                          hlod_error *error) {
    if (scene->memory) {
        *extract = (hlod_extract){scene->memory + offset, NULL};
        return true;
    }
    extract->bytes = extract->copy = hlod_allocate(&scene->heap.allocator, size);
    return extract->copy ? hlod_read_bytes(scene, offset, extract->copy, (size_t)size, error)
                         : HLOD_OUT_OF_MEMORY(error);
}

static bool match_checksum(const void *bytes, size_t size, uint64_t expected, hlod_error *error) {
    return hlod_checksum(bytes, size) == expected || HLOD_DAMAGED(error, "its checksum does not match");
}

bool hlod_extract_blob(const hlod_scene *scene, uint64_t offset, uint32_t size, hlod_extract *extract,
                       hlod_error *error) {
    return extract_bytes(scene, offset, (uint64_t)size + HLOD_CHECKSUM_BYTES, extract, error) &&
           match_checksum(extract->bytes, size, hlod_load_bytes(extract->bytes + size, HLOD_CHECKSUM_BYTES),
                          error);
}

bool hlod_blame(const hlod_scene *scene, const char *part, uint32_t number, uint64_t offset,
                hlod_error *error) {
    if (error)
        hlod_set_error(error, error->status, "%s: %s %" PRIu32 " at byte %" PRIu64 "%s: %s", scene->name,
                       part, number, offset, error->status == HLOD_ERROR_CORRUPT ? " is damaged" : "",
                       error->message);
    return false;
}

static bool check_header(const uint8_t *header, uint64_t size, hlod_error *error) {
    if (memcmp(header, HLOD_MAGIC, size < HLOD_HEADER_VERSION ? (size_t)size : HLOD_HEADER_VERSION) != 0)
        return HLOD_DAMAGED(error, "not a .hlod file");
    if (size < HLOD_HEADER_BYTES)
        return HLOD_DAMAGED(error, size ? "the file is cut short in its header" : "the file is empty");
    uint64_t version = hlod_load_bytes(header + HLOD_HEADER_VERSION, 4);
    if (version > HLOD_FORMAT_VERSION)
        return HLOD_FAIL(error, HLOD_ERROR_VERSION,
                         "format version %" PRIu64 " is newer than version %d, which hlod " HLOD_VERSION
                         " reads",
                         version, HLOD_FORMAT_VERSION);
    uint64_t count = hlod_load_bytes(header + HLOD_HEADER_SECTION_COUNT, 4);
    if (!version || count > HLOD_MAX_SECTIONS)
        return HLOD_DAMAGED(error, "the header is damaged");
    if (size < HLOD_HEADER_BYTES + count * HLOD_SECTION_BYTES + HLOD_CHECKSUM_BYTES)
        return HLOD_DAMAGED(error, "the file is cut short in its header");
    size_t checked = HLOD_HEADER_BYTES + (size_t)count * HLOD_SECTION_BYTES;
    if (hlod_checksum(header, checked) != hlod_load_bytes(header + checked, HLOD_CHECKSUM_BYTES))
        return HLOD_DAMAGED(error, "the header is damaged: its checksum does not match");
    return true;
}

static bool read_sections(hlod_scene *scene, hlod_error *error) {
    uint8_t header[HLOD_HEADER_BYTES + HLOD_MAX_SECTIONS * HLOD_SECTION_BYTES + HLOD_CHECKSUM_BYTES] = {0};
    uint64_t size = scene->reader.size;
    /* Nearly every table fits in the first read, which stays clear of the payloads. */
    size_t first = HLOD_HEADER_BYTES + 3 * HLOD_SECTION_BYTES + HLOD_CHECKSUM_BYTES;
    if (!hlod_read_bytes(scene, 0, header, size < first ? (size_t)size : first, error))
        return false;
    uint64_t count = hlod_load_bytes(header + HLOD_HEADER_SECTION_COUNT, 4);
    uint64_t offset = HLOD_HEADER_BYTES + count * HLOD_SECTION_BYTES + HLOD_CHECKSUM_BYTES;
    if (offset > first && offset <= size && offset <= sizeof header &&
        !hlod_read_bytes(scene, first, header + first, (size_t)offset - first, error))
        return false;
    if (!check_header(header, size, error))
        return false;
    scene->section_count = (uint32_t)count;
    for (size_t i = 0; i < count; i++) {
        const uint8_t *entry = header + HLOD_HEADER_BYTES + i * HLOD_SECTION_BYTES;
        hlod_section *section = &scene->sections[i];
        *section = (hlod_section){(uint32_t)hlod_load_bytes(entry + HLOD_SECTION_KIND, 4),
                                  (uint32_t)hlod_load_bytes(entry + HLOD_SECTION_CHECKSUM, 4), offset,
                                  hlod_load_bytes(entry + HLOD_SECTION_SIZE, 8)};
        if (section->size > size - offset)
            return HLOD_DAMAGED(error, "the file is cut short at byte %" PRIu64 ", within section %u", size,
                                (unsigned)i);
        offset += section->size;
    }
    scene->info.format_version = (uint32_t)hlod_load_bytes(header + HLOD_HEADER_VERSION, 4);
    scene->info.file_bytes = size;
    return offset == size || HLOD_DAMAGED(error, "the file goes on past its end at byte %" PRIu64, offset);
}

const hlod_section *hlod_find_section(const hlod_scene *scene, uint32_t kind) {
    for (uint32_t i = 0; i < scene->section_count; i++)
        if (scene->sections[i].kind == kind)
            return &scene->sections[i];
    return NULL;
}

static bool load(hlod_scene *scene, bool preview, hlod_error *error) {
    if (!read_sections(scene, error))
        return false;
    const hlod_section *head = preview ? hlod_find_section(scene, HLOD_KIND_HEAD) : NULL;
    const hlod_section *index = head ? head : hlod_find_section(scene, HLOD_KIND_INDEX);
    const hlod_section *data = hlod_find_section(scene, HLOD_KIND_DATA);
    if (!index || !data || index->size > UINT32_MAX)
        return HLOD_DAMAGED(error, "the header is damaged: it lists no usable %s", data ? "index" : "data");
    scene->info.preview = head != NULL;
    scene->info.index_bytes = data->offset;
    hlod_extract extract = {0};
    bool ok = extract_bytes(scene, index->offset, index->size, &extract, error) &&
              match_checksum(extract.bytes, (size_t)index->size, index->checksum, error) &&
              hlod_read_index(scene, extract.bytes, (size_t)index->size, data, error);
    hlod_release(&scene->heap.allocator, extract.copy);
    if (!ok && error && error->status == HLOD_ERROR_CORRUPT)
        hlod_set_error(error, error->status, "the %s at byte %" PRIu64 " is damaged: %s",
                       head ? "head" : "index", index->offset, error->message);
    return ok;
}

hlod_scene *hlod_open_named(const char *name, const hlod_reader *reader, const void *memory,
                            const hlod_open_options *given, hlod_error *error) {
    hlod_open_options options = hlod_default_open_options();
    if (!hlod_read_options(&options, sizeof options, given, offsetof(hlod_open_options, preview),
                           "hlod_open_options", error))
        return NULL;
    hlod_heap heap = {.allocator = options.allocator};
    hlod_scene *scene = hlod_heap_take(&heap, 1, sizeof *scene + strlen(name) + 1);
    if (!scene) {
        hlod_set_error(error, HLOD_ERROR_MEMORY, "%s: out of memory", name);
        return NULL;
    }
    scene->heap = heap;
    scene->name = memcpy(scene + 1, name, strlen(name) + 1);
    scene->memory = memory;
    if (reader)
        scene->reader = *reader;
    if ((reader || hlod_attach_file(scene, error)) && load(scene, options.preview, error))
        return scene;
    if (error)
        hlod_set_error(error, error->status, "%s: %s", name, error->message);
    hlod_close(scene);
    return NULL;
}

static hlod_scene *refuse(const char *what, hlod_error *error) {
    hlod_set_error(error, HLOD_ERROR_ARGUMENT, "there is no %s to open", what);
    return NULL;
}

hlod_scene *hlod_open(const char *path, const hlod_open_options *options, hlod_error *error) {
    return path ? hlod_open_named(path, NULL, NULL, options, error) : refuse("path", error);
}

hlod_scene *hlod_open_memory(const void *bytes, size_t size, const hlod_open_options *options,
                             hlod_error *error) {
    hlod_reader reader = {NULL, NULL, size};
    return bytes || !size ? hlod_open_named("(memory)", &reader, bytes, options, error)
                          : refuse("memory", error);
}

hlod_scene *hlod_open_reader(const hlod_reader *reader, const hlod_open_options *options, hlod_error *error) {
    return reader && reader->read ? hlod_open_named("(reader)", reader, NULL, options, error)
                                  : refuse("reader", error);
}

void hlod_close(hlod_scene *scene) {
    if (!scene)
        return;
    hlod_detach_file(scene);
    hlod_heap_free(scene->heap);
}

const hlod_scene_info *hlod_get_info(const hlod_scene *scene) {
    return &scene->info;
}

const hlod_node *hlod_get_node(const hlod_scene *scene, uint32_t node) {
    return node < scene->info.node_count ? &scene->nodes[node] : NULL;
}

const hlod_impostor *hlod_get_impostor(const hlod_scene *scene, uint32_t impostor) {
    return impostor < scene->info.impostor_count ? &scene->impostors[impostor] : NULL;
}

const hlod_object *hlod_get_object(const hlod_scene *scene, uint32_t object) {
    return object < scene->info.object_count ? &scene->objects[object] : NULL;
}

const hlod_material *hlod_get_material(const hlod_scene *scene, uint32_t material) {
    return material < scene->info.material_count ? &scene->materials[material] : NULL;
}

const hlod_texture *hlod_get_texture(const hlod_scene *scene, uint32_t texture) {
    return texture < scene->info.texture_count ? &scene->textures[texture] : NULL;
}

bool hlod_read_texture(const hlod_scene *scene, uint32_t texture, void *bytes, hlod_error *error) {
    if (texture >= scene->info.texture_count || !bytes)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "%s: there is no %s %" PRIu32, scene->name,
                         bytes ? "texture" : "buffer for texture", texture);
    uint64_t offset = scene->texture_offsets[texture];
    size_t size = scene->textures[texture].bytes;
    uint8_t checksum[HLOD_CHECKSUM_BYTES];
    return (hlod_read_bytes(scene, offset, bytes, size, error) &&
            hlod_read_bytes(scene, offset + size, checksum, sizeof checksum, error) &&
            match_checksum(bytes, size, hlod_load_bytes(checksum, HLOD_CHECKSUM_BYTES), error)) ||
           hlod_blame(scene, "texture", texture, offset, error);
}
