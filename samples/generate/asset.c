#include "samples/generate/asset.h"

#include "base/layout.h"
#include "system/file.h"
#include "system/output.h"

#include <ctype.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum {
    PATH_SIZE = 4096,
    GLB_HEADER_BYTES = 12,
    CHUNK_HEADER_BYTES = 8
};

static bool read_file(const char *path, hlod_bytes *bytes, hlod_error *error) {
    FILE *file = fopen(path, "rbe");
    if (!file)
        return HLOD_FILE_FAIL(error, path, "open it");
    char block[16384];
    for (size_t size = sizeof block; size == sizeof block && bytes->size <= HLOD_MAX_JSON_BYTES;)
        hlod_bytes_append(bytes, block, size = fread(block, 1, sizeof block, file));
    bool ok = (!ferror(file) || HLOD_FILE_FAIL(error, path, "read it")) &&
              (!bytes->failed || HLOD_OUT_OF_MEMORY(error));
    fclose(file);
    return ok && (bytes->size <= HLOD_MAX_JSON_BYTES ||
                  HLOD_FAIL(error, HLOD_ERROR_LIMIT, "%s: it is larger than %d MiB", path,
                            HLOD_MAX_JSON_BYTES >> 20));
}

/* Copies the GLB chunk at `*offset`, and moves that past it. False if it is cut short. */
static bool take_chunk(const hlod_bytes *file, size_t *offset, hlod_bytes *chunk) {
    if (file->size < *offset + CHUNK_HEADER_BYTES)
        return false;
    size_t size = hlod_load_bytes(file->data + *offset, 4), start = *offset + CHUNK_HEADER_BYTES;
    if (size > file->size - start)
        return false;
    hlod_bytes_append(chunk, file->data + start, size);
    *offset = start + size;
    return true;
}

static void attach(asset *model, cJSON *owner, hlod_bytes bytes) {
    if (owner && !bytes.failed && HLOD_PUSH(model->files, (asset_file){owner, bytes}))
        return;
    model->failed = true;
    free(bytes.data);
}

static bool parse(asset *model, hlod_bytes *file, hlod_error *error) {
    if (file->size < 4 || memcmp(file->data, "glTF", 4) != 0)
        return (model->root = hlod_parse_json(file, error));
    hlod_bytes text = {0}, binary = {0};
    size_t offset = GLB_HEADER_BYTES;
    bool ok =
        take_chunk(file, &offset, &text) && (offset == file->size || take_chunk(file, &offset, &binary));
    ok = (ok || HLOD_FAIL(error, HLOD_ERROR_INPUT, "it is cut short")) &&
         (model->root = hlod_parse_json(&text, error));
    cJSON *first = cJSON_GetArrayItem(member(model->root, "buffers"), 0);
    if (cJSON_IsObject(first) && !member(first, "uri"))
        attach(model, first, binary);
    else
        free(binary.data);
    free(text.data);
    return ok;
}

/* The file that a URI names from beside `path`. */
static bool find_file(const char *path, const char *uri, char *found, hlod_error *error) {
    const char *slash = strrchr(path, '/');
    size_t start = slash ? (size_t)(slash + 1 - path) : 0, length = start;
    if (start + strlen(uri) >= PATH_SIZE)
        return HLOD_FAIL(error, HLOD_ERROR_INPUT, "%s: a URI is too long", path);
    memcpy(found, path, start);
    for (const char *at = uri; *at; at++) {
        bool escaped = *at == '%' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2]);
        found[length++] = (char)(escaped ? strtol((char[]){at[1], at[2], 0}, NULL, 16) : *at);
        at += escaped ? 2 : 0;
    }
    found[length] = 0;
    const char *own = found + start;
    return (*own != '/' && !strchr(uri, ':') && strncmp(own, "../", 3) != 0 && !strstr(own, "/../")) ||
           HLOD_FAIL(error, HLOD_ERROR_INPUT, "%s: '%s' is not in or below its folder", path, uri);
}

static bool read_files(asset *model, const char *path, const char *list, hlod_error *error) {
    cJSON *item;
    cJSON_ArrayForEach(item, member(model->root, list)) {
        const char *uri = cJSON_GetStringValue(member(item, "uri"));
        char found[PATH_SIZE];
        hlod_bytes bytes = {0};
        if (!uri || !strncmp(uri, "data:", 5))
            continue;
        bool ok = find_file(path, uri, found, error) && read_file(found, &bytes, error);
        attach(model, item, bytes);
        if (!ok)
            return false;
    }
    return true;
}

bool asset_read(asset *model, const char *path, hlod_error *error) {
    hlod_bytes file = {0};
    hlod_error cause = {HLOD_ERROR_INPUT, "it is not a glTF file"};
    bool ok = read_file(path, &file, error) &&
              ((parse(model, &file, &cause) && cJSON_IsObject(member(model->root, "asset"))) ||
               HLOD_FAIL(error, cause.status, "%s: %s", path, cause.message));
    free(file.data);
    return ok && read_files(model, path, "buffers", error) && read_files(model, path, "images", error);
}

