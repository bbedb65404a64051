#include "formats/import/json.h"

#include "base/vec3.h"

#include <stdio.h>
#include <string.h>

enum {
    PLACE_BYTES = 160,
    SHOWN_KEY_BYTES = 48
};

/* Writes the way from `from` down to `wanted`, if there is one. Of a long way it keeps the end. */
static bool find_place(const cJSON *from, const cJSON *wanted, char place[PLACE_BYTES]) {
    size_t index = 0;
    for (const cJSON *item = from->child; item; item = item->next, index++) {
        if (item != wanted && !find_place(item, wanted, place))
            continue;
        char step[SHOWN_KEY_BYTES];
        if (item->string)
            snprintf(step, sizeof step, ".%s", item->string);
        else
            snprintf(step, sizeof step, "[%zu]", index);
        char rest[PLACE_BYTES - SHOWN_KEY_BYTES];
        if (strlen(place) < sizeof rest)
            snprintf(place, PLACE_BYTES, "%s%s", step, (const char *)memcpy(rest, place, sizeof rest));
        return true;
    }
    return false;
}

void hlod_json_blame(hlod_json *json, const cJSON *value, hlod_status status, const char *format, ...) {
    if (json->failed)
        return;
    json->failed = true;
    hlod_error cause;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause.message, sizeof cause.message, format, arguments);
    va_end(arguments);
    char place[PLACE_BYTES] = "";
    find_place(json->root, value, place);
    hlod_set_error(json->importer->error, status, "%s%s%s", place + (*place == '.'), *place ? ": " : "",
                   cause.message);
}

const cJSON *hlod_json_member(const cJSON *object, const char *key) {
    const cJSON *value = cJSON_IsObject(object) ? cJSON_GetObjectItemCaseSensitive(object, key) : NULL;
    return cJSON_IsNull(value) ? NULL : value;
}

const cJSON *hlod_json_needed(hlod_json *json, const cJSON *object, const char *key) {
    const cJSON *value = hlod_json_member(object, key);
    if (!value)
        (void)HLOD_BAD_JSON(json, object, "'%s' is missing", key);
    return value;
}

static const cJSON *typed(hlod_json *json, const cJSON *value, cJSON_bool (*is_right)(const cJSON *),
                          const char *kind) {
    return !value || is_right(value) || HLOD_BAD_JSON(json, value, "it must be %s", kind) ? value : NULL;
}

const cJSON *hlod_json_object(hlod_json *json, const cJSON *object, const char *key) {
    return typed(json, hlod_json_member(object, key), cJSON_IsObject, "an object");
}

const cJSON *hlod_json_extension(hlod_json *json, const cJSON *object, const char *name) {
    return hlod_json_object(json, hlod_json_object(json, object, "extensions"), name);
}

const cJSON *hlod_json_first(hlod_json *json, const cJSON *object, const char *key) {
    const cJSON *list = typed(json, hlod_json_member(object, key), cJSON_IsArray, "a list");
    return list ? list->child : NULL;
}

const char *hlod_json_text(hlod_json *json, const cJSON *object, const char *key, const char *otherwise) {
    const cJSON *value = typed(json, hlod_json_member(object, key), cJSON_IsString, "a string");
    return value ? value->valuestring : otherwise;
}

bool hlod_json_flag(hlod_json *json, const cJSON *object, const char *key, bool otherwise) {
    const cJSON *value = typed(json, hlod_json_member(object, key), cJSON_IsBool, "true or false");
    return value ? cJSON_IsTrue(value) : otherwise;
}

static cJSON_bool is_finite(const cJSON *value) {
    return cJSON_IsNumber(value) && isfinite(value->valuedouble);
}

static cJSON_bool is_count(const cJSON *value) {
    double number = cJSON_IsNumber(value) ? value->valuedouble : -1;
    return number >= 0 && number <= 0x1p48 && number == floor(number);
}

double hlod_json_number(hlod_json *json, const cJSON *object, const char *key, double otherwise) {
    const cJSON *value = typed(json, hlod_json_member(object, key), is_finite, "a number");
    return value ? value->valuedouble : otherwise;
}

uint64_t hlod_json_count(hlod_json *json, const cJSON *object, const char *key, uint64_t otherwise) {
    bool is_required = otherwise == HLOD_JSON_REQUIRED;
    const cJSON *value =
        typed(json, is_required ? hlod_json_needed(json, object, key) : hlod_json_member(object, key),
              is_count, "a whole number from 0 to 2^48");
    return value ? (uint64_t)value->valuedouble : is_required ? 0 : otherwise;
}

bool hlod_json_numbers(hlod_json *json, const cJSON *object, const char *key, double *values, size_t count) {
    const cJSON *list = hlod_json_member(object, key), *item = hlod_json_first(json, object, key);
    size_t found = 0;
    for (; found < count && is_finite(item); item = item->next)
        values[found++] = item->valuedouble;
    return list && ((found == count && !item) ||
                    HLOD_BAD_JSON(json, list, "it must be a list of %zu numbers", count));
}

hlod_json_list hlod_json_list_of(hlod_json *json, const char *name, hlod_arena *arena) {
    const cJSON *first = hlod_json_first(json, json->root, name);
    size_t count = 0;
    for (const cJSON *item = first; item; item = item->next)
        count++;
    hlod_json_list list = {name, HLOD_TAKE(arena, const cJSON *, count), 0};
    if (!list.items)
        hlod_json_blame(json, NULL, HLOD_ERROR_MEMORY, "out of memory");
    for (const cJSON *item = first; list.items && item; item = item->next)
        list.items[list.count++] = typed(json, item, cJSON_IsObject, "an object");
    return list;
}

uint32_t hlod_json_index(hlod_json *json, const cJSON *reference, const hlod_json_list *list) {
    if (!reference || !typed(json, reference, is_count, "an index"))
        return HLOD_NONE;
    if (reference->valuedouble < list->count)
        return (uint32_t)reference->valuedouble;
    (void)HLOD_BAD_JSON(json, reference, "index %.0f is out of range: '%s' has %u", reference->valuedouble,
                        list->name, list->count);
    return HLOD_NONE;
}

const cJSON *hlod_json_item(hlod_json *json, const cJSON *reference, const hlod_json_list *list) {
    uint32_t index = hlod_json_index(json, reference, list);
    return index == HLOD_NONE ? NULL : list->items[index];
}
