/* From a source to a plan: survey, partition, pack the leaves and find the seams. */
#ifndef HLOD_PARTITION_PLANNER_H
#define HLOD_PARTITION_PLANNER_H

#include "builder/scene/plan.h"

/* Divides `source`, which it destroys as early as it can, also on failure. The progress bar reaches `end`. */
bool hlod_make_plan(hlod_session *session, hlod_source *source, double end, hlod_plan *plan,
                    hlod_error *error);

#endif
