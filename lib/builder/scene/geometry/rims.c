#include "builder/scene/geometry/rims.h"

#include "base/random.h"

#include <stdlib.h>

enum {
    BOX_RIMS = 4,
    LEAST_SHEET_FACES = 16
};

/* A reach is at most this share of the surface's diagonal, and about as long as a usual rim. */
#define MOST_REACH 0.01
#define GAP_SHARE 0.1
#define SLIGHT_OVERLAP 0.02
#define MODEL_REACH 0.05f

/* Cosines: of the sharpest turn from a surface to one that goes on from it, and of the least to a skirt. */
#define SHARPEST_TURN 0.0
#define SKIRT_TURN 0.7

typedef struct hlod_rim_box {
    vec3 low, high;
} hlod_rim_box;

static vec3 unit_normal(const hlod_surface *surface, uint32_t face) {
    hlod_corners corners = hlod_face_corners(surface, face);
    return vec3_normalize(hlod_corners_normal(&corners));
}

static hlod_rim rim_at(const hlod_surface *surface, uint32_t corner, bool is_open) {
    uint32_t from = hlod_corner_point(surface, corner),
             to = hlod_corner_point(surface, hlod_next_corner(corner));
    hlod_rim rim = {{surface->points[from], surface->points[to]},
                    .corner = corner,
                    .is_open = is_open,
                    .points = {from, to}};
    vec3_storef(rim.outward, vec3_normalize(vec3_cross(vec3_sub(rim.ends[1], rim.ends[0]),
                                                       unit_normal(surface, corner / 3))));
    return rim;
}

/* Whether the face across an edge hangs from it: that face turns sharply away and reaches an open edge, which
 * this one does not. `bordering` says which faces do. */
static bool has_skirt(const hlod_surface *surface, const hlod_edges *edges, const bool *bordering,
                      uint32_t corner) {
    uint32_t other = edges->next[corner];
    return edges->uses[corner] == 2 && bordering[other / 3] && !bordering[corner / 3] &&
           vec3_dot(unit_normal(surface, corner / 3), unit_normal(surface, other / 3)) < SKIRT_TURN;
}

static bool set_reaches(const hlod_surface *surface, bool with_parts, hlod_rims *rims, hlod_arena *scratch) {
    /* The scraps of a sheet belong to it. */
    bool is_sheet = rims->count < surface->face_count / 2;
    uint32_t *parts = HLOD_TAKE(scratch, uint32_t, surface->point_count);
    uint32_t count = parts && (with_parts || !is_sheet) ? hlod_surface_parts(surface, parts) : 0,
             *faces = HLOD_TAKE(scratch, uint32_t, count);
    if (scratch->failed)
        return false;
    for (uint32_t face = 0; !is_sheet && face < surface->face_count; face++)
        faces[parts[surface->faces[face].point[0]]]++;
    double length = 0;
    for (uint32_t i = 0; i < rims->count; i++)
        length += vec3_length(vec3_sub(rims->items[i].ends[1], rims->items[i].ends[0])) / rims->count;
    for (hlod_rim *rim = rims->items; rim < rims->items + rims->count; rim++) {
        rim->part = (uint16_t)(parts[rim->points[0]] % HLOD_TILED_PART);
        if (is_sheet || faces[parts[rim->points[0]]] >= LEAST_SHEET_FACES)
            rim->reach = (float)HLOD_MIN(length, MOST_REACH * surface->unit);
    }
    return true;
}

/* Whether any point is left by other edges than it is reached by. Without one, no edge is open. */
static bool may_be_open(const hlod_surface *surface, uint64_t *balances) {
    for (const hlod_face *face = surface->faces; face < surface->faces + surface->face_count; face++) {
        uint64_t marks[3] = {hlod_mix(face->point[0]), hlod_mix(face->point[1]), hlod_mix(face->point[2])};
        for (int k = 0; k < 3; k++)
            balances[face->point[k]] += marks[(k + 1) % 3] - marks[(k + 2) % 3];
    }
    uint64_t any = 0;
    for (uint32_t point = 0; point < surface->point_count; point++)
        any |= balances[point];
    return any;
}

typedef HLOD_ARRAY(hlod_rim) rim_list;

