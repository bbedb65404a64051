#include "builder/simplify/stitch.h"

#include "builder/scene/geometry/unique.h"

#include <stdlib.h>

/* A point that goes into an edge. */
typedef struct insertion {
    uint32_t ends[2]; /* the lower first */
    double along;
    uint32_t point;
} insertion;

typedef struct stitcher {
    hlod_surface *surface;
    hlod_rim_match *matches; /* each point's nearest */
    uint32_t *sets;          /* of points that merge */
    HLOD_ARRAY(insertion) insertions;
    HLOD_ARRAY(hlod_face) faces;
    HLOD_ARRAY(hlod_wedge) wedges;
} stitcher;

static bool find_matches(stitcher *s, const hlod_rims *rims) {
    bool any = false;
    for (const hlod_rim *rim = rims->items; rim < rims->items + rims->count; rim++)
        for (int end = 0; end < 2; end++) {
            hlod_rim_match match = hlod_match_rim(rims, rim, end, true),
                           *best = &s->matches[rim->points[end]];
            if (match.rim && (!best->rim || match.distance < best->distance))
                *best = match, any = true;
        }
    return any;
}

static bool is_pinned(const stitcher *s, uint32_t point) {
    return s->surface->pins[point] != HLOD_NONE;
}

/* A set's root is its pin, if it has one. Two pins stay apart. */
static void merge(stitcher *s, uint32_t a, uint32_t b) {
    a = hlod_set_find(s->sets, a), b = hlod_set_find(s->sets, b);
    if (!is_pinned(s, b))
        s->sets[b] = a;
    else if (!is_pinned(s, a))
        s->sets[a] = b;
}

static bool plan_point(stitcher *s, uint32_t point) {
    hlod_rim_match match = s->matches[point];
    const hlod_rim *rim = match.rim;
    double length = vec3_length(vec3_sub(rim->ends[1], rim->ends[0]));
    /* Points that are closer along the seam than across it would make it zigzag. */
    if (HLOD_MIN(match.along, 1 - match.along) * length <= HLOD_MAX(match.distance / 2, 1e-3 * length)) {
        merge(s, point, rim->points[match.along > 0.5]);
        return true;
    }
    bool turned = rim->points[0] > rim->points[1];
    return HLOD_PUSH(s->insertions, (insertion){{rim->points[turned], rim->points[!turned]},
                                                turned ? 1 - match.along : match.along,
                                                point});
}

static int compare_insertions(const void *first, const void *second) {
    const insertion *a = first, *b = second;
    for (int i = 0; i < 2; i++)
        if (a->ends[i] != b->ends[i])
            return a->ends[i] < b->ends[i] ? -1 : 1;
    return a->along != b->along ? (a->along < b->along ? -1 : 1)
                                : (a->point > b->point) - (a->point < b->point);
}

