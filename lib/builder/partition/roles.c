/* Decides what becomes of each object: the options' rules, and which instances share their geometry. */
#include "builder/partition/survey.h"

#include "formats/import/limits.h"

#include <fnmatch.h>
#include <stdlib.h>

enum {
    /* A copy of so few triangles takes less room in the file than a node and its transform. */
    MOST_FLATTENED_TRIANGLES = 24,
    FLATTEN_BLOCK = 32768
};

static void apply_rules(const hlod_build_options *options, const char *name, hlod_object_facts *facts) {
    facts->importance = 1;
    for (size_t i = 0; i < options->rule_count; i++) {
        const hlod_object_rule *rule =
            (const void *)((const char *)options->rules + i * options->rules->struct_size);
        if (!rule->pattern || fnmatch(rule->pattern, name ? name : "", 0))
            continue;
        if (rule->importance >= 0 && isfinite(rule->importance))
            facts->importance = rule->importance;
        if (rule->lock >= 0)
            facts->locked = rule->lock;
    }
}

static vec3 transform_direction(const double *m, vec3 v) {
    return (vec3){vec3_dot(vec3_load(m), v), vec3_dot(vec3_load(m + 4), v), vec3_dot(vec3_load(m + 8), v)};
}

/* False for a matrix that takes everything to a line or a point, as is done to hide an object. */
static bool leaves_area(const double *m) {
    vec3 x = vec3_load(m), y = vec3_load(m + 4), z = vec3_load(m + 8);
    return vec3_length(vec3_cross(x, y)) + vec3_length(vec3_cross(y, z)) + vec3_length(vec3_cross(z, x)) > 0;
}

static void place_instance(const hlod_object_facts *prototype, const double *matrix,
                           hlod_object_facts *facts) {
    double linear[12];
    for (int i = 0; i < 12; i++)
        linear[i] = i % 4 == 3 ? 0 : matrix[i];
    vec3 min = vec3_loadf(prototype->min), max = vec3_loadf(prototype->max);
    hlod_transform_box(linear, &min, &max);
    vec3_storef(facts->min, min);
    vec3_storef(facts->max, max);
    facts->origin = vec3_transform(matrix, prototype->origin);
    facts->triangles = prototype->triangles;
    int64_t shift = llround(8 * log2(hlod_greatest_stretch(matrix))), count = prototype->triangles;
    facts->size_sum = prototype->size_sum + count * shift;
    facts->size_square_sum = prototype->size_square_sum + (2 * prototype->size_sum + count * shift) * shift;
}

/* The importers have checked every position, but not where an instance takes it. */
static bool check_range(const hlod_source_object *object, const hlod_object_facts *facts, hlod_error *error) {
    for (int axis = 0; axis < 3; axis++) {
        double origin = vec3_axis(facts->origin, axis);
        if (!hlod_check_coordinate(origin + facts->min[axis], error) ||
            !hlod_check_coordinate(origin + facts->max[axis], error))
            return HLOD_FAIL(error, error->status, "instance '%s': %s", object->name, error->message);
    }
    return true;
}

static void share_prototype(hlod_object_facts *prototype, hlod_object_facts *instance, const double *matrix) {
    bool first = prototype->role != HLOD_ROLE_PROTOTYPE;
    float stretch = (float)hlod_greatest_stretch(matrix);
    prototype->locked = instance->locked && (first || prototype->locked);
    prototype->importance =
        first ? instance->importance : HLOD_MAX(prototype->importance, instance->importance);
    prototype->stretch = first ? stretch : HLOD_MAX(prototype->stretch, stretch);
    prototype->role = HLOD_ROLE_PROTOTYPE;
    instance->role = HLOD_ROLE_INSTANCE;
}

typedef struct flattener {
    hlod_store *store;
    hlod_survey *survey;
    uint32_t most_flattened; /* triangles */
    hlod_record *block;      /* gathers the records of many small instances into one blob */
    size_t count;
} flattener;

static bool flush(flattener *work, hlod_error *error) {
    size_t count = work->count;
    work->count = 0;
    return hlod_pile_put(work->store, &work->survey->piles[0], work->block, count, sizeof *work->block,
                         error);
}

static bool flatten(flattener *work, const hlod_pile *pile, uint32_t instance, const double *matrix,
                    hlod_error *error) {
    bool ok = true;
    for (size_t b = 0; ok && b < pile->count; b++) {
        hlod_arena arena = {0};
        const hlod_record *records = hlod_store_view(work->store, &pile->blobs[b], &arena, error);
        ok = records;
        for (size_t i = 0; ok && i < pile->blobs[b].size / sizeof *records; i++) {
            hlod_record *copy = &work->block[work->count++];
            *copy = records[i];
            copy->part = instance;
            vec3_storef(copy->centroid, transform_direction(matrix, vec3_loadf(records[i].centroid)));
            ok = work->count < FLATTEN_BLOCK || flush(work, error);
        }
        hlod_arena_free(&arena);
    }
    return ok;
}

static bool assign_instances(flattener *work, const hlod_source *source, hlod_error *error) {
    hlod_object_facts *objects = work->survey->objects;
    for (uint32_t i = 0; i < source->objects.count; i++) {
        const hlod_source_object *object = &source->objects.items[i];
        if (object->prototype == HLOD_NONE)
            continue;
        hlod_object_facts *prototype = &objects[object->prototype];
        const double *matrix = source->transforms.items[object->transform].m;
        if (!prototype->triangles || !leaves_area(matrix)) {
            work->survey->dropped_triangles += prototype->triangles;
            continue;
        }
        place_instance(prototype, matrix, &objects[i]);
        if (!check_range(object, &objects[i], error))
            return false;
        objects[i].role = HLOD_ROLE_PLAIN;
        if (prototype->instances > 1 && prototype->triangles > work->most_flattened &&
            isnormal(vec3_determinant(matrix)))
            share_prototype(prototype, &objects[i], matrix);
        else if (!flatten(work, &work->survey->piles[prototype->pile], i, matrix, error))
            return false;
    }
    return flush(work, error);
}

bool hlod_assign_roles(hlod_session *session, const hlod_source *source, hlod_survey *survey,
                       hlod_error *error) {
    for (size_t i = 0; i < source->objects.count; i++) {
        const hlod_source_object *object = &source->objects.items[i];
        hlod_object_facts *facts = &survey->objects[i];
        apply_rules(&session->options, object->name, facts);
        facts->role = facts->triangles && !object->is_prototype ? HLOD_ROLE_PLAIN : HLOD_ROLE_NONE;
        if (object->prototype != HLOD_NONE)
            survey->objects[object->prototype].instances++;
    }
    /* A kept object has a node in any case. */
    flattener work = {session->store, survey, session->options.keep_objects ? 0 : MOST_FLATTENED_TRIANGLES,
                      malloc(FLATTEN_BLOCK * sizeof(hlod_record)), 0};
    bool ok = work.block ? assign_instances(&work, source, error) : HLOD_OUT_OF_MEMORY(error);
    free(work.block);
    for (size_t i = 0; i < source->objects.count; i++)
        if (survey->objects[i].pile && survey->objects[i].role == HLOD_ROLE_NONE)
            hlod_pile_release(session->store, &survey->piles[survey->objects[i].pile]);
    return ok;
}
