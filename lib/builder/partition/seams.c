/* Borders are dealt by the hash of their positions until a pile fits in memory, and the seams found there are
 * dealt by node until each node has its own. */
#include "builder/partition/seams.h"

#include "builder/partition/fans.h"
#include "builder/partition/precision.h"
#include "builder/scene/geometry/unique.h"
#include "builder/scene/hash.h"

#include <stdlib.h>

enum {
    BUCKET_BYTES = 1 << 20,
    WAY_BITS = 4,
    BLOCK = 16384,
    /* The most border positions, over all of a prototype's instances, that are compared whatever its shape.
     */
    CHEAP_INSTANCE_BORDER = 1 << 18
};

typedef struct matcher {
    hlod_session *session;
    hlod_plan *plan;
    hlod_pile seams;
    pthread_mutex_t lock; /* for `seams` */
} matcher;

typedef struct bucket {
    matcher *work;
    hlod_pile piles[HLOD_MOST_WAYS];
    unsigned shift;      /* of the hash, or of the node's number */
    uint64_t bytes;      /* of all the piles */
    uint32_t first_node; /* when dealing by node */
} bucket;

typedef struct finder {
    HLOD_ARRAY(hlod_seam) seams;
    HLOD_ARRAY(hlod_facet) facets;
    HLOD_ARRAY(bool) shared; /* one a facet: whether its fan reaches into several leaves */
} finder;

static int compare_numbers(uint64_t a, uint64_t b) {
    return (a > b) - (a < b);
}

/* For those of one position. */
static int compare_borders(const void *left, const void *right) {
    const hlod_border *a = left, *b = right;
    if (a->group != b->group)
        return compare_numbers(a->group, b->group);
    return a->node != b->node ? compare_numbers(a->node, b->node) : compare_numbers(a->fan, b->fan);
}

static bool has_own_fan(const hlod_border *border) {
    return border->fan != HLOD_NONE && border->node == border->leaf;
}

/* Makes a facet of each border that has a fan, in order, and joins the fans that go on across the seam. */
static bool join_fans(finder *own, const hlod_border *borders, size_t count) {
    if (!HLOD_RESERVE(own->facets, count) || !HLOD_RESERVE(own->shared, count))
        return false;
    hlod_facet *facets = own->facets.items;
    uint32_t filled = 0;
    for (const hlod_border *border = borders; border < borders + count; border++)
        if (has_own_fan(border))
            facets[filled++] = (hlod_facet){vec3_loadf(border->normal), border->area, border->group,
                                            .sliver = border->sliver};
    hlod_find_fans(facets, filled);
    for (uint32_t i = 0; i < filled; i++)
        own->shared.items[i] = false;
    for (uint32_t i = 0; i < filled; i++)
        own->shared.items[facets[i].fan] |= facets[i].fan != i;
    return true;
}

/* `borders` are all those of one position. */
static bool match(finder *own, hlod_border *borders, size_t count) {
    hlod_seam seam = {.pin = {borders->at, HLOD_NONE, .last = 0}, .exponent = INT16_MAX};
    for (const hlod_border *border = borders; border < borders + count; border++) {
        seam.pin.first = HLOD_MIN(seam.pin.first, border->node);
        seam.pin.last = HLOD_MAX(seam.pin.last, border->node);
        /* No rounding in a prototype's coordinates would also be one in the scene's. */
        seam.exponent = HLOD_MIN(seam.exponent, border->node == border->leaf ? border->exponent : HLOD_EXACT);
    }
    if (seam.pin.first == seam.pin.last)
        return true;
    qsort(borders, count, sizeof *borders, compare_borders);
    if (!join_fans(own, borders, count) || !HLOD_RESERVE(own->seams, own->seams.count + 2 * count))
        return false;
    const hlod_facet *facet = own->facets.items;
    for (const hlod_border *border = borders; border < borders + count; border++) {
        uint32_t fan = has_own_fan(border) ? facet++->fan : HLOD_NONE;
        bool shared = fan != HLOD_NONE && own->shared.items[fan];
        seam.node = border->node;
        seam.position = border->position;
        seam.fan = shared ? border->fan : HLOD_NONE;
        vec3_storef(seam.normal, shared ? hlod_fan_normal(&own->facets.items[fan]) : (vec3){0, 0, 0});
        own->seams.items[own->seams.count++] = seam;
        if (border->node != border->leaf)
            own->seams.items[own->seams.count++] = (hlod_seam){.pin.last = HLOD_NONE,
                                                               .node = border->leaf,
                                                               .position = border->position,
                                                               .fan = HLOD_NONE,
                                                               .exponent = HLOD_EXACT};
    }
    return true;
}

