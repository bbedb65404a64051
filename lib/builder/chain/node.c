/* Runs of shapes go down a node's chain side by side: one that keeps the source's UVs, for as long as they
 * hold, one that is free of them, and in a town one of blocks. Each level is the best that any proposes. */
#include "builder/chain/node.h"

#include "builder/annotate/occluders.h"
#include "builder/chain/artist.h"
#include "builder/chain/clouds.h"

#include <stdlib.h>

enum {
    /* A group's children together hand up at most about this much to be measured against. */
    REFERENCE_TRIANGLES = 393216,
    REFERENCE_TEXELS = 4194304,
    /* Each may hand up this many triangles to be simplified, however few its handover has. The nodes near the
     * root are few, and its quality depends on them. */
    START_TRIANGLES = 2048,
    NEAR_ROOT_START_TRIANGLES = 8192,
    OCCLUDER_FACES = 96
};

/* Or this many times its handover. */
#define START_RATIO 2.6

/* UVs whose picture is this many times as wrong as a baked one's have no more to give. */
#define UVS_SPENT 1.6

/* Collapses bend walls, which the eye minds more than its pixels do: their score counts this many times. */
#define BENT_WALLS 1.3

/* An atlas for a model's many small faces loses more to its seams and its padding than a preview shows. */
#define USUAL_PREVIEW_BIAS 1.5

typedef struct chain {
    const hlod_subject *subject;
    hlod_texture_reader texture_reader;
    hlod_error *error;
    hlod_arena lasting;
    hlod_shaper kept, free, blocks;
    double next_blocks; /* they are not tried again above this many triangles */
    hlod_sharpness sharpness;
    double preview_bias; /* as in hlod_contest */
    hlod_node_record head;
    double occluded_area;
    /* Fine to coarse. */
    hlod_stored_level levels[HLOD_MAX_LEVELS + 1 + HLOD_MOST_ARTIST_LEVELS + HLOD_MOST_CARD_LEVELS];
    uint32_t count;

    /* For the parent. */
    hlod_shaper start; /* the last with its pins that is not under the parent's need */
    hlod_rendition next_reference;
    hlod_arena next_reference_arena;
} chain;

static double start_triangles(const hlod_subject *subject) {
    /* A smooth surface gains next to nothing from starting finer. */
    if (subject->plain && hlod_is_smooth(&subject->tally))
        return 1.3 * hlod_handover(subject);
    return HLOD_MAX(START_RATIO * hlod_handover(subject),
                    HLOD_MAX(START_TRIANGLES, NEAR_ROOT_START_TRIANGLES / HLOD_MAX(subject->job->depth, 1)));
}

static bool is_small_enough(const hlod_subject *subject, const hlod_model *model) {
    uint64_t texels = 0, shares = HLOD_MAX(subject->job->sibling_count, 4);
    for (uint32_t i = 0; i < model->atlas_count; i++)
        texels += (uint64_t)model->atlases[i].files->width * model->atlases[i].files->height;
    /* With no look to bake and no creases, a level a few times finer than the parent's serves as well. */
    if (subject->plain && hlod_is_smooth(&subject->tally))
        return model->geometry.triangle_count <= 3.5 * start_triangles(subject);
    return model->geometry.triangle_count * shares <= REFERENCE_TRIANGLES &&
           texels * shares <= REFERENCE_TEXELS;
}

static hlod_rendition own_reference(const hlod_subject *subject) {
    const hlod_reference *reference = &subject->reference;
    return (hlod_rendition){reference->model, reference->max_distance, reference->mean_squared_distance,
                            subject->ray_set.inherited_error, false};
}

static bool is_progress(const hlod_level_shape *shape, hlod_level_goal goal, double before) {
    uint32_t triangles = hlod_shape_triangles(shape);
    return triangles && triangles <= HLOD_MAX(0.85 * before, goal.triangles);
}

