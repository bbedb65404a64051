/* A set has all the levels with one name. There may be many things with that name, such as a forest's trees,
 * or one thing in many parts: they are many if each coarse level finds a source of its own. */
#include "builder/partition/versions.h"

#include "builder/partition/rules.h"
#include "formats/import/levels.h"

#include <inttypes.h>
#include <stdlib.h>

/* Of the source's diagonal: how far outside its box a level's middle may be, as that of a flat thing is. */
#define PLACE_MARGIN 0.1
/* Likewise: how far the corners of two boxes may be apart, where nothing else says that they belong together.
 */
#define SAME_BOX 0.25

hlod_bulk hlod_bulk_of(const hlod_survey *survey, uint32_t object) {
    const hlod_object_facts *facts = &survey->objects[object];
    return (hlod_bulk){vec3_add(facts->origin, vec3_loadf(facts->min)),
                       vec3_add(facts->origin, vec3_loadf(facts->max)), facts->triangles, 1, object};
}

void hlod_add_bulk(hlod_bulk *sum, const hlod_bulk *more) {
    if (!sum->object_count) {
        *sum = *more;
    } else if (more->object_count) {
        sum->min = vec3_min(sum->min, more->min), sum->max = vec3_max(sum->max, more->max);
        sum->triangles += more->triangles, sum->object_count += more->object_count;
    }
}

static double diagonal_of(const hlod_bulk *bulk) {
    return sqrt(vec3_distance2(bulk->min, bulk->max));
}

bool hlod_is_in_place(const hlod_bulk *level, const hlod_bulk *source) {
    vec3 middle = vec3_scale(vec3_add(level->min, level->max), 0.5);
    vec3 nearest = vec3_min(vec3_max(middle, source->min), source->max);
    return sqrt(vec3_distance2(middle, nearest)) <= PLACE_MARGIN * diagonal_of(source);
}

bool hlod_mark_coarse_objects(const hlod_build_options *options, hlod_source *source, hlod_error *error) {
    if (!options->no_artist_levels && !hlod_name_levels(source, error))
        return false;
    const hlod_source_level *levels = source->levels.items;
    hlod_arena arena = {0};
    uint32_t *numbers = HLOD_TAKE(&arena, uint32_t, source->level_set_count); /* one of each set's, plus 1 */
    bool *varies = HLOD_TAKE(&arena, bool, source->level_set_count);
    bool ok = !arena.failed;
    for (size_t i = 0; ok && i < source->levels.count; i++) {
        varies[levels[i].set] |= numbers[levels[i].set] && numbers[levels[i].set] != levels[i].number + 1;
        numbers[levels[i].set] = levels[i].number + 1;
    }
    for (size_t i = 0; ok && i < source->objects.count; i++) {
        hlod_source_object *object = &source->objects.items[i];
        if (object->is_prototype)
            continue;
        object->may_be_coarse = hlod_apply_rules(options, object).stand_in != HLOD_NONE;
        for (uint32_t at = object->level; at != HLOD_NONE; at = levels[at].parent)
            object->may_be_coarse |= levels[at].number && varies[levels[at].set];
    }
    for (int pass = 0; pass < 2; pass++) /* a prototype is if all its instances are */
        for (size_t i = 0; i < source->objects.count; i++) {
            const hlod_source_object *object = &source->objects.items[i];
            if (object->prototype != HLOD_NONE && object->may_be_coarse != pass)
                source->objects.items[object->prototype].may_be_coarse = !pass;
        }
    hlod_arena_free(&arena);
    return ok || HLOD_OUT_OF_MEMORY(error);
}

/* One level, as it is sorted. */
typedef struct entry {
    hlod_source_level level;
    hlod_level_fate *version;
    size_t ordinal; /* among those of its set and number */
    double along;   /* of a source: where its box begins on the axis that sources are sorted by */
    size_t partner; /* of a coarse one: its source's place */
    uint32_t taken; /* of a source: the number of the last level that chose it, plus 1 */
} entry;

typedef struct span {
    entry *items;
    size_t count;
} span;

typedef struct matcher {
    hlod_session *session;
    const hlod_source *source;
    uint32_t *family_count;
    hlod_error *error;
} matcher;

static int order_of(uint64_t a, uint64_t b) {
    return (a > b) - (a < b);
}

