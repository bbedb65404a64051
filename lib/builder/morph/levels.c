#include "builder/morph/levels.h"

#include "builder/scene/geometry/unique.h"
#include "builder/scene/hash.h"

bool hlod_read_chain(const hlod_morph_job *job, const hlod_morph_node *node, hlod_arena *arena,
                     hlod_finished_chain *chain, hlod_error *error) {
    const hlod_node_record *head = hlod_store_view(job->store, node->record, arena, error);
    if (!head)
        return false;
    *chain = (hlod_finished_chain){HLOD_TAKE(arena, hlod_finished_level, head->level_count), 0, head->area};
    const hlod_level_record *level = (const void *)(head + 1);
    for (uint64_t i = 0, offset = 0; chain->levels && i < head->level_count; i++) {
        if (level->origin != HLOD_ORIGIN_PICTURE) {
            chain->levels[chain->count] = (hlod_finished_level){node, chain->count, level, offset};
            chain->count++;
        }
        offset += (uint64_t)level->bytes + level->image_bytes;
        level = (const void *)((const char *)level + hlod_level_record_size(level));
    }
    return chain->levels || HLOD_OUT_OF_MEMORY(error);
}

static uint32_t look_of(const hlod_node_context *context, const hlod_draw_record *draw) {
    if (draw->kind == HLOD_DRAW_SOURCE)
        return context->facts[draw->source].is_textured ? draw->source + 1 : HLOD_PLAIN_LOOK;
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++)
        if (draw->images[slot])
            return HLOD_OWN_LOOK;
    return draw->kind == HLOD_DRAW_BAKED ? HLOD_PLAIN_LOOK : HLOD_OWN_LOOK;
}

bool hlod_read_level(const hlod_morph_job *job, const hlod_finished_level *level, hlod_heap *heap,
                     hlod_morph_side *side, hlod_error *error) {
    const hlod_level_record *record = level->record;
    const hlod_draw_record *draws =
        (const void *)((const hlod_image_record *)(record + 1) + record->image_count);
    hlod_impostor counts = {.triangles = record->triangles,
                            .vertices = record->vertices,
                            .draws = record->draws,
                            .bytes = record->bytes};
    uint8_t *bytes = hlod_heap_take(heap, record->bytes, 1);
    side->looks = hlod_heap_take(heap, record->vertices, sizeof *side->looks);
    if (heap->failed)
        return HLOD_OUT_OF_MEMORY(error);
    if (!hlod_store_read(job->store, level->node->data, level->offset, record->bytes, bytes, error) ||
        !hlod_decode_mesh(heap, &counts, bytes, &side->mesh, error))
        return false;
    for (uint32_t vertex = 0; vertex < record->vertices; vertex++)
        side->looks[vertex] = look_of(job->context, &draws[side->mesh.draws[vertex]]);
    return true;
}

/* Until the points are numbered, each vertex has a position of its own. */
static void append_side(hlod_morph_side *whole, const hlod_morph_side *part) {
    hlod_linked_mesh *to = &whole->mesh;
    const hlod_linked_mesh *from = &part->mesh;
    size_t first = to->vertex_count, count = from->vertex_count;
    memcpy(whole->looks + first, part->looks, count * sizeof *part->looks);
    memcpy(to->normals + 3 * first, from->normals, 3 * count * sizeof(float));
    memcpy(to->uvs + 2 * first, from->uvs, 2 * count * sizeof(float));
    for (size_t vertex = 0; vertex < count; vertex++)
        to->positions[first + vertex] = hlod_without_negative_zero(from->positions[from->points[vertex]]);
    for (uint32_t corner = 0; corner < 3 * from->triangle_count; corner++)
        to->indices[3 * to->triangle_count + corner] = to->vertex_count + from->indices[corner];
    to->vertex_count += from->vertex_count, to->triangle_count += from->triangle_count;
}

bool hlod_join_sides(const hlod_morph_side *parts, size_t count, hlod_heap *heap, hlod_morph_side *whole) {
    uint32_t vertices = 0, triangles = 0;
    for (size_t i = 0; i < count; i++)
        vertices += parts[i].mesh.vertex_count, triangles += parts[i].mesh.triangle_count;
    *whole = (hlod_morph_side){.looks = hlod_heap_take(heap, vertices, sizeof *whole->looks)};
    hlod_linked_mesh *mesh = &whole->mesh;
    mesh->positions = hlod_heap_take(heap, vertices, sizeof *mesh->positions);
    mesh->points = hlod_heap_take(heap, vertices, sizeof *mesh->points);
    mesh->normals = hlod_heap_take(heap, vertices, 3 * sizeof(float));
    mesh->uvs = hlod_heap_take(heap, vertices, 2 * sizeof(float));
    mesh->indices = hlod_heap_take(heap, triangles, 3 * sizeof *mesh->indices);
    mesh->corners = hlod_heap_take(heap, triangles, 3 * sizeof *mesh->corners);
    if (heap->failed)
        return false;
    for (size_t i = 0; i < count; i++)
        append_side(whole, &parts[i]);
    if (!hlod_number_unique(mesh->positions, vertices, sizeof(vec3), mesh->points, &mesh->point_count))
        return false;
    for (uint32_t vertex = 0; vertex < vertices; vertex++)
        memmove(&mesh->positions[mesh->points[vertex]], &mesh->positions[vertex], sizeof(vec3));
    for (uint32_t corner = 0; corner < 3 * triangles; corner++)
        mesh->corners[corner] = mesh->points[mesh->indices[corner]];
    return true;
}