static bool propose_collapses(chain *c, hlod_contest *contest, double before, hlod_level_shape shapes[2]) {
    const hlod_subject *subject = c->subject;
    hlod_shaper last = c->kept.from.face_count ? c->kept : c->free;
    hlod_look_inputs look_inputs = {0};
    hlod_probe probe;
    if (c->kept.from.face_count &&
        !(hlod_propose_shape(subject, &c->kept, contest->goal, &shapes[0], &c->lasting, contest->arena) &&
          (!is_progress(&shapes[0], contest->goal, before) ||
           hlod_propose_kept(contest, &shapes[0], &look_inputs, &probe))))
        return false;
    double kept_error = contest->best.shape ? contest->best.error : INFINITY;
    if (!hlod_is_textured(subject))
        return !contest->best.shape || !hlod_may_gain_by_baking(contest) ||
               hlod_propose_baked(contest, &shapes[0], &look_inputs, &probe);
    if (!hlod_may_gain_by_baking(contest))
        return true;
    if (!c->free.from.face_count)
        c->free = last, c->free.from.wedges = NULL;
    if (!hlod_propose_shape(subject, &c->free, contest->goal, &shapes[1], &c->lasting, contest->arena) ||
        (is_progress(&shapes[1], contest->goal, before) &&
         !hlod_propose_baked(contest, &shapes[1], &(hlod_look_inputs){0}, &probe)))
        return false;
    /* One child that hands up no UVs takes them from all above it, and a model's may serve there again. */
    bool is_awaited = !hlod_is_root(subject) && !subject->tally.photographed &&
                      c->start.from.face_count > start_triangles(subject);
    if (kept_error > UVS_SPENT * contest->best.error && !is_awaited)
        c->kept.from.face_count = 0;
    return true;
}

/* Once blocks have won, collapses would only fall further behind. After a clear loss they wait a while. */
static bool hold_contest(chain *c, hlod_contest *contest, double before, hlod_level_shape shapes[3]) {
    hlod_contest own = *contest;
    if ((c->kept.from.face_count || c->free.from.face_count) &&
        !propose_collapses(c, contest, before, shapes))
        return false;
    if (!c->blocks.from.face_count || contest->goal.triangles > c->next_blocks || contest->goal.has_skirt)
        return true;
    if (!hlod_propose_shape(c->subject, &c->blocks, own.goal, &shapes[2], &c->lasting, own.arena) ||
        (is_progress(&shapes[2], own.goal, before) && !hlod_propose_looks(&own, &shapes[2])))
        return false;
    if (!own.best.shape)
        return true;
    if (!contest->best.shape || own.best.score < BENT_WALLS * contest->best.score) {
        contest->best = own.best;
        c->kept.from.face_count = c->free.from.face_count = 0;
    } else if (own.best.score > 2 * contest->best.score) {
        c->next_blocks = own.goal.triangles / 4.0;
    }
    return true;
}

/* A level from its contest until it is stored. */
typedef struct draft {
    hlod_arena arena;
    hlod_level_shape shapes[3];
    hlod_contest contest;
} draft;

/* Each level is stored while the next is being chosen, since the last nodes have all threads to themselves.
 */
typedef struct relay {
    chain *chain;
    draft *chosen, *next;
    double triangles; /* of the level before `next` */
    hlod_texture_reader texture_reader;
    hlod_error error; /* both for storing */
    bool done[2];
} relay;

static bool keep_level(relay *r) {
    chain *c = r->chain;
    const hlod_subject *subject = c->subject;
    hlod_candidate *best = &r->chosen->contest.best;
    hlod_stored_level *level = &c->levels[c->count++];
    if (!hlod_confirm(subject, best, &r->texture_reader) ||
        !hlod_store_level(subject, best, &c->sharpness, &r->texture_reader, level, &r->error) ||
        (best->shape->surface.face_count < 16 * OCCLUDER_FACES &&
         !hlod_offer_occluders(&subject->ray_set, &best->shape->surface, &c->head.sketch, &c->occluded_area)))
        return false;
    if (!hlod_is_root(subject) && !c->next_reference.model.geometry.triangles &&
        is_small_enough(subject, &best->model)) {
        const hlod_deviation *error = &hlod_record_of(level)->error;
        c->next_reference = (hlod_rendition){best->model, error->max_distance, error->mean_squared_distance,
                                             best->measured.curve, false};
        c->next_reference_arena = r->chosen->arena;
        r->chosen->arena = (hlod_arena){0};
    }
    return true;
}

static void run_step(void *context, size_t index) {
    relay *r = context;
    if (index)
        r->done[index] = !r->chosen->contest.best.shape || keep_level(r);
    else
        r->done[index] = !r->next->contest.goal.triangles ||
                         hold_contest(r->chain, &r->next->contest, r->triangles, r->next->shapes);
}

static void start_runs(chain *c) {
    const hlod_subject *subject = c->subject;
    bool textured = hlod_is_textured(subject);
    if (subject->town.up >= 0 && !subject->context->preserve_topology)
        c->blocks = (hlod_shaper){subject->surface, .makes_blocks = true}, c->next_blocks = INFINITY;
    if (!(c->blocks.makes_blocks && subject->town.is_blocks) || textured)
        *(subject->surface.wedges || !textured ? &c->kept : &c->free) =
            (hlod_shaper){subject->surface, .next_wrap = UINT32_MAX};
}

