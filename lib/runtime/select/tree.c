/* The tree's memory, and the walks that all methods share. */
#include "runtime/select/tree.h"
#include "base/vec3.h"

void *hlod_tree_allocate(hlod_tree *tree, size_t count, size_t size) {
    void *block = hlod_allocate(&tree->allocator, (uint64_t)count * size);
    tree->out_of_memory |= !block;
    return block;
}

bool hlod_tree_reserve_states(hlod_tree *tree, size_t states) {
    hlod_state *new_states = hlod_tree_allocate(tree, states, sizeof(hlod_state));
    hlod_trail *new_trails = hlod_tree_allocate(tree, states, 4 * sizeof(hlod_trail));
    bool done = new_states && new_trails;
    hlod_release(&tree->allocator, done ? tree->states : new_states);
    hlod_release(&tree->allocator, done ? tree->trails : new_trails);
    if (done) {
        tree->states = new_states, tree->state_capacity = states;
        tree->trails = new_trails, tree->trail_capacity = 4 * states;
    }
    return done;
}

void hlod_tree_reserve(hlod_tree *tree, size_t branches, size_t levels, size_t effort) {
    tree->branches = hlod_tree_allocate(tree, branches, sizeof(hlod_branch));
    tree->notes = hlod_tree_allocate(tree, branches, sizeof(hlod_notes));
    tree->levels = hlod_tree_allocate(tree, levels, sizeof(hlod_level));
    /* The incremental method starts with a step for each branch, and makes and undoes each level once. */
    tree->queue.steps = hlod_tree_allocate(tree, branches + 2 * levels, sizeof(hlod_step));
    tree->undo_queue.steps = hlod_tree_allocate(tree, branches + 2 * levels, sizeof(hlod_step));
    tree->saved.steps = hlod_tree_allocate(tree, branches, sizeof(hlod_step));
    hlod_tree_reserve_states(tree, effort * (32 * HLOD_MIN(levels, 1024) + 256 * ((size_t)tree->depth + 4)));
    tree->frame = 1; /* so that the first frame's last is not the 0 of a new branch */
}

void hlod_tree_release(hlod_tree *tree) {
    void *blocks[] = {tree->branches,         tree->notes,       tree->levels, tree->queue.steps,
                      tree->undo_queue.steps, tree->saved.steps, tree->states, tree->trails};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        hlod_release(&tree->allocator, blocks[i]);
}

/* A price that has moved one way for two frames is likely to go on, by the lesser of the two steps. */
static void follow_price(hlod_tree *tree) {
    double last = tree->price_trend,
           trend = tree->last_first_price > 0 ? tree->first_price / tree->last_first_price : 1;
    tree->last_first_price = tree->first_price, tree->price_trend = trend;
    if (trend > 1 && last > 1)
        tree->first_price *= fmin(fmin(trend, last), 2);
    else if (trend < 1 && last < 1)
        tree->first_price *= fmax(fmax(trend, last), 0.5);
}

void hlod_tree_next_frame(hlod_tree *tree) {
    follow_price(tree);
    tree->frame++;
    tree->last_work = tree->work;
    tree->work = 0;
}

void hlod_tree_solve(hlod_tree *tree, hlod_strategy strategy) {
    tree->solve++;
    tree->bound = -INFINITY;
    tree->unfinished = false;
    tree->queue.count = tree->undo_queue.count = 0;
    strategy(tree);
    hlod_trace(tree);
}

hlod_strategy hlod_method_strategy(hlod_method method) {
    static const hlod_strategy strategies[] = {hlod_best, hlod_greedy, hlod_incremental, hlod_exact,
                                               hlod_threshold};
    return (unsigned)method < sizeof strategies / sizeof *strategies ? strategies[method] : NULL;
}

hlod_total hlod_cut_total(const hlod_tree *tree, const hlod_branch *branch) {
    hlod_total total = {0, 0};
    if (branch->choice == HLOD_SPLIT)
        HLOD_EACH_CHILD(child, tree, branch)
            total = hlod_add(total, hlod_cut_total(tree, child));
    else if (branch->choice != HLOD_NOTHING)
        total = branch->levels[branch->choice].total;
    return total;
}

static void save_branch(const hlod_tree *tree, const hlod_branch *branch, hlod_queue *list) {
    hlod_queue_append(list, (hlod_step){0, hlod_index(tree, branch), branch->choice});
    if (branch->choice == HLOD_SPLIT)
        HLOD_EACH_CHILD(child, tree, branch)
            save_branch(tree, child, list);
}

void hlod_save_cut(const hlod_tree *tree, hlod_queue *list) {
    list->count = 0;
    save_branch(tree, tree->branches, list);
}

void hlod_restore_cut(hlod_tree *tree, const hlod_queue *list) {
    for (size_t i = 0; i < list->count; i++)
        tree->branches[list->steps[i].branch].choice = list->steps[i].choice;
}

/* Of equal costs, the one with the least error. */
static uint32_t cheapest_level(const hlod_branch *branch, hlod_total *total) {
    uint32_t choice = HLOD_NOTHING;
    *total = branch->hidden ? (hlod_total){0, 0} : hlod_no_cut;
    for (uint32_t i = 0; i < branch->level_count; i++) {
        hlod_total level = branch->levels[i].total;
        if (level.cost < total->cost || (level.cost == total->cost && level.error < total->error))
            choice = i, *total = level;
    }
    return choice;
}

static hlod_notes *fresh_notes(hlod_tree *tree, const hlod_branch *branch) {
    hlod_notes *notes = &tree->notes[hlod_index(tree, branch)];
    if (notes->solve != tree->solve)
        notes->solve = tree->solve, notes->least = notes->least_below = -1;
    return notes;
}

double hlod_least_cost_below(hlod_tree *tree, hlod_branch *branch) {
    hlod_notes *notes = fresh_notes(tree, branch);
    if (notes->least_below < 0) {
        notes->least_below = hlod_open_branch(tree, branch) ? 0 : INFINITY;
        HLOD_EACH_CHILD(child, tree, branch)
            notes->least_below += hlod_least_cost(tree, child);
    }
    return notes->least_below;
}

double hlod_least_cost(hlod_tree *tree, hlod_branch *branch) {
    hlod_notes *notes = fresh_notes(tree, branch);
    if (notes->least < 0) {
        hlod_total own;
        cheapest_level(branch, &own);
        notes->least =
            branch->floor.cost < own.cost ? fmin(own.cost, hlod_least_cost_below(tree, branch)) : own.cost;
    }
    return notes->least;
}

hlod_total hlod_choose_cheapest(hlod_tree *tree, hlod_branch *branch) {
    hlod_total total;
    branch->choice = cheapest_level(branch, &total);
    if (hlod_least_cost(tree, branch) < total.cost) {
        branch->choice = HLOD_SPLIT;
        total = (hlod_total){0, 0};
        HLOD_EACH_CHILD(child, tree, branch)
            total = hlod_add(total, hlod_choose_cheapest(tree, child));
    }
    return total;
}
