/* Turns the places where a mesh's points land on a coarser mesh into a morph's bytes. */
#ifndef HLOD_FORMAT_MORPH_H
#define HLOD_FORMAT_MORPH_H

#include "runtime/load/mesh.h"
#include "system/array.h"

/* With HLOD_NONE for both, the point stays where it is. */
typedef struct hlod_landing {
    uint32_t
        point; /* of the coarser mesh: it goes there, and its vertices take the values of vertices there */
    uint32_t face; /* or else it goes to the nearest place on this triangle, and keeps its UVs */
} hlod_landing;

typedef struct hlod_morph_map {
    const hlod_linked_mesh *fine, *coarse; /* the second is linked */
    const hlod_landing *landings;          /* of each fine point */
    const uint32_t *targets; /* of each fine vertex that lands on a point: a coarse vertex there */
    /* Of each fine corner. Where its triangle lands on a triangle, it takes that one's vertex, if need be by
     * a copy of its own; unless this is set. */
    const bool *refusals;
} hlod_morph_map;

/* The coarse corner on which a fine triangle's first lands, if the whole triangle lands on that corner's;
 * else HLOD_NONE. */
static inline uint32_t hlod_landed_corner(const hlod_linked_mesh *fine, const hlod_linked_mesh *coarse,
                                          const hlod_landing *landings, size_t triangle) {
    const uint32_t *points = fine->corners + 3 * triangle;
    return hlod_find_triangle(coarse, landings[points[0]].point, landings[points[1]].point,
                              landings[points[2]].point);
}

/* Counts the copies of vertices in `*copies`. The caller frees `pack`, also after a failure. */
bool hlod_encode_morph(const hlod_morph_map *map, hlod_bytes *pack, uint32_t *copies, hlod_error *error);

#endif
