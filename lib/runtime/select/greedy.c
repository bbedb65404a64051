/* The greedy and incremental methods of A. Mason, Predictive Hierarchical Level of Detail Optimization, PhD
 * thesis, Cape Town, 1999, chapters 6 and 7. */
#include "runtime/select/tree.h"

/* A replacement that costs nothing comes first if it does no harm, and last if it does. */
static double relative_value(const hlod_tree *tree, const hlod_branch *branch, hlod_total change) {
    (void)tree, (void)branch;
    if (change.cost > 0)
        return -change.error / change.cost;
    return change.error <= 0 ? INFINITY : -INFINITY;
}

/* The cost of the cheapest cut that holds the replacement set of a step. */
static double cost_with_set(hlod_tree *tree, hlod_step step, hlod_total change) {
    hlod_branch *branch = &tree->branches[step.branch];
    double cost = branch->levels[step.choice].total.cost + change.cost;
    for (; branch->parent != HLOD_NONE; branch = &tree->branches[branch->parent])
        cost += hlod_least_cost_below(tree, &tree->branches[branch->parent]) - hlod_least_cost(tree, branch);
    return cost;
}

static hlod_total choose_cheapest_with_set(hlod_tree *tree, hlod_step step) {
    hlod_branch *branch = &tree->branches[step.branch];
    branch->choice = step.choice + 1;
    if (branch->choice == branch->level_count) {
        branch->choice = HLOD_SPLIT;
        HLOD_EACH_CHILD(child, tree, branch)
            hlod_choose_coarsest(tree, child);
    }
    for (; branch->parent != HLOD_NONE; branch = &tree->branches[branch->parent]) {
        hlod_branch *parent = &tree->branches[branch->parent];
        parent->choice = HLOD_SPLIT;
        HLOD_EACH_CHILD(sibling, tree, parent)
            if (sibling != branch)
                hlod_choose_cheapest(tree, sibling);
    }
    return hlod_cut_total(tree, tree->branches);
}

/* Replacements that do harm are taken last, for the better ones behind them. Those since the best cut so far
 * are logged, and are undone unless they come to pay. */
typedef struct filling {
    hlod_total total;
    double best_error;
    hlod_step critical;
} filling;

static void take(hlod_tree *tree, filling *fill, hlod_branch *branch, hlod_total change, hlod_queue *log) {
    hlod_queue_append(log, (hlod_step){0, hlod_index(tree, branch), branch->choice});
    hlod_replace(tree, branch, relative_value);
    fill->total = hlod_add(fill->total, change);
    if (fill->total.error <= fill->best_error) {
        fill->best_error = fill->total.error;
        log->count = 0;
    }
}

/* Takes the offered replacements that fit, then tries the critical set. Returns how many it took. */
static uint64_t finish(hlod_tree *tree, hlod_total total, uint64_t most) {
    filling fill = {total, total.error, {0, HLOD_NONE, 0}};
    hlod_queue *log = &tree->undo_queue;
    log->count = 0;
    uint64_t taken = 0;
    while (tree->queue.count && taken < most) {
        hlod_step step = hlod_queue_pop(&tree->queue);
        hlod_branch *branch = &tree->branches[step.branch];
        hlod_total change = hlod_replacement(tree, branch, step.choice);
        if (hlod_fits(tree, fill.total.cost + change.cost)) {
            take(tree, &fill, branch, change, log);
            taken++;
        } else if (fill.critical.branch == HLOD_NONE && hlod_fits(tree, cost_with_set(tree, step, change))) {
            fill.critical = step;
        }
    }
    tree->unfinished |= tree->queue.count > 0;
    while (log->count--) {
        tree->branches[log->steps[log->count].branch].choice = log->steps[log->count].choice;
        hlod_trace(tree);
    }
    log->count = 0;
    if (fill.critical.branch != HLOD_NONE) {
        hlod_save_cut(tree, &tree->undo_queue);
        if (choose_cheapest_with_set(tree, fill.critical).error >= fill.best_error)
            hlod_restore_cut(tree, &tree->undo_queue);
    }
    return taken;
}

static uint64_t most_steps(const hlod_tree *tree) {
    return tree->work_limit ? tree->last_steps + tree->work_limit : UINT64_MAX;
}

void hlod_greedy(hlod_tree *tree) {
    hlod_total total = hlod_choose_start(tree);
    if (!hlod_fits(tree, total.cost))
        return;
    tree->queue.count = 0;
    hlod_offer(tree, tree->branches, relative_value);
    tree->last_steps = finish(tree, total, most_steps(tree));
}

/* The nearest ancestor with levels: the one whose replacement set holds this branch's coarsest level. */
static hlod_branch *set_owner(hlod_tree *tree, const hlod_branch *branch) {
    while (branch->parent != HLOD_NONE) {
        hlod_branch *parent = &tree->branches[branch->parent];
        if (parent->level_count)
            return parent;
        branch = parent;
    }
    return NULL;
}

