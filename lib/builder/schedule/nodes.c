#include "builder/schedule/nodes.h"

#include "builder/partition/finish.h"
#include "builder/partition/level_packs.h"
#include "builder/scene/hash.h"
#include "builder/schedule/crowds.h"
#include "builder/schedule/morphs.h"

#include <stdlib.h>

enum {
    FINISH_BYTES_A_TRIANGLE = 200,
    USUAL_SUMMARY_BYTES = 512 << 10,
    TOP_SUMMARY_BYTES = 1 << 20,
    SUMMARY_BYTES_A_TRIANGLE = 200,
    ROOT_BYTES = 16 << 20 /* the root has a longer chain, and finishes more of its levels at once */
};

void hlod_node_result_release(hlod_store *store, hlod_node_result *result, hlod_result_part from) {
    for (unsigned part = from; part < HLOD_RESULT_PARTS; part++)
        hlod_store_release(store, &result->parts[part]);
}

static const hlod_blob *summary_of(const hlod_node_builder *builder, uint32_t index) {
    const hlod_plan_node *node = &builder->plan->nodes[index];
    return &builder->results[hlod_is_instance(node) ? node->prototype : index].parts[HLOD_RESULT_SUMMARY];
}

static uint64_t leaf_memory(uint32_t triangles) {
    return hlod_leaf_memory(triangles) + (uint64_t)triangles * FINISH_BYTES_A_TRIANGLE;
}

static uint64_t expected_memory(uint32_t leaf_triangles, uint64_t group_triangles, uint64_t summary_bytes) {
    uint64_t summaries =
        HLOD_MIN(group_triangles * SUMMARY_BYTES_A_TRIANGLE, HLOD_MOST_CHILDREN * summary_bytes);
    uint64_t leaf = leaf_memory(leaf_triangles), group = summaries ? hlod_group_memory(summaries) : 0;
    return HLOD_MAX(leaf, group);
}

uint64_t hlod_usual_node_memory(uint32_t leaf_triangles, uint64_t group_triangles) {
    return expected_memory(leaf_triangles, group_triangles, USUAL_SUMMARY_BYTES);
}

uint64_t hlod_root_memory(uint32_t leaf_triangles, uint64_t group_triangles) {
    return expected_memory(leaf_triangles, group_triangles, TOP_SUMMARY_BYTES) + ROOT_BYTES;
}

uint64_t hlod_node_memory(const hlod_node_builder *builder, uint32_t index) {
    const hlod_plan_node *node = &builder->plan->nodes[index];
    uint64_t extra = node == hlod_plan_root(builder->plan) ? ROOT_BYTES : 0;
    extra += node->artist_triangles ? leaf_memory(node->artist_triangles) : 0;
    if (hlod_is_leaf(node))
        return leaf_memory((uint32_t)node->triangles) + extra;
    if (node->locked || hlod_is_instance(node))
        return 0;
    uint32_t children[HLOD_MOST_CHILDREN];
    hlod_plan_children(builder->plan, index, children);
    uint64_t summaries = 0, pins = 0;
    for (uint32_t c = 0; c < node->child_count; c++) {
        summaries += summary_of(builder, children[c])->size;
        pins += builder->results[children[c]].parts[HLOD_RESULT_PINS].size;
    }
    return hlod_group_memory(summaries) + 3 * pins + extra;
}

/* A prototype is built for the place that one of its instances has in the scene. Locked groups have no
 * impostors, so the node below one is the coarsest that there is of its part, and counts as a root. */
static hlod_node_job describe_job(const hlod_plan *plan, uint32_t index, bool has_pins) {
    const hlod_plan_node *nodes = plan->nodes, *node = &nodes[index];
    hlod_node_job job = {.sibling_count = 1,
                         .source_bytes = node->source_bytes,
                         .is_terrain = plan->settings.is_terrain,
                         .is_object = node->is_object,
                         .locked = node->locked};
    for (const hlod_plan_node *at = node; at != hlod_plan_root(plan);) {
        if (at->parent == HLOD_NONE) {
            at = &nodes[at->first_instance];
            has_pins = true;
            continue;
        }
        at = &nodes[at->parent];
        if (at->locked && (job.depth || !has_pins))
            break;
        if (!job.depth++)
            job.sibling_count = at->child_count;
    }
    return job;
}

