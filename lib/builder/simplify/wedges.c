/* A collapse merges the wedges that meet across each dying face. Each merged wedge takes the value that the
 * old surface had at the new position, and the cost is how wrong the new surface is at the old positions.
 * Seams are thus costly to move but never block a collapse. */
#include "builder/scene/geometry/unique.h"
#include "builder/simplify/state.h"

/* A texture that slides by a length costs this share of a surface that moves as far. */
#define SLIDE_WEIGHT 1

/* A colour that is wholly wrong costs as much as moving this many edge lengths. */
#define COLOUR_REACH 0.5

/* The wrong patch of texture costs as much as moving this many edge lengths. */
#define SPREAD_REACH 0.15

/* Less than a texel of any usual texture. */
#define UV_TOLERANCE (1.0 / 4096)

typedef struct wedge_work {
    const hlod_simplifier *s;
    const hlod_fan *fan;
    hlod_wedge_plan *plan;
    vec3 to;
    uint8_t slots[HLOD_MAX_FAN][2]; /* of each fan face's wedge at each end, in the plan */
    uint8_t ends[2 * HLOD_MAX_FAN];
    double areas[2 * HLOD_MAX_FAN];
} wedge_work;

static uint32_t find_slot(const hlod_wedge_plan *plan, uint32_t wedge) {
    uint32_t slot = 0;
    while (slot < plan->count && plan->wedges[slot] != wedge)
        slot++;
    return slot;
}

static void group_wedges(wedge_work *w) {
    hlod_wedge_plan *plan = w->plan;
    plan->count = 0;
    for (uint32_t i = 0; i < w->fan->count; i++) {
        const hlod_fan_face *face = &w->fan->faces[i];
        for (int end = 0; end < 2; end++) {
            if (face->corner[end] < 0)
                continue;
            uint32_t wedge = w->s->surface.faces[face->face].wedge[face->corner[end]],
                     slot = find_slot(plan, wedge);
            if (slot == plan->count) {
                plan->wedges[plan->count++] = wedge;
                plan->groups[slot] = slot;
                w->ends[slot] = (uint8_t)end;
                w->areas[slot] = 0;
            }
            w->slots[i][end] = (uint8_t)slot;
            w->areas[slot] += w->s->surface.faces[face->face].error_weight * face->area / 3;
        }
        if (hlod_fan_face_dies(face))
            hlod_set_join(plan->groups, w->slots[i][0], w->slots[i][1]);
    }
    for (uint32_t slot = 0; slot < plan->count; slot++)
        plan->groups[slot] = hlod_set_find(plan->groups, slot);
}

/* A point in the plane of one of the fan's faces. */
typedef struct location {
    const hlod_fan_face *face; /* or NULL */
    vec3 weights;
    double within; /* the least of them: negative outside the face */
} location;

static hlod_corners corners_of(const wedge_work *w, const hlod_fan_face *face, bool after) {
    return after ? hlod_fan_face_moved(face, w->to) : face->corners;
}

/* Of a group's faces, before or after the collapse, the one that `point` lies most within. */
static location locate(const wedge_work *w, uint32_t group, bool after, vec3 point) {
    location best = {.within = -INFINITY};
    for (uint32_t i = 0; i < w->fan->count && best.within < 0; i++) {
        const hlod_fan_face *face = &w->fan->faces[i];
        if (w->plan->groups[w->slots[i][face->corner[0] < 0]] != group || (after && hlod_fan_face_dies(face)))
            continue;
        best.face = best.face ? best.face : face;
        double area = after ? face->moved_area : face->area, weights[3];
        if (!(area > 0))
            continue;
        int apex = hlod_fan_face_apex(face), second = (apex + 1) % 3, third = (apex + 2) % 3;
        vec3 a = vec3_sub(after ? w->to : face->corners.at[apex], point),
             b = vec3_sub(face->corners.at[second], point), c = vec3_sub(face->corners.at[third], point);
        vec3 turned = vec3_cross(after ? face->moved_normal : face->normal, c);
        double scale = 0.25 / (area * area), first = -vec3_dot(turned, b) * scale,
               next = vec3_dot(turned, a) * scale;
        double within = HLOD_MIN(HLOD_MIN(first, next), 1 - first - next);
        if (!(within > best.within))
            continue;
        weights[apex] = first, weights[second] = next, weights[third] = 1 - first - next;
        best = (location){face, vec3_load(weights), within};
    }
    return best;
}

