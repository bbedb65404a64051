/* The tree of tree.h, filled from a caller's costs and benefits. Error is minus benefit. */
#include "runtime/select/solver.h"
#include "base/error.h"
#include "base/vec3.h"

#include <float.h>

#define LARGEST 1e50
#define MOST_STATES ((size_t)1 << 24)

static bool check_hierarchy(hlod_solver *solver, const hlod_hierarchy *hierarchy, hlod_error *error) {
    if (!hierarchy || hierarchy->struct_size < offsetof(hlod_hierarchy, impostor_counts) + sizeof(void *) ||
        !hierarchy->node_count || !hierarchy->parents || !hierarchy->impostor_counts)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "a hierarchy needs its size, its arrays and a root");
    uint64_t impostors = 0;
    for (uint32_t node = 0; node < hierarchy->node_count; node++) {
        if (node && hierarchy->parents[node] >= node)
            return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "node %u does not come after its parent", node);
        impostors += hierarchy->impostor_counts[node];
    }
    if (impostors + hierarchy->node_count > INT32_MAX / 2)
        return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "the hierarchy has over a billion nodes and impostors");
    solver->node_count = hierarchy->node_count;
    solver->impostor_count = (uint32_t)impostors;
    return true;
}

/* Lays the branches out so that children are consecutive, and come after their parent. */
static bool plant(hlod_solver *solver, const hlod_hierarchy *hierarchy, hlod_error *error) {
    hlod_tree *tree = &solver->tree;
    uint32_t *child_counts = solver->levels, *branch_of = hlod_tree_allocate(tree, solver->node_count, 4);
    if (!branch_of)
        return HLOD_OUT_OF_MEMORY(error);
    for (uint32_t node = 0; node < solver->node_count; node++) {
        child_counts[node] = 0;
        if (node)
            child_counts[hierarchy->parents[node]]++;
    }
    hlod_level *levels = tree->levels;
    uint32_t planted = 1, bare_leaf = HLOD_NONE;
    for (uint32_t node = 0; node < solver->node_count; node++) {
        uint32_t parent = node ? branch_of[hierarchy->parents[node]] : HLOD_NONE;
        uint32_t index = node ? tree->branches[parent].first_child + tree->branches[parent].child_count++ : 0;
        tree->branches[index] = (hlod_branch){.levels = levels,
                                              .level_count = hierarchy->impostor_counts[node],
                                              .first_child = planted,
                                              .parent = parent};
        tree->notes[index] = (hlod_notes){0};
        branch_of[node] = index;
        solver->nodes[index] = node;
        planted += child_counts[node];
        levels += hierarchy->impostor_counts[node];
        if (!child_counts[node] && !hierarchy->impostor_counts[node])
            bare_leaf = HLOD_MIN(bare_leaf, node);
    }
    hlod_release(&tree->allocator, branch_of);
    return bare_leaf == HLOD_NONE ||
           HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "node %u has neither impostors nor children", bare_leaf);
}

static bool find_depth(hlod_solver *solver, const hlod_hierarchy *hierarchy, hlod_error *error) {
    uint32_t *depths = solver->levels;
    for (uint32_t node = 0; node < solver->node_count; node++) {
        depths[node] = node ? depths[hierarchy->parents[node]] + 1 : 1;
        solver->tree.depth = HLOD_MAX(solver->tree.depth, depths[node]);
    }
    return solver->tree.depth <= HLOD_MAX_TREE_DEPTH ||
           HLOD_FAIL(error, HLOD_ERROR_LIMIT, "the hierarchy is more than %d nodes deep",
                     HLOD_MAX_TREE_DEPTH);
}

static void list_branch(hlod_solver *solver, const hlod_branch *branch) {
    if (branch->choice == HLOD_SPLIT)
        HLOD_EACH_CHILD(child, &solver->tree, branch)
            list_branch(solver, child);
    else
        solver->levels[solver->nodes[hlod_index(&solver->tree, branch)]] = branch->choice;
}

static void list_cut(hlod_solver *solver) {
    for (uint32_t node = 0; node < solver->node_count; node++)
        solver->levels[node] = HLOD_NONE;
    list_branch(solver, solver->tree.branches);
}

static void trace(hlod_tree *tree) {
    hlod_solver *solver = (hlod_solver *)tree;
    list_cut(solver);
    solver->options.visit(solver->options.user, solver->levels);
}

static bool set_up(hlod_solver *solver, const hlod_hierarchy *hierarchy, hlod_error *error) {
    hlod_tree *tree = &solver->tree;
    if (!solver->strategy || !(solver->options.gap >= 0 && solver->options.gap <= 1))
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "the method is unknown, or the gap is not from 0 to 1");
    if (!check_hierarchy(solver, hierarchy, error))
        return false;
    solver->nodes = hlod_tree_allocate(tree, solver->node_count, sizeof(uint32_t));
    solver->levels = hlod_tree_allocate(tree, solver->node_count, sizeof(uint32_t));
    if (!solver->nodes || !solver->levels)
        return HLOD_OUT_OF_MEMORY(error);
    if (!find_depth(solver, hierarchy, error))
        return false;
    hlod_tree_reserve(tree, solver->node_count, solver->impostor_count, 4);
    return tree->out_of_memory ? HLOD_OUT_OF_MEMORY(error) : plant(solver, hierarchy, error);
}

