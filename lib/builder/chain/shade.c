#include "builder/chain/shade.h"

#include "builder/simplify/unfold.h"

/* Samples a face. The root's levels are few, and are all that is seen from afar. */
enum {
    SAMPLES = 3,
    ROOT_SAMPLES = 12,
    FEW_FACES = 1000,
    MOST_AT_AN_EDGE = 8
};

static void set_normal(hlod_value *value, vec3 normal) {
    value->v = (lanes){(float)normal.x, (float)normal.y, (float)normal.z, 0};
}

/* One normal a point: those that are given, else the shape's own. */
static bool smooth_normals(const hlod_surface *surface, const vec3 *given, hlod_value *normals,
                           hlod_arena *arena) {
    vec3 *sums = given ? NULL : HLOD_TAKE(arena, vec3, surface->point_count);
    for (uint32_t face = 0; sums && face < surface->face_count; face++) {
        hlod_corners corners = hlod_face_corners(surface, face);
        vec3 normal = hlod_corners_normal(&corners);
        for (int k = 0; k < 3; k++)
            sums[surface->faces[face].point[k]] = vec3_add(sums[surface->faces[face].point[k]], normal);
    }
    given = given ? given : sums;
    for (uint32_t corner = 0; given && corner < surface->face_count * 3; corner++)
        set_normal(&normals[corner], vec3_normalize(given[hlod_corner_point(surface, corner)]));
    return given != NULL;
}

/* Gives every normal unit length, and those at pins the source's own, as the neighbouring node has. */
static void settle_normals(const hlod_subject *subject, const hlod_surface *surface, hlod_value *normals) {
    for (uint32_t corner = 0; corner < surface->face_count * 3; corner++) {
        vec3 fitted = {normals[corner].v[0], normals[corner].v[1], normals[corner].v[2]};
        fitted = vec3_dot(fitted, fitted) > 1e-12 ? vec3_normalize(fitted) : (vec3){0, 0, 1};
        set_normal(&normals[corner], fitted);
        uint32_t pin = surface->pins[hlod_corner_point(surface, corner)];
        if (pin == HLOD_NONE)
            continue;
        const hlod_pin_normals *own = &subject->pin_normals[pin];
        bool two_sided = surface->faces[corner / 3].back;
        double best = hlod_is_smooth(&subject->tally) && !two_sided ? -2 : 0.5;
        for (uint32_t i = 0; i < own->count; i++) {
            vec3 normal = vec3_loadf(own->normals[i]);
            normal = vec3_scale(normal, two_sided && vec3_dot(fitted, normal) < 0 ? -1 : 1);
            if (vec3_dot(fitted, normal) > best)
                best = vec3_dot(fitted, normal), set_normal(&normals[corner], normal);
        }
    }
}

/* The corners of two faces with the same three points, wound opposite ways, get one colour and opposite
 * normals. */
static void match_sides(const hlod_surface *surface, uint32_t corner, uint32_t other, hlod_value *normals,
                        hlod_value *colours) {
    const uint32_t own[3] = {corner, hlod_next_corner(corner), hlod_next_corner(hlod_next_corner(corner))},
                   twins[3] = {hlod_next_corner(other), other, hlod_next_corner(hlod_next_corner(other))};
    for (int k = 0; k < 3; k++)
        if (hlod_corner_point(surface, own[k]) != hlod_corner_point(surface, twins[k]))
            return;
    for (int k = 0; k < 3; k++) {
        normals[own[k]].v = (normals[own[k]].v - normals[twins[k]].v) / 2;
        normals[twins[k]].v = -normals[own[k]].v;
        if (colours)
            colours[own[k]].v = colours[twins[k]].v = (colours[own[k]].v + colours[twins[k]].v) / 2;
    }
}

/* A solid's last two faces lie in one place, and a depth buffer shows either. Setting them apart would open
 * it, so they look alike instead. */
static bool match_flattened(const hlod_surface *surface, hlod_value *normals, hlod_value *colours) {
    hlod_arena scratch = {0};
    hlod_edges edges;
    bool ok = hlod_surface_edges(surface, &edges, &scratch);
    for (uint32_t corner = 0; ok && corner < 3 * surface->face_count; corner += 3)
        for (uint32_t i = 1, other = edges.next[corner]; i < HLOD_MIN(edges.uses[corner], MOST_AT_AN_EDGE);
             i++, other = edges.next[other])
            if (other > corner && !surface->faces[corner / 3].back)
                match_sides(surface, corner, other, normals, colours);
    hlod_arena_free(&scratch);
    return ok;
}

bool hlod_shade(const hlod_subject *subject, const hlod_level_shape *shape, bool coloured,
                hlod_texture_reader *texture_reader, hlod_look_inputs *look_inputs, hlod_probe *probe,
                hlod_arena *arena) {
    const hlod_surface *surface = &shape->surface;
    size_t corners = (size_t)surface->face_count * 3;
    bool root = hlod_is_root(subject), unlit = subject->context->unlit;
    /* On few faces even a smooth source has edges. */
    bool smooth = hlod_is_smooth(&subject->tally) && (!root || surface->face_count > FEW_FACES) &&
                  !hlod_count_backs(surface);
    hlod_value *normals = HLOD_TAKE(arena, hlod_value, corners),
               *colours = coloured ? HLOD_RESERVE_IN(arena, hlod_value, corners) : NULL;
    *look_inputs = (hlod_look_inputs){subject->context,          surface, normals,           colours,
                                      smooth && !shape->normals, NULL,    subject->commonest};
    *probe = (hlod_probe){&subject->reference, surface, &shape->bvh, texture_reader, surface->rms, NULL, 0};
    double coarseness = (double)subject->tally.source_triangles / surface->face_count;
    if (arena->failed ||
        ((coloured || !(smooth || unlit)) &&
         !(hlod_probe_prepare(probe, 0, arena) &&
           hlod_fit_fields(probe, root ? HLOD_CLAMP(coarseness, SAMPLES, ROOT_SAMPLES) : SAMPLES, normals,
                           colours))))
        return false;
    if (!smooth && !match_flattened(surface, normals, colours))
        return false;
    for (size_t corner = 0; unlit && corner < corners; corner++)
        set_normal(&normals[corner], (vec3){0, 0, 1});
    if (unlit)
        return true;
    if (smooth && !smooth_normals(surface, shape->normals, normals, arena))
        return false;
    settle_normals(subject, surface, normals);
    return true;
}

bool hlod_shade_for_parent(const hlod_subject *subject, const hlod_surface *surface, hlod_rendition *start,
                           hlod_arena *arena) {
    hlod_surface unfolded;
    if (!hlod_unfold(&unfolded, surface, 0, arena))
        return false;
    hlod_value *normals = HLOD_TAKE(arena, hlod_value, (size_t)unfolded.face_count * 3);
    if (!normals)
        return false;
    for (uint32_t corner = 0; corner < unfolded.face_count * 3; corner++) {
        hlod_corners corners = hlod_face_corners(&unfolded, corner / 3);
        if (unfolded.pins[hlod_corner_point(&unfolded, corner)] != HLOD_NONE)
            set_normal(&normals[corner], vec3_normalize(hlod_corners_normal(&corners)));
    }
    settle_normals(subject, &unfolded, normals);
    *start = (hlod_rendition){.mean_squared_distance = surface->rms * surface->rms,
                              .keeps_look = surface->wedges || subject->plain};
    return hlod_apply_look(
        &start->model,
        &(hlod_look_inputs){.context = subject->context, .surface = &unfolded, .normals = normals},
        HLOD_LOOK_SOURCE, arena);
}
