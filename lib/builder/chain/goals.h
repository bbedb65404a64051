/* How many levels a node gets, and how many triangles each has. */
#ifndef HLOD_CHAIN_GOALS_H
#define HLOD_CHAIN_GOALS_H

#include "builder/chain/subject.h"

enum {
    HLOD_MAX_LEVELS = 32,
    HLOD_ROOT_LIMIT = 500 /* the most triangles that the root's coarsest impostor may have */
};

typedef struct hlod_level_goal {
    uint32_t triangles; /* 0 where the chain ends */
    bool is_tail;       /* it is coarser than where the parent takes over: for a node that is hardly seen */
    bool has_skirt;
    bool is_loose; /* of a kept object: too coarse to hold its pins, so it lets them go */
} hlod_level_goal;

/* The level after one with `triangles`; `index` counts from the first. */
hlod_level_goal hlod_next_goal(const hlod_subject *subject, double triangles, uint32_t index);

/* The triangles at which the parent's chain takes over. */
double hlod_handover(const hlod_subject *subject);

#endif
