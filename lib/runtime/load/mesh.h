/* A payload decoded whole, with the links that morphs are coded by. The builder makes morphs from the same.
 */
#ifndef HLOD_LOAD_MESH_H
#define HLOD_LOAD_MESH_H

#include "base/layout.h"
#include "base/memory.h"
#include "base/triangle.h"

/* Items sorted by a key. Those of key k are items[starts[k]] to items[starts[k + 1] - 1], in rising order. */
typedef struct hlod_groups {
    uint32_t *starts, *items;
} hlod_groups;

typedef struct hlod_linked_mesh {
    uint32_t triangle_count, vertex_count, point_count;
    vec3 *positions;            /* of each point */
    uint32_t *points;           /* of each vertex */
    uint32_t *draws;            /* of each vertex: the first that uses it */
    float *normals, *uvs, *uv2; /* of each vertex, as in hlod_buffers */
    uint8_t *colours;
    uint32_t *indices;                   /* the vertex of each corner */
    uint32_t *corners;                   /* the point of each corner */
    hlod_groups corners_at, vertices_at; /* by point, once hlod_link_mesh has run */
} hlod_linked_mesh;

/* `bytes` is a payload, of which `counts` has the triangles, vertices, draws and bytes. Its checksum is not
 * checked. The arrays go on `heap`, here and below. Messages give the cause only. */
bool hlod_decode_mesh(hlod_heap *heap, const hlod_impostor *counts, const uint8_t *bytes,
                      hlod_linked_mesh *mesh, hlod_error *error);

/* False when memory runs out. */
bool hlod_link_mesh(hlod_heap *heap, hlod_linked_mesh *mesh);

static inline uint32_t hlod_group_size(const hlod_groups *groups, uint32_t key) {
    return groups->starts[key + 1] - groups->starts[key];
}

static inline uint32_t hlod_group_item(const hlod_groups *groups, uint32_t key, uint32_t place) {
    return groups->items[groups->starts[key] + place];
}

static inline hlod_corners hlod_mesh_face(const hlod_linked_mesh *mesh, size_t face) {
    const uint32_t *points = mesh->corners + 3 * face;
    return (hlod_corners){
        {mesh->positions[points[0]], mesh->positions[points[1]], mesh->positions[points[2]]}};
}

/* The point that follows `point` in the triangle of its `place`-th corner. */
static inline uint32_t hlod_ring_point(const hlod_linked_mesh *mesh, uint32_t point, uint32_t place) {
    return mesh->corners[hlod_next_corner(hlod_group_item(&mesh->corners_at, point, place))];
}

/* The corner at `a` of a triangle with these three points, among the first few there; or HLOD_NONE, also if
 * one of them is. */
static inline uint32_t hlod_find_triangle(const hlod_linked_mesh *mesh, uint32_t a, uint32_t b, uint32_t c) {
    if (a == HLOD_NONE || a == b || b == c || c == a)
        return HLOD_NONE;
    uint32_t count = HLOD_MIN(hlod_group_size(&mesh->corners_at, a), HLOD_MOST_FAN);
    for (uint32_t place = 0; place < count; place++) {
        uint32_t corner = hlod_group_item(&mesh->corners_at, a, place), next = hlod_next_corner(corner);
        if (mesh->corners[next] == b && mesh->corners[hlod_next_corner(next)] == c)
            return corner;
    }
    return HLOD_NONE;
}

#endif
