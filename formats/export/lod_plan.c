#include "formats/export/lod_plan.h"

#include "base/vec3.h"
#include "formats/import/table.h"

#include <stdlib.h>
#include <string.h>

/* An artist's level is taken for a share of the triangles if it is within this factor of it. */
#define ARTIST_TOLERANCE 1.3

typedef struct node_facts {
    uint32_t object;   /* the only one at or below it, or HLOD_NONE */
    uint32_t next_top; /* of the same object */
    uint32_t asset;    /* that stands for all of it, or HLOD_NONE */
} node_facts;

typedef struct planner {
    const hlod_scene *scene;
    const hlod_lods_options *options;
    hlod_lod_plan *plan;
    node_facts *nodes;
    uint32_t *first_tops; /* 1 an object: the list of the highest nodes that hold nothing else */
    hlod_table names;     /* the number to try next for each */
} planner;

static uint32_t end_of(const hlod_node *node) {
    return node->first_impostor + node->impostor_count;
}

/* Engines make their own mipmaps, so a level has its sharpest images. HLOD_NONE if none fits. */
static uint32_t finest_within(const hlod_scene *scene, const hlod_node *node, double triangles) {
    for (uint32_t id = end_of(node); id-- > node->first_impostor;)
        if (hlod_get_impostor(scene, id)->triangles <= triangles)
            return id;
    return HLOD_NONE;
}

static uint32_t nearest_artists(const hlod_scene *scene, const hlod_node *node, double triangles) {
    uint32_t nearest = HLOD_NONE;
    double least = log(ARTIST_TOLERANCE);
    for (uint32_t id = node->first_impostor; id < end_of(node); id++) {
        const hlod_impostor *own = hlod_get_impostor(scene, id);
        double off = fabs(log(own->triangles / triangles));
        if (own->origin == HLOD_ORIGIN_ARTIST && off <= least)
            nearest = own->sharpest, least = off;
    }
    return nearest;
}

static uint64_t count_triangles(const planner *p, size_t first) {
    uint64_t sum = 0;
    for (size_t i = first; i < p->plan->impostors.count; i++)
        sum += hlod_get_impostor(p->scene, p->plan->impostors.items[i])->triangles;
    return sum;
}

/* Appends a cut of the subtree with at most that share of its triangles, or else with the fewest. */
static bool choose(planner *p, uint32_t index, double share) {
    const hlod_node *node = hlod_get_node(p->scene, index);
    double wanted = share * (double)node->source_triangles * (1 + 1e-12);
    uint32_t artists = share < 1 ? nearest_artists(p->scene, node, wanted) : HLOD_NONE;
    if (artists != HLOD_NONE)
        return HLOD_PUSH(p->plan->impostors, artists);
    uint32_t own = share < 1 ? finest_within(p->scene, node, wanted) : HLOD_NONE;
    size_t start = p->plan->impostors.count;
    bool is_coarse = own != HLOD_NONE && own + 1 < end_of(node);
    for (uint32_t i = 0; !is_coarse && i < node->child_count; i++)
        if (!choose(p, node->first_child + i, share))
            return false;
    double below = (double)count_triangles(p, start);
    if (own == HLOD_NONE && node->impostor_count)
        own = share < 1 ? hlod_get_impostor(p->scene, node->first_impostor)->sharpest : end_of(node) - 1;
    if (node->child_count && !is_coarse) {
        double triangles = own != HLOD_NONE ? hlod_get_impostor(p->scene, own)->triangles : 0;
        if (own == HLOD_NONE || share >= 1 ||
            (below <= wanted ? triangles > wanted || below > triangles : below < triangles))
            return true;
    }
    p->plan->impostors.count = start;
    return HLOD_PUSH(p->plan->impostors, own);
}

/* The pieces of a large object each fall short of their share. What they leave goes to the worst. */
static void spend_the_rest(planner *p, size_t first, double wanted) {
    uint32_t *cut = p->plan->impostors.items;
    double left = wanted - (double)count_triangles(p, first);
    for (;;) {
        size_t worst = SIZE_MAX;
        uint32_t finer = 0;
        for (size_t i = first; i < p->plan->impostors.count; i++) {
            const hlod_impostor *own = hlod_get_impostor(p->scene, cut[i]), *next = NULL;
            if (own->origin != HLOD_ORIGIN_ARTIST && cut[i] + 1 < end_of(hlod_get_node(p->scene, own->node)))
                next = hlod_get_impostor(p->scene, cut[i] + 1);
            if (next && (double)next->triangles - own->triangles <= left &&
                (worst == SIZE_MAX || own->distance > hlod_get_impostor(p->scene, cut[worst])->distance))
                worst = i, finer = next->sharpest;
        }
        if (worst == SIZE_MAX)
            return;
        left -= (double)hlod_get_impostor(p->scene, finer)->triangles -
                hlod_get_impostor(p->scene, cut[worst])->triangles;
        cut[worst] = finer;
    }
}

