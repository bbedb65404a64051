/* What `hlod plan`, `hlod cells` and `hlod assemble` share. */
#ifndef HLOD_TOOLS_STEPS_H
#define HLOD_TOOLS_STEPS_H

#include "tools/settings.h"

typedef struct cli_step {
    const cli_command *command;
    const char *output, *shard;
    char **arguments;
    size_t argument_count;
    cli_settings settings;
} cli_step;

/* Reads the command line into `step`, whose `command` is set and into which `options` point, and calls `run`
 * with the progress bar up. Only a step that `shapes` the file takes several arguments. Both return the
 * status to exit with. */
int cli_run_step(cli_step *step, const cli_option *options, bool shapes, int (*run)(cli_step *step), int argc,
                 char **argv);

/* Prints an error, or else a line of results. Returns the status to exit with. */
int cli_end_step(bool ok, const hlod_error *error, const char *format, ...) HLOD_PRINTF(3, 4);

#endif
