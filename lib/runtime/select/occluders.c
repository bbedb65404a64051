/* Draws the nodes' occluders into the depth buffer: from the front, and from the first node on each
 * path that is small in it. */
#include "runtime/select/selector.h"

/* In pixels of the buffer: the radius under which a group stands for all below it, and under which nothing is
 * drawn. */
#define GROUP_RADIUS 7.0
#define LEAST_RADIUS 1.2

enum {
    MOST_SORTED = 8
};

typedef struct walk {
    hlod_depth *depth;
    const hlod_placement *placement;
    uint32_t drawn;
} walk;

/* A node that is in view and large enough to draw. */
typedef struct candidate {
    const hlod_node *node;
    const hlod_sketch *sketch; /* NULL if its children are to be drawn */
    hlod_box box;
    double distance2;
    unsigned planes;
} candidate;

static bool is_under(const walk *w, const candidate *c, double pixels) {
    return w->depth->focal * w->depth->focal * vec3_dot(c->box.half, c->box.half) <
           pixels * pixels * c->distance2;
}

static bool find_candidate(const walk *w, const hlod_node *node, unsigned planes, candidate *c) {
    hlod_box box = hlod_move_box(w->placement->transform, hlod_node_box(node));
    hlod_box from_eye = {vec3_sub(box.centre, w->depth->lens.eye), box.half};
    hlod_overlap overlap = hlod_find_overlap(&w->depth->lens, from_eye, planes, 1);
    *c = (candidate){node, NULL, box, vec3_dot(from_eye.centre, from_eye.centre), overlap.planes};
    if (overlap.outside > 0 || is_under(w, c, LEAST_RADIUS))
        return false;
    const hlod_tables *tables = w->placement->tables;
    if (!node->child_count || is_under(w, c, GROUP_RADIUS))
        c->sketch = tables->sketches[node - tables->scene->nodes];
    if (c->sketch)
        HLOD_PREFETCH(c->sketch), HLOD_PREFETCH(c->sketch->occluders), HLOD_PREFETCH(node->transform);
    return true;
}

static void draw_node(walk *w, const candidate *c);

/* Draws up to MOST_SORTED nodes, the nearest first. */
static void draw_nodes(walk *w, const hlod_node *nodes, uint32_t node_count, unsigned planes) {
    candidate found[MOST_SORTED];
    uint32_t order[MOST_SORTED], count = 0;
    for (uint32_t i = 0; i < node_count; i++) {
        if (!find_candidate(w, &nodes[i], planes, &found[count]))
            continue;
        uint32_t at = count;
        for (; at && found[order[at - 1]].distance2 > found[count].distance2; at--)
            order[at] = order[at - 1];
        order[at] = count++;
    }
    for (uint32_t i = 0; i < count; i++)
        if (hlod_depth_hiding(w->depth, &found[order[i]].box) == HLOD_NOT_HIDDEN)
            draw_node(w, &found[order[i]]);
}

static void draw_node(walk *w, const candidate *c) {
    const hlod_scene *scene = w->placement->tables->scene;
    const hlod_node *node = c->node;
    if (c->sketch) {
        hlod_sketch_box box = hlod_place_sketch(w->placement->transform, node, c->sketch);
        hlod_depth_draw(w->depth, c->sketch, &box);
        w->drawn++;
        return;
    }
    for (uint32_t first = 0; first < node->child_count; first += MOST_SORTED)
        draw_nodes(w, scene->nodes + node->first_child + first,
                   HLOD_MIN(node->child_count - first, MOST_SORTED), c->planes);
}

bool hlod_uses_occluders(const hlod_selector *selector) {
    const hlod_budget *budget = &selector->budget;
    bool limited = budget->triangles || budget->draws || budget->milliseconds > 0 || budget->texels ||
                   selector->options.residency;
    bool annotated = false;
    for (size_t i = 0; i < selector->scene_count; i++)
        annotated |= selector->scene_tables[i].scene->sketches != NULL;
    return annotated && limited && selector->lens.projection == HLOD_PERSPECTIVE &&
           selector->options.occlusion > 0 && hlod_weighs_error(selector->strategy);
}

uint32_t hlod_draw_occluders(hlod_selector *selector) {
    walk w = {&selector->depth, NULL, 0};
    hlod_depth_begin(w.depth, &selector->lens);
    for (size_t i = 0; i < selector->placement_count; i++) {
        w.placement = &selector->placements[i];
        if (w.placement->shown && w.placement->tables->scene->sketches)
            draw_nodes(&w, w.placement->tables->scene->nodes, 1, selector->lens.plane_mask);
    }
    return w.drawn;
}
