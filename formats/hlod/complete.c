#include "formats/hlod/complete.h"

#include "base/error.h"
#include "base/layout.h"
#include "base/vec3.h"

#include <float.h>

enum {
    HEAD_TRIANGLES = 8192, /* the head has the root's coarsest impostor, and further ones up to these sizes */
    HEAD_DRAWS = 8
};

#define REFUSE(error, ...) HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, __VA_ARGS__)

static bool all_below(const uint32_t *list, uint32_t count, uint32_t limit) {
    for (uint32_t i = 0; i < count; i++)
        if (list[i] >= limit)
            return false;
    return true;
}

static bool all_in_range(const double *values, int count) {
    for (int i = 0; i < count; i++)
        if (!(fabs(values[i]) <= HLOD_FILE_MAX_COORDINATE))
            return false;
    return true;
}

static bool check_looks(const hlod_contents *contents, hlod_error *error) {
    for (uint32_t i = 0; i < contents->info.material_count; i++)
        for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
            uint32_t texture = contents->materials[i].textures[slot];
            if ((texture != HLOD_NONE && texture >= contents->info.texture_count) ||
                (unsigned)contents->materials[i].alpha_mode > HLOD_ALPHA_BLEND)
                return REFUSE(error, "material %u has a texture or an alpha mode out of range", i);
            const hlod_map *map = &contents->materials[i].maps[slot];
            if (texture != HLOD_NONE &&
                (HLOD_MAX(map->wrap[0], map->wrap[1]) > HLOD_WRAP_MIRROR || map->uv_set > 1))
                return REFUSE(error, "material %u has a wrap mode or a UV set out of range", i);
        }
    for (uint32_t i = 0; i < contents->info.texture_count; i++) {
        const hlod_texture *texture = &contents->textures[i];
        if (!texture->bytes || texture->width - 1 >= HLOD_FILE_MAX_TEXTURE_SIDE ||
            texture->height - 1 >= HLOD_FILE_MAX_TEXTURE_SIDE)
            return REFUSE(error, "texture %u is empty or too large", i);
    }
    return true;
}

static bool same_payload(const hlod_impostor *a, const hlod_impostor *b) {
    return a->triangles == b->triangles && a->vertices == b->vertices && a->bytes == b->bytes &&
           a->draws == b->draws && a->origin == b->origin &&
           (!a->draws || !memcmp(a->materials, b->materials, a->draws * sizeof(uint32_t)));
}

static bool check_payload(const hlod_scene_info *info, const hlod_impostor *own, const char *noun,
                          uint32_t number, hlod_error *error) {
    if (own->payload >= info->payload_count || !all_below(own->materials, own->draws, info->material_count))
        return REFUSE(error, "%s %u has a payload or a material out of range", noun, number);
    if (own->triangles > HLOD_MIN(HLOD_FILE_MAX_TRIANGLES, hlod_most_expanded(own->bytes)) ||
        own->vertices > 3 * own->triangles || own->draws > own->triangles ||
        (own->triangles && (!own->vertices || !own->draws)))
        return REFUSE(error, "%s %u has counts that no payload of its size has", noun, number);
    return true;
}

/* `users` has room for an impostor's number, plus 1, for each payload. */
static bool check_impostors(const hlod_contents *contents, uint32_t *users, hlod_error *error) {
    for (uint32_t i = 0; i < contents->info.impostor_count; i++) {
        const hlod_impostor *own = &contents->impostors[i];
        if (!check_payload(&contents->info, own, "impostor", i, error))
            return false;
        if ((unsigned)own->origin >= HLOD_ORIGIN_PICTURE)
            return REFUSE(error, "impostor %u has an origin that no chain may hold", i);
        if (users[own->payload] && !same_payload(own, &contents->impostors[users[own->payload] - 1]))
            return REFUSE(error, "impostor %u differs from another with its payload", i);
        users[own->payload] = i + 1;
    }
    return true;
}

