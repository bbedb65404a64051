#include "builder/scene/geometry/surface.h"

#include "builder/scene/geometry/unique.h"

#include <string.h>

hlod_corners hlod_corners_of_surface(const void *surface, uint32_t face) {
    return hlod_face_corners(surface, face);
}

hlod_corners hlod_corners_of_geometry(const void *geometry, uint32_t triangle) {
    return hlod_triangle_corners(geometry, triangle);
}

void hlod_geometry_bounds(const hlod_geometry *geometry, vec3 *low, vec3 *high) {
    vec3 least = geometry->vertices[0].position, most = least;
    for (uint32_t i = 1; i < geometry->vertex_count; i++)
        least = vec3_min(least, geometry->vertices[i].position),
        most = vec3_max(most, geometry->vertices[i].position);
    *low = least, *high = most;
}

/* Numbers the distinct positions, and returns each vertex's point. */
static uint32_t *weld_points(hlod_surface *surface, const hlod_geometry *geometry, const vec3 *pins,
                             size_t pin_count, hlod_arena *arena, hlod_arena *scratch) {
    size_t count = geometry->vertex_count + pin_count;
    vec3 *keys = HLOD_RESERVE_IN(scratch, vec3, count);
    uint32_t *numbers = HLOD_RESERVE_IN(scratch, uint32_t, count);
    if (scratch->failed)
        return NULL;
    for (size_t i = 0; i < count; i++) {
        vec3 position =
            i < geometry->vertex_count ? geometry->vertices[i].position : pins[i - geometry->vertex_count];
        keys[i] = vec3_add(position, (vec3){0, 0, 0}); /* -0 becomes 0 */
    }
    if (!hlod_number_unique(keys, count, sizeof *keys, numbers, &surface->point_count))
        return NULL;
    surface->points = HLOD_TAKE(arena, vec3, surface->point_count);
    surface->pins = HLOD_TAKE(arena, uint32_t, surface->point_count);
    if (arena->failed)
        return NULL;
    memset(surface->pins, 0xff, surface->point_count * sizeof *surface->pins);
    vec3 low = {INFINITY, INFINITY, INFINITY}, high = vec3_scale(low, -1);
    for (size_t i = 0; i < count; i++) {
        surface->points[numbers[i]] = keys[i];
        uint32_t *pin = &surface->pins[numbers[i]];
        *pin =
            HLOD_MIN(*pin, i < geometry->vertex_count ? HLOD_NONE : (uint32_t)(i - geometry->vertex_count));
        low = vec3_min(low, keys[i]), high = vec3_max(high, keys[i]);
    }
    surface->centre = vec3_scale(vec3_add(low, high), 0.5);
    surface->unit = vec3_length(vec3_sub(high, low));
    return numbers;
}

static bool count_open_edges(const hlod_surface *surface, uint32_t *open) {
    hlod_arena scratch = {0};
    hlod_edges edges;
    bool ok = hlod_surface_edges(surface, &edges, &scratch);
    *open = 0;
    for (uint32_t corner = 0; ok && corner < surface->face_count * 3; corner++) {
        bool pinned = surface->pins[hlod_corner_point(surface, corner)] != HLOD_NONE &&
                      surface->pins[hlod_corner_point(surface, hlod_next_corner(corner))] != HLOD_NONE;
        *open += edges.uses[corner] % 2 && !pinned;
    }
    hlod_arena_free(&scratch);
    return ok;
}

static bool are_opposite(const hlod_face *a, const hlod_face *b) {
    int k = b->point[0] == a->point[0] ? 0 : b->point[1] == a->point[0] ? 1 : 2;
    return b->point[(k + 1) % 3] != a->point[1];
}

/* Keeps as many copies of each face as `quota` says, which is used up. A copy that is left out and faces the
 * other way becomes the back. The front is the side with the lower material, so that neighbours agree. */
