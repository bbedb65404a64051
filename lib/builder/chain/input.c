/* Turns a node's input into a surface that can be simplified. */
#include "builder/chain/work.h"
#include "builder/scene/geometry/split.h"
#include "builder/scene/geometry/unique.h"

#include <stdlib.h>
#include <string.h>

static hlod_split_item *sort_triangles(const hlod_geometry *geometry) {
    vec3 low, high;
    hlod_geometry_bounds(geometry, &low, &high);
    double diagonal = vec3_length(vec3_sub(high, low));
    hlod_split_item *items = malloc(geometry->triangle_count * sizeof *items);
    for (uint32_t i = 0; items && i < geometry->triangle_count; i++) {
        vec3 at = vec3_scale(vec3_sub(geometry->vertices[geometry->triangles[i].vertex[0]].position, low),
                             diagonal > 0 ? 1 / diagonal : 0);
        lanes corner = {(float)at.x, (float)at.y, (float)at.z, 0};
        items[i] = (hlod_split_item){{corner, corner}, i, 0};
    }
    if (items && hlod_sort_by_code(&items, geometry->triangle_count))
        return items;
    free(items);
    return NULL;
}

bool hlod_order_spatially(hlod_geometry *geometry, hlod_arena *arena) {
    hlod_split_item *order = sort_triangles(geometry);
    hlod_triangle *triangles = HLOD_RESERVE_IN(arena, hlod_triangle, geometry->triangle_count);
    bool ok = order && triangles;
    for (uint32_t i = 0; ok && i < geometry->triangle_count; i++)
        triangles[i] = geometry->triangles[order[i].face];
    geometry->triangles = triangles;
    free(order);
    return ok;
}

/* Many triangles of like size, with normals that follow them. A tessellated solid has neither. */
static bool looks_scanned(const hlod_geometry *geometry) {
    enum {
        LEAST_TRIANGLES = 6000
    };
    double area = 0, squares = 0, agreement = 0;
    for (uint32_t i = 0; i < geometry->triangle_count; i++) {
        hlod_corners corners = hlod_triangle_corners(geometry, i);
        vec3 normal = hlod_corners_normal(&corners);
        area += vec3_length(normal), squares += vec3_dot(normal, normal);
        agreement +=
            vec3_dot(normal, vec3_loadf(geometry->vertices[geometry->triangles[i].vertex[0]].normal));
    }
    return geometry->triangle_count >= LEAST_TRIANGLES &&
           squares * geometry->triangle_count < 2 * area * area && agreement > 0.9 * area;
}

bool hlod_is_smooth_mesh(const hlod_geometry *geometry, uint32_t point_count) {
    /* A connected surface has about two triangles a point; loose leaves have under one. */
    if (geometry->triangle_count < point_count)
        return false;
    if (geometry->vertex_count >= (geometry->has_uvs ? 1.3 : 1.08) * point_count)
        return false;
    uint32_t stored = 0;
    for (uint32_t i = 0; i < geometry->vertex_count; i++)
        stored += !geometry->stores_normal || geometry->stores_normal[i];
    return stored < 0.4 * geometry->vertex_count || looks_scanned(geometry);
}

static void note_pin_normal(hlod_pin_normals *pin, const float normal[3]) {
    for (uint32_t i = 0; i < pin->count; i++)
        if (vec3_distance2(vec3_loadf(pin->normals[i]), vec3_loadf(normal)) == 0)
            return;
    if (pin->count < HLOD_PIN_NORMALS)
        memcpy(pin->normals[pin->count++], normal, sizeof pin->normals[0]);
}

enum {
    MOST_COUNTED = 64
};

static void note_material(uint32_t *seen, uint32_t *count, uint32_t material) {
    for (uint32_t i = 0; i < *count; i++)
        if (seen[i] == material)
            return;
    if (*count < MOST_COUNTED)
        seen[(*count)++] = material;
}

