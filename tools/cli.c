#include "tools/cli.h"

#include "base/vec3.h"
#include "formats/json/text.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* The samples share this file under their own names. */
#ifndef CLI_PROGRAM
#define CLI_PROGRAM "hlod"
#endif

static const char *space_before(const cli_command *command) {
    return *command->name ? " " : "";
}

static void say(const char *format, va_list arguments) {
    char line[4096];
    vsnprintf(line, sizeof line, format, arguments);
    flockfile(stderr);
    fputs(CLI_PROGRAM ": ", stderr);
    hlod_put_plain_text(stderr, line);
    fputc('\n', stderr);
    funlockfile(stderr);
}

void cli_message(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
}

int cli_usage_error(const cli_command *command, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
    fprintf(stderr, "usage: " CLI_PROGRAM "%s%s %s\n", space_before(command), command->name,
            command->arguments);
    fprintf(stderr, "See '" CLI_PROGRAM "%s%s --help'.\n", space_before(command), command->name);
    return CLI_USAGE;
}

int cli_fail(const hlod_error *error) {
    cli_message("%s", error->message);
    return CLI_FAILED;
}

/* Reads `count` finite numbers with `separator` between them, and nothing else. */
static bool read_numbers(const char *text, double *numbers, int count, char separator) {
    for (int i = 0; i < count; i++) {
        char *end = NULL;
        numbers[i] = strtod(text, &end);
        if (end == text || !isfinite(numbers[i]) || *end != (i + 1 < count ? separator : '\0'))
            return false;
        text = end + 1;
    }
    return true;
}

const char *cli_read_amount(const char *text, cli_amount *amount) {
    static const char units[] = "KMG";
    char *end = NULL;
    double number = strtod(text, &end);
    if (end == text || !isfinite(number) || strspn(text, "+-.0123456789eE") < (size_t)(end - text))
        return NULL;
    const char *unit = *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
    if (unit) {
        /* 8.2 times a million is not quite whole in binary. */
        double scaled = number * pow(1000, (double)(unit - units + 1));
        number = fabs(scaled - rint(scaled)) <= 1e-12 * fabs(scaled) ? rint(scaled) : scaled;
    }
    *amount = (cli_amount){number, *end == '%'};
    return isfinite(number) ? end + (unit || amount->is_percent) : NULL;
}

static bool is_amount(const char *text, cli_amount *amount) {
    const char *end = cli_read_amount(text, amount);
    return end && !*end;
}

static bool read_count(const char *text, uint64_t *count) {
    char *end = NULL;
    errno = 0;
    *count = strtoull(text, &end, 10);
    cli_amount amount;
    if (!isdigit((unsigned char)*text) || !*end)
        return isdigit((unsigned char)*text) && !errno;
    if (!is_amount(text, &amount) || amount.is_percent || amount.number != floor(amount.number) ||
        amount.number >= 0x1p53)
        return false;
    *count = (uint64_t)amount.number;
    return true;
}

static bool read_bytes(const char *text, uint64_t *bytes) {
    static const char units[] = "KMGT";
    char *end = NULL;
    double number = strtod(text, &end);
    const char *unit = *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
    if (unit)
        number = ldexp(number, 10 * (int)(unit - units + 1)), end++;
    bool known = !*end || !strcasecmp(end, "B") || (unit && !strcasecmp(end, "iB"));
    if (!isdigit((unsigned char)*text) || !known || !(number < 0x1p63))
        return false;
    *bytes = (uint64_t)number;
    return true;
}

static bool read_size(const char *text, uint32_t *size) {
    double sides[2];
    if (!strncmp(text, "0x", 2) || !read_numbers(text, sides, 2, 'x'))
        return false;
    for (int i = 0; i < 2; i++) {
        if (sides[i] < 1 || sides[i] > 32768 || sides[i] != floor(sides[i]))
            return false;
        size[i] = (uint32_t)sides[i];
    }
    return true;
}

/* Returns NULL, or what the value should have been. */
static const char *read_value(const cli_option *option, const char *text) {
    switch (option->kind) {
    case CLI_FLAG:
        *(bool *)option->value = true;
        return text ? "no value" : NULL;
    case CLI_TEXT:
        *(const char **)option->value = text;
        return *text ? NULL : "a value";
    case CLI_COUNT:
        return read_count(text, option->value) ? NULL : "a whole number";
    case CLI_AMOUNT:
        return is_amount(text, option->value) ? NULL : "a number such as 300, 20k, 1.5M or 10%";
    case CLI_NUMBER:
        return read_numbers(text, option->value, 1, '\0') ? NULL : "a number";
    case CLI_BYTES:
        return read_bytes(text, option->value) ? NULL : "a size such as 512M or 2G";
    case CLI_POINT:
        return read_numbers(text, option->value, 3, ',') ? NULL : "three numbers as X,Y,Z";
    case CLI_SIZE:
        return read_size(text, option->value) ? NULL : "a size such as 1920x1080";
    }
    return "a value";
}