static int compare_pins(const void *left, const void *right) {
    const hlod_pin *a = left, *b = right;
    int order = hlod_compare_positions(&a->at, &b->at);
    uint64_t first = (uint64_t)a->first << 32 | a->last, second = (uint64_t)b->first << 32 | b->last;
    if (!order && first == second)
        return (a->reach > b->reach) - (a->reach < b->reach);
    return order ? order : (first > second) - (first < second);
}

/* Keeps, once each, the pins that reach outside a node. */
static void keep_outward(const hlod_plan *plan, uint32_t index, hlod_pins *pins) {
    size_t outward = 0;
    for (size_t i = 0; i < pins->count; i++)
        if (pins->items[i].first < plan->nodes[index].first || pins->items[i].last > index)
            pins->items[outward++] = pins->items[i];
    if (outward)
        qsort(pins->items, outward, sizeof *pins->items, compare_pins);
    pins->count = 0;
    for (size_t i = 0; i < outward; i++)
        if (!pins->count || compare_pins(&pins->items[i], &pins->items[pins->count - 1]))
            pins->items[pins->count++] = pins->items[i];
}

/* One node on its way. */
typedef struct node_work {
    const hlod_node_builder *builder;
    hlod_store *store;
    uint32_t index;
    hlod_arena arena;
    hlod_pins pins;
    const hlod_near_seam *near_seams;
    size_t near_seam_count;
    hlod_node_job job;
    hlod_built_node built;
} node_work;

/* Lists the near seams among the pins as they stand. */
static bool list_near_seams(node_work *work, hlod_error *error) {
    hlod_near_seam *seams = HLOD_RESERVE_IN(&work->arena, hlod_near_seam, work->pins.count);
    work->near_seams = seams;
    for (size_t i = 0; seams && i < work->pins.count; i++)
        if (work->pins.items[i].reach > 0)
            seams[work->near_seam_count++] =
                (hlod_near_seam){work->pins.items[i].at, work->pins.items[i].reach};
    return seams || HLOD_OUT_OF_MEMORY(error);
}

static bool prepare_job(node_work *work, hlod_error *error) {
    const hlod_pin *pins = work->pins.items;
    vec3 *positions = HLOD_RESERVE_IN(&work->arena, vec3, work->pins.count);
    if (!positions)
        return HLOD_OUT_OF_MEMORY(error);
    hlod_node_job *job = &work->job;
    *job = describe_job(work->builder->plan, work->index, work->pins.count);
    job->copies = work->builder->copies[work->index];
    job->pins = positions, job->near_seams = work->near_seams, job->near_seam_count = work->near_seam_count;
    /* Equal positions are neighbours in the list. */
    for (int locked = 1; locked >= 0; locked--) {
        for (size_t i = 0; pins && i < work->pins.count; i++)
            if ((pins[i].last == HLOD_NONE) == locked &&
                !(job->pin_count && hlod_same_position(pins[i].at, positions[job->pin_count - 1])))
                positions[job->pin_count++] = pins[i].at;
        job->locked_pins = locked ? job->pin_count : job->locked_pins;
    }
    return hlod_finish_levels(work->store, work->builder->plan, work->index, &work->arena,
                              &job->artist_levels, &job->artist_level_count, error);
}

static bool build_leaf(node_work *work, hlod_error *error) {
    hlod_leaf_source source;
    return hlod_finish_leaf(work->store, &work->builder->plan->inputs[work->index], &work->arena, &source,
                            &work->pins, error) &&
           list_near_seams(work, error) && prepare_job(work, error) &&
           hlod_build_leaf(&work->builder->context, &work->job, &source, &work->built, error);
}

