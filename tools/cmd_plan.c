/* hlod plan: the first of three steps that build one scene on several machines. */
#include "tools/batch.h"
#include "tools/steps.h"

#include <inttypes.h>

extern const cli_command cli_command_plan;

static bool list_paths(cli_batch *batch, const cli_step *step, const char ***paths, hlod_error *error) {
    if (!cli_find_models(batch, step->arguments, step->argument_count) ||
        !(*paths = HLOD_TAKE(&batch->arena, const char *, batch->models.count)))
        return HLOD_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < batch->models.count; i++) {
        const cli_model *model = &batch->models.items[i];
        if (model->problem)
            return HLOD_FAIL(error, HLOD_ERROR_IO, "%s: %s", model->path, model->problem);
        (*paths)[i] = model->path;
    }
    return batch->models.count || HLOD_FAIL(error, HLOD_ERROR_INPUT, "there are no models to plan");
}

static int plan(cli_step *step) {
    if (!step->output)
        return cli_usage_error(step->command, "give a folder for the plan, as in -o cells");
    cli_batch batch = {0};
    const char **paths = NULL;
    hlod_build_result result = hlod_empty_build_result();
    hlod_error error;
    bool ok =
        list_paths(&batch, step, &paths, &error) &&
        hlod_build_plan(paths, batch.models.count, step->output, &step->settings.options, &result, &error);
    cli_batch_free(&batch);
    return cli_end_step(ok, &error, "%s: %" PRIu64 " triangles in %u cell%s", step->output,
                        result.source_triangles, result.cells, result.cells == 1 ? "" : "s");
}

static int run(int argc, char **argv) {
    cli_step step = {.command = &cli_command_plan};
    const cli_option options[] = {
        {"--output", CLI_TEXT, &step.output, "FOLDER", "a folder that every machine can reach", NULL}, {0}};
    return cli_run_step(&step, options, true, plan, argc, argv);
}

const cli_command cli_command_plan = {"plan", "INPUT... -o FOLDER [OPTIONS]",
                                      "Divide one scene into cells for several machines to build", run};
