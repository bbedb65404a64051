/* The tile formats of 3D Tiles 1.0, which wrap a glTF model. */
#include "formats/import/tiles/tiles.h"

#include "formats/import/gltf/read.h"
#include "formats/import/transform.h"
#include "formats/import/uri.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    LENGTH_AT = 8,
    TABLE_SIZES_AT = 12, /* the feature table's JSON and body, and the batch table's */
    HEADER_BYTES = 28,
    I3DM_HEADER_BYTES = 32,
    CMPT_HEADER_BYTES = 16,
    EMPTY_TABLE_BYTES = 8, /* "{}", padded */
    /* A size with this top byte is the text that follows the shorter headers from before 1.0. */
    LEAST_TEXT = '"' << 24
};

static bool read_gltf(hlod_draft *draft, hlod_range bytes, const hlod_tile_place *place,
                      hlod_transform *placements, size_t count) {
    for (size_t i = 0; i < count; i++)
        placements[i] = hlod_compose(placements[i], hlod_turn_to_z_up(place->up));
    hlod_gltf_file file = {bytes, place->folder, place->stem, place->up, placements, count};
    bool is_version_1 = false;
    return hlod_read_gltf(draft, &file, &is_version_1) ||
           (is_version_1 && HLOD_BAD_INPUT(draft->importer, "%s, as '3d-tiles-tools upgrade' does",
                                           draft->importer->error->message));
}

/* Opens the feature table, and leaves in `bytes` what follows the tables. */
static bool open_tables(hlod_importer *importer, hlod_range *bytes, uint64_t header_bytes,
                        hlod_feature_table *table) {
    uint8_t header[HEADER_BYTES];
    if (!hlod_range_read(*bytes, 0, header, sizeof header, importer->error))
        return false;
    uint64_t sizes[4];
    for (size_t i = 0; i < 4; i++)
        sizes[i] = hlod_unsigned_at(header + TABLE_SIZES_AT + 4 * i, 4);
    uint64_t start = header_bytes + sizes[0] + sizes[1] + sizes[2] + sizes[3], batch_bytes = sizes[2];
    if (*header == 'b' && (sizes[2] >= LEAST_TEXT || sizes[3] >= LEAST_TEXT)) {
        batch_bytes = sizes[2] >= LEAST_TEXT ? sizes[1] : sizes[0] + sizes[1];
        start = (sizes[2] >= LEAST_TEXT ? 20 : 24) + batch_bytes;
        sizes[0] = 0;
    }
    if (start > bytes->size)
        return HLOD_BAD_INPUT(importer, "byte %" PRIu64 ": the tile is cut short in its tables", bytes->size);
    table->json.importer = importer;
    table->body = hlod_range_part(*bytes, header_bytes + sizes[0], sizes[0] ? sizes[1] : 0);
    if (sizes[0] && !hlod_json_open(&table->json, importer, hlod_range_part(*bytes, header_bytes, sizes[0])))
        return hlod_import_within(importer, "the feature table");
    *bytes = hlod_range_part(*bytes, start, bytes->size - start);
    return batch_bytes <= EMPTY_TABLE_BYTES ||
           hlod_import_warn_once(importer, "left out: the tiles' batch tables");
}

/* An i3dm may name its model instead of holding it. */
static bool follow_uri(hlod_importer *importer, hlod_range *bytes, hlod_tile_place *place) {
    char uri[HLOD_MAX_NAME_BYTES + 1] = "";
    size_t size = (size_t)HLOD_MIN(bytes->size, HLOD_MAX_NAME_BYTES);
    if (!hlod_range_read(*bytes, 0, uri, size, importer->error))
        return false;
    for (size = strlen(uri); size && uri[size - 1] == ' ';)
        uri[--size] = 0;
    const char *path = NULL;
    return hlod_uri_find(importer, place->folder, uri, &path) &&
           (place->folder = hlod_import_folder_of(importer, path)) &&
           hlod_range_of_file(importer, path, HLOD_FILE_DECODED, bytes);
}

