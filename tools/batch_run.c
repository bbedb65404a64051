/* Builds a batch: large models one at a time with all the memory, then small ones side by side. */
#include "builder/schedule/build.h"
#include "tools/paths.h"
#include "tools/progress.h"
#include "tools/record.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* A model is small if its share of the memory is this many times its file, so that it will not spill. */
    MEMORY_A_BYTE = 40,
    JOB_WEIGHT = 16384, /* what a job adds to the bar beside the bytes of its models */
    MOST_KEPT_WARNING_BYTES = 1 << 20
};

typedef struct runner {
    cli_batch *batch;
    const hlod_build_options *options;
    bool quiet;
    uint64_t recipe;
    cli_listings listings;
    hlod_pool *pool;
    cli_job **queue;
    size_t queued;
    unsigned lanes; /* jobs that run at once */

    pthread_mutex_t lock; /* of what follows, and of the batch's outcomes */
    size_t next;
    double work, work_done;
} runner;

/* One try at a job. */
typedef struct attempt {
    runner *runner;
    cli_job *job;
    cli_dependencies dependencies;
    double fraction;
} attempt;

static double weight(const cli_job *job) {
    return (double)job->size + JOB_WEIGHT;
}

static void advance(attempt *a, const char *doing, double fraction) {
    runner *r = a->runner;
    char label[256], count[48] = "";
    pthread_mutex_lock(&r->lock);
    r->work_done += (fraction - a->fraction) * weight(a->job);
    a->fraction = fraction;
    size_t jobs = r->batch->jobs.count;
    if (jobs > 1)
        snprintf(count, sizeof count, "%zu/%zu  ", jobs - r->batch->outcomes[CLI_NOT_BUILT], jobs);
    snprintf(label, sizeof label, "%s%s %s", count, doing,
             cli_file_name(a->job->model_count == 1 ? a->job->models->path : a->job->output));
    cli_show_progress(r->work_done / r->work, label);
    pthread_mutex_unlock(&r->lock);
}

static void on_progress(void *user, hlod_build_stage stage, double fraction) {
    advance(user, cli_stage_name(stage), fraction);
}

static void on_warning(void *user, const char *message) {
    attempt *a = user;
    if (a->job->warnings.size < MOST_KEPT_WARNING_BYTES)
        hlod_bytes_append(&a->job->warnings, message, strlen(message) + 1);
    /* A job that runs alone may be long. Others' warnings wait for the end, in case they are tried again. */
    if (a->runner->lanes == 1)
        a->runner->options->warn(NULL, message);
}

static void on_dependency(void *user, const char *path) {
    attempt *a = user;
    cli_depend(&a->dependencies, path, &a->runner->listings);
}

static void print_kept_warnings(const runner *r, const cli_job *job) {
    const char *text = (const char *)job->warnings.data;
    for (size_t at = 0; at < job->warnings.size; at += strlen(text + at) + 1)
        r->options->warn(NULL, text + at);
}

static void conclude(runner *r, cli_job *job, cli_outcome outcome) {
    job->outcome = outcome;
    pthread_mutex_lock(&r->lock);
    r->batch->outcomes[CLI_NOT_BUILT]--;
    r->batch->outcomes[outcome]++;
    pthread_mutex_unlock(&r->lock);
    cli_begin_printing();
    cli_print_job(job, r->quiet);
    cli_end_printing();
}

/* `path` is put before the message unless that starts with it. */
static void fail(runner *r, cli_job *job, const char *path, const char *message) {
    size_t length = strlen(path);
    bool named = strncmp(message, path, length) == 0 && message[length] == ':';
    if (asprintf(&job->failure, "%s%s%s", named ? "" : path, named || !length ? "" : ": ", message) < 0)
        job->failure = NULL;
    conclude(r, job, CLI_BUILD_FAILED);
}

static bool build(attempt *a, hlod_error *error) {
    cli_job *job = a->job;
    hlod_build_options options = *a->runner->options;
    options.memory /= a->runner->lanes;
    options.progress = on_progress;
    options.warn = on_warning;
    options.depend = on_dependency;
    options.user = a;
    const char **inputs = calloc(job->model_count, sizeof *inputs);
    if (!inputs)
        return HLOD_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < job->model_count; i++) {
        inputs[i] = job->models[i].path;
        on_dependency(a, inputs[i]);
    }
    job->result = hlod_empty_build_result();
    job->warnings.size = 0;
    bool ok = hlod_build_files_on(a->runner->pool, inputs, job->model_count, job->output, &options,
                                  &job->result, error);
    free(inputs);
    return ok;
}

