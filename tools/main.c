/* The hlod program: finds the subcommand and runs it. */
#include "tools/commands.h"
#include "tools/progress.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

static int start(const cli_listing *listing, int argc, char **argv) {
    cli_set_examples(listing->examples);
    cli_start_clock(listing->command->name);
    return listing->command->run(argc, argv);
}

static int run(int argc, char **argv) {
    if (argc < 2) {
        cli_print_commands(stderr);
        return CLI_USAGE;
    }
    if (!strcmp(argv[1], "--version")) {
        printf("hlod %s\n", hlod_version());
        return CLI_OK;
    }
    bool helps = !strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") || !strcmp(argv[1], "help");
    if (helps && (argc == 2 || argv[2][0] == '-' || !strcmp(argv[2], "help"))) {
        cli_print_commands(stdout);
        return CLI_OK;
    }
    char *name = argv[1 + helps], help[] = "--help";
    const cli_listing *listing = cli_find_command(name);
    if (!listing)
        return cli_refuse_command(name);
    return helps ? start(listing, 2, (char *[]){name, help, NULL}) : start(listing, argc - 1, argv + 1);
}

int main(int argc, char **argv) {
    int status = run(argc, argv);
    cli_keep_quiet();
    if ((fflush(stdout) || ferror(stdout)) && status == CLI_OK) {
        cli_message("standard output: %s", strerror(errno));
        return CLI_FAILED;
    }
    return status;
}
