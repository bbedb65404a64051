#include "builder/chain/kit.h"

#include "runtime/load/decode.h"

#include <string.h>

enum {
    MOST_TRIANGLES = 1024
};

static bool is_same_finish(const hlod_finish *a, const hlod_finish *b) {
    return vec3_distance2(vec3_loadf(a->emission), vec3_loadf(b->emission)) == 0 &&
           a->roughness == b->roughness && a->metallic == b->metallic && a->unlit == b->unlit &&
           a->single_sided == b->single_sided;
}

static uint32_t material_of(const hlod_node_context *context, const hlod_draw_record *draw) {
    hlod_kind kind = draw->blended                        ? HLOD_KIND_BLENDED
                     : draw->images[HLOD_TEXTURE_OPACITY] ? HLOD_KIND_CUT_OUT
                                                          : HLOD_KIND_OPAQUE;
    if (draw->kind == HLOD_DRAW_SOURCE)
        return draw->source;
    if (draw->images[HLOD_TEXTURE_COLOUR])
        return hlod_atlas_material(0, kind);
    uint32_t source = 0;
    while (source + 1 < context->material_count &&
           !is_same_finish(&context->facts[source].finish, &draw->finish))
        source++;
    return hlod_flat_material(source, kind);
}

/* `bytes` are those of the level's images. */
static bool read_atlas(hlod_model *model, const hlod_draw_record *draw, const hlod_image_record *images,
                       const uint8_t *bytes, hlod_arena *arena) {
    if (!(model->atlases = HLOD_TAKE(arena, hlod_atlas, model->atlas_count = 1)))
        return false;
    model->atlases->finish = draw->finish;
    for (int map = 0; map < HLOD_ATLAS_MAPS; map++) {
        uint32_t number = draw->images[hlod_atlas_slot(map)];
        size_t offset = 0;
        for (uint32_t i = 0; i + 1 < number; i++)
            offset += images[i].bytes;
        if (number)
            model->atlases->files[map] = (hlod_image_bytes){
                hlod_arena_copy(arena, bytes + offset, images[number - 1].bytes, 1), images[number - 1].bytes,
                .width = images[number - 1].width, .height = images[number - 1].height};
    }
    return !arena->failed;
}

static void fill_vertices(hlod_geometry *geometry, const hlod_buffers *buffers) {
    geometry->has_uvs = buffers->has_uvs, geometry->has_uv2 = buffers->has_uv2;
    geometry->has_colours = buffers->has_colours;
    for (size_t i = 0; i < geometry->vertex_count; i++) {
        hlod_vertex *vertex = &geometry->vertices[i];
        vertex->position = vec3_load(buffers->exact_positions + 3 * i);
        memcpy(vertex->normal, buffers->normals + 3 * i, sizeof vertex->normal);
        memcpy(vertex->uv, buffers->uvs + 2 * i, sizeof vertex->uv);
        memcpy(vertex->uv2, buffers->uv2 + 2 * i, sizeof vertex->uv2);
        memcpy(vertex->colour, buffers->colours + 4 * i, sizeof vertex->colour);
    }
}

static bool read_model(hlod_model *model, const hlod_node_context *context, const hlod_level_record *level,
                       const uint8_t *data, hlod_arena *arena, hlod_error *error) {
    const hlod_image_record *images = (const void *)(level + 1);
    const hlod_draw_record *draws = (const void *)(images + level->image_count);
    size_t vertices = level->vertices;
    hlod_buffers buffers = {.exact_positions = HLOD_RESERVE_IN(arena, double, 3 * vertices),
                            .normals = HLOD_RESERVE_IN(arena, float, 3 * vertices),
                            .uvs = HLOD_RESERVE_IN(arena, float, 2 * vertices),
                            .uv2 = HLOD_RESERVE_IN(arena, float, 2 * vertices),
                            .colours = HLOD_RESERVE_IN(arena, uint8_t, 4 * vertices),
                            .indices = HLOD_RESERVE_IN(arena, uint32_t, 3 * (size_t)level->triangles),
                            .draw_triangles = HLOD_RESERVE_IN(arena, uint32_t, level->draws)};
    *model = (hlod_model){.geometry = {.vertices = HLOD_TAKE(arena, hlod_vertex, vertices),
                                       .triangles = HLOD_RESERVE_IN(arena, hlod_triangle, level->triangles),
                                       .vertex_count = level->vertices}};
    hlod_impostor counts = {.triangles = level->triangles,
                            .vertices = level->vertices,
                            .draws = level->draws,
                            .bytes = level->bytes};
    if (arena->failed)
        return HLOD_OUT_OF_MEMORY(error);
    if (!hlod_decode_pack(&(hlod_pack_job){&(hlod_allocator){0}, &counts, NULL, NULL}, data, &buffers, error))
        return false;
    hlod_geometry *geometry = &model->geometry;
    fill_vertices(geometry, &buffers);
    for (uint32_t draw = 0; draw < level->draws; draw++) {
        uint32_t material = material_of(context, &draws[draw]);
        if (material & HLOD_ATLAS_MATERIAL &&
            !read_atlas(model, &draws[draw], images, data + level->bytes, arena))
            return HLOD_OUT_OF_MEMORY(error);
        for (uint32_t i = 0; i < buffers.draw_triangles[draw]; i++) {
            const uint32_t *at = buffers.indices + 3 * (size_t)geometry->triangle_count;
            geometry->triangles[geometry->triangle_count++] =
                (hlod_triangle){{at[0], at[1], at[2]}, material, draw};
        }
    }
    return true;
}

/* A model cannot refer to a level's own part of a large image. */
static bool is_usable(const hlod_level_record *level) {
    const hlod_draw_record *draws =
        (const void *)((const hlod_image_record *)(level + 1) + level->image_count);
    for (uint32_t i = 0; i < level->draws; i++)
        if (draws[i].kind == HLOD_DRAW_CROP)
            return false;
    return level->triangles && level->triangles <= MOST_TRIANGLES;
}

bool hlod_read_kit(hlod_kit *kit, const hlod_node_context *context, const hlod_node_record *record,
                   const uint8_t *data, hlod_arena *arena, hlod_error *error) {
    const hlod_sketch *sketch = &record->sketch;
    kit->area = record->area, kit->diagonal = vec3_length(vec3_loadf(sketch->size));
    for (const hlod_patch *patch = sketch->patches; patch < sketch->patches + sketch->patch_count; patch++)
        kit->exposure += hlod_fraction_value(patch->area) *
                         (hlod_fraction_value(patch->exposure[0]) + hlod_fraction_value(patch->exposure[1])) /
                         2;
    const hlod_level_record *level = (const void *)(record + 1);
    for (uint32_t i = 0, number = 0; i < record->level_count && kit->level_count < HLOD_MOST_KIT_LEVELS;
         i++) {
        if (level->origin != HLOD_ORIGIN_PICTURE && is_usable(level)) {
            hlod_kit_level *own = &kit->levels[kit->level_count++];
            *own = (hlod_kit_level){*level, .number = number};
            kit->has_cards |= level->origin == HLOD_ORIGIN_CARDS;
            if (!read_model(&own->model, context, level, data, arena, error))
                return false;
        }
        number += level->origin != HLOD_ORIGIN_PICTURE;
        data += (size_t)level->bytes + level->image_bytes;
        level = (const void *)((const char *)level + hlod_level_record_size(level));
    }
    return true;
}
