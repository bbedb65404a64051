#include "builder/chain/shape.h"

#include "builder/simplify/exposure.h"
#include "builder/simplify/fit.h"
#include "builder/simplify/foliage.h"
#include "builder/simplify/picture.h"
#include "builder/simplify/release.h"
#include "builder/simplify/simplify.h"
#include "builder/simplify/town.h"
#include "builder/simplify/unfold.h"
#include "builder/simplify/wrap.h"

enum {
    WEIGHED_TRIANGLES = 20000, /* larger root levels are seen from too near to favour their outside */
    MOST_WRAPPED = 4096,
    LEAST_FINE_FACES = 1000,
    /* Deeper nodes of a built thing are mostly drawn near enough to their source for collapses alone. */
    FITTED_DEPTH = 1,
    WRAPPED_DEPTH = 2,
    MOST_CELLS = 160 /* along a skin's diagonal */
};

/* Within so many times of a smooth source's triangles, quadrics have placed the points nearly as well as a
 * fit would (to a tenth, on scans), and the shape's own normals are the source's, at no cost in bytes. */
#define FITTED_BY_QUADRICS 10
#define SHADED_BY_SHAPE 32

/* A skin is only tried where collapsing already errs by this share of its cell. */
#define WRAP_WORTH_TRYING 0.14

/* It must make a clearly better picture, and may then be this much further from the hidden surfaces. */
#define WRAP_PICTURE 0.9
#define WRAP_DISTANCE 2.3

/* The largest grid step, as a share of the level's RMS distance. A scan's error is everywhere, and hides
 * rounding; a built thing is exact in most places, and has layers that lie close. */
#define SMOOTH_STEP 0.8
#define BUILT_STEP 0.1

/* Of the diagonal. A level whose skirt must be wider would save a few triangles where its node is hidden, and
 * reach from there into the view. */
#define MOST_STRAY 0.1

/* Of the diagonal: how far a depth buffer needs two sides to be apart. */
#define SIDES_APART 4e-4

/* Whether a node's coarse levels are worth more work: it is near the root, or is seen as a thing of its own.
 */
static bool stands_out(const hlod_subject *subject, uint32_t depth) {
    return subject->job->depth <= depth || subject->job->is_object || hlod_is_whole(subject);
}

/* The skin is simplified part of the way, where it is cheap to weigh, and then the rest. */
static bool make_wrapped(const hlod_subject *subject, double cell, uint32_t target, hlod_surface *wrapped,
                         hlod_arena *scratch) {
    hlod_surface skin, middle;
    return hlod_wrap(&skin, &subject->reference, &subject->surface, cell, scratch) &&
           hlod_simplify(&middle, &skin, &(hlod_simplify_options){.target = 3 * target}, scratch) &&
           hlod_weigh_exposure(&middle, subject->context, true) &&
           hlod_simplify(wrapped, &middle, &(hlod_simplify_options){.target = target}, scratch) &&
           hlod_fit(wrapped, &subject->reference, false, subject->context->pool, NULL);
}

static bool try_wrap(const hlod_subject *subject, hlod_shaper *shaper, uint32_t target, hlod_arena *lasting) {
    const hlod_reference *reference = &subject->reference;
    /* A skin of this cell has some tens of faces for each that will be left. */
    double cell = HLOD_MAX(sqrt(reference->area / (8.0 * target + 2000)), subject->surface.unit / MOST_CELLS),
           rms = shaper->from.rms;
    if (rms < WRAP_WORTH_TRYING * cell || target > shaper->next_wrap)
        return true;
    hlod_arena scratch = {0};
    hlod_surface rivals[2];
    double pictures[2] = {0, 0};
    bool ok = make_wrapped(subject, HLOD_MAX(cell, 3 * rms), target, &rivals[1], &scratch);
    if (ok && rivals[1].face_count <= target && rivals[1].face_count >= 0.9 * target &&
        rivals[1].rms < WRAP_DISTANCE * rms)
        ok = hlod_surface_copy(&rivals[0], &shaper->from, &scratch) &&
             hlod_grow_foliage(&rivals[0], reference, subject->context) &&
             hlod_compare_pictures(reference, rivals, 2, 2 * rms, pictures);
    if (ok && pictures[1] < WRAP_PICTURE * pictures[0])
        ok = hlod_surface_copy(&shaper->from, &rivals[1], lasting);
    /* After a clear loss, the next try waits longer. */
    shaper->next_wrap = target / (pictures[1] < 1.1 * pictures[0] ? 2 : 5);
    hlod_arena_free(&scratch);
    return ok;
}

