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
            w->areas[slot] += w->s->surface.faces[face->face].worth * face->area / 3;
        }
        if (hlod_fan_face_dies(face))
            hlod_set_join(plan->groups, w->slots[i][0], w->slots[i][1]);
    }
    for (uint32_t slot = 0; slot < plan->count; slot++)
        plan->groups[slot] = hlod_set_find(plan->groups, slot);
}

typedef struct reading {
    hlod_wedge value;
    double length_per_uv; /* on the face that was read; infinite where its UVs have no area */
    double within;        /* the least barycentric weight of the point: negative outside that face */
} reading;

/* UVs continue past a face's edges; colours do not. */
static reading interpolate(const hlod_corners *corners, const hlod_wedge *at, vec3 point) {
    bool coloured = false;
    for (int c = 0; c < 4; c++)
        coloured |= at[0].colour[c] != at[1].colour[c] || at[0].colour[c] != at[2].colour[c];
    vec3 beyond = {0};
    double within = hlod_corners_project(corners, point, &beyond)
                        ? HLOD_MIN(beyond.x, HLOD_MIN(beyond.y, beyond.z))
                        : -INFINITY;
    vec3 inside = within >= 0 || (!coloured && within >= -4) ? beyond : hlod_corners_nearest(corners, point);
    beyond = within >= -4 ? beyond : inside;
    reading result = {0};
    for (int c = 0; c < 4; c++)
        result.value.uv[c] = (float)(at[0].uv[c] + beyond.y * (at[1].uv[c] - at[0].uv[c]) +
                                     beyond.z * (at[2].uv[c] - at[0].uv[c]));
    for (int c = 0; c < 4; c++)
        result.value.colour[c] = (float)(at[0].colour[c] + inside.y * (at[1].colour[c] - at[0].colour[c]) +
                                         inside.z * (at[2].colour[c] - at[0].colour[c]));
    double uv_area = fabs((double)(at[1].uv[0] - at[0].uv[0]) * (at[2].uv[1] - at[0].uv[1]) -
                          (double)(at[1].uv[1] - at[0].uv[1]) * (at[2].uv[0] - at[0].uv[0])) /
                     2;
    result.length_per_uv = uv_area > 0 ? sqrt(hlod_corners_area(corners) / uv_area) : INFINITY;
    return result;
}

static reading read_face(const wedge_work *w, const hlod_fan_face *face, uint32_t group, bool after,
                         vec3 point) {
    hlod_wedge at[3];
    for (int k = 0; k < 3; k++)
        at[k] = w->s->surface.wedges[w->s->surface.faces[face->face].wedge[k]];
    hlod_corners corners = after ? hlod_fan_face_moved(face, w->to) : face->corners;
    if (after)
        at[hlod_fan_face_apex(face)] = w->plan->values[group];
    return interpolate(&corners, at, point);
}

/* How far the texture moves between a reading and a value, up to `most`. */
static double slide_between(const reading *read, const hlod_wedge *value, double most) {
    double slide =
        vec3_length((vec3){read->value.uv[0] - value->uv[0], read->value.uv[1] - value->uv[1], 0}) -
        UV_TOLERANCE;
    return slide > 0 ? HLOD_MIN(slide * read->length_per_uv, most) : 0;
}

/* Reads a group's faces, before or after the collapse, at the one that `point` lies most within. False if it
 * has none. */
static bool read_group(const wedge_work *w, uint32_t group, bool after, vec3 point, reading *result) {
    const hlod_fan_face *best = NULL;
    double most = -INFINITY;
    for (uint32_t i = 0; i < w->fan->count && most < 0; i++) {
        const hlod_fan_face *face = &w->fan->faces[i];
        if (w->plan->groups[w->slots[i][face->corner[0] < 0]] != group || (after && hlod_fan_face_dies(face)))
            continue;
        hlod_corners corners = after ? hlod_fan_face_moved(face, w->to) : face->corners;
        vec3 weights;
        double within = hlod_corners_project(&corners, point, &weights)
                            ? HLOD_MIN(weights.x, HLOD_MIN(weights.y, weights.z))
                            : -INFINITY;
        if (!best || within > most)
            most = within, best = face;
    }
    if (!best)
        return false;
    *result = read_face(w, best, group, after, point);
    result->within = most;
    return true;
}

static void choose_value(wedge_work *w, uint32_t group) {
    const hlod_surface *surface = &w->s->surface;
    for (uint32_t slot = group; slot < w->plan->count; slot++)
        if (w->plan->groups[slot] == group &&
            vec3_distance2(surface->points[w->fan->ends[w->ends[slot]]], w->to) == 0) {
            w->plan->values[group] = surface->wedges[w->plan->wedges[slot]];
            return;
        }
    reading old;
    w->plan->values[group] =
        read_group(w, group, false, w->to, &old) ? old.value : surface->wedges[w->plan->wedges[group]];
}

static double slot_cost(const wedge_work *w, uint32_t slot) {
    const hlod_surface *surface = &w->s->surface;
    const hlod_wedge *old = &surface->wedges[w->plan->wedges[slot]],
                     *planned = &w->plan->values[w->plan->groups[slot]];
    vec3 point = surface->points[w->fan->ends[w->ends[slot]]];
    if (vec3_distance2(point, w->to) == 0 && old->uv[0] == planned->uv[0] && old->uv[1] == planned->uv[1] &&
        vec3_distance2(vec3_loadf(old->colour), vec3_loadf(planned->colour)) == 0)
        return 0;
    reading now;
    if (!read_group(w, w->plan->groups[slot], true, point, &now))
        return 0; /* a whole patch goes, which the planes along its seams price */
    double slide = slide_between(&now, old, w->s->edge_length), colour = 0;
    for (int c = 0; c < 4; c++)
        colour += (now.value.colour[c] - old->colour[c]) * (now.value.colour[c] - old->colour[c]) / 3;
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
        hlod_corners moved = hlod_fan_face_moved(face, w->to);
        double gain = hlod_corners_area(&moved) - face->area;
        /* Away from seams, the old positions tell enough about all but a sliver. */
        if (gain <= (w->plan->count > 2 ? face->area / 2 : 8 * face->area))
            continue;
        int apex = hlod_fan_face_apex(face);
        double wrong = HLOD_MIN(vec3_distance2(face->corners.at[apex], w->to), most * most);
        uint32_t group = w->plan->groups[w->slots[i][face->corner[0] < 0]];
        vec3 middle = hlod_corners_point(&moved, hlod_quadrature_point(apex));
        reading before;
        if (read_group(w, group, false, middle, &before) && before.within > -0.05) {
            reading after = read_face(w, face, group, true, middle);
            double slide = slide_between(&before, &after.value, most);
            wrong = HLOD_MIN(wrong, slide * slide);
        }
        cost += w->s->surface.faces[face->face].worth * gain * wrong;
    }
    return SLIDE_WEIGHT * cost;
}

double hlod_plan_wedges(const hlod_simplifier *s, const hlod_fan *fan, vec3 to, hlod_wedge_plan *plan) {
    wedge_work w;
    memset(w.slots, 0, sizeof w.slots);
    memset(w.ends, 0, sizeof w.ends);
    w.s = s, w.fan = fan, w.plan = plan, w.to = to;
    group_wedges(&w);
    double cost = 0;
    for (uint32_t slot = 0; slot < plan->count; slot++) {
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
