/* From a level's shape to its payload: round, shade, try the looks, measure, encode. */
#include "base/error.h"
#include "build/node/look/dress.h"
#include "build/node/measure/colour.h"
#include "build/node/simplify/foliage.h"
#include "build/node/tune.h"
#include "build/node/work.h"

#include <stdio.h>

/* Samples each way. The root's errors stand for the whole file, and its levels are few. */
enum {
    ROOT_SAMPLES = 16384,
    LEAST_SAMPLES = 192,
    MOST_SAMPLES = 4096
};

/* A colour error under this (47 dB) is not worth an atlas. */
#define UNSEEN_COLOUR 2e-5

typedef struct finisher {
    const hlod_work *work;
    hlod_level *level;
    hlod_arena scratch;
    hlod_arena *results; /* the level's, if the parent may want them */
    hlod_surface surface;
    hlod_painter painter;
    hlod_bvh bvh;
    hlod_probe probe;
    hlod_wardrobe wardrobe;
    hlod_baked baked;
    hlod_measurement measurement;
    hlod_twins twins;
    int grid_exponent;
    double unbaked_error;          /* of the best look without an atlas */
    const struct finisher *lender; /* of a finer level with an atlas, or NULL */
} finisher;

/* Rounds to a grid well under the level's error. A point that would turn a face over stays on a finer one. */
static bool round_points(finisher *f) {
    hlod_surface *surface = &f->surface;
    int finest = f->work->tally.grid_exponent;
    double step = f->surface.rms * (hlod_is_smooth(&f->work->tally) ? TUNE(QS, 0.8)
                                    : f->work->job->depth           ? TUNE(QG, 0.3)
                                                                    : TUNE(QR, 0.1));
    f->grid_exponent = step > 0 ? HLOD_MAX(ilogb(step), finest) : finest;
    vec3 *fine = HLOD_RESERVE_IN(&f->scratch, vec3, surface->point_count);
    if (!fine)
        return false;
    const double steps[2] = {ldexp(1, f->grid_exponent - 6), ldexp(1, f->grid_exponent)};
    for (uint32_t i = 0; i < surface->point_count; i++) {
        vec3 p = fine[i] = surface->points[i];
        for (int coarse = 0; coarse < 2 && surface->pins[i] == HLOD_NONE; coarse++) {
            vec3 cells = vec3_scale(p, 1 / steps[coarse]);
            *(coarse ? &surface->points[i] : &fine[i]) =
                vec3_scale((vec3){rint(cells.x), rint(cells.y), rint(cells.z)}, steps[coarse]);
        }
    }
    hlod_surface_unflip(surface, fine);
    return true;
}

static void set_normal(hlod_value *value, vec3 normal) {
    value->v = (lanes){(float)normal.x, (float)normal.y, (float)normal.z, 0};
}

/* One normal a point: the source's if the fit gathered them, else the shape's own. */
static bool smooth_normals(finisher *f, hlod_value *normals) {
    const hlod_surface *surface = &f->surface;
    vec3 *sums = f->level->normals ? f->level->normals : HLOD_TAKE(&f->scratch, vec3, surface->point_count);
    for (uint32_t face = 0; sums && !f->level->normals && face < surface->face_count; face++) {
        hlod_corners corners = hlod_face_corners(surface, face);
        vec3 normal = hlod_corners_normal(&corners);
        for (int k = 0; k < 3; k++)
            sums[surface->faces[face].point[k]] = vec3_add(sums[surface->faces[face].point[k]], normal);
    }
    for (uint32_t point = 0; sums && point < surface->point_count; point++)
        sums[point] = vec3_normalize(sums[point]);
    for (uint32_t corner = 0; sums && corner < surface->face_count * 3; corner++)
        set_normal(&normals[corner], sums[hlod_corner_point(surface, corner)]);
    return sums != NULL;
}

