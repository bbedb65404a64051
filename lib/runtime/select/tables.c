#include "runtime/select/tables.h"
#include "runtime/select/roughness.h"

#define MOST_ROUNDS 6

static vec3 counts_of(const hlod_level_facts *level) {
    return (vec3){level->counts.triangles, level->counts.vertices, level->counts.draws};
}

/* Costs are triangles here, and errors are those of a node that is all seen at one scale, for a unit of
 * weight. A bound holds for any view if it takes every picture to be seen along its axis. */
static hlod_total level_total(const hlod_tables *tables, const hlod_node_facts *node, uint32_t id) {
    const hlod_level_facts *level = &tables->levels[node->first_level + id];
    return (hlod_total){level->counts.triangles, (double)node->area * node->importance * level->roughness};
}

/* The errors are for a unit of the weight of `node`. */
static hlod_total price_children(const hlod_tables *tables, const hlod_node_facts *node, double price) {
    hlod_total sum = {0, 0};
    for (uint32_t index = node->first_child; index < node->first_child + node->child_count; index++) {
        const hlod_node_facts *child = &tables->nodes[index];
        double own_price = price / child->density;
        hlod_total best = child->child_count && own_price < child->opening_price
                              ? price_children(tables, child, own_price)
                              : hlod_no_cut;
        for (uint32_t id = 0; id < child->level_count; id++) {
            hlod_total level = level_total(tables, child, id);
            if (level.error + own_price * level.cost < best.error + own_price * best.cost)
                best = level;
        }
        best.error *= child->density;
        sum = hlod_add(sum, best);
    }
    return sum;
}

/* A close upper bound on the relative value of any cut of the children against the node's finest level, by
 * Dinkelbach's method: the best cut at one price gives the next. Infinite unless every such cut has more of
 * each count. */
static float find_opening_price(const hlod_tables *tables, const hlod_node_facts *node, vec3 least_below) {
    if (!node->child_count || node->level_count == node->picture_count)
        return INFINITY;
    uint32_t finest = node->level_count - 1;
    vec3 added = vec3_sub(least_below, counts_of(&tables->levels[node->first_level + finest]));
    if (added.x <= 0 || added.y < 0 || added.z < 0)
        return INFINITY;
    hlod_total own = level_total(tables, node, finest);
    double safe = own.error / added.x; /* as if the cheapest cut had no error */
    double price = safe / 2;
    for (int round = 0; round < MOST_ROUNDS && price < 0.99 * safe; round++) {
        hlod_total change = hlod_subtract(price_children(tables, node, price), own);
        double value = -change.error / change.cost;
        if (value <= price)
            safe = price;
        price = fmax(1.001 * value, price / 8);
    }
    return safe < 1e38 ? nextafterf((float)safe, INFINITY) : INFINITY;
}

/* Sets the node's exposure, and its children's densities. */
static void expose(hlod_tables *tables, uint32_t index) {
    const hlod_scene *scene = tables->scene;
    const hlod_node *node = &scene->nodes[index];
    const hlod_sketch *sketch = tables->sketches ? tables->sketches[index] : NULL;
    double below = 0, own = 0;
    for (uint32_t i = node->first_child; i < node->first_child + node->child_count; i++)
        below += (double)scene->nodes[i].area * tables->nodes[i].exposure;
    below = below > 0 && node->area > 0 && scene->annotations ? below / node->area : HLOD_FACING;
    for (uint32_t i = 0; sketch && i < sketch->patch_count; i++) {
        const hlod_patch *patch = &sketch->patches[i];
        own += hlod_fraction_value(patch->area) *
               (hlod_fraction_value(patch->exposure[0]) + hlod_fraction_value(patch->exposure[1])) / 4;
    }
    tables->nodes[index].exposure = (float)HLOD_CLAMP(sketch ? own : below, 1e-3, 1);
    tables->nodes[index].density = 1;
    for (uint32_t i = node->first_child; i < node->first_child + node->child_count; i++)
        tables->nodes[i].density = (float)HLOD_CLAMP(tables->nodes[i].exposure / below, 1e-3, 1e3);
}

static void copy_facts(hlod_tables *tables) {
    const hlod_scene *scene = tables->scene;
    hlod_level_facts *level = tables->levels;
    for (uint32_t index = 0; index < scene->info.node_count; index++) {
        const hlod_node *node = &scene->nodes[index];
        hlod_node_facts *facts = &tables->nodes[index];
        *facts = (hlod_node_facts){.level_count = node->picture_count + node->impostor_count,
                                   .child_count = node->child_count,
                                   .picture_count = node->picture_count,
                                   .first_level = (uint32_t)(level - tables->levels),
                                   .first_child = node->first_child,
                                   .first_picture = node->first_picture,
                                   .first_impostor = node->first_impostor,
                                   .area = node->area,
                                   .importance = node->importance,
                                   .is_plain = !node->picture_count};
        for (uint32_t id = 0; id < facts->level_count; id++) {
            uint32_t number = hlod_impostor_at(facts, id);
            const hlod_impostor *own = &scene->impostors[number];
            facts->is_plain &= own->sharpest == number;
            *level = (hlod_level_facts){
                .counts = {own->triangles, own->vertices, own->draws},
                .roughness = scene->annotations
                                 ? hlod_fraction_value(scene->annotations[own->payload].errors[0])
                                 : hlod_roughness(own, node->area),
                .distance = own->distance,
                .blur = own->blur,
                .sharpest = id + own->sharpest - number,
                .payload = own->payload};
            tables->briefs[facts->first_level + id] =
                (hlod_level_brief){level->counts.triangles, level->roughness};
            level++;
        }
        if (tables->sketches)
            tables->sketches[index] = hlod_sketch_of(scene, node);
        tables->memberships += node->object_count;
    }
}

