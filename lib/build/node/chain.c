/* How many levels a node gets, how many triangles each has, and which are baked. */
#include "build/node/tune.h"
#include "build/node/work.h"

enum {

    ROOT_FLOOR = 24,    /* the root's chain ends about here */
    ROOT_REACH = 10000, /* the root's children stop short of this many in all, so that its own chain serves
                           small budgets */
    ROOT_BAKED = 1500,  /* a root level with up to this many is always baked */

    NODE_FLOOR = 12,
    TRIANGLES_A_PIN = 4 /* below this, a fixed border takes too much of an impostor */
};

/* Steps between levels. Nearly all bytes are in the leaves, so they step far. At the root there is no mix of
 * nodes to fill a budget with, so its steps leave at most 30% of one unused. */
#define LARGE_LEAF_STEP 4.0
#define SMALL_LEAF_STEP 3.0
#define GROUP_STEP TUNE(GS, 2.2)
#define ROOT_STEP 1.37

/* An error this small beside the parent's size is invisible when the parent takes over. */
#define NEGLIGIBLE TUNE(NG, 1.5e-4)

/* The share of the file that atlases may add, of which the root may have most, up to a size. */
#define ATLAS_SHARE TUNE(AS, 0.28)
#define ROOT_ATLAS_SHARE TUNE(RS, 0.5)
#define ROOT_ATLAS_MOST 2e6
#define ROOT_ATLAS_LEAST 16e3

/* A level is worth baking unasked if its atlas can have this many bytes a triangle. */

#define BAKING_RATE TUNE(BR, 3)

/* The root is choosier, as source textures are sharper than any atlas, until they outweigh a level by this
 * many bytes a triangle. */
#define ROOT_BAKING_RATE 150
#define SOURCE_OUTWEIGHS 2000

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
        return triangles > TUNE(BIG, 1e18) ? 3 : triangles > HLOD_ROOT_LIMIT ? ROOT_STEP : 2;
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
    double source = (double)work->tally.source_triangles,
           floor = HLOD_MIN(source / TUNE(FQ, 4), TUNE(FC, 8) * sqrt(source));
    return is_root(work) ? ROOT_FLOOR : HLOD_MAX(floor, hard_floor(work));
}

/* The triangles of the level after one that has `triangles`, or 0 if the chain ends above `floor`. */
static double next_target(const hlod_work *work, double triangles, double floor, bool first) {
    double step = step_from(work, triangles);
    if (first && !work->is_leaf && !is_root(work)) {
        /* A group has an impostor if its border leaves any room for one. */
        double target = HLOD_CLAMP(floor, triangles * TUNE(G1, 0.5), triangles * 0.7);
        return target >= 2.5 * work->job->pin_count ? target : 0;
    }
    if (first && is_root(work) && !work->is_leaf)
        return triangles / HLOD_MAX(step, ROOT_STEP);
    if (triangles / step >= 0.85 * floor)
        return triangles / step;
    return triangles >= HLOD_MIN(step, first ? 1.6 : 2) * floor ? floor : 0;
}

/* A root level's share of the atlas bytes. Its picture is as wide as the square root of its triangles allows;
 * the smallest levels are seen at a few pixels. */
static double atlas_weight(const hlod_work *work, double triangles) {
    return !is_root(work)                 ? triangles
           : triangles >= HLOD_ROOT_LIMIT ? sqrt(triangles)
                                          : triangles / sqrt(HLOD_ROOT_LIMIT);
}

static double atlas_allowance(const hlod_work *work) {
    double whole = ATLAS_SHARE * work->job->scene_bytes;
    double root = HLOD_CLAMP(ROOT_ATLAS_SHARE * whole, ROOT_ATLAS_LEAST, ROOT_ATLAS_MOST + whole / 10);
    if (is_root(work))
        return root;
    /* The rest goes evenly to the depths of the tree, each of which covers the whole source. */
    int octaves = ilogb(HLOD_MAX(work->job->scene_bytes / 16384, 1));
    return HLOD_MAX(whole - root, 0) * work->job->source_bytes / HLOD_MAX(work->job->scene_bytes, 1) /
           HLOD_MAX(octaves / 2.3 - 1, 2);
}

typedef struct baking {
    double most_triangles; /* of a level that is baked */
    double bytes_a_weight;
    bool every_level;
} baking;

/* Bakes from the coarsest level up, as far as the allowance gives each a useful atlas. */
static baking plan_baking(const hlod_work *work, double triangles) {
    double targets[HLOD_MAX_LEVELS], allowance = atlas_allowance(work), weight = 0;
    int count = 0;
    for (; count < HLOD_MAX_LEVELS &&
           (triangles = next_target(work, triangles, usual_floor(work), !count)) >= 1;
         count++)
        targets[count] = triangles;
    baking plan = {.every_level = count > 0};
    for (int i = count - 1; i >= 0; i--) {
        weight += atlas_weight(work, targets[i]);
        double rate =
            !is_root(work) || !work->textured || work->job->scene_bytes > SOURCE_OUTWEIGHS * targets[i]
                ? BAKING_RATE
                : ROOT_BAKING_RATE;
        bool affordable = allowance * atlas_weight(work, targets[i]) / weight >= rate * targets[i];
        plan.every_level &= affordable;
        bool needed = is_root(work) ? targets[i] <= ROOT_BAKED : i == count - 1 && !work->is_leaf;
        if (!affordable && !needed && work->input.keeps_look)
            break;
        plan.most_triangles = targets[i] * 1.15, plan.bytes_a_weight = allowance / weight;
    }
    return plan;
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

/* The root's levels are so close that one atlas can serve a few, and be that much sharper. A borrower keeps a
 * little for an atlas of its own, in case the borrowed one does not suit it. */
static void pool_allowances(hlod_chain *chain) {
    hlod_level *head = chain->levels;
    for (hlod_level *level = head + 1; level < chain->levels + chain->count; level++) {
        level->borrows = head->bakes && level->bakes && !level->wrapped &&
                         head->surface.face_count <= TUNE(SH, 2.1) * level->surface.face_count;
        if (level->borrows)
            head->allowance += 0.8 * level->allowance, level->allowance *= 0.5;
        else
            head = level;
    }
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
    baking plan = plan_baking(work, triangles);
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
        level->allowance =
            level->bakes ? plan.bytes_a_weight * atlas_weight(work, level->surface.face_count) : 0;
        shaper.from = level->surface;
        triangles = level->surface.face_count;
        chain->count++;
    }
    if (chain->count && !work->is_leaf)
        chain->levels[chain->count - 1].bakes = true;
    if (is_root(work) && !work->plain)
        pool_allowances(chain);
    return true;
}
