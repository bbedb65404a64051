/* The subcommands, in the order in which people use them. Each is in cmd_NAME.c. */
#ifndef HLOD_TOOLS_COMMANDS_H
#define HLOD_TOOLS_COMMANDS_H

#include "tools/cli.h"

#include <stdio.h>

typedef struct cli_listing {
    const char *heading; /* of the commands from this one on; or NULL */
    const cli_command *command;
    const cli_example *examples;
} cli_listing;

/* NULL if there is none. */
const cli_listing *cli_find_command(const char *name);

void cli_print_commands(FILE *out);

/* Says what may have been meant, and returns the status to exit with. */
int cli_refuse_command(const char *name);

#endif
