/* A 3D Tiles tileset at full detail: the content of every tile that its descendants do not replace. */
#include "formats/import/tiles/tiles.h"

#include "formats/import/encoding.h"
#include "formats/import/gltf/read.h"
#include "formats/import/readers.h"
#include "formats/import/transform.h"
#include "formats/import/uri.h"

#include <string.h>
#include <sys/stat.h>

typedef struct tileset_reader {
    hlod_draft *draft;
    hlod_importer *importer;
    uint64_t tiles;
    int depth;                                  /* of tiles, through all tilesets */
    uint64_t open[HLOD_MAX_TILESET_NESTING][2]; /* the device and inode of the tilesets that are being read */
    size_t open_count;
} tileset_reader;

/* What a tile inherits. */
typedef struct tile_context {
    tileset_reader *reader;
    hlod_tile_place place;
    bool adds; /* its children add to it, and do not replace it */
} tile_context;

static bool read_file(tile_context context, const char *path, bool *has_content);

static bool take_content(void *user, const char *uri, bool *has_content) {
    tile_context context = *(const tile_context *)user;
    hlod_importer *importer = context.reader->importer;
    const char *path = NULL, *outer = importer->part;
    if (!hlod_uri_find(importer, context.place.folder, uri, &path))
        return false;
    const char *name = hlod_name_without_folders(path), *dot = strrchr(name, '.');
    context.place.folder = hlod_import_folder_of(importer, path);
    context.place.stem =
        hlod_import_keep(importer, name, dot && dot > name ? (size_t)(dot - name) : strlen(name));
    if (!context.place.folder || !context.place.stem)
        return false;
    importer->part = uri;
    bool ok = read_file(context, path, has_content);
    importer->part = outer;
    return ok || hlod_import_within(importer, uri);
}

static bool take_contents(hlod_json *json, const cJSON *tile, tile_context *context, bool *has_content) {
    for (const cJSON *content = hlod_first_content(json, tile); content;
         content = hlod_next_content(content)) {
        const char *uri = hlod_content_uri(json, content);
        if (json->failed || (*uri && !take_content(context, uri, has_content)))
            return false;
    }
    return !json->failed;
}

static bool visit(hlod_json *json, const cJSON *tile, tile_context context, bool *has_content) {
    tileset_reader *r = context.reader;
    double matrix[16];
    if (hlod_json_numbers(json, tile, "transform", matrix, 16))
        context.place.transform = hlod_compose(context.place.transform, hlod_transform_of_columns(matrix));
    const char *refine = hlod_json_text(json, tile, "refine", NULL);
    context.adds = refine ? hlod_is_word(refine, strlen(refine), "add") : context.adds;
    if (!cJSON_IsObject(tile))
        return HLOD_BAD_JSON(json, tile, "it must be an object");
    if (r->depth >= HLOD_MAX_NESTING)
        return HLOD_PAST_LIMIT(r->importer, "tiles are nested deeper than the limit of %d", HLOD_MAX_NESTING);
    if (json->failed || !hlod_count_tile(r->importer, &r->tiles))
        return false;
    if (hlod_json_member(tile, "implicitTiling") ||
        hlod_json_extension(json, tile, "3DTILES_implicit_tiling"))
        return hlod_visit_implicit_tiles(json, tile, context.place.folder, context.adds,
                                         &(hlod_tile_visitor){take_content, &context, &r->tiles},
                                         has_content);
    bool ok = true, below = false;
    r->depth++;
    for (const cJSON *child = hlod_json_first(json, tile, "children"); ok && child; child = child->next)
        ok = visit(json, child, context, &below);
    *has_content |= below;
    ok = ok && ((below && !context.adds) || take_contents(json, tile, &context, has_content));
    r->depth--;
    return ok;
}

