/* What the options' rules say about one object. */
#ifndef HLOD_PARTITION_RULES_H
#define HLOD_PARTITION_RULES_H

#include "formats/import/source.h"

#include <hlod/build.h>

typedef struct hlod_ruling {
    float importance;
    bool locked, replace_levels;
    /* A stand-in goes by the number of the first rule that names it. HLOD_NONE where there is none. */
    uint32_t stood_in_by; /* the one for the object's group */
    uint32_t stand_in;    /* the one that the object is part of */
} hlod_ruling;

/* A level's name matches with or without its _LODn. */
hlod_ruling hlod_apply_rules(const hlod_build_options *options, const hlod_source_object *object);

/* With the defaults for what an older program's rules lack. */
hlod_object_rule hlod_rule_at(const hlod_build_options *options, size_t index);

#endif
