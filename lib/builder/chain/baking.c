/* Which levels are baked, and how many bytes each one's atlas may take. */
#include "builder/chain/work.h"

enum {
    ROOT_BAKED = 1500,  /* a root level with up to this many triangles is always baked */
    LEAST_A_DRAW = 128, /* groups are there to save draw calls: one with fewer triangles a texture is baked */
};

/* The share of the file that atlases may add, and the root's part of that. */
#define ATLAS_SHARE 0.25
#define ROOT_SHARE 0.5
#define ROOT_LEAST_BYTES 64e3 /* or, for a small prop, this many a triangle: */
#define ROOT_LEAST_RATE 40.0
#define ROOT_AMPLE_BYTES 2e6 /* past this the root's part grows slowly */

/* An atlas with fewer bytes a triangle than this is all margins. */
#define USEFUL_RATE 3

/* Source textures are sharper than any atlas. While their UVs hold, the root keeps them until they outweigh a
 * level by this many bytes a triangle. */
#define SOURCE_OUTWEIGHS 20000

/* Where they do not hold, the atlases are all that the root has to show, and may take this much even in a
 * small file. */
#define WORN_RATE 60.0
#define WORN_BYTES 5e5

/* A level may borrow the atlas of one with up to this many times its triangles. */
#define BORROWING_RANGE 2.1

/* A level's share of its node's bytes. A root level's picture is about as wide as the square root of its
 * triangles, and the smallest are seen at a few pixels. */
static double weight_of(const hlod_work *work, double triangles) {
    if (work->job->depth)
        return triangles;
    return triangles >= HLOD_ROOT_LIMIT ? sqrt(triangles) : triangles / sqrt(HLOD_ROOT_LIMIT);
}

static double node_allowance(const hlod_work *work) {
    const hlod_node_job *job = work->job;
    double least = HLOD_MIN(ROOT_LEAST_BYTES, ROOT_LEAST_RATE * work->tally.source_triangles);
    double whole = ATLAS_SHARE * job->scene_bytes,
           root = HLOD_CLAMP(ROOT_SHARE * whole, least, ROOT_AMPLE_BYTES + whole / 10);
    if (!job->depth)
        return root;
    /* The rest goes evenly to the depths of the tree, each of which covers the whole source. */
    double depths = ilogb(HLOD_MAX(job->scene_bytes / 16384, 1)) / 2.3 - 1;
    return HLOD_MAX(whole - root, 0) * job->source_bytes / HLOD_MAX(job->scene_bytes, 1) /
           HLOD_MAX(depths, 2);
}

hlod_baking hlod_plan_baking(const hlod_work *work, const double *targets, int count) {
    hlod_baking plan = {0};
    bool root = !work->job->depth;
    double allowance = node_allowance(work), weight = 0;
    for (int i = count - 1; i >= 0; i--) {
        weight += weight_of(work, targets[i]);
        bool useful = allowance * weight_of(work, targets[i]) / weight >= USEFUL_RATE * targets[i];
        bool wanted = (!root && !work->is_leaf) || !work->textured ||
                      work->job->source_bytes > SOURCE_OUTWEIGHS * targets[i];
        bool needed =
            !work->input.keeps_look ||
            (root ? targets[i] <= ROOT_BAKED
                  : !work->is_leaf && (i == count - 1 || targets[i] < LEAST_A_DRAW * work->texture_count));
        if (!needed && !(useful && wanted))
            break;
        plan.most_triangles = targets[i] * 1.15;
        plan.every_level = useful && i == 0;
    }

    return plan;
}

void hlod_share_allowance(const hlod_work *work, hlod_chain *chain) {
    hlod_level *begin = chain->levels, *end = begin + chain->count, *head = begin;
    double weight = 0, allowance = node_allowance(work);
    for (hlod_level *level = begin; level < end; level++) {
        weight += level->bakes ? weight_of(work, level->surface.face_count) : 0;
        if (level->worn && !work->job->depth)
            allowance = HLOD_MAX(allowance, HLOD_MIN(WORN_RATE * level->surface.face_count, WORN_BYTES));
    }
    for (hlod_level *level = begin; level < end; level++) {
        if (level->bakes)
            level->allowance = allowance * weight_of(work, level->surface.face_count) / weight;
        /* Close levels share an atlas, which is that much sharper. A borrower keeps a little for an atlas of
         * its own, in case the borrowed one does not suit it. */
        level->borrows = level > begin && !work->job->depth && !work->plain && head->bakes && level->bakes &&
                         !level->wrapped &&
                         head->surface.face_count <= BORROWING_RANGE * level->surface.face_count;
        if (level->borrows)
            head->allowance += 0.8 * level->allowance, level->allowance *= 0.4;
        else
            head = level;
    }
}
