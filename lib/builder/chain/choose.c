/* Tries the looks that a level may have, and keeps the one that measures best. */
#include "builder/chain/finisher.h"

/* Samples each way. The root's errors stand for the whole file, and its levels are few. */
enum {
    ROOT_SAMPLES = 16384,
    LEAST_SAMPLES = 192,
    MOST_SAMPLES = 4096,
    MOST_TWINS = 8192
};

/* A colour error under this (47 dB) is not worth an atlas. */
#define UNSEEN_COLOUR 2e-5

/* The share of the error so far that a dearer look must get under. */
#define COLOURS_MUST_BEAT 0.9
#define ATLAS_MUST_BEAT 0.995

/* A borrowed atlas works if it gains this share of what it gains its lender. */
#define BORROWED_GAIN 0.6

static bool keeps_look(const hlod_finisher *f) {
    return f->surface.wedges || f->work->plain;
}

static bool measure_shape(hlod_finisher *f, const hlod_model *model) {
    const hlod_work *work = f->work;
    uint32_t faces = f->surface.face_count;
    uint32_t samples = work->job->depth
                           ? HLOD_CLAMP(faces, LEAST_SAMPLES, MOST_SAMPLES)
                           : (uint32_t)HLOD_CLAMP(work->tally.source_triangles, MOST_SAMPLES, ROOT_SAMPLES);
    /* A smooth source's errors are evenly spread, and take fewer samples to know. */
    if (hlod_is_smooth(&work->tally))
        samples = HLOD_MAX(samples / 4, LEAST_SAMPLES);
    /* A smooth group's largest distance includes its reference's, which leaves a wide margin. */
    uint32_t scanned =
        hlod_is_smooth(&work->tally) && !work->is_leaf ? samples : HLOD_MAX(2 * samples, faces);
    return hlod_measure_shape(&f->measurement, &work->reference, model, &f->bvh, samples, scanned,
                              &f->scratch) &&
           (work->plain || hlod_find_twins(&f->twins, &f->probe, &model->geometry,
                                           HLOD_MIN(samples, MOST_TWINS), &f->scratch));
}

/* The first rendition that is dressed also has the shape measured. */
static bool dress(hlod_finisher *f, hlod_look look, hlod_rendition *rendition) {
    const hlod_work *work = f->work;
    const hlod_measurement *m = &f->measurement;
    if (!hlod_dress(&rendition->model, &f->wardrobe, look, f->results) ||
        (!m->samples && !measure_shape(f, &rendition->model)))
        return false;
    rendition->max_distance = m->max_distance;
    rendition->mean_squared_distance = m->to_source;
    hlod_colour_measurement colour = {0};
    if (!work->plain)
        colour = hlod_measure_colour(m, &f->twins, &rendition->model, &f->painter);
    rendition->colour = (colour.of_source + colour.on_impostor) / 2;
    rendition->colour_scale = colour.scale;
    rendition->visible_colour = colour.on_impostor * colour.scale;
    rendition->keeps_look = look == HLOD_LOOK_SOURCE || (look != HLOD_LOOK_ATLAS && !work->textured);
    return true;
}

/* Takes the look if it is the first, or if its error is under `share` of the present one's. */
static bool try_look(hlod_finisher *f, hlod_look look, double share) {
    hlod_rendition tried = {0}, *drawn = &f->level->drawn;
    if (!dress(f, look, &tried))
        return false;
    if (!drawn->model.geometry.triangles || isinf(share) ||
        tried.visible_colour < share * drawn->visible_colour)
        *drawn = tried;
    return true;
}

static bool has_cut_outs(const hlod_finisher *f) {
    for (uint32_t face = 0; face < f->surface.face_count; face++)
        if (f->probe.outlooks[face].kind == HLOD_KIND_CUT_OUT)
            return true;
    return false;
}

static bool try_atlas(hlod_finisher *f, double share) {
    return !f->baked.atlas.colour_size || try_look(f, HLOD_LOOK_ATLAS, share);
}

static bool choose_atlas(hlod_finisher *f) {
    hlod_level *level = f->level;
    /* Only an atlas can cut anything out. */
    double share = has_cut_outs(f) ? INFINITY : ATLAS_MUST_BEAT, without = level->drawn.visible_colour;
    if (f->lender) {
        if (!hlod_borrow_atlas(&f->baked, &f->lender->baked, &f->lender->probe, &f->probe, f->results) ||
            !try_atlas(f, share))
            return false;
        level->built.shares_atlas = level->drawn.model.atlases != NULL;
        if (level->built.shares_atlas &&
            without - level->drawn.visible_colour >= BORROWED_GAIN * f->lender->atlas_gain)
            return true;
        share = level->built.shares_atlas ? 1 : share;
    }
    const hlod_atlas *borrowed = level->drawn.model.atlases;
    if (!hlod_bake(&f->baked, &f->probe, level->allowance, f->results, &level->error) || !try_atlas(f, share))
        return false;
    level->built.shares_atlas &= level->drawn.model.atlases == borrowed;
    f->atlas_gain = without - level->drawn.visible_colour;
    return true;
}

/* Cheaper looks come first. */
static bool choose_drawn(hlod_finisher *f) {
    if (keeps_look(f) && !(f->level->bakes && f->work->textured) && !try_look(f, HLOD_LOOK_MERGED, 1))
        return false;
    if (!f->wardrobe.colours)
        return true;
    if (!try_look(f, HLOD_LOOK_COLOURS, COLOURS_MUST_BEAT))
        return false;
    return !f->level->bakes || f->level->drawn.colour < UNSEEN_COLOUR || choose_atlas(f);
}

bool hlod_choose_look(hlod_finisher *f) {
    hlod_level *level = f->level;
    if (!choose_drawn(f))
        return false;
    /* The parent starts from the source's look if that is still to be had. */
    level->start = level->drawn;
    if (!level->starts_parent || (!keeps_look(f) && f->work->textured))
        return true;
    return dress(f, keeps_look(f) ? HLOD_LOOK_SOURCE : HLOD_LOOK_COLOURS, &level->start);
}
