#include "builder/partition/families.h"

#include "builder/partition/rules.h"
#include "builder/partition/versions.h"
#include "formats/import/levels.h"
#include "formats/import/transform.h"

#include <stdlib.h>

/* Of a prototype's size: how far two instances' levels may be apart in its coordinates. Files keep floats. */
#define SAME_PLACE 1e-4

typedef struct finder {
    hlod_session *session;
    hlod_source *source;
    hlod_survey *survey;
    hlod_level_fate *versions;
    uint32_t named_count; /* the families from here on are the stand-ins', one a rule */
    HLOD_ARRAY(hlod_level_part) parts;
    hlod_error *error;
} finder;

static bool add_part(finder *f, uint32_t family, uint32_t number, uint32_t object) {
    f->survey->objects[object].role = HLOD_ROLE_LEVEL;
    return HLOD_PUSH(f->parts, (hlod_level_part){family, number, object}) || HLOD_OUT_OF_MEMORY(f->error);
}

/* A coarse level's own levels are of no use. */
static bool place_object(finder *f, uint32_t object) {
    const hlod_source_level *levels = f->source->levels.items;
    hlod_object_facts *facts = &f->survey->objects[object];
    uint32_t coarse = HLOD_NONE, *outer = &facts->family;
    for (uint32_t at = f->source->objects.items[object].level; at != HLOD_NONE; at = levels[at].parent) {
        hlod_fate fate = f->versions[at].fate;
        if (fate == HLOD_FATE_LEFT_OUT || (fate == HLOD_FATE_COARSE && coarse != HLOD_NONE)) {
            facts->role = HLOD_ROLE_NONE;
            return true;
        }
        coarse = fate == HLOD_FATE_COARSE ? at : coarse;
    }
    if (coarse != HLOD_NONE)
        return add_part(f, f->versions[coarse].family, levels[coarse].number, object);
    for (uint32_t at = f->source->objects.items[object].level; at != HLOD_NONE; at = levels[at].parent)
        if (f->versions[at].family != HLOD_NONE)
            outer = &f->survey->families[ *outer = f->versions[at].family].parent;
    return true;
}

/* Where the object's outermost family would name its parent. */
static uint32_t *outermost(const finder *f, uint32_t object) {
    uint32_t *outer = &f->survey->objects[object].family;
    while (*outer < f->named_count)
        outer = &f->survey->families[*outer].parent;
    return outer;
}

/* A stand-in and its group. */
typedef struct pairing {
    hlod_bulk stand_in, group;
    bool has_lock, is_taken;
} pairing;

static bool judge_stand_in(const finder *f, pairing *own, const char *pattern) {
    const char *fault =
        !own->stand_in.object_count                      ? "matches no object"
        : own->has_lock                                  ? "is for a group with a locked object"
        : !hlod_is_in_place(&own->stand_in, &own->group) ? "does not lie where its group does"
        : own->stand_in.triangles >= own->group.triangles || own->stand_in.triangles > HLOD_FILE_MAX_TRIANGLES
            ? "has too many triangles for its group"
            : NULL;
    own->is_taken = !fault;
    return !fault ||
           hlod_session_warn(f->session, f->error, "the stand-in '%.200s' %s%s", pattern, fault,
                             own->stand_in.object_count ? ", so it is an object like any other" : "");
}

static bool find_stand_ins(finder *f, pairing *pairings) {
    const hlod_build_options *options = &f->session->options;
    const hlod_object_facts *objects = f->survey->objects;
    for (uint32_t i = 0; i < f->source->objects.count; i++) {
        if (objects[i].role != HLOD_ROLE_PLAIN)
            continue;
        hlod_ruling ruling = hlod_apply_rules(options, &f->source->objects.items[i]);
        hlod_bulk own = hlod_bulk_of(f->survey, i);
        if (ruling.stand_in != HLOD_NONE)
            hlod_add_bulk(&pairings[ruling.stand_in].stand_in, &own);
        if (ruling.stood_in_by != HLOD_NONE) {
            hlod_add_bulk(&pairings[ruling.stood_in_by].group, &own);
            pairings[ruling.stood_in_by].has_lock |= ruling.locked;
        }
    }
    bool ok = true;
    for (uint32_t i = 0; ok && i < options->rule_count; i++)
        ok = !pairings[i].group.object_count ||
             judge_stand_in(f, &pairings[i], hlod_rule_at(options, i).stand_in);
    for (uint32_t i = 0; ok && i < f->source->objects.count; i++) {
        if (objects[i].role != HLOD_ROLE_PLAIN)
            continue;
        hlod_ruling ruling = hlod_apply_rules(options, &f->source->objects.items[i]);
        if (ruling.stand_in != HLOD_NONE && pairings[ruling.stand_in].is_taken)
            ok = add_part(f, f->named_count + ruling.stand_in, 1, i);
        else if (ruling.stood_in_by != HLOD_NONE && pairings[ruling.stood_in_by].is_taken)
            *outermost(f, i) = f->named_count + ruling.stood_in_by;
    }
    return ok;
}

