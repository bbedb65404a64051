/* A node's artists' levels, from the survey to the chain. Each is a pack of its own, after the node's in one
 * block. A group's own is then empty. */
#ifndef HLOD_PARTITION_LEVEL_PACKS_H
#define HLOD_PARTITION_LEVEL_PACKS_H

#include "builder/partition/pack.h"
#include "builder/scene/leaf.h"

/* Sets the nodes' `artist_triangles`, and gives the most that any one level has. */
bool hlod_count_levels(const hlod_packing_job *work, uint64_t *largest, hlod_error *error);

/* After hlod_pack_leaves. */
bool hlod_pack_levels(hlod_packing_job *work, hlod_error *error);

/* The levels of one of the plan's nodes, in `arena`. */
bool hlod_finish_levels(const hlod_store *store, const hlod_plan *plan, uint32_t node, hlod_arena *arena,
                        const hlod_artist_level **levels, uint32_t *count, hlod_error *error);

#endif
