/* Puts a mesh's triangles in the order in which they are cheapest to store. */
#ifndef HLOD_FORMAT_ORDER_H
#define HLOD_FORMAT_ORDER_H

#include "formats/hlod/encode.h"
#include "system/arena.h"

/* A point is a position that one or more vertices have. Points are numbered as they are first used. */
typedef struct hlod_order {
    uint32_t *triangles; /* the geometry's, by material, then object, then along spirals */
    uint32_t *corners;   /* 3 points for each of those, in the geometry's order of corners */
    uint32_t *vertices;  /* for each point, one of the geometry's vertices that has it */
    uint32_t point_count;
} hlod_order;

/* The arrays are in `arena`. False when memory runs out. */
bool hlod_order_triangles(const hlod_geometry *geometry, hlod_arena *arena, hlod_order *order);

/* Rises along the order, and is equal within a run: triangles of one material and one object. */
static inline uint64_t hlod_run_key(const hlod_triangle *triangle) {
    return (uint64_t)triangle->material << 32 | (uint32_t)(triangle->object + 1);
}

#endif
