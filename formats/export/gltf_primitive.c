/* A glTF primitive's attributes and indices. Each attribute is first a column of its own: compression codes
 * those one by one, and a plain file interleaves them. */
#include "formats/export/gltf.h"

#include "base/error.h"
#include "formats/export/binary.h"
#include "formats/export/number.h"
#include "formats/export/quantize.h"

#include <meshoptimizer.h>

enum {
    BYTE = 5120,
    UNSIGNED_SHORT = 5123,
    UNSIGNED_INT = 5125,
    FLOAT = 5126,
    NORMAL_BITS = 8
};

typedef struct column {
    char name[24];
    const char *type, *filter;
    int component;
    bool normalized;
    size_t stride;
    uint8_t *bytes;
} column;

typedef struct vertex {
    const hlod_placed *placed;
    uint32_t index;
} vertex;

typedef struct primitive_writer {
    hlod_gltf *gltf;
    const hlod_gltf_mesh *mesh;
    bool compress;
    vertex *vertices;
    uint32_t *indices;
    size_t count, index_count;
    float *values; /* room for four a vertex */
    column columns[HLOD_GLTF_MOST_SETS + 4];
    size_t column_count;
    vec3 min, max;
    hlod_arena arena;
} primitive_writer;

static bool join_parts(primitive_writer *work) {
    size_t vertices = 0, indices = 0;
    for (const hlod_part *part = work->mesh->parts; part < work->mesh->end; part++)
        vertices += part->vertex_count, indices += (size_t)3 * part->triangle_count;
    work->vertices = HLOD_RESERVE_IN(&work->arena, vertex, vertices);
    work->indices = HLOD_RESERVE_IN(&work->arena, uint32_t, indices);
    work->values = HLOD_RESERVE_IN(&work->arena, float, 4 * vertices);
    if (!work->vertices || !work->indices || !work->values)
        return false;
    for (const hlod_part *part = work->mesh->parts; part < work->mesh->end; part++) {
        for (size_t i = 0; i < (size_t)3 * part->triangle_count; i++)
            work->indices[work->index_count++] = (uint32_t)work->count + part->indices[i];
        for (uint32_t i = 0; i < part->vertex_count; i++)
            work->vertices[work->count++] = (vertex){part->placed, part->vertices[i]};
    }
    return true;
}

/* Returns the column's bytes, or NULL. */
static uint8_t *add_column(primitive_writer *work, column added) {
    added.bytes = hlod_arena_take(&work->arena, work->count, added.stride);
    work->columns[work->column_count++] = added;
    return added.bytes;
}

/* Stores `values`, `stride` bytes of them a vertex. Each impostor has its own grids. */
static bool add_floats(primitive_writer *work, column added, bool quantizes) {
    added.component = FLOAT, added.filter = quantizes ? "EXPONENTIAL" : NULL;
    uint8_t *bytes = add_column(work, added);
    size_t width = added.stride / 4;
    for (size_t i = 0; bytes && !quantizes && i < work->count; i++)
        hlod_pack_floats(bytes + added.stride * i, work->values + width * i, (int)width);
    for (size_t first = 0, end = 0; bytes && quantizes && first < work->count; first = end) {
        while (end < work->count && work->vertices[end].placed == work->vertices[first].placed)
            end++;
        hlod_quantize_exponential(work->values + width * first, width * (end - first),
                                  bytes + added.stride * first);
    }
    return bytes;
}

static bool add_positions(primitive_writer *work) {
    double grid = work->gltf->options->grid;
    for (size_t i = 0; i < work->count; i++) {
        vec3 p = hlod_placed_position(work->vertices[i].placed, work->vertices[i].index);
        if (grid > 0 && work->vertices[i].placed->moved)
            p = (vec3){rint(p.x / grid) * grid, rint(p.y / grid) * grid, rint(p.z / grid) * grid};
        vec3_storef(work->values + 3 * i, vec3_sub(p, work->mesh->origin));
    }
    bool ok = add_floats(work, (column){.name = "POSITION", .type = "VEC3", .stride = 12}, work->compress);
    work->min = (vec3){INFINITY, INFINITY, INFINITY}, work->max = vec3_scale(work->min, -1);
    for (size_t i = 0; i < work->count; i++) {
        work->min = vec3_min(work->min, vec3_loadf(work->values + 3 * i));
        work->max = vec3_max(work->max, vec3_loadf(work->values + 3 * i));
    }
    return ok;
}