static bool make_levels(chain *c) {
    const hlod_subject *subject = c->subject;
    draft drafts[2] = {0};
    double faces = (double)subject->tally.handed_triangles, last = subject->is_leaf ? faces : 0;
    relay r = {c, drafts, drafts + 1, faces, .error = *c->error};
    bool ok = hlod_texture_reader_open(&r.texture_reader, subject->context);
    start_runs(c);
    for (uint32_t i = 0; ok && (faces > 0 || r.chosen->contest.best.shape); i++) {
        hlod_contest *contest = &r.next->contest;
        hlod_level_goal goal = i < HLOD_MAX_LEVELS ? hlod_next_goal(subject, faces, i) : (hlod_level_goal){0};
        *contest = (hlod_contest){subject,        goal,
                                  &c->sharpness,  &c->lasting,
                                  &r.next->arena, &c->texture_reader,
                                  c->error,       .preview_bias = &c->preview_bias};
        hlod_parallel_for(subject->context->pool, 2, run_step, &r);
        ok = r.done[0] && r.done[1];
        *c->error = r.done[1] ? *c->error : r.error;
        faces = 0;
        if (contest->best.shape) {
            faces = contest->best.shape->surface.face_count;
            r.triangles = last = hlod_shape_triangles(contest->best.shape);
            if (!goal.has_skirt && !goal.is_loose && c->start.from.face_count > start_triangles(subject))
                c->start = c->kept.from.face_count ? c->kept : c->free.from.face_count ? c->free : c->blocks;
        } else if (goal.has_skirt) {
            /* The first skirt may cost what the step saves; the next step will make up for that. */
            faces = goal.triangles;
            r.triangles = last > 0 ? last : 2 * faces;
        }
        hlod_arena_free(&r.chosen->arena);
        draft *spent = r.chosen;
        r.chosen = r.next, r.next = spent;
    }
    hlod_arena_free(&r.chosen->arena);
    return hlod_texture_reader_close(&r.texture_reader, c->error) && ok;
}

/* The parent starts from a mesh finer than the handover, so that it can spend its triangles anew. */
static bool write_summary(chain *c, hlod_bytes *summary) {
    const hlod_subject *subject = c->subject;
    const hlod_reference *reference = &subject->reference;
    hlod_tally tally = subject->tally;
    hlod_rendition start = subject->input, nothing = {0};
    if (tally.locked)
        return hlod_write_summary(subject->job, &tally, reference, &nothing, &nothing, summary);
    double wanted = HLOD_MAX(start_triangles(subject), 3.0 * (double)subject->job->pin_count);
    if (c->start.from.face_count > 1.3 * wanted &&
        !hlod_thin_for_parent(subject, &c->start, (uint32_t)wanted, &c->lasting))
        return false;
    if ((c->start.from.faces != subject->surface.faces || subject->is_stitched) &&
        !hlod_shade_for_parent(subject, &c->start.from, &start, &c->lasting))
        return false;
    if (!c->next_reference.model.geometry.triangles)
        c->next_reference = own_reference(subject);
    tally.handed_triangles = (uint64_t)HLOD_MIN(hlod_handover(subject), start.model.geometry.triangle_count);
    return hlod_write_summary(subject->job, &tally, reference, &start, &c->next_reference, summary);
}

/* Whether the coarser level is as good at every size, and as close. */
static bool is_beaten(const hlod_level_record *finer, const hlod_level_record *coarser) {
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        if (finer->variants->errors[size] < coarser->variants->errors[size])
            return false;
    return coarser->error.mean_squared_distance <= 1.1 * finer->error.mean_squared_distance &&
           coarser->draws <= finer->draws;
}

/* Writes the levels that no coarser one beats. */
static bool collect(chain *c, hlod_built_node *built) {
    const hlod_level_record *coarser = NULL;
    hlod_bytes_append(&built->record, &c->head, sizeof c->head);
    for (uint32_t i = c->count; i--;) {
        const hlod_stored_level *level = &c->levels[i];
        const hlod_level_record *record = hlod_record_of(level);
        bool is_given = (!i && c->subject->is_leaf) || hlod_is_artists(record);
        if (coarser && !is_given && !hlod_is_root(c->subject) && is_beaten(record, coarser))
            continue;
        coarser = record->origin == HLOD_ORIGIN_PICTURE ? coarser : record;
        c->head.min = vec3_min(c->head.min, level->min), c->head.max = vec3_max(c->head.max, level->max);
        c->head.level_count++;
        hlod_bytes_append(&built->record, level->record.data, level->record.size);
        hlod_bytes_append(&built->data, level->data.data, level->data.size);
    }
    if (built->record.failed || built->data.failed)
        return false;
    memcpy(built->record.data, &c->head, sizeof c->head);
    return true;
}

