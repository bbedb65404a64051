/* View-dependent pictures: which of a node's the eye is within the cone of, and how wrong they are there.
 *
 * A frame offers the one whose axis is nearest, and the one that the last frame drew. Hysteresis then decides
 * between them as between any two levels. Only the eye's place counts, so turning on the spot changes
 * nothing. */
#include "runtime/select/selector.h"

/* Of a box's half diagonal: how far its surface usually is from the line to its centre. */
#define USUAL_RADIUS 0.4

/* The direction that a 3x4 matrix takes to `v`. */
static vec3 direction_before(const double *m, vec3 v) {
    vec3 x = {m[0], m[4], m[8]}, y = {m[1], m[5], m[9]}, z = {m[2], m[6], m[10]};
    vec3 before = {vec3_dot(vec3_cross(y, z), v), vec3_dot(vec3_cross(z, x), v),
                   vec3_dot(vec3_cross(x, y), v)};
    return vec3_normalize(vec3_scale(before, vec3_determinant(m) < 0 ? -1 : 1));
}

/* Where a node is seen from. */
typedef struct bearing {
    vec3 to_eye;   /* from the node's centre, in its payloads' coordinates */
    double spread; /* in radians: how much that differs across the node */
} bearing;

static bearing bearing_of(const hlod_selector *selector, const hlod_node_state *state) {
    const hlod_placement *placement = &selector->placements[state->instance];
    const double *own = placement->tables->scene->nodes[state->node].transform;
    bool is_perspective = selector->lens.projection == HLOD_PERSPECTIVE;
    vec3 to_eye = is_perspective ? vec3_sub(selector->lens.eye, state->box.centre)
                                 : vec3_scale(selector->lens.forward, -1);
    double spread =
        is_perspective ? USUAL_RADIUS * vec3_length(state->box.half) / (vec3_length(to_eye) + 1e-300) : 0;
    to_eye = direction_before(placement->transform, to_eye);
    return (bearing){own ? direction_before(own, to_eye) : to_eye, spread};
}

static const hlod_cone *cone_of(const hlod_selector *selector, const hlod_node_state *state, uint32_t id) {
    return hlod_tables_of(selector, state)->scene->impostors[hlod_impostor_at(&state->facts, id)].cone;
}

static double angle_from_axis(const hlod_cone *cone, const bearing *b) {
    return acos(HLOD_CLAMP(vec3_dot(vec3_loadf(cone->axis), b->to_eye), -1, 1));
}

/* Whether all of the node is seen from within the cone. */
static bool is_in_cone(const hlod_cone *cone, const bearing *b) {
    return angle_from_axis(cone, b) + b->spread <= cone->half_angle;
}

/* The mean square of the share of the way to the cone's edge. */
static double off_axis(const hlod_cone *cone, const bearing *b) {
    double angle = angle_from_axis(cone, b);
    return (angle * angle + b->spread * b->spread) / cone->half_angle / cone->half_angle;
}

void hlod_list_pictures(const hlod_selector *selector, hlod_branch *branch, const hlod_node_state *state) {
    bearing b = bearing_of(selector, state);
    uint32_t listed = 0, kept = 0, nearest = HLOD_NONE;
    double greatest = -INFINITY;
    for (; listed < branch->level_count && branch->levels[listed].id < state->facts.picture_count; listed++) {
        double cosine =
            vec3_dot(vec3_loadf(cone_of(selector, state, branch->levels[listed].id)->axis), b.to_eye);
        if (cosine > greatest)
            greatest = cosine, nearest = branch->levels[listed].id;
    }
    bool lingers = selector->options.hysteresis > 0 && branch->shown_frame == selector->tree.frame - 1;
    for (uint32_t i = 0; i < branch->level_count; i++) {
        uint32_t id = branch->levels[i].id;
        if (i >= listed || (selector->lens.projection != HLOD_OVERVIEW &&
                            (id == nearest || (lingers && id == branch->shown)) &&
                            is_in_cone(cone_of(selector, state, id), &b)))
            branch->levels[kept++].id = id;
    }
    branch->level_count = kept;
}

void hlod_weigh_pictures(const hlod_selector *selector, hlod_branch *branch, const hlod_node_state *state,
                         const hlod_estimate *estimate) {
    bearing b = bearing_of(selector, state);
    for (uint32_t i = 0; i < branch->level_count && branch->levels[i].id < state->facts.picture_count; i++) {
        uint32_t id = branch->levels[i].id;
        const hlod_annotation *annotation =
            &hlod_tables_of(selector, state)->scene->annotations[state->levels[id].payload];
        double on_axis = 0, at_edge = 0;
        for (int size = 0; size < HLOD_ERROR_SIZES; size++) {
            float share = estimate ? estimate->sizes[size] : !size;
            on_axis += share * hlod_fraction_value(annotation->errors[size]);
            at_edge += share * hlod_fraction_value(annotation->edge_errors[size]);
        }
        if (on_axis > 0 && at_edge > on_axis)
            branch->levels[i].total.error *=
                1 + (at_edge / on_axis - 1) * off_axis(cone_of(selector, state, id), &b);
    }
}
