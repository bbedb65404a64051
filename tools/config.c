#include "tools/config.h"

#include "formats/json/read.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

const cli_setting cli_shaping[CLI_KEY_COUNT] = {
    [CLI_KEY_UP] = {"up", "--up", CLI_TEXT, "x|y|z", "the input's up axis, which is turned to +Y",
                    "x, y or z"},
    [CLI_KEY_SCALE] = {"scale", "--scale", CLI_NUMBER, "FACTOR", "multiply every position",
                       "a number above 0"},
    [CLI_KEY_PRECISION] = {"precision", "--precision", CLI_NUMBER, "DISTANCE",
                           "the most that rounding may move a vertex (default: by detail)",
                           "a distance above 0, or 0 for automatic"},
    [CLI_KEY_STRICT] = {"strict", "--strict", CLI_FLAG, NULL, "make warnings errors", "true or false"},
    [CLI_KEY_LEVEL_STEP] = {"level_step", "--level-step", CLI_NUMBER, "RATIO",
                            "triangles of a level over the next coarser (default: by level)",
                            "a ratio above 1, such as 2 or 4, or 0 for automatic"},
    [CLI_KEY_LEAF_TRIANGLES] = {"leaf_triangles", "--leaf-triangles", CLI_COUNT, "N",
                                "the most triangles in a leaf", "a whole number from 64 to 1048576"},
    [CLI_KEY_MAX_ATLAS] = {"max_atlas", "--max-atlas", CLI_COUNT, "TEXELS",
                           "the longest side of a node's own images; 0 bakes vertex colours",
                           "0 or a whole number from 16 to 16384"},
    [CLI_KEY_PRESERVE_TOPOLOGY] = {"preserve_topology", "--preserve-topology", CLI_FLAG, NULL,
                                   "keep every part and hole at every level", "true or false"},
    [CLI_KEY_UNLIT] = {"unlit", "--unlit", CLI_FLAG, NULL,
                       "the surfaces are photographed: no normals, no lighting", "true or false"},
    [CLI_KEY_KEEP_TEXTURES] = {"keep_textures", "--keep-textures", CLI_FLAG, NULL,
                               "keep every source image whole at full detail", "true or false"},
    [CLI_KEY_LOCK_BORDER] = {"lock_border", "--lock-border", CLI_FLAG, NULL,
                             "hold open borders still, so that separate files meet", "true or false"},
    [CLI_KEY_KEEP_OBJECTS] = {"keep_objects", "--keep-objects", CLI_FLAG, NULL,
                              "give every object its own levels, as export --lods needs", "true or false"},
    [CLI_KEY_MORPH] = {"morph", "--morph", CLI_FLAG, NULL,
                       "store geomorphs, to slide from one level to the next", "true or false"},
    [CLI_KEY_NO_PICTURES] = {"no_pictures", "--no-pictures", CLI_FLAG, NULL,
                             "make no billboard clouds or view-dependent pictures", "true or false"},
    [CLI_KEY_NO_ARTIST_LEVELS] = {"no_artist_levels", "--no-artist-levels", CLI_FLAG, NULL,
                                  "do not take NAME_LOD1, MSFT_lod or LOD groups for levels",
                                  "true or false"}};

