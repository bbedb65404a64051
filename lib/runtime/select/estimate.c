/* How many pixels a node draws, how large it is in them, and where.
 *
 * One distance cannot describe a node that is large in the picture. It is weighed patch by patch, and a patch
 * or a box that is near the eye, cell by cell. */
#include "runtime/select/selector.h"

#include <float.h>

#define PATCHED_SIZE 0.12 /* of half the picture's height: the radius from which a node's patches count */
#define BOX_HALVINGS 5
#define PATCH_HALVINGS 4
#define DISC_TO_BOX 0.87 /* a square with a disc's spread has this share of its width */
#define OUT_OF_VIEW 0.01 /* what a cell beyond the margin still counts for */

/* Visibility that is being held falls away as the eye moves: wholly over this share of the distance. */
#define HOLD_PARALLAX 0.1
#define MOVED_DECAY 0.05

enum {
    PATCH_TAPS = 5,
    BOX_TAPS = 7,
    GROUP_TAPS = 24
};

/* A part of a surface. */
typedef struct cell {
    hlod_box box;
    double area;
    vec3 normal;        /* the mean */
    double exposure[2]; /* of its front and back */
} cell;

typedef struct tally {
    const hlod_selector *selector;
    double diagonal; /* of the node, for the sizes */
    int taps;
    double pixels, scaled; /* drawn, and those times their scale */
    double open, seen;     /* of the exposed pixels: all, and with the hidden ones counting less */
    double sizes[HLOD_ERROR_SIZES];
} tally;

static void add_size(tally *t, double pixels_across, double weight) {
    double at = pixels_across / HLOD_SMALLEST_SIZE;
    int size = 0;
    for (; size < HLOD_ERROR_SIZES - 2 && at > 4; size++)
        at /= 4;
    double way = HLOD_CLAMP((at - 1) / 3, 0, 1);
    t->sizes[size] += weight * (1 - way), t->sizes[size + 1] += weight * way;
}

/* Takes all of the cell to be at its middle. */
static void add_whole(tally *t, const cell *c, double share) {
    const hlod_lens *lens = &t->selector->lens;
    vec3 direction = lens->forward;
    double scale = lens->focal, stretch = 1;
    if (lens->projection == HLOD_PERSPECTIVE) {
        double distance =
            sqrt(vec3_dot(c->box.centre, c->box.centre) + 0.1 * vec3_dot(c->box.half, c->box.half)) + 1e-30;
        /* Away from the line of sight, a flat picture stretches areas by 1 / cosine cubed. */
        double least_depth = lens->corner_cosine * distance, depth = vec3_dot(c->box.centre, lens->forward);
        stretch = lens->plane_mask ? distance / HLOD_MAX(depth, least_depth) : 1;
        scale *= stretch / distance;
        direction = vec3_scale(c->box.centre, 1 / distance);
    }
    double full = c->area * share * scale * scale * stretch, cosine = vec3_dot(c->normal, direction);
    double facing = fabs(cosine) * c->exposure[cosine > 0] +
                    (1.03 - vec3_length(c->normal)) * (c->exposure[0] + c->exposure[1]) / 4;
    double hidden =
        t->selector->depth.width ? 1 - hlod_depth_test(&t->selector->depth, c->box, c->normal, t->taps) : 0;
    double seen = full * facing * (1 - t->selector->options.occlusion * hidden);
    t->pixels += HLOD_FACING * full, t->scaled += HLOD_FACING * full * scale;
    t->open += full * facing, t->seen += seen;
    add_size(t, scale * t->diagonal, seen + 1e-6 * full);
}

static void add_cells(tally *t, cell c, unsigned planes, int halvings) {
    const hlod_lens *lens = &t->selector->lens;
    double margin = hlod_world_size(lens, hlod_margin(t->selector), vec3_length(c.box.centre)) + DBL_MIN;
    hlod_overlap o = hlod_find_overlap(lens, c.box, planes, margin);
    if (!halvings || o.outside > margin || !hlod_is_near(lens, c.box, HLOD_NEAR_SIZE)) {
        add_whole(t, &c, o.share * fmax(1 - o.outside / margin, OUT_OF_VIEW));
        return;
    }
    vec3 half = c.box.half, centre = c.box.centre, step = {0, 0, 0};
    if (half.x >= half.y && half.x >= half.z)
        step.x = half.x / 2;
    else if (half.y >= half.z)
        step.y = half.y / 2;
    else
        step.z = half.z / 2;
    c.area /= 2, c.box.half = vec3_sub(half, step);
    for (int side = -1; side <= 1; side += 2) {
        c.box.centre = vec3_madd(centre, step, side);
        add_cells(t, c, o.planes, halvings - 1);
    }
}

