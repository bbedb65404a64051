/* An OBJ file's materials: those that its faces use, and the MTL files that define them. */
#ifndef HLOD_IMPORT_MTL_H
#define HLOD_IMPORT_MTL_H

#include "formats/import/draft.h"

/* A name in an mtllib or usemtl statement. */
typedef struct hlod_mtl_mention {
    const char *name;
    uint64_t line;
    uint32_t origin; /* of a use, the mtllib statement in force; of that, its first file; or HLOD_NONE */
} hlod_mtl_mention;

typedef struct hlod_mtl_definition {
    hlod_draft_material material;
    uint32_t file; /* counts the files in the order of reading */
} hlod_mtl_definition;

/* Starts zeroed but for `draft`, whose materials it alone adds to. */
typedef struct hlod_mtl_set {
    hlod_draft *draft;
    HLOD_ARRAY(hlod_mtl_mention) libraries;
    HLOD_ARRAY(hlod_mtl_mention) uses; /* one for each of the draft's materials */
    HLOD_ARRAY(hlod_mtl_definition) definitions;
    hlod_table library_names, use_names, definition_names, files;
    uint32_t library;
    bool library_is_fresh; /* no face has followed the last mtllib statement */
} hlod_mtl_set;

/* These two only take note. `names` is what follows mtllib; `name` is UTF-8, and empty for no material. */
bool hlod_mtl_name_files(hlod_mtl_set *set, const char *names, uint64_t line);
bool hlod_mtl_use(hlod_mtl_set *set, const char *name, uint64_t line, uint32_t *material);

/* Reads the files and fills in the draft's materials. */
bool hlod_mtl_resolve(hlod_mtl_set *set);
void hlod_mtl_free(hlod_mtl_set *set);

/* Appends one MTL file's materials to the definitions. */
bool hlod_mtl_read(hlod_mtl_set *set, const char *path, uint32_t file);

#endif
