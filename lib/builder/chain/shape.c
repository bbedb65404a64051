/* Gives one level its shape: by collapsing edges, or from a skin where that makes the better picture. */
#include "builder/chain/work.h"
#include "builder/simplify/exposure.h"
#include "builder/simplify/fit.h"
#include "builder/simplify/foliage.h"
#include "builder/simplify/picture.h"
#include "builder/simplify/simplify.h"
#include "builder/simplify/wrap.h"

enum {
    WEIGHED_TRIANGLES = 20000, /* larger root levels are seen from too near to favour their outside */
    MOST_WRAPPED = 4096,
    LEAST_FINE_FACES = 1000,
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

/* The skin is simplified part of the way, where it is cheap to weigh, and then the rest. */
static bool make_wrapped(const hlod_work *work, double cell, uint32_t target, hlod_surface *wrapped,
                         hlod_arena *scratch) {
    hlod_surface skin, middle;
    return hlod_wrap(&skin, &work->reference, &work->surface, cell, scratch) &&
           hlod_simplify(&middle, &skin, &(hlod_simplify_options){3 * target, false}, scratch) &&
           hlod_weigh_exposure(&middle, work->context, true) &&
           hlod_simplify(wrapped, &middle, &(hlod_simplify_options){target, false}, scratch) &&
           hlod_fit(wrapped, &work->reference, false, work->context->pool, NULL);
}

static bool try_wrap(const hlod_work *work, hlod_shaper *shaper, uint32_t target, hlod_level *level) {
    /* A skin of this cell has some tens of faces for each that will be left. */
    double cell =
        HLOD_MAX(sqrt(work->reference.area / (8.0 * target + 2000)), work->surface.unit / MOST_CELLS);
    if (level->surface.rms < WRAP_WORTH_TRYING * cell || target > shaper->next_wrap)
        return true;

    hlod_arena scratch = {0};
    hlod_surface rivals[2];
    double pictures[2] = {0, 0};
    bool ok = make_wrapped(work, HLOD_MAX(cell, 3 * level->surface.rms), target, &rivals[1], &scratch);
    if (ok && rivals[1].face_count <= target && rivals[1].face_count >= 0.9 * target &&
        rivals[1].rms < WRAP_DISTANCE * level->surface.rms)
        ok = hlod_surface_copy(&rivals[0], &level->surface, &scratch) &&
             hlod_grow_foliage(&rivals[0], &work->reference, work->context) &&
             hlod_compare_pictures(&work->reference, rivals, 2, 2 * level->surface.rms, pictures);

    if (ok && pictures[1] < WRAP_PICTURE * pictures[0]) {
        ok = hlod_surface_copy(&level->surface, &rivals[1], &level->arena);

        level->wrapped = true;
    }
    /* After a clear loss, the next try waits longer. */
    shaper->next_wrap = target / (pictures[1] < 1.1 * pictures[0] ? 2 : 5);
    hlod_arena_free(&scratch);
    return ok;
}

static bool fit(const hlod_work *work, hlod_level *level) {
    uint32_t faces = level->surface.face_count;
    bool smooth = hlod_is_smooth(&work->tally), fine = smooth && faces >= LEAST_FINE_FACES;
    double coarseness = (double)work->tally.source_triangles / faces;
    if (fine && coarseness <= FITTED_BY_QUADRICS)
        return true;
    if (smooth && !(fine && coarseness <= SHADED_BY_SHAPE)) {
        level->normals = HLOD_TAKE(&level->arena, vec3, level->surface.point_count);
        if (!level->normals)
            return false;
    }
    return hlod_fit(&level->surface, &work->reference, smooth, work->context->pool, level->normals);
}

bool hlod_shape_level(const hlod_work *work, hlod_shaper *shaper, uint32_t target, hlod_level *level) {
    const hlod_node_context *context = work->context;
    bool root = work->job->depth == 0, smooth = hlod_is_smooth(&work->tally);
    /* The root's levels are for seeing the whole from outside. */
    if (root && !smooth && target < WEIGHED_TRIANGLES) {
        /* The level that these faces are from may be being finished. */
        shaper->from.faces =
            hlod_arena_copy(&level->arena, shaper->from.faces, shaper->from.face_count, sizeof(hlod_face));
        if (!shaper->from.faces || !hlod_weigh_exposure(&shaper->from, work->context, !shaper->weighed))
            return false;
        shaper->weighed = true;
    }
    if (!hlod_simplify(&level->surface, &shaper->from,
                       &(hlod_simplify_options){target, context->preserve_topology}, &level->arena))
        return false;
    hlod_surface collapsed = level->surface;
    if (root && collapsed.face_count > HLOD_MAX(target, HLOD_ROOT_LIMIT) && !context->preserve_topology &&
        !hlod_cluster(&level->surface, &collapsed, target, &level->arena))
        return false;
    if (!level->surface.face_count)
        return true;
    if (!fit(work, level))
        return false;
    /* A skin has no pins, and no look but a baked one. */
    bool may_wrap = (root || !work->is_leaf) && !smooth && !work->job->pin_count &&
                    !context->preserve_topology && shaper->may_lose_look && target <= MOST_WRAPPED;
    return !may_wrap || try_wrap(work, shaper, target, level);
}
