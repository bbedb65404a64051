/* What a model says about its own levels of detail. The readers only note it; the builder decides what
 * belongs together. */
#ifndef HLOD_IMPORT_LEVELS_H
#define HLOD_IMPORT_LEVELS_H

#include "formats/import/source.h"

/* Where a name has "_LOD" and a number, in either case, with something before and no letter after. */
typedef struct hlod_level_mark {
    size_t begin, end;
    uint32_t number;
} hlod_level_mark;

bool hlod_find_level_mark(const char *name, hlod_level_mark *mark);

/* A copy of the name in `arena`, without its mark. NULL when memory runs out. */
const char *hlod_without_level_mark(const char *name, hlod_level_mark mark, hlod_arena *arena);

/* A new set, for versions that a file ties together itself. */
uint32_t hlod_new_level_set(hlod_source *source);

/* Both make a new level within `*level`, which may be HLOD_NONE, and put it there. A name without a mark
 * changes nothing. Objects that are added get `source->open_level`. */
bool hlod_enter_level(hlod_source *source, uint32_t set, uint32_t number, uint32_t *level, hlod_error *error);
bool hlod_enter_named_level(hlod_source *source, const char *name, uint32_t *level, hlod_error *error);

/* The same for a NAME that is known to be level 0. */
bool hlod_enter_finest_level(hlod_source *source, const char *name, uint32_t *level, hlod_error *error);

/* For each of some files, the first of those that are levels of the same thing as it is: NAME_LOD0.obj or
 * NAME.obj, NAME_LOD1.obj and so on. It is HLOD_NONE for a file that is alone. They have to have one folder
 * and one extension unless they may be `anywhere`. False when memory runs out. */
bool hlod_match_level_files(const char *const *paths, size_t count, bool anywhere, uint32_t *firsts);

/* After the last import: gives a level to each object whose own name has a mark, and to a NAME that has a
 * NAME_LOD1 beside it and no NAME_LOD0. */
bool hlod_name_levels(hlod_source *source, hlod_error *error);

#endif