/* Gives every normal unit length, and those at pins the source's own, as the neighbouring node has. */
static void settle_normals(const finisher *f, hlod_value *normals) {
    const hlod_surface *surface = &f->surface;
    for (uint32_t corner = 0; corner < surface->face_count * 3; corner++) {
        vec3 fitted = {normals[corner].v[0], normals[corner].v[1], normals[corner].v[2]};
        fitted = vec3_dot(fitted, fitted) > 1e-12 ? vec3_normalize(fitted) : (vec3){0, 0, 1};
        set_normal(&normals[corner], fitted);
        uint32_t pin = surface->pins[hlod_corner_point(surface, corner)];
        if (pin == HLOD_NONE)
            continue;
        const hlod_pin_normals *own = &f->work->pin_normals[pin];
        double best = hlod_is_smooth(&f->work->tally) ? -2 : 0.5;
        for (uint32_t i = 0; i < own->count; i++) {
            double agreement = vec3_dot(fitted, vec3_loadf(own->normals[i]));
            if (agreement > best)
                best = agreement, set_normal(&normals[corner], vec3_loadf(own->normals[i]));
        }
    }
}

static bool keeps_look(const finisher *f) {
    return f->surface.wedges || f->work->plain;
}

/* Fills the wardrobe's normals, and its colours if they may be wanted. */
static bool shade(finisher *f) {
    const hlod_work *work = f->work;
    const hlod_surface *surface = &f->surface;
    double coarseness = (double)work->tally.source_triangles / surface->face_count;
    bool coloured = work->textured
                        ? f->level->bakes
                        : !work->plain && (f->level->bakes || work->input.model.geometry.has_colours);
    hlod_value *normals = HLOD_RESERVE_IN(&f->scratch, hlod_value, (size_t)surface->face_count * 3);
    hlod_value *colours =
        coloured ? HLOD_RESERVE_IN(&f->scratch, hlod_value, (size_t)surface->face_count * 3) : NULL;
    bool smooth = hlod_is_smooth(&work->tally);
    f->wardrobe =
        (hlod_wardrobe){work->context, surface, normals, colours, smooth && !f->level->normals, &f->baked};
    f->probe = (hlod_probe){&work->reference, surface, &f->bvh, &f->painter, f->surface.rms, NULL, 0};
    if (f->scratch.failed)
        return false;
    double detail = work->job->depth ? TUNE(DG, 4) : HLOD_CLAMP(coarseness, 3, TUNE(DT, 12));
    if ((coloured || !smooth) && !(hlod_probe_prepare(&f->probe,
                                                      !coloured || !f->level->bakes ? 0
                                                      : work->job->depth            ? 3
                                                                                    : 10,
                                                      &f->scratch) &&
                                   hlod_fit_fields(&f->probe, detail, normals, colours)))
        return false;
    if (smooth && !smooth_normals(f, normals))
        return false;
    settle_normals(f, normals);
    return true;
}

static bool measure_shape(finisher *f, const hlod_model *model) {
    const hlod_work *work = f->work;
    uint32_t faces = f->surface.face_count;
    uint32_t samples = work->job->depth
                           ? HLOD_CLAMP(faces, LEAST_SAMPLES, MOST_SAMPLES)
                           : (uint32_t)HLOD_CLAMP(work->tally.source_triangles, MOST_SAMPLES, ROOT_SAMPLES);
    /* A smooth source's errors are evenly spread, and take fewer samples to know. */
    if (hlod_is_smooth(&work->tally))
        samples = HLOD_MAX(samples / 4, LEAST_SAMPLES);
    uint32_t scanned = HLOD_MAX(2 * samples, faces);
    return hlod_measure_shape(&f->measurement, &work->reference, model, &f->bvh, samples, scanned,
                              &f->scratch) &&
           (work->plain || hlod_find_twins(&f->twins, &f->measurement, &work->reference, model, &f->bvh,
                                           &f->painter, &f->scratch));
}

