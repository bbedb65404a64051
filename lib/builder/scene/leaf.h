/* A leaf's source mesh, ready to be its finest impostor. */
#ifndef HLOD_SCENE_LEAF_H
#define HLOD_SCENE_LEAF_H

#include "formats/hlod/encode.h"

typedef struct hlod_leaf_source {
    hlod_geometry geometry; /* positions already rounded, every normal set */
    int grid_exponent;
    double rounding; /* the furthest that rounding moved a vertex */
} hlod_leaf_source;

/* A coarser version of a node that came with the model. */
typedef struct hlod_artist_level {
    hlod_leaf_source source;
    bool may_be_replaced; /* by a generated level that measures better */
} hlod_artist_level;

enum {
    HLOD_MOST_ARTIST_LEVELS = 16 /* of one node */
};

#endif
