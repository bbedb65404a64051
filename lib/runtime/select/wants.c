/* Streaming: what a cut wants loaded, and the problem that is left when only some of it is. */
#include "runtime/select/selector.h"

#include <float.h>

#define WANTED_STEP 8     /* a level on the way to a chosen one is wanted at each such factor in triangles */
#define HIDDEN_VALUE 0.05 /* of its siblings' value, for a branch that a turn of the camera would need */

static bool add_want(hlod_selector *selector, uint32_t instance, uint32_t impostor, double value) {
    hlod_residency residency = hlod_ask_residency(selector, instance, impostor);
    if (residency != HLOD_UNAVAILABLE)
        selector->wants[selector->cut.want_count++] = (hlod_want){
            instance, impostor, (float)HLOD_CLAMP(value, FLT_MIN, FLT_MAX), residency == HLOD_RESIDENT};
    return residency == HLOD_RESIDENT;
}

/* Without these, a node that comes into view would take its visible siblings back to their parent. */
static void want_hidden(hlod_selector *selector, uint32_t instance, uint32_t index, double value, int depth) {
    const hlod_node *node = hlod_get_node(selector->placements[instance].tables->scene, index);
    if (node->impostor_count)
        add_want(selector, instance, node->first_impostor, value);
    else if (depth)
        for (uint32_t i = 0; i < node->child_count; i++)
            want_hidden(selector, instance, node->first_child + i, value, depth - 1);
}

/* `value` is that of the branch's coarsest level: the error of what would be drawn in its place. */
static bool want_branch(hlod_selector *selector, const hlod_branch *branch, double value) {
    const hlod_node_state *state = hlod_state_of(selector, branch);
    if (branch->choice == HLOD_NOTHING) {
        if (branch->parent != HLOD_NONE && selector->placements[state->instance].shown)
            want_hidden(selector, state->instance, state->node, value * HIDDEN_VALUE, 2);
        return false;
    }
    const hlod_level_facts *facts = hlod_facts_of(selector, branch);
    bool split = branch->choice == HLOD_SPLIT, missing = false;
    uint32_t count = split ? branch->level_count : branch->choice + 1;
    float goal = split ? INFINITY : facts[branch->levels[branch->choice].id].counts.triangles,
          last_wanted = 0;
    uint32_t sharpest = split ? HLOD_NONE : facts[branch->levels[branch->choice].id].sharpest;
    /* The chain's coarsest comes before any view-dependent picture, and stands in while the next one loads.
     */
    uint32_t first = 0;
    while (first < branch->level_count && branch->levels[first].id < state->facts.picture_count)
        first++;
    if (branch->choice < first) {
        if (first < branch->level_count)
            add_want(selector, state->instance, hlod_impostor_at(&state->facts, branch->levels[first].id),
                     value);
        return !add_want(selector, state->instance,
                         hlod_impostor_at(&state->facts, branch->levels[branch->choice].id), 0.99 * value);
    }
    for (uint32_t i = first; i < count; i++) {
        const hlod_level *level = &branch->levels[i];
        float triangles = facts[level->id].counts.triangles;
        /* The chosen mesh comes first with its smallest images, and then sharpens. */
        bool leads = i && sharpest == facts[level->id].sharpest && facts[level[-1].id].sharpest != sharpest;
        if (i > first && i != branch->choice && !leads &&
            (triangles < WANTED_STEP * last_wanted || 3 * triangles > goal))
            continue;
        bool resident =
            add_want(selector, state->instance, hlod_impostor_at(&state->facts, level->id), value);
        missing |= i == branch->choice && !resident;
        value = fmin(0.99 * value, level->total.error);
        last_wanted = triangles;
    }
    if (split)
        HLOD_EACH_CHILD(child, &selector->tree, branch)
            missing |= want_branch(selector, child, value);
    return missing;
}

bool hlod_list_wants(hlod_selector *selector) {
    /* Nothing matters more than a first picture. */
    return want_branch(selector, selector->tree.branches, 1e30);
}

/* Nothing new is opened but what was drawn in the last frame: no more can be resident than has been wanted.
 * Returns whether the branch still has a cut. */
static bool drop_absent(hlod_selector *selector, hlod_branch *branch) {
    hlod_tree *tree = &selector->tree;
    const hlod_node_state *state = hlod_state_of(selector, branch);
    uint32_t kept = 0;
    for (uint32_t i = 0; i < branch->level_count; i++)
        if (hlod_ask_residency(selector, state->instance,
                               hlod_impostor_at(&state->facts, branch->levels[i].id)) == HLOD_RESIDENT)
            branch->levels[kept++] = branch->levels[i];
    branch->level_count = kept;
    branch->opening_price = INFINITY;
    if (branch->opened != tree->frame && hlod_last_choice(tree, branch) != HLOD_SPLIT)
        branch->child_count = 0;
    bool children_have_cut = hlod_open_branch(tree, branch);
    HLOD_EACH_CHILD(child, tree, branch)
        children_have_cut &= drop_absent(selector, child);
    if (kept && !children_have_cut)
        branch->child_count = 0;
    return branch->hidden || kept || children_have_cut;
}

/* Leaves out what has nothing resident above, at or below it. */
static void hide_missing(hlod_selector *selector, hlod_branch *branch) {
    if (branch->hidden || branch->level_count)
        return;
    branch->floor.cost = 0;
    if (!branch->child_count)
        branch->hidden = selector->cut.incomplete = true;
    HLOD_EACH_CHILD(child, &selector->tree, branch)
        hide_missing(selector, child);
}

void hlod_keep_resident(hlod_selector *selector) {
    if (!drop_absent(selector, selector->tree.branches))
        hide_missing(selector, selector->tree.branches);
}
