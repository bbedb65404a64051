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

/* Edge e runs from corner e to the next corner of its triangle. Triangles are counted in sorted order. */
typedef struct walker {
    const hlod_geometry *geometry;
    hlod_order *order;
    keyed *sorted;
    uint32_t *points;  /* of each corner: the first vertex with its position */
    uint32_t *twins;   /* of each edge, or HLOD_NONE */
    uint32_t *numbers; /* of each such vertex, or HLOD_NONE */
    uint32_t *stack;
    bool *visited;
    uint32_t count;
} walker;

static uint32_t next_corner(uint32_t corner) {
    return corner % 3 == 2 ? corner - 2 : corner + 1;
}

static uint32_t last_corner(uint32_t corner) {
    return corner % 3 == 0 ? corner + 2 : corner - 1;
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
    return hlod_mix(hlod_mix(hlod_mix(bits[0]) + bits[1]) + bits[2]);
}

static bool weld(walker *work, hlod_arena *arena) {
    const hlod_geometry *geometry = work->geometry;
    size_t mask = 0;
    uint32_t *table = empty_table(arena, (size_t)2 * geometry->vertex_count, &mask);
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
    for (uint32_t corner = 0; corner < 3 * geometry->triangle_count; corner++)
        work->points[corner] =
            firsts[geometry->triangles[work->sorted[corner / 3].triangle].vertex[corner % 3]];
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

/* The front and the back of a two-sided sheet are not joined to each other. */
static bool are_twins(const walker *work, uint32_t edge, uint32_t other) {
    const uint32_t *points = work->points;
    return points[other] == points[next_corner(edge)] && points[next_corner(other)] == points[edge] &&
           points[last_corner(other)] != points[last_corner(edge)] &&
           work->sorted[other / 3].key == work->sorted[edge / 3].key;
}

/* Edges wait for their twins in a list at their lower point. */
static bool find_twins(walker *work, hlod_arena *arena) {
    uint32_t edges = 3 * work->geometry->triangle_count;
    size_t mask = 0;
    uint32_t *waiting = empty_table(arena, work->geometry->vertex_count, &mask);
    uint32_t *links = HLOD_RESERVE_IN(arena, uint32_t, edges);
    if (!waiting || !links)
        return false;
    for (uint32_t edge = 0; edge < edges; edge++) {
        uint32_t *head = &waiting[HLOD_MIN(work->points[edge], work->points[next_corner(edge)])],
                 *link = head;
        int probes = 0;
        while (*link != HLOD_NONE && ++probes < MOST_PROBES && !are_twins(work, edge, *link))
            link = &links[*link];
        if (*link != HLOD_NONE && probes < MOST_PROBES) {
            work->twins[edge] = *link;
            work->twins[*link] = edge;
            *link = links[*link];
        } else {
            work->twins[edge] = HLOD_NONE;
            links[edge] = *head;
            *head = edge;
        }
    }
    return true;
}

static void emit(walker *work, uint32_t triangle) {
    hlod_order *order = work->order;
    for (uint32_t i = 0; i < 3; i++) {
        uint32_t point = work->points[3 * triangle + i];
        if (work->numbers[point] == HLOD_NONE) {
            order->vertices[order->point_count] = point;
            work->numbers[point] = order->point_count++;
        }
        order->corners[3 * work->count + i] = work->numbers[point];
    }
    order->triangles[work->count++] = work->sorted[triangle].triangle;
    work->visited[triangle] = true;
}

static bool is_open(const walker *work, uint32_t edge) {
    return edge != HLOD_NONE && !work->visited[edge / 3];
}

/* Enters each triangle by an edge, and leaves it by turning about that edge's older point if it can. */
static void walk_from(walker *work, uint32_t start) {
    size_t depth = 0;
    if (work->twins[start] != HLOD_NONE)
        work->stack[depth++] = work->twins[start];
    work->stack[depth++] = start;
    while (depth) {
        uint32_t edge = work->stack[--depth];
        if (!is_open(work, edge))
            continue;
        emit(work, edge / 3);
        uint32_t after = next_corner(edge), before = last_corner(edge);
        bool first_is_older = work->numbers[work->points[edge]] < work->numbers[work->points[after]];
        uint32_t ways[2] = {work->twins[first_is_older ? after : before],
                            work->twins[first_is_older ? before : after]};
        for (int i = 0; i < 2; i++)
            if (is_open(work, ways[i]))
                work->stack[depth++] = ways[i];
    }
}

bool hlod_order_triangles(const hlod_geometry *geometry, hlod_arena *arena, hlod_order *order) {
    size_t triangles = geometry->triangle_count, mask = 0;
    *order = (hlod_order){.triangles = HLOD_RESERVE_IN(arena, uint32_t, triangles),
                          .corners = HLOD_RESERVE_IN(arena, uint32_t, 3 * triangles),
                          .vertices = HLOD_RESERVE_IN(arena, uint32_t, geometry->vertex_count)};
    hlod_arena scratch = {0};
    walker work = {.geometry = geometry,
                   .order = order,
                   .sorted = HLOD_RESERVE_IN(&scratch, keyed, triangles),
                   .points = HLOD_RESERVE_IN(&scratch, uint32_t, 3 * triangles),
                   .twins = HLOD_RESERVE_IN(&scratch, uint32_t, 3 * triangles),
                   .numbers = empty_table(&scratch, geometry->vertex_count, &mask),
                   .stack = HLOD_RESERVE_IN(&scratch, uint32_t, triangles + 2),
                   .visited = HLOD_TAKE(&scratch, bool, triangles)};
    bool ok = !arena->failed && !scratch.failed;
    if (ok)
        sort_into_runs(&work);
    ok = ok && weld(&work, &scratch) && find_twins(&work, &scratch);
    for (uint32_t t = 0; ok && t < triangles; t++)
        if (!work.visited[t])
            walk_from(&work, 3 * t);
    hlod_arena_free(&scratch);
    return ok;
}
