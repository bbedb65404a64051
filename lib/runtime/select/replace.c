/* Replacement sets: the single steps that lead from the coarsest cut to every other. */
#include "runtime/select/tree.h"

/* The total of the nearest levels at or below a branch. */
static hlod_total coarsest(hlod_tree *tree, hlod_branch *branch, bool choose) {
    hlod_total total = {0, 0};
    uint32_t choice = HLOD_NOTHING;
    if (branch->hidden) {
        /* It costs nothing. */
    } else if (branch->level_count) {
        choice = 0;
        total = branch->levels[0].total;
    } else if (hlod_open_branch(tree, branch)) {
        choice = HLOD_SPLIT;
        HLOD_EACH_CHILD(child, tree, branch)
            total = hlod_add(total, coarsest(tree, child, choose));
    } else {
        total = hlod_no_cut;
    }
    if (choose)
        branch->choice = choice;
    return total;
}

hlod_total hlod_choose_coarsest(hlod_tree *tree, hlod_branch *branch) {
    return coarsest(tree, branch, true);
}

hlod_total hlod_choose_start(hlod_tree *tree) {
    hlod_total total = hlod_choose_coarsest(tree, tree->branches);
    if (!hlod_fits(tree, total.cost))
        total = hlod_choose_cheapest(tree, tree->branches);
    hlod_trace(tree);
    return total;
}

hlod_total hlod_replacement(hlod_tree *tree, hlod_branch *branch, uint32_t level) {
    hlod_total set = {0, 0};
    if (level + 1 < branch->level_count)
        set = branch->levels[level + 1].total;
    else if (!hlod_open_branch(tree, branch))
        return hlod_no_cut;
    else
        HLOD_EACH_CHILD(child, tree, branch)
            set = hlod_add(set, coarsest(tree, child, false));
    return hlod_subtract(set, branch->levels[level].total);
}

void hlod_offer(hlod_tree *tree, hlod_branch *branch, hlod_rank rank) {
    if (branch->choice == HLOD_SPLIT) {
        HLOD_EACH_CHILD(child, tree, branch)
            hlod_offer(tree, child, rank);
    } else if (branch->choice != HLOD_NOTHING) {
        hlod_total change = hlod_replacement(tree, branch, branch->choice);
        if (change.cost < INFINITY)
            hlod_queue_push(&tree->queue, (hlod_step){rank(tree, branch, change), hlod_index(tree, branch),
                                                      branch->choice});
    }
}

void hlod_replace(hlod_tree *tree, hlod_branch *branch, hlod_rank rank) {
    if (++branch->choice == branch->level_count) {
        branch->choice = HLOD_SPLIT;
        HLOD_EACH_CHILD(child, tree, branch)
            hlod_choose_coarsest(tree, child);
    }
    hlod_offer(tree, branch, rank);
    hlod_trace(tree);
}
