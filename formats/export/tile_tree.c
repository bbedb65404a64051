/* Viewers load every tile on their way down, keep them all, and decode an image again for each tile that has
 * it. So a tile is not one impostor but a piece of a cut. Its children hold the cut with twice its
 * bytes, divided by place as far as the viewer's memory can afford. */
#include "formats/export/tile_tree.h"

#include "formats/export/pricing.h"

#include <stdlib.h>

#define GROWTH 2.0 /* of the bytes, from a tile to its children */
#define TILE_BYTES 64e3
#define ROOT_SHARE 0.125 /* of full detail's bytes, within these two: */
#define LEAST_ROOT_BYTES 8e3
#define MOST_ROOT_BYTES 400e3
#define MOST_MESH_BYTES 6e6 /* a larger tile is divided whatever its images cost */
#define SCALE_STEP 1.125

/* Of decoded data. 3d-tiles-renderer stops loading at 429 MB. */
#define VIEWER_MEMORY 400e6
#define VERTEX_MEMORY 36.0
#define TRIANGLE_MEMORY 6.0
#define TEXEL_MEMORY (4 * 4 / 3.0)

/* In multiples of the memory of full detail. A subtree needs the first for its levels between. A scene that
 * then fits no viewer is only ever seen in part, so it may take the second, for the sake of small tiles. */
#define LEAST_ROOM 2.0
#define LARGE_ROOM 4.0

/* Dividing a tile is free if it adds no more than this share to the memory. */
#define FEW_REPEATS 0.1

/* What refining a tile starts from. */
typedef struct tile_state {
    double scale;       /* of its cut */
    double least_scale; /* at which it may be refined */
    double room;        /* the memory that its descendants may take */
} tile_state;

typedef struct load {
    double bytes, memory;
} load;

typedef struct item {
    uint32_t impostor;
    double key, bytes;
    const hlod_node *node;
} item;

typedef struct planner {
    const hlod_scene *scene;
    hlod_tile_tree *tree;
    hlod_pricing pricing;
    HLOD_ARRAY(tile_state) states;
    hlod_choices cut;        /* the children's, all together */
    HLOD_ARRAY(item) items;  /* the same in the order of the children */
    HLOD_ARRAY(size_t) ends; /* of each child's items */
    uint64_t *stamps, stamp; /* 1 a texture: the last load that counted it */
    hlod_arena arena;
} planner;

static void add_load(planner *p, uint32_t id, load *sum) {
    const hlod_impostor *impostor = hlod_get_impostor(p->scene, id);
    sum->bytes += hlod_mesh_bytes(impostor);
    sum->memory += VERTEX_MEMORY * impostor->vertices + TRIANGLE_MEMORY * impostor->triangles;
    for (uint32_t draw = 0; draw < impostor->draws; draw++) {
        const uint32_t *textures = hlod_get_material(p->scene, impostor->materials[draw])->textures;
        for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
            const hlod_texture *texture = hlod_get_texture(p->scene, textures[slot]);
            if (!texture || p->stamps[textures[slot]] == p->stamp)
                continue;
            p->stamps[textures[slot]] = p->stamp;
            sum->bytes += texture->bytes;
            sum->memory += TEXEL_MEMORY * texture->width * texture->height;
        }
    }
}

static void add_full_load(planner *p, uint32_t index, load *sum) {
    const hlod_node *node = hlod_get_node(p->scene, index);
    if (hlod_inclusion_of(p->pricing.subset, index) == HLOD_OUTSIDE)
        return;
    if (!node->child_count)
        add_load(p, node->first_impostor + node->impostor_count - 1, sum);
    for (uint32_t i = 0; i < node->child_count; i++)
        add_full_load(p, node->first_child + i, sum);
}

static load load_of_cut(planner *p) {
    load sum = {0};
    p->stamp++;
    for (size_t i = 0; i < p->cut.count; i++)
        add_load(p, p->cut.items[i].impostor, &sum);
    return sum;
}