/* Keeps the pictures that some node has, in their order. */
static bool complete_pictures(hlod_contents *contents, hlod_node *nodes, hlod_arena *arena,
                              hlod_error *error) {
    uint32_t count = contents->picture_count, *numbers = HLOD_TAKE(arena, uint32_t, count);
    hlod_impostor *kept = HLOD_TAKE(arena, hlod_impostor, count);
    if (arena->failed)
        return HLOD_OUT_OF_MEMORY(error);
    for (uint32_t i = 0; i < contents->info.node_count; i++) {
        const hlod_node *node = &nodes[i];
        if (node->picture_count &&
            (node->picture_count > HLOD_FILE_MAX_CHAIN || !node->impostor_count || !contents->notes ||
             (uint64_t)node->first_picture + node->picture_count > count))
            return REFUSE(error, "node %u has pictures out of range, or without a chain or annotations", i);
        for (uint32_t k = 0; k < node->picture_count; k++)
            numbers[node->first_picture + k] = 1;
    }
    contents->picture_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        const hlod_impostor *own = &contents->pictures[i];
        if (!check_payload(&contents->info, own, "picture", i, error))
            return false;
        if (!own->cone || !hlod_is_cone(own->cone))
            return REFUSE(error, "picture %u lacks a cone with a unit axis and a half angle up to pi", i);
        if (numbers[i])
            kept[numbers[i] = contents->picture_count++] = *own;
    }
    for (hlod_node *node = nodes; node < nodes + contents->info.node_count; node++)
        node->first_picture = node->picture_count ? numbers[node->first_picture] : 0;
    contents->pictures = kept;
    return true;
}

static bool link_nodes(const hlod_scene_info *info, hlod_node *nodes, hlod_error *error) {
    uint32_t next = 1, impostors = 0;
    nodes[0].parent = HLOD_NONE;
    for (uint32_t i = 0, depth = 0, level_end = 1; i < info->node_count; i++) {
        hlod_node *node = &nodes[i];
        depth += i == level_end;
        level_end = i == level_end ? next : level_end;
        if (depth > HLOD_FILE_MAX_DEPTH || node->impostor_count > HLOD_FILE_MAX_CHAIN)
            return HLOD_FAIL(error, HLOD_ERROR_LIMIT,
                             "node %u is deeper than %d or has more than %d impostors", i,
                             HLOD_FILE_MAX_DEPTH, HLOD_FILE_MAX_CHAIN);
        if (i >= next || node->child_count > info->node_count - next ||
            node->impostor_count > info->impostor_count - impostors)
            return REFUSE(error, "node %u does not fit in the tree", i);
        if (!node->child_count &&
            (!node->impostor_count || !all_below(node->objects, node->object_count, info->object_count)))
            return REFUSE(error, "leaf %u lacks an impostor or has an object out of range", i);
        node->first_child = next;
        node->first_impostor = impostors;
        impostors += node->impostor_count;
        while (next < node->first_child + node->child_count)
            nodes[next++].parent = i;
    }
    return impostors == info->impostor_count || REFUSE(error, "there are impostors that no node has");
}

/* `coarsest` has the greatest error at or below each later node. */
static bool complete_node(hlod_node *nodes, hlod_impostor *impostors, uint32_t index, float *coarsest) {
    hlod_node *node = &nodes[index];
    if (node->child_count) {
        node->area = 0;
        node->source_triangles = 0;
    }
    for (uint32_t i = node->first_child; i < node->first_child + node->child_count; i++) {
        vec3_store(node->min, vec3_min(vec3_load(node->min), vec3_load(nodes[i].min)));
        vec3_store(node->max, vec3_max(vec3_load(node->max), vec3_load(nodes[i].max)));
        node->area += nodes[i].area;
        node->source_triangles += nodes[i].source_triangles;
        coarsest[index] = HLOD_MAX(coarsest[index], coarsest[i]);
    }
    for (uint32_t i = node->impostor_count; i--;) {
        float *distance = &impostors[node->first_impostor + i].error.max_distance;
        coarsest[index] = *distance = isnan(*distance) ? FLT_MAX : HLOD_MAX(*distance, coarsest[index]);
    }
    return all_in_range(node->min, 3) && all_in_range(node->max, 3) && node->min[0] <= node->max[0] &&
           node->min[1] <= node->max[1] && node->min[2] <= node->max[2] &&
           (!node->transform || all_in_range(node->transform, 12));
}

