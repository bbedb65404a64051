/* Threads take the leaves in depth-first order, and whichever finishes a group's last child builds the group.
 * So no thread waits for another, and few summaries are alive at once. */
#include "builder/schedule/cells.h"

#include "builder/scene/images.h"
#include "builder/schedule/crowds.h"

#include <stdlib.h>
#include <string.h>

/* For the atlases and crops that a node has in hand. The limit leaves that much over for one node, so it only
 * keeps others from running beside it. */
#define IMAGE_BYTES (48u << 20)

typedef struct scheduler {
    hlod_cells *cells;
    hlod_node_builder builder;
    _Atomic uint32_t *waits; /* each node: for how many children, and for its turn if it is in `turns` */
    uint32_t *turns;
    /* Each thread has its share of memory. A node that needs more waits for the shares of others. */
    pthread_mutex_t lock, queue;
    pthread_cond_t freed;
    uint64_t memory, memory_left;
} scheduler;

static void take_memory(scheduler *work, uint64_t bytes) {
    pthread_mutex_lock(&work->queue); /* smaller nodes must not overtake a large one for ever */
    pthread_mutex_lock(&work->lock);
    while (work->memory_left < bytes)
        pthread_cond_wait(&work->freed, &work->lock);
    work->memory_left -= bytes;
    pthread_mutex_unlock(&work->lock);
    pthread_mutex_unlock(&work->queue);
}

static void give_memory(scheduler *work, uint64_t bytes) {
    pthread_mutex_lock(&work->lock);
    work->memory_left += bytes;
    pthread_cond_signal(&work->freed);
    pthread_mutex_unlock(&work->lock);
}

/* A cell's file needs the summaries of its topmost nodes, and may be written after their parents are built.
 */
static void release_children(const hlod_cells *cells, uint32_t index) {
    uint32_t children[HLOD_MOST_CHILDREN];
    hlod_plan_children(cells->plan, index, children);
    for (uint32_t c = 0; c < cells->plan->nodes[index].child_count; c++)
        if (!cells->folder || cells->cell_of[children[c]] == cells->cell_of[index])
            hlod_node_result_release(cells->session->store, &cells->results[children[c]], HLOD_RESULT_PINS);
}

/* A node that needs more than all threads have may borrow what is left of the workspace's allowance. */
static bool build_within_limit(scheduler *work, uint32_t index, hlod_error *error) {
    hlod_session *session = work->cells->session;
    uint64_t needed = hlod_node_memory(&work->builder, index);
    uint64_t own = HLOD_MIN(needed + (work->cells->plan->texture_count ? IMAGE_BYTES : 0), work->memory);
    take_memory(work, own);
    bool borrows = needed > own && hlod_workspace_charge(session->workspace, needed - own);
    bool ok = needed <= own || borrows ||
              hlod_session_require(session, hlod_plan_memory(work->cells->plan) + needed, error);
    if (needed > session->thread_memory)
        hlod_trim_heap();
    ok = ok && hlod_build_node(&work->builder, index, error);
    if (needed > session->thread_memory)
        hlod_trim_heap();
    hlod_workspace_refund(session->workspace, borrows ? needed - own : 0);
    give_memory(work, own);
    return ok;
}

static bool build(scheduler *work, uint32_t index, hlod_error *error) {
    hlod_cells *cells = work->cells;
    if (!build_within_limit(work, index, error))
        return false;
    release_children(cells, index);
    uint32_t cell = cells->cell_of[index];
    if (cells->folder && cell != HLOD_NONE && !--cells->cells[cell].left &&
        !hlod_save_cell(cells, cell, error))
        return false;
    return hlod_session_advance(cells->session, hlod_node_cost(&cells->plan->nodes[index]), error);
}

static bool take_turn(void *context, size_t turn, hlod_error *error) {
    scheduler *work = context;
    const hlod_cells *cells = work->cells;
    for (uint32_t index = work->turns[turn];
         index != HLOD_NONE && cells->wanted[index] && !--work->waits[index];
         index = cells->plan->nodes[index].parent)
        if (!build(work, index, error))
            return false;
    return true;
}