/* The memory of some items as one tile, and of their full detail as one. The second is 0 if they are that. */
typedef struct need {
    double own, below;
} need;

static need need_of(planner *p, size_t first, size_t end) {
    load own = {0}, full = {0};
    bool is_full = true;
    p->stamp++;
    for (size_t i = first; i < end; i++) {
        add_load(p, p->items.items[i].impostor, &own);
        is_full &= hlod_is_full_detail(p->scene, p->items.items[i].impostor);
    }
    p->stamp++;
    for (size_t i = first; !is_full && i < end; i++)
        add_full_load(p, hlod_get_impostor(p->scene, p->items.items[i].impostor)->node, &full);
    return (need){own.memory, full.memory};
}

static need need_of_children(planner *p) {
    need sum = {0};
    for (size_t i = 0; i < p->ends.count; i++) {
        need child = need_of(p, i ? p->ends.items[i - 1] : 0, p->ends.items[i]);
        sum.own += child.own, sum.below += child.below;
    }
    return sum;
}

static int compare_items(const void *left, const void *right) {
    const item *a = left, *b = right;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return (a->impostor > b->impostor) - (a->impostor < b->impostor);
}

static void sort_along(item *items, size_t count, int axis) {
    for (size_t i = 0; i < count; i++)
        items[i].key = items[i].node->min[axis] + items[i].node->max[axis];
    qsort(items, count, sizeof *items, compare_items);
}

/* A tile is loaded about as often as its box is large. Leaves in each item's key the bytes times the size of
 * the items up to it and, `backwards`, adds the same of those after it. */
static void sweep(item *items, size_t count, bool backwards) {
    vec3 min = {INFINITY, INFINITY, INFINITY}, max = vec3_scale(min, -1);
    double bytes = 0;
    for (size_t i = 0; i + 1 < count; i++) {
        const item *own = &items[backwards ? count - 1 - i : i];
        min = vec3_min(min, vec3_load(own->node->min)), max = vec3_max(max, vec3_load(own->node->max));
        bytes += own->bytes;
        if (backwards)
            items[count - 2 - i].key += bytes * vec3_distance2(min, max);
        else
            items[i].key = bytes * vec3_distance2(min, max);
    }
}

/* Halves the items until each part is within `most` bytes, and notes the parts' ends. */
static bool divide(planner *p, size_t first, size_t count, double most) {
    item *items = p->items.items + first;
    double bytes = 0, least = INFINITY;
    for (size_t i = 0; i < count; i++)
        bytes += items[i].bytes;
    if (count == 1 || bytes <= most)
        return HLOD_PUSH(p->ends, first + count);
    size_t middle = count / 2;
    int best_axis = 0;
    for (int axis = 0; axis < 3; axis++) {
        sort_along(items, count, axis);
        sweep(items, count, false);
        sweep(items, count, true);
        for (size_t i = count / 8; i + 1 + count / 8 < count; i++)
            if (items[i].key < least)
                least = items[i].key, middle = i + 1, best_axis = axis;
    }
    sort_along(items, count, best_axis);
    return divide(p, first, middle, most) && divide(p, first + middle, count - middle, most);
}

/* Divides the cut into children as small as `room` allows, and gives what they need. */
static bool divide_cut(planner *p, double room, need *needed) {
    double meshes = 0, bytes = 0;
    p->items.count = 0;
    for (size_t i = 0; i < p->cut.count; i++) {
        uint32_t id = p->cut.items[i].impostor;
        const hlod_impostor *impostor = hlod_get_impostor(p->scene, id);
        meshes += hlod_mesh_bytes(impostor), bytes += p->pricing.bytes[id];
        if (!HLOD_PUSH(p->items,
                       (item){id, 0, p->pricing.bytes[id], hlod_get_node(p->scene, impostor->node)}))
            return false;
    }
    need whole = need_of(p, 0, p->items.count);
    for (int doublings = 0;; doublings++) {
        double most = ldexp(TILE_BYTES, doublings);
        p->ends.count = 0;
        if (!divide(p, 0, p->items.count, most))
            return false;
        *needed = need_of_children(p);
        bool repeats_little = needed->own + needed->below <= (1 + FEW_REPEATS) * (whole.own + whole.below);
        if (p->ends.count == 1 || repeats_little || needed->own + LEAST_ROOM * needed->below <= room ||
            2 * most * meshes > MOST_MESH_BYTES * bytes)
            return true;
    }
}

