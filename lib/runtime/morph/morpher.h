/* A morpher from the inside. It keeps a cut of its own, as a tree of open nodes above shown ones. */
#ifndef HLOD_RUNTIME_MORPHER_H
#define HLOD_RUNTIME_MORPHER_H

#include "runtime/load/scene.h"

/* A node's goal where the selector's cut is below it. HLOD_NONE is its goal where that cut leaves it out. */
#define HLOD_BELOW (HLOD_NONE - 1)

typedef struct hlod_slider {
    uint32_t
        shown; /* an impostor; HLOD_BELOW if the node is open; HLOD_NONE if nothing is drawn at or below it */
    uint32_t listed; /* the impostor that the last update gave out for it, or HLOD_NONE */
    /* Of a shown node, towards its next coarser mesh. Of an open one, that of its children towards it. */
    float weight;
    float waited; /* in slides, for a load or for room */
    uint32_t goal;
    uint32_t goal_update, jump_update; /* the last that set its goal, and that changed it without a morph */
    float goal_triangles;              /* at and below it */
} hlod_slider;

/* One instance. */
typedef struct hlod_morph_tree {
    const hlod_scene *scene;
    uint32_t number;
    hlod_slider *sliders;   /* 1 a node */
    uint32_t *texture_uses; /* shared by the instances of a scene */
} hlod_morph_tree;

typedef struct hlod_morph_load {
    uint64_t triangles, vertices, draws, texels;
} hlod_morph_load;

struct hlod_morpher {
    hlod_heap heap;
    hlod_morpher_options options;
    hlod_morph_tree *trees;
    uint32_t tree_count, update;
    float step;
    hlod_morph_load load, limit;

    hlod_slides slides;
    hlod_cut cut;
    uint32_t *impostors, *instances;
    hlod_morph_kind *kinds;
    float *weights;
    hlod_pick *entered, *left;
    bool *entered_smoothly, *left_smoothly;
    hlod_want *wants;
    uint32_t want_count, want_room;
};

static inline uint32_t hlod_goal_of(const hlod_morpher *m, const hlod_slider *slider) {
    return slider->goal_update == m->update ? slider->goal : HLOD_NONE;
}

/* Moves an instance one update towards its goals. */
void hlod_slide_tree(hlod_morpher *m, const hlod_morph_tree *tree);

/* While the load is over the limit, takes nodes to their goals at once: all, or those that this makes
 * lighter. */
void hlod_shed_load(hlod_morpher *m, const hlod_morph_tree *tree, uint32_t node, bool all);

#endif
