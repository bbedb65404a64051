#include "formats/import/levels.h"

#include "base/error.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define MARK "_LOD"

enum {
    MOST_DIGITS = 3
};

bool hlod_find_level_mark(const char *name, hlod_level_mark *mark) {
    for (size_t at = strlen(name); at-- > 1;) {
        if (strncasecmp(name + at, MARK, strlen(MARK)) != 0)
            continue;
        const char *digits = name + at + strlen(MARK);
        size_t count = strspn(digits, "0123456789");
        if (count && count <= MOST_DIGITS && !isalpha((unsigned char)digits[count])) {
            *mark =
                (hlod_level_mark){at, (size_t)(digits - name) + count, (uint32_t)strtoul(digits, NULL, 10)};
            return true;
        }
    }
    return false;
}

const char *hlod_without_level_mark(const char *name, hlod_level_mark mark, hlod_arena *arena) {
    size_t size = strlen(name) + 1;
    char *copy = hlod_arena_copy(arena, name, size, 1);
    if (copy)
        memmove(copy + mark.begin, copy + mark.end, size - mark.end);
    return copy;
}

uint32_t hlod_new_level_set(hlod_source *source) {
    return source->level_set_count++;
}

static bool enter(hlod_source *source, hlod_source_level made, uint32_t *level, hlod_error *error) {
    *level = (uint32_t)source->levels.count;
    return HLOD_PUSH(source->levels, made) || HLOD_OUT_OF_MEMORY(error);
}

bool hlod_enter_level(hlod_source *source, uint32_t set, uint32_t number, uint32_t *level,
                      hlod_error *error) {
    return enter(source, (hlod_source_level){*level, set, number, false}, level, error);
}

/* Blender numbers copies as NAME.001, and a copy's levels need not get the same number. */
static size_t length_without_copy_number(const char *name) {
    const char *dot = strrchr(name, '.');
    size_t digits = dot ? strspn(dot + 1, "0123456789") : 0;
    return digits >= 3 && !dot[1 + digits] ? (size_t)(dot - name) : strlen(name);
}

/* What the names of one set's levels have in common. */
static hlod_bytes key_of(const char *name, hlod_level_mark mark, uint32_t parent) {
    hlod_bytes key = {0};
    hlod_bytes_append(&key, &parent, sizeof parent);
    hlod_bytes_append(&key, name, mark.begin);
    hlod_bytes_append(&key, name + mark.end, length_without_copy_number(name + mark.end));
    return key;
}

static bool enter_by_name(hlod_source *source, const char *name, hlod_level_mark mark, uint32_t *level,
                          hlod_error *error) {
    hlod_bytes key = key_of(name, mark, *level);
    uint32_t set = key.failed ? 0 : hlod_table_find(&source->level_names, key.data, key.size);
    bool ok = !key.failed && (set != HLOD_NONE || hlod_table_set(&source->level_names, key.data, key.size,
                                                                 set = hlod_new_level_set(source)));
    free(key.data);
    return ok ? enter(source, (hlod_source_level){*level, set, mark.number, true}, level, error)
              : HLOD_OUT_OF_MEMORY(error);
}

bool hlod_enter_named_level(hlod_source *source, const char *name, uint32_t *level, hlod_error *error) {
    hlod_level_mark mark;
    return !hlod_find_level_mark(name, &mark) || enter_by_name(source, name, mark, level, error);
}

bool hlod_enter_finest_level(hlod_source *source, const char *name, uint32_t *level, hlod_error *error) {
    return enter_by_name(source, name, (hlod_level_mark){0}, level, error);
}

typedef struct file_set {
    uint32_t first;  /* of its files */
    uint32_t number; /* of the last that had a mark */
    bool has_mark, has_finest, has_bare, varies;
} file_set;

/* Returns the file's place in `sets`, or HLOD_NONE when memory runs out. */
static uint32_t note_file(hlod_table *table, const char *path, bool anywhere, uint32_t index, file_set *sets,
                          bool *is_bare) {
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    size_t stem = hlod_stem_length(name);
    hlod_level_mark mark = {0};
    *is_bare = !hlod_find_level_mark(name, &mark) || mark.end > stem;
    mark = *is_bare ? (hlod_level_mark){0} : mark;
    hlod_bytes key = {0};
    const char *begin = anywhere ? name : path;
    hlod_bytes_append(&key, begin, (size_t)(name - begin) + mark.begin);
    hlod_bytes_append(&key, name + mark.end, (anywhere ? stem : strlen(name)) - mark.end);
    hlod_bytes_append(&key, "", 1);
    uint32_t place = key.failed ? HLOD_NONE : hlod_table_find(table, key.data, key.size);
    if (place == HLOD_NONE && !key.failed && hlod_table_set(table, key.data, key.size, index))
        place = index;
    free(key.data);
    if (place == HLOD_NONE)
        return place;
    file_set *set = &sets[place];
    set->has_bare |= *is_bare;
    if (!*is_bare) {
        set->varies |= set->has_mark && set->number != mark.number;
        set->has_finest |= !mark.number;
        set->has_mark = true, set->number = mark.number;
    }
    return place;
}

bool hlod_match_level_files(const char *const *paths, size_t count, bool anywhere, uint32_t *firsts) {
    hlod_table table = {0};
    file_set *sets = calloc(count + 1, sizeof *sets);
    bool *are_bare = calloc(count + 1, sizeof *are_bare), ok = sets && are_bare;
    for (uint32_t i = 0; ok && i < count; i++) {
        sets[i].first = HLOD_NONE;
        ok = (firsts[i] = note_file(&table, paths[i], anywhere, i, sets, &are_bare[i])) != HLOD_NONE;
    }
    for (uint32_t i = 0; ok && i < count; i++) {
        file_set *set = &sets[firsts[i]];
        bool takes_bare = set->has_mark && set->has_bare && !set->has_finest;
        bool is_level = takes_bare || (set->varies && !are_bare[i]);
        set->first = is_level && set->first == HLOD_NONE ? i : set->first;
        firsts[i] = is_level ? set->first : HLOD_NONE;
    }
    hlod_table_free(&table);
    free(are_bare);
    free(sets);
    return ok;
}

static bool name_finest(hlod_source *source, hlod_source_object *object, const bool *has_finest,
                        hlod_error *error) {
    hlod_bytes key = key_of(object->name, (hlod_level_mark){0}, object->level);
    uint32_t set = key.failed ? HLOD_NONE : hlod_table_find(&source->level_names, key.data, key.size);
    free(key.data);
    if (set == HLOD_NONE || has_finest[set])
        return !key.failed || HLOD_OUT_OF_MEMORY(error);
    return enter(source, (hlod_source_level){object->level, set, 0, true}, &object->level, error);
}

bool hlod_name_levels(hlod_source *source, hlod_error *error) {
    hlod_source_object *objects = source->objects.items;
    for (size_t i = 0; i < source->objects.count; i++)
        if (!objects[i].is_prototype &&
            !hlod_enter_named_level(source, objects[i].name, &objects[i].level, error))
            return false;
    if (!source->level_names.count)
        return true;
    bool *has_finest = calloc(source->level_set_count, sizeof *has_finest);
    bool ok = has_finest || HLOD_OUT_OF_MEMORY(error);
    for (size_t i = 0; ok && i < source->levels.count; i++)
        has_finest[source->levels.items[i].set] |= !source->levels.items[i].number;
    for (size_t i = 0; ok && i < source->objects.count; i++)
        ok = objects[i].is_prototype || name_finest(source, &objects[i], has_finest, error);
    free(has_finest);
    return ok;
}
