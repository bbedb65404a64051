#include "tools/settings.h"

#include "builder/scene/hash.h"
#include "builder/schedule/build.h"
#include "system/heap.h"
#include "tools/config.h"

#include <ctype.h>
#include <stdlib.h>

enum {
    MOST_THREADS = 1024,
    MOST_SHARES = 1000000,
    SHARED_OPTIONS = CLI_KEY_COUNT + 4
};

typedef struct flags {
    const char *config;
    cli_value values[CLI_KEY_COUNT];
    bool given[CLI_KEY_COUNT];
    uint64_t threads;
    bool has_memory;
} flags;

static void add_shared_options(cli_option *table, bool shapes, flags *f, hlod_build_options *options) {
    *table++ =
        (cli_option){"--threads", CLI_COUNT, &f->threads, "N", "threads to use (default: every core)", NULL};
    *table++ = (cli_option){"--memory",
                            CLI_BYTES,
                            &options->memory,
                            "SIZE",
                            "the most memory to use, such as 2G (default: half of it)",
                            &f->has_memory};
    *table++ = (cli_option){"--work",
                            CLI_TEXT,
                            &options->work_folder,
                            "FOLDER",
                            "where to keep work files (default: beside the output)",
                            NULL};
    if (!shapes)
        return;
    *table++ = (cli_option){"--config",
                            CLI_TEXT,
                            &f->config,
                            "F.json",
                            "read the settings below, and rules for objects, from a file",
                            NULL};
    for (int key = 0; key < CLI_KEY_COUNT; key++) {
        const cli_setting *s = &cli_shaping[key];
        *table++ = (cli_option){s->flag, s->kind, &f->values[key], s->placeholder, s->help, &f->given[key]};
    }
}

static int apply_shaping(const cli_command *command, const flags *f, hlod_build_options *options) {
    for (int key = 0; key < CLI_KEY_COUNT; key++)
        if (f->given[key] && !cli_apply_setting(options, (cli_key)key, f->values[key]))
            return cli_usage_error(command, "%s takes %s", cli_shaping[key].flag, cli_shaping[key].wanted);
    return CLI_CONTINUE;
}

static int apply_flags(const cli_command *command, const flags *f, cli_settings *settings) {
    hlod_build_options *options = &settings->options;
    hlod_error error;
    if (f->config && !cli_read_config(f->config, options, &settings->arena, &error))
        return cli_fail(&error);
    if (f->threads > MOST_THREADS)
        return cli_usage_error(command, "--threads takes at most %d", MOST_THREADS);
    if (f->has_memory && options->memory && options->memory < 1u << 20)
        return cli_usage_error(command, "--memory needs a unit, as in 512M or 2G");
    options->threads = f->threads ? (uint32_t)f->threads : hlod_default_threads();
    options->memory = options->memory ? options->memory : hlod_default_memory();
    return apply_shaping(command, f, options);
}

int cli_parse_settings(const cli_command *command, const cli_option *own, bool shapes, cli_settings *settings,
                       int *argc, char **argv) {
    *settings = (cli_settings){.options = hlod_default_build_options()};
    size_t count = 0;
    while (own[count].name)
        count++;
    cli_option *table = HLOD_TAKE(&settings->arena, cli_option, count + SHARED_OPTIONS + 1);
    if (!table)
        return cli_fail(&(hlod_error){HLOD_ERROR_MEMORY, "out of memory"});
    flags f = {0};
    memcpy(table, own, count * sizeof *table);
    add_shared_options(table + count, shapes, &f, &settings->options);
    int status = cli_parse(command, table, argc, argv);
    status = status == CLI_CONTINUE ? apply_flags(command, &f, settings) : status;
    if (status == CLI_CONTINUE)
        hlod_prefer_huge_pages(settings->options.memory, settings->options.threads);
    return status;
}

void cli_settings_free(cli_settings *settings) {
    hlod_arena_free(&settings->arena);
}

uint64_t cli_settings_digest(const hlod_build_options *options) {
    const double values[CLI_KEY_COUNT] = {
        options->up,         options->scale,          options->precision,       options->strict,
        options->level_step, options->leaf_triangles, options->max_atlas,       options->preserve_topology,
        options->unlit,      options->keep_textures,  options->lock_border,     options->keep_objects,
        options->morph,      options->no_pictures,    options->no_artist_levels};
    uint64_t digest = hlod_digest(0, values, sizeof values);
    for (size_t i = 0; i < options->rule_count; i++) {
        const hlod_object_rule *rule = &options->rules[i];
        const double effects[] = {rule->importance, rule->lock, rule->replace_levels};
        if (rule->stand_in)
            digest = hlod_digest(digest, rule->stand_in, strlen(rule->stand_in) + 1);
        digest =
            hlod_digest(hlod_digest(digest, rule->pattern, strlen(rule->pattern)), effects, sizeof effects);
    }
    return digest;
}

int cli_parse_shard(const cli_command *command, const char *text, uint32_t *share, uint32_t *share_count) {
    char *end = NULL;
    text = text ? text : "0/1";
    unsigned long long index = strtoull(text, &end, 10), count = 0;
    if (isdigit((unsigned char)*text) && *end == '/' && isdigit((unsigned char)end[1]))
        count = strtoull(end + 1, &end, 10);
    if (*end || !count || count > MOST_SHARES || index > count)
        return cli_usage_error(command, "--shard takes I/N, such as 1/4, with I at most N, not '%s'", text);
    *share = (uint32_t)(index % count);
    *share_count = (uint32_t)count;
    return CLI_CONTINUE;
}
