#include "builder/bake/chart.h"

#include "builder/scene/ranked.h"

#include <stdlib.h>

enum {
    MOST_CHART_FACES = 192,
    MOST_TURNS = 12
};

/* The cosine of the steepest that a face may lie on its chart's plane. */
#define LEAST_FLATNESS 0.6

/* The least share of its rectangle that a chart must fill as it grows. */
#define LEAST_FILL 0.35

typedef struct box {
    hlod_flat low, high;
} box;

static const box no_box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};

static box box_with(box b, hlod_flat p) {
    return (box){{HLOD_MIN(b.low.x, p.x), HLOD_MIN(b.low.y, p.y)},
                 {HLOD_MAX(b.high.x, p.x), HLOD_MAX(b.high.y, p.y)}};
}

static double box_area(box b) {
    return (b.high.x - b.low.x) * (b.high.y - b.low.y);
}

static double side_of(hlod_flat a, hlod_flat b, hlod_flat p) {
    return (b.x - a.x) * (p.y - a.y) - (b.y - a.y) * (p.x - a.x);
}

/* Whether an edge of `a` has all of `b` outside it. Both are anticlockwise. */
static bool separates(const hlod_flat *a, const hlod_flat *b) {
    double touch = 1e-6 * side_of(a[0], a[1], a[2]);
    for (int k = 0; k < 3; k++) {
        hlod_flat from = a[k], to = a[(k + 1) % 3];
        if (side_of(from, to, b[0]) <= touch && side_of(from, to, b[1]) <= touch &&
            side_of(from, to, b[2]) <= touch)
            return true;
    }
    return false;
}

typedef struct grower {
    hlod_layout *layout;
    const hlod_surface *surface;
    const hlod_outlook *outlooks;
    hlod_edges edges;
    bool *taken;
    hlod_chart *chart;
    vec3 origin, across, up, normal;
    box bounds;
    double area;
} grower;

static hlod_flat *corners_of(const grower *g, uint32_t member) {
    return g->layout->corners + (size_t)g->layout->faces[g->chart->first + member] * 3;
}

static void try_face(grower *g, uint32_t face) {
    hlod_corners corners = hlod_face_corners(g->surface, face);
    hlod_flat *flat = g->layout->corners + (size_t)face * 3;
    box bounds = g->bounds;
    for (int k = 0; k < 3; k++) {
        vec3 offset = vec3_sub(corners.at[k], g->origin);
        flat[k] = (hlod_flat){vec3_dot(offset, g->across), vec3_dot(offset, g->up)};
        bounds = box_with(bounds, flat[k]);
    }
    double area = side_of(flat[0], flat[1], flat[2]) / 2;
    if (g->chart->count &&
        (area < LEAST_FLATNESS * g->outlooks[face].area || g->area + area < LEAST_FILL * box_area(bounds)))
        return;
    for (uint32_t member = 0; member < g->chart->count; member++)
        if (!separates(corners_of(g, member), flat) && !separates(flat, corners_of(g, member)))
            return;
    g->layout->faces[g->chart->first + g->chart->count++] = face;
    g->taken[face] = true;
    g->layout->chart_of[face] = (uint32_t)(g->chart - g->layout->charts);
    g->bounds = bounds;
    g->area += area;
}

static void grow_chart(grower *g, uint32_t seed) {
    hlod_corners corners = hlod_face_corners(g->surface, seed);
    g->origin = corners.at[0];
    g->normal = vec3_normalize(hlod_corners_normal(&corners));
    g->across = (vec3){0, 0, 0};
    for (int k = 0; k < 3; k++) {
        vec3 edge = vec3_sub(corners.at[(k + 1) % 3], corners.at[k]);
        g->across = vec3_dot(edge, edge) > vec3_dot(g->across, g->across) ? edge : g->across;
    }
    g->across = vec3_normalize(g->across);
    g->up = vec3_cross(g->normal, g->across);
    g->bounds = no_box;
    g->area = 0;
    try_face(g, seed);
    for (uint32_t corner = 0;
         corner < g->chart->count * 3 && g->chart->count < MOST_CHART_FACES && g->area > 0; corner++) {
        uint32_t other = g->edges.next[g->layout->faces[g->chart->first + corner / 3] * 3 + corner % 3];
        if (other != HLOD_NONE && !g->taken[other / 3] &&
            g->outlooks[other / 3].kind == g->outlooks[seed].kind)
            try_face(g, other / 3);
    }
}

