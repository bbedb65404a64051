/* hlod build: converts models, or folders of them, to .hlod files. */
#include "formats/import/encoding.h"
#include "formats/import/source.h"
#include "tools/batch.h"
#include "tools/paths.h"
#include "tools/progress.h"
#include "tools/settings.h"

#include <string.h>
#include <sys/stat.h>

extern const cli_command cli_command_build;

typedef struct request {
    const char *output, *report, *shard;
    bool merge, force, quiet;
    uint32_t share, share_count;
    cli_settings settings;
    cli_batch batch;
} request;

static int out_of_memory(void) {
    cli_message("out of memory");
    return CLI_FAILED;
}

static bool has_hlod_extension(const char *path) {
    return hlod_ends_with(path, strlen(path), ".hlod");
}

/* For a single output. A new name without an extension is a folder, as it is for several. */
static bool names_a_file(const char *output) {
    struct stat status;
    if (stat(output, &status) == 0)
        return !S_ISDIR(status.st_mode);
    return has_hlod_extension(output) || output[cli_stem_length(output)];
}

static bool is_same_file(const char *a, const char *b) {
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && S_ISREG(first.st_mode) &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

/* A slip such as `-o *.obj` must not cost a model. */
static int check_target(const request *r, const char *flag, const char *path) {
    bool is_model = path && !cli_is_folder(path) && hlod_is_model_name(path);
    for (size_t i = 0; path && !is_model && i < r->batch.models.count; i++)
        is_model = is_same_file(path, r->batch.models.items[i].path);
    return is_model
               ? cli_usage_error(&cli_command_build, "%s would overwrite or make a model, '%s'", flag, path)
               : CLI_CONTINUE;
}

static int make_merged_job(request *r, const char *first_input, bool alone) {
    hlod_arena *arena = &r->batch.arena;
    const char *output = r->output;
    if (!output || !names_a_file(output)) {
        int length = cli_is_folder(first_input) ? (int)strlen(first_input) : cli_stem_length(first_input);
        while (length && first_input[length - 1] == '/')
            length--;
        output = cli_format(arena, "%.*s.hlod", length, first_input);
        if (!alone || *cli_file_name(output) == '.')
            return cli_usage_error(&cli_command_build, "--merge needs a file to write, as in -o scene.hlod");
        output = r->output ? cli_join(arena, r->output, cli_file_name(output)) : output;
    }
    if (!r->batch.models.count) {
        cli_message("there are no models to merge");
        return CLI_FAILED;
    }
    return cli_make_single_job(&r->batch, output) ? CLI_CONTINUE : out_of_memory();
}

/* One file, or the files of one model's levels. */
static bool are_one_model(const cli_batch *batch, char **inputs, size_t input_count) {
    for (size_t i = 0; i < input_count; i++)
        if (cli_is_folder(inputs[i]) || (i && !(i < batch->models.count && batch->models.items[i].follows)))
            return false;
    return true;
}

static int make_jobs(request *r, char **inputs, size_t input_count) {
    if (r->merge)
        return make_merged_job(r, inputs[0], input_count == 1);
    const char *output = r->output;
    if (!r->settings.options.no_artist_levels && !cli_gather_levels(&r->batch))
        return out_of_memory();
    if (output && are_one_model(&r->batch, inputs, input_count) && names_a_file(output))
        return cli_make_single_job(&r->batch, output) ? CLI_CONTINUE : out_of_memory();
    if (output && has_hlod_extension(output) && !cli_is_folder(output))
        return cli_usage_error(
            &cli_command_build,
            "several inputs or a folder need a folder to write to, or --merge for one file");
    if (!r->batch.models.count) {
        cli_message("there are no models to build");
        return CLI_FAILED;
    }
    return cli_make_jobs(&r->batch, output) ? CLI_CONTINUE : out_of_memory();
}

static int prepare(request *r, char **inputs, size_t input_count) {
    if (!input_count)
        return cli_usage_error(&cli_command_build, "give a model or a folder of models");
    if (r->merge && r->shard)
        return cli_usage_error(&cli_command_build, "--shard divides a batch of files, and --merge makes one; "
                                                   "see 'hlod plan' for dividing one scene");
    int status = cli_parse_shard(&cli_command_build, r->shard, &r->share, &r->share_count);
    if (status == CLI_CONTINUE && !cli_find_models(&r->batch, inputs, input_count))
        status = out_of_memory();
    status = status == CLI_CONTINUE ? check_target(r, "--output", r->output) : status;
    status = status == CLI_CONTINUE ? check_target(r, "--report", r->report) : status;
    status = status == CLI_CONTINUE ? make_jobs(r, inputs, input_count) : status;
    if (status == CLI_CONTINUE &&
        (r->batch.arena.failed || !cli_keep_share(&r->batch, r->share, r->share_count)))
        status = out_of_memory();
    return status;
}

static int build(request *r) {
    bool quiet = r->quiet || (r->report && strcmp(r->report, "-") == 0);
    if (r->quiet)
        cli_keep_quiet();
    cli_watch(&r->settings.options);
    if (!cli_run_batch(&r->batch, &r->settings.options, r->force, quiet))
        return cli_unwatch(out_of_memory());
    const size_t *outcomes = r->batch.outcomes;
    int status = outcomes[CLI_BUILD_FAILED] || outcomes[CLI_NOT_BUILT] ? CLI_FAILED : CLI_OK;
    hlod_error error;
    cli_begin_printing();
    /* One shard's models need not have every name. */
    if (r->share_count == 1 && cli_warn_of_idle_rules(&r->batch, &r->settings.options) &&
        r->settings.options.strict)
        status = CLI_FAILED;
    cli_print_summary(&r->batch, quiet);
    if (r->report && !cli_write_report(&r->batch, r->report, &error))
        status = cli_fail(&error);
    cli_end_printing();
    return cli_unwatch(status);
}

static int run(int argc, char **argv) {
    request r = {0};
    const cli_option options[] = {
        {"--output", CLI_TEXT, &r.output, "OUT", "a .hlod file or a folder (default: beside each model)",
         NULL},
        {"--merge", CLI_FLAG, &r.merge, NULL, "make one scene of all the inputs", NULL},
        {"--force", CLI_FLAG, &r.force, NULL, "also build what is up to date", NULL},
        {"--report", CLI_TEXT, &r.report, "F.json", "write how each model went; - is standard output", NULL},
        {"--quiet", CLI_FLAG, &r.quiet, NULL, "print only warnings and errors", NULL},
        {"--shard", CLI_TEXT, &r.shard, "I/N", "build one of N shares of the models, of about equal size",
         NULL},
        {0}};
    int status = cli_parse_settings(&cli_command_build, options, true, &r.settings, &argc, argv);
    if (status == CLI_CONTINUE)
        status = prepare(&r, argv, (size_t)argc);
    if (status == CLI_CONTINUE)
        status = build(&r);
    cli_batch_free(&r.batch);
    cli_settings_free(&r.settings);
    return status;
}

const cli_command cli_command_build = {"build", "INPUT... [-o OUT] [--merge] [OPTIONS]",
                                       "Convert models, or folders of them, to .hlod files", run};
