/* Matches the leaves' borders with one another. A position on the border of more than one is a seam. */
#ifndef HLOD_PARTITION_SEAMS_H
#define HLOD_PARTITION_SEAMS_H

#include "builder/partition/pack.h"

/* A position that must not move in any node whose subtree does not hold all of the nodes from `first` to
 * `last`. */
typedef struct hlod_pin {
    vec3 at;
    uint32_t first, last; /* the last is HLOD_NONE for one that never moves */
    float reach;          /* of a near seam, as in hlod_rim; else 0 */
    uint32_t unused;
} hlod_pin;

/* What one leaf or instance must know of one seam. A position may come up several times. */
typedef struct hlod_seam {
    hlod_pin pin; /* not yet rounded */
    uint32_t node, position;
    uint32_t fan; /* the one that gets `normal`, which it shares with another leaf; or HLOD_NONE */
    float normal[3];
    int32_t exponent;
    uint32_t unused;
} hlod_seam;

/* Fills the `seams` of the plan's inputs, and releases the borders. */
bool hlod_find_seams(hlod_session *session, hlod_plan *plan, hlod_packed_leaf *leaves, hlod_error *error);

#endif