static void keep_faces(hlod_surface *surface, const uint32_t *numbers, uint32_t *quota, uint32_t *places,
                       uint32_t *origins) {
    uint32_t kept = 0;
    for (uint32_t face = 0; face < surface->face_count; face++) {
        hlod_face own = surface->faces[face], *first = &surface->faces[places[numbers[face]]];
        if (quota[numbers[face]]) {
            quota[numbers[face]]--;
            places[numbers[face]] = kept++;
        } else if (first->back || !are_opposite(first, &own)) {
            continue;
        } else if (own.material >= first->material) {
            first->back = own.material + 1;
            continue;
        } else {
            own.back = first->material + 1;
        }
        if (origins)
            origins[places[numbers[face]]] = origins[face];
        surface->faces[places[numbers[face]]] = own;
    }
    surface->face_count = kept;
}

/* One copy of a face is enough. Only where that would open a closed surface (two
 * solids that share a wall) does a pair stay a pair. */
static bool drop_repeats(hlod_surface *surface, uint32_t *origins, hlod_arena *scratch) {
    uint32_t count = surface->face_count, distinct = 0;
    uint32_t *keys = HLOD_RESERVE_IN(scratch, uint32_t, (size_t)count * 3),
             *numbers = HLOD_RESERVE_IN(scratch, uint32_t, count);
    if (scratch->failed)
        return false;
    for (size_t face = 0; face < count; face++) {
        const uint32_t *p = surface->faces[face].point;
        uint32_t low = HLOD_MIN(p[0], HLOD_MIN(p[1], p[2])), high = HLOD_MAX(p[0], HLOD_MAX(p[1], p[2]));
        keys[face * 3] = low, keys[face * 3 + 1] = p[0] ^ p[1] ^ p[2] ^ low ^ high, keys[face * 3 + 2] = high;
    }
    if (!hlod_number_unique(keys, count, 3 * sizeof *keys, numbers, &distinct))
        return false;
    if (distinct == count)
        return true;

    uint32_t *quota = HLOD_TAKE(scratch, uint32_t, distinct),
             *places = HLOD_TAKE(scratch, uint32_t, distinct), open_before = 0, open_after = 0;
    hlod_surface single = *surface;
    single.faces = HLOD_TAKE(scratch, hlod_face, distinct);
    single.face_count = distinct;
    if (scratch->failed)
        return false;
    uint32_t repeated = 0;
    for (uint32_t face = 0; face < count; face++) {
        single.faces[numbers[face]] = surface->faces[face];
        repeated += ++quota[numbers[face]] == 2;
    }
    if (!count_open_edges(surface, &open_before) || (!open_before && !count_open_edges(&single, &open_after)))
        return false;
    bool keep_pairs = !open_before && open_after && repeated < distinct;
    for (uint32_t i = 0; i < distinct; i++)
        quota[i] = keep_pairs ? 2 - quota[i] % 2 : 1;
    keep_faces(surface, numbers, quota, places, origins);
    return true;
}

bool hlod_surface_weld(hlod_surface *surface, const hlod_geometry *geometry, const vec3 *pins,
                       size_t pin_count, uint32_t *origins, hlod_arena *arena) {
    hlod_arena scratch = {0};
    *surface = (hlod_surface){.faces = HLOD_RESERVE_IN(arena, hlod_face, geometry->triangle_count)};
    const uint32_t *points =
        surface->faces ? weld_points(surface, geometry, pins, pin_count, arena, &scratch) : NULL;
    for (uint32_t i = 0; points && i < geometry->triangle_count; i++) {
        const hlod_triangle *triangle = &geometry->triangles[i];
        uint32_t a = points[triangle->vertex[0]], b = points[triangle->vertex[1]],
                 c = points[triangle->vertex[2]];
        if (a == b || b == c || c == a)
            continue;
        if (origins)
            origins[surface->face_count] = i;
        surface->faces[surface->face_count++] =
            (hlod_face){.point = {a, b, c}, .material = triangle->material, .error_weight = 1};
    }
    bool ok = points && drop_repeats(surface, origins, &scratch);
    hlod_arena_free(&scratch);
    return ok;
}

