#include "builder/scene/geometry/bvh.h"

#include "builder/scene/geometry/split.h"

#include <stdlib.h>

#define PACKET_BIT 0x80000000u

/* Splits are spatial down to this depth and by count below it, which bounds the traversal stack. */
enum {
    SPATIAL_DEPTH = 24,
    STACK_SIZE = 3 * (SPATIAL_DEPTH + 17) + 1
};

/* Ordinary queries take some tens of steps. Among large triangles that all cross, one would take as many as
 * there are triangles, so it settles for the best that it has found by then. */
enum {
    MOST_STEPS = 512
};

struct hlod_bvh_node {
    lanes3 box[2];     /* low and high */
    uint32_t child[4]; /* a node, or PACKET_BIT and a packet; an unused lane's box is out of reach */
    uint32_t parent;   /* node * 4 + lane */
};

typedef struct builder {
    hlod_bvh *bvh;
    hlod_corners_of *corners_of;
    const void *mesh;
    uint32_t node_count, packet_count;
    hlod_split_rule rule;
} builder;

static vec3 to_frame(const hlod_bvh *bvh, vec3 point) {
    return vec3_scale(vec3_sub(point, bvh->origin), bvh->scale);
}

static hlod_corners corners_to_frame(const hlod_bvh *bvh, const hlod_corners *t) {
    return (hlod_corners){{to_frame(bvh, t->at[0]), to_frame(bvh, t->at[1]), to_frame(bvh, t->at[2])}};
}

static void grow_lane(struct hlod_bvh_node *node, unsigned lane, vec3 low, vec3 high) {
    lanes3_set(&node->box[0], lane, vec3_min(lanes3_get(&node->box[0], lane), low));
    lanes3_set(&node->box[1], lane, vec3_max(lanes3_get(&node->box[1], lane), high));
}

static void grow_lane_by_triangle(struct hlod_bvh_node *node, unsigned lane, const hlod_corners *t) {
    grow_lane(node, lane, vec3_min(t->at[0], vec3_min(t->at[1], t->at[2])),
              vec3_max(t->at[0], vec3_max(t->at[1], t->at[2])));
}

static uint32_t add_packet(builder *b, const hlod_split_item *items, uint32_t count, uint32_t parent) {
    uint32_t index = b->packet_count++;
    hlod_packet *packet = &b->bvh->packets[index];
    b->bvh->packet_parents[index] = parent;
    for (unsigned lane = 0; lane < 4; lane++) {
        packet->face[lane] = items[lane < count ? lane : 0].face;
        if (lane >= count) {
            hlod_packet_clear(packet, lane);
            continue;
        }
        hlod_corners corners = b->corners_of(b->mesh, items[lane].face);
        corners = corners_to_frame(b->bvh, &corners);
        hlod_packet_set(packet, lane, &corners);
        grow_lane_by_triangle(&b->bvh->nodes[parent / 4], parent % 4, &corners);
        b->bvh->places[items[lane].face] = index * 4 + lane;
    }
    return index | PACKET_BIT;
}