static bool fit(const hlod_subject *subject, hlod_surface *surface, vec3 **normals, hlod_arena *arena) {
    bool smooth = hlod_is_smooth(&subject->tally), fine = smooth && surface->face_count >= LEAST_FINE_FACES;
    double coarseness = (double)subject->tally.source_triangles / surface->face_count;
    if (hlod_is_built(subject) && !stands_out(subject, FITTED_DEPTH))
        return true;
    if (fine && coarseness <= FITTED_BY_QUADRICS)
        return true;
    if (smooth && !(fine && coarseness <= SHADED_BY_SHAPE) && !hlod_count_backs(surface) &&
        !(*normals = HLOD_TAKE(arena, vec3, surface->point_count)))
        return false;
    return hlod_fit(surface, &subject->reference, smooth, subject->context->pool, *normals);
}

/* Readies a copy of the last shape for this level. */
static bool begin(const hlod_subject *subject, hlod_shaper *shaper, hlod_level_goal goal, hlod_surface *from,
                  hlod_arena *arena) {
    *from = shaper->from;
    if ((goal.has_skirt || goal.is_loose) &&
        !hlod_release_pins(from, goal.is_loose ? 0 : subject->job->locked_pins, !goal.is_loose, arena))
        return false;
    /* The root's levels are for seeing the whole from outside. */
    if (!hlod_is_root(subject) || hlod_is_smooth(&subject->tally) || goal.triangles >= WEIGHED_TRIANGLES)
        return true;
    from->faces = hlod_arena_copy(arena, from->faces, from->face_count, sizeof *from->faces);
    bool first = !shaper->weighed;
    shaper->weighed = true;
    return from->faces && hlod_weigh_exposure(from, subject->context, first);
}

static bool collapse(const hlod_subject *subject, hlod_surface from, uint32_t target, hlod_surface *to,
                     hlod_arena *arena) {
    hlod_simplify_options options = {target, .preserve_topology = subject->context->preserve_topology,
                                     .is_hasty = hlod_is_built(subject)};
    return hlod_simplify(to, &from, &options, arena);
}

static bool simplify(const hlod_subject *subject, hlod_shaper *shaper, hlod_level_goal goal,
                     hlod_level_shape *shape, hlod_arena *lasting, hlod_arena *arena) {
    const hlod_node_context *context = subject->context;
    hlod_surface from, *to = &shaper->from;
    if (!begin(subject, shaper, goal, &from, arena))
        return false;
    uint32_t target =
        (uint32_t)((double)goal.triangles * from.face_count / (from.face_count + hlod_count_backs(&from)));
    if (!collapse(subject, from, target, to, lasting))
        return false;
    /* The share of faces that have backs may have risen. */
    for (uint32_t over; (over = to->face_count + hlod_count_backs(to)) > goal.triangles &&
                        to->face_count <= target && target > 1;) {
        target = HLOD_MAX(to->face_count - HLOD_MIN(over - goal.triangles, to->face_count), 1);
        if (!collapse(subject, *to, target, to, lasting))
            return false;
    }
    from = *to;
    if (hlod_is_root(subject) && from.face_count > HLOD_MAX(target, HLOD_ROOT_LIMIT) &&
        !context->preserve_topology && !subject->job->pin_count && !hlod_cluster(to, &from, target, lasting))
        return false;
    if (!to->face_count)
        return true;
    if (!fit(subject, to, &shape->normals, arena))
        return false;
    bool may_wrap = (hlod_is_whole(subject) || (!subject->is_leaf && stands_out(subject, WRAPPED_DEPTH))) &&
                    !hlod_is_smooth(&subject->tally) && !subject->job->pin_count &&
                    !context->preserve_topology && target <= MOST_WRAPPED &&
                    !(to->wedges && hlod_is_textured(subject)) && !goal.is_tail;
    return !may_wrap || try_wrap(subject, shaper, target, lasting);
}