static bool find_rims(const hlod_surface *surface, rim_list *found, hlod_arena *scratch) {
    hlod_edges edges;
    uint64_t *balances = HLOD_TAKE(scratch, uint64_t, surface->point_count);
    bool *on_border = HLOD_TAKE(scratch, bool, surface->point_count),
         *bordering = HLOD_RESERVE_IN(scratch, bool, surface->face_count);
    if (scratch->failed || !may_be_open(surface, balances))
        return !scratch->failed;
    bool ok = hlod_surface_edges(surface, &edges, scratch);
    for (uint32_t corner = 0; ok && corner < surface->face_count * 3; corner++)
        if (edges.uses[corner] == 1 && (ok = HLOD_PUSH(*found, rim_at(surface, corner, true))))
            on_border[found->items[found->count - 1].points[0]] =
                on_border[found->items[found->count - 1].points[1]] = true;
    for (uint32_t face = 0; face < surface->face_count; face++) {
        const uint32_t *own = surface->faces[face].point;
        bordering[face] = on_border[own[0]] + on_border[own[1]] + on_border[own[2]];
    }
    for (uint32_t corner = 0; ok && corner < surface->face_count * 3; corner++)
        ok = !has_skirt(surface, &edges, bordering, corner) ||
             HLOD_PUSH(*found, rim_at(surface, corner, false));
    return ok;
}

static bool list_rims(const hlod_surface *surface, bool with_parts, hlod_rims *rims, hlod_arena *arena) {
    hlod_arena scratch = {0};
    rim_list found = {0};
    bool ok = find_rims(surface, &found, &scratch);
    *rims = (hlod_rims){hlod_arena_copy(arena, found.items, found.count, sizeof *found.items),
                        (uint32_t)found.count, NULL};
    ok = ok && rims->items && (!found.count || set_reaches(surface, with_parts, rims, &scratch));
    free(found.items);
    hlod_arena_free(&scratch);
    return ok;
}

bool hlod_list_rims(const hlod_surface *surface, hlod_rims *rims, hlod_arena *arena) {
    return list_rims(surface, true, rims, arena);
}

bool hlod_list_rims_without_parts(const hlod_surface *surface, hlod_rims *rims, hlod_arena *arena) {
    return list_rims(surface, false, rims, arena);
}

void hlod_shorten_reaches(hlod_rims *rims) {
    for (hlod_rim *rim = rims->items; rim < rims->items + rims->count; rim++)
        rim->reach *= rim->is_open ? MODEL_REACH : 0;
}

static double middle_of(const hlod_rim *rim, int axis) {
    return vec3_axis(rim->ends[0], axis) + vec3_axis(rim->ends[1], axis);
}

static bool is_before(const hlod_rim *a, const hlod_rim *b, int axis) {
    return middle_of(a, axis) != middle_of(b, axis) ? middle_of(a, axis) < middle_of(b, axis)
                                                    : a->corner < b->corner;
}

/* Hoare's selection: puts the lower half first. */
static void halve(hlod_rim *items, uint32_t count, int axis) {
    for (int64_t low = 0, high = count - 1, wanted = count / 2; low < high;) {
        hlod_rim pivot = items[wanted];
        int64_t i = low, j = high;
        while (i <= j) {
            while (is_before(&items[i], &pivot, axis))
                i++;
            while (is_before(&pivot, &items[j], axis))
                j--;
            if (i <= j) {
                hlod_rim kept = items[i];
                items[i++] = items[j], items[j--] = kept;
            }
        }
        low = j < wanted ? i : low, high = wanted < i ? j : high;
    }
}

static void build_box(hlod_rim_box *boxes, size_t node, hlod_rim *items, uint32_t count) {
    hlod_rim_box box = {items->ends[0], items->ends[0]};
    for (uint32_t i = 0; i < 2 * count; i++)
        box = (hlod_rim_box){vec3_min(box.low, items[i / 2].ends[i % 2]),
                             vec3_max(box.high, items[i / 2].ends[i % 2])};
    boxes[node] = box;
    if (count <= BOX_RIMS)
        return;
    vec3 size = vec3_sub(box.high, box.low);
    halve(items, count, size.x >= size.y && size.x >= size.z ? 0 : size.y >= size.z ? 1 : 2);
    build_box(boxes, 2 * node, items, count / 2);
    build_box(boxes, 2 * node + 1, items + count / 2, count - count / 2);
}