void asset_free(asset *model) {
    for (size_t i = 0; i < model->files.count; i++)
        free(model->files.items[i].bytes.data);
    free(model->files.items);
    cJSON_Delete(model->root);
}

static void append(asset *model, cJSON *list, const char *text) {
    cJSON *item = cJSON_Parse(text);
    if (!cJSON_IsArray(list) || !cJSON_AddItemToArray(list, item))
        model->failed = true, cJSON_Delete(item);
}

int asset_add(asset *model, const char *list, const char *format, ...) {
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (!cJSON_IsArray(member(model->root, list))) {
        cJSON_DeleteItemFromObjectCaseSensitive(model->root, list);
        cJSON_AddArrayToObject(model->root, list);
    }
    append(model, member(model->root, list), text);
    return cJSON_GetArraySize(member(model->root, list)) - 1;
}

void asset_attach(asset *model, const char *list, hlod_bytes bytes) {
    const cJSON *items = member(model->root, list);
    attach(model, cJSON_GetArrayItem(items, cJSON_GetArraySize(items) - 1), bytes);
}

cJSON *asset_item(const asset *model, const char *list, const cJSON *reference) {
    return cJSON_IsNumber(reference) ? cJSON_GetArrayItem(member(model->root, list), reference->valueint)
                                     : NULL;
}

void asset_add_triangles(asset *model, int mesh, int material, const asset_vertex *vertices, size_t count) {
    hlod_bytes bytes = {0};
    vec3 low = vec3_loadf(vertices->position), high = low;
    for (size_t i = 0; i < count; i++)
        low = vec3_min(low, vec3_loadf(vertices[i].position)),
        high = vec3_max(high, vec3_loadf(vertices[i].position));
    hlod_bytes_append(&bytes, vertices, count * sizeof *vertices);
    int buffer = asset_add(model, "buffers", "{\"byteLength\":%zu}", bytes.size);
    int view = asset_add(model, "bufferViews",
                         "{\"buffer\":%d,\"byteLength\":%zu,\"byteStride\":%zu,\"target\":34962}", buffer,
                         bytes.size, sizeof *vertices);
    asset_attach(model, "buffers", bytes);
#define FLOATS "{\"bufferView\":%d,\"componentType\":5126,\"count\":%zu,"
    int first = asset_add(model, "accessors",
                          FLOATS "\"type\":\"VEC3\",\"min\":[%.17g,%.17g,%.17g],\"max\":[%.17g,%.17g,%.17g]}",
                          view, count, low.x, low.y, low.z, high.x, high.y, high.z);
    asset_add(model, "accessors", FLOATS "\"type\":\"VEC3\",\"byteOffset\":%zu}", view, count,
              offsetof(asset_vertex, normal));
    asset_add(model, "accessors", FLOATS "\"type\":\"VEC2\",\"byteOffset\":%zu}", view, count,
              offsetof(asset_vertex, uv));
    char text[128];
    snprintf(text, sizeof text,
             "{\"attributes\":{\"POSITION\":%d,\"NORMAL\":%d,\"TEXCOORD_0\":%d},\"material\":%d}", first,
             first + 1, first + 2, material);
    append(model, member(cJSON_GetArrayItem(member(model->root, "meshes"), mesh), "primitives"), text);
}

static const char *extension_of(const hlod_bytes *bytes) {
    static const struct {
        size_t offset;
        const char *mark, *extension;
    } kinds[] = {{1, "PNG", "png"},
                 {0, "\xff\xd8\xff", "jpg"},
                 {8, "WEBP", "webp"},
                 {1, "KTX 20", "ktx2"},
                 {8, "avif", "avif"}};
    for (size_t i = 0; bytes->size >= 16 && i < sizeof kinds / sizeof *kinds; i++)
        if (!memcmp(bytes->data + kinds[i].offset, kinds[i].mark, strlen(kinds[i].mark)))
            return kinds[i].extension;
    return "bin";
}

bool asset_write_files(asset *model, const char *path, hlod_error *error) {
    const char *slash = strrchr(path, '/');
    for (size_t i = 0; !model->failed && i < model->files.count; i++) {
        const asset_file *file = &model->files.items[i];
        char own[PATH_SIZE], uri[3 * PATH_SIZE], *end = uri;
        if (snprintf(own, sizeof own, "%.*s_files/%zu.%s", (int)(strlen(path) - strlen(".gltf")), path, i,
                     extension_of(&file->bytes)) >= PATH_SIZE)
            return HLOD_FAIL(error, HLOD_ERROR_IO, "%s: the path is too long", path);
        for (const unsigned char *at = (const unsigned char *)own + (slash ? slash + 1 - path : 0); *at; at++)
            end += snprintf(end, 4, isalnum(*at) || strchr("/._-", *at) ? "%c" : "%%%02X", *at);
        cJSON_DeleteItemFromObjectCaseSensitive(file->owner, "uri");
        model->failed |= !cJSON_AddStringToObject(file->owner, "uri", uri);
        if (!hlod_write_file(own, file->bytes.data, file->bytes.size, error))
            return false;
    }
    return !model->failed || HLOD_OUT_OF_MEMORY(error);
}
