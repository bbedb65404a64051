/* Names the outputs and divides them among shards. */
#include "builder/scene/hash.h"
#include "formats/import/encoding.h"
#include "formats/import/levels.h"
#include "tools/batch.h"
#include "tools/paths.h"

#include <limits.h>
#include <stdlib.h>

/* Outputs that would have one name all move on to the next of these. */
typedef enum naming {
    BY_STEM, /* a.hlod */
    BY_NAME, /* a.obj.hlod */
    BY_PATH  /* a.obj-1f0c9e2b77d04a61.hlod */
} naming;

bool cli_make_single_job(cli_batch *batch, const char *output) {
    cli_job job = {.models = batch->models.items, .model_count = batch->models.count, .output = output};
    for (size_t i = 0; i < job.model_count; i++)
        job.size += job.models[i].size;
    return HLOD_PUSH(batch->jobs, job);
}

static const char *without_level_mark(hlod_arena *arena, const char *path) {
    const char *name = cli_file_name(path);
    hlod_level_mark mark;
    return hlod_find_level_mark(name, &mark)
               ? cli_format(arena, "%.*s%s", (int)(name + mark.begin - path), path, name + mark.end)
               : path;
}

static const char *name_output(hlod_arena *arena, const cli_job *job, const char *folder, naming how) {
    const cli_model *model = job->models;
    const char *path = folder ? cli_join(arena, folder, model->mirrored) : model->path;
    path = job->model_count > 1 ? without_level_mark(arena, path) : path;
    int length = how == BY_STEM ? cli_stem_length(path) : (int)strlen(path);
    int name_start = (int)(cli_file_name(path) - path);
    if (how != BY_PATH && length - name_start + (int)strlen(".hlod") <= NAME_MAX)
        return cli_format(arena, "%.*s.hlod", length, path);
    length = length < name_start + 200 ? length : name_start + 200;
    while ((path[length] & 0xc0) == 0x80 && length > name_start)
        length--;
    return cli_format(arena, "%.*s-%016llx.hlod", length, path,
                      (unsigned long long)hlod_digest(0, model->path, strlen(model->path)));
}

/* Marks the jobs whose outputs are the same, if only on a file system that ignores case. */
static bool find_clashes(const cli_batch *batch, bool *clashes) {
    hlod_table taken = {0};
    hlod_name folded;
    bool ok = true;
    for (uint32_t i = 0; ok && i < batch->jobs.count; i++) {
        const cli_job *job = &batch->jobs.items[i];
        if (job->models->problem)
            continue;
        const char *key = hlod_name_fold(job->output, &folded);
        uint32_t other = hlod_table_find(&taken, key, strlen(key));
        if (other != HLOD_NONE)
            clashes[i] = clashes[other] = true;
        ok = hlod_table_set(&taken, key, strlen(key), i);
    }
    hlod_table_free(&taken);
    return ok;
}

bool cli_make_jobs(cli_batch *batch, const char *folder) {
    hlod_arena *arena = &batch->arena;
    size_t count = batch->models.count;
    naming *namings = HLOD_TAKE(arena, naming, count);
    bool *clashes = HLOD_TAKE(arena, bool, count);
    if (!namings || !clashes || !HLOD_RESERVE(batch->jobs, count))
        return false;
    for (const cli_model *model = batch->models.items; model < batch->models.items + count; model++) {
        if (!model->follows)
            batch->jobs.items[batch->jobs.count++] = (cli_job){.models = model};
        batch->jobs.items[batch->jobs.count - 1].model_count++;
        batch->jobs.items[batch->jobs.count - 1].size += model->size;
    }
    count = batch->jobs.count;
    for (size_t i = 0; i < count; i++) {
        namings[i] = batch->jobs.items[i].models->has_namesake ? BY_NAME : BY_STEM;
        batch->jobs.items[i].output = name_output(arena, &batch->jobs.items[i], folder, namings[i]);
    }
    for (bool changed = true; changed && !arena->failed;) {
        changed = false;
        arena->failed |= !find_clashes(batch, clashes);
        for (size_t i = 0; i < count; i++) {
            if (clashes[i] && namings[i] != BY_PATH) {
                batch->jobs.items[i].output = name_output(arena, &batch->jobs.items[i], folder, ++namings[i]);
                changed = true;
            }
            clashes[i] = false;
        }
    }
    return !arena->failed;
}

static int by_falling_size(const void *left, const void *right) {
    const cli_job *a = *(cli_job *const *)left, *b = *(cli_job *const *)right;
    return a->size != b->size ? (a->size > b->size ? -1 : 1) : strcmp(a->output, b->output);
}

cli_job **cli_jobs_by_size(cli_batch *batch) {
    cli_job **order = hlod_arena_take(&batch->arena, batch->jobs.count, sizeof(cli_job *));
    for (size_t i = 0; order && i < batch->jobs.count; i++)
        order[i] = &batch->jobs.items[i];
    if (order)
        qsort(order, batch->jobs.count, sizeof(cli_job *), by_falling_size);
    return order;
}

/* Each job, largest first, goes to the share that has least (Graham's LPT rule). */
bool cli_keep_share(cli_batch *batch, uint32_t share, uint32_t share_count) {
    enum {
        JOB_BYTES = 1024
    }; /* what starting a job costs, so that empty files are shared out too */
    if (share_count == 1)
        return true;
    size_t count = batch->jobs.count, used = share_count < count ? share_count : count;
    cli_job **order = cli_jobs_by_size(batch);
    uint64_t *loads = HLOD_TAKE(&batch->arena, uint64_t, used);
    if (!order || !loads)
        return false;
    for (size_t i = 0; i < count; i++) {
        size_t lightest = 0;
        for (size_t k = 1; k < used; k++)
            lightest = loads[k] < loads[lightest] ? k : lightest;
        loads[lightest] += order[i]->size + JOB_BYTES;
        if (lightest != share)
            order[i]->output = NULL;
    }
    batch->jobs.count = 0;
    for (size_t i = 0; i < count; i++)
        if (batch->jobs.items[i].output)
            batch->jobs.items[batch->jobs.count++] = batch->jobs.items[i];
    return true;
}

void cli_batch_free(cli_batch *batch) {
    for (size_t i = 0; i < batch->jobs.count; i++) {
        free(batch->jobs.items[i].warnings.data);
        free(batch->jobs.items[i].failure);
    }
    free(batch->jobs.items);
    free(batch->models.items);
    hlod_arena_free(&batch->arena);
}
