#include "builder/bake/apply_look.h"

#include "builder/scene/geometry/unique.h"

#include <string.h>

typedef struct corner_key {
    uint32_t point;
    float normal[3], uv[4];
    uint8_t colour[4];
} corner_key;

/* A material's own extensions cannot be merged. */
static bool is_flat(const hlod_node_context *context, uint32_t material) {
    return !hlod_material_is_textured(context, material) &&
           (material & HLOD_OWN_MATERIAL ||
            (!context->materials[material].extensions && context->materials[material].transmission == 0));
}

static uint32_t flat_material(const hlod_look_inputs *w, uint32_t material) {
    uint32_t source = hlod_material_source(material);
    return hlod_flat_material(
        w->context->facts[source == HLOD_NONE ? w->finish : source].class,
        hlod_material_kind(w->context, material) == HLOD_KIND_BLENDED ? HLOD_KIND_BLENDED : HLOD_KIND_OPAQUE);
}

/* Whether any two of the materials would become one. */
static bool has_materials_to_merge(const hlod_look_inputs *w) {
    enum {
        MOST_KEPT = 16
    };
    uint32_t seen[MOST_KEPT], count = 0;
    for (const hlod_face *face = w->surface->faces; face < w->surface->faces + w->surface->face_count;
         face++) {
        uint32_t i = 0;
        if (!is_flat(w->context, face->material))
            continue;
        while (i < count && flat_material(w, seen[i]) != flat_material(w, face->material))
            i++;
        if (i == MOST_KEPT || (i < count && seen[i] != face->material))
            return true;
        seen[i] = face->material;
        count = HLOD_MAX(count, i + 1);
    }
    return false;
}

static uint32_t material_for(const hlod_look_inputs *w, hlod_look look, uint32_t material) {
    if (look == HLOD_LOOK_SOURCE || (look == HLOD_LOOK_MERGED && !is_flat(w->context, material)))
        return material;
    hlod_kind kind = hlod_material_kind(w->context, material);
    if (look == HLOD_LOOK_ATLAS)
        return hlod_atlas_material(0, kind);
    return flat_material(w, look == HLOD_LOOK_ONE_FINISH ? hlod_flat_material(w->finish, kind) : material);
}

/* `material` is the one that the corner's face will have. */
static corner_key key_for(const hlod_look_inputs *w, hlod_look look, uint32_t corner, uint32_t material) {
    const hlod_face *face = &w->surface->faces[corner / 3];
    corner_key key = {.point = face->point[corner % 3]};
    lanes colour = lanes_all(1);
    if (look == HLOD_LOOK_ATLAS) {
        memcpy(key.uv, w->baked->uvs[corner], sizeof w->baked->uvs[corner]);
        colour[3] = hlod_material_kind(w->context, material) != HLOD_KIND_BLENDED ? 1
                    : w->colours                                                  ? w->colours[corner].v[3]
                                 : w->context->materials[w->finish].colour[3];
    } else if (look == HLOD_LOOK_COLOURS || look == HLOD_LOOK_ONE_FINISH) {
        colour = w->colours[corner].v;
    } else if (w->surface->wedges) {
        const hlod_wedge *wedge = &w->surface->wedges[face->wedge[corner % 3]];
        memcpy(key.uv, wedge->uv, sizeof key.uv);
        memcpy(&colour, wedge->colour, sizeof colour);
        for (int c = 0; c < 4 && material != face->material && !(face->material & HLOD_OWN_MATERIAL); c++)
            colour[c] *= w->context->materials[face->material].colour[c];
    }
    for (int c = 0; c < 4; c++)
        key.colour[c] = hlod_colour_byte(colour[c]);
    memcpy(key.normal, &w->normals[corner], sizeof key.normal);
    return key;
}