/* `numbers` holds a new index plus one, or 0 for an item not met yet. */
static uint32_t renumber(uint32_t *numbers, uint32_t item, uint32_t *count) {
    if (!numbers[item])
        numbers[item] = ++*count;
    return numbers[item] - 1;
}

static void copy_faces(hlod_surface *copy, const hlod_surface *surface, uint32_t *points, uint32_t *wedges) {
    copy->face_count = copy->point_count = copy->wedge_count = 0;
    for (uint32_t i = 0; i < surface->face_count; i++) {
        hlod_face face = surface->faces[i];
        if (face.point[0] == HLOD_NONE)
            continue;
        for (int k = 0; k < 3; k++) {
            face.point[k] = renumber(points, face.point[k], &copy->point_count);
            if (surface->wedges)
                face.wedge[k] = renumber(wedges, face.wedge[k], &copy->wedge_count);
        }
        copy->faces[copy->face_count++] = face;
    }
}

bool hlod_surface_copy(hlod_surface *copy, const hlod_surface *surface, hlod_arena *arena) {
    hlod_arena scratch = {0};
    uint32_t *points = HLOD_TAKE(&scratch, uint32_t, surface->point_count), live = 0;
    uint32_t *wedges = HLOD_TAKE(&scratch, uint32_t, surface->wedge_count);
    for (uint32_t i = 0; i < surface->face_count; i++)
        live += surface->faces[i].point[0] != HLOD_NONE;
    *copy = *surface;
    copy->faces = HLOD_RESERVE_IN(arena, hlod_face, live);
    if (!scratch.failed && !arena->failed) {
        copy_faces(copy, surface, points, wedges);
        copy->points = HLOD_RESERVE_IN(arena, vec3, copy->point_count);
        copy->pins = HLOD_RESERVE_IN(arena, uint32_t, copy->point_count);
        copy->wedges = surface->wedges ? HLOD_RESERVE_IN(arena, hlod_wedge, copy->wedge_count) : NULL;
    }
    bool ok = !scratch.failed && !arena->failed;
    for (uint32_t i = 0; ok && i < surface->point_count; i++)
        if (points[i])
            copy->points[points[i] - 1] = surface->points[i], copy->pins[points[i] - 1] = surface->pins[i];
    for (uint32_t i = 0; ok && copy->wedges && i < surface->wedge_count; i++)
        if (wedges[i])
            copy->wedges[wedges[i] - 1] = surface->wedges[i];
    hlod_arena_free(&scratch);
    return ok;
}

double hlod_surface_area(const hlod_surface *surface) {
    double area = 0;
    for (uint32_t face = 0; face < surface->face_count; face++) {
        hlod_corners corners = hlod_face_corners(surface, face);
        area += hlod_corners_area(&corners);
    }
    return area;
}

uint32_t hlod_surface_parts(const hlod_surface *surface, uint32_t *parts) {
    for (uint32_t point = 0; point < surface->point_count; point++)
        parts[point] = point;
    for (uint32_t face = 0; face < surface->face_count; face++)
        for (int k = 1; k < 3; k++)
            hlod_set_join(parts, surface->faces[face].point[0], surface->faces[face].point[k]);
    /* A parent is always earlier than its child, so it has its final number already. */
    uint32_t count = 0;
    for (uint32_t point = 0; point < surface->point_count; point++)
        parts[point] = parts[point] == point ? count++ : parts[parts[point]];
    return count;
}

bool hlod_surface_stars(const hlod_surface *surface, hlod_stars *stars, hlod_arena *arena) {
    uint32_t *starts = stars->starts = HLOD_TAKE(arena, uint32_t, surface->point_count + 2);
    uint32_t *corners = stars->corners = HLOD_RESERVE_IN(arena, uint32_t, (size_t)surface->face_count * 3);
    if (arena->failed)
        return false;
    const hlod_face *end = surface->faces + surface->face_count;
    for (const hlod_face *face = surface->faces; face < end; face++)
        for (int k = 0; k < 3; k++)
            starts[face->point[k] + 2]++;
    for (uint32_t point = 0, count = surface->point_count; point < count; point++)
        starts[point + 2] += starts[point + 1];
    uint32_t corner = 0;
    for (const hlod_face *face = surface->faces; face < end; face++)
        for (int k = 0; k < 3; k++)
            corners[starts[face->point[k] + 1]++] = corner++;
    return true;
}

