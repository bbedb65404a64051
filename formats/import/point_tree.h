/* Points in the plane that can be switched on and off, and a search for one that is on inside a triangle. */
#ifndef HLOD_IMPORT_POINT_TREE_H
#define HLOD_IMPORT_POINT_TREE_H

#include "system/arena.h"

#include <stdint.h>

typedef struct hlod_point {
    double x, y;
} hlod_point;

/* Positive if c is to the left of a -> b. */
static inline double hlod_turn(hlod_point a, hlod_point b, hlod_point c) {
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

/* The caller fills the first three fields and owns their arrays. It can be searched at once, point by point.
 */
typedef struct hlod_point_tree {
    const hlod_point *points;
    bool *is_on;
    uint32_t count;

    uint32_t leaves;               /* 0 until it is built */
    uint32_t *sorted, *rank;       /* the points leaf after leaf, and each one's place there */
    struct hlod_point_node *nodes; /* node n has the children 2n and 2n + 1, and the root is 1 */
    bool by_place;                 /* and not in the order of `points` */
    uint64_t visits,
        patience; /* nodes since the tree was arranged, and how many before the other order is tried */
} hlod_point_tree;

/* Makes searches among many points quick. False when memory runs out. */
bool hlod_point_tree_build(hlod_point_tree *tree, hlod_arena *arena);

void hlod_point_tree_switch(hlod_point_tree *tree, uint32_t point, bool on);

/* The triangle runs counter-clockwise. A point at one of its corners never counts. */
bool hlod_point_tree_hits(hlod_point_tree *tree, const hlod_point triangle[3], bool edges_count);

#endif