static bool build_range(scheduler *work, uint32_t begin, uint32_t end, hlod_error *error) {
    const hlod_cells *cells = work->cells;
    const hlod_plan_node *nodes = cells->plan->nodes;
    size_t count = 0;
    for (uint32_t i = begin; i < end; i++) {
        if (!cells->wanted[i])
            continue;
        if (nodes[i].parent != HLOD_NONE)
            work->waits[nodes[i].parent]++;
        if (!work->waits[i])
            work->waits[work->turns[count++] = i] = 1;
    }
    /* The last groups are held back until the leaves run out, so that every thread has one to build then. */
    size_t most = count + hlod_pool_threads(cells->session->pool);
    for (uint32_t i = end; i-- > begin && count < most;)
        if (cells->wanted[i] && nodes[i].child_count && i - nodes[i].first == nodes[i].child_count &&
            cells->wanted[i - 1])
            work->waits[work->turns[count++] = i]++;
    return hlod_session_for(cells->session, count, take_turn, work, error);
}

static bool staff(const hlod_cells *cells, hlod_error *error) {
    const hlod_plan *plan = cells->plan;
    uint64_t leaf = 0, group = 0;
    for (const hlod_plan_node *node = plan->nodes; node < plan->nodes + plan->node_count; node++)
        if (hlod_is_leaf(node))
            leaf = HLOD_MAX(leaf, node->triangles);
        else
            group = HLOD_MAX(group, node->triangles);
    uint64_t tables = hlod_plan_memory(plan);
    return hlod_session_require(cells->session, tables + hlod_root_memory((uint32_t)leaf, group), error) &&
           hlod_session_staff(cells->session, tables, hlod_usual_node_memory((uint32_t)leaf, group), error);
}

static bool build_all(scheduler *work, hlod_error *error) {
    hlod_session *session = work->cells->session;
    const hlod_plan *plan = work->cells->plan;
    work->memory = work->memory_left = session->thread_memory * hlod_pool_threads(session->pool);
    hlod_texture_store *textures = hlod_open_plan_images(session, plan, NULL, error);
    if (!textures)
        return false;
    hlod_material_facts *facts = calloc(plan->material_count + 1, sizeof *facts);
    work->builder.context = (hlod_node_context){.materials = plan->materials,
                                                .facts = facts,
                                                .textures = plan->textures,
                                                .material_count = plan->material_count,
                                                .texture_store = textures,
                                                .pool = session->pool,
                                                .level_step = plan->settings.level_step,
                                                .max_atlas = plan->settings.max_atlas,
                                                .preserve_topology = plan->settings.preserve_topology,
                                                .keep_textures = plan->settings.keep_textures,
                                                .lock_border = plan->settings.lock_border,
                                                .morph = plan->settings.morph,
                                                .no_pictures = plan->settings.no_pictures,
                                                .unlit = plan->settings.unlit,
                                                .source_has_normals = plan->settings.source_has_normals};
    /* Instances need their prototypes, which come before the scene's own nodes. */
    uint32_t scene = hlod_plan_root(plan)->first;
    hlod_arena arena = {0};
    bool ok = ((facts && hlod_study_materials(&work->builder.context, plan->cut, facts)) ||
               HLOD_OUT_OF_MEMORY(error)) &&
              hlod_count_copies(&work->builder, &arena, error) && build_range(work, 0, scene, error) &&
              hlod_find_crowds(&work->builder, &arena, error) &&
              build_range(work, scene, plan->node_count, error);
    hlod_arena_free(&arena);
    free(facts);
    hlod_texture_store_destroy(textures);
    return ok;
}

bool hlod_build_wanted(hlod_cells *cells, double end, hlod_error *error) {
    const hlod_plan *plan = cells->plan;
    double cost = 0;
    for (uint32_t i = 0; i < plan->node_count; i++)
        cost += cells->wanted[i] ? hlod_node_cost(&plan->nodes[i]) : 0;
    hlod_session_begin(cells->session, HLOD_STAGE_SIMPLIFY, end, cost);
    if (!memchr(cells->wanted, true, plan->node_count))
        return true;
    scheduler work = {.cells = cells,
                      .builder = {cells->session, cells->plan, .results = cells->results},
                      .waits = calloc(plan->node_count + 1, sizeof *work.waits),
                      .turns = calloc(plan->node_count + 1, sizeof *work.turns)};
    pthread_mutex_init(&work.lock, NULL);
    pthread_mutex_init(&work.queue, NULL);
    pthread_cond_init(&work.freed, NULL);
    bool ok =
        work.waits && work.turns ? staff(cells, error) && build_all(&work, error) : HLOD_OUT_OF_MEMORY(error);
    pthread_cond_destroy(&work.freed);
    pthread_mutex_destroy(&work.queue);
    pthread_mutex_destroy(&work.lock);
    free(work.waits);
    free(work.turns);
    return ok;
}
