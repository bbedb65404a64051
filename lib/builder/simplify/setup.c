/* Gives each point its faces and its quadric, and finds the loose parts. */
#include "builder/simplify/state.h"

/* Larger parts are worth more than their removal could save. */
enum {
    MAX_REMOVABLE_FACES = 512
};

/* How wide a strip of surface an open border or a seam counts as, in edge lengths. */
#define BORDER_WIDTH 0.25
#define SEAM_WIDTH 0.1

static double add_faces(hlod_simplifier *s) {
    double total = 0;
    for (uint32_t face = 0; face < s->surface.face_count; face++) {
        hlod_corners corners = hlod_face_corners(&s->surface, face);
        vec3 normal = hlod_corners_normal(&corners);
        double area = vec3_length(normal) / 2;
        normal = area > 0 ? vec3_scale(normal, 0.5 / area) : normal;
        vec3_storef(s->first_normals[face], normal);
        total += area;
        for (uint32_t k = 0; k < 3; k++) {
            hlod_point_state *point = &s->points[s->surface.faces[face].point[k]];
            hlod_symmetric_add(&point->quadric.a, normal, s->surface.faces[face].error_weight * area / 3);
            point->weight += area / 3;
            point->valence++;
            s->next_corner[face * 3 + k] = point->first;
            point->first = face * 3 + k;
        }
    }
    return total;
}

static bool is_seam(const hlod_surface *surface, uint32_t corner, uint32_t other) {
    const hlod_face *a = &surface->faces[corner / 3], *b = &surface->faces[other / 3];
    if (!surface->wedges)
        return false;
    uint32_t start = other % 3, end = hlod_next_corner(other) % 3;
    bool reversed = a->point[corner % 3] != b->point[start];
    return a->material != b->material || a->back != b->back ||
           a->wedge[corner % 3] != b->wedge[reversed ? end : start] ||
           a->wedge[hlod_next_corner(corner) % 3] != b->wedge[reversed ? start : end];
}

/* Holds borders and seams in place with planes through them, upright on their faces. */
static void add_outlines(hlod_simplifier *s, const hlod_edges *edges) {
    for (uint32_t corner = 0; corner < s->surface.face_count * 3; corner++) {
        bool border = edges->uses[corner] == 1;
        if (!border && !is_seam(&s->surface, corner, edges->next[corner]))
            continue;
        uint32_t ends[2] = {hlod_corner_point(&s->surface, corner),
                            hlod_corner_point(&s->surface, hlod_next_corner(corner))};
        vec3 edge = vec3_sub(s->surface.points[ends[1]], s->surface.points[ends[0]]);
        vec3 across = vec3_normalize(vec3_cross(edge, vec3_loadf(s->first_normals[corner / 3])));
        double length = vec3_length(edge),
               width = (border ? BORDER_WIDTH : SEAM_WIDTH) * HLOD_MIN(length, s->edge_length);
        for (int k = 0; k < 2; k++) {
            hlod_symmetric_add(&s->points[ends[k]].quadric.a, across,
                               s->surface.faces[corner / 3].error_weight * length * width / 2);
            s->points[ends[k]].border |= border;
        }
    }
}

/* Lists the faces of each part that may be removed whole; the other parts' lists are empty. */
static bool find_parts(hlod_simplifier *s, hlod_arena *arena) {
    const hlod_surface *surface = &s->surface;
    uint32_t *parts = HLOD_TAKE(arena, uint32_t, surface->point_count);
    if (!parts)
        return false;
    uint32_t count = hlod_surface_parts(surface, parts), *sizes = HLOD_TAKE(arena, uint32_t, count),
             loose = count;
    bool *pinned = HLOD_TAKE(arena, bool, count);
    s->part_starts = HLOD_TAKE(arena, uint32_t, count + 2);
    if (arena->failed)
        return false;
    for (uint32_t point = 0; point < surface->point_count; point++) {
        loose -= s->points[point].pinned && !pinned[parts[point]];
        pinned[parts[point]] |= s->points[point].pinned;
    }
    for (uint32_t face = 0; face < surface->face_count; face++)
        sizes[parts[surface->faces[face].point[0]]]++;
    /* A few specks beside a scan do not pay for keeping a search tree up to date. */
    uint32_t loose_faces = 0;
    for (uint32_t part = 0; part < count; part++) {
        loose_faces += pinned[part] || sizes[part] > surface->face_count / 2 ? 0 : sizes[part];
        sizes[part] = pinned[part] || sizes[part] > MAX_REMOVABLE_FACES ? 0 : sizes[part];
        s->part_starts[part + 2] = s->part_starts[part + 1] + sizes[part];
    }
    if (count < 2 || !loose || loose_faces < surface->face_count / 64)
        return true;
    s->part_faces = HLOD_TAKE(arena, uint32_t, s->part_starts[count + 1]);
    s->nearest_faces = hlod_arena_take(arena, surface->face_count, sizeof *s->nearest_faces);
    if (arena->failed)
        return false;
    for (uint32_t face = 0; face < surface->face_count; face++) {
        uint32_t part = parts[surface->faces[face].point[0]];
        if (sizes[part])
            s->part_faces[s->part_starts[part + 1]++] = face;
    }
    s->part_count = count;
    return hlod_bvh_build(&s->bvh, hlod_corners_of_surface, surface, surface->face_count, arena);
}

bool hlod_simplifier_start(hlod_simplifier *s, const hlod_surface *surface,
                           const hlod_simplify_options *options, hlod_edges *edges, hlod_arena *arena) {
    s->surface = *surface;
    s->surface.points = HLOD_RESERVE_IN(arena, vec3, surface->point_count);
    s->surface.faces = hlod_arena_copy(arena, surface->faces, surface->face_count, sizeof(hlod_face));
    if (surface->wedges)
        s->surface.wedges = hlod_arena_copy(arena, surface->wedges, surface->wedge_count, sizeof(hlod_wedge));
    s->points = HLOD_RESERVE_IN(arena, hlod_point_state, surface->point_count);
    s->next_corner = HLOD_RESERVE_IN(arena, uint32_t, (size_t)surface->face_count * 3);
    s->first_normals = hlod_arena_reserve(arena, surface->face_count, sizeof *s->first_normals);
    if (arena->failed || !hlod_surface_edges(surface, edges, arena))
        return false;
    for (uint32_t i = 0; i < surface->point_count; i++) {
        s->surface.points[i] = vec3_scale(vec3_sub(surface->points[i], surface->centre), 1 / surface->unit);
        s->points[i] = (hlod_point_state){.first = HLOD_NONE, .pinned = surface->pins[i] != HLOD_NONE};
    }
    s->kernels = hlod_kernels_within(HLOD_WIDE);
    s->has_even_wedges = true;
    for (uint32_t i = 1; surface->wedges && s->has_even_wedges && i < surface->wedge_count; i++)
        for (int c = 0; c < 4; c++)
            s->has_even_wedges &= surface->wedges[i].uv[c] == surface->wedges->uv[c] &&
                                  surface->wedges[i].colour[c] == surface->wedges->colour[c];
    s->live_faces = surface->face_count;
    s->preserve_topology = options->preserve_topology, s->is_hasty = options->is_hasty;
    s->edge_length = sqrt(2 * add_faces(s) / HLOD_MAX(options->target, 1));
    add_outlines(s, edges);
    return options->preserve_topology || find_parts(s, arena);
}
