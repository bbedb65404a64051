/* What is worked out once for a scene, so that a frame can tell that a node is not worth opening without
 * looking below it. */
#include "runtime/load/scene.h"
#include "runtime/select/selector.h"

#define MOST_ROUNDS 6

static vec3 counts_of(const hlod_impostor *impostor) {
    return (vec3){impostor->triangles, impostor->vertices, impostor->draws};
}

/* A bound holds for any view if it takes every picture to be seen along its axis. */
static uint32_t impostor_or_picture(const hlod_node *node, uint32_t index) {
    return index < node->impostor_count ? node->first_impostor + index
                                        : node->first_picture + index - node->impostor_count;
}

/* Costs are triangles here, and errors are those of a node that is all seen at one scale, for a unit of
 * weight. */
static hlod_total level_total(const hlod_outline *outline, const hlod_node *node, uint32_t impostor) {
    return (hlod_total){outline->scene->impostors[impostor].triangles,
                        (double)node->area * node->importance * outline->roughnesses[impostor]};
}

/* The errors are for a unit of the weight of `node`. */
static hlod_total price_children(const hlod_outline *outline, const hlod_node *node, double price) {
    hlod_total sum = {0, 0};
    for (uint32_t index = node->first_child; index < node->first_child + node->child_count; index++) {
        const hlod_node *child = &outline->scene->nodes[index];
        const hlod_prospect *prospect = &outline->prospects[index];
        double own_price = price / prospect->density;
        hlod_total best = child->child_count && own_price < prospect->opening_price
                              ? price_children(outline, child, own_price)
                              : hlod_no_cut;
        for (uint32_t i = 0; i < child->impostor_count + child->picture_count; i++) {
            hlod_total level = level_total(outline, child, impostor_or_picture(child, i));
            if (level.error + own_price * level.cost < best.error + own_price * best.cost)
                best = level;
        }
        best.error *= prospect->density;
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

/* Sets the node's exposure, and its children's densities. */
static void expose(hlod_outline *outline, uint32_t index) {
    const hlod_scene *scene = outline->scene;
    const hlod_node *node = &scene->nodes[index];
    const hlod_sketch *sketch = hlod_sketch_of(scene, node);
    double below = 0, own = 0;
    for (uint32_t i = node->first_child; i < node->first_child + node->child_count; i++)
        below += (double)scene->nodes[i].area * outline->prospects[i].exposure;
    below = below > 0 && node->area > 0 && scene->annotations ? below / node->area : HLOD_FACING;
    for (uint32_t i = 0; sketch && i < sketch->patch_count; i++) {
        const hlod_patch *patch = &sketch->patches[i];
        own += hlod_fraction_value(patch->area) *
               (hlod_fraction_value(patch->exposure[0]) + hlod_fraction_value(patch->exposure[1])) / 4;
    }
    outline->prospects[index].exposure = (float)HLOD_CLAMP(sketch ? own : below, 1e-3, 1);
    outline->prospects[index].density = 1;
    for (uint32_t i = node->first_child; i < node->first_child + node->child_count; i++)
        outline->prospects[i].density = (float)HLOD_CLAMP(outline->prospects[i].exposure / below, 1e-3, 1e3);
}

static float roughness_of(const hlod_scene *scene, uint32_t impostor, double area) {
    const hlod_impostor *own = &scene->impostors[impostor];
    return scene->annotations ? hlod_fraction_value(scene->annotations[own->payload].errors[0])
                              : hlod_roughness(own, area);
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
    for (uint32_t own = 0; own < node->impostor_count + node->picture_count; own++) {
        uint32_t i = impostor_or_picture(node, own);
        outline->roughnesses[i] = roughness_of(outline->scene, i, node->area);
        least = vec3_min(least, counts_of(&outline->scene->impostors[i]));
    }
    /* Floats must not round a large sum up. */
    vec3 low = below.x + below.y + below.z > 1 << 24 ? vec3_scale(below, 1 - 1e-7) : below;
    expose(outline, index);
    outline->prospects[index].least_below = (hlod_counts){(float)low.x, (float)low.y, (float)low.z};
    outline->prospects[index].opening_price = find_opening_price(outline, node, below);
    return least;
}

/* Lists each payload's textures once, or with no room for them only counts them. `texture_uses` is scratch.
 */
static uint64_t list_textures(hlod_outline *outline) {
    const hlod_scene *scene = outline->scene;
    uint64_t count = 0;
    memset(outline->texture_uses, 0, scene->info.texture_count * sizeof(uint32_t));
    for (uint32_t payload = 0; payload < scene->info.payload_count; payload++) {
        const hlod_impostor *impostor = &scene->impostors[scene->payloads[payload].impostor];
        outline->texture_starts[payload] = (uint32_t)count;
        for (uint32_t i = 0; impostor->texels && i < impostor->draws * HLOD_TEXTURE_SLOTS; i++) {
            uint32_t texture = scene->materials[impostor->materials[i / HLOD_TEXTURE_SLOTS]]
                                   .textures[i % HLOD_TEXTURE_SLOTS];
            if (texture == HLOD_NONE || outline->texture_uses[texture] == payload + 1)
                continue;
            outline->texture_uses[texture] = payload + 1;
            if (outline->textures)
                outline->textures[count] = texture;
            count++;
        }
    }
    outline->texture_starts[scene->info.payload_count] = (uint32_t)count;
    return count;
}

/* Only a part of the nodes that use an image are in any cut, so each is charged for more than its equal
 * share. */
static void share_texels(hlod_outline *outline, uint32_t *last_users) {
    const hlod_scene *scene = outline->scene;
    const uint32_t *starts = outline->texture_starts;
    uint32_t *users = outline->texture_uses;
    memset(users, 0, scene->info.texture_count * sizeof *users);
    memset(last_users, 0xff, scene->info.texture_count * sizeof *last_users);
    for (const hlod_impostor *own = scene->impostors; own < scene->impostors + scene->info.impostor_count;
         own++)
        for (const uint32_t *t = outline->textures + starts[own->payload];
             t < outline->textures + starts[own->payload + 1]; t++)
            users[*t] += last_users[*t] != own->node, last_users[*t] = own->node;
    for (uint32_t payload = 0; payload < scene->info.payload_count; payload++) {
        double share = 0;
        for (const uint32_t *t = outline->textures + starts[payload];
             t < outline->textures + starts[payload + 1]; t++)
            share +=
                (double)scene->textures[*t].width * scene->textures[*t].height / (1 + (users[*t] - 1) / 4.0);
        outline->texel_shares[payload] = (float)share;
    }
    memset(users, 0, scene->info.texture_count * sizeof *users);
}

static bool outline_textures(hlod_tree *tree, hlod_outline *outline) {
    const hlod_scene_info *info = &outline->scene->info;
    outline->texture_starts = hlod_tree_allocate(tree, info->payload_count + (size_t)1, sizeof(uint32_t));
    outline->texel_shares = hlod_tree_allocate(tree, info->payload_count, sizeof(float));
    outline->texture_uses = hlod_tree_allocate(tree, info->texture_count, 2 * sizeof(uint32_t));
    uint64_t count = tree->out_of_memory ? UINT64_MAX : list_textures(outline);
    if (count > UINT32_MAX ||
        !(outline->textures = hlod_tree_allocate(tree, (size_t)count, sizeof(uint32_t))))
        return false;
    list_textures(outline);
    share_texels(outline, outline->texture_uses + info->texture_count);
    return true;
}

void hlod_release_outline(const hlod_allocator *allocator, hlod_outline *outline) {
    void *blocks[] = {outline->prospects, outline->roughnesses,  outline->texture_starts,
                      outline->textures,  outline->texel_shares, outline->texture_uses};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        hlod_release(allocator, blocks[i]);
}

bool hlod_make_outline(hlod_tree *tree, const hlod_scene *scene, hlod_outline *outline) {
    *outline =
        (hlod_outline){.scene = scene,
                       .prospects = hlod_tree_allocate(tree, scene->info.node_count, sizeof(hlod_prospect)),
                       .roughnesses = hlod_tree_allocate(tree, scene->info.impostor_count, sizeof(float))};
    if (!outline->prospects || !outline->roughnesses)
        return false;
    outline_node(outline, 0, 1);
    return !scene->info.texture_count || outline_textures(tree, outline);
}