static hlod_lod close_level(const planner *p, size_t first, double least_error) {
    hlod_lod level = {first, p->plan->impostors.count - first, count_triangles(p, first), least_error};
    for (size_t i = first; i < p->plan->impostors.count; i++) {
        const hlod_impostor *own = hlod_get_impostor(p->scene, p->plan->impostors.items[i]);
        level.error = fmax(level.error, fmaxf(own->distance, own->blur));
    }
    return level;
}

/* Whether `name` is taken as it is, or looks like one of another's levels. */
static bool is_taken(const planner *p, const char *name) {
    size_t length = strlen(name), stem = length;
    while (stem && name[stem - 1] >= '0' && name[stem - 1] <= '9')
        stem--;
    bool is_level = stem < length && stem >= 4 && !strncmp(name + stem - 4, "_LOD", 4);
    return is_level || hlod_table_find(&p->names, name, length) != HLOD_NONE;
}

/* NULL when memory runs out. */
static const char *unique_name(planner *p, const char *wanted) {
    uint32_t number = hlod_table_find(&p->names, wanted, strlen(wanted));
    const char *name = wanted;
    for (number = number == HLOD_NONE ? 2 : number; name && is_taken(p, name); number++)
        name = hlod_arena_format(&p->plan->arena, "%s_%u", wanted, number);
    bool ok = name && hlod_table_set(&p->names, name, strlen(name), 2) &&
              hlod_table_set(&p->names, wanted, strlen(wanted), number);
    return ok ? name : NULL;
}

static hlod_asset new_asset(planner *p, const char *name, uint32_t object, size_t levels) {
    return (hlod_asset){.name = name,
                        .object = object,
                        .proxy = HLOD_NONE,
                        .levels = HLOD_TAKE(&p->plan->arena, hlod_lod, levels),
                        .level_count = levels,
                        .first_member = HLOD_NONE,
                        .next_member = HLOD_NONE};
}

static bool add_object(planner *p, uint32_t object, const char *name) {
    hlod_asset asset = new_asset(p, name, object, p->options->share_count + 1);
    vec3 min = {INFINITY, INFINITY, INFINITY}, max = vec3_scale(min, -1);
    uint32_t first_top = p->first_tops[object];
    for (size_t level = 0; asset.levels && level < asset.level_count; level++) {
        double share = level ? p->options->shares[level - 1] : 1;
        size_t first = p->plan->impostors.count;
        for (uint32_t top = first_top; top != HLOD_NONE; top = p->nodes[top].next_top) {
            const hlod_node *node = hlod_get_node(p->scene, top);
            min = vec3_min(min, vec3_load(node->min)), max = vec3_max(max, vec3_load(node->max));
            if (!choose(p, top, share))
                return false;
        }
        if (level)
            spend_the_rest(p, first, share * (double)asset.levels[0].triangles);
        asset.levels[level] = close_level(p, first, level ? asset.levels[level - 1].error : 0);
        asset.levels[0].error = 0;
    }
    asset.size = vec3_length(vec3_sub(max, min));
    if (p->nodes[first_top].next_top == HLOD_NONE)
        p->nodes[first_top].asset = (uint32_t)p->plan->assets.count;
    return asset.levels && HLOD_PUSH(p->plan->assets, asset);
}

/* Sums the highest assets below a node. False if a part of it has none: it is left out, or of an object
 * that goes on outside. With `proxy` they become its members. */
static bool visit_members(planner *p, const hlod_node *node, uint32_t proxy, hlod_lod *sum) {
    for (uint32_t child = node->first_child + node->child_count; child-- > node->first_child;) {
        uint32_t index = p->nodes[child].asset;
        if (index == HLOD_NONE) {
            if (p->nodes[child].object != HLOD_NONE ||
                !visit_members(p, hlod_get_node(p->scene, child), proxy, sum))
                return false;
            continue;
        }
        hlod_asset *member = &p->plan->assets.items[index];
        sum->triangles += member->levels[member->level_count - 1].triangles;
        if (member->object == HLOD_NONE)
            sum->error = fmax(sum->error, member->levels[0].error);
        if (proxy != HLOD_NONE) {
            member->proxy = proxy, member->next_member = p->plan->assets.items[proxy].first_member;
            p->plan->assets.items[proxy].first_member = index;
        }
    }
    return node->child_count;
}

