/* The problem that every method solves: a tree whose *branches* (nodes) have *levels* (impostors), each with
 * a cost and an error. A method sets `choice` from the root down, so that the cut has the least error within
 * `limit`.
 *
 * A branch's children have their numbers only once it has been *opened* in the present frame, so a frame's
 * work follows the size of its cut and not that of the scene. */
#ifndef HLOD_SELECT_TREE_H
#define HLOD_SELECT_TREE_H

#include "base/memory.h"
#include "runtime/select/prefetch.h"
#include "runtime/select/queue.h"

#include <hlod/select.h>
#include <math.h>

/* Choices other than a level's index. */
#define HLOD_SPLIT 0xfffffffeu   /* its children stand for it */
#define HLOD_NOTHING 0xffffffffu /* it is hidden, dropped, or below the cut */

/* Methods recurse, so this bounds their stack. */
#define HLOD_MAX_TREE_DEPTH 512

/* What a level or a part of a cut adds up to. Both are infinite where there is no cut. */
typedef struct hlod_total {
    double cost, error;
} hlod_total;

typedef struct hlod_level {
    hlod_total total;
    float deviation; /* the largest error, which a threshold limits */
    uint32_t id;     /* the same in every frame, unlike its index */
} hlod_level;

typedef struct hlod_branch {
    hlod_level *levels; /* coarse to fine; only those that this frame may use */
    uint32_t level_count;
    uint32_t first_child, child_count; /* the count is 0 where this frame may not go deeper */
    uint32_t parent;
    uint32_t opened; /* the last frame that opened it */
    uint32_t choice;
    uint32_t shown, shown_frame; /* a level's id or HLOD_SPLIT, and the last frame whose cut reached it */
    bool hidden;
    float blank;          /* the error of leaving it out */
    hlod_total floor;     /* no cut of its children has less of either */
    double opening_price; /* at this price or more, none of them beats its own levels */
    hlod_total total;     /* of its part of the cut, as of the last pricing */
    hlod_total split;     /* the same for its children's parts; infinite if they were not priced */
} hlod_branch;

/* What only some methods need of a branch. */
typedef struct hlod_notes {
    double least, least_below;  /* the cost of its cheapest cut and its children's; negative if not known */
    double importance, counter; /* for the baselines */
    uint32_t solve;             /* the one that `least` is of */
    uint32_t unsettled;         /* how many of its replacement set are past their coarsest level */
} hlod_notes;

/* A partial cut of the dynamic program, as its difference from the priced cut. */
typedef struct hlod_state {
    double cost;
    double regret; /* error + price x cost, which is never negative */
    uint32_t trail;
} hlod_state;

typedef struct hlod_trail {
    uint32_t previous, branch, choice;
} hlod_trail;

typedef struct hlod_tree hlod_tree;
typedef void (*hlod_strategy)(hlod_tree *tree);

struct hlod_tree {
    hlod_branch *branches; /* the root is first */
    hlod_notes *notes;
    hlod_level *levels;
    uint32_t depth;
    void (*open)(hlod_tree *tree, hlod_branch *branch); /* gives its children their numbers; may be NULL */
    void (*trace)(hlod_tree *tree);                     /* hears of each cut on the way; may be NULL */

    double limit;
    double gap;
    double ample_bound; /* if this is proven, a cut that is in hand will be kept; 0 if there is none */
    double tolerance;   /* for thresholds; negative if there is none */
    uint32_t work_limit;
    uint32_t frame, solve;

    double bound;           /* on the error; -INFINITY if nothing is proven */
    double price;           /* at which the search left the tree */
    double marginal_value;  /* the relative value at which filling or shedding ended */
    double found_tolerance; /* the least that fits, when a threshold has searched for it */
    bool unfinished;
    uint64_t work;

    /* Carried from frame to frame. */
    double first_price; /* for the next search; 0 if there has been none */
    double last_first_price,
        price_trend; /* the same a frame before, and the factor by which it changed then */
    uint64_t last_work, last_steps;

    hlod_allocator allocator;
    bool out_of_memory;
    hlod_queue queue, undo_queue;
    hlod_queue saved; /* not ordered: a cut put aside */
    hlod_state *states;
    hlod_trail *trails;
    size_t state_capacity, trail_capacity;
};

static const hlod_total hlod_no_cut = {INFINITY, INFINITY};

static inline hlod_total hlod_add(hlod_total a, hlod_total b) {
    return (hlod_total){a.cost + b.cost, a.error + b.error};
}

static inline hlod_total hlod_subtract(hlod_total a, hlod_total b) {
    return (hlod_total){a.cost - b.cost, a.error - b.error};
}

static inline double hlod_priced(hlod_total total, double price) {
    return total.error + price * total.cost;
}

/* Of a branch's own levels. */
static inline double hlod_least_priced(const hlod_branch *branch, double price) {
    double least = INFINITY;
    for (uint32_t i = 0; i < branch->level_count; i++) {
        double value = hlod_priced(branch->levels[i].total, price);
        least = value < least ? value : least;
    }
    return least;
}

static inline uint32_t hlod_index(const hlod_tree *tree, const hlod_branch *branch) {
    return (uint32_t)(branch - tree->branches);
}