static void classify(hlod_work *work) {
    uint32_t seen[MOST_COUNTED] = {0};
    const hlod_geometry *geometry = &work->input.model.geometry;
    work->plain = !geometry->has_colours;
    work->textured = !work->input.keeps_look;
    work->object = work->is_leaf ? geometry->triangles[0].object : HLOD_NONE;
    for (uint32_t i = 0; i < geometry->triangle_count; i++) {
        const hlod_triangle *triangle = &geometry->triangles[i];
        if (!i || triangle->material != triangle[-1].material) {
            if (hlod_material_is_textured(work->context, triangle->material))
                note_material(seen, &work->texture_count, triangle->material);
            work->plain &= !i;
        }
        work->object = triangle->object == work->object ? work->object : HLOD_NONE;
    }
    work->textured |= work->texture_count > 0;
    work->plain &= !work->textured;
}

typedef struct wedge_key {
    uint32_t point, material;
    float uv[2];
    uint8_t colour[4];
} wedge_key;

static const hlod_vertex *vertex_at(const hlod_work *work, const uint32_t *origins, uint32_t corner) {
    const hlod_geometry *geometry = &work->input.model.geometry;
    return &geometry->vertices[geometry->triangles[origins[corner / 3]].vertex[corner % 3]];
}

static bool make_wedges(hlod_work *work, const uint32_t *origins, hlod_arena *scratch) {
    hlod_surface *surface = &work->surface;
    uint32_t count = surface->face_count * 3, *numbers = HLOD_RESERVE_IN(scratch, uint32_t, count);
    wedge_key *keys = HLOD_RESERVE_IN(scratch, wedge_key, count);
    if (scratch->failed)
        return false;
    for (uint32_t corner = 0; corner < count; corner++) {
        const hlod_vertex *vertex = vertex_at(work, origins, corner);
        wedge_key *key = &keys[corner];
        *key = (wedge_key){hlod_corner_point(surface, corner),
                           surface->faces[corner / 3].material,
                           {0, 0},
                           {255, 255, 255, 255}};
        if (work->input.model.geometry.has_uvs && hlod_material_is_textured(work->context, key->material))
            memcpy(key->uv, vertex->uv, sizeof key->uv);
        if (work->input.model.geometry.has_colours)
            memcpy(key->colour, vertex->colour, sizeof key->colour);
    }
    if (!hlod_number_unique(keys, count, sizeof *keys, numbers, &surface->wedge_count))
        return false;
    surface->wedges = HLOD_RESERVE_IN(&work->arena, hlod_wedge, surface->wedge_count);
    for (uint32_t corner = 0; surface->wedges && corner < count; corner++) {
        hlod_wedge *wedge = &surface->wedges[numbers[corner]];
        surface->faces[corner / 3].wedge[corner % 3] = numbers[corner];
        memcpy(wedge->uv, keys[corner].uv, sizeof wedge->uv);
        for (int c = 0; c < 4; c++)
            wedge->colour[c] = keys[corner].colour[c] / 255.0f;
    }
    return surface->wedges != NULL;
}

bool hlod_prepare_input(hlod_work *work) {
    const hlod_geometry *geometry = &work->input.model.geometry;
    hlod_arena scratch = {0};
    uint32_t *origins = HLOD_RESERVE_IN(&scratch, uint32_t, geometry->triangle_count);
    work->pin_normals = HLOD_TAKE(&work->arena, hlod_pin_normals, work->job->pin_count);
    classify(work);
    bool ok = origins && work->pin_normals &&
              hlod_surface_weld(&work->surface, geometry, work->job->pins, work->job->pin_count, origins,
                                &work->arena);
    for (hlod_face *face = work->surface.faces; ok && face < work->surface.faces + work->surface.face_count;
         face++)
        face->worth = hlod_material_worth(work->context, face->material);
    work->surface.rms = sqrt(work->input.mean_squared_distance);
    for (uint32_t corner = 0; ok && corner < work->surface.face_count * 3; corner++) {
        uint32_t pin = work->surface.pins[hlod_corner_point(&work->surface, corner)];
        if (pin != HLOD_NONE)
            note_pin_normal(&work->pin_normals[pin], vertex_at(work, origins, corner)->normal);
    }
    ok = ok && (work->plain || !work->input.keeps_look || make_wedges(work, origins, &scratch));
    hlod_arena_free(&scratch);
    return ok;
}
