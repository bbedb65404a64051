#include "formats/import/refusals.h"

#include "formats/import/encoding.h"
#include "formats/import/range.h"

#include <string.h>

enum {
    FBX_VERSION_AT = 23,
    OLDEST_FBX = 7100 /* that assimp reads: FBX 2011 */
};

/* Where the text goes on after `part`, or NULL. */
static const char *after(hlod_span text, const char *part) {
    const char *found = memmem(text.text, text.size, part, strlen(part));
    return found ? found + strlen(part) : NULL;
}

static bool starts_with(hlod_span text, const char *part) {
    return text.size >= strlen(part) && memcmp(text.text, part, strlen(part)) == 0;
}

static hlod_span rest_of(hlod_span text, const char *from) {
    return (hlod_span){from, text.size - (size_t)(from - text.text)};
}

/* 0 if it is not FBX. */
static uint64_t fbx_version(hlod_span start, bool has_extension) {
    if (starts_with(start, "Kaydara FBX Binary") && start.size >= FBX_VERSION_AT + 4)
        return hlod_unsigned_at((const uint8_t *)start.text + FBX_VERSION_AT, 4);
    const char *at = has_extension ? after(start, "FBXVersion:") : NULL, *end = start.text + start.size;
    uint64_t version = 0;
    for (; at && at < end && version < OLDEST_FBX && (hlod_is_digit(*at) || (*at == ' ' && !version)); at++)
        version = *at == ' ' ? 0 : 10 * version + (uint64_t)(*at - '0');
    return version;
}

/* IFC is written in STEP's syntax too. */
static bool is_step(hlod_span start) {
    const char *schema = after(start, "ISO-10303-21") ? after(start, "FILE_SCHEMA") : NULL;
    if (!schema)
        return false;
    hlod_span statement = rest_of(start, schema);
    const char *end = after(statement, ";");
    statement.size = end ? (size_t)(end - schema) : statement.size;
    return !after(statement, "IFC") && !after(statement, "Ifc") && !after(statement, "ifc");
}

static bool is_city_json(hlod_span start) {
    while (start.size && (unsigned char)*start.text <= ' ')
        start = rest_of(start, start.text + 1);
    return starts_with(start, "{") && !after(start, "\"asset\"") &&
           (after(start, "\"CityJSON\"") || after(start, "\"CityObjects\""));
}

bool hlod_check_format(hlod_importer *importer, hlod_span start) {
    size_t length = strlen(importer->path);
    uint64_t fbx = fbx_version(start, hlod_ends_with(importer->path, length, ".fbx"));
    if (fbx && fbx < OLDEST_FBX)
        return HLOD_BAD_INPUT(
            importer, "it is FBX %d.%d, which cannot be read: export it as FBX 2011 or later, or as GLB",
            (int)fbx / 1000, (int)fbx / 100 % 10);
    if (is_step(start))
        return HLOD_BAD_INPUT(
            importer, "it is STEP, which has curved surfaces and no mesh: export it as GLB, 3MF or STL "
                      "from a CAD program such as FreeCAD");
    if (starts_with(start, "#usda") || starts_with(start, "PXR-USDC") ||
        hlod_ends_with(importer->path, length, ".usdz"))
        return HLOD_BAD_INPUT(importer, "it is USD, which cannot be read: export it as GLB, as Blender can");
    if (is_city_json(start))
        return HLOD_BAD_INPUT(importer,
                              "it is CityJSON, which cannot be read: export it as OBJ or GLB, as cjio can");
    if (starts_with(start, "LASF"))
        return HLOD_BAD_INPUT(importer,
                              "it is a LAS or LAZ point cloud, which has no surface: make a mesh of it, as "
                              "CloudCompare can, and export that as PLY");
    if (starts_with(start, "version https://git-lfs"))
        return HLOD_BAD_INPUT(importer, "it is a Git LFS pointer: 'git lfs pull' fetches the model");
    return true;
}
