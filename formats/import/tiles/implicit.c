/* Implicit tiling: a quadtree or octree whose subtree files say, a bit for each in Morton order, which tiles,
 * contents and further subtrees exist. */
#include "formats/import/tiles/tiles.h"

#include "formats/import/uri.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum {
    SUBTREE_HEADER_BYTES = 24,
    MOST_LEVELS = 32,
    MOST_SUBTREE_BITS = 48 /* of a Morton index */
};

typedef struct tiling {
    hlod_json *json;
    hlod_importer *importer;
    const cJSON *tile;
    const char *folder, *subtree_uri;
    const hlod_tile_visitor *visitor;
    bool adds;
    unsigned axes;
    uint64_t levels, subtree_levels;
} tiling;

typedef struct address {
    uint64_t level, at[3];
} address;

typedef struct availability {
    bool constant;
    hlod_range bits; /* if it is set */
} availability;

typedef struct subtree {
    hlod_json json;
    hlod_arena arena;
    hlod_range chunk;
    const char *folder;
    hlod_json_list buffers, views;
    availability tiles, children, *contents;
    size_t content_count;
} subtree;

typedef struct uri_text {
    char text[HLOD_MAX_NAME_BYTES + 32]; /* one that is cut off is past the limit */
} uri_text;

static void fill_template(const char *pattern, address where, uri_text *uri) {
    static const char *const names[] = {"{level}", "{x}", "{y}", "{z}"};
    size_t size = 0;
    while (*pattern && size <= HLOD_MAX_NAME_BYTES) {
        size_t k = 0;
        while (k < 4 && strncmp(pattern, names[k], strlen(names[k])) != 0)
            k++;
        if (k == 4) {
            uri->text[size++] = *pattern++;
            continue;
        }
        size += (size_t)snprintf(uri->text + size, sizeof uri->text - size, "%" PRIu64,
                                 k ? where.at[k - 1] : where.level);
        pattern += strlen(names[k]);
    }
    uri->text[size] = 0;
}

static bool read_availability(subtree *s, const cJSON *object, availability *out) {
    hlod_json *json = &s->json;
    const cJSON *reference = hlod_json_member(object, "bitstream");
    const cJSON *view =
        hlod_json_item(json, reference ? reference : hlod_json_member(object, "bufferView"), &s->views);
    *out = (availability){.constant = hlod_json_count(json, object, "constant", 0)};
    if (!view)
        return !json->failed;
    const char *uri = hlod_json_text(
        json, hlod_json_item(json, hlod_json_needed(json, view, "buffer"), &s->buffers), "uri", NULL);
    uint64_t offset = hlod_json_count(json, view, "byteOffset", 0),
             size = hlod_json_count(json, view, "byteLength", HLOD_JSON_REQUIRED);
    hlod_range buffer = s->chunk;
    if (json->failed || (uri && !hlod_json_data(json, uri, &buffer) &&
                         !hlod_uri_open_buffer(json->importer, s->folder, uri, &buffer)))
        return false;
    out->bits = hlod_range_part(buffer, offset, size);
    return hlod_range_holds(buffer, offset, size) ||
           HLOD_BAD_JSON(json, view, "it goes past the end of its buffer");
}

static bool read_availabilities(subtree *s) {
    hlod_json *json = &s->json;
    s->buffers = hlod_json_list_of(json, "buffers", &s->arena);
    s->views = hlod_json_list_of(json, "bufferViews", &s->arena);
    const cJSON *contents = hlod_json_member(json->root, "contentAvailability");
    const cJSON *content = cJSON_IsArray(contents) ? contents->child : contents;
    s->content_count = cJSON_IsArray(contents) ? (size_t)cJSON_GetArraySize(contents) : contents != NULL;
    if (!(s->contents = HLOD_TAKE(&s->arena, availability, s->content_count)))
        return HLOD_OUT_OF_MEMORY(json->importer->error);
    for (size_t i = 0; content && i < s->content_count; i++, content = content->next)
        if (!read_availability(s, content, &s->contents[i]))
            return false;
    return read_availability(s, hlod_json_needed(json, json->root, "tileAvailability"), &s->tiles) &&
           read_availability(s, hlod_json_needed(json, json->root, "childSubtreeAvailability"), &s->children);
}

static bool open_subtree(const tiling *t, address root, subtree *s) {
    hlod_importer *importer = t->importer;
    uri_text uri;
    fill_template(t->subtree_uri, root, &uri);
    const char *path = NULL;
    hlod_range text;
    uint8_t header[SUBTREE_HEADER_BYTES];
    if (!hlod_uri_find(importer, t->folder, uri.text, &path) ||
        !(s->folder = hlod_import_folder_of(importer, path)))
        return false;
    if (!hlod_range_of_file(importer, path, HLOD_FILE_DECODED, &text) ||
        !hlod_range_read(text, 0, header, sizeof header, importer->error))
        return hlod_import_within(importer, uri.text);
    if (memcmp(header, "subt", 4) == 0) {
        uint64_t json_size = hlod_unsigned_at(header + 8, 8), chunk_size = hlod_unsigned_at(header + 16, 8);
        if (!hlod_range_holds(text, sizeof header, json_size) ||
            !hlod_range_holds(text, sizeof header + json_size, chunk_size))
            return HLOD_BAD_INPUT(importer, "%.200s: byte %" PRIu64 ": the file is cut short", uri.text,
                                  text.size);
        s->chunk = hlod_range_part(text, sizeof header + json_size, chunk_size);
        text = hlod_range_part(text, sizeof header, json_size);
    }
    return (hlod_json_open(&s->json, importer, text) && read_availabilities(s)) ||
           hlod_import_within(importer, uri.text);
}

