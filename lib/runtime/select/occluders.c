/* Draws the nodes' occluders into the frame's depth buffer: from the front, and from the first node on each
 * path that is small in it. */
#include "runtime/select/selector.h"

/* In pixels of the buffer: the radius under which a group stands for all below it, and under which nothing is
 * drawn. */
#define GROUP_RADIUS 7.0
#define LEAST_RADIUS 1.2

enum {
    MOST_SORTED = 8,
    TAPS = 12
};

static void draw_sketch(hlod_selector *selector, const hlod_placement *placement, const hlod_node *node,
                        const hlod_sketch *sketch) {
    hlod_frame frame = hlod_place_sketch(&selector->lens, placement->transform, node, sketch);
    double slack = hlod_fraction_value(sketch->slack) * hlod_frame_diagonal(&frame) + 1e-30;
    for (int k = 0; k < 3; k++)
        frame.edges[k] = vec3_scale(frame.edges[k], 1 / 255.0);
    for (uint32_t i = 0; i < sketch->occluder_count; i++) {
        const uint8_t(*at)[3] = sketch->occluders[i];
        vec3 corners[3];
        for (int k = 0; k < 3; k++)
            corners[k] = hlod_frame_point(&frame, at[k][0], at[k][1], at[k][2]);
        /* An eye this near an occluder may really be on its other side. */
        vec3 normal = vec3_triangle_normal(corners[0], corners[1], corners[2]);
        double height = vec3_dot(normal, corners[0]);
        if (height * height > slack * slack * vec3_dot(normal, normal))
            hlod_depth_draw(&selector->depth, corners, slack, HLOD_MAX(selector->lens.near_distance, slack));
    }
}

static hlod_box box_of(const hlod_selector *selector, const hlod_placement *placement,
                       const hlod_node *node) {
    hlod_box box = hlod_move_box(placement->transform, hlod_node_box(node));
    return (hlod_box){vec3_sub(box.centre, selector->lens.eye), box.half};
}

static void visit(hlod_selector *selector, const hlod_placement *placement, const hlod_node *node,
                  hlod_box box, unsigned planes) {
    const hlod_scene *scene = placement->outline->scene;
    hlod_overlap overlap = hlod_find_overlap(&selector->lens, box, planes, 1);
    double radius = selector->depth.focal *
                    sqrt(vec3_dot(box.half, box.half) / (vec3_dot(box.centre, box.centre) + 1e-300));
    if (overlap.outside > 0 || radius < LEAST_RADIUS ||
        hlod_depth_test(&selector->depth, box, (vec3){0, 0, 0}, TAPS) == 0)
        return;
    const hlod_sketch *sketch = hlod_sketch_of(scene, node);
    if (sketch && (!node->child_count || radius < GROUP_RADIUS)) {
        draw_sketch(selector, placement, node, sketch);
        return;
    }
    for (uint32_t first = 0; first < node->child_count; first += MOST_SORTED) {
        const hlod_node *children = scene->nodes + node->first_child + first;
        uint32_t count = HLOD_MIN(node->child_count - first, MOST_SORTED), order[MOST_SORTED];
        hlod_box boxes[MOST_SORTED];
        for (uint32_t i = 0; i < count; i++) {
            boxes[i] = box_of(selector, placement, &children[i]);
            uint32_t at = i;
            for (; at && vec3_dot(boxes[order[at - 1]].centre, boxes[order[at - 1]].centre) >
                             vec3_dot(boxes[i].centre, boxes[i].centre);
                 at--)
                order[at] = order[at - 1];
            order[at] = i;
        }
        for (uint32_t i = 0; i < count; i++)
            visit(selector, placement, &children[order[i]], boxes[order[i]], overlap.planes);
    }
}

void hlod_draw_occluders(hlod_selector *selector) {
    const hlod_budget *budget = &selector->budget;
    bool limited = budget->triangles || budget->draws || budget->milliseconds > 0 || budget->texels ||
                   selector->options.residency;
    selector->depth.width = 0;
    if (selector->lens.projection != HLOD_PERSPECTIVE || !(selector->options.occlusion > 0) || !limited ||
        !hlod_weighs_error(selector->strategy))
        return;
    for (const hlod_placement *own = selector->placements;
         own < selector->placements + selector->placement_count; own++) {
        const hlod_scene *scene = own->outline->scene;
        if (!own->shown || !scene->sketches)
            continue;
        if (!selector->depth.width)
            hlod_depth_begin(&selector->depth, &selector->lens);
        visit(selector, own, scene->nodes, box_of(selector, own, scene->nodes), selector->lens.plane_mask);
    }
}
