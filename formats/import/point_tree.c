/* A binary tree. Each node has two boxes around its points that are on: one upright, and one along their main
 * direction. Without the second, a long triangle beside a slanted row of points would visit all of them.
 *
 * The points' own order, along an outline, suits long spikes and fails on spirals; with a k-d tree's it is
 * the other way round. The two take turns, for ever longer, until one is good enough. */
#include "formats/import/point_tree.h"

#include "base/random.h"
#include "base/vec3.h"

#include <float.h>

enum {
    LEAF_POINTS = 8,
    FIRST_VISITS_A_POINT = 100
};

typedef struct box {
    hlod_point min, max;
} box;

typedef struct hlod_point_node {
    box upright;
    hlod_point axis; /* of unit length */
    box slanted;     /* x along the axis, y to its left */
} node;

typedef struct query {
    const hlod_point *triangle;
    box bounds;
    bool edges_count;
} query;

static const box no_box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};

static bool same(hlod_point a, hlod_point b) {
    return a.x == b.x && a.y == b.y;
}

static box extend(box b, hlod_point p) {
    return (box){{HLOD_MIN(b.min.x, p.x), HLOD_MIN(b.min.y, p.y)},
                 {HLOD_MAX(b.max.x, p.x), HLOD_MAX(b.max.y, p.y)}};
}

static hlod_point into_frame(hlod_point axis, hlod_point p) {
    return (hlod_point){axis.x * p.x + axis.y * p.y, axis.x * p.y - axis.y * p.x};
}

static hlod_point out_of_frame(hlod_point axis, hlod_point p) {
    return into_frame((hlod_point){axis.x, -axis.y}, p);
}

/* Fits the slanted box around some points, along whichever diagonal of the upright box they follow. */
static void fit_slanted(node *n, const hlod_point *points, int count) {
    box b = n->upright;
    hlod_point size = {b.max.x - b.min.x, b.max.y - b.min.y};
    double covariance = 0, length = sqrt(size.x * size.x + size.y * size.y);
    for (int i = 0; i < count; i++)
        covariance += (2 * points[i].x - b.min.x - b.max.x) * (2 * points[i].y - b.min.y - b.max.y);
    n->axis = count && length > 1e-150 ? (hlod_point){size.x / length, copysign(size.y, covariance) / length}
                                       : (hlod_point){1, 0};
    b = no_box;
    double slack = 0; /* for rounding */
    for (int i = 0; i < count; i++) {
        b = extend(b, into_frame(n->axis, points[i]));
        slack = HLOD_MAX(slack, 8 * DBL_EPSILON * (fabs(points[i].x) + fabs(points[i].y)));
    }
    n->slanted = (box){{b.min.x - slack, b.min.y - slack}, {b.max.x + slack, b.max.y + slack}};
}

static void fit_leaf(hlod_point_tree *tree, uint32_t index) {
    node *n = &tree->nodes[index];
    hlod_point points[LEAF_POINTS];
    int count = 0;
    n->upright = no_box;
    uint32_t first = (index - tree->leaves) * LEAF_POINTS;
    for (uint32_t i = first; i < HLOD_MIN(first + LEAF_POINTS, tree->count); i++)
        if (tree->is_on[tree->sorted[i]])
            n->upright = extend(n->upright, points[count++] = tree->points[tree->sorted[i]]);
    fit_slanted(n, points, count);
}

static void fit_parent(hlod_point_tree *tree, size_t index) {
    node *n = &tree->nodes[index];
    hlod_point points[8];
    int count = 0;
    n->upright = no_box;
    for (const node *child = &tree->nodes[2 * index]; child <= &tree->nodes[2 * index + 1]; child++) {
        if (child->upright.min.x > child->upright.max.x)
            continue;
        n->upright = extend(extend(n->upright, child->upright.min), child->upright.max);
        box b = child->slanted;
        for (int k = 0; k < 4; k++)
            points[count++] =
                out_of_frame(child->axis, (hlod_point){k & 1 ? b.max.x : b.min.x, k & 2 ? b.max.y : b.min.y});
    }
    fit_slanted(n, points, count);
}

static double coordinate(const hlod_point_tree *tree, int64_t rank, bool vertical) {
    hlod_point p = tree->points[tree->sorted[rank]];
    return vertical ? p.y : p.x;
}

/* Hoare's selection: puts the points before `middle` on one side of those from it on. */
static void partition(hlod_point_tree *tree, int64_t low, int64_t high, int64_t middle, bool vertical) {
    for (uint64_t seed = (uint64_t)middle; low < high;) {
        double pivot =
            coordinate(tree, low + (int64_t)(hlod_random(&seed) % (uint64_t)(high - low + 1)), vertical);
        int64_t i = low, j = high;
        while (i <= j) {
            while (coordinate(tree, i, vertical) < pivot)
                i++;
            while (coordinate(tree, j, vertical) > pivot)
                j--;
            if (i > j)
                break;
            uint32_t swapped = tree->sorted[i];
            tree->sorted[i++] = tree->sorted[j];
            tree->sorted[j--] = swapped;
        }
        low = j < middle ? i : low;
        high = middle < i ? j : high;
    }
}