static bool read_instanced(hlod_draft *draft, hlod_range model, hlod_tile_place place,
                           hlod_feature_table *table, const double centre[3]) {
    hlod_importer *importer = draft->importer;
    uint64_t count = 0;
    if (!hlod_feature_count(table, "INSTANCES_LENGTH", &count))
        return false;
    if (count > table->body.size / sizeof(uint16_t[3]))
        return HLOD_BAD_INPUT(
            importer, "the feature table is cut short: it has no room for %" PRIu64 " instances", count);
    uint64_t memory = count * sizeof(hlod_transform);
    if (!hlod_import_hold(importer, memory, "the list of a tile's instances"))
        return false;
    hlod_transform *placements = malloc((size_t)memory + 1);
    bool ok = (placements || HLOD_OUT_OF_MEMORY(importer->error)) &&
              hlod_tile_instances(table, centre, placements, (size_t)count);
    for (size_t i = 0; ok && i < count; i++)
        placements[i] = hlod_compose(place.transform, placements[i]);
    ok = ok && read_gltf(draft, model, &place, placements, (size_t)count);
    free(placements);
    importer->held -= memory;
    return ok;
}

static bool read_tabled(hlod_draft *draft, hlod_range bytes, hlod_tile_place place, char kind,
                        hlod_feature_table *table) {
    hlod_importer *importer = draft->importer;
    uint8_t is_embedded[4] = {1};
    double centre[3] = {0};
    if ((kind == 'i' &&
         !hlod_range_read(bytes, HEADER_BYTES, is_embedded, sizeof is_embedded, importer->error)) ||
        !open_tables(importer, &bytes, kind == 'i' ? I3DM_HEADER_BYTES : HEADER_BYTES, table) ||
        !hlod_feature_vector(table, "RTC_CENTER", centre))
        return false;
    place.transform = hlod_compose(place.transform, hlod_translation(vec3_load(centre)));
    if (kind == 'b')
        return read_gltf(draft, bytes, &place, &place.transform, 1);
    if (kind == 'i')
        return (*is_embedded || follow_uri(importer, &bytes, &place)) &&
               read_instanced(draft, bytes, place, table, centre);
    uint64_t points = 0;
    bool ok = hlod_feature_count(table, "POINTS_LENGTH", &points);
    importer->source->skipped_points += points;
    return ok;
}

static bool read_content(hlod_draft *draft, hlod_range bytes, const hlod_tile_place *place, int depth);

static bool read_composite(hlod_draft *draft, hlod_range bytes, const hlod_tile_place *place, int depth) {
    hlod_importer *importer = draft->importer;
    uint8_t header[CMPT_HEADER_BYTES];
    if (depth == HLOD_MAX_TILESET_NESTING)
        return HLOD_PAST_LIMIT(importer, "composite tiles are nested deeper than the limit of %d",
                               HLOD_MAX_TILESET_NESTING);
    if (!hlod_range_read(bytes, 0, header, sizeof header, importer->error))
        return false;
    uint64_t at = sizeof header;
    for (uint64_t left = hlod_unsigned_at(header + 12, 4); left; left--) {
        if (!hlod_range_read(bytes, at, header, sizeof header, importer->error))
            return false;
        uint64_t size = hlod_unsigned_at(header + LENGTH_AT, 4);
        if (size < sizeof header || !hlod_range_holds(bytes, at, size))
            return HLOD_BAD_INPUT(importer, "byte %" PRIu64 ": an inner tile does not fit its composite", at);
        if (!read_content(draft, hlod_range_part(bytes, at, size), place, depth + 1))
            return false;
        at += size;
    }
    return true;
}

static bool read_content(hlod_draft *draft, hlod_range bytes, const hlod_tile_place *place, int depth) {
    char magic[5] = "";
    if (!hlod_range_read(bytes, 0, magic, 4, draft->importer->error))
        return false;
    if (strcmp(magic, "cmpt") == 0)
        return read_composite(draft, bytes, place, depth);
    if (strcmp(magic, "b3dm") == 0 || strcmp(magic, "i3dm") == 0 || strcmp(magic, "pnts") == 0) {
        hlod_feature_table table = {0};
        bool ok = read_tabled(draft, bytes, *place, *magic, &table);
        hlod_json_close(&table.json);
        return ok;
    }
    if (*magic >= 'a' && *magic <= 'z' && strcmp(magic, "glTF") != 0)
        return HLOD_BAD_INPUT(draft->importer, "byte 0: it is not JSON, GLB, b3dm, i3dm, cmpt or pnts");
    hlod_transform placement = place->transform;
    return read_gltf(draft, bytes, place, &placement, 1);
}

bool hlod_read_tile_content(hlod_draft *draft, hlod_range bytes, const hlod_tile_place *place) {
    return read_content(draft, bytes, place, 0);
}
