/* Making, configuring and destroying a selector. */
#include "runtime/select/selector.h"
#include "base/error.h"
#include "runtime/select/levels.h"

#define MOST_ITEMS 0x7fffffffu /* branches, and levels, of all instances together */
#define EXACT_EFFORT 32

static bool is_share(double value) {
    return value >= 0 && value <= 1;
}

static bool read_options(const hlod_selector_options *given, hlod_selector_options *options,
                         hlod_error *error) {
    *options = hlod_default_selector_options();
    if (!hlod_read_options(options, sizeof *options, given,
                           offsetof(hlod_selector_options, residency_user) + sizeof(void *),
                           "hlod_selector_options", error))
        return false;
    if (!hlod_method_strategy(options->method))
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "there is no selection method %d", (int)options->method);
    if (!is_share(options->hysteresis) || options->hysteresis == 1)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "hysteresis must be at least 0 and under 1");
    if (!is_share(options->gap) || !is_share(options->focus) || !is_share(options->motion) ||
        !is_share(options->occlusion))
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "gap, focus, motion and occlusion must be from 0 to 1");
    const hlod_cost_model *model = &options->cost_model;
    const double weights[] = {model->frame, model->triangle, model->vertex, model->draw, model->pixel};
    for (size_t i = 0; i < sizeof weights / sizeof *weights; i++)
        if (!(weights[i] >= 0 && weights[i] < 1e12))
            return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "the cost model's weights must be from 0 to 1e12");
    return true;
}

static bool same_model(const hlod_cost_model *a, const hlod_cost_model *b) {
    return a->frame == b->frame && a->triangle == b->triangle && a->vertex == b->vertex &&
           a->draw == b->draw && a->pixel == b->pixel;
}

bool hlod_selector_configure(hlod_selector *selector, const hlod_selector_options *options,
                             hlod_error *error) {
    hlod_selector_options next;
    if (!read_options(options, &next, error))
        return false;
    const hlod_selector_options *last = &selector->options;
    if (!same_model(&next.cost_model, &last->cost_model)) {
        selector->time_factor = selector->measured_factor = 1;
        selector->cut.milliseconds = 0; /* the last cut's time says nothing of the new model */
        selector->changed = true;
    }
    selector->changed |= selector->strategy != hlod_method_strategy(next.method) || next.gap != last->gap ||
                         next.hysteresis != last->hysteresis || next.focus != last->focus ||
                         next.motion != last->motion || next.occlusion != last->occlusion ||
                         next.occluded != last->occluded || next.residency != last->residency;
    if (last->residency && !next.residency)
        hlod_restore_levels(selector);
    selector->options = next;
    selector->strategy = hlod_method_strategy(next.method);
    selector->tree.gap = next.gap;
    selector->tree.work_limit = next.work_limit;
    return true;
}

static const hlod_tables *find_tables(hlod_selector *selector, const hlod_scene *scene) {
    for (size_t i = selector->scene_count; i--;)
        if (selector->scene_tables[i].scene == scene)
            return &selector->scene_tables[i];
    hlod_tables *tables = &selector->scene_tables[selector->scene_count++];
    return hlod_make_tables(&selector->tree, scene, tables) ? tables : NULL;
}

static bool add_instance(hlod_selector *selector, const hlod_instance *instance, hlod_error *error) {
    hlod_tree *tree = &selector->tree;
    uint32_t index = (uint32_t)selector->placement_count;
    if (!instance->scene)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "instance %u has no scene", index);
    const hlod_tables *tables = find_tables(selector, instance->scene);
    if (!tables)
        return HLOD_OUT_OF_MEMORY(error);
    tree->depth = HLOD_MAX(tree->depth, tables->depth + 1);
    const hlod_scene_info *info = hlod_get_info(instance->scene);
    selector->placements[selector->placement_count++] = (hlod_placement){
        .tables = tables,
        .is_annotated = instance->scene->annotations != NULL,
        .shown = true,
        .importance = 1,
        .object_importances = hlod_tree_allocate(tree, info->object_count, sizeof(float)),
        .node_importances = hlod_tree_allocate(tree, info->node_count, sizeof(float)),
        .first_memberships = hlod_tree_allocate(tree, info->object_count, sizeof(uint32_t)),
        .memberships = hlod_tree_allocate(tree, tables->memberships, sizeof(hlod_membership))};
    if (!hlod_selector_move(selector, index, instance->transform))
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "the transform of instance %u is not finite", index);
    return true;
}