/* A level comes after all that are inside it. */
static int by_set(const void *left, const void *right) {
    const entry *a = left, *b = right;
    int order = order_of(b->level.parent + 1u, a->level.parent + 1u);
    order = order ? order : order_of(a->level.set, b->level.set);
    order = order ? order : order_of(a->level.number, b->level.number);
    return order ? order : (a->version > b->version) - (a->version < b->version);
}

static int by_place(const void *left, const void *right) {
    const entry *a = left, *b = right;
    return a->along != b->along ? (a->along > b->along) - (a->along < b->along)
                                : order_of(a->ordinal, b->ordinal);
}

/* The entries from `first` on that have its number. */
static span run_from(span set, size_t first) {
    span run = {set.items + first, 0};
    while (first + run.count < set.count && run.items[run.count].level.number == run.items->level.number)
        run.count++;
    return run;
}

static hlod_bulk sum_of(span run) {
    hlod_bulk sum = {0};
    for (size_t i = 0; i < run.count; i++)
        hlod_add_bulk(&sum, &run.items[i].version->bulk);
    return sum;
}

/* Without a level 0 it is the largest, as city models count their levels the other way. */
static span find_sources(span set) {
    span sources = run_from(set, 0);
    for (size_t i = sources.count; set.items->level.number && i < set.count;) {
        span run = run_from(set, i);
        sources = sum_of(run).triangles > sum_of(sources).triangles ? run : sources;
        i += run.count;
    }
    return sources;
}

/* Returns the axis. */
static int sort_sources(span sources) {
    hlod_bulk all = sum_of(sources);
    vec3 size = vec3_sub(all.max, all.min);
    int axis = size.x >= size.y && size.x >= size.z ? 0 : size.y >= size.z ? 1 : 2;
    for (size_t i = 0; i < sources.count; i++)
        sources.items[i].along = vec3_axis(sources.items[i].version->bulk.min, axis);
    qsort(sources.items, sources.count, sizeof *sources.items, by_place);
    return axis;
}

static double box_distance2(const entry *a, const entry *b) {
    const hlod_bulk *first = &a->version->bulk, *second = &b->version->bulk;
    return vec3_distance2(first->min, second->min) + vec3_distance2(first->max, second->max);
}

/* Of sources that are equally near, the one with its ordinal. */
static size_t nearest_source(span sources, int axis, const entry *coarse) {
    double along = vec3_axis(coarse->version->bulk.min, axis), least = INFINITY;
    size_t low = 0, nearest = 0;
    for (size_t high = sources.count; low < high;) {
        size_t middle = (low + high) / 2;
        *(sources.items[middle].along < along ? &low : &high) =
            middle + (sources.items[middle].along < along);
    }
    for (int step = -1; step <= 1; step += 2)
        for (size_t i = low - (step < 0); i < sources.count; i += (size_t)step) {
            const entry *own = &sources.items[i];
            if ((own->along - along) * (own->along - along) > least)
                break;
            double distance = box_distance2(own, coarse);
            if (distance < least || (distance == least && own->ordinal == coarse->ordinal))
                least = distance, nearest = i;
        }
    return nearest;
}

static bool are_instances_of_one(const hlod_source *source, span sources) {
    uint32_t prototype = source->objects.items[sources.items->version->bulk.object].prototype;
    for (size_t i = 0; i < sources.count; i++) {
        const hlod_bulk *bulk = &sources.items[i].version->bulk;
        if (bulk->object_count > 1 || source->objects.items[bulk->object].prototype != prototype)
            return false;
    }
    return prototype != HLOD_NONE;
}

/* Whether each coarse level has a partner to itself. Some instances of a mesh may lack a level, but where
 * other sources do, it is probably within one that stands for several. */
static bool pair_up(const hlod_source *source, span set, span sources) {
    int axis = sort_sources(sources);
    bool may_lack = are_instances_of_one(source, sources);
    for (size_t first = 0; first < set.count;) {
        span run = run_from(set, first);
        first += run.count;
        for (entry *own = run.items; run.items != sources.items && own < run.items + run.count; own++) {
            entry *partner = &sources.items[own->partner = nearest_source(sources, axis, own)];
            bool fits = sqrt(box_distance2(own, partner)) <= SAME_BOX * diagonal_of(&partner->version->bulk);
            if (partner->taken == own->level.number + 1 ||
                !(run.count == sources.count || (may_lack && fits)))
                return false;
            partner->taken = own->level.number + 1;
        }
    }
    return true;
}

