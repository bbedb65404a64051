/* The instances' places and importances. */
#include "runtime/select/selector.h"

#include <string.h>

void hlod_place_box(const hlod_selector *selector, hlod_node_state *state) {
    const hlod_placement *placement = &selector->placements[state->instance];
    state->box =
        hlod_move_box(placement->transform, hlod_node_box(&placement->tables->scene->nodes[state->node]));
    state->radius = vec3_length(state->box.half);
    state->revision = placement->revision;
}

double hlod_world_extent(const hlod_selector *selector) {
    vec3 min = {INFINITY, INFINITY, INFINITY}, max = {-INFINITY, -INFINITY, -INFINITY};
    for (size_t i = 0; i < selector->placement_count; i++) {
        hlod_node_state state = selector->states[1 + i];
        if (!selector->placements[i].shown)
            continue;
        hlod_place_box(selector, &state);
        min = vec3_min(min, vec3_sub(state.box.centre, state.box.half));
        max = vec3_max(max, vec3_add(state.box.centre, state.box.half));
    }
    return min.x <= max.x ? vec3_length(vec3_sub(max, min)) : 0;
}

bool hlod_selector_move(hlod_selector *selector, uint32_t instance, const double *transform) {
    static const double identity[12] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0};
    if (instance >= selector->placement_count)
        return false;
    hlod_placement *placement = &selector->placements[instance];
    transform = transform ? transform : identity;
    bool same = placement->revision > 0;
    for (int i = 0; i < 12; i++) {
        if (!(fabs(transform[i]) < 1e30))
            return false;
        same &= transform[i] == placement->transform[i];
    }
    if (!same) {
        memcpy(placement->transform, transform, sizeof identity);
        placement->stretch = hlod_greatest_stretch(transform);
        placement->roughness_scale = placement->is_annotated ? 1 : placement->stretch;
        placement->revision++;
        selector->moved = true;
    }
    return true;
}

bool hlod_selector_show(hlod_selector *selector, uint32_t instance, bool shown) {
    if (instance >= selector->placement_count)
        return false;
    selector->changed |= selector->placements[instance].shown != shown;
    selector->placements[instance].shown = shown;
    return true;
}

static void index_importances(hlod_placement *placement) {
    const hlod_scene *scene = placement->tables->scene;
    const hlod_scene_info *info = hlod_get_info(scene);
    for (uint32_t i = 0; i < info->object_count; i++) {
        placement->object_importances[i] = hlod_get_object(scene, i)->importance;
        placement->first_memberships[i] = HLOD_NONE;
    }
    uint32_t count = 0;
    for (uint32_t i = 0; i < info->node_count; i++) {
        const hlod_node *node = hlod_get_node(scene, i);
        placement->node_importances[i] = node->importance;
        for (uint32_t k = 0; k < node->object_count; k++) {
            uint32_t *first = &placement->first_memberships[node->objects[k]];
            placement->memberships[count] = (hlod_membership){i, *first};
            *first = count++;
        }
    }
    placement->has_importances = true;
}

/* A node is as important as its most important part. */
static void spread_importance(hlod_placement *placement, uint32_t index) {
    while (index != HLOD_NONE) {
        const hlod_node *node = hlod_get_node(placement->tables->scene, index);
        float most = 0;
        for (uint32_t i = 0; i < node->object_count; i++)
            most = fmaxf(most, placement->object_importances[node->objects[i]]);
        for (uint32_t i = 0; i < node->child_count; i++)
            most = fmaxf(most, placement->node_importances[node->first_child + i]);
        placement->node_importances[index] = most;
        index = node->parent;
    }
}

bool hlod_selector_set_importance(hlod_selector *selector, uint32_t instance, uint32_t object,
                                  float importance) {
    if (instance >= selector->placement_count || !(importance >= 0 && isfinite(importance)))
        return false;
    hlod_placement *placement = &selector->placements[instance];
    float *value = &placement->importance;
    if (object != HLOD_NONE) {
        if (object >= hlod_get_info(placement->tables->scene)->object_count)
            return false;
        if (!placement->has_importances)
            index_importances(placement);
        value = &placement->object_importances[object];
    }
    if (*value == importance)
        return true;
    *value = importance;
    if (object != HLOD_NONE)
        for (uint32_t at = placement->first_memberships[object]; at != HLOD_NONE;
             at = placement->memberships[at].next)
            spread_importance(placement, placement->memberships[at].node);
    selector->changed = true;
    return true;
}
