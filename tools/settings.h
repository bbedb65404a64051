/* The builder's options, from flags and a config file, for every subcommand that builds. */
#ifndef HLOD_TOOLS_SETTINGS_H
#define HLOD_TOOLS_SETTINGS_H

#include "system/arena.h"
#include "tools/cli.h"

#include <hlod/build.h>

typedef struct cli_settings {
    hlod_build_options options; /* `threads` and `memory` are never 0 */
    hlod_arena arena;           /* holds the rules */
} cli_settings;

/* cli_parse, with --threads, --memory and --work after the command's `own` options; if it `shapes` the file,
 * also with --config and the flags that override a config. Call cli_settings_free whatever it returns. */
int cli_parse_settings(const cli_command *command, const cli_option *own, bool shapes, cli_settings *settings,
                       int *argc, char **argv);
void cli_settings_free(cli_settings *settings);

/* Differs between options that may give different files. */
uint64_t cli_settings_digest(const hlod_build_options *options);

/* Reads --shard's I/N as a share from 0. I may count from 0 or from 1: N/N is 0/N. NULL is 0/1. Returns
 * CLI_CONTINUE, or the status to exit with. */
int cli_parse_shard(const cli_command *command, const char *text, uint32_t *share, uint32_t *share_count);

#endif
