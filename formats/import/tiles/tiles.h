/* What the parts of the 3D Tiles reader share. Every function that fails has set the importer's error. */
#ifndef HLOD_IMPORT_TILES_TILES_H
#define HLOD_IMPORT_TILES_TILES_H

#include "formats/import/draft.h"
#include "formats/import/json.h"

/* Where a tile's content is and belongs. */
typedef struct hlod_tile_place {
    const char *folder, *stem; /* of its file; they last as long as the import */
    hlod_transform transform;  /* from the tile's frame, which has +Z up, to the scene */
    char up;                   /* of its glTF */
} hlod_tile_place;

/* Reads b3dm, i3dm, cmpt, pnts, GLB or glTF. */
bool hlod_read_tile_content(hlod_draft *draft, hlod_range bytes, const hlod_tile_place *place);

/* A feature table: JSON, and the binary body that it may point into. */
typedef struct hlod_feature_table {
    hlod_json json;
    hlod_range body;
} hlod_feature_table;

/* Overwrites `vector` if the table has that property of the whole tile. */
bool hlod_feature_vector(hlod_feature_table *table, const char *name, double vector[3]);
bool hlod_feature_count(hlod_feature_table *table, const char *name, uint64_t *count);

/* The transforms of an i3dm's instances, without its RTC_CENTER, which is `centre`. */
bool hlod_tile_instances(hlod_feature_table *table, const double centre[3], hlod_transform *transforms,
                         size_t count);

/* Receives a content URI of an implicit tile, and says whether there was anything in it. */
typedef struct hlod_tile_visitor {
    bool (*take)(void *user, const char *uri, bool *has_content);
    void *user;
    uint64_t *tiles; /* counts towards HLOD_MAX_TILES */
} hlod_tile_visitor;

/* Visits the finest content of a tile that has `implicitTiling`, or with `adds` all of it. */
bool hlod_visit_implicit_tiles(hlod_json *json, const cJSON *tile, const char *folder, bool adds,
                               const hlod_tile_visitor *visitor, bool *has_content);

/* A tile's first content object. hlod_next_content leads on. */
static inline const cJSON *hlod_first_content(hlod_json *json, const cJSON *tile) {
    const cJSON *one = hlod_json_object(json, tile, "content");
    const cJSON *draft = hlod_json_extension(json, tile, "3DTILES_multiple_contents");
    return one ? one
               : hlod_json_first(json, draft ? draft : tile,
                                 hlod_json_member(draft, "content") ? "content" : "contents");
}

static inline const cJSON *hlod_next_content(const cJSON *content) {
    return content->string ? NULL : content->next; /* only the lone one has a key */
}

/* Tilesets from before 1.0 call it "url". */
static inline const char *hlod_content_uri(hlod_json *json, const cJSON *content) {
    return hlod_json_text(json, content, "uri", hlod_json_text(json, content, "url", ""));
}

static inline bool hlod_count_tile(hlod_importer *importer, uint64_t *tiles) {
    return (++*tiles <= HLOD_MAX_TILES ||
            HLOD_PAST_LIMIT(importer, "more than the limit of %d tiles", HLOD_MAX_TILES)) &&
           hlod_import_progress(importer, 0);
}

#endif