static void list_wedges(const wedge_work *w, const hlod_fan_face *face, uint32_t group, bool after,
                        const hlod_wedge *at[3]) {
    for (int k = 0; k < 3; k++)
        at[k] = &w->s->surface.wedges[w->s->surface.faces[face->face].wedge[k]];
    if (after)
        at[hlod_fan_face_apex(face)] = &w->plan->values[group];
}

/* UVs continue past a face's edges; colours do not. */
static hlod_wedge read_at(const wedge_work *w, const location *place, uint32_t group, bool after,
                          vec3 point) {
    const hlod_wedge *at[3];
    list_wedges(w, place->face, group, after, at);
    bool coloured = false;
    for (int c = 0; c < 4; c++)
        coloured |= (at[0]->colour[c] != at[1]->colour[c]) | (at[0]->colour[c] != at[2]->colour[c]);
    vec3 inside = place->weights;
    if (place->within < (coloured ? 0 : -4)) {
        hlod_corners corners = corners_of(w, place->face, after);
        inside = hlod_corners_nearest(&corners, point);
    }
    vec3 beyond = place->within >= -4 ? place->weights : inside;
    hlod_wedge value;
    for (int c = 0; c < 4; c++) {
        value.uv[c] = at[0]->uv[c] + (float)beyond.y * (at[1]->uv[c] - at[0]->uv[c]) +
                      (float)beyond.z * (at[2]->uv[c] - at[0]->uv[c]);
        value.colour[c] = at[0]->colour[c] + (float)inside.y * (at[1]->colour[c] - at[0]->colour[c]) +
                          (float)inside.z * (at[2]->colour[c] - at[0]->colour[c]);
    }
    return value;
}

/* How far the texture on a face moves between two values, up to `most`. */
static double slide_between(const wedge_work *w, const hlod_fan_face *face, uint32_t group, bool after,
                            const hlod_wedge *first, const hlod_wedge *second, double most) {
    double u = first->uv[0] - second->uv[0], v = first->uv[1] - second->uv[1];
    if (u * u + v * v <= UV_TOLERANCE * UV_TOLERANCE)
        return 0;
    const hlod_wedge *at[3];
    list_wedges(w, face, group, after, at);
    double uv_area = hlod_uv_area(at[0]->uv, at[1]->uv, at[2]->uv);
    if (!(uv_area > 0))
        return most;
    double slide =
        (sqrt(u * u + v * v) - UV_TOLERANCE) * sqrt((after ? face->moved_area : face->area) / uv_area);
    return HLOD_MIN(slide, most);
}

static void choose_value(wedge_work *w, uint32_t group) {
    const hlod_surface *surface = &w->s->surface;
    for (uint32_t slot = group; slot < w->plan->count; slot++)
        if (w->plan->groups[slot] == group &&
            vec3_distance2(surface->points[w->fan->ends[w->ends[slot]]], w->to) == 0) {
            w->plan->values[group] = surface->wedges[w->plan->wedges[slot]];
            return;
        }
    location old = locate(w, group, false, w->to);
    w->plan->values[group] =
        old.face ? read_at(w, &old, group, false, w->to) : surface->wedges[w->plan->wedges[group]];
}

