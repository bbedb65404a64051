/* Finds the groups that are crowds: nothing but instances of meshes that are placed very often. */
#ifndef HLOD_SCHEDULE_CROWDS_H
#define HLOD_SCHEDULE_CROWDS_H

#include "builder/schedule/nodes.h"

/* Fills the builder's `copies`. What this and the next allocate is in `arena`. */
bool hlod_count_copies(hlod_node_builder *builder, hlod_arena *arena, hlod_error *error);

/* Fills the builder's `kits` and `crowds`, once the prototypes are built. */
bool hlod_find_crowds(hlod_node_builder *builder, hlod_arena *arena, hlod_error *error);

bool hlod_build_crowd_node(const hlod_node_builder *builder, uint32_t index, const hlod_node_job *job,
                           hlod_built_node *built, hlod_error *error);

#endif
