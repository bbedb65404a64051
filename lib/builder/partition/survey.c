#include "builder/partition/survey.h"

#include "builder/partition/atlases.h"
#include "builder/scene/model.h"

#include <stdlib.h>
#include <string.h>

enum {
    SMALLEST_BATCH = 16384,
    /* Corners, positions, the gather's sorting, a record, a run and UVs. */
    BYTES_A_TRIANGLE = 12 + 72 + 48 + 28 + 16 + 24,
    BLOCK = 4096
};

/* Records for one of the survey's piles. */
typedef struct delivery {
    uint32_t pile;
    hlod_pile records;
} delivery;

typedef struct batch {
    uint32_t first_run, skip; /* where its first triangle is: the run, and how far into it */
    uint32_t last_run;
    HLOD_ARRAY(delivery) deliveries;
} batch;

typedef struct surveyor {
    hlod_session *session;
    const hlod_source *source;
    hlod_survey *survey;
    uint64_t triangles, batch_size;
    batch *batches;
    size_t batch_count;
    uint32_t *first_triangles; /* of each object */
    pthread_mutex_t lock;      /* for the survey */
} surveyor;

static void note_run(surveyor *work, const hlod_run *run, uint32_t index, uint64_t first) {
    if (!run->triangles)
        return;
    if (work->first_triangles[run->object] == HLOD_NONE)
        work->first_triangles[run->object] = (uint32_t)first;
    work->survey->material_triangles[run->material] += run->triangles;
    for (uint64_t b = first / work->batch_size; b * work->batch_size < first + run->triangles; b++) {
        if (b * work->batch_size >= first) {
            work->batches[b].first_run = index;
            work->batches[b].skip = (uint32_t)(b * work->batch_size - first);
        }
        work->batches[b].last_run = index;
    }
}

static bool scan_runs(surveyor *work, hlod_error *error) {
    hlod_run runs[BLOCK];
    uint64_t count = hlod_spill_count(work->source->runs), first = 0;
    for (uint64_t done = 0; done < count; done += BLOCK) {
        size_t part = HLOD_MIN(BLOCK, count - done);
        if (!hlod_spill_read(work->source->runs, done, part, runs, error))
            return false;
        for (size_t i = 0; i < part; first += runs[i++].triangles)
            note_run(work, &runs[i], (uint32_t)(done + i), first);
    }
    return true;
}

static bool find_origins(void *context, size_t block, hlod_error *error) {
    const surveyor *work = context;
    size_t first = block * BLOCK, count = HLOD_MIN(BLOCK, work->source->objects.count - first);
    uint32_t corners[BLOCK][3], vertices[BLOCK];
    vec3 origins[BLOCK] = {{0}};
    memset(corners, 0xff, sizeof corners);
    if (!hlod_spill_gather(work->source->position_corners, work->first_triangles + first, count, corners,
                           error))
        return false;
    for (size_t i = 0; i < count; i++)
        vertices[i] = corners[i][0];
    if (!hlod_spill_gather(work->source->positions, vertices, count, origins, error))
        return false;
    for (size_t i = 0; i < count; i++)
        work->survey->objects[first + i].origin = origins[i];
    return true;
}

/* About 4 log2(squared), from the number's bits. */
static int64_t size_in_eighths(double squared) {
    uint64_t bits = 0;
    memcpy(&bits, &squared, sizeof bits);
    return (int64_t)(bits >> 50) - 1023 * 4;
}

/* Adds a triangle to `tally` and gives its centroid. */
static void measure(hlod_object_facts *tally, const vec3 *corners, float *centroid) {
    float points[3][3];
    for (int i = 0; i < 3; i++) {
        vec3_storef(points[i], vec3_sub(corners[i], tally->origin));
        hlod_widen_box(tally->min, tally->max, points[i], points[i]);
    }
    /* In doubles the sum is all but always exact, so a triangle and its reverse stay together. */
    for (int axis = 0; axis < 3; axis++)
        centroid[axis] = (float)(((double)points[0][axis] + points[1][axis] + points[2][axis]) * (1.0 / 3));
    double a = vec3_distance2(corners[0], corners[1]), b = vec3_distance2(corners[1], corners[2]);
    double c = vec3_distance2(corners[2], corners[0]), longer = HLOD_MAX(a, b);
    int64_t size = size_in_eighths(HLOD_MAX(longer, c));
    tally->size_sum += size;
    tally->size_square_sum += size * size;
    tally->triangles++;
}

static void add_tally(surveyor *work, uint32_t object, const hlod_object_facts *tally, uint32_t seen) {
    hlod_object_facts *facts = &work->survey->objects[object];
    pthread_mutex_lock(&work->lock);
    hlod_widen_box(facts->min, facts->max, tally->min, tally->max);
    facts->size_sum += tally->size_sum;
    facts->size_square_sum += tally->size_square_sum;
    facts->triangles += tally->triangles;
    facts->texels += tally->texels;
    work->survey->dropped_triangles += seen - tally->triangles;
    pthread_mutex_unlock(&work->lock);
}

