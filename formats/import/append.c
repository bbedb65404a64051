#include "formats/import/append.h"

#include "base/error.h"
#include "base/vec3.h"
#include "formats/import/limits.h"

#include <string.h>

enum {
    CHUNK = 1024
};

hlod_spill *hlod_source_values(const hlod_source *source, int attribute) {
    hlod_spill *const arrays[] = {source->positions, source->normals, source->uvs, source->colours,
                                  source->uvs2};
    return arrays[attribute];
}

hlod_spill **hlod_source_corners(hlod_source *source, int attribute) {
    hlod_spill **const arrays[] = {&source->position_corners, &source->normal_corners, &source->uv_corners,
                                   &source->colour_corners, &source->uv2_corners};
    return arrays[attribute];
}

bool hlod_pad_spill(hlod_spill *spill, size_t item_size, uint64_t count, hlod_error *error) {
    uint8_t ones[16 * CHUNK];
    if (hlod_spill_count(spill) < count)
        memset(ones, 0xff, sizeof ones);
    for (uint64_t have = hlod_spill_count(spill); have < count; have = hlod_spill_count(spill))
        if (!hlod_spill_append(spill, ones, HLOD_MIN(count - have, sizeof ones / item_size), error))
            return false;
    return true;
}

static bool append_normals(hlod_spill *spill, const float *normals, size_t count, hlod_error *error) {
    float units[3 * CHUNK];
    for (size_t first = 0; first < count; first += CHUNK) {
        size_t size = HLOD_MIN(count - first, CHUNK);
        for (size_t i = 0; i < size; i++) {
            vec3 normal = vec3_loadf(normals + 3 * (first + i));
            vec3_storef(units + 3 * i,
                        isfinite(vec3_dot(normal, normal)) ? vec3_normalize(normal) : (vec3){0});
        }
        if (!hlod_spill_append(spill, units, size, error))
            return false;
    }
    return true;
}

bool hlod_source_append_values(hlod_source *source, int attribute, const void *values, size_t count,
                               hlod_error *error) {
    static const char *const names[] = {"vertices", "normals", "texture coordinates", "colours",
                                        "texture coordinates"};
    hlod_spill *spill = hlod_source_values(source, attribute);
    if (count > HLOD_MAX_SOURCE_VERTICES - hlod_spill_count(spill))
        return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "more than the limit of %d %s", HLOD_MAX_SOURCE_VERTICES,
                         names[attribute]);
    if (attribute == HLOD_NORMALS)
        return append_normals(spill, values, count, error);
    return !count || hlod_spill_append(spill, values, count, error);
}

bool hlod_source_append_corners(hlod_source *source, int attribute, uint64_t first, const uint32_t *corners,
                                size_t count, hlod_error *error) {
    hlod_spill *spill = *hlod_source_corners(source, attribute);
    if (first + count > HLOD_MAX_SOURCE_TRIANGLES)
        return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "more than the limit of %d triangles",
                         HLOD_MAX_SOURCE_TRIANGLES);
    return hlod_pad_spill(spill, sizeof(uint32_t[3]), first, error) &&
           hlod_spill_append(spill, corners, count, error);
}

static bool check_mesh(const hlod_source *source, const hlod_source_mesh *mesh, hlod_error *error) {
    if (mesh->object >= source->objects.count || mesh->material >= source->materials.count)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "the mesh's object or material does not exist");
    if (!mesh->positions || !mesh->indices)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "the mesh has no positions or no indices");
    if (mesh->vertex_count > HLOD_MAX_SOURCE_VERTICES || mesh->triangle_count > HLOD_MAX_SOURCE_TRIANGLES)
        return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "more than the limit of %d vertices or %d triangles",
                         HLOD_MAX_SOURCE_VERTICES, HLOD_MAX_SOURCE_TRIANGLES);
    for (size_t i = 0; i < 3 * mesh->vertex_count; i++)
        if (!(fabs(mesh->positions[i]) <= HLOD_MAX_SOURCE_COORDINATE))
            return HLOD_FAIL(error, HLOD_ERROR_INPUT,
                             "vertex %zu: a coordinate is not a number within %g of 0", i / 3,
                             HLOD_MAX_SOURCE_COORDINATE);
    for (size_t i = 0; mesh->uvs && i < 2 * mesh->vertex_count; i++)
        if (!isfinite(mesh->uvs[i]))
            return HLOD_FAIL(error, HLOD_ERROR_INPUT, "vertex %zu: a texture coordinate is not finite",
                             i / 2);
    for (size_t i = 0; i < 3 * mesh->triangle_count; i++)
        if (mesh->indices[i] >= mesh->vertex_count)
            return HLOD_FAIL(error, HLOD_ERROR_INPUT, "triangle %zu: index %u is out of range (%zu vertices)",
                             i / 3, mesh->indices[i], mesh->vertex_count);
    return true;
}

static bool append_mesh_attribute(hlod_source *source, const hlod_source_mesh *mesh, int attribute,
                                  const void *values, uint64_t first_triangle, hlod_error *error) {
    uint32_t base = (uint32_t)hlod_spill_count(hlod_source_values(source, attribute)), corners[3 * CHUNK];
    if (!hlod_source_append_values(source, attribute, values, mesh->vertex_count, error))
        return false;
    for (size_t first = 0; first < mesh->triangle_count; first += CHUNK) {
        size_t size = HLOD_MIN(mesh->triangle_count - first, CHUNK);
        for (size_t i = 0; i < 3 * size; i++)
            corners[i] = base + mesh->indices[3 * first + i];
        if (!hlod_source_append_corners(source, attribute, first_triangle + first, corners, size, error))
            return false;
    }
    return true;
}

bool hlod_source_add_mesh(hlod_source *source, const hlod_source_mesh *mesh, hlod_error *error) {
    if (!mesh->triangle_count)
        return true;
    if (!check_mesh(source, mesh, error))
        return false;
    const void *values[HLOD_ATTRIBUTES] = {mesh->positions, mesh->normals, mesh->uvs, mesh->colours};
    uint64_t first_triangle = hlod_spill_count(source->position_corners);
    for (int a = 0; a < HLOD_ATTRIBUTES; a++)
        if (values[a] && !append_mesh_attribute(source, mesh, a, values[a], first_triangle, error))
            return false;
    hlod_run run = {(uint32_t)mesh->triangle_count, mesh->object, mesh->material, mesh->smoothing};
    return hlod_spill_append(source->runs, &run, 1, error);
}
