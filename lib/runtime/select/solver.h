#ifndef HLOD_SELECT_SOLVER_H
#define HLOD_SELECT_SOLVER_H

#include "runtime/select/tree.h"

#include <hlod/solve.h>

struct hlod_solver {
    hlod_tree tree; /* first, so that its callback can find the solver */
    hlod_solver_options options;
    hlod_strategy strategy;
    uint32_t node_count, impostor_count;
    uint32_t *nodes;  /* the caller's number for each branch */
    uint32_t *levels; /* the solution's */
    hlod_solution solution;
};

#endif
