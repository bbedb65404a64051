/* Triangle counts at which a chain should have a level, whatever its usual steps are. */
#ifndef HLOD_CHAIN_STOPS_H
#define HLOD_CHAIN_STOPS_H

#include "builder/chain/subject.h"

/* The level after one with `triangles`: `usual`, or the next stop if that comes before it or soon after. */
double hlod_stop_short(const hlod_subject *subject, double triangles, double usual);

/* Where the chain ends: at `usual`, or further down for a kept object or below an artist's levels. */
double hlod_last_stop(const hlod_subject *subject, double usual);

#endif