/* Leaves the job not built if it was interrupted, or may only have lacked the other lanes' memory. */
static void try_job(runner *r, cli_job *job) {
    attempt a = {.runner = r, .job = job};
    hlod_error error = {0};
    double start = cli_elapsed();
    bool ok = build(&a, &error);
    job->seconds = cli_elapsed() - start;
    bool cramped = r->lanes > 1 && (error.status == HLOD_ERROR_LIMIT || error.status == HLOD_ERROR_MEMORY);
    bool settled = ok || !(cramped || cli_interrupted());
    if (settled && r->lanes > 1)
        print_kept_warnings(r, job);
    if (ok) {
        cli_save_record(job, r->recipe, &a.dependencies);
        conclude(r, job, CLI_BUILT);
    } else if (settled) {
        fail(r, job, job->model_count == 1 ? job->models->path : "", error.message);
    }
    advance(&a, "finished", settled);
    cli_dependencies_free(&a.dependencies);
}

static bool is_small(const runner *r, const cli_job *job, unsigned lanes) {
    return job->size <= r->options->memory / lanes / MEMORY_A_BYTE;
}

static void run_lane(void *context, size_t lane) {
    (void)lane;
    runner *r = context;
    while (!cli_interrupted()) {
        pthread_mutex_lock(&r->lock);
        cli_job *job = r->next < r->queued ? r->queue[r->next++] : NULL;
        pthread_mutex_unlock(&r->lock);
        if (!job)
            return;
        if (job->outcome == CLI_NOT_BUILT)
            try_job(r, job);
    }
}

static void run_range(runner *r, size_t first, size_t end, unsigned lanes) {
    r->next = first;
    r->queued = end;
    r->lanes = lanes;
    hlod_parallel_for(r->pool, lanes, run_lane, r);
}

/* Settles a job that needs no building. */
static void look_at(runner *r, cli_job *job, bool force) {
    for (size_t i = 0; i < job->model_count; i++) {
        if (job->models[i].problem) {
            fail(r, job, job->models[i].path, job->models[i].problem);
            return;
        }
    }
    if (!force && cli_load_record(job, r->recipe, &r->listings)) {
        print_kept_warnings(r, job);
        conclude(r, job, CLI_UP_TO_DATE);
    }
}

static void run_queue(runner *r, size_t count) {
    uint64_t lanes = r->options->memory / hlod_least_memory(r->options);
    lanes = lanes < hlod_pool_threads(r->pool) ? lanes : hlod_pool_threads(r->pool);
    lanes = lanes < count ? lanes : count;
    size_t large = 0;
    while (large < count && (lanes < 2 || !is_small(r, r->queue[large], (unsigned)lanes)))
        large++;
    run_range(r, 0, large, 1);
    if (count - large > 1)
        run_range(r, large, count, (unsigned)lanes);
    run_range(r, large, count, 1);
}

bool cli_run_batch(cli_batch *batch, const hlod_build_options *options, bool force, bool quiet) {
    runner r = {.batch = batch,
                .options = options,
                .quiet = quiet,
                .recipe = cli_recipe(options),
                .queue = cli_jobs_by_size(batch),
                .listings.lock = PTHREAD_MUTEX_INITIALIZER,
                .lock = PTHREAD_MUTEX_INITIALIZER};
    r.pool = r.queue ? hlod_pool_create(options->threads) : NULL;
    if (!r.pool)
        return false;
    batch->outcomes[CLI_NOT_BUILT] = batch->jobs.count;
    for (size_t i = 0; i < batch->jobs.count && !cli_interrupted(); i++)
        look_at(&r, &batch->jobs.items[i], force);
    size_t count = 0;
    for (size_t i = 0; i < batch->jobs.count; i++) {
        if (r.queue[i]->outcome == CLI_NOT_BUILT) {
            r.work += weight(r.queue[i]);
            r.queue[count++] = r.queue[i];
        }
    }
    run_queue(&r, count);
    hlod_pool_destroy(r.pool);
    cli_listings_free(&r.listings);
    return true;
}