/* Orders the points of the `size` ranks from `first` on, which make up one node. */
static void sort_node(hlod_point_tree *tree, uint32_t first, uint32_t size) {
    uint32_t end = HLOD_MIN(first + size, tree->count), middle = first + size / 2;
    if (size <= LEAF_POINTS || first >= end)
        return;
    if (middle < end) {
        box b = no_box;
        for (uint32_t i = first; i < end; i++)
            b = extend(b, tree->points[tree->sorted[i]]);
        partition(tree, first, end - 1, middle, b.max.y - b.min.y > b.max.x - b.min.x);
    }
    sort_node(tree, first, size / 2);
    sort_node(tree, middle, size / 2);
}

static void arrange(hlod_point_tree *tree) {
    for (uint32_t i = 0; i < tree->count; i++)
        tree->sorted[i] = i;
    if (tree->by_place)
        sort_node(tree, 0, tree->leaves * LEAF_POINTS);
    for (uint32_t i = 0; i < tree->count; i++)
        tree->rank[tree->sorted[i]] = i;
    for (uint32_t index = tree->leaves; index < 2 * tree->leaves; index++)
        fit_leaf(tree, index);
    for (uint32_t index = tree->leaves - 1; index > 0; index--)
        fit_parent(tree, index);
}

bool hlod_point_tree_build(hlod_point_tree *tree, hlod_arena *arena) {
    for (tree->leaves = 1; tree->leaves * LEAF_POINTS < tree->count;)
        tree->leaves *= 2;
    tree->sorted = HLOD_TAKE(arena, uint32_t, tree->count);
    tree->rank = HLOD_TAKE(arena, uint32_t, tree->count);
    tree->nodes = HLOD_TAKE(arena, node, 2 * (size_t)tree->leaves);
    if (!tree->sorted || !tree->rank || !tree->nodes)
        return false;
    tree->patience = FIRST_VISITS_A_POINT * (uint64_t)tree->count;
    arrange(tree);
    return true;
}

/* Boxes that are too large are still right, so a point that goes off need not reach the root. */
void hlod_point_tree_switch(hlod_point_tree *tree, uint32_t point, bool on) {
    if (tree->is_on[point] == on)
        return;
    tree->is_on[point] = on;
    for (uint32_t index = tree->leaves ? tree->leaves + tree->rank[point] / LEAF_POINTS : 0; index > 0;
         index /= 2) {
        box before = tree->nodes[index].upright;
        if (index >= tree->leaves)
            fit_leaf(tree, index);
        else
            fit_parent(tree, index);
        if (!on && same(before.min, tree->nodes[index].upright.min) &&
            same(before.max, tree->nodes[index].upright.max))
            return;
    }
}

/* The box's corner that is furthest to the left of a direction. */
static hlod_point leftmost(box b, hlod_point direction) {
    return (hlod_point){direction.y > 0 ? b.min.x : b.max.x, direction.x > 0 ? b.max.y : b.min.y};
}

/* Whether a box may hold a point that counts; exact for a box that is a point. */
static inline bool may_hit(const query *q, box b) {
    if (b.min.x > q->bounds.max.x || b.max.x < q->bounds.min.x || b.min.y > q->bounds.max.y ||
        b.max.y < q->bounds.min.y)
        return false;
    for (int i = 0; i < 3; i++) {
        hlod_point from = q->triangle[i], to = q->triangle[i < 2 ? i + 1 : 0];
        double side = hlod_turn(from, to, leftmost(b, (hlod_point){to.x - from.x, to.y - from.y}));
        if (side < 0 || (side == 0 && !q->edges_count) || (same(b.min, from) && same(b.max, from)))
            return false;
    }
    return true;
}

static bool may_hit_slanted(const query *q, const node *n) {
    for (int i = 0; i < 3; i++) {
        hlod_point from = q->triangle[i], to = q->triangle[i < 2 ? i + 1 : 0];
        hlod_point direction = into_frame(n->axis, (hlod_point){to.x - from.x, to.y - from.y});
        if (hlod_turn(from, to, out_of_frame(n->axis, leftmost(n->slanted, direction))) < 0)
            return false;
    }
    return true;
}

static bool hits_ranks(const hlod_point_tree *tree, const query *q, uint32_t first, uint32_t end) {
    for (uint32_t rank = first; rank < end; rank++) {
        uint32_t i = tree->sorted ? tree->sorted[rank] : rank;
        if (tree->is_on[i] && may_hit(q, (box){tree->points[i], tree->points[i]}))
            return true;
    }
    return false;
}

static bool hits_node(hlod_point_tree *tree, const query *q, uint32_t index) {
    tree->visits++;
    const node *n = &tree->nodes[index];
    if (!may_hit(q, n->upright) || !may_hit_slanted(q, n))
        return false;
    if (index < tree->leaves)
        return hits_node(tree, q, 2 * index) || hits_node(tree, q, 2 * index + 1);
    uint32_t first = (index - tree->leaves) * LEAF_POINTS;
    return hits_ranks(tree, q, first, HLOD_MIN(first + LEAF_POINTS, tree->count));
}

bool hlod_point_tree_hits(hlod_point_tree *tree, const hlod_point triangle[3], bool edges_count) {
    if (tree->visits > tree->patience) {
        tree->by_place = !tree->by_place;
        tree->visits = 0;
        tree->patience *= 2;
        arrange(tree);
    }
    query q = {triangle, extend(extend(extend(no_box, triangle[0]), triangle[1]), triangle[2]), edges_count};
    return tree->leaves ? hits_node(tree, &q, 1) : hits_ranks(tree, &q, 0, tree->count);
}
