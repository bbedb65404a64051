/* A roof is a connected stretch of faces that are no walls, with walls that go down from its edge. */
#include "builder/scene/geometry/unique.h"
#include "builder/scene/ranked.h"
#include "builder/simplify/blocks.h"
#include "builder/simplify/buildings.h"

#include <stdlib.h>

/* A closed line around or within a roof. */
typedef struct ring {
    uint32_t first, count, stretch;
    double area;     /* positive if it is anticlockwise from above */
    double descent;  /* how far its walls go down, less how far they go up, times their lengths */
    uint32_t lowest; /* the point of those walls that is */
    uint32_t wall;   /* a material of theirs */
} ring;

typedef struct stretch {
    double area, moment; /* from above, and that times the height */
    uint32_t outline;    /* its largest ring, plus one */
} stretch;

typedef struct tracer {
    hlod_blocks *blocks;
    const hlod_surface *surface;
    hlod_edges edges;
    uint32_t *parts;
    const hlod_building *buildings;
    bool *is_level;       /* for each face: it is a building's, and no wall */
    uint32_t *stretch_of; /* for each face */
    stretch *stretches;   /* at their first faces */
    bool *passed;         /* for each corner */
    bool *on_roof;        /* for each point */
    ring *rings;
    uint32_t ring_count, corner_count;
} tracer;

static vec3 place_of(const tracer *t, uint32_t point) {
    vec3 at = vec3_scale(vec3_sub(t->surface->points[point], t->surface->centre), 1 / t->surface->unit);
    int up = t->blocks->up;
    return (vec3){vec3_axis(at, (up + 1) % 3), vec3_axis(at, (up + 2) % 3), vec3_axis(at, up)};
}

static const hlod_building *building_at(const tracer *t, uint32_t point) {
    return &t->buildings[t->parts[point]];
}

/* The corner that starts the same edge in the next face of a stretch, or HLOD_NONE at its border. */
static uint32_t across(const tracer *t, uint32_t corner) {
    uint32_t other = t->edges.next[corner];
    return t->edges.uses[corner] == 2 && t->is_level[other / 3] &&
                   hlod_corner_point(t->surface, other) != hlod_corner_point(t->surface, corner)
               ? other
               : HLOD_NONE;
}

static void find_stretches(tracer *t) {
    const hlod_surface *surface = t->surface;
    for (uint32_t face = 0; face < surface->face_count; face++) {
        hlod_corners corners = hlod_face_corners(surface, face);
        vec3 normal = hlod_corners_normal(&corners);
        t->stretch_of[face] = face;
        t->is_level[face] = hlod_is_building(building_at(t, surface->faces[face].point[0])) &&
                            fabs(vec3_axis(normal, t->blocks->up)) > HLOD_WALL_SLOPE * vec3_length(normal);
    }
    for (uint32_t corner = 0; corner < 3 * surface->face_count; corner++)
        if (t->is_level[corner / 3] && across(t, corner) != HLOD_NONE)
            hlod_set_join(t->stretch_of, corner / 3, across(t, corner) / 3);
    for (uint32_t face = 0; face < surface->face_count; face++) {
        const uint32_t *point = surface->faces[face].point;
        vec3 a = place_of(t, point[0]), b = place_of(t, point[1]), c = place_of(t, point[2]);
        t->stretch_of[face] = t->stretch_of[t->stretch_of[face]];
        stretch *own = &t->stretches[t->stretch_of[face]];
        double area = fabs(vec3_triangle_normal(a, b, c).z) / 2;
        own->area += area, own->moment += area * (a.z + b.z + c.z) / 3;
    }
}

