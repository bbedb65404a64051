/* hlod cells: builds one share of the cells that `hlod plan` made. */
#include "tools/steps.h"

extern const cli_command cli_command_cells;

static int build_cells(cli_step *step) {
    uint32_t share = 0, share_count = 1;
    int status = cli_parse_shard(step->command, step->shard, &share, &share_count);
    if (status != CLI_CONTINUE)
        return status;
    hlod_build_result result = hlod_empty_build_result();
    hlod_error error;
    bool ok =
        hlod_build_cells(step->arguments[0], share, share_count, &step->settings.options, &result, &error);
    return cli_end_step(ok, &error, "%s: %u built, %u finished already", step->arguments[0],
                        result.cells - result.resumed_cells, result.resumed_cells);
}

static int run(int argc, char **argv) {
    cli_step step = {.command = &cli_command_cells};
    const cli_option options[] = {
        {"--shard", CLI_TEXT, &step.shard, "I/N", "build one of N shares of the cells (default: all)", NULL},
        {0}};
    return cli_run_step(&step, options, false, build_cells, argc, argv);
}

const cli_command cli_command_cells = {"cells", "FOLDER [--shard I/N] [OPTIONS]",
                                       "Build the cells of a plan that are not finished", run};
