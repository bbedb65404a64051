#include "builder/simplify/skirt.h"

#include <stdlib.h>
#include <string.h>

/* Between the points of the source's border it may stray a little further than at them. */
#define MARGIN 1.15

/* The neighbour may turn away beyond its border, and a notch may stay open. So behind the surface, where
 * little shows, the strip goes on for this many times all the straying, and flares outward: at a notch's tip,
 * up to this many times as far as at its sides. */
#define BURIED 1.5
#define MOST_MITRE 4.0

/* Of the diagonal: the most that either adds, or a coarse node that is hidden would reach into the view. */
#define MOST_BURIED 0.04
#define MOST_FLARE 0.015

/* How far the source's border is from an edge or a point: outward, above and below. */
typedef struct stray {
    double out, above, below;
    vec3 outward, normal, away; /* of a point: sums over its edges */
    uint32_t edges;
} stray;

typedef struct search {
    vec3 point;
    hlod_rim_match best;
} search;

static void try_rim(void *user, const hlod_rim *rim) {
    search *s = user;
    hlod_rim_match match = hlod_nearest_on_rim(rim, s->point);
    if (rim->is_open && match.distance < s->best.distance)
        s->best = match;
}

static vec3 normal_of(const hlod_rim *rim) {
    return vec3_normalize(vec3_cross(vec3_loadf(rim->outward), vec3_sub(rim->ends[1], rim->ends[0])));
}

static void widen(stray *s, double out, double above, double below) {
    s->out = HLOD_MAX(s->out, out), s->above = HLOD_MAX(s->above, above),
    s->below = HLOD_MAX(s->below, below);
}

static void measure_strays(const hlod_rims *rims, const vec3 *border, size_t count, double reach,
                           stray *strays) {
    for (size_t i = 0; i < count; i++) {
        search s = {border[i], {.distance = reach}};
        hlod_visit_rims(rims, s.point, &s.best.distance, try_rim, &s);
        if (!s.best.rim)
            continue;
        vec3 offset = vec3_sub(s.point, hlod_rim_point(s.best.rim, s.best.along));
        double height = vec3_dot(offset, normal_of(s.best.rim));
        widen(&strays[s.best.rim - rims->items], vec3_dot(offset, vec3_loadf(s.best.rim->outward)), height,
              -height);
    }
}

static void move_out(hlod_surface *surface, const stray *points, hlod_skirt *skirt) {
    for (uint32_t i = 0; i < surface->point_count; i++) {
        const stray *own = &points[i];
        vec3 normal = vec3_normalize(own->normal), outward = vec3_normalize(own->outward);
        bool is_notch = vec3_dot(own->away, own->outward) > 0;
        double mitre = is_notch ? 2 / HLOD_CLAMP(vec3_length(own->outward), 2 / MOST_MITRE, 2) : 1,
               depth = MARGIN * own->below +
                       HLOD_MIN(BURIED * (own->out + own->above + own->below), MOST_BURIED * surface->unit);
        if (surface->pins[i] == HLOD_NONE)
            surface->points[i] = vec3_madd(surface->points[i], outward, MARGIN * own->out);
        skirt->offsets[i][0] = vec3_scale(normal, MARGIN * own->above);
        skirt->offsets[i][1] = vec3_madd(vec3_scale(normal, -depth), outward,
                                         HLOD_MIN(mitre * own->out, MOST_FLARE * surface->unit));
    }
}

/* Where the border touches itself, its outward directions cancel, so each ribbon flares by its own. */
static void add_ribbon(hlod_skirt *skirt, const hlod_rim *rim, const stray *points, double flare) {
    for (int end = 0; end < 2; end++)
        if (points[rim->points[end]].edges > 2)
            skirt->flares[skirt->count][end] = vec3_scale(vec3_loadf(rim->outward), flare);
    skirt->corners[skirt->count++] = rim->corner;
}

