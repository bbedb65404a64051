/* Refinement until the largest error is within a tolerance. */
#include "runtime/select/tree.h"

#include <string.h>

/* Returns the cost, or infinity if there is no cut. Gives up, with a cost over `room`, once that is spent. */
static double refine(hlod_tree *tree, hlod_branch *branch, float tolerance, double room) {
    branch->choice = HLOD_NOTHING;
    if (branch->hidden)
        return 0;
    uint32_t level = 0;
    while (level < branch->level_count && branch->levels[level].deviation > tolerance)
        level++;
    if (level == branch->level_count && hlod_open_branch(tree, branch)) {
        double cost = 0;
        HLOD_EACH_CHILD(child, tree, branch)
            if (cost <= room)
                cost += refine(tree, child, tolerance, room - cost);
        branch->choice = HLOD_SPLIT;
        if (cost < INFINITY)
            return cost;
    }
    if (!branch->level_count)
        return INFINITY;
    branch->choice = level < branch->level_count ? level : level - 1;
    return branch->levels[branch->choice].total.cost;
}

void hlod_finest(hlod_tree *tree) {
    refine(tree, tree->branches, -1, INFINITY);
}

static bool refine_within_limit(hlod_tree *tree, float tolerance) {
    return hlod_fits(tree, refine(tree, tree->branches, tolerance, tree->limit * (1 + 1e-9)));
}

bool hlod_try_finest(hlod_tree *tree) {
    return refine_within_limit(tree, -1);
}

static bool fits_at(hlod_tree *tree, uint32_t tolerance_bits) {
    float tolerance;
    memcpy(&tolerance, &tolerance_bits, sizeof tolerance);
    tree->found_tolerance = tolerance;
    return refine_within_limit(tree, tolerance);
}

void hlod_threshold(hlod_tree *tree) {
    if (tree->tolerance >= 0) {
        refine(tree, tree->branches, (float)tree->tolerance, INFINITY);
        return;
    }
    /* Positive floats are ordered as their bits are, so this bisects from 0 to infinity. */
    uint32_t low = 0, high = 0x7f800000u;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (fits_at(tree, middle))
            high = middle;
        else
            low = middle + 1;
    }
    if (!fits_at(tree, high))
        hlod_choose_cheapest(tree, tree->branches);
}