static bool pin_instance(node_work *work, hlod_error *error) {
    const hlod_pile *pile = &work->builder->plan->inputs[work->index].seams;
    size_t count = pile->bytes / sizeof(hlod_seam);
    hlod_seam *seams = HLOD_RESERVE_IN(&work->arena, hlod_seam, count);
    if (!seams || !HLOD_RESERVE(work->pins, count))
        return HLOD_OUT_OF_MEMORY(error);
    if (!hlod_pile_read(work->store, pile, seams, error))
        return false;
    for (size_t i = 0; i < count; i++)
        work->pins.items[work->pins.count++] = seams[i].pin;
    keep_outward(work->builder->plan, work->index, &work->pins);
    return true;
}

static bool add_child(node_work *work, uint32_t index, hlod_node_child *child, hlod_error *error) {
    const hlod_plan *plan = work->builder->plan;
    const hlod_blob *summary = summary_of(work->builder, index);
    const hlod_blob *pins = &work->builder->results[index].parts[HLOD_RESULT_PINS];
    *child =
        (hlod_node_child){hlod_store_view(work->store, summary, &work->arena, error), summary->size, NULL};
    if (hlod_is_instance(&plan->nodes[index]))
        child->transform = plan->transforms[plan->nodes[index].transform].m;
    size_t before = work->pins.count, count = before + pins->size / sizeof(hlod_pin);
    if (!HLOD_RESERVE(work->pins, count + 1))
        return HLOD_OUT_OF_MEMORY(error);
    work->pins.count = count;
    return child->summary &&
           hlod_store_read(work->store, pins, 0, pins->size, work->pins.items + before, error);
}

static bool build_group(node_work *work, hlod_error *error) {
    const hlod_plan *plan = work->builder->plan;
    if (work->builder->crowds && work->builder->crowds[work->index])
        return prepare_job(work, error) &&
               hlod_build_crowd_node(work->builder, work->index, &work->job, &work->built, error);
    uint32_t indices[HLOD_MOST_CHILDREN], count = plan->nodes[work->index].child_count;
    hlod_node_child children[HLOD_MOST_CHILDREN];
    hlod_plan_children(plan, work->index, indices);
    for (uint32_t c = 0; c < count; c++)
        if (!add_child(work, indices[c], &children[c], error))
            return false;
    if (!list_near_seams(work, error))
        return false;
    keep_outward(plan, work->index, &work->pins);
    return prepare_job(work, error) &&
           hlod_build_group(&work->builder->context, &work->job, children, count, &work->built, error);
}

static bool keep_impostors(node_work *work, hlod_node_result *result, hlod_error *error) {
    return hlod_store_adopt(work->store, &work->built.record, &result->parts[HLOD_RESULT_RECORD], error) &&
           hlod_store_adopt(work->store, &work->built.data, &result->parts[HLOD_RESULT_DATA], error) &&
           hlod_store_adopt(work->store, &work->built.summary, &result->parts[HLOD_RESULT_SUMMARY], error);
}

bool hlod_build_node(const hlod_node_builder *builder, uint32_t index, hlod_error *error) {
    const hlod_plan_node *node = &builder->plan->nodes[index];
    if (node->child_count && node->locked)
        return true;
    hlod_node_result *result = &builder->results[index];
    node_work work = {.builder = builder, .store = builder->session->store, .index = index};
    bool ok = hlod_is_instance(node) ? pin_instance(&work, error)
              : node->child_count    ? build_group(&work, error)
                                     : build_leaf(&work, error);
    hlod_arena_free(&work.arena);
    hlod_plan_input_release(work.store, &builder->plan->inputs[index]);
    ok = ok && (hlod_is_instance(node) || keep_impostors(&work, result, error)) &&
         hlod_store_put(work.store, work.pins.items, work.pins.count * sizeof(hlod_pin),
                        &result->parts[HLOD_RESULT_PINS], error);
    hlod_built_node_free(&work.built);
    free(work.pins.items);
    return ok && (!builder->context.morph || hlod_is_instance(node) ||
                  hlod_morph_built_node(builder, index, hlod_node_memory(builder, index), error));
}
