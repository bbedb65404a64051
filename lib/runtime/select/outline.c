/* What is worked out once for a scene, so that a frame can tell that a node is not worth opening without
 * looking below it. */
#include "runtime/load/scene.h"
#include "runtime/select/selector.h"

#define MOST_ROUNDS 6

static vec3 counts_of(const hlod_impostor *impostor) {
    return (vec3){impostor->triangles, impostor->vertices, impostor->draws};
}

/* Costs are triangles here, and errors are those of a node that is all seen at one scale, for a unit of
 * weight. */
static hlod_total level_total(const hlod_outline *outline, const hlod_node *node, uint32_t impostor) {
    return (hlod_total){outline->scene->impostors[impostor].triangles,
                        (double)node->area * node->importance * outline->roughnesses[impostor]};
}

static hlod_total price_children(const hlod_outline *outline, const hlod_node *node, double price) {
    hlod_total sum = {0, 0};
    for (uint32_t index = node->first_child; index < node->first_child + node->child_count; index++) {
        const hlod_node *child = &outline->scene->nodes[index];
        const hlod_prospect *prospect = &outline->prospects[index];
        hlod_total best = child->child_count && price < prospect->opening_price
                              ? price_children(outline, child, price)
                              : hlod_no_cut;
        for (uint32_t i = 0; i < child->impostor_count; i++) {
            hlod_total level = level_total(outline, child, child->first_impostor + i);
            if (level.error + price * level.cost < best.error + price * best.cost)
                best = level;
        }
        sum = hlod_add(sum, best);
    }
    return sum;
}

/* A close upper bound on the relative value of any cut of the children against the node's finest level, by
 * Dinkelbach's method: the best cut at one price gives the next. Infinite unless every such cut has more of
 * each count. */
static float find_opening_price(const hlod_outline *outline, const hlod_node *node, vec3 least_below) {
    if (!node->child_count || !node->impostor_count)
        return INFINITY;
    uint32_t finest = node->first_impostor + node->impostor_count - 1;
    vec3 added = vec3_sub(least_below, counts_of(&outline->scene->impostors[finest]));
    if (added.x <= 0 || added.y < 0 || added.z < 0)
        return INFINITY;
    hlod_total own = level_total(outline, node, finest);
    double safe = own.error / added.x; /* as if the cheapest cut had no error */
    double price = safe / 2;
    for (int round = 0; round < MOST_ROUNDS && price < 0.99 * safe; round++) {
        hlod_total change = hlod_subtract(price_children(outline, node, price), own);
        double value = -change.error / change.cost;
        if (value <= price)
            safe = price;
        price = fmax(1.001 * value, price / 8);
    }
    return safe < 1e38 ? nextafterf((float)safe, INFINITY) : INFINITY;
}

/* Returns the least of each count in any cut of the node. */
static vec3 outline_node(hlod_outline *outline, uint32_t index, uint32_t depth) {
    const hlod_node *node = &outline->scene->nodes[index];
    outline->depth = HLOD_MAX(outline->depth, depth);
    outline->memberships += node->object_count;
    vec3 below = {0, 0, 0};
    for (uint32_t i = 0; i < node->child_count; i++)
        below = vec3_add(below, outline_node(outline, node->first_child + i, depth + 1));
    vec3 least = node->child_count ? below : (vec3){INFINITY, INFINITY, INFINITY};
    for (uint32_t i = node->first_impostor; i < node->first_impostor + node->impostor_count; i++) {
        outline->roughnesses[i] = hlod_roughness(&outline->scene->impostors[i], node->area);
        least = vec3_min(least, counts_of(&outline->scene->impostors[i]));
    }
    /* Floats must not round a large sum up. */
    vec3 low = below.x + below.y + below.z > 1 << 24 ? vec3_scale(below, 1 - 1e-7) : below;
    outline->prospects[index] =
        (hlod_prospect){{(float)low.x, (float)low.y, (float)low.z}, find_opening_price(outline, node, below)};
    return least;
}

bool hlod_make_outline(hlod_tree *tree, const hlod_scene *scene, hlod_outline *outline) {
    *outline =
        (hlod_outline){.scene = scene,
                       .prospects = hlod_tree_allocate(tree, scene->info.node_count, sizeof(hlod_prospect)),
                       .roughnesses = hlod_tree_allocate(tree, scene->info.impostor_count, sizeof(float))};
    if (!outline->prospects || !outline->roughnesses)
        return false;
    outline_node(outline, 0, 1);
    return true;
}
