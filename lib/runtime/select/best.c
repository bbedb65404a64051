/* The best and exact methods: a price search and a fill, then a closer search if the proven gap is too wide.
 */
#include "base/vec3.h"
#include "runtime/select/tree.h"

typedef struct effort {
    size_t width;
    uint64_t steps;
} effort;

/* The first two are sized for a frame, and the third for a tool that selects once. */
static const effort quick = {24, 20000}, firm = {512, 150000}, thorough = {1024, 20000000};
static const effort unlimited = {SIZE_MAX, UINT64_MAX};

/* Saves the chosen cut if it beats the saved one, whose error is given. Returns the lesser error. */
static double keep_better(hlod_tree *tree, double error) {
    hlod_total total = hlod_cut_total(tree, tree->branches);
    if (!hlod_fits(tree, total.cost) || total.error >= error)
        return error;
    hlod_save_cut(tree, &tree->saved);
    return total.error;
}

/* Starts and ends with the best cut known saved. True if that is the optimum. */
static bool try_states(hlod_tree *tree, double *error, effort e) {
    double before = *error;
    hlod_price_branch(tree, tree->branches, tree->price);
    bool proven = hlod_search_states(tree, error, e.width, e.steps);
    if (*error < before)
        hlod_save_cut(tree, &tree->saved);
    return proven;
}

/* Brings the priced cut close to the limit from either side. It has no cut's total if that fails. */
static hlod_total meet_limit(hlod_tree *tree) {
    const hlod_total *total = &tree->branches->total;
    tree->marginal_value = tree->price;
    if (hlod_fits(tree, total->cost))
        return hlod_fill(tree);
    hlod_shed(tree);
    if (!hlod_fits(tree, total->cost))
        return hlod_no_cut;
    return hlod_is_close(tree, total->error) ? *total : hlod_fill(tree);
}

/* False if that is the end of it: no cut fits, or the caller's own is proven good enough. */
static bool search_and_meet(hlod_tree *tree, double slack, double *error) {
    if (!hlod_search_price(tree, slack)) {
        hlod_choose_cheapest(tree, tree->branches);
        return false;
    }
    if (hlod_is_proven_enough(tree))
        return false;
    *error = meet_limit(tree).error;
    return *error < INFINITY || (slack > 0 && search_and_meet(tree, 0, error));
}

/* A search without slack, for the saved cut, whose error is given. Most often that is close already, and one
 * pass at the value where its moves ended proves it. Returns the error of the cut that is saved then. */
static double search_closely(hlod_tree *tree, double error) {
    double ample_bound = tree->ample_bound;
    tree->ample_bound = error - fabs(error) * tree->gap;
    tree->first_price = HLOD_CLAMP(tree->marginal_value, tree->price / 2, tree->price * 2);
    if (hlod_search_price(tree, 0) && !hlod_is_proven_enough(tree)) {
        hlod_fill(tree);
        error = keep_better(tree, error);
    }
    tree->ample_bound = ample_bound;
    return error;
}

static void optimize(hlod_tree *tree, const effort *last_effort) {
    /* Meeting the limit loses about the square of the share that it moves, but more where detail is running
     * out. */
    double slack = fmin(0.8 * sqrt(tree->gap), 0.1), error = INFINITY;
    if (!search_and_meet(tree, slack, &error))
        return;
    if (tree->unfinished || hlod_is_close(tree, error))
        return;
    hlod_save_cut(tree, &tree->saved);
    if (slack > 0 && !tree->work_limit)
        error = search_closely(tree, error);
    bool proven = !hlod_is_close(tree, error) && try_states(tree, &error, quick);
    if (!proven && !tree->work_limit && !hlod_is_close(tree, error)) {
        hlod_greedy(tree);
        error = keep_better(tree, error);
    }
    /* A few large steps can leave a wide gap that is all in the bound. */
    if (!proven && last_effort && error - tree->bound > 2 * fabs(error) * tree->gap) {
        proven = try_states(tree, &error, *last_effort);
        tree->unfinished = !proven && last_effort == &unlimited;
    }
    hlod_restore_cut(tree, &tree->saved);
    if (proven)
        tree->bound = error;
}

void hlod_best(hlod_tree *tree) {
    optimize(tree, tree->work_limit ? NULL : tree->gap > 0 ? &firm : &thorough);
}

void hlod_exact(hlod_tree *tree) {
    double gap = tree->gap;
    tree->gap = 0;
    optimize(tree, &unlimited);
    tree->gap = gap;
}
