/* assimp ignores glTF extensions that it does not know, even those that a file says it cannot do without. */
#include "formats/import/assimp_child.h"
#include "formats/import/encoding.h"

#include <cjson/cJSON.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    GLB_HEADER_BYTES = 20, /* with that of the first chunk, which is the JSON */
    GLB_JSON_SIZE_AT = 12
};

/* NULL if there is none; assimp will say why. */
static cJSON *read_json(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file)
        return NULL;
    uint8_t header[GLB_HEADER_BYTES];
    bool is_binary = fread(header, sizeof header, 1, file) == 1 && memcmp(header, "glTF", 4) == 0;
    off_t start = is_binary ? GLB_HEADER_BYTES : 0, end = fseeko(file, 0, SEEK_END) == 0 ? ftello(file) : 0;
    size_t size = end > start ? (size_t)(end - start) : 0, chunk = 0;
    for (int i = 3; is_binary && i >= 0; i--)
        chunk = chunk << 8 | header[GLB_JSON_SIZE_AT + i];
    size = is_binary && chunk < size ? chunk : size;
    char *text = malloc(size + 1);
    bool ok = text && fseeko(file, start, SEEK_SET) == 0 && fread(text, 1, size, file) == size;
    cJSON *json = ok ? cJSON_ParseWithLength(text, size) : NULL;
    free(text);
    fclose(file);
    return json;
}

static bool lists(const cJSON *json, const char *list, const char *extension) {
    const cJSON *item = NULL;
    cJSON_ArrayForEach(item, cJSON_GetObjectItemCaseSensitive(json, list)) {
        if (cJSON_IsString(item) && strcmp(item->valuestring, extension) == 0)
            return true;
    }
    return false;
}

bool hlod_assimp_check_gltf(hlod_assimp_sender *sender) {
    static const struct {
        const char *list, *name;
    } misread[] = {{"extensionsRequired", "EXT_meshopt_compression"},
                   {"extensionsRequired", "KHR_meshopt_compression"},
                   {"extensionsRequired", "KHR_mesh_quantization"},
                   {"extensionsUsed", "EXT_mesh_gpu_instancing"}};
    const char *path = sender->importer->path;
    if (!hlod_ends_with(path, strlen(path), ".gltf") && !hlod_ends_with(path, strlen(path), ".glb"))
        return true;
    cJSON *json = read_json(path);
    bool ok = true;
    for (size_t i = 0; ok && i < sizeof misread / sizeof *misread; i++)
        ok = !lists(json, misread[i].list, misread[i].name) ||
             HLOD_FAIL(&sender->error, HLOD_ERROR_INPUT,
                       "it uses the glTF extension %s, which assimp cannot read: export it without",
                       misread[i].name);
    static const char *const images[] = {"KHR_texture_basisu", "EXT_texture_webp", "EXT_texture_avif"};
    for (size_t i = 0; ok && i < sizeof images / sizeof *images; i++) {
        static const char warning[] = "its textures are missing: they are stored only as ";
        if (lists(json, "extensionsRequired", images[i]))
            hlod_child_send(sender->child, HLOD_ASSIMP_WARNING, warning, sizeof warning - 1, images[i],
                            strlen(images[i]));
    }
    cJSON_Delete(json);
    return ok;
}