bool hlod_index_rims(hlod_rims *rims, hlod_arena *arena) {
    rims->boxes = HLOD_RESERVE_IN(arena, hlod_rim_box, rims->count + (size_t)2);
    if (rims->boxes && rims->count)
        build_box(rims->boxes, 1, rims->items, rims->count);
    return rims->boxes;
}

typedef struct visitor {
    vec3 point;
    const double *reach;
    void (*visit)(void *user, const hlod_rim *rim);
    void *user;
} visitor;

static double distance2_to(const hlod_rim_box *box, vec3 point) {
    return vec3_distance2(point, vec3_min(vec3_max(point, box->low), box->high));
}

static void visit_box(const hlod_rim_box *boxes, size_t node, const hlod_rim *items, uint32_t count,
                      const visitor *v) {
    if (distance2_to(&boxes[node], v->point) > *v->reach * *v->reach)
        return;
    for (uint32_t i = 0; count <= BOX_RIMS && i < count; i++)
        v->visit(v->user, &items[i]);
    if (count <= BOX_RIMS)
        return;
    bool upper_first =
        distance2_to(&boxes[2 * node + 1], v->point) < distance2_to(&boxes[2 * node], v->point);
    for (int turn = 0; turn < 2; turn++) {
        if (turn != upper_first)
            visit_box(boxes, 2 * node + 1, items + count / 2, count - count / 2, v);
        else
            visit_box(boxes, 2 * node, items, count / 2, v);
    }
}

void hlod_visit_rims(const hlod_rims *rims, vec3 point, const double *reach,
                     void (*visit)(void *user, const hlod_rim *rim), void *user) {
    if (rims->count)
        visit_box(rims->boxes, 1, rims->items, rims->count, &(visitor){point, reach, visit, user});
}

hlod_rim_match hlod_nearest_on_rim(const hlod_rim *rim, vec3 point) {
    vec3 edge = vec3_sub(rim->ends[1], rim->ends[0]);
    double squared = vec3_dot(edge, edge),
           along = squared > 0 ? vec3_dot(vec3_sub(point, rim->ends[0]), edge) / squared : 0;
    along = HLOD_CLAMP(along, 0, 1);
    return (hlod_rim_match){rim, along, vec3_length(vec3_sub(hlod_rim_point(rim, along), point))};
}

typedef struct matcher {
    const hlod_rim *own;
    vec3 point;
    bool same_surface;
    hlod_rim_match best;
} matcher;

static void try_rim(void *user, const hlod_rim *rim) {
    matcher *m = user;
    const hlod_rim *own = m->own;
    for (int i = 0; m->same_surface && i < 4; i++)
        if (rim->points[i / 2] == own->points[i % 2])
            return;
    vec3 outward = vec3_loadf(own->outward);
    if (!(rim->reach > 0) || vec3_dot(outward, vec3_loadf(rim->outward)) >= -SHARPEST_TURN)
        return;
    hlod_rim_match match = hlod_nearest_on_rim(rim, m->point);
    vec3 across = vec3_normalize(vec3_sub(outward, vec3_loadf(rim->outward)));
    double gap = vec3_dot(vec3_sub(hlod_rim_point(rim, match.along), m->point), across);
    /* The two sides of a narrow strip would seem to be sheets that overlap. */
    if (rim->part == own->part && own->part != HLOD_TILED_PART &&
        (match.distance > GAP_SHARE * own->reach || gap < -SLIGHT_OVERLAP * own->reach))
        return;
    if (match.distance < m->best.distance && gap <= GAP_SHARE * own->reach)
        m->best = match;
}

hlod_rim_match hlod_match_rim(const hlod_rims *rims, const hlod_rim *own, double along, bool same_surface) {
    matcher m = {own, hlod_rim_point(own, along), same_surface, {.distance = own->reach}};
    if (own->reach > 0)
        hlod_visit_rims(rims, m.point, &m.best.distance, try_rim, &m);
    return m.best;
}