static void note_walls(const tracer *t, uint32_t corner, vec3 from, vec3 to, ring *r) {
    uint32_t other = corner;
    for (uint32_t i = 1; i < t->edges.uses[corner]; i++) {
        other = t->edges.next[other];
        if (t->is_level[other / 3])
            continue;
        uint32_t third = hlod_corner_point(t->surface, hlod_next_corner(hlod_next_corner(other)));
        double height = place_of(t, third).z;
        /* Beside a taller neighbour, or under a parapet, walls go up too. */
        double descent = (from.z + to.z) / 2 - height;
        r->descent += (descent > 0 ? 1 : -0.25) * sqrt(vec3_distance2(from, to));
        if (height < place_of(t, r->lowest).z)
            r->lowest = third, r->wall = t->surface->faces[other / 3].material;
    }
}

static void trace_ring(tracer *t, uint32_t corner) {
    const hlod_surface *surface = t->surface;
    ring r = {t->corner_count, .stretch = t->stretch_of[corner / 3],
              .lowest = hlod_corner_point(surface, corner), .wall = surface->faces[corner / 3].material};
    while (!t->passed[corner]) {
        t->passed[corner] = true;
        vec3 from = place_of(t, hlod_corner_point(surface, corner)),
             to = place_of(t, hlod_corner_point(surface, hlod_next_corner(corner)));
        note_walls(t, corner, from, to, &r);
        r.area += vec3_cross(from, to).z / 2;
        t->blocks->corners[r.first + r.count++].at = (vec3){from.x, from.y, 0};
        for (corner = hlod_next_corner(corner); across(t, corner) != HLOD_NONE;)
            corner = hlod_next_corner(across(t, corner));
    }
    /* Bridging a courtyard takes two corners more. */
    t->corner_count += r.count + 2;
    t->rings[t->ring_count++] = r;
    uint32_t *outline = &t->stretches[r.stretch].outline;
    if (!*outline || fabs(r.area) > fabs(t->rings[*outline - 1].area))
        *outline = t->ring_count;
}

static void link_ring(hlod_block_corner *corners, const ring *r, bool anticlockwise) {
    uint32_t step = (r->area > 0) == anticlockwise ? 1 : r->count - 1;
    for (uint32_t i = 0; i < r->count; i++)
        corners[r->first + i].next = r->first + (i + step) % r->count;
}

/* Joins a courtyard to the outline where they are nearest, so that the two make one ring. */
static void bridge(hlod_block_corner *corners, ring *outline, const ring *yard) {
    uint32_t outer = outline->first, inner = yard->first, spare = yard->first + yard->count;
    link_ring(corners, yard, false);
    for (uint32_t i = 0, at = outer; i < outline->count; i++, at = corners[at].next)
        for (uint32_t other = yard->first; other < spare; other++)
            if (vec3_distance2(corners[at].at, corners[other].at) <
                vec3_distance2(corners[outer].at, corners[inner].at))
                outer = at, inner = other;
    corners[spare] = corners[inner], corners[spare + 1] = corners[outer];
    corners[outer].next = spare, corners[inner].next = spare + 1;
    outline->count += yard->count + 2;
}

static bool is_roof(const tracer *t, const ring *r) {
    return t->stretches[r->stretch].outline == r - t->rings + 1 && r->descent > 0 && r->count >= 3 &&
           t->stretches[r->stretch].area > 0;
}

static hlod_block block_of(const tracer *t, const ring *r) {
    const stretch *own = &t->stretches[r->stretch];
    hlod_block block = {r->first,
                        r->count,
                        place_of(t, r->lowest).z,
                        own->moment / own->area,
                        t->surface->faces[r->stretch].material,
                        .wall = r->wall};
    /* What stands on a roof goes down to the ground, as that roof may go. */
    if (t->on_roof[r->lowest])
        block.bottom =
            vec3_axis(vec3_sub(building_at(t, r->lowest)->low, t->surface->centre), t->blocks->up) /
            t->surface->unit;
    hlod_measure_block(t->blocks, &block);
    return block;
}

