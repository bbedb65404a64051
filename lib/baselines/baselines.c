/* Published methods, to compare the library's with. */
#include "baselines/baselines.h"
#include "runtime/select/selector.h"
#include "runtime/select/solver.h"

#include <string.h>

static hlod_notes *notes_of(const hlod_tree *tree, const hlod_branch *branch) {
    return &tree->notes[hlod_index(tree, branch)];
}

static double benefit_of(const hlod_branch *branch, uint32_t level) {
    return branch->blank - branch->levels[level].total.error;
}

static double value_of(const hlod_branch *branch, uint32_t level) {
    return benefit_of(branch, level) / fmax(branch->levels[level].total.cost, 1e-100);
}

/* From the coarsest cut, makes each replacement that fits, in the order of `rank`. */
static void refine_in_order(hlod_tree *tree, hlod_rank rank) {
    double cost = hlod_choose_start(tree).cost;
    hlod_offer(tree, tree->branches, rank);
    while (tree->queue.count) {
        hlod_step step = hlod_queue_pop(&tree->queue);
        hlod_branch *branch = &tree->branches[step.branch];
        double added = hlod_replacement(tree, branch, step.choice).cost;
        if (hlod_fits(tree, cost + added)) {
            cost += added;
            hlod_replace(tree, branch, rank);
        }
    }
}

static double by_deviation(const hlod_tree *tree, const hlod_branch *branch, hlod_total change) {
    (void)tree, (void)change;
    return branch->levels[branch->choice].deviation;
}

static void worst_first(hlod_tree *tree) {
    refine_in_order(tree, by_deviation);
}

/* P. Maciel and P. Shirley, Visual Navigation of Large Environments Using Textured Clusters, 1995. The first
 * pass visits every object in view; a group is as important as its most important part. */
static double find_importance(hlod_tree *tree, hlod_branch *branch) {
    double most = -INFINITY;
    if (hlod_open_branch(tree, branch))
        HLOD_EACH_CHILD(child, tree, branch)
            most = fmax(most, find_importance(tree, child));
    else if (branch->level_count)
        most = benefit_of(branch, branch->level_count - 1);
    return notes_of(tree, branch)->importance = most;
}

static double by_importance(const hlod_tree *tree, const hlod_branch *branch, hlod_total change) {
    (void)change;
    return notes_of(tree, branch)->importance;
}

static void maciel(hlod_tree *tree) {
    find_importance(tree, tree->branches);
    refine_in_order(tree, by_importance);
}

/* S. Belblidia and others, as section 2.7.2 of Mason's thesis has it: from the root down, and at each depth
 * in the children's stored order. */
static double by_stored_order(const hlod_tree *tree, const hlod_branch *branch, hlod_total change) {
    (void)change;
    double place = hlod_index(tree, branch);
    for (; branch != tree->branches; branch = &tree->branches[branch->parent])
        place += 0x1p32;
    return -place;
}

static void belblidia(hlod_tree *tree) {
    refine_in_order(tree, by_stored_order);
}

/* E. Horvitz and J. Lengyel, as section 2.6.2 of Mason's thesis has it: each leaf is at its cheapest or at
 * full detail. */
static uint32_t cheapest_level(const hlod_branch *branch) {
    uint32_t least = 0;
    for (uint32_t i = 1; i < branch->level_count; i++)
        least = branch->levels[i].total.cost < branch->levels[least].total.cost ? i : least;
    return least;
}

static hlod_total upgrade_of(const hlod_branch *branch) {
    return hlod_subtract(branch->levels[branch->level_count - 1].total,
                         branch->levels[cheapest_level(branch)].total);
}