static bool check_extensions(hlod_json *json) {
    static const char *const known[] = {"3DTILES_content_gltf",           "3DTILES_implicit_tiling",
                                        "3DTILES_multiple_contents",      "3DTILES_metadata",
                                        "3DTILES_bounding_volume_S2",     "3DTILES_batch_table_hierarchy",
                                        "3DTILES_draco_point_compression"};
    for (const cJSON *item = hlod_json_first(json, json->root, "extensionsRequired"); item;
         item = item->next) {
        if (!cJSON_IsString(item))
            return HLOD_BAD_JSON(json, item, "it must be a string");
        const char *name = item->valuestring;
        /* Some list those of their glTF content too, which is checked when it is read. */
        bool is_known = strncmp(name, "KHR_", 4) == 0 || strncmp(name, "EXT_", 4) == 0;
        for (size_t i = 0; i < sizeof known / sizeof *known; i++)
            is_known |= strcmp(name, known[i]) == 0;
        if (!is_known)
            return HLOD_BAD_JSON(json, item, "the tileset needs the extension %.100s, which hlod cannot read",
                                 name);
    }
    return !json->failed;
}

static bool read_tileset(hlod_json *json, tile_context context, const char *path, bool *has_content) {
    tileset_reader *r = context.reader;
    struct stat status = {0};
    stat(path, &status);
    const uint64_t identity[] = {status.st_dev, status.st_ino};
    for (size_t i = 0; i < r->open_count; i++)
        if (memcmp(r->open[i], identity, sizeof identity) == 0)
            return HLOD_BAD_INPUT(r->importer, "the tileset contains itself");
    if (r->open_count == HLOD_MAX_TILESET_NESTING)
        return HLOD_PAST_LIMIT(r->importer, "tilesets are nested deeper than the limit of %d",
                               HLOD_MAX_TILESET_NESTING);
    const cJSON *asset = hlod_json_object(json, json->root, "asset");
    const char *up = hlod_json_text(json, asset, "gltfUpAxis", (const char[]){context.place.up, 0});
    context.place.up = (char)(*up | ('a' - 'A'));
    if (context.place.up < 'x' || context.place.up > 'z')
        return HLOD_BAD_JSON(json, asset, "gltfUpAxis must be X, Y or Z");
    memcpy(r->open[r->open_count++], identity, sizeof identity);
    bool ok =
        check_extensions(json) && visit(json, hlod_json_member(json->root, "root"), context, has_content);
    r->open_count--;
    return ok && !json->failed;
}

/* What a file is goes by its bytes, since servers' names need have no extension. */
static bool read_file(tile_context context, const char *path, bool *has_content) {
    hlod_importer *importer = context.reader->importer;
    hlod_range bytes;
    char first = 0;
    if (!hlod_range_of_file(importer, path, HLOD_FILE_DECODED, &bytes) ||
        !hlod_range_read(bytes, 0, &first, 1, importer->error))
        return false;
    hlod_json json = {0};
    bool may_be_tileset = (first < 'a' || first > 'z') && !hlod_is_gltf_name(path);
    bool ok = !may_be_tileset || hlod_json_open(&json, importer, bytes),
         is_tileset = hlod_json_member(json.root, "root");
    ok = ok && (!is_tileset || read_tileset(&json, context, path, has_content));
    hlod_json_close(&json);
    *has_content |= !is_tileset;
    return ok && (is_tileset || hlod_read_tile_content(context.reader->draft, bytes, &context.place));
}

/* Viewers turn glTF's Y to the tileset's Z. Turning back keeps each tile as it is when it is read alone. */
bool hlod_read_tiles(hlod_draft *draft) {
    static const hlod_transform z_to_y = {{1, 0, 0, 0, 0, 0, 1, 0, 0, -1, 0, 0}};
    hlod_importer *importer = draft->importer;
    tileset_reader r = {.draft = draft, .importer = importer};
    hlod_tile_place place = {importer->folder, importer->stem,
                             importer->options->up ? hlod_identity() : z_to_y, 'y'};
    bool has_content = false;
    return read_file((tile_context){&r, place, false}, importer->path, &has_content);
}