bool hlod_complete_contents(const hlod_contents *given, hlod_arena *arena, hlod_contents *complete,
                            hlod_error *error) {
    const hlod_scene_info *info = &given->info;
    if (!info->node_count || !info->impostor_count)
        return REFUSE(error, "the scene is empty");
    hlod_node *nodes = hlod_arena_copy(arena, given->nodes, info->node_count, sizeof *nodes);
    hlod_impostor *impostors =
        hlod_arena_copy(arena, given->impostors, info->impostor_count, sizeof *impostors);
    uint32_t *users = HLOD_TAKE(arena, uint32_t, info->payload_count);
    float *coarsest = HLOD_TAKE(arena, float, info->node_count);
    if (arena->failed)
        return HLOD_OUT_OF_MEMORY(error);
    if (!check_looks(given, error) || !check_impostors(given, users, error) ||
        !link_nodes(info, nodes, error))
        return false;
    for (uint32_t i = info->node_count; i--;)
        if (!complete_node(nodes, impostors, i, coarsest))
            return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "node %u has empty bounds, or a coordinate past %g", i,
                             HLOD_FILE_MAX_COORDINATE);
    *complete = *given;
    complete->nodes = nodes;
    complete->impostors = impostors;
    return complete_pictures(complete, nodes, arena, error);
}

/* Copies an item to the end of `to` unless it is there already. `numbers` has each one's place plus 1. */
static uint32_t adopt(void *to, uint32_t *count, const void *from, uint32_t *numbers, uint32_t item,
                      size_t size) {
    if (!numbers[item]) {
        memcpy((char *)to + *count * size, (const char *)from + item * size, size);
        numbers[item] = ++*count;
    }
    return numbers[item] - 1;
}

bool hlod_head_contents(const hlod_contents *complete, hlod_arena *arena, hlod_contents *head) {
    const hlod_impostor *chain = complete->impostors;
    uint32_t count = 1;
    size_t draws = chain[0].draws;
    while (count < complete->nodes[0].impostor_count && chain[count].triangles <= HEAD_TRIANGLES &&
           chain[count].draws <= HEAD_DRAWS)
        draws += chain[count++].draws;
    hlod_node *root = hlod_arena_copy(arena, complete->nodes, 1, sizeof *root);
    hlod_impostor *impostors = hlod_arena_copy(arena, chain, count, sizeof *impostors);
    uint32_t *lists = HLOD_TAKE(arena, uint32_t, draws);
    hlod_material *materials = HLOD_TAKE(arena, hlod_material, draws);
    hlod_texture *textures = HLOD_TAKE(arena, hlod_texture, complete->info.texture_count);
    uint32_t *material_numbers = HLOD_TAKE(arena, uint32_t, complete->info.material_count);
    uint32_t *texture_numbers = HLOD_TAKE(arena, uint32_t, complete->info.texture_count);
    if (arena->failed)
        return false;
    root->child_count = root->object_count = root->picture_count = 0;
    root->impostor_count = count;
    hlod_scene_info info = {.node_count = 1,
                            .impostor_count = count,
                            .payload_count = complete->info.payload_count,
                            .source_has_normals = complete->info.source_has_normals,
                            .copyright = complete->info.copyright};
    for (uint32_t i = 0; i < count; i++) {
        impostors[i].materials = lists;
        for (uint32_t draw = 0; draw < chain[i].draws; draw++)
            *lists++ = adopt(materials, &info.material_count, complete->materials, material_numbers,
                             chain[i].materials[draw], sizeof *materials);
    }
    for (uint32_t i = 0; i < info.material_count; i++)
        for (uint32_t *slot = materials[i].textures; slot < materials[i].textures + HLOD_TEXTURE_SLOTS;
             slot++)
            if (*slot != HLOD_NONE)
                *slot = adopt(textures, &info.texture_count, complete->textures, texture_numbers, *slot,
                              sizeof *textures);
    *head = (hlod_contents){
        .info = info, .nodes = root, .impostors = impostors, .materials = materials, .textures = textures};
    return true;
}
