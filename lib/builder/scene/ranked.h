/* Sorting indices by a number. */
#ifndef HLOD_SCENE_RANKED_H
#define HLOD_SCENE_RANKED_H

#include <stdint.h>

typedef struct hlod_ranked {
    double key;
    uint32_t index;
} hlod_ranked;

/* For qsort. Equal keys go by their indices, so the order is the same with any C library. */
static inline int hlod_by_falling_key(const void *first, const void *second) {
    const hlod_ranked *a = first, *b = second;
    return a->key != b->key ? (a->key < b->key ? 1 : -1) : (a->index > b->index) - (a->index < b->index);
}

#endif
