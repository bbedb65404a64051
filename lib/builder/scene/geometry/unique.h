#ifndef HLOD_SCENE_GEOMETRY_UNIQUE_H
#define HLOD_SCENE_GEOMETRY_UNIQUE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Numbers keys in order of first appearance, equal bytes alike. `size` is a multiple of 4, and the keys have
 * no padding. Returns false when memory runs out. */
bool hlod_number_unique(const void *keys, size_t count, size_t size, uint32_t *numbers, uint32_t *distinct);

/* Union-find: the least member of `item`'s set, where each set's root is its own parent. */
static inline uint32_t hlod_set_find(uint32_t *parents, uint32_t item) {
    while (parents[item] != item)
        item = parents[item] = parents[parents[item]];
    return item;
}

static inline void hlod_set_join(uint32_t *parents, uint32_t a, uint32_t b) {
    a = hlod_set_find(parents, a);
    b = hlod_set_find(parents, b);
    parents[a > b ? a : b] = a > b ? b : a;
}

#endif