static bool list_blocks(tracer *t, hlod_arena *arena) {
    hlod_blocks *blocks = t->blocks;
    hlod_block *found = HLOD_RESERVE_IN(arena, hlod_block, t->ring_count);
    hlod_ranked *order = HLOD_RESERVE_IN(arena, hlod_ranked, t->ring_count);
    blocks->items = HLOD_RESERVE_IN(arena, hlod_block, t->ring_count);
    if (arena->failed)
        return false;
    for (const ring *r = t->rings; r < t->rings + t->ring_count; r++)
        link_ring(blocks->corners, r, true);
    for (const ring *r = t->rings; r < t->rings + t->ring_count; r++) {
        ring *outline = &t->rings[t->stretches[r->stretch].outline - 1];
        if (r != outline && r->descent > 0 && is_roof(t, outline))
            bridge(blocks->corners, outline, r);
    }
    for (uint32_t corner = 0; corner < 3 * t->surface->face_count; corner++) {
        uint32_t outline = t->is_level[corner / 3] ? t->stretches[t->stretch_of[corner / 3]].outline : 0;
        t->on_roof[hlod_corner_point(t->surface, corner)] |= outline && is_roof(t, &t->rings[outline - 1]);
    }
    for (const ring *r = t->rings; r < t->rings + t->ring_count; r++) {
        hlod_block block = is_roof(t, r) ? block_of(t, r) : (hlod_block){0};
        if (!(block.area > 0 && block.top > block.bottom))
            continue;
        order[blocks->count] = (hlod_ranked){-block.centre.x, blocks->count};
        found[blocks->count++] = block;
        blocks->faces += hlod_block_faces(blocks, block.count);
    }
    qsort(order, blocks->count, sizeof *order, hlod_by_falling_key);
    for (uint32_t i = 0; i < blocks->count; i++)
        blocks->items[i] = found[order[i].index];
    blocks->live = blocks->count;
    return true;
}

static bool copy_rest(const tracer *t, hlod_surface *rest, hlod_arena *arena) {
    hlod_surface others = *t->surface;
    others.wedges = NULL;
    others.faces = hlod_arena_copy(arena, others.faces, others.face_count, sizeof *others.faces);
    for (uint32_t face = 0; others.faces && face < others.face_count; face++)
        if (hlod_is_building(building_at(t, others.faces[face].point[0])))
            others.faces[face].point[0] = HLOD_NONE;
    return others.faces && hlod_surface_copy(rest, &others, arena);
}

bool hlod_trace_blocks(hlod_blocks *blocks, const hlod_surface *surface, hlod_surface *rest,
                       hlod_arena *arena) {
    size_t faces = surface->face_count;
    tracer t = {blocks,
                surface,
                .parts = HLOD_RESERVE_IN(arena, uint32_t, surface->point_count),
                .is_level = HLOD_RESERVE_IN(arena, bool, faces),
                .stretch_of = HLOD_RESERVE_IN(arena, uint32_t, faces),
                .stretches = HLOD_TAKE(arena, stretch, faces),
                .passed = HLOD_TAKE(arena, bool, 3 * faces),
                .on_roof = HLOD_TAKE(arena, bool, surface->point_count),
                .rings = HLOD_RESERVE_IN(arena, ring, 3 * faces)};
    blocks->corners = HLOD_RESERVE_IN(arena, hlod_block_corner, 9 * faces);
    if (arena->failed || !hlod_surface_edges(surface, &t.edges, arena))
        return false;
    t.buildings =
        hlod_describe_parts(surface, t.parts, hlod_surface_parts(surface, t.parts), blocks->up, arena);
    if (!t.buildings)
        return false;
    find_stretches(&t);
    for (uint32_t corner = 0; corner < 3 * faces; corner++)
        if (t.is_level[corner / 3] && !t.passed[corner] && across(&t, corner) == HLOD_NONE)
            trace_ring(&t, corner);
    return list_blocks(&t, arena) && copy_rest(&t, rest, arena);
}
