/* How many levels a node gets, how many triangles each has. */
#include "builder/chain/work.h"

enum {

    ROOT_FLOOR = 24,    /* the root's chain ends about here */
    ROOT_REACH = 10000, /* the root's children stop short of this many in all, so that its own chain serves
                           small budgets */

    NODE_FLOOR = 12,
    TRIANGLES_A_PIN = 4 /* below this, a fixed border takes too much of an impostor */
};

/* Steps between levels. Nearly all bytes are in the leaves, so they step far. At the root there is no mix of
 * nodes to fill a budget with, so its steps leave at most 30% of one unused. */
#define LARGE_LEAF_STEP 4.0
#define SMALL_LEAF_STEP 3.0
#define GROUP_STEP 2.2
#define ROOT_STEP 1.37

/* An error this small beside the parent's size is invisible when the parent takes over. */
#define NEGLIGIBLE 1.5e-4

/* With this many of the source's triangles to each of its own, and this many in all, no ancestor will want a
 * level's UVs. */
#define UVS_SPENT 64
#define UVS_SPENT_LEAST 200000

static bool is_root(const hlod_work *work) {
    return work->job->depth == 0;
}

static double step_from(const hlod_work *work, double triangles) {
    if (work->context->level_step > 1)
        return work->context->level_step;
    if (is_root(work))
        return triangles > HLOD_ROOT_LIMIT ? ROOT_STEP : 2;
    return !work->is_leaf ? GROUP_STEP : triangles > 4096 ? LARGE_LEAF_STEP : SMALL_LEAF_STEP;
}

/* No chain goes below this. */
static double hard_floor(const hlod_work *work) {
    if (is_root(work))
        return ROOT_FLOOR;
    double least = HLOD_MAX(NODE_FLOOR, (double)TRIANGLES_A_PIN * work->job->pin_count);
    double share = HLOD_MIN(work->tally.source_triangles / 8.0,
                            (double)ROOT_REACH / HLOD_MAX(work->job->sibling_count, 1));
    return work->job->depth == 1 ? HLOD_MAX(least, share) : least;
}

/* A chain goes below this only while its error is negligible. It grows as borders do, with the square root of
 * the source, so that every group has about three times as many triangles to start from as to end with. */
static double usual_floor(const hlod_work *work) {
    double source = (double)work->tally.source_triangles, floor = HLOD_MIN(source / 4, 8 * sqrt(source));
    return is_root(work) ? ROOT_FLOOR : HLOD_MAX(floor, hard_floor(work));
}

/* The triangles of the level after one that has `triangles`, or 0 if the chain ends above `floor`. */
static double next_target(const hlod_work *work, double triangles, double floor, bool first) {
    double step = step_from(work, triangles);
    if (first && !work->is_leaf && !is_root(work)) {
        /* A group has an impostor if its border leaves any room for one. */
        /* Where it saves draw calls, it is worth having soon after its children. */
        double target =
            HLOD_CLAMP(floor, triangles * (work->texture_count > 1 ? 0.75 : 0.5), triangles * 0.75);
        return target >= 2.5 * work->job->pin_count ? target : 0;
    }
    if (first && is_root(work) && !work->is_leaf)
        return triangles / HLOD_MAX(step, ROOT_STEP);
    if (triangles / step >= 0.85 * floor)
        return triangles / step;
    return triangles >= HLOD_MIN(step, first ? 1.6 : 2) * floor ? floor : 0;
}

static hlod_baking plan_baking(const hlod_work *work) {
    double targets[HLOD_MAX_LEVELS], triangles = (double)work->tally.coarsest_triangles;
    int count = 0;
    while (count < HLOD_MAX_LEVELS &&
           (triangles = next_target(work, triangles, usual_floor(work), !count)) >= 1)
        targets[count++] = triangles;
    return hlod_plan_baking(work, targets, count);
}

static double choose_target(const hlod_work *work, const hlod_chain *chain, double triangles) {
    double target = next_target(work, triangles, usual_floor(work), !chain->count);
    if (!target && chain->count &&
        chain->levels[chain->count - 1].surface.rms < NEGLIGIBLE * work->job->parent_diagonal)
        target = next_target(work, triangles, hard_floor(work), false);
    /* However small the steps, the root's last place is kept for a level within its limit. */
    bool last = chain->count + 1 == HLOD_MAX_LEVELS || !target;
    return is_root(work) && last && triangles > HLOD_ROOT_LIMIT ? HLOD_ROOT_LIMIT : target;
}

typedef struct stride {
    const hlod_work *work;
    hlod_shaper *shaper;
    hlod_level *level;
    uint32_t target;
    bool shaped;
} stride;

static void take_stride(void *context, size_t index) {
    stride *s = context;
    if (index)
        hlod_finish_levels(s->work, s->level - 1, 1);
    else
        s->shaped = hlod_shape_level(s->work, s->shaper, s->target, s->level);
}

/* The root is built alone, so while one thread shapes a level, another finishes the one before. A level with
 * an atlas has to wait until the allowances are known. */
static bool shape_next(const hlod_work *work, hlod_chain *chain, hlod_shaper *shaper, uint32_t target) {
    stride s = {work, shaper, &chain->levels[chain->count], target, false};
    bool overlaps = is_root(work) && chain->count && (work->plain || !s.level[-1].bakes);
    hlod_parallel_for(work->context->pool, overlaps ? 2 : 1, take_stride, &s);
    return s.shaped;
}

bool hlod_shape_chain(const hlod_work *work, hlod_chain *chain) {
    double triangles = (double)work->tally.coarsest_triangles;
    hlod_baking plan = plan_baking(work);
    hlod_shaper shaper = {.from = work->surface, .next_wrap = UINT32_MAX};
    while (chain->count < HLOD_MAX_LEVELS && shaper.from.face_count) {
        double target = choose_target(work, chain, triangles);
        if (target < 1)
            break;
        hlod_level *level = &chain->levels[chain->count];
        level->bakes = target <= plan.most_triangles;
        /* Seams and UVs only hinder a level that will be baked, unless the parent may want them. */
        if (level->bakes && work->textured &&
            (is_root(work) || (plan.every_level && work->tally.source_triangles >=
                                                       HLOD_MAX(UVS_SPENT * target, UVS_SPENT_LEAST))))
            shaper.from.wedges = NULL;
        /* A skin loses the look, which the first level keeps for the parent. */
        shaper.may_lose_look = !work->textured || (level->bakes && (!shaper.from.wedges || chain->count));
        if (!shape_next(work, chain, &shaper, (uint32_t)target))
            return false;
        if (!level->surface.face_count || level->surface.face_count > HLOD_MAX(0.85 * triangles, target)) {
            hlod_arena_free(&level->arena);
            break;
        }

        level->bakes |= !level->surface.wedges;
        if (!level->bakes && work->textured && !work->is_leaf) {
            if (!hlod_test_wear(work, &level->surface, &level->worn))
                return false;
            level->bakes = level->worn;
            plan.most_triangles = level->worn ? target : plan.most_triangles;
        }
        shaper.from = level->surface;
        triangles = level->surface.face_count;
        chain->count++;
    }
    if (chain->count && !work->is_leaf)
        chain->levels[chain->count - 1].bakes = true;
    hlod_share_allowance(work, chain);
    return true;
}
