/* The faces are first divided in two, again and again, until they fit packets. Nodes then gather that binary
 * tree from below, so that those which most queries visit are full. */
#include "builder/scene/geometry/bvh.h"

#include "builder/scene/geometry/split.h"

#include <stdlib.h>
#include <string.h>

enum {
    SPATIAL_DEPTH = HLOD_MOST_TREE_DEPTH - 32 /* below it, faces are divided by count */
};

/* In the frame: floats tell nothing nearer apart. */
#define RESOLUTION 6e-8

/* What may become the children of one node. */
typedef struct siblings {
    hlod_box boxes[HLOD_WIDE];
    uint32_t children[HLOD_WIDE];
    uint32_t count;
} siblings;

typedef struct builder {
    hlod_bvh *bvh;
    hlod_corners_of *corners_of;
    const void *mesh;
    hlod_split_rule rule;
    uint32_t *splits; /* the size of each first side, from the root down and first sides first */
    uint32_t split_count, node_count, packet_count;
} builder;

static inline vec3 to_frame(const hlod_bvh *bvh, vec3 point) {
    return vec3_scale(vec3_sub(point, bvh->origin), bvh->scale);
}

static lanes to_lanes(vec3 v) {
    return (lanes){(float)v.x, (float)v.y, (float)v.z, 0};
}

/* Boxes the faces about the mesh's first corner, which becomes the origin, and then scales them. */
static void list_items(builder *b, hlod_split_item *items, uint32_t count) {
    vec3 origin = b->bvh->origin = b->corners_of(b->mesh, 0).at[0], low = {0, 0, 0}, high = low;
    double sum = 0, squares = 0;
    for (uint32_t face = 0; face < count; face++) {
        hlod_corners t = b->corners_of(b->mesh, face);
        vec3 from = vec3_sub(vec3_min(t.at[0], vec3_min(t.at[1], t.at[2])), origin),
             to = vec3_sub(vec3_max(t.at[0], vec3_max(t.at[1], t.at[2])), origin);
        items[face] = (hlod_split_item){{to_lanes(from), to_lanes(to)}, face, 0};
        low = vec3_min(low, from), high = vec3_max(high, to);
        double size = vec3_distance2(from, to);
        sum += size, squares += size * size;
    }
    double diagonal = vec3_length(vec3_sub(high, low));
    b->bvh->scale = diagonal > 0 ? 1 / diagonal : 1;
    for (uint32_t face = 0; face < count; face++)
        items[face].box.low *= (float)b->bvh->scale, items[face].box.high *= (float)b->bvh->scale;
    /* Boxes of like size that overlap little, as a scan's do. */
    bool even = squares * count < 4 * sum * sum && sum < 16 * diagonal * diagonal;
    b->rule = even ? HLOD_SPLIT_BY_CODE : HLOD_SPLIT_BY_AREA;
}

static void divide(builder *b, hlod_split_item *items, uint32_t count, int depth) {
    if (count <= HLOD_WIDE)
        return;
    uint32_t first =
        hlod_split(items, count, HLOD_WIDE, depth < SPATIAL_DEPTH ? b->rule : HLOD_SPLIT_BY_COUNT);
    b->splits[b->split_count++] = first;
    divide(b, items, first, depth + 1);
    divide(b, items + first, count - first, depth + 1);
}

static inline void set_lane(float (*rows)[HLOD_WIDE], uint32_t lane, vec3 value) {
    rows[0][lane] = (float)value.x, rows[1][lane] = (float)value.y, rows[2][lane] = (float)value.z;
}

/* Returns the triangle's box. */
static inline hlod_box put_triangle(const hlod_bvh *bvh, uint32_t place, const hlod_corners *corners) {
    hlod_packet *packet = &bvh->tree.packets[place / HLOD_WIDE];
    uint32_t lane = place % HLOD_WIDE;
    vec3 a = to_frame(bvh, corners->at[0]), b = to_frame(bvh, corners->at[1]),
         c = to_frame(bvh, corners->at[2]), normal = vec3_triangle_normal(a, b, c);
    double length = vec3_length(normal);
    set_lane(packet->corner, lane, a);
    set_lane(packet->edges[0], lane, vec3_sub(b, a));
    set_lane(packet->edges[1], lane, vec3_sub(c, a));
    set_lane(packet->normal, lane, vec3_scale(normal, length > 0 ? 1 / length : 0));
    packet->double_area[lane] = (float)length;
    lanes at[3] = {to_lanes(a), to_lanes(b), to_lanes(c)};
    return (hlod_box){lanes_min(at[0], lanes_min(at[1], at[2])), lanes_max(at[0], lanes_max(at[1], at[2]))};
}

static void add_packet(builder *b, const hlod_split_item *items, uint32_t count, siblings *list) {
    uint32_t index = b->packet_count++;
    hlod_packet *packet = memset(&b->bvh->tree.packets[index], 0, sizeof *packet);
    memset(packet->face, 0xff, sizeof packet->face);
    hlod_box box = hlod_no_box();
    for (uint32_t lane = 0; lane < count; lane++) {
        uint32_t face = packet->face[lane] = items[lane].face;
        hlod_corners corners = b->corners_of(b->mesh, face);
        box = hlod_join_boxes(
            box, put_triangle(b->bvh, b->bvh->places[face] = index * HLOD_WIDE + lane, &corners));
    }
    list->boxes[0] = box, list->children[0] = index | HLOD_PACKET_BIT, list->count = 1;
}

