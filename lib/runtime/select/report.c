/* Listing the chosen cut, its totals, and how it differs from the last. */
#include "runtime/select/selector.h"

typedef struct totals {
    size_t count;
    double error, max_error, max_pixel_error;
    double hysteresis_undone; /* the factor for the error of a level that stays */
} totals;

/* Adds a level to the cut's counts (1) or takes it away (-1). */
static hlod_pick count_level(hlod_cut *cut, const hlod_node_state *state, uint32_t id, int64_t way) {
    hlod_counts counts = state->levels[id].counts;
    cut->triangles += (uint64_t)(way * (int64_t)counts.triangles);
    cut->vertices += (uint64_t)(way * (int64_t)counts.vertices);
    cut->draws += (uint64_t)(way * (int64_t)counts.draws);
    return (hlod_pick){state->instance, hlod_impostor_at(&state->facts, id)};
}

static void enter(hlod_selector *selector, hlod_node_state *state, uint32_t id) {
    hlod_pick pick = count_level(&selector->cut, state, id, 1);
    selector->entered[selector->cut.entered_count++] = pick;
    state->shown_impostor = pick.impostor, state->shown_distance = state->levels[id].distance;
}

static inline void list_level(hlod_selector *selector, hlod_branch *branch, uint32_t index, totals *t) {
    hlod_node_state *state = &selector->states[index];
    const hlod_level *level = &branch->levels[branch->choice];
    uint32_t frame = selector->tree.frame, id = level->id;
    double error = selector->budget.texels ? hlod_plain_errors_of(selector, branch)[id] : level->total.error;
    if (branch->shown_frame == frame - 1 && branch->shown == id)
        error *= t->hysteresis_undone;
    else
        enter(selector, state, id);
    branch->shown = id;
    branch->shown_frame = frame;
    selector->chosen[t->count] = (hlod_pick){index, id};
    selector->instances[t->count] = state->instance;
    selector->impostors[t->count++] = state->shown_impostor;
    t->error += error;
    double distance = state->shown_distance * selector->placements[state->instance].stretch;
    t->max_error = HLOD_MAX(t->max_error, distance);
    t->max_pixel_error = HLOD_MAX(t->max_pixel_error, distance * state->scale);
}

static void list_branch(hlod_selector *selector, hlod_branch *branch, totals *restrict t) {
    branch->shown = HLOD_SPLIT;
    branch->shown_frame = selector->tree.frame;
    for (uint32_t index = branch->first_child, end = index + branch->child_count; index < end; index++) {
        hlod_branch *child = &selector->tree.branches[index];
        if (child->choice < HLOD_SPLIT)
            list_level(selector, child, index, t);
        else if (child->choice == HLOD_SPLIT)
            list_branch(selector, child, t);
        else if (!child->hidden) /* a baseline has dropped it */
            t->error += child->blank;
    }
}

void hlod_report(hlod_selector *selector, size_t last_count) {
    const hlod_tree *tree = &selector->tree;
    hlod_cut *cut = &selector->cut;
    hlod_pick *last = selector->chosen;
    selector->chosen = selector->last_chosen;
    selector->last_chosen = last;
    totals t = {.hysteresis_undone = 1 / (1 - selector->options.hysteresis)};
    if (tree->branches->choice == HLOD_SPLIT)
        list_branch(selector, tree->branches, &t);
    cut->count = t.count;
    cut->error = t.error, cut->max_error = t.max_error, cut->max_pixel_error = t.max_pixel_error;
    cut->texels = hlod_count_texels(selector);
    size_t left_count = last_count - (cut->count - cut->entered_count);
    for (size_t i = 0; cut->left_count < left_count; i++) {
        const hlod_branch *branch = &tree->branches[last[i].instance];
        if (branch->shown_frame != tree->frame || branch->shown != last[i].impostor)
            selector->left[cut->left_count++] =
                count_level(cut, &selector->states[last[i].instance], last[i].impostor, -1);
    }
    cut->error_bound = fmax(fmin(tree->bound, cut->error), 0);
    cut->unfinished = tree->unfinished;
    cut->work = tree->work;
    hlod_account(selector);
}
