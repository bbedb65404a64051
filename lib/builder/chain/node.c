#include "builder/chain/node.h"

#include "base/error.h"
#include "builder/chain/work.h"

#include <stdlib.h>

enum {
    /* A group's children together hand up at most about this much to be measured against. */
    REFERENCE_TRIANGLES = 393216,
    REFERENCE_TEXELS = 4194304,
    /* Each may hand up this many triangles to be simplified, however few its coarsest impostor has. The nodes
     * near the root are few, and its quality depends on them. */
    START_TRIANGLES = 2048,
    NEAR_ROOT_START_TRIANGLES = 8192
};

/* Or this many times its coarsest impostor's. */
#define START_RATIO 2.6

/* Of the parent's diagonal. */
#define FARTHEST 0.04

static uint32_t triangles_of(const hlod_rendition *version) {
    return version->model.geometry.triangle_count;
}

/* The parent starts from a version finer than the coarsest, so that it can spend its triangles anew. Returns
 * its level, or NULL for the node's input. */
static hlod_level *choose_start(const hlod_work *work, hlod_chain *chain) {
    if (!chain->count)
        return NULL;
    double most = HLOD_MAX(START_RATIO * chain->levels[chain->count - 1].surface.face_count,
                           HLOD_MAX(START_TRIANGLES, NEAR_ROOT_START_TRIANGLES / work->job->depth));
    /* A smooth surface gains next to nothing from that. */
    if (work->plain && hlod_is_smooth(&work->tally))
        return &chain->levels[chain->count - 1];
    if (triangles_of(&work->input) <= most)
        return NULL;
    hlod_level *level = chain->levels;
    while (level->surface.face_count > most && !(level[1].wrapped && level->surface.wedges && work->textured))
        level++;
    return level;
}

static bool is_small_enough(const hlod_work *work, const hlod_model *model) {
    uint64_t texels = 0, shares = HLOD_MAX(work->job->sibling_count, 4);
    for (uint32_t i = 0; i < model->atlas_count; i++)
        texels += (uint64_t)model->atlases[i].image.width * model->atlases[i].image.height;
    return model->geometry.triangle_count * shares <= REFERENCE_TRIANGLES &&
           texels * shares <= REFERENCE_TEXELS;
}

/* The truest version that is small enough. */
static hlod_rendition choose_reference(const hlod_work *work, const hlod_chain *chain,
                                       const hlod_rendition *start) {
    const hlod_reference *own = &work->reference;
    /* With no look to bake and no creases, a level a few times finer than the parent's serves as well. */
    if (work->plain && hlod_is_smooth(&work->tally)) {
        const hlod_level *level = chain->levels;
        while (level < chain->levels + chain->count && level->surface.face_count > 4 * triangles_of(start))
            level++;
        return level + 1 < chain->levels + chain->count ? level->drawn : *start;
    }
    if (is_small_enough(work, &own->model))
        return (hlod_rendition){.model = own->model,
                                .max_distance = own->max_distance,
                                .mean_squared_distance = own->mean_squared_distance};
    const hlod_rendition *best =
        work->input.keeps_look && is_small_enough(work, &work->input.model) ? &work->input : start;
    for (const hlod_level *level = chain->levels; level < chain->levels + chain->count; level++)
        if (level->drawn.colour < best->colour && is_small_enough(work, &level->drawn.model))
            best = &level->drawn;
    return *best;
}

static bool is_beaten(const hlod_built_impostor *finer, const hlod_built_impostor *coarser, bool on_ties) {
    const hlod_deviation *a = &finer->error, *b = &coarser->error;
    if (!on_ties && a->mean_squared_distance <= 1.02 * b->mean_squared_distance)
        return false;
    return b->mean_squared_distance <= a->mean_squared_distance &&
           b->colour * b->colour_scale <= a->colour * a->colour_scale && b->normal <= a->normal &&
           coarser->payload.draws <= finer->payload.draws;
}

static void free_impostor(hlod_built_impostor *impostor) {
    hlod_payload_free(&impostor->payload);
    free(impostor->colour.bytes.data);
    free(impostor->opacity.bytes.data);
    *impostor = (hlod_built_impostor){0};
}

/* Moves the levels that are worth storing to the node, coarse to fine. */
static void collect(const hlod_work *work, hlod_chain *chain, hlod_built_node *built) {
    for (uint32_t i = chain->count; i-- > 0;) {
        hlod_built_impostor *impostor = &chain->levels[i].built;
        const hlod_built_impostor *coarser =
            built->impostor_count ? &built->impostors[built->impostor_count - 1] : NULL;
        if (coarser && !coarser->shares_atlas && is_beaten(impostor, coarser, work->job->depth > 0))
            continue;
        built->impostors[built->impostor_count++] = *impostor;
        *impostor = (hlod_built_impostor){0};
    }
}

