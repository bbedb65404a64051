/* Builds a group of very many instances from their prototypes' coarse levels, side by side. Such a level has
 * no images of its own and takes no rays to measure, so a forest stores and bakes its tree once. */
#ifndef HLOD_CHAIN_CROWD_H
#define HLOD_CHAIN_CROWD_H

#include "builder/chain/kit.h"
#include "builder/chain/node.h"

typedef struct hlod_crowd_member {
    const hlod_kit *kit;     /* with levels */
    const double *transform; /* as in hlod_node_child */
} hlod_crowd_member;

/* `share` is of all the scene's instances. The record is empty if the group is too small or too large to gain
 * by a level. A summary is written only if it is asked for. */
bool hlod_build_crowd(const hlod_node_job *job, const hlod_crowd_member *members, uint32_t count,
                      double share, bool needs_summary, hlod_built_node *built, hlod_error *error);

#endif