/* Makes records for `count` triangles of one run, from `record` on. Returns how many it kept. */
static uint32_t survey_run(surveyor *work, hlod_record record, const vec3 *corners, const float *uvs,
                           const uint32_t size[2], uint32_t count, hlod_record *records) {
    hlod_object_facts tally = {.origin = work->survey->objects[record.part].origin, HLOD_EMPTY_BOX};
    for (uint32_t i = 0; i < count; i++, record.triangle++, corners += 3) {
        /* Such a triangle's two other edges cancel out, so no crack opens without it. */
        if (hlod_same_position(corners[0], corners[1]) || hlod_same_position(corners[1], corners[2]) ||
            hlod_same_position(corners[2], corners[0]))
            continue;
        hlod_record *next = &records[tally.triangles];
        *next = record;
        measure(&tally, corners, next->centroid);
        const float *uv = uvs ? uvs + 6 * (size_t)i : NULL;
        tally.texels += next->texels =
            uv ? (uint32_t)fmin(hlod_uv_area(uv, uv + 2, uv + 4) * size[0] * size[1], INT32_MAX) : 0;
    }
    add_tally(work, record.part, &tally, count);
    return tally.triangles;
}

static bool deliver(const surveyor *work, batch *own, hlod_record *records, size_t count, hlod_error *error) {
    const hlod_object_facts *objects = work->survey->objects;
    for (size_t begin = 0, end = 0; begin < count; begin = end) {
        uint32_t pile = objects[records[begin].part].pile;
        while (end < count && objects[records[end].part].pile == pile)
            end++;
        for (size_t i = begin; pile && i < end; i++)
            records[i].part = 0;
        if (!HLOD_PUSH(own->deliveries, (delivery){.pile = pile}))
            return HLOD_OUT_OF_MEMORY(error);
        if (!hlod_pile_put(work->session->store, &own->deliveries.items[own->deliveries.count - 1].records,
                           records + begin, end - begin, sizeof *records, error))
            return false;
    }
    return true;
}

/* Leaves `*uvs` NULL if no run's material is cut. `indices` is scratch. */
static bool gather_uvs(const surveyor *work, const hlod_run *runs, uint32_t run_count, uint64_t first,
                       size_t count, uint32_t *indices, float **uvs, hlod_arena *arena, hlod_error *error) {
    uint64_t have = hlod_spill_count(work->source->uv_corners);
    bool wanted = false;
    for (uint32_t run = 0; run < run_count; run++)
        wanted |= work->survey->cut_sizes[runs[run].material][0] > 0;
    if (!wanted || have <= first)
        return true;
    size_t mapped = HLOD_MIN(count, have - first);
    return ((*uvs = HLOD_TAKE(arena, float, 6 * count)) || HLOD_OUT_OF_MEMORY(error)) &&
           hlod_spill_read(work->source->uv_corners, first, mapped, indices, error) &&
           hlod_spill_gather(work->source->uvs, indices, 3 * mapped, *uvs, error);
}

static bool survey_batch_in(surveyor *work, size_t index, hlod_arena *arena, hlod_error *error) {
    batch *own = &work->batches[index];
    uint32_t first = (uint32_t)(index * work->batch_size), run_count = own->last_run - own->first_run + 1;
    size_t count = HLOD_MIN(work->batch_size, work->triangles - first), kept = 0;
    uint32_t *indices = HLOD_RESERVE_IN(arena, uint32_t, 3 * count);
    vec3 *corners = HLOD_RESERVE_IN(arena, vec3, 3 * count);
    hlod_run *runs = HLOD_RESERVE_IN(arena, hlod_run, run_count);
    hlod_record *records = HLOD_RESERVE_IN(arena, hlod_record, count);
    if (arena->failed)
        return HLOD_OUT_OF_MEMORY(error);
    if (!hlod_spill_read(work->source->runs, own->first_run, run_count, runs, error) ||
        !hlod_spill_read(work->source->position_corners, first, count, indices, error) ||
        !hlod_spill_gather(work->source->positions, indices, 3 * count, corners, error))
        return false;
    float *uvs = NULL;
    if (!gather_uvs(work, runs, run_count, first, count, indices, &uvs, arena, error))
        return false;
    runs[0].triangles -= own->skip;
    for (uint32_t run = 0, done = 0; run < run_count; run++) {
        uint32_t part = (uint32_t)HLOD_MIN(runs[run].triangles, count - done);
        hlod_record record = {
            .part = runs[run].object, .triangle = first + done, .run = own->first_run + run};
        kept += survey_run(work, record, corners + 3 * (size_t)done, uvs ? uvs + 6 * (size_t)done : NULL,
                           work->survey->cut_sizes[runs[run].material], part, records + kept);
        done += part;
    }
    return deliver(work, own, records, kept, error) &&
           hlod_session_advance(work->session, (double)count, error);
}