static bool add_tile(planner *p, uint32_t parent, size_t first, size_t end, tile_state state) {
    hlod_tile_tree *tree = p->tree;
    bool ok = HLOD_PUSH(p->states, state) &&
              HLOD_PUSH(tree->tiles,
                        (hlod_tile){.parent = parent, .first = tree->impostors.count, .count = end - first});
    for (size_t i = first; ok && i < end; i++)
        ok = HLOD_PUSH(tree->impostors, p->items.items[i].impostor);
    return ok;
}

/* The room that the children leave is theirs, by the size of their full detail. */
static bool add_children(planner *p, uint32_t parent, tile_state state, need needed) {
    double spare = fmax(state.room - needed.own, LEAST_ROOM * needed.below);
    p->tree->tiles.items[parent].first_child = (uint32_t)p->tree->tiles.count;
    p->tree->tiles.items[parent].child_count = (uint32_t)p->ends.count;
    for (size_t i = 0, first = 0; i < p->ends.count; first = p->ends.items[i++]) {
        state.room = needed.below > 0 ? spare * need_of(p, first, p->ends.items[i]).below / needed.below : 0;
        if (!add_tile(p, parent, first, p->ends.items[i], state))
            return false;
    }
    return true;
}

/* Sets the cut to the best one that is no coarser than the tile, and gives its bytes. */
static bool choose_below(planner *p, const hlod_tile *tile, double scale, double *bytes) {
    p->cut.count = 0;
    for (size_t i = tile->first; i < tile->first + tile->count; i++) {
        uint32_t id = p->tree->impostors.items[i];
        if (!hlod_choose(&p->pricing, hlod_get_impostor(p->scene, id)->node, id, scale, &p->cut))
            return false;
    }
    *bytes = 0;
    for (size_t i = 0; i < p->cut.count; i++)
        *bytes += p->pricing.bytes[p->cut.items[i].impostor];
    return true;
}

static bool is_worth_refining(const planner *p, const hlod_tile *tile, double scale) {
    double own = 0, finer = 0;
    for (size_t i = tile->first; i < tile->first + tile->count; i++) {
        uint32_t id = p->tree->impostors.items[i];
        own += hlod_loss_of(
            &p->pricing, (hlod_choice){id, p->pricing.pixels[hlod_get_impostor(p->scene, id)->node]}, scale);
    }
    for (size_t i = 0; i < p->cut.count; i++)
        finer += hlod_loss_of(&p->pricing, p->cut.items[i], scale);
    return !(own <= finer);
}

/* The tile's error is the length that spans the viewer's limit once the cut is the better choice. */
static void set_error(planner *p, uint32_t index, tile_state *state) {
    hlod_tile *tile = &p->tree->tiles.items[index];
    double scale = state->least_scale;
    while (scale < state->scale && !is_worth_refining(p, tile, scale * SCALE_STEP))
        scale *= SCALE_STEP;
    tile->error = HLOD_VIEWER_PIXELS / scale;
    state->least_scale = scale * SCALE_STEP;
}

