/* A scene's nodes in pre-order. */
#ifndef HLOD_REPORT_WALK_H
#define HLOD_REPORT_WALK_H

#include <hlod/scene.h>

/* A zeroed walk is at the root. */
typedef struct hlod_walk {
    uint32_t node; /* HLOD_NONE at the end */
    uint32_t depth;
} hlod_walk;

/* Moves to the next node. Returns how many subtrees ended on the way, which is 0 if it went to a child. */
static inline uint32_t hlod_walk_on(const hlod_scene *scene, hlod_walk *walk) {
    const hlod_node *node = hlod_get_node(scene, walk->node);
    if (node->child_count) {
        *walk = (hlod_walk){node->first_child, walk->depth + 1};
        return 0;
    }
    for (uint32_t ended = 1;; ended++, walk->depth--) {
        uint32_t above = node->parent;
        node = hlod_get_node(scene, above);
        if (!node || walk->node + 1 < node->first_child + node->child_count) {
            walk->node = node ? walk->node + 1 : HLOD_NONE;
            return ended;
        }
        walk->node = above;
    }
}

#endif