/* The decoder derives a normal from one vertex's triangles, so it cannot at a seam or a pin. */
static bool choose_stored_normals(hlod_geometry *geometry, const hlod_surface *surface, hlod_arena *scratch,
                                  hlod_arena *arena) {
    uint32_t *first = HLOD_TAKE(scratch, uint32_t, surface->point_count);
    geometry->stores_normal = HLOD_TAKE(arena, bool, geometry->vertex_count);
    if (!first || !geometry->stores_normal)
        return false;
    for (uint32_t corner = 0; corner < surface->face_count * 3; corner++) {
        uint32_t point = hlod_corner_point(surface, corner),
                 vertex = geometry->triangles[corner / 3].vertex[corner % 3];
        first[point] = first[point] ? first[point] : vertex + 1;
        if (first[point] != vertex + 1 || surface->pins[point] != HLOD_NONE)
            geometry->stores_normal[vertex] = geometry->stores_normal[first[point] - 1] = true;
    }
    return true;
}

static bool assemble(hlod_geometry *geometry, const hlod_look_inputs *w, hlod_look look, hlod_arena *scratch,
                     hlod_arena *arena) {
    uint32_t count = w->surface->face_count * 3, *numbers = HLOD_RESERVE_IN(scratch, uint32_t, count);
    corner_key *keys = HLOD_RESERVE_IN(scratch, corner_key, count);
    *geometry = (hlod_geometry){.triangles = HLOD_RESERVE_IN(arena, hlod_triangle, count / 3),
                                .triangle_count = count / 3};
    if (scratch->failed || arena->failed)
        return false;
    for (uint32_t face = 0; face < count / 3; face++) {
        uint32_t material = material_for(w, look, w->surface->faces[face].material);
        geometry->triangles[face] = (hlod_triangle){.material = material, .object = HLOD_NONE};
        geometry->has_uvs = geometry->has_uvs || hlod_material_is_textured(w->context, material);
        for (uint32_t corner = face * 3; corner < face * 3 + 3; corner++)
            keys[corner] = key_for(w, look, corner, material);
    }
    if (!hlod_number_unique(keys, count, sizeof *keys, numbers, &geometry->vertex_count))
        return false;
    geometry->vertices = HLOD_TAKE(arena, hlod_vertex, geometry->vertex_count);
    if (!geometry->vertices)
        return false;
    for (uint32_t corner = 0; corner < count; corner++) {
        const corner_key *key = &keys[corner];
        hlod_vertex *vertex = &geometry->vertices[numbers[corner]];
        geometry->triangles[corner / 3].vertex[corner % 3] = numbers[corner];
        geometry->has_colours |= (key->colour[0] & key->colour[1] & key->colour[2] & key->colour[3]) != 255;
        vertex->position = w->surface->points[key->point];
        memcpy(vertex->normal, key->normal, sizeof vertex->normal);
        memcpy(vertex->uv, key->uv, sizeof vertex->uv);
        memcpy(vertex->uv2, key->uv + 2, sizeof vertex->uv2);
        geometry->has_uv2 |= key->uv[2] != 0 || key->uv[3] != 0;
        memcpy(vertex->colour, key->colour, sizeof vertex->colour);
    }
    if (w->context->unlit)
        return (geometry->stores_normal = HLOD_TAKE(arena, bool, geometry->vertex_count));
    return !w->derives_normals || choose_stored_normals(geometry, w->surface, scratch, arena);
}

bool hlod_apply_look(hlod_model *model, const hlod_look_inputs *look_inputs, hlod_look look,
                     hlod_arena *arena) {
    hlod_arena scratch = {0};
    if (look == HLOD_LOOK_MERGED && !has_materials_to_merge(look_inputs))
        look = HLOD_LOOK_SOURCE;
    *model = (hlod_model){0};
    if (look == HLOD_LOOK_ATLAS) {
        model->atlases = hlod_arena_copy(arena, &look_inputs->baked->atlas, 1, sizeof *model->atlases);
        model->atlas_count = 1;
    }
    bool ok = assemble(&model->geometry, look_inputs, look, &scratch, arena);
    hlod_arena_free(&scratch);
    return ok;
}