bool cli_apply_setting(hlod_build_options *options, cli_key key, cli_value value) {
    switch (key) {
    case CLI_KEY_UP:
        options->up = (char)tolower((unsigned char)value.text[0]);
        return options->up && !value.text[1] && strchr("xyz", options->up);
    case CLI_KEY_SCALE:
        options->scale = value.number;
        return value.number > 0;
    case CLI_KEY_PRECISION:
        options->precision = value.number;
        return value.number >= 0;
    case CLI_KEY_STRICT:
        options->strict = value.flag;
        return true;
    case CLI_KEY_LEVEL_STEP:
        options->level_step = value.number;
        return value.number == 0 || value.number > 1;
    case CLI_KEY_LEAF_TRIANGLES:
        options->leaf_triangles = (uint32_t)value.count;
        return value.count >= 64 && value.count <= 1048576;
    case CLI_KEY_MAX_ATLAS:
        options->max_atlas = (uint32_t)value.count;
        return !value.count || (value.count >= 16 && value.count <= 16384);
    case CLI_KEY_PRESERVE_TOPOLOGY:
        options->preserve_topology = value.flag;
        return true;
    case CLI_KEY_UNLIT:
        options->unlit = value.flag;
        return true;
    case CLI_KEY_KEEP_TEXTURES:
        options->keep_textures = value.flag;
        return true;
    case CLI_KEY_LOCK_BORDER:
        options->lock_border = value.flag;
        return true;
    case CLI_KEY_KEEP_OBJECTS:
        options->keep_objects = value.flag;
        return true;
    case CLI_KEY_MORPH:
        options->morph = value.flag;
        return true;
    case CLI_KEY_NO_PICTURES:
        options->no_pictures = value.flag;
        return true;
    case CLI_KEY_NO_ARTIST_LEVELS:
        options->no_artist_levels = value.flag;
        return true;
    default:
        return false;
    }
}

#define BAD_CONFIG(error, ...) HLOD_FAIL(error, HLOD_ERROR_INPUT, __VA_ARGS__)

static bool refuse_value(const char *what, const char *wanted, const cJSON *item, hlod_error *error) {
    char *shown = cJSON_PrintUnformatted(item);
    bool overflows = cJSON_IsNumber(item) && !isfinite(item->valuedouble);
    hlod_set_error(error, HLOD_ERROR_INPUT, "%s must be %s, not %.60s", what, wanted,
                   shown && !overflows ? shown : "that");
    cJSON_free(shown);
    return false;
}

static bool refuse_member(const cJSON *item, const char *wanted, hlod_error *error) {
    char what[64];
    snprintf(what, sizeof what, "\"%s\"", item->string);
    return refuse_value(what, wanted, item, error);
}

static bool refuse_key(const char *given, const char *const *keys, hlod_error *error) {
    char list[320] = "";
    cli_guess guess = {.given = given};
    for (const char *const *key = keys; *key; key++) {
        cli_consider(&guess, *key);
        snprintf(list + strlen(list), sizeof list - strlen(list), "%s%s", *list ? ", " : "", *key);
    }
    if (guess.nearest)
        return BAD_CONFIG(error, "unknown key \"%.100s\"; did you mean \"%s\"?", given, guess.nearest);
    return BAD_CONFIG(error, "unknown key \"%.100s\"; the keys are %s", given, list);
}

/* Puts each member of `object` at the place of its key in `keys`, which ends with NULL. */
static bool sort_members(const cJSON *object, const char *const *keys, const cJSON **members,
                         hlod_error *error) {
    for (const cJSON *item = object->child; item; item = item->next) {
        size_t k = 0;
        while (keys[k] && strcmp(keys[k], item->string) != 0)
            k++;
        if (!keys[k])
            return refuse_key(item->string, keys, error);
        if (members[k])
            return BAD_CONFIG(error, "\"%s\" is given twice", item->string);
        members[k] = item;
    }
    return true;
}

static bool read_value(const cJSON *item, cli_kind kind, cli_value *value) {
    double number = item->valuedouble;
    if (kind == CLI_FLAG) {
        value->flag = cJSON_IsTrue(item);
        return cJSON_IsBool(item);
    }
    if (kind == CLI_TEXT) {
        value->text = item->valuestring;
        return cJSON_IsString(item);
    }
    if (!cJSON_IsNumber(item) || !isfinite(number))
        return false;
    if (kind == CLI_NUMBER)
        value->number = number;
    else if (number >= 0 && number < 0x1p53 && number == floor(number))
        value->count = (uint64_t)number;
    else
        return false;
    return true;
}

static const char *copy_text(const cJSON *item, hlod_arena *arena) {
    return hlod_arena_copy(arena, item->valuestring, strlen(item->valuestring) + 1, 1);
}