/* Colour errors come from few samples, and close levels differ by less than that noise. Taking a coarser
 * level to be no better than a finer one keeps the optimizer from leaving its budget unspent. */
static void order_colour_errors(hlod_built_node *built) {
    for (uint32_t i = built->impostor_count; i-- > 1;) {
        hlod_deviation *finer = &built->impostors[i].error, *coarser = &built->impostors[i - 1].error;
        coarser->colour = HLOD_MAX(coarser->colour, finer->colour);
        coarser->colour_scale = HLOD_MAX(coarser->colour_scale, finer->colour_scale);
    }
}

typedef struct finishing {
    const hlod_work *work;
    hlod_chain *chain;
} finishing;

static void finish_one(void *context, size_t index) {
    finishing *f = context;
    hlod_level *head = &f->chain->levels[index];
    uint32_t count = 1;
    while (index + count < f->chain->count && head[count].borrows)
        count++;
    if (!head->borrows && !head->finished)
        hlod_finish_levels(f->work, head, count);
}

static void hold(hlod_built_node *built, vec3 point) {
    built->min = vec3_min(built->min, point), built->max = vec3_max(built->max, point);
}

typedef struct preparation {
    hlod_work *work;
    bool done[2];
} preparation;

static void prepare_one(void *context, size_t index) {
    preparation *p = context;
    hlod_work *work = p->work;
    const hlod_geometry *reference = &work->reference.model.geometry;
    p->done[index] = index ? hlod_bvh_build(&work->reference.bvh, hlod_corners_of_geometry, reference,
                                            reference->triangle_count, &work->bvh_arena)
                           : hlod_prepare_input(work);
}

static bool prepare(hlod_work *work, hlod_error *error) {
    preparation p = {.work = work};
    hlod_parallel_for(work->context->pool, 2, prepare_one, &p);
    return (p.done[0] && p.done[1]) || HLOD_OUT_OF_MEMORY(error);
}

static bool make_levels(hlod_work *work, hlod_chain *chain, const hlod_rendition **start, hlod_error *error) {
    if (!hlod_shape_chain(work, chain))
        return HLOD_OUT_OF_MEMORY(error);
    hlod_level *start_level = work->job->depth ? choose_start(work, chain) : NULL;
    if (start_level)
        start_level->starts_parent = true, *start = &start_level->start;
    hlod_parallel_for(work->context->pool, chain->count, finish_one, &(finishing){work, chain});
    for (const hlod_level *level = chain->levels; level < chain->levels + chain->count; level++)
        if (level->failed)
            return HLOD_FAIL(error, level->error.status, "%s", level->error.message);
    return true;
}

/* A largest distance is handed up to every ancestor, so a level that loses a far-flung part would make all of
 * theirs look as bad. A group's coarsest level has to stay a baked one. */
static void drop_far_levels(const hlod_work *work, hlod_chain *chain) {
    while (work->job->depth && chain->count) {
        const hlod_level *last = &chain->levels[chain->count - 1];
        double most = (chain->count > 1 ? 1 : 3) * FARTHEST * work->job->parent_diagonal;
        if (last->built.error.max_distance <= most || last->starts_parent ||
            !(work->is_leaf || (chain->count > 1 && last[-1].bakes)))
            return;
        chain->count--;
    }
}

/* Everything but a leaf's source impostor, for which `built` keeps a place. */
static bool build_chain(hlod_work *work, hlod_chain *chain, hlod_built_node *built, hlod_error *error) {
    const hlod_rendition *start = &work->input, nothing = {0};
    work->tally.locked |= work->job->locked;
    if (!work->tally.locked && !make_levels(work, chain, &start, error))
        return false;
    drop_far_levels(work, chain);
    built->impostors = calloc(chain->count + 1, sizeof *built->impostors);
    if (!built->impostors)
        return HLOD_OUT_OF_MEMORY(error);
    built->area = work->reference.area;
    for (uint32_t i = 0; i < work->input.model.geometry.vertex_count; i++)
        hold(built, work->input.model.geometry.vertices[i].position);
    for (const hlod_level *level = chain->levels; level < chain->levels + chain->count; level++) {
        hold(built, level->min), hold(built, level->max);
        work->tally.coarsest_triangles = level->surface.face_count;
    }
    if (work->job->depth) {
        hlod_rendition reference = work->tally.locked ? nothing : choose_reference(work, chain, start);
        if (!hlod_write_summary(work, work->tally.locked ? &nothing : start, &reference, &built->summary))
            return HLOD_OUT_OF_MEMORY(error);
    }
    collect(work, chain, built);
    if (!work->job->depth)
        order_colour_errors(built);
    return true;
}