static bool add_source(chain *c, const hlod_leaf_source *source) {
    const hlod_subject *subject = c->subject;
    const hlod_reference *reference = &subject->reference;
    return (!hlod_is_textured(subject) ||
            hlod_measure_sharpness(subject, &reference->model, &reference->bvh, &c->sharpness,
                                   &c->texture_reader, &c->lasting)) &&
           hlod_store_source(subject, source, &c->sharpness, &c->texture_reader, &c->levels[c->count++],
                             c->error) &&
           hlod_offer_occluders(&subject->ray_set, &subject->surface, &c->head.sketch, &c->occluded_area);
}

static bool fill_chain(chain *c, const hlod_leaf_source *source, hlod_built_node *built) {
    const hlod_subject *subject = c->subject;
    c->head = (hlod_node_record){{INFINITY, INFINITY, INFINITY},
                                 {-INFINITY, -INFINITY, -INFINITY},
                                 subject->reference.area,
                                 0,
                                 subject->ray_set.sketch};
    c->start.from = subject->surface;
    if (is_small_enough(subject, &subject->reference.model))
        c->next_reference = own_reference(subject);
    if (subject->input.model.geometry.vertex_count)
        hlod_geometry_bounds(&subject->input.model.geometry, &c->head.min, &c->head.max);
    return hlod_texture_reader_open(&c->texture_reader, subject->context) &&
           (!source || add_source(c, source)) && (subject->tally.locked || make_levels(c)) &&
           hlod_propose_cards(subject, &c->texture_reader, c->levels, &c->count, c->error) &&
           hlod_add_artist_levels(subject, &c->texture_reader, c->levels, &c->count, c->error) &&
           (hlod_is_root(subject) || write_summary(c, &built->summary)) && collect(c, built);
}

static bool build_chain(const hlod_subject *subject, const hlod_leaf_source *source, hlod_built_node *built,
                        hlod_error *error) {
    hlod_error cause = {HLOD_ERROR_MEMORY, "out of memory"};
    chain c = {.subject = subject,
               .error = &cause,
               .preview_bias = hlod_is_root(subject) || subject->tally.photographed ? 1 : USUAL_PREVIEW_BIAS};
    bool ok = fill_chain(&c, source, built);
    ok = hlod_texture_reader_close(&c.texture_reader, &cause) && ok;
    for (uint32_t i = 0; i < c.count; i++) {
        free(c.levels[i].record.data);
        free(c.levels[i].data.data);
    }
    hlod_arena_free(&c.lasting);
    hlod_arena_free(&c.next_reference_arena);
    return ok || HLOD_FAIL(error, cause.status, "%s", cause.message);
}

bool hlod_build_leaf(const hlod_node_context *context, const hlod_node_job *job,
                     const hlod_leaf_source *source, hlod_built_node *built, hlod_error *error) {
    hlod_subject subject = {.context = context, .job = job};
    if (!source->geometry.triangle_count)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "a leaf has no triangles");
    bool ok = hlod_prepare_leaf(&subject, source, error) && build_chain(&subject, source, built, error);
    hlod_subject_free(&subject);
    return ok;
}

bool hlod_build_group(const hlod_node_context *context, const hlod_node_job *job,
                      const hlod_node_child *children, size_t child_count, hlod_built_node *built,
                      hlod_error *error) {
    hlod_subject subject = {.context = context, .job = job};
    bool ok = hlod_prepare_group(&subject, children, child_count, error) &&
              build_chain(&subject, NULL, built, error);
    hlod_subject_free(&subject);
    return ok;
}

void hlod_built_node_free(hlod_built_node *built) {
    free(built->record.data);
    free(built->data.data);
    free(built->summary.data);
    *built = (hlod_built_node){0};
}

uint64_t hlod_leaf_memory(uint32_t triangles) {
    return (4u << 20) + (uint64_t)triangles * 600;
}

uint64_t hlod_group_memory(uint64_t summary_bytes) {
    return (14u << 20) + summary_bytes * 7 / 2;
}
