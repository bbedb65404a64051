/* Growing the tree from the scenes as frames open it, and using the memory of what they have left behind
 * again. Room for every node is reserved, but memory that has never been touched is slow to write, so a
 * camera that travels far must not keep taking more. */
#include "runtime/select/selector.h"

#include <string.h>

#define WARM_BRANCHES 32768 /* whose memory is touched at the start. Half are used before any is freed. */
#define IDLE_FRAMES 3       /* for which a branch's children outlast its last opening */
#define SWEEP_RATE 4        /* branches looked at for each that was added */

/* A free block holds the start of the next of its length, plus 1, in its first item. Those of one length are
 * never more than the scenes have, so the pool stays within what was reserved. */
static uint32_t take_branches(hlod_selector *selector, uint32_t count) {
    hlod_pool *pool = &selector->pool;
    if (count > HLOD_LONGEST_BLOCK || !pool->free_branches[count]) {
        /* A method sets its notes on a branch before it reads them, once they have a stamp. */
        memset(selector->tree.notes + pool->branch_count, 0, count * sizeof *selector->tree.notes);
        return (pool->branch_count += count) - count;
    }
    uint32_t first = pool->free_branches[count] - 1;
    pool->free_branches[count] = selector->tree.branches[first].parent;
    return first;
}

static hlod_level *take_levels(hlod_selector *selector, uint32_t count) {
    hlod_pool *pool = &selector->pool;
    if (count > HLOD_LONGEST_BLOCK || !pool->free_levels[count])
        return selector->tree.levels + (pool->level_count += count) - count;
    hlod_level *levels = selector->tree.levels + pool->free_levels[count] - 1;
    pool->free_levels[count] = levels->id;
    return levels;
}

static void add_branch(hlod_selector *selector, uint32_t index, uint32_t parent, uint32_t instance,
                       uint32_t node) {
    const hlod_tables *tables = selector->placements[instance].tables;
    const hlod_node_facts *facts = &tables->nodes[node];
    hlod_level *levels = take_levels(selector, facts->level_count);
    for (uint32_t id = 0; id < facts->level_count; id++)
        levels[id] = (hlod_level){.id = id};
    selector->tree.branches[index] = (hlod_branch){.levels = levels, .parent = parent};
    HLOD_PREFETCH(tables->levels + facts->first_level), HLOD_PREFETCH(tables->nodes + facts->first_child);
    selector->states[index] = (hlod_node_state){
        .facts = *facts, .instance = instance, .levels = tables->levels + facts->first_level, .node = node};
}

void hlod_add_children(hlod_selector *selector, hlod_branch *branch) {
    const hlod_node_state *state = hlod_state_of(selector, branch);
    branch->first_child = take_branches(selector, state->facts.child_count);
    const hlod_tables *tables = hlod_tables_of(selector, state);
    for (uint32_t node = state->facts.first_child; node < state->facts.first_child + state->facts.child_count;
         node++) {
        HLOD_PREFETCH(&tables->nodes[node].is_plain);
        if (!state->is_small)
            HLOD_PREFETCH(tables->scene->nodes[node].min), HLOD_PREFETCH(&tables->scene->nodes[node].max[2]);
    }
    selector->pool.added += state->facts.child_count;
    for (uint32_t i = 0; i < state->facts.child_count; i++)
        add_branch(selector, branch->first_child + i, hlod_index(&selector->tree, branch), state->instance,
                   state->facts.first_child + i);
}

/* Blocks that are too long for the lists stay where they are. */
static bool can_free_children(const hlod_selector *selector, const hlod_branch *branch) {
    uint32_t count = hlod_state_of(selector, branch)->facts.child_count;
    bool can = count <= HLOD_LONGEST_BLOCK;
    for (uint32_t index = branch->first_child; can && index < branch->first_child + count; index++)
        can = !selector->tree.branches[index].first_child &&
              selector->states[index].facts.level_count <= HLOD_LONGEST_BLOCK;
    return can;
}

static void free_children(hlod_selector *selector, hlod_branch *branch) {
    hlod_pool *pool = &selector->pool;
    hlod_branch *children = selector->tree.branches + branch->first_child;
    uint32_t count = hlod_state_of(selector, branch)->facts.child_count;
    for (uint32_t i = count; i--;)
        if (children[i].first_child)
            free_children(selector, &children[i]);
    if (!can_free_children(selector, branch))
        return;
    for (uint32_t i = count; i--;) {
        uint32_t *level_count = &hlod_state_of(selector, &children[i])->facts.level_count;
        if (*level_count) {
            children[i].levels->id = pool->free_levels[*level_count];
            pool->free_levels[*level_count] = (uint32_t)hlod_level_offset(selector, &children[i]) + 1;
        }
        *level_count = 0;
    }
    children->parent = pool->free_branches[count];
    pool->free_branches[count] = branch->first_child + 1;
    branch->first_child = 0;
}

void hlod_sweep(hlod_selector *selector) {
    hlod_pool *pool = &selector->pool;
    uint64_t steps = HLOD_MIN((uint64_t)SWEEP_RATE * pool->added, pool->branch_count);
    pool->added = 0;
    for (; steps && pool->branch_count > WARM_BRANCHES / 2; steps--) {
        pool->hand = pool->hand + 1 < pool->branch_count ? pool->hand + 1 : 1;
        hlod_branch *branch = &selector->tree.branches[pool->hand];
        if (branch->first_child && selector->tree.frame - branch->opened > IDLE_FRAMES)
            free_children(selector, branch);
    }
}

bool hlod_start_tree(hlod_selector *selector, size_t branches, size_t levels) {
    hlod_tree *tree = &selector->tree;
    selector->state_block = hlod_tree_allocate(tree, branches + 1, sizeof *selector->states);
    selector->estimates = hlod_tree_allocate(tree, branches, sizeof *selector->estimates);
    selector->pixel_errors = hlod_tree_allocate(tree, levels, sizeof *selector->pixel_errors);
    selector->plain_errors = hlod_tree_allocate(tree, levels, sizeof *selector->plain_errors);
    if (tree->out_of_memory)
        return false;
    selector->states =
        (void *)((char *)selector->state_block + (0 - (uintptr_t)selector->state_block) % HLOD_CACHE_LINE);
    size_t warm = HLOD_MIN(branches, WARM_BRANCHES);
    memset(tree->branches, 0, warm * sizeof *tree->branches);
    memset(tree->notes, 0, warm * sizeof *tree->notes);
    memset(selector->states, 0, warm * sizeof *selector->states);
    memset(tree->levels, 0, (size_t)((uint64_t)levels * warm / branches) * sizeof *tree->levels);

    uint32_t count = (uint32_t)selector->placement_count;
    tree->branches[0] = (hlod_branch){.levels = tree->levels, .first_child = 1, .parent = HLOD_NONE};
    selector->states->facts.child_count = count;
    take_branches(selector, 1 + count);
    for (uint32_t instance = 0; instance < count; instance++)
        add_branch(selector, 1 + instance, 0, instance, 0);
    return true;
}