/* Sets every leaf to its cheapest and returns their cost. With `offering`, queues the upgrades that gain. */
static double degrade_leaves(hlod_tree *tree, hlod_branch *branch, bool offering) {
    double cost = 0;
    branch->choice = HLOD_NOTHING;
    if (hlod_open_branch(tree, branch)) {
        branch->choice = HLOD_SPLIT;
        HLOD_EACH_CHILD(child, tree, branch)
            cost += degrade_leaves(tree, child, offering);
    } else if (branch->level_count) {
        branch->choice = cheapest_level(branch);
        cost = branch->levels[branch->choice].total.cost;
        hlod_total change = upgrade_of(branch);
        if (offering && change.error < 0)
            hlod_queue_push(&tree->queue, (hlod_step){-change.error / fmax(change.cost, 1e-100),
                                                      hlod_index(tree, branch), branch->level_count - 1});
    }
    return cost;
}

static void horvitz(hlod_tree *tree) {
    double base = degrade_leaves(tree, tree->branches, true), cost = base, gain = 0, lone_gain = 0;
    hlod_step lone = {0};
    while (tree->queue.count) {
        hlod_step step = hlod_queue_pop(&tree->queue);
        hlod_total change = upgrade_of(&tree->branches[step.branch]);
        if (-change.error > lone_gain && hlod_fits(tree, base + change.cost))
            lone = step, lone_gain = -change.error;
        if (hlod_fits(tree, cost + change.cost)) {
            cost += change.cost, gain -= change.error;
            tree->branches[step.branch].choice = step.choice;
            hlod_trace(tree);
        }
    }
    if (lone_gain > gain) {
        degrade_leaves(tree, tree->branches, false);
        tree->branches[lone.branch].choice = lone.choice;
        hlod_trace(tree);
    }
}

/* T. Funkhouser and C. Séquin, Adaptive Display Algorithm for Interactive Frame Rates, 1993. */
static void offer_leaves(hlod_tree *tree, hlod_branch *branch) {
    branch->choice = HLOD_NOTHING;
    if (hlod_open_branch(tree, branch)) {
        branch->choice = HLOD_SPLIT;
        HLOD_EACH_CHILD(child, tree, branch)
            offer_leaves(tree, child);
        return;
    }
    for (uint32_t i = 0; i < branch->level_count; i++)
        hlod_queue_push(&tree->queue, (hlod_step){value_of(branch, i), hlod_index(tree, branch), i});
}

static void funkhouser(hlod_tree *tree) {
    offer_leaves(tree, tree->branches);
    for (double cost = 0; tree->queue.count;) {
        hlod_step step = hlod_queue_pop(&tree->queue);
        hlod_branch *branch = &tree->branches[step.branch];
        hlod_total change = branch->levels[step.choice].total;
        bool drawn = branch->choice != HLOD_NOTHING;
        if (drawn)
            change = hlod_subtract(change, branch->levels[branch->choice].total);
        if ((!drawn || change.error < 0) && hlod_fits(tree, cost + change.cost)) {
            cost += change.cost;
            branch->choice = step.choice;
            hlod_trace(tree);
        }
    }
}

/* A. Lakhia, Efficient Interactive Rendering of Detailed Models with Hierarchical Levels of Detail, 2004. A
 * level of a chain is a node with one child. A counter is in shares of a slice: it rises while there is time
 * for the next replacement set, and falls while the slice does not pay for the set that is drawn. */
static double count(hlod_notes *notes, double slice, double cost, double finer_cost) {
    double gap = slice < cost ? slice - cost : slice > finer_cost ? slice - finer_cost : 0;
    double step = gap / fmax(slice, 1e-100);
    notes->counter = gap == 0 ? notes->counter / 2 : notes->counter + HLOD_CLAMP(step, -1, 1);
    return notes->counter;
}

#define SWITCH_COUNT 0.5 /* a counter starts this far from switching either way */

static void restart(hlod_tree *tree, hlod_branch *branch) {
    hlod_choose_coarsest(tree, branch);
    notes_of(tree, branch)->counter = 0;
}

static double priority_of(hlod_tree *tree, hlod_branch *branch) {
    if (branch->level_count)
        return fmax(value_of(branch, 0), 1e-100);
    double sum = 0;
    if (hlod_open_branch(tree, branch))
        HLOD_EACH_CHILD(child, tree, branch)
            sum += priority_of(tree, child);
    return sum;
}

