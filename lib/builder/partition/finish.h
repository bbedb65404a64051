/* Makes a leaf's finest mesh from its pack and its seams. */
#ifndef HLOD_PARTITION_FINISH_H
#define HLOD_PARTITION_FINISH_H

#include "builder/partition/seams.h"
#include "builder/scene/leaf.h"

/* Starts zeroed. The owner frees `items`. */
typedef HLOD_ARRAY(hlod_pin) hlod_pins;

/* Adds the leaf's seams to `pins`, as they are rounded. The mesh's arrays are in `arena`. */
bool hlod_finish_leaf(const hlod_store *store, const hlod_plan_input *input, hlod_arena *arena,
                      hlod_leaf_source *source, hlod_pins *pins, hlod_error *error);

/* The same of any pack. */
bool hlod_finish_pack(const hlod_store *store, const void *block, const hlod_pile *seams, hlod_arena *arena,
                      hlod_leaf_source *source, hlod_pins *pins, hlod_error *error);

#endif
