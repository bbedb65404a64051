/* Bakes an impostor's atlas within an allowance of bytes. */
#ifndef HLOD_BAKE_BAKE_H
#define HLOD_BAKE_BAKE_H

#include "builder/bake/chart.h"

typedef struct hlod_baked {
    hlod_atlas atlas; /* its colour_size is 0 if the allowance holds no useful atlas */
    float (*uvs)[2];  /* three a face */

    hlod_layout layout;
} hlod_baked;

/* The results go in `arena`. Leaves `error` alone when memory runs out. */
bool hlod_bake(hlod_baked *baked, hlod_probe *probe, double allowance, hlod_arena *arena, hlod_error *error);

/* Maps `probe`'s surface onto the atlas that was baked for `lender`'s, a little finer. */
bool hlod_borrow_atlas(hlod_baked *borrowed, const hlod_baked *lent, const hlod_probe *lender,
                       const hlod_probe *probe, hlod_arena *arena);

#endif
