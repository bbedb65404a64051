/* What the subcommands share: their table entry, option parsing and messages. */
#ifndef HLOD_TOOLS_CLI_H
#define HLOD_TOOLS_CLI_H

#include "base/error.h"

#include <stdio.h>

enum {
    CLI_OK = 0,
    CLI_FAILED = 1,
    CLI_USAGE = 2,
    CLI_CONTINUE = -1
};

typedef struct cli_command {
    const char *name;
    const char *arguments; /* for the usage line */
    const char *summary;
    int (*run)(int argc, char **argv); /* argv[0] is the subcommand's name */
} cli_command;

typedef enum cli_kind {
    CLI_FLAG,   /* bool */
    CLI_TEXT,   /* const char * */
    CLI_COUNT,  /* uint64_t, also written as 20k or 1.5M */
    CLI_AMOUNT, /* cli_amount */
    CLI_NUMBER, /* double, finite */
    CLI_BYTES,  /* uint64_t, written as 512M or 2G */
    CLI_POINT,  /* double[3], written as X,Y,Z */
    CLI_SIZE    /* uint32_t[2], written as WxH */
} cli_kind;

/* A budget: a number such as 300, 20k or 1.5M, or a share of full detail such as 10%. */
typedef struct cli_amount {
    double number;
    bool is_percent;
} cli_amount;

/* Reads one from the start of `text`. Returns where it ends, or NULL. */
const char *cli_read_amount(const char *text, cli_amount *amount);

static inline double cli_amount_of(cli_amount amount, double whole) {
    return amount.is_percent ? amount.number * whole / 100 : amount.number;
}

typedef struct cli_option {
    const char *name; /* with its dashes; NULL ends a table */
    cli_kind kind;
    void *value;
    const char *placeholder; /* of its value in the help */
    const char *help;
    bool *given; /* may be NULL */
} cli_option;

/* Reads `--name VALUE`, `--name=VALUE`, `--` and `--help`; -o is short for --output. Moves the other
 * arguments to argv[0..*argc). Returns CLI_CONTINUE, or the status to exit with. */
int cli_parse(const cli_command *command, const cli_option *options, int *argc, char **argv);

typedef struct cli_example {
    const char *words; /* after the program's name; NULL ends a list */
    const char *purpose;
} cli_example;

/* What --help shows after the options. */
void cli_set_examples(const cli_example *examples);
void cli_print_examples(FILE *out, const cli_example *examples);

/* The search for what a mistyped word was meant to be. It starts with just `given`. */
typedef struct cli_guess {
    const char *given;   /* up to its end or an = */
    const char *nearest; /* NULL while nothing is near enough */
    size_t distance;
} cli_guess;

/* Returns whether `known` is the nearest so far. Case and leading dashes do not count. */
bool cli_consider(cli_guess *guess, const char *known);

/* Prints one line to standard error, with control characters made visible. */
void cli_message(const char *format, ...) HLOD_PRINTF(1, 2);

/* These print a message and return the status to exit with. */
int cli_usage_error(const cli_command *command, const char *format, ...) HLOD_PRINTF(2, 3);
int cli_fail(const hlod_error *error);

#endif
