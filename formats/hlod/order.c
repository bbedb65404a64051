/* The triangles follow a spiral, as in Rossignac's Edgebreaker (1999). Each then shares an edge with the one
 * before it, and its third point is new or is next to the last old one, which are the cases that
 * meshoptimizer's index codec spends fewest bits on. */
#include "formats/hlod/order.h"

#include "base/random.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_PROBES = 24 /* bounds the work where many triangles share an edge */
};

typedef struct keyed {
    uint64_t key;
    uint32_t triangle;
} keyed;

/* Triangles are counted in sorted order, and triangle t has the corners from 4t to 4t + 2. Edge e runs from
 * corner e to the next. */
typedef struct walker {
    const hlod_geometry *geometry;
    hlod_order *order;
    keyed *sorted;
    uint32_t *points; /* of each corner: the first vertex with its position. At 4t + 3, the triangle's run. */
    uint32_t *twins;  /* of each edge, or `no_edge` */
    uint32_t *numbers; /* of each such vertex, or HLOD_NONE */
    uint32_t *stack;
    bool *visited;
    uint32_t no_edge; /* of a spare triangle, which counts as visited */
    uint32_t count;
} walker;

static uint32_t next_corner(uint32_t corner) {
    return corner ^ (0x2d >> 2 * (corner % 4) & 3);
}

static uint32_t last_corner(uint32_t corner) {
    return corner ^ (0x36 >> 2 * (corner % 4) & 3);
}

/* A choice without a branch, which a mesh's irregularity would make slow. */
static uint32_t either(bool condition, uint32_t yes, uint32_t no) {
    return no ^ ((yes ^ no) & (0 - (uint32_t)condition));
}

static uint32_t *empty_table(hlod_arena *arena, size_t least, size_t *mask) {
    size_t size = 16;
    while (size < least)
        size *= 2;
    *mask = size - 1;
    uint32_t *table = HLOD_RESERVE_IN(arena, uint32_t, size);
    return table ? memset(table, 0xff, size * sizeof *table) : NULL;
}

static uint64_t hash_position(vec3 position) {
    double values[3] = {position.x + 0.0, position.y + 0.0, position.z + 0.0}; /* -0 becomes 0 */
    uint64_t bits[3];
    memcpy(bits, values, sizeof bits);
    return hlod_mix(hlod_mix(bits[0] + (bits[1] << 32 | bits[1] >> 32)) + bits[2]);
}

static bool weld(walker *work, hlod_arena *arena) {
    const hlod_geometry *geometry = work->geometry;
    size_t mask = 0;
    uint32_t *table = empty_table(arena, (size_t)4 * geometry->vertex_count, &mask);
    uint32_t *firsts = HLOD_RESERVE_IN(arena, uint32_t, geometry->vertex_count);
    if (!table || !firsts)
        return false;
    for (uint32_t vertex = 0; vertex < geometry->vertex_count; vertex++) {
        vec3 own = geometry->vertices[vertex].position;
        size_t slot = hash_position(own) & mask;
        for (; table[slot] != HLOD_NONE; slot = (slot + 1) & mask) {
            vec3 other = geometry->vertices[table[slot]].position;
            if (own.x == other.x && own.y == other.y && own.z == other.z)
                break;
        }
        firsts[vertex] = table[slot] = table[slot] == HLOD_NONE ? vertex : table[slot];
    }
    for (size_t t = 0, run = 0; t < geometry->triangle_count; t++) {
        for (size_t i = 0; i < 3; i++)
            work->points[4 * t + i] = firsts[geometry->triangles[work->sorted[t].triangle].vertex[i]];
        run += t && work->sorted[t].key != work->sorted[t - 1].key;
        work->points[4 * t + 3] = (uint32_t)run;
    }
    return true;
}

static int compare_keyed(const void *first, const void *second) {
    const keyed *a = first, *b = second;
    return a->key != b->key ? (a->key < b->key ? -1 : 1)
                            : (a->triangle > b->triangle) - (a->triangle < b->triangle);
}

static void sort_into_runs(walker *work) {
    bool in_order = true;
    for (uint32_t t = 0; t < work->geometry->triangle_count; t++) {
        work->sorted[t] = (keyed){hlod_run_key(&work->geometry->triangles[t]), t};
        in_order &= !t || work->sorted[t - 1].key <= work->sorted[t].key;
    }
    if (!in_order)
        qsort(work->sorted, work->geometry->triangle_count, sizeof *work->sorted, compare_keyed);
}

/* An edge in a list that is sorted by the lower end. Place 0 is unused. */
typedef struct listed_edge {
    uint32_t edge, lower, higher;
    uint32_t link; /* the place of an earlier one with both ends the same, which also waits for a twin */
} listed_edge;

/* Leaves the start of each point's edges in `starts`. */
static void list_edges(const walker *work, uint32_t *starts, listed_edge *list) {
    const uint32_t *points = work->points;
    for (const uint32_t *own = points; own < points + work->no_edge; own += 4)
        for (int i = 0; i < 3; i++)
            starts[HLOD_MIN(own[i], own[(i + 1) % 3])]++;
    for (uint32_t point = 0, end = 1; point < work->geometry->vertex_count; point++)
        starts[point] = end += starts[point];
    list[0] = (listed_edge){0};
    for (uint32_t first = work->no_edge; first;) {
        first -= 4;
        for (uint32_t i = 3; i--;) {
            uint32_t from = points[first + i], to = points[first + (i + 1) % 3], lower = HLOD_MIN(from, to);
            list[--starts[lower]] = (listed_edge){first + i, lower, from ^ to ^ lower, 0};
        }
    }
}