static bool read_rule(const cJSON *item, hlod_object_rule *rule, hlod_arena *arena, hlod_error *error) {
    static const char *const keys[] = {"name",     "importance", "lock", "replace_levels",
                                       "stand_in", "comment",    NULL};
    const cJSON *members[sizeof keys / sizeof *keys] = {0};
    if (!cJSON_IsObject(item))
        return refuse_value("it", "an object such as {\"name\": \"door*\", \"lock\": true}", item, error);
    if (!sort_members(item, keys, members, error))
        return false;
    const cJSON *name = members[0], *importance = members[1], *lock = members[2], *replace = members[3],
                *stand_in = members[4];
    if (!name || !(importance || lock || replace || stand_in))
        return BAD_CONFIG(
            error,
            "it needs a \"name\", and \"importance\" or \"lock\", or \"replace_levels\" or \"stand_in\"");
    if (!cJSON_IsString(name))
        return refuse_member(name, "a pattern in quotes", error);
    if (importance &&
        !(cJSON_IsNumber(importance) && importance->valuedouble >= 0 && importance->valuedouble <= 1e6))
        return refuse_member(importance, "a number from 0 to 1000000", error);
    if (lock && !cJSON_IsBool(lock))
        return refuse_member(lock, "true or false", error);
    if (replace && !cJSON_IsBool(replace))
        return refuse_member(replace, "true or false", error);
    if (stand_in && !(cJSON_IsString(stand_in) && *stand_in->valuestring))
        return refuse_member(stand_in, "an object's name in quotes", error);
    *rule = hlod_default_object_rule();
    rule->pattern = copy_text(name, arena);
    if (stand_in)
        rule->stand_in = copy_text(stand_in, arena);
    if (replace)
        rule->replace_levels = cJSON_IsTrue(replace);
    if (importance)
        rule->importance = (float)importance->valuedouble;
    if (lock)
        rule->lock = cJSON_IsTrue(lock);
    return !arena->failed || HLOD_OUT_OF_MEMORY(error);
}

static bool read_rules(const cJSON *list, hlod_build_options *options, hlod_arena *arena, hlod_error *error) {
    if (!cJSON_IsArray(list))
        return refuse_member(list, "a list such as [{\"name\": \"door*\", \"lock\": true}]", error);
    hlod_object_rule *rules = HLOD_TAKE(arena, hlod_object_rule, (size_t)cJSON_GetArraySize(list));
    if (!rules)
        return HLOD_OUT_OF_MEMORY(error);
    size_t count = 0;
    for (const cJSON *item = list->child; item; item = item->next, count++)
        if (!read_rule(item, &rules[count], arena, error))
            return HLOD_FAIL(error, error->status, "item %zu of \"objects\": %s", count + 1, error->message);
    options->rules = rules;
    options->rule_count = count;
    return true;
}

static bool read_config(const cJSON *config, hlod_build_options *options, hlod_arena *arena,
                        hlod_error *error) {
    const char *keys[CLI_KEY_COUNT + 3] = {[CLI_KEY_COUNT] = "objects", "comment", NULL};
    const cJSON *members[CLI_KEY_COUNT + 3] = {0};
    for (int key = 0; key < CLI_KEY_COUNT; key++)
        keys[key] = cli_shaping[key].key;
    if (!cJSON_IsObject(config))
        return refuse_value("a config", "an object in braces", config, error);
    if (!sort_members(config, keys, members, error))
        return false;
    for (int key = 0; key < CLI_KEY_COUNT; key++) {
        cli_value value = {.text = ""};
        if (members[key] && !(read_value(members[key], cli_shaping[key].kind, &value) &&
                              cli_apply_setting(options, (cli_key)key, value)))
            return refuse_member(members[key], cli_shaping[key].wanted, error);
    }
    return !members[CLI_KEY_COUNT] || read_rules(members[CLI_KEY_COUNT], options, arena, error);
}

bool cli_read_config(const char *path, hlod_build_options *options, hlod_arena *arena, hlod_error *error) {
    hlod_error cause = {0};
    cJSON *config = hlod_read_json(path, error);
    bool ok = config && (read_config(config, options, arena, &cause) ||
                         HLOD_FAIL(error, cause.status, "%s: %s", path, cause.message));
    cJSON_Delete(config);
    return ok;
}