static bool build_node(hlod_work *work, hlod_built_node *built, hlod_error *error) {
    hlod_chain *chain = HLOD_TAKE(&work->arena, hlod_chain, 1);
    if (!chain)
        return HLOD_OUT_OF_MEMORY(error);
    bool ok = build_chain(work, chain, built, error);
    for (uint32_t i = 0; i < HLOD_MAX_LEVELS; i++) {
        free_impostor(&chain->levels[i].built);
        hlod_arena_free(&chain->levels[i].arena);
    }
    return ok;
}

static bool sample_leaf(hlod_work *work, hlod_error *error) {
    const hlod_node_job *job = work->job;
    uint32_t count = HLOD_CLAMP(work->input.model.geometry.triangle_count * 2, 512,
                                hlod_is_smooth(&work->tally) ? 2048 : 8192);
    if (job->depth <= 1)
        count = job->depth ? HLOD_MAX(count, 65536 / HLOD_MAX(job->sibling_count, 4))
                           : HLOD_CLAMP(4 * count, 8192, 32768);
    hlod_painter painter;
    bool ok = hlod_painter_open(&painter, work->context) &&
              hlod_sample_model(&work->reference, &painter, count, &work->arena);
    return hlod_painter_close(&painter, error) && (ok || HLOD_OUT_OF_MEMORY(error));
}

static bool build_leaf(hlod_work *work, const hlod_leaf_source *source, hlod_built_node *built,
                       hlod_error *error) {
    uint32_t triangles = source->geometry.triangle_count;
    /* Rounding to a grid leaves an even spread of errors. */
    double step = ldexp(1, source->grid_exponent),
           squared = HLOD_MIN(step * step / 12, source->rounding * source->rounding);
    work->input = (hlod_rendition){.model.geometry = source->geometry,
                                   .max_distance = source->rounding,
                                   .mean_squared_distance = squared,
                                   .keeps_look = true};
    /* Scans come in any order; a mesh with UVs is in that of its patches already. */
    if (!source->geometry.has_uvs && !hlod_order_spatially(&work->input.model.geometry, &work->arena))
        return HLOD_OUT_OF_MEMORY(error);
    work->reference = (hlod_reference){
        .model = work->input.model, .max_distance = source->rounding, .mean_squared_distance = squared};
    if (!prepare(work, error))
        return false;
    work->tally = (hlod_tally){
        triangles, hlod_is_smooth_mesh(&source->geometry, work->surface.point_count) ? triangles : 0,
        triangles, source->grid_exponent, false};
    if (!sample_leaf(work, error) || !build_node(work, built, error))
        return false;
    for (uint32_t i = 0; i < built->impostor_count; i++)
        built->impostors[i].error.mean_squared_distance =
            HLOD_MAX(built->impostors[i].error.mean_squared_distance, (float)squared);
    hlod_built_impostor *finest = &built->impostors[built->impostor_count++];
    finest->error =
        (hlod_deviation){.max_distance = (float)source->rounding, .mean_squared_distance = (float)squared};
    return hlod_encode_model(work, &source->geometry, source->grid_exponent, true, &finest->payload, error);
}

static bool conclude(hlod_work *work, hlod_built_node *built, bool ok) {
    hlod_arena_free(&work->arena);
    hlod_arena_free(&work->bvh_arena);
    if (!ok)
        hlod_built_node_free(built);
    return ok;
}

static const hlod_built_node empty_node = {.min = {INFINITY, INFINITY, INFINITY},
                                           .max = {-INFINITY, -INFINITY, -INFINITY}};

bool hlod_build_leaf(const hlod_node_context *context, const hlod_node_job *job,
                     const hlod_leaf_source *source, hlod_built_node *built, hlod_error *error) {
    hlod_work work = {.context = context, .job = job, .is_leaf = true};
    *built = empty_node;
    if (!source->geometry.triangle_count)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "a leaf has no triangles");
    return conclude(&work, built, build_leaf(&work, source, built, error));
}

bool hlod_build_group(const hlod_node_context *context, const hlod_node_job *job,
                      const hlod_node_child *children, size_t child_count, hlod_built_node *built,
                      hlod_error *error) {
    hlod_work work = {.context = context, .job = job};
    *built = empty_node;
    bool ok = hlod_read_summaries(&work, children, child_count, error);
    ok = ok && (work.tally.locked || prepare(&work, error));
    return conclude(&work, built, ok && build_node(&work, built, error));
}

void hlod_built_node_free(hlod_built_node *built) {
    for (uint32_t i = 0; i < built->impostor_count; i++)
        free_impostor(&built->impostors[i]);
    free(built->impostors);
    free(built->summary.data);
    *built = (hlod_built_node){0};
}

uint64_t hlod_leaf_memory(uint32_t triangles) {
    return (4u << 20) + (uint64_t)triangles * 600;
}

uint64_t hlod_group_memory(uint64_t summary_bytes) {
    return (14u << 20) + summary_bytes * 7 / 2;
}