static bool reserve(hlod_selector *selector, hlod_error *error) {
    hlod_tree *tree = &selector->tree;
    uint64_t branches = 1, levels = 0;
    for (size_t i = 0; i < selector->placement_count; i++) {
        const hlod_scene_info *info = hlod_get_info(selector->placements[i].tables->scene);
        branches += info->node_count;
        levels += info->impostor_count;
    }
    if (branches > MOST_ITEMS || levels > MOST_ITEMS || branches + 2 * levels > SIZE_MAX / 2)
        return HLOD_FAIL(error, HLOD_ERROR_LIMIT,
                         "the instances have too many nodes or impostors for one selector");
    hlod_tree_reserve(tree, branches, levels,
                      selector->options.method == HLOD_METHOD_EXACT ? EXACT_EFFORT : 1);
    selector->depth.nearness = hlod_tree_allocate(tree, HLOD_DEPTH_FLOATS, sizeof(float));
    selector->wants = hlod_tree_allocate(tree, levels, sizeof(hlod_want));
    selector->impostors = hlod_tree_allocate(tree, branches, sizeof(uint32_t));
    selector->instances = hlod_tree_allocate(tree, branches, sizeof(uint32_t));
    selector->entered = hlod_tree_allocate(tree, branches, sizeof(hlod_pick));
    selector->left = hlod_tree_allocate(tree, branches, sizeof(hlod_pick));
    selector->chosen = hlod_tree_allocate(tree, branches, sizeof(hlod_pick));
    selector->last_chosen = hlod_tree_allocate(tree, branches, sizeof(hlod_pick));
    return hlod_start_tree(selector, branches, levels) || HLOD_OUT_OF_MEMORY(error);
}

static bool set_up(hlod_selector *selector, const hlod_instance *instances, size_t count, hlod_error *error) {
    if (count > MOST_ITEMS || (count && !instances))
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "the list of instances is missing or too long");
    selector->scene_tables = hlod_tree_allocate(&selector->tree, count, sizeof(hlod_tables));
    selector->placements = hlod_tree_allocate(&selector->tree, count, sizeof(hlod_placement));
    if (!selector->scene_tables || !selector->placements)
        return HLOD_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        if (!add_instance(selector, &instances[i], error))
            return false;
    return reserve(selector, error);
}

hlod_selector *hlod_selector_create_instances(const hlod_instance *instances, size_t count,
                                              const hlod_selector_options *options, hlod_error *error) {
    hlod_selector_options read;
    if (!read_options(options, &read, error))
        return NULL;
    if (!read.allocator.allocate && count && instances && instances->scene)
        read.allocator = instances->scene->heap.allocator;
    hlod_tree tree = {.allocator = read.allocator, .open = hlod_weigh_children, .tolerance = -1};
    hlod_selector *selector = hlod_tree_allocate(&tree, 1, sizeof *selector);
    if (!selector) {
        (void)HLOD_OUT_OF_MEMORY(error);
        return NULL;
    }
    *selector = (hlod_selector){.tree = tree,
                                .lens = {.projection = HLOD_OVERVIEW},
                                .limit_weights = {0.5, 0.5, 0.5},
                                .joint_limit = 1,
                                .time_factor = 1,
                                .measured_factor = 1,
                                .cut_time_factor = 1};
    if (hlod_selector_configure(selector, options, error) && set_up(selector, instances, count, error))
        return selector;
    hlod_selector_destroy(selector);
    return NULL;
}

hlod_selector *hlod_selector_create(const hlod_scene *scene, const hlod_selector_options *options,
                                    hlod_error *error) {
    hlod_instance instance = {scene, NULL};
    return hlod_selector_create_instances(&instance, 1, options, error);
}

void hlod_selector_destroy(hlod_selector *selector) {
    if (!selector)
        return;
    hlod_tree tree = selector->tree;
    for (size_t i = 0; i < selector->scene_count; i++)
        hlod_release_tables(&tree.allocator, &selector->scene_tables[i]);
    for (size_t i = 0; i < selector->placement_count; i++) {
        hlod_release(&tree.allocator, selector->placements[i].object_importances);
        hlod_release(&tree.allocator, selector->placements[i].node_importances);
        hlod_release(&tree.allocator, selector->placements[i].first_memberships);
        hlod_release(&tree.allocator, selector->placements[i].memberships);
    }
    void *blocks[] = {selector->scene_tables, selector->placements,     selector->state_block,
                      selector->estimates,    selector->pixel_errors,   selector->plain_errors,
                      selector->wants,        selector->impostors,      selector->instances,
                      selector->entered,      selector->left,           selector->chosen,
                      selector->last_chosen,  selector->depth.nearness, selector};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        hlod_release(&tree.allocator, blocks[i]);
    hlod_tree_release(&tree);
}
