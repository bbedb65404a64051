/* Dynamic programming over the tree, with lists of the partial cuts that no other beats on both cost and
 * error (G. Nemhauser and Z. Ullmann, 1969). With integer costs a list has at most one for each cost.
 *
 * Partial cuts are kept as differences from the priced cut. One whose regret is more than the gap between the
 * best cut known and the bound cannot lead to a better one, so most branches have no alternative at all. */
#include "base/vec3.h"
#include "runtime/select/tree.h"

#include <string.h>

/* In order of rising cost and falling error. The list being extended is the topmost in `tree->states`. */
typedef struct list {
    hlod_state *states;
    size_t count;
} list;

typedef struct program {
    hlod_tree *tree;
    double price, most_regret;
    size_t width;
    uint64_t steps; /* that are left */
    size_t trail_count;
    bool complete;
} program;

static double error_of(const program *p, hlod_state state) {
    return state.regret - p->price * state.cost;
}

static hlod_state difference(const program *p, const hlod_branch *branch, hlod_total total) {
    hlod_total change = hlod_subtract(total, branch->total);
    return (hlod_state){change.cost, change.error + p->price * change.cost, 0};
}

/* Keeps the state of least regret in each of `width` equal ranges of cost. */
static void thin(program *p, list *l) {
    if (l->count <= p->width)
        return;
    p->complete = false;
    double low = l->states[0].cost, scale = ((double)p->width - 0.5) / (l->states[l->count - 1].cost - low);
    size_t kept = 0, last_range = SIZE_MAX;
    for (size_t i = 0; i < l->count; i++) {
        size_t range = (size_t)fmin((l->states[i].cost - low) * scale, (double)p->width - 1);
        if (range != last_range)
            l->states[kept++] = l->states[i];
        else if (l->states[i].regret < l->states[kept - 1].regret)
            l->states[kept - 1] = l->states[i];
        last_range = range;
    }
    l->count = kept;
}

/* Adds to `out` each state of `in` with the branch's choice made. */
static void merge(program *p, list *out, list in, const hlod_branch *branch, uint32_t choice,
                  double ceiling) {
    hlod_state shift =
        difference(p, branch, choice == HLOD_SPLIT ? branch->split : branch->levels[choice].total);
    hlod_state *merged = out->states + out->count;
    size_t count = 0, old = 0;
    double least_error = INFINITY;
    for (size_t next = 0; next < in.count || old < out->count;) {
        hlod_state state = {INFINITY, 0, 0};
        if (next < in.count)
            state = (hlod_state){in.states[next].cost + shift.cost, in.states[next].regret + shift.regret,
                                 in.states[next].trail};
        bool is_new = old == out->count || state.cost < out->states[old].cost ||
                      (state.cost == out->states[old].cost && state.regret < out->states[old].regret);
        if (is_new)
            next++;
        else
            state = out->states[old++];
        if (state.regret > p->most_regret || state.cost > ceiling || error_of(p, state) >= least_error)
            continue;
        if (is_new && choice != branch->choice) {
            if (p->trail_count == p->tree->trail_capacity) {
                p->complete = false;
                continue;
            }
            p->tree->trails[p->trail_count] = (hlod_trail){state.trail, hlod_index(p->tree, branch), choice};
            state.trail = (uint32_t)p->trail_count++;
        }
        least_error = error_of(p, state);
        merged[count++] = state;
    }
    p->steps -= HLOD_MIN(p->steps, in.count + out->count);
    memmove(out->states, merged, count * sizeof *merged);
    out->count = count;
    thin(p, out);
}

static bool is_promising(const program *p, const hlod_branch *branch, hlod_total total) {
    return hlod_fits(p->tree, total.cost) && difference(p, branch, total).regret <= p->most_regret;
}

/* Prices the children if the pass left them out and they might yet pay. */
static bool split_is_promising(program *p, hlod_branch *branch) {
    if (branch->split.cost == INFINITY && branch->child_count && is_promising(p, branch, branch->floor) &&
        hlod_open_branch(p->tree, branch)) {
        branch->split = (hlod_total){0, 0};
        HLOD_EACH_CHILD(child, p->tree, branch) {
            hlod_price_branch(p->tree, child, p->price);
            branch->split = hlod_add(branch->split, child->total);
        }
        p->steps -= HLOD_MIN(p->steps, 16 * (uint64_t)branch->child_count);
    }
    return branch->split.cost < INFINITY && difference(p, branch, branch->split).regret <= p->most_regret;
}

static void extend(program *p, list *l, hlod_branch *branch, double ceiling);

static void extend_children(program *p, list *l, hlod_branch *branch, double ceiling) {
    double later = branch->split.cost;
    HLOD_EACH_CHILD(child, p->tree, branch) {
        later -= child->total.cost;
        extend(p, l, child, ceiling + fmax(later, 0));
    }
}

/* Extends each state with the branch's alternatives. One that then costs more than `ceiling` could not fit
 * even if all later branches were free. */
static void extend(program *p, list *l, hlod_branch *branch, double ceiling) {
    if (branch->hidden || !l->count)
        return;
    if (!p->steps) {
        p->complete = false;
        return;
    }
    bool other_levels = false, split = split_is_promising(p, branch);
    for (uint32_t i = 0; i < branch->level_count; i++)
        other_levels |= i != branch->choice && is_promising(p, branch, branch->levels[i].total);
    if (!other_levels && (branch->choice == HLOD_SPLIT || !split)) {
        if (split)
            extend_children(p, l, branch, ceiling);
        return;
    }
    list out = {l->states + l->count, 0};
    if (split) {
        merge(p, &out, *l, branch, HLOD_SPLIT, ceiling + branch->split.cost);
        extend_children(p, &out, branch, ceiling);
    }
    for (uint32_t i = 0; i < branch->level_count; i++)
        if (is_promising(p, branch, branch->levels[i].total))
            merge(p, &out, *l, branch, i, ceiling);
    memmove(l->states, out.states, out.count * sizeof *out.states);
    l->count = out.count;
}

bool hlod_search_states(hlod_tree *tree, double *best, size_t width, uint64_t steps) {
    hlod_total base = tree->branches->total;
    double slack = tree->limit - base.cost;
    /* There is a list for each depth, one being built, and a merge of two. */
    width = HLOD_MIN(width, tree->state_capacity / (tree->depth + 4));
    program p = {tree, tree->price, fmax(*best - base.error + tree->price * slack, 0), width, steps, 0, true};
    list l = {tree->states, 1};
    l.states[0] = (hlod_state){0, 0, HLOD_NONE};
    extend(&p, &l, tree->branches, slack + tree->limit * 1e-12);
    while (l.count && !hlod_fits(tree, base.cost + l.states[l.count - 1].cost))
        l.count--;
    if (l.count && base.error + error_of(&p, l.states[l.count - 1]) < *best) {
        for (uint32_t at = l.states[l.count - 1].trail; at != HLOD_NONE; at = tree->trails[at].previous)
            tree->branches[tree->trails[at].branch].choice = tree->trails[at].choice;
        hlod_total found = hlod_cut_total(tree, tree->branches);
        if (hlod_fits(tree, found.cost))
            *best = fmin(*best, found.error);
    }
    return p.complete;
}
