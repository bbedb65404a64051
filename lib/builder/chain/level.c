/* From a level's shape to its payload: round, shade, choose a look, encode. */
#include "base/error.h"
#include "builder/chain/finisher.h"
#include "builder/simplify/foliage.h"

/* The largest grid step, as a share of the level's RMS distance. A scan's error is everywhere, and hides
 * rounding; a built thing is exact in most places, and has layers that lie close. */
#define SMOOTH_STEP 0.8
#define BUILT_STEP 0.3
#define BUILT_ROOT_STEP 0.1

static vec3 round_to(vec3 point, double step) {
    vec3 cells = vec3_scale(point, 1 / step);
    return vec3_scale((vec3){rint(cells.x), rint(cells.y), rint(cells.z)}, step);
}

/* Rounds to a grid well under the level's error. A point that would turn a face over stays on a finer one. */
static bool round_points(hlod_finisher *f) {
    hlod_surface *surface = &f->surface;
    /* Moved points would suffer the source's rounding a second time on its own grid. */
    int finest = f->work->tally.grid_exponent - (hlod_is_smooth(&f->work->tally) ? 2 : 0);
    double built_step = f->work->job->depth ? BUILT_STEP : BUILT_ROOT_STEP;
    double step = surface->rms * (hlod_is_smooth(&f->work->tally) ? SMOOTH_STEP : built_step);
    f->grid_exponent = step > 0 ? HLOD_MAX(ilogb(step), finest) : finest;
    vec3 *fine = HLOD_RESERVE_IN(&f->scratch, vec3, surface->point_count);
    if (!fine)
        return false;
    double fine_step = ldexp(1, f->grid_exponent - 6), grid_step = ldexp(1, f->grid_exponent);
    for (uint32_t i = 0; i < surface->point_count; i++) {
        fine[i] = surface->points[i];
        if (surface->pins[i] != HLOD_NONE)
            continue;
        fine[i] = round_to(surface->points[i], fine_step);
        surface->points[i] = round_to(surface->points[i], grid_step);
    }
    hlod_surface_unflip(surface, fine);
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

static bool store(hlod_finisher *f) {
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

static bool finish(hlod_finisher *f) {
    hlod_level *level = f->level;
    hlod_surface *surface = &f->surface;
    *surface = level->surface;
    surface->points =
        hlod_arena_copy(&f->scratch, surface->points, surface->point_count, sizeof *surface->points);
    f->results = f->work->job->depth ? &level->arena : &f->scratch;
    if (!surface->points || !hlod_painter_open(&f->painter, f->work->context))
        return false;
    if (!hlod_is_smooth(&f->work->tally) &&
        !hlod_grow_foliage(surface, &f->work->reference, f->work->context))
        return false;
    return round_points(f) &&
           hlod_bvh_build(&f->bvh, hlod_corners_of_surface, surface, surface->face_count, &f->scratch) &&
           hlod_shade(f) && hlod_choose_look(f) && store(f);
}

static void finish_level(hlod_finisher *f) {
    hlod_level *level = f->level;
    hlod_set_error(&level->error, HLOD_ERROR_MEMORY, "out of memory");
    level->failed = !finish(f);
    level->failed |= !hlod_painter_close(&f->painter, &level->error);
    level->finished = true;
}

void hlod_finish_levels(const hlod_work *work, hlod_level *levels, uint32_t count) {
    hlod_finisher head = {.work = work, .level = levels};
    finish_level(&head);
    bool lends = !levels->failed && levels->drawn.model.atlases;
    for (uint32_t i = 1; i < count; i++) {
        hlod_finisher borrower = {.work = work, .level = &levels[i], .lender = lends ? &head : NULL};
        finish_level(&borrower);
        /* The file can only say that a level shares the nearest finer atlas. */
        lends &= !levels[i].built.colour.bytes.size;
        hlod_arena_free(&borrower.scratch);
    }
    hlod_arena_free(&head.scratch);
}