static bool add_normals(primitive_writer *work) {
    size_t width = work->compress ? 4 : 3;
    for (size_t i = 0; i < work->count; i++) {
        const vertex *own = &work->vertices[i];
        vec3 normal = vec3_normalize(vec3_loadf(own->placed->buffers.normals + (size_t)3 * own->index));
        work->values[width * i + width - 1] = 0;
        vec3_storef(work->values + width * i, vec3_length(normal) > 0 ? normal : (vec3){0, 1, 0});
    }
    if (!work->compress)
        return add_floats(work, (column){.name = "NORMAL", .type = "VEC3", .stride = 12}, false);
    uint8_t *bytes = add_column(work, (column){"NORMAL", "VEC3", "OCTAHEDRAL", BYTE, true, 4, NULL});
    if (bytes)
        meshopt_encodeFilterOct(bytes, work->count, 4, NORMAL_BITS, work->values);
    return bytes;
}

static bool add_uvs(primitive_writer *work, uint32_t set, const hlod_map *map) {
    for (size_t i = 0; i < work->count; i++) {
        float *uv = work->values + 2 * i;
        hlod_placed_uv(work->vertices[i].placed, work->vertices[i].index, map, uv);
        uv[1] = 1 - uv[1];
    }
    column added = {.type = "VEC2", .stride = 8};
    snprintf(added.name, sizeof added.name, "TEXCOORD_%u", set);
    return add_floats(work, added, work->compress);
}

/* Eight bits of linear light would show steps in the dark. */
static bool add_colours(primitive_writer *work) {
    uint16_t *linear = work->gltf->linear;
    for (int i = 0; !linear[255] && i < 256; i++)
        linear[i] = (uint16_t)lrintf(hlod_linear_light((float)i / 255) * UINT16_MAX);
    uint8_t *at = add_column(work, (column){"COLOR_0", "VEC4", NULL, UNSIGNED_SHORT, true, 8, NULL});
    for (size_t i = 0; at && i < work->count; i++) {
        const uint8_t *rgba = work->vertices[i].placed->buffers.colours + (size_t)4 * work->vertices[i].index;
        for (int k = 0; k < 3; k++)
            at = hlod_pack(at, linear[rgba[k]], 2);
        at = hlod_pack(at, (uint64_t)rgba[3] * 257, 2);
    }
    return at;
}

/* Writes the primitive's extension too. The row after the table's last means no object. */
static bool add_feature_ids(primitive_writer *work, FILE *out) {
    const hlod_table *rows = &work->gltf->features;
    bool *seen = HLOD_TAKE(&work->arena, bool, rows->count);
    size_t at = 0, distinct = 0;
    for (const hlod_part *part = work->mesh->parts; seen && part < work->mesh->end; part++) {
        uint32_t row = hlod_table_find(rows, &part->object, sizeof part->object);
        for (uint32_t i = 0; i < part->vertex_count; i++)
            work->values[at++] = row == HLOD_NONE ? (float)rows->count : (float)row;
        if (row != HLOD_NONE && !seen[row])
            seen[row] = true, distinct++;
    }
    if (!distinct)
        return seen;
    fprintf(out,
            "\"extensions\":{\"EXT_mesh_features\":{\"featureIds\":[{\"featureCount\":%zu,\"attribute\":0,"
            "\"nullFeatureId\":%zu,\"propertyTable\":0}]}},",
            distinct, rows->count);
    return add_floats(work, (column){.name = "_FEATURE_ID_0", .type = "SCALAR", .stride = 4}, work->compress);
}

static FILE *open_accessor(hlod_gltf *gltf, const char *key, uint32_t view, size_t offset, size_t count,
                           int component, const char *type) {
    uint32_t index = 0;
    FILE *out = hlod_gltf_add(gltf, HLOD_GLTF_ACCESSORS, &index);
    fprintf(out, "{\"bufferView\":%u,\"byteOffset\":%zu,\"count\":%zu,\"componentType\":%d,\"type\":\"%s\"",
            view, offset, count, component, type);
    fprintf(gltf->lists[HLOD_GLTF_MESHES].out, "\"%s\":%u", key, index);
    return out;
}

