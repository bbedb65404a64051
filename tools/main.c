/* The hlod program: finds the subcommand and runs it. */
#include "tools/cli.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define CLI_COMMAND(name) extern const cli_command cli_command_##name;
#include "commands.inc"
#undef CLI_COMMAND

static const cli_command *const commands[] = {
#define CLI_COMMAND(name) &cli_command_##name,
#include "commands.inc"
#undef CLI_COMMAND
    NULL};

static void print_commands(FILE *out) {
    fputs("usage: hlod COMMAND [OPTIONS]\n\n", out);
    for (const cli_command *const *command = commands; *command; command++)
        fprintf(out, "  %-10s %s\n", (*command)->name, (*command)->summary);
    fputs("\n'hlod COMMAND --help' lists a command's options; 'hlod --version' prints the version.\n", out);
}

static int run(int argc, char **argv) {
    if (argc < 2) {
        print_commands(stderr);
        return CLI_USAGE;
    }
    if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") || !strcmp(argv[1], "help")) {
        print_commands(stdout);
        return CLI_OK;
    }
    if (!strcmp(argv[1], "--version")) {
        printf("hlod %s\n", hlod_version());
        return CLI_OK;
    }
    for (const cli_command *const *command = commands; *command; command++)
        if (!strcmp(argv[1], (*command)->name))
            return (*command)->run(argc - 1, argv + 1);
    cli_message("unknown command '%s'", argv[1]);
    print_commands(stderr);
    return CLI_USAGE;
}

int main(int argc, char **argv) {
    int status = run(argc, argv);
    if ((fflush(stdout) || ferror(stdout)) && status == CLI_OK) {
        cli_message("standard output: %s", strerror(errno));
        return CLI_FAILED;
    }
    return status;
}