typedef struct listed_edge {
    uint32_t corner, lower, higher;
} listed_edge;

/* Sorts the edges by their lower ends, from place 1 on, and leaves each point's first place in `starts`. */
static void list_edges(const hlod_surface *surface, uint32_t *starts, listed_edge *list) {
    const hlod_face *end = surface->faces + surface->face_count;
    for (const hlod_face *face = surface->faces; face < end; face++)
        for (int k = 0; k < 3; k++)
            starts[HLOD_MIN(face->point[k], face->point[(k + 1) % 3])]++;
    for (uint32_t point = 0, count = surface->point_count, place = 1; point < count; point++)
        starts[point] = place += starts[point];
    for (uint32_t corner = surface->face_count * 3; corner; end--)
        for (int k = 3; k--;) {
            uint32_t from = end[-1].point[k], to = end[-1].point[(k + 1) % 3], lower = HLOD_MIN(from, to);
            list[--starts[lower]] = (listed_edge){--corner, lower, from ^ to ^ lower};
        }
}

/* No branch depends on the mesh. `heads` has, for each higher end, the place of its edge's first corner; one
 * that an earlier lower end has left there is ignored. */
bool hlod_surface_edges(const hlod_surface *surface, hlod_edges *edges, hlod_arena *arena) {
    hlod_arena scratch = {0};
    uint32_t count = surface->face_count * 3;
    uint32_t *starts = HLOD_TAKE(&scratch, uint32_t, surface->point_count),
             *heads = HLOD_TAKE(&scratch, uint32_t, surface->point_count);
    listed_edge *list = HLOD_RESERVE_IN(&scratch, listed_edge, count + 1);
    uint32_t *uses = edges->uses = HLOD_TAKE(arena, uint32_t, count),
             *next = edges->next = HLOD_RESERVE_IN(arena, uint32_t, count);
    bool ok = !scratch.failed && !arena->failed;
    if (ok)
        list_edges(surface, starts, list);
    for (uint32_t place = 1; ok && place <= count; place++) {
        listed_edge own = list[place];
        uint32_t head = heads[own.higher];
        head |= 0 - (uint32_t)(head < starts[own.lower]);
        head = list[heads[own.higher] = HLOD_MIN(head, place)].corner;
        next[own.corner] = own.corner;
        next[own.corner] = next[head];
        next[head] = own.corner;
        uses[head]++;
        list[place].higher = head;
    }
    for (const listed_edge *own = list + 1; ok && own <= list + count; own++) {
        uses[own->corner] = uses[own->higher];
        next[own->corner] |= 0 - (uint32_t)(uses[own->corner] == 1);
    }
    hlod_arena_free(&scratch);
    return ok;
}

void hlod_surface_unflip(hlod_surface *surface, const vec3 *before) {
    enum {
        MOST_ROUNDS = 16
    };
    for (int round = 0; round < MOST_ROUNDS; round++) {
        bool undone = false;
        for (uint32_t face = 0; face < surface->face_count; face++) {
            const uint32_t *point = surface->faces[face].point;
            hlod_corners now = hlod_face_corners(surface, face);
            vec3 old = vec3_triangle_normal(before[point[0]], before[point[1]], before[point[2]]),
                 normal = hlod_corners_normal(&now);
            double agreement = vec3_dot(old, normal), old_squared = vec3_dot(old, old);
            if (old_squared == 0 ||
                (agreement > 0 && agreement * agreement > 0.25 * old_squared * vec3_dot(normal, normal)))
                continue;
            for (int k = 0; k < 3; k++) {
                undone |= vec3_distance2(now.at[k], before[point[k]]) > 0;
                surface->points[point[k]] = before[point[k]];
            }
        }
        if (!undone)
            return;
    }
    memcpy(surface->points, before, surface->point_count * sizeof *before);
}
