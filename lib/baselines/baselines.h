/* Every selection method by name: the library's, and published ones to compare them with. The baselines are
 * for the tools and the viewer, and are not part of hlod::runtime. */
#ifndef HLOD_BASELINES_H
#define HLOD_BASELINES_H

#include <hlod/solve.h>

/* Numbers that continue hlod_method's. */
enum {
    HLOD_BASELINE_WORST_FIRST = HLOD_METHOD_THRESHOLD + 1,
    HLOD_BASELINE_FUNKHOUSER, /* may leave objects out */
    HLOD_BASELINE_MACIEL,
    HLOD_BASELINE_TIME_SLICE, /* may overshoot the budget, and needs some frames to settle */
    HLOD_BASELINE_HORVITZ,    /* is over a budget that only groups could meet */
    HLOD_BASELINE_BELBLIDIA,
    HLOD_METHOD_COUNT
};

#define HLOD_METHOD_NAMES                                                                                   \
    "best, greedy, incremental, exact, threshold, worst-first, funkhouser, maciel, time-slice, horvitz or " \
    "belblidia"

/* NULL for a number out of range. */
const char *hlod_method_name(int method);

/* -1 for an unknown name. */
int hlod_find_method(const char *name);

/* Makes the selector use a method of either kind, until the next call of this or hlod_selector_configure. */
void hlod_use_method(hlod_selector *selector, int method);
void hlod_solver_use_method(hlod_solver *solver, int method);

#endif
