#include "runtime/load/mesh.h"

#include "runtime/load/decode.h"

bool hlod_decode_mesh(hlod_heap *heap, const hlod_impostor *counts, const uint8_t *bytes,
                      hlod_linked_mesh *mesh, hlod_error *error) {
    uint32_t vertices = counts->vertices, triangles = counts->triangles;
    *mesh =
        (hlod_linked_mesh){triangles, vertices, .positions = hlod_heap_take(heap, vertices, sizeof(vec3))};
    mesh->points = hlod_heap_take(heap, vertices, sizeof *mesh->points);
    mesh->draws = hlod_heap_take(heap, vertices, sizeof *mesh->draws);
    mesh->corners = hlod_heap_take(heap, triangles, 3 * sizeof *mesh->corners);
    hlod_buffers buffers = hlod_default_buffers();
    buffers.exact_positions = (double *)mesh->positions;
    buffers.normals = mesh->normals = hlod_heap_take(heap, vertices, 3 * sizeof(float));
    buffers.uvs = mesh->uvs = hlod_heap_take(heap, vertices, 2 * sizeof(float));
    buffers.uv2 = mesh->uv2 = hlod_heap_take(heap, vertices, 2 * sizeof(float));
    buffers.colours = mesh->colours = hlod_heap_take(heap, vertices, 4);
    buffers.indices = mesh->indices = hlod_heap_take(heap, triangles, 3 * sizeof *mesh->indices);
    buffers.draw_triangles = hlod_heap_take(heap, counts->draws, sizeof *buffers.draw_triangles);
    if (heap->failed)
        return HLOD_OUT_OF_MEMORY(error);
    if (!hlod_decode_pack(&(hlod_pack_job){&heap->allocator, counts, NULL, mesh->points}, bytes, &buffers,
                          error))
        return false;
    /* No vertex has a lower number than its point, so the positions can move down in place. */
    for (uint32_t vertex = 0; vertex < vertices; vertex++)
        if (mesh->points[vertex] == mesh->point_count)
            memmove(&mesh->positions[mesh->point_count++], &mesh->positions[vertex], sizeof(vec3));
    for (uint32_t draw = counts->draws, corner = 3 * triangles; draw--;)
        for (uint32_t left = 3 * buffers.draw_triangles[draw]; left--;) {
            uint32_t vertex = mesh->indices[--corner];
            mesh->draws[vertex] = draw, mesh->corners[corner] = mesh->points[vertex];
        }
    return true;
}

/* Each key is below `key_count`. */
static bool group_by(hlod_heap *heap, const uint32_t *keys, uint32_t count, uint32_t key_count,
                     hlod_groups *groups) {
    groups->starts = hlod_heap_take(heap, key_count + 2, sizeof *groups->starts);
    groups->items = hlod_heap_take(heap, count, sizeof *groups->items);
    if (heap->failed)
        return false;
    for (uint32_t i = 0; i < count; i++)
        groups->starts[keys[i] + 2]++;
    for (uint32_t key = 0; key < key_count; key++)
        groups->starts[key + 2] += groups->starts[key + 1];
    for (uint32_t i = 0; i < count; i++)
        groups->items[groups->starts[keys[i] + 1]++] = i;
    return true;
}

bool hlod_link_mesh(hlod_heap *heap, hlod_linked_mesh *mesh) {
    return group_by(heap, mesh->corners, 3 * mesh->triangle_count, mesh->point_count, &mesh->corners_at) &&
           group_by(heap, mesh->points, mesh->vertex_count, mesh->point_count, &mesh->vertices_at);
}