bool hlod_plan_skirt(hlod_surface *surface, const vec3 *border, size_t count, double reach, hlod_skirt *skirt,
                     hlod_arena *arena) {
    hlod_arena scratch = {0};
    hlod_rims rims = {0};
    bool ok = hlod_list_rims(surface, &rims, &scratch) && hlod_index_rims(&rims, &scratch);
    stray *edges = HLOD_TAKE(&scratch, stray, rims.count),
          *points = HLOD_TAKE(&scratch, stray, surface->point_count);
    *skirt = (hlod_skirt){HLOD_RESERVE_IN(arena, uint32_t, rims.count),
                          0,
                          hlod_arena_take(arena, surface->point_count, sizeof *skirt->offsets),
                          hlod_arena_take(arena, rims.count, sizeof *skirt->flares),
                          0,
                          0};
    ok = ok && !scratch.failed && !arena->failed;
    if (ok)
        measure_strays(&rims, border, count, reach, edges);
    for (uint32_t i = 0; ok && i < 2 * rims.count; i++)
        points[rims.items[i / 2].points[i % 2]].edges += rims.items[i / 2].is_open;
    for (uint32_t i = 0; ok && i < rims.count; i++) {
        const hlod_rim *rim = &rims.items[i];
        for (int end = 0; rim->is_open && end < 2; end++) {
            stray *point = &points[rim->points[end]];
            widen(point, edges[i].out, edges[i].above, edges[i].below);
            point->outward = vec3_add(point->outward, vec3_loadf(rim->outward));
            point->normal = vec3_add(point->normal, normal_of(rim));
            point->away = vec3_add(point->away, vec3_normalize(vec3_sub(rim->ends[!end], rim->ends[end])));
        }
        if (edges[i].above + edges[i].below > 0.01 * reach)
            add_ribbon(skirt, rim, points, HLOD_MIN(MOST_MITRE * edges[i].out, MOST_FLARE * surface->unit));
    }
    for (uint32_t i = 0; ok && i < rims.count; i++)
        for (int end = 0; rims.items[i].is_open && end < 2; end++) {
            const stray *point = &points[rims.items[i].points[end]];
            skirt->farthest = HLOD_MAX(skirt->farthest, point->out + point->above + point->below);
            skirt->area += (point->out + point->above + point->below) *
                           sqrt(vec3_distance2(rims.items[i].ends[0], rims.items[i].ends[1])) / 2;
        }
    if (ok)
        move_out(surface, points, skirt);
    hlod_arena_free(&scratch);
    return ok;
}

bool hlod_add_skirt(hlod_geometry *geometry, const hlod_surface *surface, const hlod_skirt *skirt,
                    hlod_arena *arena) {
    if (!skirt->count)
        return true;
    hlod_geometry old = *geometry;
    size_t vertices = old.vertex_count + (size_t)4 * skirt->count;
    geometry->vertices = HLOD_RESERVE_IN(arena, hlod_vertex, vertices);
    geometry->triangles =
        HLOD_RESERVE_IN(arena, hlod_triangle, old.triangle_count + (size_t)2 * skirt->count);
    geometry->stores_normal = old.stores_normal ? HLOD_RESERVE_IN(arena, bool, vertices) : NULL;
    uint32_t *tops = HLOD_TAKE(arena, uint32_t, old.vertex_count); /* a bottom follows its top */
    if (arena->failed)
        return false;
    memcpy(geometry->vertices, old.vertices, old.vertex_count * sizeof *old.vertices);
    memcpy(geometry->triangles, old.triangles, old.triangle_count * sizeof *old.triangles);
    if (old.stores_normal)
        memcpy(geometry->stores_normal, old.stores_normal, old.vertex_count * sizeof *old.stores_normal);
    for (const uint32_t *corner = skirt->corners; corner < skirt->corners + skirt->count; corner++) {
        hlod_triangle triangle = old.triangles[*corner / 3];
        uint32_t ends[2];
        for (int end = 0; end < 2; end++) {
            uint32_t at = end ? hlod_next_corner(*corner) : *corner, vertex = triangle.vertex[at % 3];
            vec3 flare = skirt->flares[corner - skirt->corners][end];
            bool is_flared = vec3_dot(flare, flare) > 0;
            tops[vertex] = is_flared ? 0 : tops[vertex];
            for (int side = 0; side < 2 && !tops[vertex]; side++) {
                hlod_vertex *added = &geometry->vertices[geometry->vertex_count + (uint32_t)side];
                *added = old.vertices[vertex];
                added->position =
                    vec3_add(added->position, skirt->offsets[hlod_corner_point(surface, at)][side]);
                if (old.stores_normal)
                    geometry->stores_normal[geometry->vertex_count + (uint32_t)side] = true;
            }
            if (!tops[vertex])
                tops[vertex] = geometry->vertex_count, geometry->vertex_count += 2;
            ends[end] = tops[vertex];
            if (is_flared) {
                hlod_vertex *bottom = &geometry->vertices[ends[end] + 1];
                bottom->position = vec3_add(bottom->position, flare), tops[vertex] = 0;
            }
        }
        const uint32_t halves[2][3] = {{ends[0], ends[0] + 1, ends[1] + 1}, {ends[0], ends[1] + 1, ends[1]}};
        for (int half = 0; half < 2; half++) {
            memcpy(triangle.vertex, halves[half], sizeof triangle.vertex);
            geometry->triangles[geometry->triangle_count++] = triangle;
        }
    }
    return true;
}
