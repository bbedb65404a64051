/* hlod assemble: makes the file from the cells that `hlod cells` built. */
#include "formats/import/source.h"
#include "tools/steps.h"

#include <inttypes.h>

extern const cli_command cli_command_assemble;

static int assemble(cli_step *step) {
    if (!step->output || hlod_is_model_name(step->output))
        return cli_usage_error(step->command, "give a .hlod file to write, as in -o scene.hlod");
    hlod_build_result result = hlod_empty_build_result();
    hlod_error error;
    bool ok = hlod_build_assemble(step->arguments[0], step->output, &step->settings.options, &result, &error);
    return cli_end_step(ok, &error, "%s: %" PRIu64 " triangles, %" PRIu64 " bytes", step->output,
                        result.source_triangles, result.file_bytes);
}

static int run(int argc, char **argv) {
    cli_step step = {.command = &cli_command_assemble};
    const cli_option options[] = {{"--output", CLI_TEXT, &step.output, "OUT.hlod", "the file to write", NULL},
                                  {0}};
    return cli_run_step(&step, options, false, assemble, argc, argv);
}

const cli_command cli_command_assemble = {"assemble", "FOLDER -o OUT.hlod [OPTIONS]",
                                          "Write the file from a plan's finished cells", run};