static bool count_member(finder *f, uint32_t object) {
    hlod_survey *survey = f->survey;
    hlod_source_object *own = &f->source->objects.items[object];
    for (uint32_t at = survey->objects[object].family; at != HLOD_NONE; at = survey->families[at].parent) {
        survey->families[at].member_count++;
        survey->families[at].may_be_replaced |= survey->objects[object].replace_levels;
    }
    hlod_level_mark mark;
    return survey->objects[object].family >= f->named_count || !hlod_find_level_mark(own->name, &mark) ||
           (own->name = hlod_without_level_mark(own->name, mark, &f->source->names)) ||
           HLOD_OUT_OF_MEMORY(f->error);
}

static int by_level(const void *left, const void *right) {
    const hlod_level_part *a = left, *b = right;
    uint64_t first = (uint64_t)a->family << 32 | a->number, second = (uint64_t)b->family << 32 | b->number;
    return first != second ? (first > second) - (first < second)
                           : (a->object > b->object) - (a->object < b->object);
}

static bool list_levels(finder *f) {
    hlod_survey *survey = f->survey;
    const hlod_level_part *parts = f->parts.items;
    if (!(survey->levels = calloc(f->parts.count + 1, sizeof *survey->levels)))
        return HLOD_OUT_OF_MEMORY(f->error);
    if (f->parts.count)
        qsort(f->parts.items, f->parts.count, sizeof *parts, by_level);
    for (size_t i = 0; i < f->parts.count; i++) {
        hlod_family *family = &survey->families[parts[i].family];
        if (!family->member_count)
            continue;
        if (!family->level_count || parts[i].number != parts[i - 1].number) {
            family->first_level = family->level_count++ ? family->first_level : survey->level_count;
            survey->levels[survey->level_count++].parts = &parts[i];
        }
        hlod_level *level = &survey->levels[survey->level_count - 1];
        level->part_count++;
        level->triangles += survey->objects[parts[i].object].triangles;
    }
    return true;
}

static bool find(finder *f, pairing *pairings) {
    hlod_survey *survey = f->survey;
    if (!hlod_match_versions(f->session, f->source, survey, f->versions, &f->named_count, f->error))
        return false;
    size_t count = f->named_count + f->session->options.rule_count;
    if (!(survey->families = calloc(count + 1, sizeof *survey->families)))
        return HLOD_OUT_OF_MEMORY(f->error);
    for (size_t i = 0; i < count; i++)
        survey->families[i] = (hlod_family){.parent = HLOD_NONE, .has_stand_in = i >= f->named_count};
    bool ok = true;
    for (uint32_t i = 0; ok && i < f->source->objects.count; i++)
        ok = survey->objects[i].role != HLOD_ROLE_PLAIN || place_object(f, i);
    ok = ok && find_stand_ins(f, pairings);
    for (uint32_t i = 0; ok && i < f->source->objects.count; i++)
        ok = survey->objects[i].role != HLOD_ROLE_PLAIN || count_member(f, i);
    return ok && list_levels(f);
}

bool hlod_find_families(hlod_session *session, hlod_source *source, hlod_survey *survey, hlod_error *error) {
    bool any = session->options.rule_count;
    for (size_t i = 0; i < source->objects.count; i++)
        any |= source->objects.items[i].may_be_coarse;
    if (!any)
        return true;
    finder f = {session, source, survey, calloc(source->levels.count + 1, sizeof *f.versions),
                .error = error};
    pairing *pairings = calloc(session->options.rule_count + 1, sizeof *pairings);
    bool ok = f.versions && pairings ? find(&f, pairings) : HLOD_OUT_OF_MEMORY(error);
    survey->level_parts = f.parts.items;
    free(pairings);
    free(f.versions);
    return ok;
}

