/* Keeping the last frame's cut until another is clearly better. The last few steps of a fill turn on tiny
 * differences, so they would come and go with every tremor of the camera. */
#include "runtime/select/selector.h"

#include <float.h>

#define STEADINESS 0.05 /* times the hysteresis: the gain for which it is worth changing a cut at all */

static hlod_total last_below(hlod_tree *tree, hlod_branch *branch);

/* The total of the last frame's cut. Infinite if it is no longer a cut. */
static inline hlod_total last_cut(hlod_tree *tree, hlod_branch *branch) {
    if (branch->hidden)
        return (hlod_total){0, 0};
    uint32_t choice = hlod_last_choice(tree, branch);
    if (choice < HLOD_SPLIT)
        return branch->levels[choice].total;
    return choice == HLOD_SPLIT && hlod_open_branch(tree, branch) ? last_below(tree, branch) : hlod_no_cut;
}

static hlod_total last_below(hlod_tree *tree, hlod_branch *branch) {
    hlod_total total = {0, 0};
    HLOD_EACH_CHILD(child, tree, branch)
        if (total.cost < INFINITY)
            total = hlod_add(total, last_cut(tree, child));
    return total;
}

static void choose_last_below(hlod_tree *tree, hlod_branch *branch) {
    branch->choice = HLOD_SPLIT;
    HLOD_EACH_CHILD(child, tree, branch) {
        child->choice = child->hidden ? HLOD_NOTHING : hlod_last_choice(tree, child);
        if (child->choice == HLOD_SPLIT)
            choose_last_below(tree, child);
    }
}

double hlod_error_to_beat(hlod_selector *selector, double limit) {
    hlod_total last = last_cut(&selector->tree, selector->tree.branches);
    return last.cost < INFINITY && last.cost <= limit
               ? last.error / (1 + STEADINESS * selector->options.hysteresis) + DBL_MIN
               : 0;
}

void hlod_prefer_last_cut(hlod_selector *selector, double error) {
    hlod_tree *tree = &selector->tree;
    if (!(error > 0) || (tree->bound < error && hlod_cut_total(tree, tree->branches).error + DBL_MIN < error))
        return;
    bool surely_fits = hlod_one_limit(selector);
    if (!surely_fits)
        hlod_save_cut(tree, &tree->saved);
    choose_last_below(tree, tree->branches);
    if (!surely_fits && !hlod_cut_fits(selector))
        hlod_restore_cut(tree, &tree->saved);
}
