/* The work of one `hlod build`: the models that it finds, their outputs, and how each build went. */
#ifndef HLOD_TOOLS_BATCH_H
#define HLOD_TOOLS_BATCH_H

#include "system/arena.h"
#include "system/array.h"
#include "tools/cli.h"

#include <hlod/build.h>

typedef struct cli_model {
    const char *path;     /* starts as the user spelled it */
    const char *identity; /* the same however it was spelled */
    const char *mirrored; /* its path below the output folder, before the extension is changed */
    uint64_t size;
    bool has_namesake;   /* another model in its folder differs only in extension or case */
    bool follows;        /* it is a level of the same thing as the model before it */
    const char *problem; /* NULL, or why `path`, which may be a folder, cannot be used */
} cli_model;

typedef enum cli_outcome {
    CLI_NOT_BUILT, /* the run was interrupted first */
    CLI_BUILT,
    CLI_UP_TO_DATE,
    CLI_BUILD_FAILED,
    CLI_OUTCOME_COUNT
} cli_outcome;

/* One output. */
typedef struct cli_job {
    const cli_model *models;
    size_t model_count;
    const char *output;
    uint64_t size; /* of its models */

    cli_outcome outcome;
    hlod_build_result result;
    hlod_bytes warnings; /* strings, each with its NUL */
    char *failure;       /* on the heap; NULL unless it failed */
    double seconds;
} cli_job;

/* Starts zeroed. */
typedef struct cli_batch {
    HLOD_ARRAY(cli_model) models;
    HLOD_ARRAY(cli_job) jobs;
    hlod_arena arena; /* holds the paths */
    size_t outcomes[CLI_OUTCOME_COUNT];
} cli_batch;

/* batch_find.c. Adds each input, or the models in it, in a fixed order and once each. False if memory runs
 * out. */
bool cli_find_models(cli_batch *batch, char *const *inputs, size_t input_count);

/* batch_levels.c. Brings together the models that are levels of one thing, and sets `follows`. False if
 * memory runs out. */
bool cli_gather_levels(cli_batch *batch);

/* batch_jobs.c. These make the jobs: one for all models, or one for each with its levels under `folder`
 * (beside each model if that is NULL) by names that differ. False if memory runs out. */
bool cli_make_single_job(cli_batch *batch, const char *output);
bool cli_make_jobs(cli_batch *batch, const char *folder);

/* Keeps one of `share_count` shares of about equal size. False if memory runs out. */
bool cli_keep_share(cli_batch *batch, uint32_t share, uint32_t share_count);

/* The jobs, largest first, in the batch's arena; NULL if memory runs out. */
cli_job **cli_jobs_by_size(cli_batch *batch);

void cli_batch_free(cli_batch *batch);

/* batch_run.c. Builds the jobs and prints how each went; if `quiet`, only its warnings and failure. False if
 * memory runs out before any can start. */
bool cli_run_batch(cli_batch *batch, const hlod_build_options *options, bool force, bool quiet);

/* batch_rules.c. Warns of each rule that matches no object, if every output is there to tell. Returns how
 * many. */
size_t cli_warn_of_idle_rules(const cli_batch *batch, const hlod_build_options *options);

/* batch_report.c. A report's `path` may be "-", for standard output. */
void cli_print_job(const cli_job *job, bool quiet);
void cli_print_summary(const cli_batch *batch, bool quiet);
bool cli_write_report(const cli_batch *batch, const char *path, hlod_error *error);

#endif