/* Returns the least of each count in any cut of the node. */
static vec3 tabulate_node(hlod_tables *tables, uint32_t index, uint32_t depth) {
    const hlod_node_facts *node = &tables->nodes[index];
    tables->depth = HLOD_MAX(tables->depth, depth);
    vec3 below = {0, 0, 0};
    for (uint32_t i = 0; i < node->child_count; i++)
        below = vec3_add(below, tabulate_node(tables, node->first_child + i, depth + 1));
    vec3 least = node->child_count ? below : (vec3){INFINITY, INFINITY, INFINITY};
    for (uint32_t id = 0; id < node->level_count; id++)
        least = vec3_min(least, counts_of(&tables->levels[node->first_level + id]));
    /* Floats must not round a large sum up. */
    vec3 low = below.x + below.y + below.z > 1 << 24 ? vec3_scale(below, 1 - 1e-7) : below;
    expose(tables, index);
    tables->nodes[index].least_below = (hlod_counts){(float)low.x, (float)low.y, (float)low.z};
    tables->nodes[index].opening_price = find_opening_price(tables, node, below);
    return least;
}

/* Lists each payload's textures once, or with no room for them only counts them. `texture_uses` is scratch.
 */
static uint64_t list_textures(hlod_tables *tables) {
    const hlod_scene *scene = tables->scene;
    uint64_t count = 0;
    memset(tables->texture_uses, 0, scene->info.texture_count * sizeof(uint32_t));
    for (uint32_t payload = 0; payload < scene->info.payload_count; payload++) {
        const hlod_impostor *impostor = &scene->impostors[scene->payloads[payload].impostor];
        tables->texture_starts[payload] = (uint32_t)count;
        for (uint32_t i = 0; impostor->texels && i < impostor->draws * HLOD_TEXTURE_SLOTS; i++) {
            uint32_t texture = scene->materials[impostor->materials[i / HLOD_TEXTURE_SLOTS]]
                                   .textures[i % HLOD_TEXTURE_SLOTS];
            if (texture == HLOD_NONE || tables->texture_uses[texture] == payload + 1)
                continue;
            tables->texture_uses[texture] = payload + 1;
            if (tables->textures)
                tables->textures[count] = texture;
            count++;
        }
    }
    tables->texture_starts[scene->info.payload_count] = (uint32_t)count;
    return count;
}

/* Only a part of the nodes that use an image are in any cut, so each is charged for more than its equal
 * share. */
static void share_texels(hlod_tables *tables, uint32_t *last_users) {
    const hlod_scene *scene = tables->scene;
    const uint32_t *starts = tables->texture_starts;
    uint32_t *users = tables->texture_uses;
    memset(users, 0, scene->info.texture_count * sizeof *users);
    memset(last_users, 0xff, scene->info.texture_count * sizeof *last_users);
    for (const hlod_impostor *own = scene->impostors; own < scene->impostors + scene->info.impostor_count;
         own++)
        for (const uint32_t *t = tables->textures + starts[own->payload];
             t < tables->textures + starts[own->payload + 1]; t++)
            users[*t] += last_users[*t] != own->node, last_users[*t] = own->node;
    for (uint32_t payload = 0; payload < scene->info.payload_count; payload++) {
        double share = 0;
        for (const uint32_t *t = tables->textures + starts[payload];
             t < tables->textures + starts[payload + 1]; t++)
            share +=
                (double)scene->textures[*t].width * scene->textures[*t].height / (1 + (users[*t] - 1) / 4.0);
        tables->texel_shares[payload] = (float)share;
    }
    memset(users, 0, scene->info.texture_count * sizeof *users);
}

static bool tabulate_textures(hlod_tree *tree, hlod_tables *tables) {
    const hlod_scene_info *info = &tables->scene->info;
    tables->texture_starts = hlod_tree_allocate(tree, info->payload_count + (size_t)1, sizeof(uint32_t));
    tables->texel_shares = hlod_tree_allocate(tree, info->payload_count, sizeof(float));
    tables->texture_uses = hlod_tree_allocate(tree, info->texture_count, 2 * sizeof(uint32_t));
    uint64_t count = tree->out_of_memory ? UINT64_MAX : list_textures(tables);
    if (count > UINT32_MAX || !(tables->textures = hlod_tree_allocate(tree, (size_t)count, sizeof(uint32_t))))
        return false;
    list_textures(tables);
    share_texels(tables, tables->texture_uses + info->texture_count);
    return true;
}

void hlod_release_tables(const hlod_allocator *allocator, hlod_tables *tables) {
    void *blocks[] = {
        tables->nodes,          tables->levels,   tables->briefs,       (void *)tables->sketches,
        tables->texture_starts, tables->textures, tables->texel_shares, tables->texture_uses};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        hlod_release(allocator, blocks[i]);
}

bool hlod_make_tables(hlod_tree *tree, const hlod_scene *scene, hlod_tables *tables) {
    *tables = (hlod_tables){
        .scene = scene,
        .nodes = hlod_tree_allocate(tree, scene->info.node_count, sizeof(hlod_node_facts)),
        .levels = hlod_tree_allocate(tree, scene->info.impostor_count, sizeof(hlod_level_facts)),
        .briefs = hlod_tree_allocate(tree, scene->info.impostor_count, sizeof(hlod_level_brief))};
    if (scene->sketches)
        tables->sketches = hlod_tree_allocate(tree, scene->info.node_count, sizeof(const hlod_sketch *));
    if (tree->out_of_memory)
        return false;
    copy_facts(tables);
    tabulate_node(tables, 0, 1);
    return !scene->info.texture_count || tabulate_textures(tree, tables);
}
