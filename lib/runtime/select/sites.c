/* Growing the tree from the scenes, and keeping it up to date with their places and importances. */
#include "runtime/select/selector.h"

#include <string.h>

static void plant(hlod_selector *selector, uint32_t parent, uint32_t instance, uint32_t node_index) {
    const hlod_outline *outline = selector->placements[instance].outline;
    const hlod_node *node = hlod_get_node(outline->scene, node_index);
    hlod_tree *tree = &selector->tree;
    uint32_t index = selector->branch_count++;
    tree->branches[index] = (hlod_branch){.levels = tree->levels + selector->level_count, .parent = parent};
    tree->notes[index] = (hlod_notes){0};
    selector->sites[index] = (hlod_site){.prospect = outline->prospects[node_index],
                                         .instance = instance,
                                         .node = node_index,
                                         .first_impostor = node->first_impostor,
                                         .first_picture = node->first_picture,
                                         .picture_count = node->picture_count,
                                         .impostor_count = node->picture_count + node->impostor_count,
                                         .child_count = node->child_count};
    for (uint32_t id = 0; id < selector->sites[index].impostor_count; id++) {
        uint32_t i = hlod_impostor_at(&selector->sites[index], id);
        const hlod_impostor *impostor = hlod_get_impostor(outline->scene, i);
        tree->levels[selector->level_count] = (hlod_level){.id = id};
        selector->shapes[selector->level_count++] =
            (hlod_shape){{impostor->triangles, impostor->vertices, impostor->draws},
                         impostor->distance,
                         impostor->blur,
                         outline->roughnesses[i],
                         id + impostor->sharpest - i,
                         .payload = impostor->payload};
    }
}

void hlod_plant_root(hlod_selector *selector) {
    hlod_tree *tree = &selector->tree;
    uint32_t count = (uint32_t)selector->placement_count;
    tree->branches[0] = (hlod_branch){.levels = tree->levels, .first_child = 1, .parent = HLOD_NONE};
    tree->notes[0] = (hlod_notes){0};
    selector->sites[0] = (hlod_site){.child_count = count};
    selector->branch_count = 1;
    for (uint32_t instance = 0; instance < count; instance++)
        plant(selector, 0, instance, 0);
}

void hlod_plant_children(hlod_selector *selector, hlod_branch *branch) {
    const hlod_site *site = hlod_site_of(selector, branch);
    const hlod_node *node = hlod_get_node(selector->placements[site->instance].outline->scene, site->node);
    branch->first_child = selector->branch_count;
    for (uint32_t i = 0; i < node->child_count; i++)
        plant(selector, hlod_index(&selector->tree, branch), site->instance, node->first_child + i);
}

void hlod_place_site(const hlod_selector *selector, hlod_site *site) {
    const hlod_placement *placement = &selector->placements[site->instance];
    const hlod_node *node = hlod_get_node(placement->outline->scene, site->node);
    hlod_box box = hlod_move_box(placement->transform, hlod_node_box(node));
    site->centre = box.centre, site->half = box.half;
    site->area = (float)fmin(node->area * placement->stretch * placement->stretch, 1e38);
    float importance =
        placement->has_importances ? placement->node_importances[site->node] : node->importance;
    site->importance = importance;
    site->revision = placement->revision;
}

double hlod_world_extent(const hlod_selector *selector) {
    vec3 min = {INFINITY, INFINITY, INFINITY}, max = {-INFINITY, -INFINITY, -INFINITY};
    for (size_t i = 0; i < selector->placement_count; i++) {
        hlod_site site = selector->sites[1 + i];
        if (!selector->placements[i].shown)
            continue;
        hlod_place_site(selector, &site);
        min = vec3_min(min, vec3_sub(site.centre, site.half));
        max = vec3_max(max, vec3_add(site.centre, site.half));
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
    const hlod_scene *scene = placement->outline->scene;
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
        const hlod_node *node = hlod_get_node(placement->outline->scene, index);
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
        if (object >= hlod_get_info(placement->outline->scene)->object_count)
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
    placement->revision++;
    selector->changed = true;
    return true;
}