/* Puts the borders of each position together, and matches them. False when memory runs out. */
static bool match_all(finder *own, const hlod_border *borders, size_t count, hlod_arena *arena) {
    struct place {
        vec3 at;
        uint64_t tree;
    } *keys = HLOD_RESERVE_IN(arena, struct place, count);
    uint32_t *places = HLOD_RESERVE_IN(arena, uint32_t, count), *ends = HLOD_TAKE(arena, uint32_t, count + 1),
             place_count = 0;
    hlod_border *sorted = HLOD_RESERVE_IN(arena, hlod_border, count);
    if (arena->failed)
        return false;
    for (size_t i = 0; i < count; i++)
        keys[i] = (struct place){borders[i].at, borders[i].tree};
    if (!hlod_number_unique(keys, count, sizeof *keys, places, &place_count))
        return false;
    for (size_t i = 0; i < count; i++)
        ends[places[i] + 1]++;
    for (uint32_t place = 0; place < place_count; place++)
        ends[place + 1] += ends[place];
    for (size_t i = 0; i < count; i++)
        sorted[ends[places[i]]++] = borders[i];
    for (uint32_t place = 0, begin = 0; place < place_count; begin = ends[place++])
        if (!match(own, sorted + begin, ends[place] - begin))
            return false;
    return true;
}

static bool match_pile(matcher *work, const hlod_pile *pile, hlod_error *error) {
    hlod_store *store = work->session->store;
    hlod_arena arena = {0};
    hlod_border *borders = hlod_arena_reserve(&arena, pile->bytes, 1);
    finder own = {0};
    bool ok = (borders ? hlod_pile_read(store, pile, borders, error) : HLOD_OUT_OF_MEMORY(error)) &&
              (match_all(&own, borders, pile->bytes / sizeof *borders, &arena) || HLOD_OUT_OF_MEMORY(error));
    hlod_arena_free(&arena);
    hlod_pile found = {0};
    ok = ok && hlod_pile_put(store, &found, own.seams.items, own.seams.count, sizeof(hlod_seam), error);
    pthread_mutex_lock(&work->lock);
    ok = ok && hlod_pile_join(store, &work->seams, &found, error);
    pthread_mutex_unlock(&work->lock);
    hlod_pile_release(store, &found);
    free(own.seams.items);
    free(own.facets.items);
    free(own.shared.items);
    return ok;
}

/* Deals `pile` into `own`, and calls `next` for each way. */
static bool deal_on(bucket *own, hlod_pile *pile, const hlod_dealer *dealer,
                    bool (*next)(void *context, size_t way, hlod_error *error), hlod_error *error) {
    hlod_session *session = own->work->session;
    bool ok = hlod_pile_deal(session, pile, dealer, own->piles, error) &&
              hlod_session_for(session, HLOD_MOST_WAYS, next, own, error);
    for (int way = 0; way < HLOD_MOST_WAYS; way++)
        hlod_pile_release(session->store, &own->piles[way]);
    return ok;
}

