/* The settings that shape a file, as a config file gives them. */
#ifndef HLOD_TOOLS_CONFIG_H
#define HLOD_TOOLS_CONFIG_H

#include "system/arena.h"
#include "tools/cli.h"

#include <hlod/build.h>

typedef enum cli_key {
    CLI_KEY_UP,
    CLI_KEY_SCALE,
    CLI_KEY_PRECISION,
    CLI_KEY_STRICT,
    CLI_KEY_LEVEL_STEP,
    CLI_KEY_LEAF_TRIANGLES,
    CLI_KEY_MAX_ATLAS,
    CLI_KEY_PRESERVE_TOPOLOGY,
    CLI_KEY_UNLIT,
    CLI_KEY_KEEP_TEXTURES,
    CLI_KEY_LOCK_BORDER,
    CLI_KEY_KEEP_OBJECTS,
    CLI_KEY_MORPH,
    CLI_KEY_NO_PICTURES,
    CLI_KEY_NO_ARTIST_LEVELS,
    CLI_KEY_COUNT
} cli_key;

/* One setting, under its key in a config file and its flag. */
typedef struct cli_setting {
    const char *key, *flag;
    cli_kind kind;
    const char *placeholder, *help;
    const char *wanted; /* its values, for messages */
} cli_setting;

extern const cli_setting cli_shaping[CLI_KEY_COUNT];

/* The member in use goes by the setting's kind. */
typedef union cli_value {
    bool flag;
    const char *text;
    uint64_t count;
    double number;
} cli_value;

/* False if the value is not one that the setting takes. */
bool cli_apply_setting(hlod_build_options *options, cli_key key, cli_value value);

/* Changes the options that the file names. The rules are put in `arena`. */
bool cli_read_config(const char *path, hlod_build_options *options, hlod_arena *arena, hlod_error *error);

#endif
