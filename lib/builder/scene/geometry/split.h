/* Divides boxes into two sides for a bounding volume hierarchy. */
#ifndef HLOD_SCENE_GEOMETRY_SPLIT_H
#define HLOD_SCENE_GEOMETRY_SPLIT_H

#include "builder/scene/geometry/packet.h"

/* The last lane of each is unused. */
typedef struct hlod_box {
    lanes low, high;
} hlod_box;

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

/* Orders the items and returns the size of the first side: all of them if they fit one packet. */
uint32_t hlod_split(hlod_split_item *items, uint32_t count, hlod_split_rule rule);

#endif