#define HLOD_EACH_CHILD(child, tree, branch)                               \
    for (hlod_branch * (child) = (tree)->branches + (branch)->first_child, \
                       *child##_end = (child) + (branch)->child_count;     \
         (child) < child##_end; (child)++)

/* False if the branch has no children to use. */
static inline bool hlod_open_branch(hlod_tree *tree, hlod_branch *branch) {
    if (!branch->child_count)
        return false;
    if (branch->opened != tree->frame) {
        branch->opened = tree->frame;
        tree->work += branch->child_count;
        if (tree->open)
            tree->open(tree, branch);
    }
    return true;
}

/* Whether an error is proven to be within the gap of the least. */
static inline bool hlod_is_close(const hlod_tree *tree, double error) {
    return tree->bound >= error - fabs(error) * tree->gap;
}

static inline bool hlod_is_proven_enough(const hlod_tree *tree) {
    return tree->ample_bound > 0 && tree->bound >= tree->ample_bound;
}

static inline void hlod_trace(hlod_tree *tree) {
    if (tree->trace)
        tree->trace(tree);
}

/* Whether a cost is within the limit, but for the rounding of sums taken in different orders. */
static inline bool hlod_fits(const hlod_tree *tree, double cost) {
    return cost <= tree->limit * (1 + 1e-14) && cost < INFINITY;
}

/* The index that the branch's level of the last frame has now, HLOD_SPLIT, or HLOD_NOTHING. */
static inline uint32_t hlod_last_choice(const hlod_tree *tree, const hlod_branch *branch) {
    if (branch->shown_frame != tree->frame - 1)
        return HLOD_NOTHING;
    if (branch->shown == HLOD_SPLIT)
        return HLOD_SPLIT;
    /* An index is never more than the id, and is the same unless levels have been left out. */
    for (uint32_t i = branch->shown < branch->level_count ? branch->shown + 1 : branch->level_count; i--;)
        if (branch->levels[i].id == branch->shown)
            return i;
    return HLOD_NOTHING;
}

/* tree.c */

/* From the tree's allocator. A failure gives NULL and sets `out_of_memory`. */
void *hlod_tree_allocate(hlod_tree *tree, size_t count, size_t size);

/* The memory is not touched until it is used. `effort` multiplies the size of the dynamic program's tables.
 */
void hlod_tree_reserve(hlod_tree *tree, size_t branches, size_t levels, size_t effort);
bool hlod_tree_reserve_states(hlod_tree *tree, size_t states);
void hlod_tree_release(hlod_tree *tree);

void hlod_tree_next_frame(hlod_tree *tree);
void hlod_tree_solve(hlod_tree *tree, hlod_strategy strategy);
hlod_strategy hlod_method_strategy(hlod_method method);

/* The total of the choices as they stand. */
hlod_total hlod_cut_total(const hlod_tree *tree, const hlod_branch *branch);
void hlod_save_cut(const hlod_tree *tree, hlod_queue *list);
void hlod_restore_cut(hlod_tree *tree, const hlod_queue *list);

/* The cost of the cheapest cut of a branch, and of its children. */
double hlod_least_cost(hlod_tree *tree, hlod_branch *branch);
double hlod_least_cost_below(hlod_tree *tree, hlod_branch *branch);
hlod_total hlod_choose_cheapest(hlod_tree *tree, hlod_branch *branch);

/* replace.c: moving through cuts one replacement at a time. */

hlod_total hlod_choose_coarsest(hlod_tree *tree, hlod_branch *branch);
/* Chooses the coarsest cut, or the cheapest if that is over the limit. */
hlod_total hlod_choose_start(hlod_tree *tree);
/* What replacing a level with its replacement set adds. */
hlod_total hlod_replacement(hlod_tree *tree, hlod_branch *branch, uint32_t level);

/* The order of replacements, greatest first. `change` is finite. */
typedef double (*hlod_rank)(const hlod_tree *tree, const hlod_branch *branch, hlod_total change);
/* Puts the replacement of each level chosen at or below `branch` in the queue. */
void hlod_offer(hlod_tree *tree, hlod_branch *branch, hlod_rank rank);
/* Replaces the branch's chosen level, and offers what comes in. */
void hlod_replace(hlod_tree *tree, hlod_branch *branch, hlod_rank rank);

/* price.c */

/* Chooses the cut of `branch` with the least error + price x cost. */
void hlod_price_branch(hlod_tree *tree, hlod_branch *branch, double price);
/* Leaves the tree priced at `tree->price`, and raises the bound. It stops early at a cut whose cost is within
 * the share `slack` of the limit, on either side unless there is a work limit; and at any cut once
 * `ample_bound` is proven. False if no cut fits. */
bool hlod_search_price(hlod_tree *tree, double slack);

/* shed.c */

/* Brings a priced cut that is over the limit within it, if moves to cheaper levels can. The root's `total` is
 * the result. */
void hlod_shed(hlod_tree *tree);

/* fill.c */

/* Spends what the priced cut leaves. */
hlod_total hlod_fill(hlod_tree *tree);
/* Takes every finer level that fits and is not clearly worse. */
void hlod_top_up(hlod_tree *tree);

/* pareto.c */

/* Looks near the priced cut for one with less error than `*best`, keeping `width` partial cuts at a time. If
 * it finds one, chooses it and lowers `*best`. True if nothing better than `*best` exists. */
bool hlod_search_states(hlod_tree *tree, double *best, size_t width, uint64_t steps);

/* The methods. */
void hlod_best(hlod_tree *tree);
void hlod_exact(hlod_tree *tree);
void hlod_greedy(hlod_tree *tree);
void hlod_incremental(hlod_tree *tree);
void hlod_threshold(hlod_tree *tree);
void hlod_finest(hlod_tree *tree);
/* False, part way, if the finest cut is over the limit. */
bool hlod_try_finest(hlod_tree *tree);

#endif
