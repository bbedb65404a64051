/* Some of a scene's objects, and the nodes that hold them. Any thread may call. */
#ifndef HLOD_EXPORT_SUBSET_H
#define HLOD_EXPORT_SUBSET_H

#include <hlod/scene.h>

typedef enum hlod_inclusion {
    HLOD_OUTSIDE = 1,
    HLOD_INSIDE = 2,
    HLOD_MIXED = HLOD_OUTSIDE | HLOD_INSIDE
} hlod_inclusion;

/* Wherever a pointer to one is NULL, it stands for the whole scene. */
typedef struct hlod_subset {
    bool *objects;  /* 1 an object */
    uint8_t *nodes; /* an hlod_inclusion for each */
} hlod_subset;

/* The objects whose name is `pattern` or matches it as in a shell. Fails if there is none, with the cause
 * only. Free it in either case. */
bool hlod_subset_match(hlod_subset *subset, const hlod_scene *scene, const char *pattern, hlod_error *error);
void hlod_subset_free(hlod_subset *subset);

static inline hlod_inclusion hlod_inclusion_of(const hlod_subset *subset, uint32_t node) {
    return subset ? (hlod_inclusion)subset->nodes[node] : HLOD_INSIDE;
}

static inline bool hlod_subset_has(const hlod_subset *subset, uint32_t object) {
    return !subset || object == HLOD_NONE || subset->objects[object];
}

/* Whether the subset's part of a node can be drawn with this impostor. Only in a leaf's source does every
 * triangle have an object, so a mixed node has no other. */
bool hlod_subset_can_use(const hlod_subset *subset, const hlod_scene *scene, uint32_t impostor);

#endif