/* A proxy is the group's finest level with no more triangles than the coarsest of what it replaces. */
static bool add_proxy(planner *p, uint32_t index) {
    const hlod_node *node = hlod_get_node(p->scene, index);
    hlod_lod members = {0};
    if (p->nodes[index].object != HLOD_NONE || !node->impostor_count ||
        !visit_members(p, node, HLOD_NONE, &members))
        return true;
    uint32_t id = finest_within(p->scene, node, (double)members.triangles);
    const char *name = hlod_arena_format(&p->plan->arena, "proxy_%u", index);
    hlod_asset asset = new_asset(p, name ? unique_name(p, name) : NULL, HLOD_NONE, 1);
    if (!asset.name || !asset.levels ||
        !HLOD_PUSH(p->plan->impostors,
                   id != HLOD_NONE ? id : hlod_get_impostor(p->scene, node->first_impostor)->sharpest))
        return false;
    asset.levels[0] = close_level(p, p->plan->impostors.count - 1, members.error);
    asset.size = vec3_length(vec3_sub(vec3_load(node->max), vec3_load(node->min)));
    p->nodes[index].asset = (uint32_t)p->plan->assets.count;
    return HLOD_PUSH(p->plan->assets, asset) && visit_members(p, node, p->nodes[index].asset, &members);
}

static bool find_tops(planner *p, hlod_error *error) {
    const hlod_scene_info *info = hlod_get_info(p->scene);
    memset(p->first_tops, 0xff, info->object_count * sizeof *p->first_tops);
    for (uint32_t index = info->node_count; index--;) {
        const hlod_node *node = hlod_get_node(p->scene, index);
        if (node->object_count > 1 && hlod_inclusion_of(p->options->subset, index) != HLOD_OUTSIDE)
            return HLOD_FAIL(
                error, HLOD_ERROR_INPUT,
                "'%s' and '%s' share their levels of detail; build the model with --keep-objects",
                hlod_get_object(p->scene, node->objects[0])->name,
                hlod_get_object(p->scene, node->objects[1])->name);
        uint32_t object = node->child_count         ? p->nodes[node->first_child].object
                          : node->object_count == 1 ? node->objects[0]
                                                    : HLOD_NONE;
        for (uint32_t i = 1; i < node->child_count; i++)
            object = p->nodes[node->first_child + i].object == object ? object : HLOD_NONE;
        p->nodes[index] = (node_facts){object, HLOD_NONE, HLOD_NONE};
    }
    for (uint32_t index = info->node_count; index--;) {
        uint32_t object = p->nodes[index].object;
        if (object != HLOD_NONE &&
            (!index || p->nodes[hlod_get_node(p->scene, index)->parent].object != object))
            p->nodes[index].next_top = p->first_tops[object], p->first_tops[object] = index;
    }
    return true;
}

/* Objects outside the subset take their names too, so that a name does not depend on it. */
static bool add_assets(planner *p) {
    const hlod_scene_info *info = hlod_get_info(p->scene);
    if (!unique_name(p, "hlod") || !unique_name(p, "proxies")) /* the nodes that hold them */
        return false;
    for (uint32_t object = 0; object < info->object_count; object++) {
        const char *name = hlod_get_object(p->scene, object)->name;
        if (!(name = unique_name(p, *name ? name : "object")) ||
            (p->first_tops[object] != HLOD_NONE && hlod_subset_has(p->options->subset, object) &&
             !add_object(p, object, name)))
            return false;
    }
    for (uint32_t index = info->node_count; p->options->proxies && index--;)
        if (!add_proxy(p, index))
            return false;
    return true;
}

bool hlod_plan_lods(hlod_lod_plan *plan, const hlod_scene *scene, const hlod_lods_options *options,
                    hlod_error *error) {
    *plan = (hlod_lod_plan){0};
    planner p = {.scene = scene,
                 .options = options,
                 .plan = plan,
                 .nodes = HLOD_TAKE(&plan->arena, node_facts, hlod_get_info(scene)->node_count),
                 .first_tops = HLOD_TAKE(&plan->arena, uint32_t, hlod_get_info(scene)->object_count)};
    bool ok = ((p.nodes && p.first_tops) || HLOD_OUT_OF_MEMORY(error)) && find_tops(&p, error) &&
              (add_assets(&p) || HLOD_OUT_OF_MEMORY(error)) &&
              (plan->assets.count || HLOD_FAIL(error, HLOD_ERROR_INPUT, "it has no objects"));
    hlod_table_free(&p.names);
    return ok;
}

void hlod_lod_plan_free(hlod_lod_plan *plan) {
    free(plan->assets.items);
    free(plan->impostors.items);
    hlod_arena_free(&plan->arena);
}