/* The first rendition that is dressed also has the shape measured. */
static bool dress(finisher *f, hlod_look look, hlod_rendition *version) {
    const hlod_work *work = f->work;
    const hlod_measurement *m = &f->measurement;
    if (!hlod_dress(&version->model, &f->wardrobe, look, f->results) ||
        (!m->samples && !measure_shape(f, &version->model)))
        return false;
    version->max_distance = m->max_distance;
    version->mean_squared_distance = m->to_source;
    version->colour =
        work->plain ? 0
                    : hlod_measure_colour(m, &f->twins, &version->model, &f->painter, &version->colour_scale);
    version->keeps_look = look == HLOD_LOOK_SOURCE || (look != HLOD_LOOK_ATLAS && !work->textured);
    return true;
}

/* What is left of the colour error in pixels larger than its scale, but for their size. */
static double visible_error(const hlod_rendition *rendition) {
    return rendition->colour * rendition->colour_scale;
}

/* Takes the look if it is the first, or if its error is under `share` of the present one's. */
static bool try_look(finisher *f, hlod_look look, double share) {
    hlod_rendition tried = {0}, *drawn = &f->level->drawn;
    if (!dress(f, look, &tried))
        return false;
    if (!drawn->model.geometry.triangles || isinf(share) ||
        visible_error(&tried) < share * visible_error(drawn))
        *drawn = tried;
    return true;
}

static bool has_cut_outs(const finisher *f) {
    for (uint32_t face = 0; face < f->surface.face_count; face++)
        if (f->probe.outlooks[face].kind == HLOD_KIND_CUT_OUT)
            return true;
    return false;
}

static bool try_atlas(finisher *f, double share) {
    return !f->baked.atlas.colour_size || try_look(f, HLOD_LOOK_ATLAS, share);
}

/* Cheaper looks come first, and a dearer one must measure clearly better. */
static bool choose_look(finisher *f) {
    hlod_level *level = f->level;

    if (keeps_look(f) && !(level->bakes && f->work->textured) && !try_look(f, HLOD_LOOK_MERGED, 1))
        return false;
    if (!f->wardrobe.colours)
        return true;
    if (!try_look(f, HLOD_LOOK_COLOURS, 0.9))
        return false;
    if (!level->bakes || level->drawn.colour < UNSEEN_COLOUR)
        return true;
    double share = has_cut_outs(f) ? INFINITY : TUNE(AB, 0.995);
    f->unbaked_error = visible_error(&level->drawn);
    if (f->lender) {
        if (!hlod_borrow_atlas(&f->baked, &f->lender->baked, &f->lender->probe, &f->probe, f->results) ||
            !try_atlas(f, share))
            return false;
        level->built.shares_atlas = level->drawn.model.atlases != NULL;
        /* It works if it keeps most of what the atlas gains over vertex colours. */
        double gain = f->unbaked_error - visible_error(&level->drawn),
               lender_gain = f->lender->unbaked_error - visible_error(&f->lender->level->drawn);
        if (level->built.shares_atlas && gain >= TUNE(BK, 0.6) * lender_gain)
            return true;
        share = level->built.shares_atlas ? 1 : share;
    }
    const hlod_atlas *before = level->drawn.model.atlases;
    if (!hlod_bake(&f->baked, &f->probe, level->allowance, f->results, &level->error) || !try_atlas(f, share))
        return false;
    level->built.shares_atlas &= level->drawn.model.atlases == before;
    return true;
}

static bool store_image(hlod_built_image *built, const hlod_atlas *atlas, hlod_image_format format,
                        const uint8_t *file, size_t size) {
    built->texture = (hlod_texture){.format = format,
                                    .width = atlas->image.width,
                                    .height = atlas->image.height,
                                    .bytes = (uint32_t)size,
                                    .baked = true};
    hlod_bytes_append(&built->bytes, file, size);
    return !built->bytes.failed;
}

