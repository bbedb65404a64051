/* One level while it is being finished. */
#ifndef HLOD_CHAIN_FINISHER_H
#define HLOD_CHAIN_FINISHER_H

#include "builder/annotate/colour.h"
#include "builder/bake/dress.h"
#include "builder/chain/work.h"

typedef struct hlod_finisher {
    const hlod_work *work;
    hlod_level *level;
    const struct hlod_finisher *lender; /* of a finer level with an atlas, or NULL */
    hlod_arena scratch;
    hlod_arena *results; /* the level's, if the parent may want them */
    hlod_surface surface;
    int grid_exponent;
    hlod_painter painter;
    hlod_bvh bvh;
    hlod_probe probe;
    hlod_wardrobe wardrobe;
    hlod_baked baked;
    hlod_measurement measurement;
    hlod_twins twins;
    double atlas_gain; /* how much visible error its atlas saves over the best look without one */
} hlod_finisher;

/* shade.c: fills the probe and the wardrobe's normals, and its colours if they may be wanted. */
bool hlod_shade(hlod_finisher *f);

/* choose.c: measures the level, and fills its `drawn` and `start`. */
bool hlod_choose_look(hlod_finisher *f);

#endif
