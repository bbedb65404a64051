#include "builder/chain/goals.h"

#include "builder/chain/stops.h"

#include <stdlib.h>

enum {
    ROOT_FLOOR = 24,    /* the root's chain ends about here */
    ROOT_REACH = 10000, /* and starts about here, so that it serves small budgets */
    NODE_FLOOR = 10
};

/* Steps between levels. Nearly all of a scan's bytes are in its large leaves, so they step far. At the root
 * there is no mix of nodes to fill a budget with, so its steps leave at most 30% of one unused. */
#define LARGE_LEAF_STEP 4.0
#define USUAL_STEP 2.2
#define BUILT_STEP 2.6 /* its first collapses cost next to nothing */
#define TAIL_STEP 3.0
#define ROOT_STEP 1.37
#define FIRST_GROUP_STEP 1.4

/* Times the square root of the source. A built thing's nodes have short borders, and reach lower. */
#define USUAL_HANDOVER 8.0
#define BUILT_HANDOVER 5.0

/* Triangles for each pin: where a border takes too much of an impostor, and the least that it allows. */
#define AMPLE_A_PIN 4.0
#define LEAST_A_PIN 1.5

static bool may_skirt(const hlod_subject *subject) {
    return subject->job->is_terrain && subject->tally.photographed && !subject->context->preserve_topology &&
           subject->job->pin_count > subject->job->locked_pins;
}

static double held_pins(const hlod_subject *subject) {
    return (double)(may_skirt(subject) ? subject->job->locked_pins : subject->job->pin_count);
}

static bool is_large_scan(const hlod_subject *subject, double triangles) {
    return subject->is_leaf && triangles > 2048 && hlod_is_smooth(&subject->tally) &&
           subject->tally.source_triangles > 4096;
}

/* All its error is in its shape, so a parent, which is free of its pins, makes better coarse levels than it
 * can. */
static bool is_plain_scan(const hlod_subject *subject) {
    return subject->plain && hlod_is_smooth(&subject->tally) && subject->job->pin_count;
}

/* It grows as borders do, with the square root of the source, so that every group has about three times as
 * many triangles to start from as to end with. */
double hlod_handover(const hlod_subject *subject) {
    double source = (double)subject->tally.source_triangles,
           triangles = HLOD_MIN(source / 4,
                                (hlod_is_built(subject) ? BUILT_HANDOVER : USUAL_HANDOVER) * sqrt(source));
    if (is_plain_scan(subject) && subject->is_leaf)
        triangles = source / 4;
    if (subject->job->depth == 1)
        triangles = HLOD_MAX(
            triangles, HLOD_MIN(source / 8, (double)ROOT_REACH / HLOD_MAX(subject->job->sibling_count, 1)));
    triangles = HLOD_MAX(triangles, HLOD_MAX(AMPLE_A_PIN * held_pins(subject), NODE_FLOOR));
    return HLOD_MIN(triangles, (double)subject->tally.handed_triangles);
}

static double step_from(const hlod_subject *subject, double triangles, uint32_t index) {
    if (subject->context->level_step > 1)
        return subject->context->level_step;
    if (hlod_is_root(subject))
        return triangles > HLOD_ROOT_LIMIT ? ROOT_STEP : 2;
    if (!index && !subject->is_leaf && !is_plain_scan(subject))
        return FIRST_GROUP_STEP;
    if (is_large_scan(subject, triangles))
        return LARGE_LEAF_STEP;
    return triangles < 1.3 * hlod_handover(subject) ? TAIL_STEP
           : hlod_is_built(subject)                 ? BUILT_STEP
                                                    : USUAL_STEP;
}

hlod_level_goal hlod_next_goal(const hlod_subject *subject, double triangles, uint32_t index) {
    bool root = hlod_is_root(subject);
    double step = step_from(subject, triangles, index), target = triangles / step;
    double floor = HLOD_MAX(root ? ROOT_FLOOR : NODE_FLOOR, LEAST_A_PIN * held_pins(subject));
    if (is_plain_scan(subject) && !root)
        floor = HLOD_MAX(floor, 0.8 * hlod_handover(subject));
    bool may_loosen =
        subject->job->is_object && !subject->context->lock_border && !subject->context->preserve_topology;
    floor = HLOD_MAX(hlod_last_stop(subject, floor), may_loosen ? 0 : LEAST_A_PIN * held_pins(subject));
    target = hlod_stop_short(subject, triangles, target);
    if (!index && !subject->is_leaf &&
        !root) /* a group merges draw calls, so it has a level if there is room */
        floor = HLOD_MIN(floor, HLOD_MAX(LEAST_A_PIN * held_pins(subject), target));
    if (target < 0.85 * floor)
        target = triangles >= HLOD_MIN(step, 1.8) * floor ? floor : 0;
    /* However small the steps, the root's last place is kept for a level within its limit. */
    if (root && (index + 1 == HLOD_MAX_LEVELS || !target) && triangles > HLOD_ROOT_LIMIT &&
        floor <= HLOD_ROOT_LIMIT)
        target = HLOD_ROOT_LIMIT;
    /* A skirt takes about three triangles for each edge of the simplified border, and pins one for each of
     * the source's. */
    double pins = (double)subject->job->pin_count;
    bool skirt_pays =
        target < 3 * pins || (target < 8 * pins && 12 * target < (double)subject->tally.source_triangles);
    return (hlod_level_goal){
        (uint32_t)target, !hlod_is_whole(subject) && index && target < hlod_handover(subject) / 2,
        may_skirt(subject) && skirt_pays, may_loosen && target < LEAST_A_PIN * held_pins(subject)};
}