hlod_solver *hlod_solver_create(const hlod_hierarchy *hierarchy, const hlod_solver_options *options,
                                hlod_error *error) {
    hlod_solver_options read = hlod_default_solver_options();
    if (!hlod_read_options(&read, sizeof read, options, offsetof(hlod_solver_options, user) + sizeof(void *),
                           "hlod_solver_options", error))
        return NULL;
    hlod_tree tree = {.allocator = read.allocator,
                      .gap = read.gap,
                      .work_limit = read.work_limit,
                      .trace = read.visit ? trace : NULL};
    hlod_solver *solver = hlod_tree_allocate(&tree, 1, sizeof *solver);
    if (!solver) {
        (void)HLOD_OUT_OF_MEMORY(error);
        return NULL;
    }
    *solver = (hlod_solver){.tree = tree, .options = read, .strategy = hlod_method_strategy(read.method)};
    if (set_up(solver, hierarchy, error))
        return solver;
    hlod_solver_destroy(solver);
    return NULL;
}

void hlod_solver_destroy(hlod_solver *solver) {
    if (!solver)
        return;
    hlod_tree tree = solver->tree;
    hlod_release(&tree.allocator, solver->nodes);
    hlod_release(&tree.allocator, solver->levels);
    hlod_release(&tree.allocator, solver);
    hlod_tree_release(&tree);
}

static bool check_problem(const hlod_solver *solver, const hlod_problem *problem, hlod_error *error) {
    if (!problem || problem->struct_size < offsetof(hlod_problem, threshold) + sizeof(double) ||
        !problem->costs || !problem->benefits)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "a problem needs its size, its costs and its benefits");
    if (!(problem->budget >= 0) || isnan(problem->threshold))
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT,
                         "the budget is negative, or it or the threshold is no number");
    for (uint32_t index = 0; index < solver->node_count; index++) {
        const hlod_branch *branch = &solver->tree.branches[index];
        for (uint32_t level = 0; level < branch->level_count; level++) {
            size_t i = (size_t)(branch->levels - solver->tree.levels) + level;
            const char *fault =
                !(problem->costs[i] >= 0 && problem->costs[i] <= LARGEST) ? "cost is not from 0"
                : !(fabs(problem->benefits[i]) <= LARGEST)                ? "benefit is not from -1e50"
                : problem->errors && !(problem->errors[i] >= 0 && problem->errors[i] <= LARGEST)
                    ? "error is not from 0"
                    : NULL;
            if (fault)
                return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "node %u, impostor %u: the %s to 1e50",
                                 solver->nodes[index], level, fault);
        }
    }
    return true;
}

/* Returns the least cost and the least error of the branch's cuts. */
static hlod_total weigh(hlod_tree *tree, hlod_branch *branch, const hlod_problem *problem) {
    branch->floor = (hlod_total){0, 0};
    branch->opening_price = INFINITY;
    HLOD_EACH_CHILD(child, tree, branch)
        branch->floor = hlod_add(branch->floor, weigh(tree, child, problem));
    hlod_total least = branch->child_count ? branch->floor : hlod_no_cut;
    size_t first = (size_t)(branch->levels - tree->levels);
    for (uint32_t i = 0; i < branch->level_count; i++) {
        hlod_total total = {problem->costs[first + i], -problem->benefits[first + i]};
        branch->levels[i] = (hlod_level){total, 0, i};
        least = (hlod_total){fmin(least.cost, total.cost), fmin(least.error, total.error)};
    }
    for (uint32_t i = 0; i < branch->level_count; i++) {
        double error =
            problem->errors ? problem->errors[first + i] : branch->levels[i].total.error - least.error;
        branch->levels[i].deviation = (float)fmin(error, FLT_MAX);
    }
    return least;
}

static void remember(hlod_tree *tree, hlod_branch *branch) {
    branch->shown = branch->choice;
    branch->shown_frame = tree->frame;
    if (branch->choice == HLOD_SPLIT)
        HLOD_EACH_CHILD(child, tree, branch)
            remember(tree, child);
}

static bool run(hlod_solver *solver, hlod_error *error) {
    hlod_tree *tree = &solver->tree;
    hlod_tree_solve(tree, solver->strategy);
    while (solver->strategy == hlod_exact && tree->unfinished && !tree->work_limit) {
        if (tree->state_capacity >= MOST_STATES)
            return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "the problem is too large to solve exactly");
        if (!hlod_tree_reserve_states(tree, HLOD_MIN(8 * tree->state_capacity, MOST_STATES)))
            return HLOD_OUT_OF_MEMORY(error);
        hlod_tree_solve(tree, solver->strategy);
    }
    return true;
}

const hlod_solution *hlod_solve(hlod_solver *solver, const hlod_problem *problem, hlod_error *error) {
    hlod_tree *tree = &solver->tree;
    if (!check_problem(solver, problem, error))
        return NULL;
    hlod_tree_next_frame(tree);
    weigh(tree, tree->branches, problem);
    tree->limit = fmin(problem->budget, LARGEST * INT32_MAX);
    tree->tolerance = fmin(problem->threshold, FLT_MAX);
    if (!run(solver, error))
        return NULL;
    remember(tree, tree->branches);
    list_cut(solver);
    hlod_total total = hlod_cut_total(tree, tree->branches);
    bool fits = hlod_fits(tree, total.cost);
    solver->solution = (hlod_solution){.levels = solver->levels,
                                       .cost = fits ? fmin(total.cost, tree->limit) : total.cost,
                                       .benefit = 0 - total.error,
                                       .upper_bound = 0 - fmin(tree->bound, total.error),
                                       .over_budget = !fits,
                                       .unfinished = tree->unfinished};
    return &solver->solution;
}