static double share_time(hlod_tree *tree, hlod_branch *branch, double slice);

/* Returns the sum of the children's counters, over the number that have one. */
static double share_among_children(hlod_tree *tree, hlod_branch *branch, double slice) {
    double priorities = 0, counters = 0, visible = 0, spare = slice;
    HLOD_EACH_CHILD(child, tree, branch) {
        priorities += priority_of(tree, child);
        spare -= hlod_choose_coarsest(tree, child).cost;
    }
    /* Each child is paid for at its coarsest, and what is over or short is shared by priority. */
    HLOD_EACH_CHILD(child, tree, branch) {
        if (child->hidden)
            continue;
        double own = hlod_choose_coarsest(tree, child).cost;
        double share = spare < 0 ? own * slice / (slice - spare)
                                 : own + spare * priority_of(tree, child) / fmax(priorities, 1e-100);
        counters += share_time(tree, child, share);
        visible++;
    }
    return visible ? counters / visible : 0;
}

/* Returns the counter with which the branch asks its parent to take over. */
static double share_time(hlod_tree *tree, hlod_branch *branch, double slice) {
    hlod_notes *notes = notes_of(tree, branch);
    uint32_t choice = branch->level_count ? hlod_last_choice(tree, branch) : HLOD_SPLIT;
    if (branch->level_count && choice == HLOD_SPLIT &&
        hlod_replacement(tree, branch, branch->level_count - 1).cost == INFINITY)
        choice = HLOD_NOTHING;
    if (choice == HLOD_NOTHING || (choice == HLOD_SPLIT && !hlod_open_branch(tree, branch))) {
        restart(tree, branch);
        return 0;
    }
    branch->choice = choice;
    if (choice == HLOD_SPLIT) {
        double counter = share_among_children(tree, branch, slice);
        if (!branch->level_count || counter > -SWITCH_COUNT)
            return branch->level_count ? 0 : counter;
        branch->choice = branch->level_count - 1;
        return notes->counter = 0;
    }
    double cost = branch->levels[choice].total.cost;
    double counter = count(notes, slice, cost, cost + hlod_replacement(tree, branch, choice).cost);
    if (counter >= SWITCH_COUNT && hlod_replacement(tree, branch, choice).cost < INFINITY) {
        hlod_replace(tree, branch, by_deviation);
        tree->queue.count = 0;
    } else if (counter <= -SWITCH_COUNT && choice) {
        branch->choice--;
    } else {
        notes->counter = HLOD_CLAMP(counter, -2, 2);
        return choice ? 0 : notes->counter;
    }
    return notes->counter = 0;
}

static void time_slice(hlod_tree *tree) {
    share_time(tree, tree->branches, tree->limit);
}

static const struct {
    const char *name;
    hlod_strategy strategy;
} methods[HLOD_METHOD_COUNT] = {{"best", hlod_best},
                                {"greedy", hlod_greedy},
                                {"incremental", hlod_incremental},
                                {"exact", hlod_exact},
                                {"threshold", hlod_threshold},
                                {"worst-first", worst_first},
                                {"funkhouser", funkhouser},
                                {"maciel", maciel},
                                {"time-slice", time_slice},
                                {"horvitz", horvitz},
                                {"belblidia", belblidia}};

const char *hlod_method_name(int method) {
    return method >= 0 && method < HLOD_METHOD_COUNT ? methods[method].name : NULL;
}

int hlod_find_method(const char *name) {
    for (int method = 0; method < HLOD_METHOD_COUNT; method++)
        if (!strcmp(name, methods[method].name))
            return method;
    return -1;
}

void hlod_use_method(hlod_selector *selector, int method) {
    if (!hlod_method_name(method))
        return;
    selector->changed |= selector->strategy != methods[method].strategy;
    selector->strategy = methods[method].strategy;
}

void hlod_solver_use_method(hlod_solver *solver, int method) {
    if (hlod_method_name(method))
        solver->strategy = methods[method].strategy;
}