static const cli_example *command_examples;

void cli_set_examples(const cli_example *examples) {
    command_examples = examples;
}

void cli_print_examples(FILE *out, const cli_example *examples) {
    int width = 0;
    for (const cli_example *own = examples; own->words; own++)
        width = (int)strlen(own->words) > width ? (int)strlen(own->words) : width;
    fputs("\nExamples:\n", out);
    for (const cli_example *own = examples; own->words; own++)
        fprintf(out, "  " CLI_PROGRAM " %-*s  # %s\n", width, own->words, own->purpose);
}

static int print_help(const cli_command *command, const cli_option *options) {
    printf("usage: " CLI_PROGRAM "%s%s %s\n\n%c%s\n%s", space_before(command), command->name,
           command->arguments, toupper((unsigned char)*command->summary), command->summary + 1,
           options->name ? "\n" : "");
    for (const cli_option *option = options; option->name; option++) {
        int width = printf("  %s%s %s", strcmp(option->name, "--output") ? "" : "-o, ", option->name,
                           option->placeholder ? option->placeholder : "");
        printf("%*s %s\n", width < 26 ? 26 - width : 0, "", option->help);
    }
    if (command_examples)
        cli_print_examples(stdout, command_examples);
    return CLI_OK;
}

enum {
    LONGEST_WORD = 40
};

/* Damerau and Levenshtein's: a swap of neighbours is one edit. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length) {
    size_t cost[LONGEST_WORD + 1][LONGEST_WORD + 1];
    for (size_t i = 0; i <= a_length; i++)
        for (size_t j = 0; j <= b_length; j++) {
            size_t least = i && j ? cost[i - 1][j - 1] + (strncasecmp(a + i - 1, b + j - 1, 1) != 0) : i + j;
            least = i && j ? HLOD_MIN(least, HLOD_MIN(cost[i - 1][j], cost[i][j - 1]) + 1) : least;
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                least = HLOD_MIN(least, cost[i - 2][j - 2] + 1);
            cost[i][j] = least;
        }
    return cost[a_length][b_length];
}

bool cli_consider(cli_guess *guess, const char *known) {
    const char *given = guess->given + strspn(guess->given, "-"), *bare = known + strspn(known, "-");
    size_t length = strcspn(given, "="), known_length = strlen(bare);
    if (length > LONGEST_WORD || known_length > LONGEST_WORD)
        return false;
    size_t distance = edit_distance(given, length, bare, known_length), most = (known_length + 1) / 3;
    /* A word that was cut short is a worse guess than any slip. */
    if (distance > most && !(length >= 3 && !strncasecmp(given, bare, length)))
        return false;
    distance += distance > most ? LONGEST_WORD : 0;
    if (guess->nearest && distance >= guess->distance)
        return false;
    guess->nearest = known, guess->distance = distance;
    return true;
}

static int refuse_option(const cli_command *command, const cli_option *options, const char *word) {
    cli_guess guess = {.given = word};
    for (const cli_option *option = options; option->name; option++)
        cli_consider(&guess, option->name);
    cli_consider(&guess, "--help");
    return guess.nearest
               ? cli_usage_error(command, "unknown option '%s'; did you mean '%s'?", word, guess.nearest)
               : cli_usage_error(command, "unknown option '%s'", word);
}

static const cli_option *find_option(const cli_option *options, const char *word) {
    const char *name = strcmp(word, "-o") ? word : "--output";
    size_t length = strcspn(name, "=");
    for (const cli_option *option = options; option->name; option++)
        if (strlen(option->name) == length && !strncmp(option->name, name, length))
            return option;
    return NULL;
}

int cli_parse(const cli_command *command, const cli_option *options, int *argc, char **argv) {
    int kept = 0;
    bool options_ended = false;
    for (int i = 1; i < *argc; i++) {
        char *word = argv[i];
        if (options_ended || word[0] != '-' || !word[1]) {
            argv[kept++] = word;
            continue;
        }
        if (!strcmp(word, "--")) {
            options_ended = true;
            continue;
        }
        if (!strcmp(word, "--help") || !strcmp(word, "-h"))
            return print_help(command, options);
        const cli_option *option = find_option(options, word);
        if (!option)
            return refuse_option(command, options, word);
        const char *equals = strchr(word, '='), *text = equals ? equals + 1 : NULL;
        if (!text && option->kind != CLI_FLAG) {
            if (++i == *argc)
                return cli_usage_error(command, "%s needs a value", word);
            text = argv[i];
        }
        const char *wanted = read_value(option, text);
        if (wanted)
            return cli_usage_error(command, "%s takes %s, not '%s'", option->name, wanted, text);
        if (option->given)
            *option->given = true;
    }
    *argc = kept;
    return CLI_CONTINUE;
}