/* Replaces the siblings by a node that has them. */
static void add_node(builder *b, siblings *list) {
    uint32_t index = b->node_count++;
    hlod_tree_node *node = &b->bvh->tree.nodes[index];
    for (uint32_t lane = 0; lane < HLOD_WIDE; lane++) {
        bool used = lane < list->count;
        uint32_t child = node->child[lane] = used ? list->children[lane] : HLOD_NONE;
        for (int k = 0; k < 3; k++) {
            node->box[0][k][lane] = used ? list->boxes[lane].low[k] : HLOD_FAR;
            node->box[1][k][lane] = used ? list->boxes[lane].high[k] : HLOD_FAR;
        }
        if (!used)
            continue;
        (child & HLOD_PACKET_BIT ? b->bvh->packet_parents : b->bvh->node_parents)[child & ~HLOD_PACKET_BIT] =
            index * HLOD_WIDE + lane;
        list->boxes[0] = hlod_join_boxes(list->boxes[0], list->boxes[lane]);
    }
    list->children[0] = index, list->count = 1;
}

static void gather(builder *b, const hlod_split_item *items, uint32_t count, siblings *list) {
    if (count <= HLOD_WIDE) {
        add_packet(b, items, count, list);
        return;
    }
    uint32_t first = b->splits[b->split_count++];
    siblings others;
    gather(b, items, first, list);
    gather(b, items + first, count - first, &others);
    while (list->count + others.count > HLOD_WIDE)
        add_node(b, list->count > others.count ? list : &others);
    memcpy(list->boxes + list->count, others.boxes, others.count * sizeof *others.boxes);
    memcpy(list->children + list->count, others.children, others.count * sizeof *others.children);
    list->count += others.count;
}

static void *reserve_aligned(hlod_arena *arena, size_t count, size_t size) {
    const size_t alignment = _Alignof(hlod_packet);
    char *room = hlod_arena_reserve(arena, count * size / alignment + 1, alignment);
    return room ? room + (alignment - (uintptr_t)room % alignment) % alignment : NULL;
}

static bool make_tree(builder *b, hlod_split_item *items, uint32_t count, hlod_arena *arena) {
    hlod_bvh *bvh = b->bvh;
    divide(b, items, count, 0);
    /* Every node but the root is over half full. */
    uint32_t packets = b->split_count + 1, nodes = packets / (HLOD_WIDE / 2) + 1;
    bvh->tree.packets = reserve_aligned(arena, packets, sizeof(hlod_packet));
    bvh->tree.nodes = reserve_aligned(arena, nodes, sizeof(hlod_tree_node));
    bvh->places = HLOD_RESERVE_IN(arena, uint32_t, (size_t)count + packets + nodes);
    if (!bvh->tree.packets || !bvh->tree.nodes || !bvh->places)
        return false;
    bvh->packet_parents = bvh->places + count, bvh->node_parents = bvh->packet_parents + packets;
    siblings top;
    b->split_count = 0;
    gather(b, items, count, &top);
    add_node(b, &top);
    bvh->node_parents[bvh->tree.root = top.children[0]] = HLOD_NONE;
    return true;
}

bool hlod_bvh_build(hlod_bvh *bvh, hlod_corners_of *corners_of, const void *mesh, uint32_t count,
                    hlod_arena *arena) {
    builder b = {bvh, corners_of, mesh, .splits = malloc(count * sizeof *b.splits)};
    hlod_split_item *items = malloc(count * sizeof *items);
    bvh->kernels = hlod_kernels_within(HLOD_WIDE);
    bool ok = items && b.splits;
    if (ok)
        list_items(&b, items, count);
    ok = ok && (b.rule != HLOD_SPLIT_BY_CODE || hlod_sort_by_code(&items, count)) &&
         make_tree(&b, items, count, arena);
    free(items);
    free(b.splits);
    return ok;
}

void hlod_bvh_move(hlod_bvh *bvh, uint32_t face, const hlod_corners *corners) {
    hlod_box box = put_triangle(bvh, bvh->places[face], corners);
    for (uint32_t at = bvh->packet_parents[bvh->places[face] / HLOD_WIDE]; at != HLOD_NONE;
         at = bvh->node_parents[at / HLOD_WIDE]) {
        hlod_tree_node *node = &bvh->tree.nodes[at / HLOD_WIDE];
        bool grows = false;
        for (int k = 0; k < 3; k++) {
            float *low = &node->box[0][k][at % HLOD_WIDE], *high = &node->box[1][k][at % HLOD_WIDE];
            grows |= (box.low[k] < *low) | (box.high[k] > *high);
            *low = HLOD_MIN(*low, box.low[k]), *high = HLOD_MAX(*high, box.high[k]);
        }
        if (!grows)
            break;
    }
}

double hlod_bvh_search(const hlod_bvh *bvh, const hlod_nearest_query *query, uint32_t *face) {
    const double squared_scale = bvh->scale * bvh->scale;
    hlod_point_search search = {
        .half_penalty = (float)(query->penalty * squared_scale / 2),
        .enough = (float)HLOD_MAX(query->enough * squared_scale, RESOLUTION * RESOLUTION),
        .limit = query->limit > 0 ? (float)HLOD_MIN(query->limit * squared_scale, HLOD_FAR) : HLOD_FAR,
        .first_packet = bvh->places[*face] / HLOD_WIDE};
    vec3_storef(search.point, to_frame(bvh, query->point));
    vec3_storef(search.facing, query->facing);
    float best = bvh->kernels->search(&bvh->tree, &search, face);
    return best == search.limit && query->limit > 0 ? query->limit : best / squared_scale;
}