static bool route_by_hash(void *context, void *items, size_t count, uint8_t *ways, hlod_error *error) {
    const bucket *own = context;
    const hlod_border *borders = items;
    (void)error;
    for (size_t i = 0; i < count; i++)
        ways[i] = hlod_mix(hlod_hash_position(borders[i].at) + borders[i].tree) >> own->shift &
                  (HLOD_MOST_WAYS - 1);
    return true;
}

static bool match_way(void *context, size_t way, hlod_error *error) {
    bucket *outer = context;
    hlod_pile *pile = &outer->piles[way];
    /* A pile that dealing did not shrink is all one position. */
    if (pile->bytes <= BUCKET_BYTES || pile->bytes == outer->bytes || !outer->shift) {
        bool ok = !pile->bytes || match_pile(outer->work, pile, error);
        hlod_pile_release(outer->work->session->store, pile);
        return ok;
    }
    bucket own = {outer->work, .shift = outer->shift - WAY_BITS, .bytes = pile->bytes};
    return deal_on(&own, pile, &(hlod_dealer){sizeof(hlod_border), HLOD_MOST_WAYS, route_by_hash, &own},
                   match_way, error);
}

static bool route_by_node(void *context, void *items, size_t count, uint8_t *ways, hlod_error *error) {
    const bucket *own = context;
    const hlod_seam *seams = items;
    (void)error;
    for (size_t i = 0; i < count; i++)
        ways[i] = (uint8_t)((seams[i].node - own->first_node) >> own->shift);
    return true;
}

static bool deliver_way(void *context, size_t way, hlod_error *error) {
    bucket *outer = context;
    hlod_pile *pile = &outer->piles[way];
    if (!pile->bytes)
        return true;
    uint32_t first = outer->first_node + (uint32_t)((uint64_t)way << outer->shift);
    if (!outer->shift)
        return hlod_pile_join(outer->work->session->store, &outer->work->plan->inputs[first].seams, pile,
                              error);
    bucket own = {outer->work, .shift = outer->shift - WAY_BITS, .first_node = first};
    return deal_on(&own, pile, &(hlod_dealer){sizeof(hlod_seam), HLOD_MOST_WAYS, route_by_node, &own},
                   deliver_way, error);
}

typedef struct placer {
    hlod_store *store;
    const hlod_plan *plan;
    hlod_pile *all;
    hlod_border *block;
    size_t count;
    const uint32_t *instances; /* of the present prototype */
    uint32_t instance_count;
} placer;

static bool flush(placer *work, hlod_error *error) {
    size_t count = work->count;
    work->count = 0;
    return hlod_pile_put(work->store, work->all, work->block, count, sizeof *work->block, error);
}

static bool place_border(placer *work, hlod_border border, hlod_error *error) {
    vec3 own = border.at;
    border.tree = work->plan->node_count - 1;
    for (uint32_t i = 0; i < work->instance_count; i++) {
        border.node = work->instances[i];
        const double *matrix = work->plan->transforms[work->plan->nodes[border.node].transform].m;
        border.at = hlod_without_negative_zero(vec3_transform(matrix, own));
        work->block[work->count++] = border;
        if (work->count == BLOCK && !flush(work, error))
            return false;
    }
    return true;
}

static bool is_on_box(vec3 at, const hlod_plan_node *node) {
    bool on = false;
    for (int axis = 0; axis < 3; axis++) {
        double value = vec3_axis(at, axis), min = vec3_axis(node->min, axis),
               max = vec3_axis(node->max, axis);
        on |= min < max && (value == min || value == max);
    }
    return on;
}

/* Foliage is nearly all border, and a forest has very many instances. Where a prototype has far more border
 * than any patch of surface has, only what lies on its box is taken for a joint. */