/* Settles one coarse level, in however many parts. */
static bool adopt(const matcher *m, span level, span sources) {
    hlod_bulk own = sum_of(level), finest = sum_of(sources);
    const char *name = m->source->objects.items[own.object].name;
    const char *source_name = m->source->objects.items[finest.object].name;
    hlod_fate fate = HLOD_FATE_LEFT_OUT;
    bool ok = true;
    if (!hlod_is_in_place(&own, &finest)) {
        fate = level.items->level.is_named ? HLOD_FATE_DRAWN : HLOD_FATE_LEFT_OUT;
        ok = hlod_session_warn(m->session, m->error, "'%.200s' does not lie where '%.200s' does, so it is %s",
                               name, source_name,
                               fate == HLOD_FATE_DRAWN ? "an object of its own, not a level" : "left out");
    } else if (own.triangles >= finest.triangles || own.triangles > HLOD_FILE_MAX_TRIANGLES) {
        ok = hlod_session_warn(m->session, m->error,
                               "left out: '%.200s', whose %" PRIu64
                               " triangles are too many for a level of '%.200s'",
                               name, own.triangles, source_name);
    } else {
        fate = HLOD_FATE_COARSE;
    }
    if (fate == HLOD_FATE_COARSE && sources.items->version->family == HLOD_NONE) {
        for (size_t i = 0; i < sources.count; i++)
            sources.items[i].version->family = *m->family_count;
        ++*m->family_count;
    }
    for (size_t i = 0; i < level.count; i++) {
        level.items[i].version->fate = fate;
        level.items[i].version->family =
            fate == HLOD_FATE_COARSE ? sources.items->version->family : HLOD_NONE;
    }
    return ok;
}

static bool match_set(const matcher *m, span set) {
    for (size_t i = 0; i < set.count; i++)
        set.items[i].ordinal = i && set.items[i].level.number == set.items[i - 1].level.number
                                   ? set.items[i - 1].ordinal + 1
                                   : 0;
    span sources = find_sources(set);
    bool are_many = sources.count > 1 && pair_up(m->source, set, sources), ok = true;
    for (size_t first = 0; ok && first < set.count;) {
        span run = run_from(set, first);
        first += run.count;
        if (run.items == sources.items)
            continue;
        for (entry *own = run.items; ok && are_many && own < run.items + run.count; own++)
            ok = adopt(m, (span){own, 1}, (span){&sources.items[own->partner], 1});
        ok = ok && (are_many || adopt(m, run, sources));
    }
    return ok;
}

bool hlod_match_versions(hlod_session *session, const hlod_source *source, const hlod_survey *survey,
                         hlod_level_fate *versions, uint32_t *family_count, hlod_error *error) {
    size_t count = source->levels.count;
    entry *entries = calloc(count + 1, sizeof *entries);
    if (!entries)
        return HLOD_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++) {
        versions[i] = (hlod_level_fate){.family = HLOD_NONE};
        entries[i] = (entry){.level = source->levels.items[i], .version = &versions[i]};
    }
    for (uint32_t i = 0; i < source->objects.count; i++)
        if (survey->objects[i].role == HLOD_ROLE_PLAIN && source->objects.items[i].level != HLOD_NONE) {
            hlod_bulk own = hlod_bulk_of(survey, i);
            hlod_add_bulk(&versions[source->objects.items[i].level].bulk, &own);
        }
    qsort(entries, count, sizeof *entries, by_set);
    matcher m = {session, source, family_count, error};
    bool ok = true;
    for (size_t next = 0; ok && next < count;) {
        span set = {&entries[next], 0};
        for (hlod_source_level first = set.items->level; next < count && entries[next].level.set == first.set;
             next++)
            if (entries[next].version->bulk.object_count)
                set.items[set.count++] = entries[next];
        ok = !set.count || match_set(&m, set);
        for (const entry *own = set.items; own < set.items + set.count; own++)
            if (own->version->fate == HLOD_FATE_DRAWN && own->level.parent != HLOD_NONE)
                hlod_add_bulk(&versions[own->level.parent].bulk, &own->version->bulk);
    }
    free(entries);
    return ok;
}
