/* Ear clipping (Meisters, 1975), made to scale as in Held's FIST (2001): only corners that are not convex can
 * spoil an ear, so a tree holds those, and only a clipped ear's neighbours are looked at again. The
 * smallest ears go first, which keeps both the triangles and the searches compact. */
#include "formats/import/polygon.h"

#include "base/vec3.h"
#include "formats/import/point_tree.h"

#include <string.h>

enum {
    SMALL_POLYGON = 64, /* needs no tree and no heap memory */
    RETRIES = 4
};

#define NOT_QUEUED UINT32_MAX

typedef struct corner {
    uint32_t previous, next;
    uint32_t queue_place; /* or NOT_QUEUED */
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
    hlod_point *points;
    hlod_point_tree blockers; /* the corners that are still there and not convex */
    candidate *queue;         /* a binary heap */
    uint32_t count, left, queued;
    uint32_t start; /* a corner that is still there */
    ear_rule rule;
    uint32_t *out;
} clipper;

static double turn_at(const clipper *c, uint32_t index) {
    return hlod_turn(c->points[c->corners[index].previous], c->points[index],
                     c->points[c->corners[index].next]);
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
        c->points[i] = (hlod_point){position[u] - positions[u], position[v] - positions[v]};
        c->corners[i] = (corner){(i ? i : c->count) - 1, i + 1 < c->count ? i + 1 : 0, NOT_QUEUED};
    }
    c->blockers.points = c->points;
    c->blockers.count = c->count;
    for (uint32_t i = 0; i < c->count; i++)
        c->blockers.is_on[i] = turn_at(c, i) <= 0;
}

/* The ends of a bridge repeat an ear's own corners, and do not spoil it. */
static bool is_ear(clipper *c, uint32_t index) {
    hlod_point ear[3] = {c->points[c->corners[index].previous], c->points[index],
                         c->points[c->corners[index].next]};
    return c->rule >= CONVEX || turn_at(c, index) <= 0 ||
           !hlod_point_tree_hits(&c->blockers, ear, c->rule == NOTHING_TOUCHES);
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
    hlod_point a = c->points[k->previous], at = c->points[index], b = c->points[k->next];
    vec3 back = {a.x - at.x, a.y - at.y, 0}, ahead = {b.x - at.x, b.y - at.y, 0};
    double area = turn_at(c, index), cost = sqrt(vec3_distance2(back, ahead));
    bool obtuse = vec3_dot(back, ahead) < 0, empty = area == 0 && !obtuse;
    hlod_point_tree_switch(&c->blockers, index, area <= 0);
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
    hlod_point_tree_switch(&c->blockers, index, false);
}

static void clip_ears(clipper *c) {
    for (uint32_t i = 0, index = c->start; i < c->left; i++, index = c->corners[index].next)
        examine(c, index);
    while (c->queued && c->left > 3) {
        uint32_t index = c->queue[0].corner;
        corner *k = &c->corners[index];
        dequeue(c, k);
        if (!is_ear(c, index))
            continue;
        clip(c, index);
        examine(c, k->previous);
        examine(c, k->next);
    }
}

static void clip_polygon(clipper *c) {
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

static void clip_small_polygon(clipper c, const double *positions) {
    corner corners[SMALL_POLYGON];
    hlod_point points[SMALL_POLYGON];
    bool blocks[SMALL_POLYGON];
    candidate queue[SMALL_POLYGON];
    c.corners = corners, c.points = points, c.blockers.is_on = blocks, c.queue = queue;
    project(&c, positions);
    clip_polygon(&c);
}

static bool clip_large_polygon(clipper c, const double *positions) {
    hlod_arena arena = {0};
    c.corners = HLOD_TAKE(&arena, corner, c.count);
    c.points = HLOD_TAKE(&arena, hlod_point, c.count);
    c.blockers.is_on = HLOD_TAKE(&arena, bool, c.count);
    c.queue = HLOD_TAKE(&arena, candidate, c.count);
    bool ok = c.corners && c.points && c.blockers.is_on && c.queue;
    if (ok)
        project(&c, positions);
    ok = ok && hlod_point_tree_build(&c.blockers, &arena);
    if (ok)
        clip_polygon(&c);
    hlod_arena_free(&arena);
    return ok;
}

bool hlod_triangulate(const double *positions, uint32_t count, uint32_t *triangles) {
    clipper c = {.count = count, .left = count, .out = triangles};
    if (count > SMALL_POLYGON)
        return clip_large_polygon(c, positions);
    if (count > 4)
        clip_small_polygon(c, positions);
    else if (count == 4)
        split_quad(positions, triangles);
    else
        triangles[0] = 0, triangles[1] = 1, triangles[2] = 2;
    return true;
}
