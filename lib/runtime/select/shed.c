/* Giving up what a priced cut has beyond the limit: the reverse of fill.c. */
#include "runtime/select/tree.h"

/* Moves that lose under the first multiple of the price nearly always save enough, and are few. */
#define NEAR_PRICE 1.33
#define FAR_PRICE 3

/* The move to a cheaper level that loses least for what it saves, if that is under `most`. Its key is minus
 * that relative value. */
static hlod_step best_move(const hlod_tree *tree, const hlod_branch *branch, double most) {
    hlod_step best = {-most, hlod_index(tree, branch), HLOD_NOTHING};
    for (uint32_t i = 0; i < branch->level_count; i++) {
        hlod_total change = hlod_subtract(branch->levels[i].total, branch->total);
        if (change.cost < 0 && change.error < best.key * change.cost)
            best.key = change.error / change.cost, best.choice = i;
    }
    return best;
}

static inline void offer(hlod_tree *tree, const hlod_branch *branch, double most) {
    if (!(hlod_least_priced(branch, most) < hlod_priced(branch->total, most)))
        return;
    hlod_step move = best_move(tree, branch, most);
    if (move.choice != HLOD_NOTHING)
        hlod_queue_push(&tree->queue, move);
}

static void offer_below(hlod_tree *tree, const hlod_branch *branch, double most) {
    HLOD_EACH_CHILD(child, tree, branch) {
        if (child->choice != 0)
            offer(tree, child, most);
        if (child->choice == HLOD_SPLIT)
            offer_below(tree, child, most);
    }
}

static bool is_in_cut(const hlod_tree *tree, const hlod_branch *branch) {
    while (branch->parent != HLOD_NONE && tree->branches[branch->parent].choice == HLOD_SPLIT)
        branch = &tree->branches[branch->parent];
    return branch->parent == HLOD_NONE;
}

static void make_move(hlod_tree *tree, hlod_branch *branch, uint32_t level) {
    hlod_total change = hlod_subtract(branch->levels[level].total, branch->total);
    branch->choice = level, branch->total = branch->levels[level].total;
    while (branch->parent != HLOD_NONE) {
        branch = &tree->branches[branch->parent];
        branch->split = branch->total = hlod_add(branch->total, change);
    }
    hlod_trace(tree);
}

static void make_moves(hlod_tree *tree, double most) {
    hlod_branch *root = tree->branches;
    tree->queue.count = 0;
    offer(tree, root, most);
    if (root->choice == HLOD_SPLIT)
        offer_below(tree, root, most);
    while (tree->queue.count && !hlod_fits(tree, root->total.cost)) {
        hlod_step move = hlod_queue_pop(&tree->queue);
        hlod_branch *branch = &tree->branches[move.branch];
        if (!is_in_cut(tree, branch))
            continue;
        /* Moves below the branch may have changed what this one saves. */
        hlod_step now = best_move(tree, branch, most);
        if (now.choice != HLOD_NOTHING && now.key >= move.key) {
            make_move(tree, branch, now.choice);
            tree->marginal_value = -move.key;
        }
        offer(tree, branch, most);
    }
}

void hlod_shed(hlod_tree *tree) {
    make_moves(tree, NEAR_PRICE * tree->price);
    if (!hlod_fits(tree, tree->branches->total.cost))
        make_moves(tree, FAR_PRICE * tree->price);
}