static bool store(finisher *f) {
    hlod_level *level = f->level;
    hlod_built_impostor *built = &level->built;
    const hlod_measurement *m = &f->measurement;
    built->error.max_distance = (float)m->max_distance;
    built->error.mean_squared_distance = (float)((m->to_impostor + m->to_source) / 2);
    built->error.colour = (float)level->drawn.colour;
    built->error.colour_scale = (float)level->drawn.colour_scale;
    built->error.normal = (float)m->normal;
    level->min = level->max = f->surface.points[0];
    for (uint32_t i = 1; i < f->surface.point_count; i++)
        level->min = vec3_min(level->min, f->surface.points[i]),
        level->max = vec3_max(level->max, f->surface.points[i]);
    const hlod_atlas *atlas = built->shares_atlas ? NULL : level->drawn.model.atlases;
    if (atlas &&
        !(store_image(&built->colour, atlas, HLOD_IMAGE_JPEG, atlas->colour_file, atlas->colour_size) &&
          store_image(&built->opacity, atlas, HLOD_IMAGE_PNG, atlas->opacity_file, atlas->opacity_size)))
        return false;
    return hlod_encode_model(f->work, &level->drawn.model.geometry, f->grid_exponent, false, &built->payload,
                             &level->error);
}

static bool finish(finisher *f) {
    hlod_level *level = f->level;
    hlod_surface *surface = &f->surface;
    *surface = level->surface;
    surface->points =
        hlod_arena_copy(&f->scratch, surface->points, surface->point_count, sizeof *surface->points);
    f->results = f->work->job->depth ? &level->arena : &f->scratch;
    if (!surface->points || !hlod_painter_open(&f->painter, f->work->context) ||
        !(hlod_is_smooth(&f->work->tally) ||
          hlod_grow_foliage(surface, &f->work->reference, f->work->context)) ||
        !round_points(f) ||
        !hlod_bvh_build(&f->bvh, hlod_corners_of_surface, surface, surface->face_count, &f->scratch) ||
        !shade(f) || !choose_look(f) || !store(f))
        return false;
    level->start = level->drawn;
    return !level->starts_parent || (!keeps_look(f) && f->work->textured) ||
           dress(f, keeps_look(f) ? HLOD_LOOK_SOURCE : HLOD_LOOK_COLOURS, &level->start);
}

static void finish_level(finisher *f) {
    hlod_level *level = f->level;
    const hlod_work *work = f->work;
    hlod_set_error(&level->error, HLOD_ERROR_MEMORY, "out of memory");
    level->failed = !finish(f);
    level->failed |= !hlod_painter_close(&f->painter, &level->error);
    level->finished = true;
    if (TUNE(LOG, -1) >= work->job->depth)
        fprintf(stderr,
                "d%u %s S=%lu pins %zu in %u ref %u | T %u v %u draws %u bytes %zu | rms %.0f (fit %.0f) max "
                "%.0f col %.4f nrm %.3f | bakes %d allow %.0f atlas %ux%u %zu+%zu\n",
                work->job->depth, work->is_leaf ? "leaf" : "group", work->tally.source_triangles,
                work->job->pin_count, work->surface.face_count, work->reference.model.geometry.triangle_count,
                f->surface.face_count, level->built.payload.vertices, level->built.payload.draws,
                level->built.payload.bytes.size,
                sqrt(level->built.error.mean_squared_distance) / work->surface.unit * 1e6,
                f->surface.rms / work->surface.unit * 1e6,
                level->built.error.max_distance / work->surface.unit * 1e6, sqrt(level->built.error.colour),
                sqrt(level->built.error.normal), level->bakes, level->allowance,
                level->built.colour.texture.width, level->built.colour.texture.height,
                level->built.colour.bytes.size, level->built.opacity.bytes.size);
}

void hlod_finish_levels(const hlod_work *work, hlod_level *levels, uint32_t count) {
    finisher head = {.work = work, .level = levels};
    finish_level(&head);
    bool lends = !levels->failed && levels->drawn.model.atlases;
    for (uint32_t i = 1; i < count; i++) {
        finisher borrower = {.work = work, .level = &levels[i], .lender = lends ? &head : NULL};
        finish_level(&borrower);
        /* The file can only say that a level shares the nearest finer atlas. */
        lends &= !levels[i].built.colour.bytes.size;
        hlod_arena_free(&borrower.scratch);
    }
    hlod_arena_free(&head.scratch);
}
