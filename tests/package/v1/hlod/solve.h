/* The selection methods, on any hierarchy of costs and benefits: the hierarchical multiple-choice knapsack
 * problem. Each node has a chain of impostors, and a cut has exactly one on every path from the root to a
 * leaf.
 *
 * One thread at a time may use a solver. Nothing that the caller passes is used after the call returns. Only
 * hlod_solver_create and HLOD_METHOD_EXACT allocate. */
#ifndef HLOD_SOLVE_H
#define HLOD_SOLVE_H

#include <hlod/select.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hlod_solver hlod_solver;

/* The arrays have an entry for each node. Node 0 is the root, and every other comes after its parent. */
typedef struct hlod_hierarchy {
    size_t struct_size;
    uint32_t node_count;
    const uint32_t *parents;         /* the root's is ignored */
    const uint32_t *impostor_counts; /* a group may have none; a leaf has at least one */
} hlod_hierarchy;

/* The arrays have an entry for each impostor: node after node, and coarse to fine within a node. No number
 * may be over 1e50 in size. */
typedef struct hlod_problem {
    size_t struct_size;
    const double *costs; /* not negative */
    const double *benefits;
    double budget;
    /* For HLOD_METHOD_THRESHOLD: each impostor's error, or NULL for the benefit that it lacks against the
     * best cut of its node; and the error to refine to, or a negative one for the least that fits the budget.
     */
    const double *errors;
    double threshold;
} hlod_problem;

static inline hlod_problem hlod_default_problem(void) {
    hlod_problem problem = {sizeof(hlod_problem), NULL, NULL, 0, NULL, -1};
    return problem;
}

typedef struct hlod_solver_options {
    size_t struct_size;
    hlod_method method;
    uint32_t work_limit; /* as a selector's */
    double gap;          /* as a selector's, but a share of the benefit */
    hlod_allocator allocator;
    /* May be NULL. Hears of each cut that the method passes through, as hlod_solution.levels. */
    void (*visit)(void *user, const uint32_t *levels);
    void *user;
} hlod_solver_options;

static inline hlod_solver_options hlod_default_solver_options(void) {
    hlod_solver_options options = {
        sizeof(hlod_solver_options), HLOD_METHOD_BEST, 0, 0, {NULL, NULL, NULL}, NULL, NULL};
    return options;
}

typedef struct hlod_solution {
    const uint32_t *levels; /* for each node, the place in its chain of the cut's impostor, or HLOD_NONE */
    double cost, benefit;
    double upper_bound; /* on the benefit of any cut within the budget; infinite if nothing is proven */
    bool over_budget;   /* no cut fits, and this is the cheapest */
    bool unfinished;    /* the work limit stopped the search; later calls carry on */
} hlod_solution;

/* `options` may be NULL. */
HLOD_API hlod_solver *hlod_solver_create(const hlod_hierarchy *hierarchy, const hlod_solver_options *options,
                                         hlod_error *error);
HLOD_API void hlod_solver_destroy(hlod_solver *solver);

/* Solves one frame's problem, starting from what the last call learned. The solution belongs to the solver
 * and lasts until the next call. NULL if a number is out of range, or the problem is too large to solve
 * exactly. */
HLOD_API const hlod_solution *hlod_solve(hlod_solver *solver, const hlod_problem *problem, hlod_error *error);

#ifdef __cplusplus
}
#endif
#endif