/* The insertions of the edge between two points. Returns how many there are. */
static uint32_t find_insertions(const stitcher *s, uint32_t a, uint32_t b, const insertion **first) {
    insertion key = {{HLOD_MIN(a, b), HLOD_MAX(a, b)}, -1, 0};
    size_t low = 0, high = s->insertions.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (compare_insertions(&s->insertions.items[middle], &key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    while (high < s->insertions.count && s->insertions.items[high].ends[0] == key.ends[0] &&
           s->insertions.items[high].ends[1] == key.ends[1])
        high++;
    *first = s->insertions.items + low;
    return (uint32_t)(high - low);
}

static bool add_wedge(stitcher *s, uint32_t from, uint32_t to, float along, uint32_t *index) {
    if (!s->surface->wedges)
        return true;
    hlod_wedge wedge = s->wedges.items[from], other = s->wedges.items[to];
    for (int c = 0; c < 4; c++)
        wedge.uv[c] += along * (other.uv[c] - wedge.uv[c]),
            wedge.colour[c] += along * (other.colour[c] - wedge.colour[c]);
    *index = (uint32_t)s->wedges.count;
    return HLOD_PUSH(s->wedges, wedge);
}

/* Adds a face, cut into a fan at the insertions of the edges in the mask `edges`. */
static bool add_face(stitcher *s, hlod_face face, unsigned edges) {
    for (int k = 0; k < 3; k++) {
        const insertion *first = NULL;
        int next = (k + 1) % 3;
        uint32_t count = edges >> k & 1 && s->insertions.count
                             ? find_insertions(s, face.point[k], face.point[next], &first)
                             : 0;
        if (!count)
            continue;
        bool turned = face.point[k] > face.point[next];
        hlod_face piece = face;
        for (uint32_t i = 0; i < count; i++) {
            const insertion *at = &first[turned ? count - 1 - i : i];
            piece.point[next] = at->point;
            if (!add_wedge(s, face.wedge[k], face.wedge[next], (float)(turned ? 1 - at->along : at->along),
                           &piece.wedge[next]) ||
                !add_face(s, piece, i ? 0 : edges & 1u << (k + 2) % 3))
                return false;
            piece.point[k] = piece.point[next], piece.wedge[k] = piece.wedge[next];
        }
        piece.point[next] = face.point[next], piece.wedge[next] = face.wedge[next];
        return add_face(s, piece, edges & 1u << next);
    }
    for (int k = 0; k < 3; k++)
        face.point[k] = hlod_set_find(s->sets, face.point[k]);
    return face.point[0] == face.point[1] || face.point[1] == face.point[2] ||
           face.point[2] == face.point[0] || HLOD_PUSH(s->faces, face);
}

static bool sew(stitcher *s, hlod_arena *scratch, hlod_arena *arena) {
    hlod_surface sewn = *s->surface;
    bool ok = (sewn.points = hlod_arena_copy(scratch, sewn.points, sewn.point_count, sizeof *sewn.points));
    for (uint32_t i = 0; i < sewn.point_count; i++)
        s->sets[i] = i;
    for (uint32_t i = 0; ok && i < sewn.point_count; i++) {
        const hlod_rim_match *match = &s->matches[i];
        if (match->rim && !is_pinned(s, i))
            sewn.points[i] =
                vec3_scale(vec3_add(sewn.points[i], hlod_rim_point(match->rim, match->along)), 0.5);
        ok = !match->rim || plan_point(s, i);
    }
    if (s->insertions.count)
        qsort(s->insertions.items, s->insertions.count, sizeof *s->insertions.items, compare_insertions);
    for (uint32_t i = 0; ok && sewn.wedges && i < sewn.wedge_count; i++)
        ok = HLOD_PUSH(s->wedges, sewn.wedges[i]);
    for (uint32_t i = 0; ok && i < sewn.face_count; i++)
        ok = add_face(s, sewn.faces[i], 7);
    sewn.faces = s->faces.items, sewn.face_count = (uint32_t)s->faces.count;
    sewn.wedges = s->wedges.items, sewn.wedge_count = (uint32_t)s->wedges.count;
    return ok && (!sewn.face_count || hlod_surface_copy(s->surface, &sewn, arena));
}

bool hlod_stitch(hlod_surface *surface, hlod_rims *rims, bool *joined, hlod_arena *arena) {
    hlod_arena scratch = {0};
    stitcher s = {.surface = surface,
                  .matches = HLOD_TAKE(&scratch, hlod_rim_match, surface->point_count),
                  .sets = HLOD_RESERVE_IN(&scratch, uint32_t, surface->point_count)};
    bool ok = !scratch.failed && hlod_index_rims(rims, &scratch);
    *joined = ok && find_matches(&s, rims);
    ok = ok && (!*joined || sew(&s, &scratch, arena));
    free(s.insertions.items);
    free(s.faces.items);
    free(s.wedges.items);
    hlod_arena_free(&scratch);
    return ok;
}