static bool look_up(const tiling *t, const availability *a, uint64_t index, bool *is_available) {
    uint8_t byte = a->constant ? 0xff : 0;
    if (hlod_range_is_set(a->bits) && index / 8 >= a->bits.size)
        return HLOD_BAD_INPUT(t->importer, "a subtree's bitstream is too short for its levels");
    bool ok =
        !hlod_range_is_set(a->bits) || hlod_range_read(a->bits, index / 8, &byte, 1, t->importer->error);
    *is_available = byte >> index % 8 & 1;
    return ok;
}

static bool take_contents(const tiling *t, const subtree *s, address where, uint64_t index,
                          bool *has_content) {
    const cJSON *content = hlod_first_content(t->json, t->tile);
    for (size_t i = 0; content && i < s->content_count; i++, content = hlod_next_content(content)) {
        bool is_available = false;
        if (!look_up(t, &s->contents[i], index, &is_available))
            return false;
        uri_text uri;
        fill_template(hlod_content_uri(t->json, content), where, &uri);
        if (t->json->failed || (is_available && !t->visitor->take(t->visitor->user, uri.text, has_content)))
            return false;
    }
    return true;
}

static bool visit_subtree(const tiling *t, address root, bool *has_content);

/* `depth` and `morton` count within the subtree. */
static bool visit(const tiling *t, const subtree *s, address where, uint64_t depth, uint64_t morton,
                  bool *has_content) {
    bool is_available = false, below = false;
    if (where.level >= t->levels)
        return true;
    if (depth == t->subtree_levels)
        return look_up(t, &s->children, morton, &is_available) &&
               (!is_available || visit_subtree(t, where, has_content));
    uint64_t branches = 1u << t->axes,
             index = (((uint64_t)1 << t->axes * depth) - 1) / (branches - 1) + morton;
    if (!look_up(t, &s->tiles, index, &is_available))
        return false;
    if (!is_available)
        return true;
    if (!hlod_count_tile(t->importer, t->visitor->tiles))
        return false;
    for (uint64_t branch = 0; branch < branches; branch++) {
        address child = {.level = where.level + 1};
        for (unsigned k = 0; k < t->axes; k++)
            child.at[k] = 2 * where.at[k] + (branch >> k & 1);
        if (!visit(t, s, child, depth + 1, morton * branches + branch, &below))
            return false;
    }
    *has_content |= below;
    return (below && !t->adds) || take_contents(t, s, where, index, has_content);
}

static bool visit_subtree(const tiling *t, address root, bool *has_content) {
    subtree s = {0};
    bool ok = open_subtree(t, root, &s) && visit(t, &s, root, 0, 0, has_content);
    hlod_json_close(&s.json);
    hlod_arena_free(&s.arena);
    return ok;
}

bool hlod_visit_implicit_tiles(hlod_json *json, const cJSON *tile, const char *folder, bool adds,
                               const hlod_tile_visitor *visitor, bool *has_content) {
    const cJSON *object = hlod_json_object(json, tile, "implicitTiling");
    object = object ? object : hlod_json_extension(json, tile, "3DTILES_implicit_tiling");
    const char *scheme = hlod_json_text(json, object, "subdivisionScheme", "");
    tiling t = {.json = json,
                .importer = json->importer,
                .tile = tile,
                .folder = folder,
                .visitor = visitor,
                .adds = adds,
                .subtree_uri = hlod_json_text(json, hlod_json_needed(json, object, "subtrees"), "uri", ""),
                .axes = strcmp(scheme, "OCTREE") == 0 ? 3 : 2};
    t.subtree_levels = hlod_json_count(json, object, "subtreeLevels", HLOD_JSON_REQUIRED);
    t.levels = hlod_json_member(object, "maximumLevel")
                   ? hlod_json_count(json, object, "maximumLevel", 0) + 1
                   : hlod_json_count(json, object, "availableLevels", HLOD_JSON_REQUIRED);
    if (t.axes == 2 && strcmp(scheme, "QUADTREE") != 0)
        return HLOD_BAD_JSON(json, object, "subdivisionScheme must be QUADTREE or OCTREE");
    if (!t.subtree_levels || t.subtree_levels * t.axes > MOST_SUBTREE_BITS || t.levels > MOST_LEVELS)
        hlod_json_blame(json, object, HLOD_ERROR_LIMIT,
                        "it must have at most %d levels, and from 1 to %u in a subtree", MOST_LEVELS,
                        MOST_SUBTREE_BITS / t.axes);
    /* The same file for every subtree would make a few bytes stand for any number of tiles. */
    if (t.levels > t.subtree_levels && !(strstr(t.subtree_uri, "{x}") && strstr(t.subtree_uri, "{level}")))
        return HLOD_BAD_JSON(json, object, "the URI of its subtrees is not a template");
    return !json->failed && visit_subtree(&t, (address){0}, has_content);
}
