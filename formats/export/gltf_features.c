/* The table of EXT_structural_metadata, in which a viewer looks up the object that was picked. */
#include "formats/export/gltf.h"

#include "base/error.h"
#include "formats/export/binary.h"

#include <stdlib.h>

typedef struct string_column {
    hlod_bytes text, offsets;
} string_column;

static void end_string(string_column *column) {
    uint8_t offset[4];
    hlod_pack(offset, column->text.size, sizeof offset);
    hlod_bytes_append(&column->offsets, offset, sizeof offset);
}

static void add_string(string_column *column, const char *text) {
    if (!column->offsets.size)
        end_string(column);
    if (text && *text)
        hlod_bytes_append(&column->text, text, strlen(text));
    end_string(column);
}

static uint32_t add_bytes(hlod_gltf *gltf, const hlod_bytes *bytes) {
    hlod_gltf_align(gltf, 8);
    /* A view cannot be empty. */
    return bytes->size ? hlod_gltf_add_view(gltf, bytes->data, bytes->size, 0, 0)
                       : hlod_gltf_add_view(gltf, "", 1, 0, 0);
}

static void put_column(hlod_gltf *gltf, FILE *out, const char *before, const string_column *column) {
    fprintf(out, "%s{\"values\":%u", before, add_bytes(gltf, &column->text));
    fprintf(out, ",\"stringOffsets\":%u}", add_bytes(gltf, &column->offsets));
}

static void put_table(hlod_gltf *gltf, const string_column *names, const string_column *extras) {
    FILE *out = hlod_gltf_add(gltf, HLOD_GLTF_METADATA, NULL);
    fprintf(
        out,
        "\"EXT_structural_metadata\":{\"schema\":{\"id\":\"hlod\",\"classes\":{\"object\":{\"properties\":{"
        "\"name\":{\"type\":\"STRING\"}%s}}}},"
        "\"propertyTables\":[{\"class\":\"object\",\"count\":%zu,\"properties\":{",
        extras->text.size ? ",\"extras\":{\"type\":\"STRING\"}" : "", gltf->features.count);
    put_column(gltf, out, "\"name\":", names);
    if (extras->text.size)
        put_column(gltf, out, ",\"extras\":", extras);
    fputs("}}]}", out);
}

static bool free_column(string_column *column) {
    free(column->text.data);
    free(column->offsets.data);
    return !column->text.failed && !column->offsets.failed;
}

bool hlod_gltf_add_features(hlod_gltf *gltf, const hlod_gltf_mesh *mesh, hlod_error *error) {
    hlod_table *rows = &gltf->features;
    string_column names = {0}, extras = {0};
    bool ok = true;
    for (const hlod_part *part = mesh->parts; ok && part < mesh->end; part++) {
        const hlod_object *object = hlod_get_object(gltf->options->scene, part->object);
        if (!object || hlod_table_find(rows, &part->object, sizeof part->object) != HLOD_NONE)
            continue;
        ok = hlod_table_set(rows, &part->object, sizeof part->object, (uint32_t)rows->count);
        add_string(&names, object->name);
        add_string(&extras, hlod_gltf_extras(object));
    }
    if (ok && rows->count)
        put_table(gltf, &names, &extras);
    ok = free_column(&names) && ok;
    if (!free_column(&extras) || !ok)
        return HLOD_OUT_OF_MEMORY(error);
    return !rows->count || (hlod_gltf_use_extension(gltf, "EXT_mesh_features", error) &&
                            hlod_gltf_use_extension(gltf, "EXT_structural_metadata", error));
}
