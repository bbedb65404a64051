/* Ear clipping (Meisters, 1975), made to scale as in Held's FIST (2001): only corners that are not convex can
 * spoil an ear, so a k-d tree holds those, and only a clipped ear's neighbours are looked at again. The
 * smallest ears go first, which keeps both the triangles and the searches compact. */
#include "formats/import/polygon.h"

#include "base/random.h"
#include "base/vec3.h"
#include "system/arena.h"

#include <string.h>

enum {
    LEAF_CORNERS = 8,
    SMALL_POLYGON = 32, /* has a single leaf, and needs no heap memory */
    RETRIES = 4
};

#define NOT_QUEUED UINT32_MAX

typedef struct point {
    double x, y;
} point;

typedef struct box {
    point min, max;
} box;

typedef struct corner {
    point at;
    uint32_t previous, next;
    uint32_t rank;        /* in `sorted` */
    uint32_t queue_place; /* or NOT_QUEUED */
    bool blocks;          /* is still there, and not convex */
} corner;

typedef struct candidate {
    float cost;
    uint32_t corner;
} candidate;

/* Each applies once the one before finds no more ears, which happens only if the outline touches or crosses
 * itself. */
typedef enum ear_rule {
    NOTHING_TOUCHES,
    NOTHING_INSIDE,
    CONVEX,
    ANY_CORNER
} ear_rule;

typedef struct clipper {
    corner *corners;
    uint32_t *sorted; /* the corners, leaf after leaf */
    box *boxes;       /* around the blocking corners; node n has children 2n and 2n + 1, and the root is 1 */
    candidate *queue; /* a binary heap */
    uint32_t count, left, queued;
    uint32_t leaves, leaf_corners;
    uint32_t start; /* a corner that is still there */
    ear_rule rule;
    uint32_t *out;
} clipper;

static const box no_box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};