static double slot_cost(const wedge_work *w, uint32_t slot) {
    const hlod_surface *surface = &w->s->surface;
    const hlod_wedge *old = &surface->wedges[w->plan->wedges[slot]],
                     *planned = &w->plan->values[w->plan->groups[slot]];
    vec3 point = surface->points[w->fan->ends[w->ends[slot]]];
    if (vec3_distance2(point, w->to) == 0 && old->uv[0] == planned->uv[0] && old->uv[1] == planned->uv[1] &&
        vec3_distance2(vec3_loadf(old->colour), vec3_loadf(planned->colour)) == 0)
        return 0;
    uint32_t group = w->plan->groups[slot];
    location place = locate(w, group, true, point);
    if (!place.face)
        return 0; /* a whole patch goes, which the planes along its seams price */
    hlod_wedge now = read_at(w, &place, group, true, point);
    double slide = slide_between(w, place.face, group, true, &now, old, w->s->edge_length), colour = 0;
    for (int c = 0; c < 4; c++)
        colour += (now.colour[c] - old->colour[c]) * (now.colour[c] - old->colour[c]) / 3;
    double reach = COLOUR_REACH * w->s->edge_length;
    return w->areas[slot] * (SLIDE_WEIGHT * slide * slide + colour * reach * reach);
}

/* A face that spreads over others lays its own texture on them, or smears it if it was a sliver. The old
 * positions do not show that, so each face that grows is checked at the middle of what it gains. */
static double spreading_cost(const wedge_work *w) {
    double cost = 0, most = SPREAD_REACH * w->s->edge_length;
    for (uint32_t i = 0; i < w->fan->count; i++) {
        const hlod_fan_face *face = &w->fan->faces[i];
        if (hlod_fan_face_dies(face))
            continue;
        double gain = face->moved_area - face->area;
        /* Away from seams, the old positions tell enough about all but a sliver. */
        if (gain <= (w->plan->count > 2 ? face->area / 2 : 8 * face->area))
            continue;
        int apex = hlod_fan_face_apex(face);
        double wrong = HLOD_MIN(vec3_distance2(face->corners.at[apex], w->to), most * most);
        uint32_t group = w->plan->groups[w->slots[i][face->corner[0] < 0]];
        hlod_corners moved = hlod_fan_face_moved(face, w->to);
        vec3 middle = hlod_corners_point(&moved, hlod_quadrature_point(apex));
        location old = locate(w, group, false, middle);
        if (old.within > -0.05 && w->s->has_even_wedges)
            continue;
        if (old.within > -0.05) {
            hlod_wedge after =
                           read_at(w, &(location){face, hlod_quadrature_point(apex), 0}, group, true, middle),
                       before = read_at(w, &old, group, false, middle);
            double slide = slide_between(w, old.face, group, false, &before, &after, most);
            wrong = HLOD_MIN(wrong, slide * slide);
        }
        cost += w->s->surface.faces[face->face].error_weight * gain * wrong;
    }
    return SLIDE_WEIGHT * cost;
}

double hlod_plan_wedges(const hlod_simplifier *s, const hlod_fan *fan, vec3 to, hlod_wedge_plan *plan) {
    wedge_work w;
    memset(w.slots, 0, fan->count * sizeof *w.slots);
    memset(w.ends, 0, 2 * (size_t)fan->count);
    w.s = s, w.fan = fan, w.plan = plan, w.to = to;
    group_wedges(&w);
    double cost = 0;
    for (uint32_t slot = 0; slot < plan->count && s->has_even_wedges; slot++)
        plan->values[slot] = s->surface.wedges[0];
    for (uint32_t slot = 0; slot < plan->count && !s->has_even_wedges; slot++) {
        if (plan->groups[slot] == slot)
            choose_value(&w, slot);
        cost += slot_cost(&w, slot);
    }
    return cost + spreading_cost(&w);
}

void hlod_apply_wedges(hlod_simplifier *s, const hlod_fan *fan, const hlod_wedge_plan *plan) {
    for (uint32_t slot = 0; slot < plan->count; slot++)
        if (plan->groups[slot] == slot)
            s->surface.wedges[plan->wedges[slot]] = plan->values[slot];
    for (const hlod_fan_face *face = fan->faces; face < fan->faces + fan->count; face++) {
        if (hlod_fan_face_dies(face))
            continue;
        uint32_t *wedge = &s->surface.faces[face->face].wedge[hlod_fan_face_apex(face)];
        *wedge = plan->wedges[plan->groups[find_slot(plan, *wedge)]];
    }
}