static bool interleave(primitive_writer *work, uint32_t *view) {
    size_t stride = 0;
    for (size_t k = 0; k < work->column_count; k++)
        stride += work->columns[k].stride;
    uint8_t *bytes = hlod_arena_reserve(&work->arena, work->count, stride), *at = bytes;
    for (size_t i = 0; bytes && i < work->count; i++) {
        for (const column *own = work->columns; own < work->columns + work->column_count; own++) {
            memcpy(at, own->bytes + own->stride * i, own->stride);
            at += own->stride;
        }
    }
    if (bytes)
        *view = hlod_gltf_add_view(work->gltf, bytes, work->count * stride, stride, HLOD_GLTF_ARRAY_BUFFER);
    return bytes;
}

static bool put_attributes(primitive_writer *work, FILE *out, hlod_error *error) {
    uint32_t view = 0;
    if (!work->compress && !interleave(work, &view))
        return HLOD_OUT_OF_MEMORY(error);
    for (size_t k = 0, offset = 0; k < work->column_count; k++) {
        const column *own = &work->columns[k];
        if ((work->compress && !hlod_gltf_add_coded_vertices(work->gltf, own->bytes, work->count, own->stride,
                                                             own->filter, &view, error)) ||
            (own->component == BYTE &&
             !hlod_gltf_require_extension(work->gltf, "KHR_mesh_quantization", error)))
            return false;
        fputs(k ? "," : "\"attributes\":{", out);
        FILE *accessor =
            open_accessor(work->gltf, own->name, view, offset, work->count, own->component, own->type);
        if (!k) {
            hlod_print_numbers(accessor, ",\"min\":", (double[]){work->min.x, work->min.y, work->min.z}, 3);
            hlod_print_numbers(accessor, ",\"max\":", (double[]){work->max.x, work->max.y, work->max.z}, 3);
        }
        fputs(own->normalized ? ",\"normalized\":true}" : "}", accessor);
        offset += work->compress ? 0 : own->stride;
    }
    fputs("},", out);
    return true;
}

static bool put_indices(primitive_writer *work, hlod_error *error) {
    size_t count = work->index_count, size = work->count <= UINT16_MAX ? 2 : 4; /* 65535 itself is reserved */
    uint32_t view = 0;
    if (work->compress) {
        if (!hlod_gltf_add_coded_indices(work->gltf, work->indices, count, size, &view, error))
            return false;
    } else {
        uint8_t *bytes = hlod_arena_reserve(&work->arena, count, size);
        if (!bytes)
            return HLOD_OUT_OF_MEMORY(error);
        for (size_t i = 0; i < count; i++)
            hlod_pack(bytes + size * i, work->indices[i], (int)size);
        view = hlod_gltf_add_view(work->gltf, bytes, count * size, 0, HLOD_GLTF_ELEMENT_ARRAY_BUFFER);
    }
    fputc('}', open_accessor(work->gltf, "indices", view, 0, count, size == 2 ? UNSIGNED_SHORT : UNSIGNED_INT,
                             "SCALAR"));
    return true;
}

bool hlod_gltf_add_primitive(hlod_gltf *gltf, const hlod_gltf_mesh *primitive, hlod_error *error) {
    const hlod_part *first = primitive->parts;
    uint32_t material = 0;
    hlod_gltf_sets sets;
    if (!hlod_gltf_material(gltf, first->material, &material, &sets, error))
        return false;
    if (first->placed->buffers.has_uvs)
        hlod_gltf_find_set(&sets, &(hlod_map){0});
    FILE *out = gltf->lists[HLOD_GLTF_MESHES].out;
    fprintf(out, "{\"material\":%u,", material);
    gltf->primitives++;
    primitive_writer work = {.gltf = gltf, .mesh = primitive, .compress = gltf->options->coding.compress};
    bool ok = join_parts(&work) && add_positions(&work) &&
              (hlod_get_material(gltf->options->scene, first->material)->unlit || add_normals(&work));
    for (uint32_t set = 0; ok && set < sets.count; set++)
        ok = add_uvs(&work, set, &sets.maps[set]);
    ok = ok && (!first->placed->buffers.has_colours || add_colours(&work)) &&
         (!gltf->features.count || add_feature_ids(&work, out));
    ok = (ok || HLOD_OUT_OF_MEMORY(error)) && put_attributes(&work, out, error) && put_indices(&work, error);
    fputc('}', out);
    hlod_arena_free(&work.arena);
    return ok;
}
