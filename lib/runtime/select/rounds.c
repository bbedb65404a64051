/* Keeping estimates from frame to frame.
 *
 * Drawing the depth buffer and going over the nodes' patches take several times as long as the rest of a
 * frame, and what they find changes slowly. So they are done in *rounds*. A round draws the buffer in its
 * first frame, and the nodes take turns over that and the next few. Another begins when the view has changed
 * and the last one's work has been paid off, at so much a frame: for a simple scene, in every frame. */
#include "runtime/select/selector.h"

#include <float.h>

#define FRAME_WORK 8000
#define LONGEST_ROUND 8

/* In radians, of turning or of parallax: a change of view that is under a pixel of the buffer, one that is
 * worth a new round, and one after which nothing is kept. */
#define SLIGHT_CHANGE 0.01
#define NOTABLE_CHANGE 0.04
#define GREAT_CHANGE 0.5

/* About the angle through which the picture's edges have moved. */
static double turn_between(const hlod_lens *a, const hlod_lens *b) {
    double zoom = a->slope / b->slope;
    double shape = a->half_width / a->half_height * b->half_height / b->half_width;
    return sqrt(fmax(vec3_distance2(a->forward, b->forward), vec3_distance2(a->up, b->up))) +
           fabs(log(zoom)) + fabs(log(shape));
}

static void begin_round(hlod_selector *selector, bool keeps) {
    hlod_rounds *rounds = &selector->rounds;
    uint32_t frame = selector->tree.frame;
    rounds->length = HLOD_CLAMP((rounds->work + FRAME_WORK / 2) / FRAME_WORK, 1, LONGEST_ROUND);
    rounds->last_start = keeps && rounds->length > 1 ? rounds->start : frame;
    rounds->start = frame;
    rounds->lens = selector->lens;
    selector->depth.width = 0;
    rounds->work = hlod_uses_occluders(selector) ? HLOD_SKETCH_WORK * hlod_draw_occluders(selector) : 0;
}

void hlod_plan_round(hlod_selector *selector, bool afresh, bool instances_moved) {
    hlod_rounds *rounds = &selector->rounds;
    const hlod_lens *lens = &selector->lens;
    double turn = turn_between(lens, &rounds->lens),
           nearness = rounds->scale / (rounds->weight + DBL_MIN) / lens->focal;
    if (lens->projection == HLOD_ORTHOGRAPHIC)
        nearness = 1 / lens->slope; /* so that moving by half the picture counts as a radian */
    double change = fmax(turn, nearness * sqrt(vec3_distance2(lens->eye, rounds->lens.eye)));
    bool keeps = !afresh && selector->options.hysteresis > 0 && rounds->start && rounds->weight > 0 &&
                 lens->projection == rounds->lens.projection && lens->projection != HLOD_OVERVIEW &&
                 lens->plane_mask == rounds->lens.plane_mask &&
                 lens->half_height == rounds->lens.half_height &&
                 hlod_uses_occluders(selector) == (selector->depth.width > 0) && change < GREAT_CHANGE;
    uint32_t age = selector->tree.frame - rounds->start;
    bool is_paid =
        age >= LONGEST_ROUND || (age >= rounds->length && rounds->work < age * FRAME_WORK + FRAME_WORK / 2);
    if (!keeps || (is_paid && (change > NOTABLE_CHANGE || rounds->has_moved || instances_moved))) {
        begin_round(selector, keeps);
        turn = change = 0, age = 0;
        rounds->has_moved = false;
    } else if (instances_moved) {
        /* What has moved could be behind where it was. */
        rounds->has_moved = true;
        if (selector->depth.width)
            hlod_draw_occluders(selector);
    }
    rounds->turns_taken = (HLOD_MIN(age, rounds->length) + 1) * HLOD_TURNS / rounds->length;
    rounds->has_turned = turn > SLIGHT_CHANGE;
    rounds->is_stale = change > SLIGHT_CHANGE || rounds->has_moved ||
                       (rounds->last_start != rounds->start && rounds->turns_taken < HLOD_TURNS);
    rounds->travelled += fmin(sqrt(vec3_distance2(lens->eye, selector->last_lens.eye)), 1e100);
    rounds->weight = rounds->scale = 0;
}