/* Positive if c is to the left of a -> b. */
static double turn(point a, point b, point c) {
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

static bool same(point a, point b) {
    return a.x == b.x && a.y == b.y;
}

static box join(box a, box b) {
    return (box){{HLOD_MIN(a.min.x, b.min.x), HLOD_MIN(a.min.y, b.min.y)},
                 {HLOD_MAX(a.max.x, b.max.x), HLOD_MAX(a.max.y, b.max.y)}};
}

/* Drops the axis nearest the normal, which keeps straight lines exactly straight, and makes the outline run
 * counter-clockwise. */
static void project(clipper *c, const double *positions) {
    vec3 origin = vec3_load(positions), normal = {0};
    for (size_t i = 2; i < c->count; i++)
        normal = vec3_add(normal, vec3_triangle_normal(origin, vec3_load(positions + 3 * i - 3),
                                                       vec3_load(positions + 3 * i)));
    int axis = fabs(normal.x) > fabs(normal.y) ? 0 : 1;
    axis = fabs(vec3_axis(normal, axis)) > fabs(normal.z) ? axis : 2;
    int u = (axis + (vec3_axis(normal, axis) < 0 ? 2 : 1)) % 3, v = 3 - axis - u;
    for (uint32_t i = 0; i < c->count; i++) {
        const double *position = positions + 3 * (size_t)i;
        c->corners[i] = (corner){.at = {position[u] - positions[u], position[v] - positions[v]},
                                 .previous = (i ? i : c->count) - 1,
                                 .next = i + 1 < c->count ? i + 1 : 0,
                                 .rank = i,
                                 .queue_place = NOT_QUEUED};
        c->sorted[i] = i;
    }
}

static double coordinate(const clipper *c, int64_t rank, bool vertical) {
    point at = c->corners[c->sorted[rank]].at;
    return vertical ? at.y : at.x;
}

/* Hoare's selection: puts the corners before `middle` on one side of those from it on. */
static void partition(clipper *c, int64_t low, int64_t high, int64_t middle, bool vertical) {
    for (uint64_t seed = (uint64_t)middle; low < high;) {
        double pivot =
            coordinate(c, low + (int64_t)(hlod_random(&seed) % (uint64_t)(high - low + 1)), vertical);
        int64_t i = low, j = high;
        while (i <= j) {
            while (coordinate(c, i, vertical) < pivot)
                i++;
            while (coordinate(c, j, vertical) > pivot)
                j--;
            if (i > j)
                break;
            uint32_t swapped = c->sorted[i];
            c->sorted[i++] = c->sorted[j];
            c->sorted[j--] = swapped;
        }
        low = j < middle ? i : low;
        high = middle < i ? j : high;
    }
}

/* Orders the corners of the `size` ranks from `first` on, which make up one node. */
static void sort_node(clipper *c, uint32_t first, uint32_t size) {
    uint32_t end = HLOD_MIN(first + size, c->count), middle = first + size / 2;
    if (size <= c->leaf_corners || first >= end)
        return;
    if (middle < end) {
        box bounds = no_box;
        for (uint32_t i = first; i < end; i++)
            bounds = join(bounds, (box){c->corners[c->sorted[i]].at, c->corners[c->sorted[i]].at});
        partition(c, first, end - 1, middle, bounds.max.y - bounds.min.y > bounds.max.x - bounds.min.x);
    }
    sort_node(c, first, size / 2);
    sort_node(c, middle, size / 2);
}

static box leaf_box(const clipper *c, uint32_t leaf) {
    box bounds = no_box;
    for (uint32_t i = leaf * c->leaf_corners; i < HLOD_MIN((leaf + 1) * c->leaf_corners, c->count); i++) {
        const corner *k = &c->corners[c->sorted[i]];
        if (k->blocks)
            bounds = join(bounds, (box){k->at, k->at});
    }
    return bounds;
}

static double turn_at(const clipper *c, const corner *k) {
    return turn(c->corners[k->previous].at, k->at, c->corners[k->next].at);
}

static void build_tree(clipper *c) {
    sort_node(c, 0, c->leaves * c->leaf_corners);
    for (uint32_t i = 0; i < c->count; i++) {
        c->corners[c->sorted[i]].rank = i;
        c->corners[i].blocks = turn_at(c, &c->corners[i]) <= 0;
    }
    for (size_t node = 2 * (size_t)c->leaves - 1; node > 0; node--)
        c->boxes[node] = node >= c->leaves ? leaf_box(c, (uint32_t)node - c->leaves)
                                           : join(c->boxes[2 * node], c->boxes[2 * node + 1]);
}

static void set_blocks(clipper *c, corner *k, bool blocks) {
    if (k->blocks == blocks)
        return;
    k->blocks = blocks;
    uint32_t leaf = k->rank / c->leaf_corners;
    box bounds = leaf_box(c, leaf);
    for (uint32_t node = c->leaves + leaf; node > 0; node /= 2) {
        if (same(bounds.min, c->boxes[node].min) && same(bounds.max, c->boxes[node].max))
            break;
        c->boxes[node] = bounds;
        bounds = node > 1 ? join(bounds, c->boxes[node ^ 1]) : bounds;
    }
}

/* Whether a box may hold a point that spoils the ear; exact for a box that is a point. The ends of a bridge
 * repeat an ear's own corners, and do not spoil it. */
static bool may_spoil(const clipper *c, const point *ear, box ear_box, box b) {
    if (b.min.x > ear_box.max.x || b.max.x < ear_box.min.x || b.min.y > ear_box.max.y ||
        b.max.y < ear_box.min.y)
        return false;
    for (int i = 0; i < 3; i++) {
        point from = ear[i], to = ear[(i + 1) % 3];
        point leftmost = {to.y > from.y ? b.min.x : b.max.x, to.x > from.x ? b.max.y : b.min.y};
        double side = turn(from, to, leftmost);
        if (side < 0 || (side == 0 && c->rule == NOTHING_INSIDE) || (same(b.min, from) && same(b.max, from)))
            return false;
    }
    return true;
}

static bool is_spoiled(const clipper *c, const point *ear, box ear_box, uint32_t node) {
    if (!may_spoil(c, ear, ear_box, c->boxes[node]))
        return false;
    if (node < c->leaves)
        return is_spoiled(c, ear, ear_box, 2 * node) || is_spoiled(c, ear, ear_box, 2 * node + 1);
    uint32_t first = (node - c->leaves) * c->leaf_corners;
    for (uint32_t i = first; i < HLOD_MIN(first + c->leaf_corners, c->count); i++) {
        const corner *k = &c->corners[c->sorted[i]];
        if (k->blocks && may_spoil(c, ear, ear_box, (box){k->at, k->at}))
            return true;
    }
    return false;
}

static bool is_ear(const clipper *c, const corner *k) {
    point ear[3] = {c->corners[k->previous].at, k->at, c->corners[k->next].at};
    box ear_box = join(join((box){ear[0], ear[0]}, (box){ear[1], ear[1]}), (box){ear[2], ear[2]});
    return c->rule >= CONVEX || turn_at(c, k) <= 0 || !is_spoiled(c, ear, ear_box, 1);
}

static bool goes_before(candidate a, candidate b) {
    return a.cost < b.cost || (a.cost == b.cost && a.corner < b.corner);
}

static void put(clipper *c, uint32_t place, candidate item) {
    c->queue[place] = item;
    c->corners[item.corner].queue_place = place;
}

/* Fills the queue's free place with `item`. */
static void settle(clipper *c, uint32_t place, candidate item) {
    for (; place > 0 && goes_before(item, c->queue[(place - 1) / 2]); place = (place - 1) / 2)
        put(c, place, c->queue[(place - 1) / 2]);
    for (uint32_t child = 2 * place + 1; child < c->queued; place = child, child = 2 * place + 1) {
        child += child + 1 < c->queued && goes_before(c->queue[child + 1], c->queue[child]);
        if (!goes_before(c->queue[child], item))
            break;
        put(c, place, c->queue[child]);
    }
    put(c, place, item);
}

static void dequeue(clipper *c, corner *k) {
    uint32_t place = k->queue_place;
    k->queue_place = NOT_QUEUED;
    if (place != NOT_QUEUED && place < --c->queued)
        settle(c, place, c->queue[c->queued]);
}

/* Queues a corner that may be an ear. A repeated point or a spike encloses nothing and goes at once; a nearly
 * straight corner would make a sliver and goes late. */
static void examine(clipper *c, uint32_t index) {
    corner *k = &c->corners[index];
    point a = c->corners[k->previous].at, b = c->corners[k->next].at;
    vec3 back = {a.x - k->at.x, a.y - k->at.y, 0}, ahead = {b.x - k->at.x, b.y - k->at.y, 0};
    double area = turn_at(c, k), cost = sqrt(vec3_distance2(back, ahead));
    bool obtuse = vec3_dot(back, ahead) < 0, empty = area == 0 && !obtuse;
    set_blocks(c, k, area <= 0);
    if (area <= 0 && !empty && c->rule != ANY_CORNER) {
        dequeue(c, k);
        return;
    }
    if (obtuse && area > 0)
        cost *= sqrt(vec3_length(back) * vec3_length(ahead) / area);
    uint32_t place = k->queue_place == NOT_QUEUED ? c->queued++ : k->queue_place;
    settle(c, place, (candidate){empty ? -1 : (float)HLOD_MIN(cost, 1e38), index});
}

static void clip(clipper *c, uint32_t index) {
    corner *k = &c->corners[index];
    *c->out++ = k->previous, *c->out++ = index, *c->out++ = k->next;
    c->corners[k->previous].next = k->next;
    c->corners[k->next].previous = k->previous;
    c->start = k->next;
    c->left--;
    set_blocks(c, k, false);
}

static void clip_ears(clipper *c) {
    for (uint32_t i = 0, index = c->start; i < c->left; i++, index = c->corners[index].next)
        examine(c, index);
    while (c->queued && c->left > 3) {
        uint32_t index = c->queue[0].corner;
        corner *k = &c->corners[index];
        dequeue(c, k);
        if (!is_ear(c, k))
            continue;
        clip(c, index);
        examine(c, k->previous);
        examine(c, k->next);
    }
}

static void clip_polygon(clipper *c, const double *positions) {
    project(c, positions);
    build_tree(c);
    for (int tries = 0; c->left > 3;) {
        uint32_t before = c->left;
        clip_ears(c);
        if (c->left == before || ++tries == RETRIES) {
            c->rule++;
            tries = 0;
        }
    }
    clip(c, c->start);
}

/* Cuts from the first corner, as other programs do, unless that folds the quad. */
static void split_quad(const double *positions, uint32_t *triangles) {
    static const uint32_t splits[2][6] = {{0, 1, 2, 0, 2, 3}, {1, 2, 3, 1, 3, 0}};
    vec3 a = vec3_load(positions), b = vec3_load(positions + 3);
    vec3 c = vec3_load(positions + 6), d = vec3_load(positions + 9);
    double first = vec3_dot(vec3_triangle_normal(a, b, c), vec3_triangle_normal(a, c, d));
    bool other = first <= 0 && vec3_dot(vec3_triangle_normal(b, c, d), vec3_triangle_normal(b, d, a)) > first;
    memcpy(triangles, splits[other], sizeof splits[0]);
}

bool hlod_triangulate(const double *positions, uint32_t count, uint32_t *triangles) {
    clipper c = {.count = count, .left = count, .leaves = 1, .leaf_corners = SMALL_POLYGON, .out = triangles};
    if (count <= 3) {
        triangles[0] = 0, triangles[1] = 1, triangles[2] = 2;
    } else if (count == 4) {
        split_quad(positions, triangles);
    } else if (count <= SMALL_POLYGON) {
        corner corners[SMALL_POLYGON];
        uint32_t sorted[SMALL_POLYGON];
        candidate queue[SMALL_POLYGON];
        box boxes[2];
        c.corners = corners, c.sorted = sorted, c.queue = queue, c.boxes = boxes;
        clip_polygon(&c, positions);
    } else {
        for (c.leaf_corners = LEAF_CORNERS; c.leaves * LEAF_CORNERS < count;)
            c.leaves *= 2;
        hlod_arena arena = {0};
        c.corners = HLOD_TAKE(&arena, corner, count);
        c.sorted = HLOD_TAKE(&arena, uint32_t, count);
        c.queue = HLOD_TAKE(&arena, candidate, count);
        c.boxes = HLOD_TAKE(&arena, box, 2 * (size_t)c.leaves);
        bool ok = c.corners && c.sorted && c.queue && c.boxes;
        if (ok)
            clip_polygon(&c, positions);
        hlod_arena_free(&arena);
        return ok;
    }
    return true;
}