static cell cell_of(const hlod_patch *patch, const hlod_frame *frame, double diagonal, hlod_box bounds) {
    cell c = {.area = hlod_fraction_value(patch->area),
              .exposure = {hlod_fraction_value(patch->exposure[0]), hlod_fraction_value(patch->exposure[1])}};
    for (int k = 0; k < 3; k++)
        c.normal = vec3_madd(c.normal, frame->axes[k], patch->normal[k] / 127.0);
    double length = vec3_length(c.normal),
           radius = DISC_TO_BOX * hlod_fraction_value(patch->radius) * diagonal;
    c.normal = vec3_scale(c.normal, length > 1 ? 1 / length : 1);
    vec3 n = c.normal, half = {radius * sqrt(1.002 - n.x * n.x), radius * sqrt(1.002 - n.y * n.y),
                               radius * sqrt(1.002 - n.z * n.z)};
    vec3 centre = hlod_frame_point(frame, patch->centre[0] / 65535.0, patch->centre[1] / 65535.0,
                                   patch->centre[2] / 65535.0);
    /* The node's box trims it alike on both sides, so that its middle stays. */
    vec3 off = vec3_sub(centre, bounds.centre),
         room = vec3_sub(bounds.half, (vec3){fabs(off.x), fabs(off.y), fabs(off.z)});
    c.box = (hlod_box){centre, vec3_min(half, vec3_max(vec3_scale(room, 1.3), (vec3){0, 0, 0}))};
    return c;
}

/* Returns how far the weights go from the seen towards the open, so that what was seen a moment ago still
 * counts: the depth buffer is coarse, and a part at an edge would come and go. */
static double hold(const hlod_selector *selector, hlod_site *site, const tally *t, bool lingers) {
    double now = t->open > 0 ? t->seen / t->open : 1, held = now;
    if (lingers && now < site->visibility) {
        double moved = vec3_length(vec3_sub(selector->lens.eye, selector->last_lens.eye));
        double distance = vec3_length(vec3_sub(site->centre, selector->lens.eye)) + DBL_MIN;
        held = site->visibility *
               (1 - moved / (HOLD_PARALLAX * distance) - (selector->placement_count > 1) * MOVED_DECAY);
        held = HLOD_MAX(held, now);
    }
    site->visibility = (float)held;
    return held > now ? (held - now) / (1 - now) : 0;
}

static void add_patches(tally *t, const hlod_site *site, const hlod_sketch *sketch, const hlod_frame *frame,
                        double opens[], double seens[]) {
    for (uint32_t i = 0; i < sketch->patch_count; i++) {
        double open = t->open, seen = t->seen;
        add_cells(t, cell_of(&sketch->patches[i], frame, t->diagonal, hlod_box_of(t->selector, site)),
                  site->planes, PATCH_HALVINGS);
        opens[i] = t->open - open, seens[i] = t->seen - seen;
    }
}

hlod_sight hlod_estimate(const hlod_selector *selector, hlod_site *site, double share, bool lingers,
                         hlod_spread *spread) {
    const hlod_lens *lens = &selector->lens;
    const hlod_placement *placement = &selector->placements[site->instance];
    const hlod_scene *scene = placement->outline->scene;
    const hlod_sketch *sketch = hlod_sketch_of(scene, &scene->nodes[site->node]);
    cell whole = {hlod_box_of(selector, site),
                  1,
                  {0, 0, 0},
                  {2 * site->prospect.exposure, 2 * site->prospect.exposure}};
    double radius = vec3_length(site->half), opens[HLOD_MOST_PATCHES], seens[HLOD_MOST_PATCHES];
    tally t = {.selector = selector, .diagonal = 2 * radius, .taps = BOX_TAPS};
    bool patched = sketch && lens->projection != HLOD_OVERVIEW &&
                   radius > hlod_world_size(lens, PATCHED_SIZE, vec3_length(whole.box.centre));
    if (patched) {
        hlod_frame frame = hlod_place_sketch(lens, placement->transform, &scene->nodes[site->node], sketch);
        t.diagonal = hlod_frame_diagonal(&frame), t.taps = PATCH_TAPS;
        add_patches(&t, site, sketch, &frame, opens, seens);
    } else if (hlod_is_near(lens, whole.box, HLOD_NEAR_SIZE)) {
        add_cells(&t, whole, site->planes, BOX_HALVINGS);
    } else {
        add_whole(&t, &whole, share);
    }
    if (!scene->annotations)
        return (hlod_sight){t.pixels, t.scaled};
    double way = hold(selector, site, &t, lingers), weight = t.seen + way * (t.open - t.seen),
           sizes = DBL_MIN;
    *spread = (hlod_spread){.is_even = !patched || !(weight > 0)};
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        sizes += t.sizes[size];
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        spread->sizes[size] = (float)(t.sizes[size] / sizes);
    for (uint32_t i = 0; !spread->is_even && i < sketch->patch_count; i++)
        spread->patches[i] = (float)((seens[i] + way * (opens[i] - seens[i])) / weight);
    /* The buffer lacks small occluders, so where it hides most of a node, they are likely to hide the rest.
     */
    return (hlod_sight){t.pixels, weight * site->visibility};
}

bool hlod_is_behind_others(const hlod_selector *selector, const hlod_site *site) {
    return hlod_depth_test(&selector->depth, hlod_box_of(selector, site), (vec3){0, 0, 0}, GROUP_TAPS) == 0;
}