static bool refine(planner *p, uint32_t index) {
    const hlod_tile *tile = &p->tree->tiles.items[index];
    tile_state state = p->states.items[index];
    double own = 0, full = 0, bytes = 0;
    bool is_full = true;
    for (size_t i = tile->first; i < tile->first + tile->count; i++) {
        uint32_t id = p->tree->impostors.items[i];
        own += p->pricing.bytes[id], full += p->pricing.full_bytes[hlod_get_impostor(p->scene, id)->node];
        is_full &= hlod_is_full_detail(p->scene, id);
    }
    if (is_full)
        return true;
    /* Equal steps, so that the last is not a small one. */
    double steps = fmax(round(log(full / own) / log(GROWTH)), 1), wanted = own * pow(full / own, 1 / steps);
    need needed = {0};
    while (steps > 1 && bytes < wanted / SCALE_STEP && isfinite(state.scale))
        if (!choose_below(p, tile, state.scale *= SCALE_STEP, &bytes))
            return false;
    if (steps > 1 && !divide_cut(p, state.room, &needed))
        return false;
    /* Where there is no room for a level between, full detail comes next. */
    if (steps == 1 || needed.own + needed.below > state.room) {
        state.scale = INFINITY;
        if (!choose_below(p, tile, state.scale, &bytes) || !divide_cut(p, state.room, &needed))
            return false;
    }
    set_error(p, index, &state);
    return add_children(p, index, state, needed);
}

static bool choose_for_root(planner *p, double scale) {
    p->cut.count = 0;
    return hlod_choose(&p->pricing, 0, 0, scale, &p->cut);
}

/* The root is the first picture: as fine as a short download allows. */
static bool add_root(planner *p) {
    const hlod_scene_info *info = hlod_get_info(p->scene);
    double diagonal = vec3_length(vec3_sub(vec3_load(info->max), vec3_load(info->min)));
    load full = {0};
    p->stamp++;
    add_full_load(p, 0, &full);
    tile_state state = {.scale = 1 / fmax(diagonal, 1e-30),
                        .room = LEAST_ROOM * full.memory <= VIEWER_MEMORY ? VIEWER_MEMORY
                                                                          : LARGE_ROOM * full.memory};
    state.least_scale = state.scale;
    double most = HLOD_CLAMP(ROOT_SHARE * full.bytes, LEAST_ROOT_BYTES, MOST_ROOT_BYTES);
    state.scale = full.bytes <= most ? INFINITY : state.scale;
    while (isfinite(state.scale)) {
        if (!choose_for_root(p, state.scale * SCALE_STEP))
            return false;
        if (load_of_cut(p).bytes > most)
            break;
        state.scale *= SCALE_STEP;
    }
    need needed = {0};
    if (!choose_for_root(p, state.scale) || !divide_cut(p, state.room, &needed))
        return false;
    if (p->ends.count == 1 || load_of_cut(p).bytes <= MOST_MESH_BYTES) {
        state.room -= load_of_cut(p).memory;
        return add_tile(p, HLOD_NONE, 0, p->items.count, state);
    }
    /* Without impostors near the root, even the coarsest cut is too large for one tile. */
    if (!add_tile(p, HLOD_NONE, 0, 0, state))
        return false;
    p->tree->tiles.items[0].error = HLOD_VIEWER_PIXELS / state.least_scale;
    state.least_scale *= SCALE_STEP;
    return add_children(p, 0, state, needed);
}

bool hlod_plan_tiles(hlod_tile_tree *tree, const hlod_scene *scene, const hlod_subset *subset) {
    *tree = (hlod_tile_tree){0};
    planner p = {.scene = scene, .tree = tree};
    p.stamps = HLOD_TAKE(&p.arena, uint64_t, hlod_get_info(scene)->texture_count);
    bool ok = p.stamps && hlod_pricing_init(&p.pricing, scene, subset, &p.arena) && add_root(&p);
    for (uint32_t i = 0; ok && i < tree->tiles.count; i++)
        ok = refine(&p, i);
    free(p.states.items);
    free(p.cut.items);
    free(p.items.items);
    free(p.ends.items);
    hlod_arena_free(&p.arena);
    return ok;
}

void hlod_tile_tree_free(hlod_tile_tree *tree) {
    free(tree->tiles.items);
    free(tree->impostors.items);
}