/* For two edges with the same ends. The front and the back of a two-sided sheet are not joined to each other.
 */
static bool are_twins(const uint32_t *points, uint32_t edge, uint32_t other) {
    uint32_t differences =
        (points[other] ^ points[next_corner(edge)]) | (points[other | 3] ^ points[edge | 3]);
    return either(points[last_corner(other)] == points[last_corner(edge)], 1, differences) == 0;
}

/* Where more than two triangles meet. The newest edge that waits is not the twin of that at `place`. */
static void search_for_twin(walker *work, listed_edge *list, uint32_t place, uint32_t *newest) {
    uint32_t edge = list[place].edge, *link = &list[*newest].link;
    for (int probes = 1; *link && probes < MOST_PROBES; probes++, link = &list[*link].link)
        if (are_twins(work->points, edge, list[*link].edge)) {
            work->twins[work->twins[edge] = list[*link].edge] = edge;
            *link = list[*link].link;
            return;
        }
    work->twins[edge] = work->no_edge;
    list[place].link = *newest;
    *newest = place;
}

/* Edges wait for their twins at their higher end. What an earlier lower end has left there is ignored. */
static bool find_twins(walker *work, hlod_arena *arena) {
    uint32_t count = 3 * work->geometry->triangle_count, no_edge = work->no_edge, *twins = work->twins;
    uint32_t *starts = HLOD_TAKE(arena, uint32_t, work->geometry->vertex_count),
             *waiting = HLOD_TAKE(arena, uint32_t, work->geometry->vertex_count);
    listed_edge *list = HLOD_RESERVE_IN(arena, listed_edge, count + 1);
    if (arena->failed)
        return false;
    list_edges(work, starts, list);
    for (uint32_t place = 1; place <= count; place++) {
        listed_edge own = list[place];
        uint32_t *newest = &waiting[own.higher], earlier = either(*newest >= starts[own.lower], *newest, 0);
        if (either(are_twins(work->points, own.edge, list[earlier].edge), 0, earlier)) {
            search_for_twin(work, list, place, newest);
            continue;
        }
        uint32_t twin = either(earlier, list[earlier].edge, no_edge);
        twins[twin] = own.edge, twins[own.edge] = twin;
        *newest = either(earlier, list[earlier].link, place);
    }
    return true;
}

static void emit(walker *work, uint32_t triangle) {
    hlod_order *order = work->order;
    uint32_t *corners = order->corners + (size_t)3 * work->count, point_count = order->point_count;
    for (uint32_t i = 0; i < 3; i++) {
        uint32_t point = work->points[4 * triangle + i], number = HLOD_MIN(work->numbers[point], point_count);
        order->vertices[point_count] = point;
        corners[i] = work->numbers[point] = number;
        point_count += number == point_count;
    }
    order->point_count = point_count;
    order->triangles[work->count++] = work->sorted[triangle].triangle;
    work->visited[triangle] = true;
}

/* Enters each triangle by an edge, and leaves it by turning about that edge's older point if it can. */
static void walk_from(walker *work, uint32_t start) {
    uint32_t *top = work->stack;
    *top++ = work->twins[start];
    *top++ = start;
    while (top > work->stack) {
        uint32_t edge = *--top;
        while (!work->visited[edge / 4]) {
            emit(work, edge / 4);
            uint32_t after = next_corner(edge), right = work->twins[after],
                     left = work->twins[last_corner(edge)];
            bool first_is_older = work->numbers[work->points[edge]] < work->numbers[work->points[after]];
            uint32_t best = either(first_is_older, left, right), other = left ^ right ^ best;
            bool blocked = work->visited[best / 4];
            *top = other;
            top += !(blocked | work->visited[other / 4]);
            edge = either(blocked, other, best);
        }
    }
}

bool hlod_order_triangles(const hlod_geometry *geometry, hlod_arena *arena, hlod_order *order) {
    size_t triangles = geometry->triangle_count, mask = 0;
    *order = (hlod_order){.triangles = HLOD_RESERVE_IN(arena, uint32_t, triangles),
                          .corners = HLOD_RESERVE_IN(arena, uint32_t, 3 * triangles),
                          .vertices = HLOD_RESERVE_IN(arena, uint32_t, geometry->vertex_count + 1)};
    hlod_arena scratch = {0};
    walker work = {.geometry = geometry,
                   .order = order,
                   .sorted = HLOD_RESERVE_IN(&scratch, keyed, triangles),
                   .points = HLOD_RESERVE_IN(&scratch, uint32_t, 4 * triangles),
                   .twins = HLOD_RESERVE_IN(&scratch, uint32_t, 4 * triangles + 1),
                   .numbers = empty_table(&scratch, geometry->vertex_count, &mask),
                   .stack = HLOD_RESERVE_IN(&scratch, uint32_t, triangles + 2),
                   .visited = HLOD_TAKE(&scratch, bool, triangles + 1),
                   .no_edge = 4 * geometry->triangle_count};
    bool ok = !arena->failed && !scratch.failed;
    if (ok) {
        sort_into_runs(&work);
        work.visited[triangles] = true;
    }
    ok = ok && weld(&work, &scratch) && find_twins(&work, &scratch);
    for (uint32_t t = 0; ok && t < triangles; t++)
        if (!work.visited[t])
            walk_from(&work, 4 * t);
    hlod_arena_free(&scratch);
    return ok;
}
