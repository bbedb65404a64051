#include "tools/cli.h"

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

static bool read_count(const char *text, uint64_t *count) {
    char *end = NULL;
    errno = 0;
    *count = strtoull(text, &end, 10);
    return isdigit((unsigned char)*text) && !*end && !errno;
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

static int print_help(const cli_command *command, const cli_option *options) {
    printf("usage: " CLI_PROGRAM "%s%s %s\n\n%s\n\n", space_before(command), command->name,
           command->arguments, command->summary);
    for (const cli_option *option = options; option->name; option++) {
        int width = printf("  %s%s %s", strcmp(option->name, "--output") ? "" : "-o, ", option->name,
                           option->placeholder ? option->placeholder : "");
        printf("%*s %s\n", width < 26 ? 26 - width : 0, "", option->help);
    }
    return CLI_OK;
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
            return cli_usage_error(command, "unknown option '%s'", word);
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
