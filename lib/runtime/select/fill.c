/* Spending what a priced cut leaves of the limit. */
#include "runtime/select/tree.h"

typedef struct filler {
    hlod_tree *tree;
    hlod_total total;
    double least_value; /* moves with a lower relative value are not offered */
    double subsidy;     /* error forgiven for each unit of cost that a move adds */
    bool is_full;       /* a move has not fitted */
} filler;

static hlod_total total_of(const hlod_branch *branch, uint32_t choice) {
    return choice == HLOD_SPLIT ? branch->split : branch->levels[choice].total;
}

static inline void consider(const filler *f, hlod_step *best, uint32_t choice, hlod_total change) {
    double gain = f->subsidy * change.cost - change.error;
    if (gain > best->key * change.cost && change.cost > 0 && hlod_fits(f->tree, f->total.cost + change.cost))
        best->key = gain / change.cost, best->choice = choice;
}

/* The move of greatest relative value that fits: to any dearer level, or to the children as they were priced.
 */
static hlod_step best_move(const filler *f, const hlod_branch *branch) {
    hlod_step best = {f->least_value, hlod_index(f->tree, branch), HLOD_NOTHING};
    hlod_total now = branch->levels[branch->choice].total;
    for (uint32_t i = 0; i < branch->level_count; i++)
        consider(f, &best, i, hlod_subtract(branch->levels[i].total, now));
    if (branch->split.cost < INFINITY)
        consider(f, &best, HLOD_SPLIT, hlod_subtract(branch->split, now));
    return best;
}

/* A quick test that most levels of a cut fail: whether any move could be worth the least value. */
static inline bool may_move(const filler *f, const hlod_branch *branch) {
    double price = f->least_value - f->subsidy,
           now = hlod_priced(branch->levels[branch->choice].total, price);
    return hlod_least_priced(branch, price) < now || hlod_priced(branch->split, price) < now;
}

static void offer_below(filler *f, hlod_branch *branch);

static inline void offer_moves(filler *f, hlod_branch *branch) {
    if (branch->choice == HLOD_SPLIT) {
        offer_below(f, branch);
    } else if (branch->choice != HLOD_NOTHING && may_move(f, branch)) {
        hlod_step move = best_move(f, branch);
        if (move.choice != HLOD_NOTHING)
            hlod_queue_push(&f->tree->queue, move);
    }
}

static void offer_below(filler *f, hlod_branch *branch) {
    HLOD_EACH_CHILD(child, f->tree, branch)
        offer_moves(f, child);
}

static void make_moves(filler *f) {
    hlod_tree *tree = f->tree;
    tree->queue.count = 0;
    offer_moves(f, tree->branches);
    while (tree->queue.count) {
        hlod_step move = hlod_queue_pop(&tree->queue);
        hlod_branch *branch = &tree->branches[move.branch];
        hlod_total change = hlod_subtract(total_of(branch, move.choice), total_of(branch, branch->choice));
        if (hlod_fits(tree, f->total.cost + change.cost)) {
            f->total = hlod_add(f->total, change);
            branch->choice = move.choice;
            if (!f->is_full)
                tree->marginal_value = move.key;
            hlod_trace(tree);
        } else {
            f->is_full = true;
        }
        offer_moves(f, branch);
    }
}

hlod_total hlod_fill(hlod_tree *tree) {
    /* Moves that just missed the price nearly always use up the remainder, and are few. */
    filler f = {tree, tree->branches->total, tree->price * 0.75, 0, false};
    make_moves(&f);
    if (!hlod_is_close(tree, f.total.error) &&
        (tree->limit - f.total.cost) * f.least_value > fabs(f.total.error) * tree->gap / 4) {
        f.least_value = 0;
        make_moves(&f);
    }
    return f.total;
}

/* Makes the cheapest cut of its children the move that each chosen level has below it. */
static void prepare_splits(hlod_tree *tree, hlod_branch *branch) {
    if (branch->choice == HLOD_SPLIT) {
        HLOD_EACH_CHILD(child, tree, branch)
            prepare_splits(tree, child);
        return;
    }
    branch->split = hlod_no_cut;
    if (branch->choice == HLOD_NOTHING || !hlod_open_branch(tree, branch))
        return;
    branch->split = (hlod_total){0, 0};
    HLOD_EACH_CHILD(child, tree, branch)
        branch->split = hlod_add(branch->split, hlod_choose_cheapest(tree, child));
}

void hlod_top_up(hlod_tree *tree) {
    filler f = {tree, hlod_cut_total(tree, tree->branches), 0, 0, false};
    /* Spending the whole limit may add a tenth to the error, which is about how well errors are measured. */
    f.subsidy = fmax(0.1 * f.total.error, 1e-30) / tree->limit;
    for (double before = -1; f.total.cost > before && f.total.cost < 0.8 * tree->limit;) {
        before = f.total.cost;
        prepare_splits(tree, tree->branches);
        make_moves(&f);
    }
}