/* Floors are left out where faces are drawn from both sides, as the inside then stands for them. */
static bool make_blocks(const hlod_subject *subject, hlod_shaper *shaper, uint32_t target,
                        hlod_arena *lasting) {
    hlod_surface from = shaper->from, *to = &shaper->from;
    return hlod_simplify_town(
        to, &from, &(hlod_town_options){target, subject->town.up, subject->finish.single_sided}, lasting);
}

bool hlod_thin_for_parent(const hlod_subject *subject, hlod_shaper *shaper, uint32_t target,
                          hlod_arena *lasting) {
    return shaper->makes_blocks ? make_blocks(subject, shaper, target, lasting)
                                : collapse(subject, shaper->from, target, &shaper->from, lasting);
}

static vec3 round_to(vec3 point, double step) {
    vec3 cells = vec3_scale(point, 1 / step);
    return vec3_scale((vec3){rint(cells.x), rint(cells.y), rint(cells.z)}, step);
}

/* A grid well under the level's error. Moved points would suffer the source's rounding a second time on its
 * own. */
static int choose_grid(const hlod_subject *subject, const hlod_surface *surface) {
    bool smooth = hlod_is_smooth(&subject->tally);
    int finest = subject->tally.grid_exponent - (smooth ? 2 : 0);
    double step = surface->rms * (smooth && subject->plain ? SMOOTH_STEP : BUILT_STEP);
    if (hlod_count_backs(surface))
        step = HLOD_MIN(step, SIDES_APART * surface->unit / 4);
    return step > 0 ? HLOD_MAX(ilogb(step), finest) : finest;
}

/* A point that would turn a face over stays on a finer grid. */
static bool round_points(hlod_level_shape *shape, hlod_arena *arena) {
    hlod_surface *surface = &shape->surface;
    vec3 *fine = HLOD_RESERVE_IN(arena, vec3, surface->point_count);
    if (!fine)
        return false;
    double fine_step = ldexp(1, shape->grid_exponent - 6), step = ldexp(1, shape->grid_exponent);
    for (uint32_t i = 0; i < surface->point_count; i++) {
        bool pinned = surface->pins[i] != HLOD_NONE;
        fine[i] = pinned ? surface->points[i] : round_to(surface->points[i], fine_step);
        surface->points[i] = pinned ? fine[i] : round_to(surface->points[i], step);
        for (int side = 0; shape->skirt.count && side < 2; side++) {
            vec3 *offset = &shape->skirt.offsets[i][side];
            *offset = round_to(vec3_madd(*offset, vec3_normalize(*offset), step), step);
        }
    }
    for (uint32_t i = 0; i < 2 * shape->skirt.count; i++)
        shape->skirt.flares[i / 2][i % 2] = round_to(shape->skirt.flares[i / 2][i % 2], step);
    hlod_surface_unflip(surface, fine);
    return true;
}

bool hlod_propose_shape(const hlod_subject *subject, hlod_shaper *shaper, hlod_level_goal goal,
                        hlod_level_shape *shape, hlod_arena *lasting, hlod_arena *arena) {
    const hlod_node_job *job = subject->job;
    *shape = (hlod_level_shape){0};
    if (!(shaper->makes_blocks ? make_blocks(subject, shaper, goal.triangles, lasting)
                               : simplify(subject, shaper, goal, shape, lasting, arena)))
        return false;
    if (!shaper->from.face_count)
        return true;
    hlod_surface *surface = &shape->surface;
    shape->grid_exponent = choose_grid(subject, &shaper->from);
    if (!hlod_unfold(surface, &shaper->from, SIDES_APART * shaper->from.unit, arena) ||
        (!hlod_is_smooth(&subject->tally) &&
         !hlod_grow_foliage(surface, &subject->reference, subject->context)))
        return false;
    double reach = sqrt(hlod_surface_area(surface) / surface->face_count) + 4 * surface->rms;
    if (goal.has_skirt && !(hlod_release_pins(surface, job->locked_pins, false, arena) &&
                            hlod_plan_skirt(surface, job->pins + job->locked_pins,
                                            job->pin_count - job->locked_pins, reach, &shape->skirt, arena)))
        return false;
    if (shape->skirt.farthest > MOST_STRAY * surface->unit) {
        *shape = (hlod_level_shape){0}, shaper->from.face_count = 0;
        return true;
    }
    return round_points(shape, arena) &&
           hlod_bvh_build(&shape->bvh, hlod_corners_of_surface, surface, surface->face_count, arena);
}
