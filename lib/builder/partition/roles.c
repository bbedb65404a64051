/* Decides what becomes of each object: the options' rules, and which instances share their geometry. */
#include "builder/partition/survey.h"

#include "builder/partition/families.h"
#include "builder/partition/rules.h"
#include "formats/import/limits.h"

#include <stdlib.h>

enum {
    /* A copy of so few triangles takes less room in the file than a node and its transform. */
    MOST_FLATTENED_TRIANGLES = 24,
    FLATTEN_BLOCK = 32768
};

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
    hlod_session *session;
    hlod_source *source;
    hlod_survey *survey;
    hlod_pile *pile;    /* that it fills */
    hlod_record *block; /* gathers the records of many small instances into one blob */
    size_t count;
} flattener;

static bool flush(flattener *work, hlod_error *error) {
    size_t count = work->count;
    work->count = 0;
    return hlod_pile_put(work->session->store, work->pile, work->block, count, sizeof *work->block, error);
}

/* Copies the records of an instance's prototype, or of an object that has a pile to itself. */
static bool flatten(flattener *work, uint32_t index, uint32_t part, hlod_error *error) {
    const hlod_source_object *object = &work->source->objects.items[index];
    bool is_instance = object->prototype != HLOD_NONE, ok = true;
    const hlod_pile *pile =
        &work->survey->piles[work->survey->objects[is_instance ? object->prototype : index].pile];
    for (size_t b = 0; ok && b < pile->count; b++) {
        hlod_arena arena = {0};
        const hlod_record *records = hlod_store_view(work->session->store, &pile->blobs[b], &arena, error);
        ok = records;
        for (size_t i = 0; ok && i < pile->blobs[b].size / sizeof *records; i++) {
            hlod_record *copy = &work->block[work->count++];
            *copy = records[i];
            copy->part = part;
            if (is_instance)
                vec3_storef(copy->centroid,
                            transform_direction(work->source->transforms.items[object->transform].m,
                                                vec3_loadf(records[i].centroid)));
            ok = work->count < FLATTEN_BLOCK || flush(work, error);
        }
        hlod_arena_free(&arena);
    }
    return ok;
}

/* Makes plain every object that is drawn. */
static bool find_drawn(const flattener *work, hlod_error *error) {
    const hlod_source *source = work->source;
    hlod_object_facts *objects = work->survey->objects;
    for (uint32_t i = 0; i < source->objects.count; i++) {
        const hlod_source_object *object = &source->objects.items[i];
        hlod_ruling ruling = hlod_apply_rules(&work->session->options, object);
        objects[i].importance = ruling.importance;
        objects[i].locked = ruling.locked, objects[i].replace_levels = ruling.replace_levels;
        objects[i].role = objects[i].triangles && !object->is_prototype ? HLOD_ROLE_PLAIN : HLOD_ROLE_NONE;
        if (object->prototype == HLOD_NONE)
            continue;
        const hlod_object_facts *prototype = &objects[object->prototype];
        const double *matrix = source->transforms.items[object->transform].m;
        if (!prototype->triangles || !leaves_area(matrix)) {
            work->survey->dropped_triangles += prototype->triangles;
            continue;
        }
        place_instance(prototype, matrix, &objects[i]);
        if (!check_range(object, &objects[i], error))
            return false;
        objects[i].role = HLOD_ROLE_PLAIN;
    }
    return true;
}

static bool is_worth_sharing(const flattener *work, const hlod_object_facts *prototype) {
    /* A kept object has a node in any case. */
    return prototype->instances > 1 &&
           (prototype->triangles > MOST_FLATTENED_TRIANGLES || work->session->options.keep_objects);
}

/* Shares each instance or adds it to the scene's records, as it does the objects that were no levels after
 * all. */
static bool fill_scene(flattener *work, hlod_error *error) {
    hlod_source *source = work->source;
    hlod_object_facts *objects = work->survey->objects;
    for (uint32_t i = 0; i < source->objects.count; i++)
        if (objects[i].role == HLOD_ROLE_PLAIN && source->objects.items[i].prototype != HLOD_NONE)
            objects[source->objects.items[i].prototype].instances++;
    work->pile = work->survey->piles;
    for (uint32_t i = 0; i < source->objects.count; i++) {
        const hlod_source_object *object = &source->objects.items[i];
        const double *matrix =
            object->prototype == HLOD_NONE ? NULL : source->transforms.items[object->transform].m;
        if (objects[i].role != HLOD_ROLE_PLAIN || !(matrix || objects[i].pile))
            continue;
        if (matrix && is_worth_sharing(work, &objects[object->prototype]) &&
            isnormal(vec3_determinant(matrix)) && hlod_share_family(source, work->survey, i))
            share_prototype(&objects[object->prototype], &objects[i], matrix);
        else if (!flatten(work, i, i, error))
            return false;
    }
    return flush(work, error);
}

static bool fill_level(flattener *work, hlod_level *level, hlod_error *error) {
    hlod_object_facts *objects = work->survey->objects;
    work->pile = &level->records;
    for (uint32_t i = 0; i < level->part_count; i++) {
        uint32_t index = level->parts[i].object;
        const hlod_source_object *object = &work->source->objects.items[index];
        if (level->prototype) {
            place_instance(&objects[object->prototype], work->source->transforms.items[object->transform].m,
                           &objects[index]);
            objects[index].stretch = objects[level->prototype - 1].stretch;
        }
        if (!flatten(work, index, i, error))
            return false;
    }
    return flush(work, error);
}

bool hlod_assign_roles(hlod_session *session, hlod_source *source, hlod_survey *survey, hlod_error *error) {
    flattener work = {session, source, survey, .block = malloc(FLATTEN_BLOCK * sizeof(hlod_record))};
    bool ok = (work.block || HLOD_OUT_OF_MEMORY(error)) && find_drawn(&work, error) &&
              hlod_find_families(session, source, survey, error) && fill_scene(&work, error);
    for (uint32_t i = 0; ok && i < survey->level_count; i++)
        ok = fill_level(&work, &survey->levels[i], error);
    free(work.block);
    for (size_t i = 0; i < source->objects.count; i++)
        if (survey->objects[i].pile && survey->objects[i].role != HLOD_ROLE_PROTOTYPE)
            hlod_pile_release(session->store, &survey->piles[survey->objects[i].pile]);
    return ok;
}