static hlod_flat turned(hlod_flat p, hlod_flat axis) {
    return (hlod_flat){p.x * axis.x + p.y * axis.y, p.y * axis.x - p.x * axis.y};
}

static box turned_bounds(const grower *g, hlod_flat axis) {
    box bounds = no_box;
    for (uint32_t corner = 0; corner < g->chart->count * 3; corner++)
        bounds = box_with(bounds, turned(corners_of(g, corner / 3)[corner % 3], axis));
    return bounds;
}

/* Turns the chart along whichever of its first edges gives the least rectangle, and scales it to 0..1. */
static void square_up(grower *g) {
    hlod_flat axis = {1, 0};
    box bounds = g->bounds;
    for (uint32_t corner = 0; corner < HLOD_MIN(g->chart->count * 3, MOST_TURNS); corner++) {
        hlod_flat from = corners_of(g, corner / 3)[corner % 3],
                  to = corners_of(g, corner / 3)[(corner + 1) % 3];
        double length = sqrt((to.x - from.x) * (to.x - from.x) + (to.y - from.y) * (to.y - from.y));
        hlod_flat tried = length > 0 ? (hlod_flat){(to.x - from.x) / length, (to.y - from.y) / length} : axis;
        box tighter = turned_bounds(g, tried);
        if (box_area(tighter) < 0.99 * box_area(bounds))
            axis = tried, bounds = tighter;
    }
    if (bounds.high.y - bounds.low.y > bounds.high.x - bounds.low.x) {
        axis = (hlod_flat){-axis.y, axis.x};
        bounds = turned_bounds(g, axis);
    }
    hlod_flat size = g->chart->size = (hlod_flat){bounds.high.x - bounds.low.x, bounds.high.y - bounds.low.y};
    vec3 across = vec3_madd(vec3_scale(g->across, axis.x), g->up, axis.y),
         up = vec3_madd(vec3_scale(g->up, axis.x), g->across, -axis.y);
    g->chart->origin = vec3_madd(vec3_madd(g->origin, across, bounds.low.x), up, bounds.low.y);
    g->chart->across = vec3_scale(across, size.x > 0 ? 1 / size.x : 0);
    g->chart->up = vec3_scale(up, size.y > 0 ? 1 / size.y : 0);
    for (uint32_t member = 0; member < g->chart->count; member++) {
        hlod_corners corners = hlod_face_corners(g->surface, g->layout->faces[g->chart->first + member]);
        for (int k = 0; k < 3; k++)
            corners_of(g, member)[k] = hlod_chart_project(g->chart, corners.at[k]);
    }
}

bool hlod_make_charts(hlod_layout *layout, const hlod_surface *surface, const hlod_outlook *outlooks,
                      hlod_arena *arena) {
    uint32_t count = surface->face_count, placed = 0;
    *layout = (hlod_layout){.charts = HLOD_TAKE(arena, hlod_chart, count),
                            .faces = HLOD_TAKE(arena, uint32_t, count),
                            .chart_of = HLOD_TAKE(arena, uint32_t, count),
                            .corners = HLOD_TAKE(arena, hlod_flat, (size_t)count * 3)};
    grower g = {
        .layout = layout, .surface = surface, .outlooks = outlooks, .taken = HLOD_TAKE(arena, bool, count)};
    hlod_ranked *seeds = HLOD_TAKE(arena, hlod_ranked, count);
    if (arena->failed || !hlod_surface_edges(surface, &g.edges, arena))
        return false;
    for (uint32_t face = 0; face < count; face++)
        seeds[face] = (hlod_ranked){outlooks[face].area, face};
    qsort(seeds, count, sizeof *seeds, hlod_by_falling_key);
    for (uint32_t i = 0; i < count; i++) {
        if (g.taken[seeds[i].index])
            continue;
        g.chart = &layout->charts[layout->chart_count++];
        *g.chart = (hlod_chart){.first = placed, .density = 1};
        grow_chart(&g, seeds[i].index);
        square_up(&g);
        placed += g.chart->count;
    }
    return true;
}