static bool survey_batch(void *context, size_t index, hlod_error *error) {
    hlod_arena arena = {0};
    bool ok = survey_batch_in(context, index, &arena, error);
    hlod_arena_free(&arena);
    return ok;
}

/* Frees the batches, and keeps their records if `ok`. */
static bool collect(surveyor *work, bool ok, hlod_error *error) {
    hlod_store *store = work->session->store;
    for (size_t b = 0; work->batches && b < work->batch_count; b++) {
        for (size_t i = 0; i < work->batches[b].deliveries.count; i++) {
            delivery *next = &work->batches[b].deliveries.items[i];
            ok = ok && hlod_pile_join(store, &work->survey->piles[next->pile], &next->records, error);
            hlod_pile_release(store, &next->records);
        }
        free(work->batches[b].deliveries.items);
    }
    free(work->batches);
    return ok;
}

static bool start_survey(const hlod_source *source, hlod_survey *survey) {
    survey->objects = calloc(source->objects.count + 1, sizeof *survey->objects);
    survey->material_triangles = calloc(source->materials.count + 1, sizeof *survey->material_triangles);
    if (!survey->objects || !survey->material_triangles)
        return false;
    uint32_t piles = 1;
    for (size_t i = 0; i < source->objects.count; i++) {
        const hlod_source_object *object = &source->objects.items[i];
        bool is_apart = object->is_prototype || (object->may_be_coarse && object->prototype == HLOD_NONE);
        survey->objects[i] = (hlod_object_facts){HLOD_EMPTY_BOX, .pile = is_apart ? piles++ : 0,
                                                 .family = HLOD_NONE, .stretch = 1};
    }
    survey->piles = calloc(piles, sizeof *survey->piles);
    survey->pile_count = survey->piles ? piles : 0;
    return survey->piles;
}

bool hlod_survey_source(hlod_session *session, hlod_source *source, hlod_survey *survey, hlod_error *error) {
    if (!(survey->cut_sizes = calloc(source->materials.count + 1, sizeof *survey->cut_sizes)))
        return HLOD_OUT_OF_MEMORY(error);
    if (!hlod_find_atlases(session, source, survey->cut_sizes, error))
        return false;
    surveyor work = {.session = session, .source = source, .survey = survey, .batch_size = SMALLEST_BATCH};
    work.triangles = hlod_spill_count(source->position_corners);
    if (work.triangles >= HLOD_NONE || hlod_spill_count(source->runs) >= HLOD_NONE)
        return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "more than %u triangles", HLOD_NONE - 1);
    /* Faces in any order can need the whole of a spilled array for each batch, so there should be few. */
    if (!hlod_spill_in_memory(source->positions)) {
        uint64_t fair = work.triangles / (4 * (uint64_t)hlod_pool_threads(session->pool));
        work.batch_size =
            HLOD_MAX(SMALLEST_BATCH, HLOD_MIN(fair, session->thread_memory / 2 / BYTES_A_TRIANGLE));
    }
    size_t objects = source->objects.count;
    work.batch_count = (work.triangles + work.batch_size - 1) / work.batch_size;
    work.batches = calloc(work.batch_count + 1, sizeof *work.batches);
    work.first_triangles = malloc((objects + 1) * sizeof *work.first_triangles);
    bool ok =
        (work.batches && work.first_triangles && start_survey(source, survey)) || HLOD_OUT_OF_MEMORY(error);
    if (ok)
        memset(work.first_triangles, 0xff, objects * sizeof *work.first_triangles);
    pthread_mutex_init(&work.lock, NULL);
    ok = ok && scan_runs(&work, error) &&
         hlod_session_for(session, (objects + BLOCK - 1) / BLOCK, find_origins, &work, error) &&
         hlod_session_for(session, work.batch_count, survey_batch, &work, error);
    pthread_mutex_destroy(&work.lock);
    free(work.first_triangles);
    return collect(&work, ok, error);
}

void hlod_survey_free(hlod_store *store, hlod_survey *survey) {
    for (uint32_t i = 0; i < survey->pile_count; i++)
        hlod_pile_release(store, &survey->piles[i]);
    for (uint32_t i = 0; i < survey->level_count; i++)
        hlod_pile_release(store, &survey->levels[i].records);
    free(survey->families);
    free(survey->levels);
    free(survey->level_parts);
    free(survey->piles);
    free(survey->objects);
    free(survey->material_triangles);
    free(survey->cut_sizes);
    *survey = (hlod_survey){0};
}