static uint32_t add_node(builder *b, hlod_split_item *items, uint32_t count, uint32_t parent, int depth) {
    hlod_split_rule rule = depth < SPATIAL_DEPTH ? b->rule : HLOD_SPLIT_BY_COUNT;
    uint32_t index = b->node_count++, middle = hlod_split(items, count, rule);
    uint32_t ends[5] = {0, hlod_split(items, middle, rule), middle,
                        middle + hlod_split(items + middle, count - middle, rule), count};
    struct hlod_bvh_node *node = &b->bvh->nodes[index];
    node->parent = parent;
    node->box[0] = node->box[1] = lanes3_all((vec3){HLOD_FAR, HLOD_FAR, HLOD_FAR});
    for (unsigned lane = 0; lane < 4; lane++) {
        uint32_t size = ends[lane + 1] - ends[lane];
        node->child[lane] = PACKET_BIT;
        if (!size)
            continue;
        lanes3_set(&node->box[1], lane, (vec3){-HLOD_FAR, -HLOD_FAR, -HLOD_FAR});
        node->child[lane] = size <= 4 ? add_packet(b, items + ends[lane], size, index * 4 + lane)
                                      : add_node(b, items + ends[lane], size, index * 4 + lane, depth + 1);
        if (parent != HLOD_NONE)
            grow_lane(&b->bvh->nodes[parent / 4], parent % 4, lanes3_get(&node->box[0], lane),
                      lanes3_get(&node->box[1], lane));
    }
    return index;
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

bool hlod_bvh_build(hlod_bvh *bvh, hlod_corners_of *corners_of, const void *mesh, uint32_t count,
                    hlod_arena *arena) {
    /* The bounds are for the worst case, a triangle a packet. Pages that stay unused are never touched. */
    bvh->packets = HLOD_RESERVE_IN(arena, hlod_packet, count);
    bvh->nodes = HLOD_RESERVE_IN(arena, struct hlod_bvh_node, count);
    bvh->packet_parents = HLOD_RESERVE_IN(arena, uint32_t, count);
    bvh->places = HLOD_RESERVE_IN(arena, uint32_t, count);
    hlod_split_item *items = malloc(count * sizeof *items);
    bool ok = items && !arena->failed;
    if (ok) {
        builder b = {.bvh = bvh, .corners_of = corners_of, .mesh = mesh};
        list_items(&b, items, count);
        ok = b.rule != HLOD_SPLIT_BY_CODE || hlod_sort_by_code(&items, count);
        if (ok)
            add_node(&b, items, count, HLOD_NONE, 0);
    }
    free(items);
    return ok;
}

void hlod_bvh_move(hlod_bvh *bvh, uint32_t face, const hlod_corners *corners) {
    uint32_t place = bvh->places[face];
    hlod_corners t = corners_to_frame(bvh, corners);
    hlod_packet_set(&bvh->packets[place / 4], place % 4, &t);
    vec3 low = vec3_min(t.at[0], vec3_min(t.at[1], t.at[2])),
         high = vec3_max(t.at[0], vec3_max(t.at[1], t.at[2]));
    for (uint32_t at = bvh->packet_parents[place / 4]; at != HLOD_NONE; at = bvh->nodes[at / 4].parent)
        grow_lane(&bvh->nodes[at / 4], at % 4, low, high);
}

void hlod_bvh_hide(hlod_bvh *bvh, uint32_t face) {
    hlod_packet_clear(&bvh->packets[bvh->places[face] / 4], bvh->places[face] % 4);
}

typedef struct pending {
    float distance;
    uint32_t child;
} pending;

/* Pushes the children in `lanes_hit` so that the nearest is on top. */
static inline int push_children(pending *stack, int size, const struct hlod_bvh_node *node, lanes distance,
                                unsigned lanes_hit) {
    for (int base = size; lanes_hit; lanes_hit &= lanes_hit - 1) {
        int lane = __builtin_ctz(lanes_hit), at = size++;
        for (; at > base && stack[at - 1].distance < distance[lane]; at--)
            stack[at] = stack[at - 1];
        stack[at] = (pending){distance[lane], node->child[lane]};
    }
    return size;
}

static inline void take_nearer(const hlod_packet *packet, lanes distance, float *best, uint32_t *face) {
    for (unsigned nearer = lanes_bits(distance < lanes_all(*best)); nearer; nearer &= nearer - 1) {
        int lane = __builtin_ctz(nearer);
        if (distance[lane] < *best)
            *best = distance[lane], *face = packet->face[lane];
    }
}

static inline lanes box_distance2(const struct hlod_bvh_node *node, lanes3 point) {
    lanes3 gap = lanes3_max(lanes3_max(lanes3_sub(node->box[0], point), lanes3_sub(point, node->box[1])),
                            lanes3_all((vec3){0, 0, 0}));
    return lanes3_dot(gap, gap);
}

/* Whether the point is within about half a box of one of the node's. */
static inline bool is_near(const hlod_bvh *bvh, uint32_t index, lanes3 point) {
    const struct hlod_bvh_node *node = &bvh->nodes[index];
    lanes3 size = lanes3_sub(node->box[1], node->box[0]);
    return lanes_bits(box_distance2(node, point) < lanes3_dot(size, size) / 4);
}

double hlod_bvh_search(const hlod_bvh *bvh, const hlod_nearest_query *query, uint32_t *face) {
    const double squared_scale = bvh->scale * bvh->scale;
    const lanes3 point = lanes3_all(to_frame(bvh, query->point)), facing = lanes3_all(query->facing);
    const float half_penalty = (float)(query->penalty * squared_scale / 2),
                enough = (float)(query->enough * squared_scale);
    const float limit = query->limit > 0 ? (float)HLOD_MIN(query->limit * squared_scale, HLOD_FAR) : HLOD_FAR;
    float best = limit;
    pending stack[STACK_SIZE];
    uint32_t packet_guess = bvh->places[*face] / 4, above = bvh->packet_parents[packet_guess];
    /* From a good guess the search goes outwards: its packet, then the other children of each of its
     * ancestors. From a poor one it goes down from the root. */
    stack[0] = (pending){0, packet_guess | PACKET_BIT};
    if (!is_near(bvh, above / 4, point))
        stack[0].child = 0, above = HLOD_NONE;
    for (int size = 1, steps = 0;
         (best > enough || best == limit) && (steps < MOST_STEPS || best == HLOD_FAR); steps++) {
        const struct hlod_bvh_node *node;
        unsigned open = 15;
        if (size) {
            pending top = stack[--size];
            if (top.distance >= best)
                continue;
            if (top.child & PACKET_BIT) {
                const hlod_packet *packet = &bvh->packets[top.child & ~PACKET_BIT];
                lanes turned = lanes_max(1.0f - lanes3_dot(packet->normal, facing), lanes_all(0));
                take_nearer(packet, hlod_packet_distance2(packet, point) + turned * half_penalty, &best,
                            face);
                continue;
            }
            node = &bvh->nodes[top.child];
        } else if (above != HLOD_NONE) {
            node = &bvh->nodes[above / 4];
            open ^= 1u << above % 4;
            above = node->parent;
        } else {
            break;
        }
        lanes distance = box_distance2(node, point);
        size = push_children(stack, size, node, distance, open & lanes_bits(distance < lanes_all(best)));
    }
    return best == limit && query->limit > 0 ? query->limit : best / squared_scale;
}

static double reciprocal(double x) {
    return fabs(x) > 1e-12 ? 1 / x : 1e12;
}

/* A ray in the tree's frame. `sides` says, for each axis, whether it enters a box at the high side. */
typedef struct probe_ray {
    lanes3 start, along, inverse;
    int sides[3];
} probe_ray;

static inline probe_ray ray_in(const hlod_bvh *bvh, vec3 origin, vec3 direction) {
    vec3 inverse = {reciprocal(direction.x), reciprocal(direction.y), reciprocal(direction.z)};
    return (probe_ray){lanes3_all(to_frame(bvh, origin)),
                       lanes3_all(direction),
                       lanes3_all(inverse),
                       {inverse.x < 0, inverse.y < 0, inverse.z < 0}};
}

/* The children whose boxes the ray crosses between `near` and `far`, and where it enters them. */
static inline unsigned cross_boxes(const struct hlod_bvh_node *node, const probe_ray *ray, lanes near,
                                   float far, lanes *enter) {
    const lanes3 *box = node->box;
    *enter = lanes_max(lanes_max((box[ray->sides[0]].x - ray->start.x) * ray->inverse.x,
                                 (box[ray->sides[1]].y - ray->start.y) * ray->inverse.y),
                       lanes_max((box[ray->sides[2]].z - ray->start.z) * ray->inverse.z, near));
    lanes leave =
        lanes_min(lanes_min((box[!ray->sides[0]].x - ray->start.x) * ray->inverse.x,
                            (box[!ray->sides[1]].y - ray->start.y) * ray->inverse.y),
                  lanes_min((box[!ray->sides[2]].z - ray->start.z) * ray->inverse.z, lanes_all(far)));
    return lanes_bits(*enter <= leave + 1e-6f);
}

uint32_t hlod_bvh_cast(const hlod_bvh *bvh, vec3 origin, vec3 direction, double from, double *to) {
    const probe_ray ray = ray_in(bvh, origin, direction);
    const lanes near = lanes_all((float)(from * bvh->scale));
    float best = (float)HLOD_MIN(*to * bvh->scale, 1e6);
    uint32_t face = HLOD_NONE, child = 0;
    pending stack[STACK_SIZE];
    for (int size = 0, steps = 0; steps < MOST_STEPS; steps++) {
        if (child & PACKET_BIT) {
            const hlod_packet *packet = &bvh->packets[child & ~PACKET_BIT];
            lanes distance = hlod_packet_hit(packet, ray.start, ray.along);
            take_nearer(packet, lanes_select(distance > near, distance, lanes_all(INFINITY)), &best, &face);
        } else {
            const struct hlod_bvh_node *node = &bvh->nodes[child];
            lanes enter;
            unsigned crossed = cross_boxes(node, &ray, near, best, &enter);
            if (crossed && !(crossed & (crossed - 1))) {
                child = node->child[__builtin_ctz(crossed)];
                continue;
            }
            size = push_children(stack, size, node, enter, crossed);
        }
        while (size && stack[size - 1].distance > best)
            size--;
        if (!size)
            break;
        child = stack[--size].child;
    }
    if (face != HLOD_NONE)
        *to = best / bvh->scale;
    return face;
}

uint32_t hlod_bvh_any(const hlod_bvh *bvh, vec3 origin, vec3 direction) {
    const probe_ray ray = ray_in(bvh, origin, direction);
    uint32_t stack[STACK_SIZE];
    stack[0] = 0;
    for (int size = 1, steps = 0; size && steps < MOST_STEPS; steps++) {
        uint32_t child = stack[--size];
        if (child & PACKET_BIT) {
            const hlod_packet *packet = &bvh->packets[child & ~PACKET_BIT];
            lanes distance = hlod_packet_hit(packet, ray.start, ray.along);
            unsigned hit = lanes_bits((distance > lanes_all(0)) & (distance < lanes_all(INFINITY)));
            if (hit)
                return packet->face[__builtin_ctz(hit)];
            continue;
        }
        lanes enter;
        for (unsigned crossed = cross_boxes(&bvh->nodes[child], &ray, lanes_all(0), 1e6f, &enter); crossed;
             crossed &= crossed - 1)
            stack[size++] = bvh->nodes[child].child[__builtin_ctz(crossed)];
    }
    return HLOD_NONE;
}
