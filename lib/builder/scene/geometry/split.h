/* Divides boxes into two sides for a bounding volume hierarchy. */
#ifndef HLOD_SCENE_GEOMETRY_SPLIT_H
#define HLOD_SCENE_GEOMETRY_SPLIT_H

#include "builder/scene/geometry/kernels/lanes.h"

#include <stdbool.h>

/* The last lane of each is unused. */
typedef struct hlod_box {
    lanes low, high;
} hlod_box;

static inline hlod_box hlod_no_box(void) {
    return (hlod_box){{HLOD_FAR, HLOD_FAR, HLOD_FAR, 0}, {-HLOD_FAR, -HLOD_FAR, -HLOD_FAR, 0}};
}

static inline hlod_box hlod_join_boxes(hlod_box a, hlod_box b) {
    return (hlod_box){lanes_min(a.low, b.low), lanes_max(a.high, b.high)};
}

typedef struct hlod_split_item {
    hlod_box box;
    uint32_t face, code;
} hlod_split_item;

typedef enum hlod_split_rule {
    HLOD_SPLIT_BY_AREA, /* the best, and the slowest to find */
    HLOD_SPLIT_BY_CODE, /* as good where the boxes are all alike; needs hlod_sort_by_code first */
    HLOD_SPLIT_BY_COUNT /* bounds a tree's depth */
} hlod_split_rule;

/* Sorts boxes that are at most one unit across in all along a Morton curve. `*items` is on the heap, and is
 * replaced. */
bool hlod_sort_by_code(hlod_split_item **items, uint32_t count);

/* Orders the items and returns the size of the first side: neither side is empty. There are more than
 * `packet` items, and sides that fill such packets are preferred. */
uint32_t hlod_split(hlod_split_item *items, uint32_t count, uint32_t packet, hlod_split_rule rule);

#endif