static bool has_short_border(const placer *work, const hlod_packed_leaf *leaves, uint32_t root) {
    const hlod_plan_node *nodes = work->plan->nodes;
    double border = 0, patch = 0;
    for (uint32_t i = nodes[root].first; i <= root; i++) {
        border += (double)leaves[i].border.bytes / sizeof(hlod_border);
        patch += hlod_is_leaf(&nodes[i]) ? 16 * sqrt((double)nodes[i].triangles) : 0;
    }
    return border <= patch || border * work->instance_count <= CHEAP_INSTANCE_BORDER;
}

static bool place_prototype(placer *work, const hlod_packed_leaf *leaves, uint32_t root, hlod_error *error) {
    const hlod_plan_node *node = &work->plan->nodes[root];
    bool whole = has_short_border(work, leaves, root), ok = true;
    for (uint32_t leaf = node->first; leaf <= root; leaf++)
        for (size_t b = 0; ok && b < leaves[leaf].border.count; b++) {
            const hlod_blob *blob = &leaves[leaf].border.blobs[b];
            hlod_arena arena = {0};
            const hlod_border *borders = hlod_store_view(work->store, blob, &arena, error);
            ok = borders;
            for (size_t i = 0; ok && i < blob->size / sizeof *borders; i++)
                if ((!i || borders[i].position != borders[i - 1].position) &&
                    (whole || is_on_box(borders[i].at, node)))
                    ok = place_border(work, borders[i], error);
            hlod_arena_free(&arena);
        }
    return ok;
}

/* Adds the prototypes' borders to the scene's, once for each instance. */
static bool place_instances(placer *work, const hlod_packed_leaf *leaves, hlod_error *error) {
    const hlod_plan *plan = work->plan;
    uint32_t scene = hlod_plan_root(plan)->first;
    hlod_arena arena = {0};
    uint32_t *starts = HLOD_TAKE(&arena, uint32_t, scene + 2);
    uint32_t *instances = HLOD_RESERVE_IN(&arena, uint32_t, plan->node_count);
    work->block = HLOD_RESERVE_IN(&arena, hlod_border, BLOCK);
    bool ok = !arena.failed || HLOD_OUT_OF_MEMORY(error);
    for (uint32_t i = scene; ok && i < plan->node_count; i++)
        if (hlod_is_instance(&plan->nodes[i]))
            starts[plan->nodes[i].prototype + 2]++;
    for (uint32_t i = 0; ok && i < scene; i++)
        starts[i + 2] += starts[i + 1];
    for (uint32_t i = scene; ok && i < plan->node_count; i++)
        if (hlod_is_instance(&plan->nodes[i]))
            instances[starts[plan->nodes[i].prototype + 1]++] = i;
    for (uint32_t i = 0; ok && i < scene; i++) {
        work->instances = instances + starts[i];
        work->instance_count = starts[i + 1] - starts[i];
        ok = !work->instance_count || place_prototype(work, leaves, i, error);
    }
    ok = ok && flush(work, error);
    hlod_arena_free(&arena);
    return ok;
}

bool hlod_find_seams(hlod_session *session, hlod_plan *plan, hlod_packed_leaf *leaves, hlod_error *error) {
    matcher work = {.session = session, .plan = plan};
    pthread_mutex_init(&work.lock, NULL);
    bucket top = {&work, .shift = 64};
    bool ok =
        !hlod_plan_root(plan)->first ||
        place_instances(&(placer){.store = session->store, .plan = plan, .all = top.piles}, leaves, error);
    for (uint32_t i = 0; ok && i < plan->node_count; i++)
        ok = hlod_pile_join(session->store, top.piles, &leaves[i].border, error);
    ok = ok && match_way(&top, 0, error);
    hlod_pile_release(session->store, top.piles);

    top = (bucket){&work, .piles = {work.seams}};
    while ((uint64_t)plan->node_count >> top.shift)
        top.shift += WAY_BITS;
    ok = ok && deliver_way(&top, 0, error);
    hlod_pile_release(session->store, top.piles);
    pthread_mutex_destroy(&work.lock);
    return ok;
}
