#include "builder/partition/rules.h"

#include "base/vec3.h"
#include "formats/import/encoding.h"
#include "formats/import/levels.h"

#include <fnmatch.h>
#include <stdio.h>

hlod_object_rule hlod_rule_at(const hlod_build_options *options, size_t index) {
    hlod_object_rule rule = hlod_default_object_rule();
    size_t size = options->rules->struct_size;
    memcpy(&rule, (const char *)options->rules + index * size, HLOD_MIN(size, sizeof rule));
    return rule;
}

static bool matches(const char *pattern, const hlod_source_object *object) {
    hlod_level_mark mark;
    if (!pattern || fnmatch(pattern, object->name, 0) == 0)
        return pattern;
    if (object->level == HLOD_NONE || !hlod_find_level_mark(object->name, &mark))
        return false;
    hlod_name bare;
    snprintf(bare.text, sizeof bare.text, "%.*s%s", (int)mark.begin, object->name, object->name + mark.end);
    return fnmatch(pattern, bare.text, 0) == 0;
}

static uint32_t first_to_name(const hlod_build_options *options, const char *stand_in) {
    for (uint32_t i = 0;; i++) {
        const char *own = hlod_rule_at(options, i).stand_in;
        if (own && strcmp(own, stand_in) == 0)
            return i;
    }
}

hlod_ruling hlod_apply_rules(const hlod_build_options *options, const hlod_source_object *object) {
    hlod_ruling ruling = {.importance = 1, .stood_in_by = HLOD_NONE, .stand_in = HLOD_NONE};
    for (size_t i = 0; i < options->rule_count; i++) {
        hlod_object_rule rule = hlod_rule_at(options, i);
        if (matches(rule.stand_in, object))
            ruling.stand_in = first_to_name(options, rule.stand_in);
        if (!matches(rule.pattern, object))
            continue;
        if (rule.importance >= 0 && isfinite(rule.importance))
            ruling.importance = rule.importance;
        if (rule.lock >= 0)
            ruling.locked = rule.lock;
        if (rule.replace_levels >= 0)
            ruling.replace_levels = rule.replace_levels;
        if (rule.stand_in)
            ruling.stood_in_by = first_to_name(options, rule.stand_in);
    }
    /* The group's pattern may well fit its stand-in too. */
    if (ruling.stand_in != HLOD_NONE)
        ruling.stood_in_by = HLOD_NONE;
    return ruling;
}