/* Whether the branch's choice is a replacement set that is fully selected. */
static bool can_undo(const hlod_tree *tree, const hlod_branch *branch) {
    if (branch->choice == HLOD_SPLIT)
        return branch->level_count && !tree->notes[hlod_index(tree, branch)].unsettled;
    return branch->choice != HLOD_NOTHING && branch->choice > 0;
}

static uint32_t replaced_level(const hlod_branch *branch) {
    return (branch->choice == HLOD_SPLIT ? branch->level_count : branch->choice) - 1;
}

static void offer_undo(hlod_tree *tree, hlod_branch *branch) {
    if (!can_undo(tree, branch))
        return;
    hlod_total change = hlod_replacement(tree, branch, replaced_level(branch));
    hlod_queue_push(&tree->undo_queue, (hlod_step){-relative_value(tree, branch, change),
                                                   hlod_index(tree, branch), branch->choice});
}

/* Chooses the last frame's cut, with the coarsest levels of what has come into view. Returns how many of the
 * nearest branches with levels are past their coarsest. */
static uint32_t resume(hlod_tree *tree, hlod_branch *branch) {
    uint32_t choice = branch->hidden ? HLOD_NOTHING : hlod_last_choice(tree, branch), unsettled = 0;
    if (choice == HLOD_SPLIT && branch->level_count &&
        hlod_replacement(tree, branch, branch->level_count - 1).cost == INFINITY)
        choice = branch->level_count - 1;
    if (choice == HLOD_NOTHING || (choice == HLOD_SPLIT && !hlod_open_branch(tree, branch))) {
        hlod_choose_coarsest(tree, branch);
        return 0;
    }
    branch->choice = choice;
    if (choice == HLOD_SPLIT)
        HLOD_EACH_CHILD(child, tree, branch)
            unsettled += resume(tree, child);
    tree->notes[hlod_index(tree, branch)].unsettled = unsettled;
    offer_undo(tree, branch);
    return branch->level_count ? choice != 0 : unsettled;
}

/* Marks the levels of a set as out of the cut, so that their steps in the queue are seen to be stale. */
static void withdraw_set(hlod_tree *tree, hlod_branch *branch) {
    HLOD_EACH_CHILD(child, tree, branch) {
        if (child->choice == HLOD_SPLIT)
            withdraw_set(tree, child);
        child->choice = HLOD_NOTHING;
    }
}

static hlod_total redo(hlod_tree *tree, hlod_branch *branch) {
    hlod_total change = hlod_replacement(tree, branch, branch->choice);
    hlod_branch *owner = branch->choice ? NULL : set_owner(tree, branch);
    if (owner)
        tree->notes[hlod_index(tree, owner)].unsettled++;
    tree->notes[hlod_index(tree, branch)].unsettled = 0;
    hlod_replace(tree, branch, relative_value);
    offer_undo(tree, branch);
    return change;
}

static hlod_total undo(hlod_tree *tree, hlod_branch *branch) {
    if (branch->choice == HLOD_SPLIT)
        withdraw_set(tree, branch);
    branch->choice = replaced_level(branch);
    hlod_branch *owner = branch->choice ? branch : set_owner(tree, branch);
    if (owner && owner != branch)
        tree->notes[hlod_index(tree, owner)].unsettled--;
    if (owner)
        offer_undo(tree, owner);
    hlod_offer(tree, branch, relative_value);
    hlod_trace(tree);
    return hlod_replacement(tree, branch, branch->choice);
}

/* Undoes the least valuable sets until the cut fits. Returns the greatest relative value that it undid. */
static double shed(hlod_tree *tree, hlod_total *total, double undone) {
    while (!hlod_fits(tree, total->cost) && tree->undo_queue.count) {
        hlod_step step = hlod_queue_pop(&tree->undo_queue);
        hlod_branch *branch = &tree->branches[step.branch];
        if (branch->choice == step.choice && can_undo(tree, branch)) {
            *total = hlod_subtract(*total, undo(tree, branch));
            undone = fmax(undone, -step.key);
        }
    }
    return undone;
}

void hlod_incremental(hlod_tree *tree) {
    resume(tree, tree->branches);
    hlod_total total = hlod_cut_total(tree, tree->branches);
    hlod_trace(tree);
    hlod_offer(tree, tree->branches, relative_value);

    /* Stopping at the first replacement that is no better than one undone is Mason's rule on convex problems.
     * On others it still ends, since nothing is made twice. */
    double undone = shed(tree, &total, -INFINITY);
    uint64_t rounds = 0, most = most_steps(tree);
    while (rounds < most && tree->queue.count) {
        hlod_step step = hlod_queue_pop(&tree->queue);
        if (tree->branches[step.branch].choice != step.choice)
            continue;
        if (step.key <= undone)
            break;
        total = hlod_add(total, redo(tree, &tree->branches[step.branch]));
        undone = shed(tree, &total, undone);
        rounds++;
    }
    if (!hlod_fits(tree, total.cost)) {
        hlod_greedy(tree);
        return;
    }
    tree->queue.count = 0;
    hlod_offer(tree, tree->branches, relative_value);
    tree->last_steps = rounds + finish(tree, hlod_cut_total(tree, tree->branches), most - rounds);
}