/* From the coordinates of `own`'s prototype to those of `frame`'s. */
static hlod_transform relative_to(const hlod_transform *frame, const hlod_transform *own) {
    bool is_same = true;
    for (int i = 0; i < 12; i++)
        is_same &= frame->m[i] == own->m[i];
    return is_same ? hlod_identity() : hlod_compose(hlod_inverse(frame), *own);
}

static hlod_transform *transform_of(const hlod_source *source, uint32_t object) {
    return &source->transforms.items[source->objects.items[object].transform];
}

static bool is_placed_alike(const hlod_source *source, const hlod_survey *survey, uint32_t instance,
                            uint32_t part, uint32_t shared_part) {
    uint32_t prototype = source->objects.items[part].prototype;
    if (prototype != source->objects.items[shared_part].prototype)
        return false;
    hlod_transform own = relative_to(transform_of(source, instance), transform_of(source, part));
    hlod_bulk box = hlod_bulk_of(survey, prototype);
    double reach =
        SAME_PLACE * hlod_object_diagonal(&survey->objects[source->objects.items[instance].prototype]);
    for (int i = 0; i < 8; i++) {
        vec3 corner = {i & 1 ? box.max.x : box.min.x, i & 2 ? box.max.y : box.min.y,
                       i & 4 ? box.max.z : box.min.z};
        if (!(vec3_distance2(vec3_transform(own.m, corner),
                             vec3_transform(transform_of(source, shared_part)->m, corner)) <= reach * reach))
            return false;
    }
    return true;
}

/* With no `shared` family, whether all parts of the levels are instances. */
static bool has_levels_of(const hlod_source *source, const hlod_survey *survey, uint32_t instance,
                          const hlod_family *shared) {
    const hlod_family *own = &survey->families[survey->objects[instance].family];
    if (shared &&
        (shared->level_count != own->level_count || shared->may_be_replaced != own->may_be_replaced))
        return false;
    for (uint32_t i = 0; i < own->level_count; i++) {
        const hlod_level *level = &survey->levels[own->first_level + i];
        const hlod_level *other = shared ? &survey->levels[shared->first_level + i] : level;
        if (level->part_count != other->part_count)
            return false;
        for (uint32_t k = 0; k < level->part_count; k++)
            if (source->objects.items[level->parts[k].object].prototype == HLOD_NONE ||
                (shared &&
                 !is_placed_alike(source, survey, instance, level->parts[k].object, other->parts[k].object)))
                return false;
    }
    return true;
}

bool hlod_share_family(hlod_source *source, hlod_survey *survey, uint32_t instance) {
    hlod_object_facts *facts = &survey->objects[instance];
    hlod_object_facts *prototype = &survey->objects[source->objects.items[instance].prototype];
    if (facts->family == HLOD_NONE || survey->families[facts->family].member_count > 1)
        return true;
    hlod_family *own = &survey->families[facts->family];
    const hlod_family *shared = prototype->family == HLOD_NONE ? NULL : &survey->families[prototype->family];
    if (own->has_stand_in || (own->parent != HLOD_NONE && survey->families[own->parent].member_count == 1) ||
        !has_levels_of(source, survey, instance, shared))
        return false;
    for (uint32_t i = 0; i < own->level_count; i++) {
        hlod_level *level = &survey->levels[own->first_level + i];
        level->prototype = source->objects.items[instance].prototype + 1;
        level->part_count = shared ? 0 : level->part_count;
        for (uint32_t k = 0; k < level->part_count; k++) {
            hlod_transform *transform = transform_of(source, level->parts[k].object);
            *transform = relative_to(transform_of(source, instance), transform);
        }
    }
    prototype->family = shared ? prototype->family : facts->family;
    facts->family = own->parent;
    own->parent = HLOD_NONE;
    return true;
}

uint32_t hlod_common_family(const hlod_family *families, uint32_t a, uint32_t b) {
    for (; a != HLOD_NONE; a = families[a].parent)
        for (uint32_t at = b; at != HLOD_NONE; at = families[at].parent)
            if (at == a)
                return a;
    return HLOD_NONE;
}
