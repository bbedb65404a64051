/* What the readers share while one model file is imported.
 *
 * Their messages give the place and the cause; hlod_import puts the model's path in front. */
#ifndef HLOD_IMPORT_IMPORTER_H
#define HLOD_IMPORT_IMPORTER_H

#include "base/error.h"
#include "formats/import/limits.h"
#include "formats/import/source.h"

/* Only the importing thread uses it. */
typedef struct hlod_importer {
    hlod_source *source;
    const hlod_import_options *options;
    hlod_error *error; /* never NULL */
    const char *path;
    const char *folder;   /* of the model: empty, or ending in a slash */
    const char *stem;     /* its name without the extensions */
    hlod_arena arena;     /* lasts as long as the import */
    const char *part;     /* the file of a tileset that is being read, for warnings; or NULL */
    hlod_spill *unpacked; /* bytes that are in no file as they are, for as long; NULL until there are any */
    uint64_t held;        /* see hlod_import_hold */
    hlod_table warned;    /* see hlod_import_warn_once */

    /* The folders that have been listed in search of a file. */
    hlod_table listing;
    HLOD_ARRAY(const char *) listed_names;
} hlod_importer;

#define HLOD_BAD_INPUT(importer, ...) HLOD_FAIL((importer)->error, HLOD_ERROR_INPUT, __VA_ARGS__)
#define HLOD_PAST_LIMIT(importer, ...) HLOD_FAIL((importer)->error, HLOD_ERROR_LIMIT, __VA_ARGS__)

/* False, with the error set, if warnings are errors. */
bool hlod_import_warn(hlod_importer *importer, const char *format, ...) HLOD_PRINTF(2, 3);

/* The same, unless this import has given that warning already. */
bool hlod_import_warn_once(hlod_importer *importer, const char *format, ...) HLOD_PRINTF(2, 3);

/* Says which options convert a file that declares another up axis than Y or another unit than metres, unless
 * the caller has chosen them. Nothing is lost, so this is never an error. */
void hlod_import_advise(const hlod_importer *importer, char up, double metres_a_unit);

/* How often a flaw occurs, and where it first does. */
typedef struct hlod_tally {
    uint64_t count, place;
} hlod_tally;

static inline void hlod_tally_add(hlod_tally *tally, uint64_t place) {
    if (!tally->count++)
        tally->place = place;
}

/* One warning for all of a tally, if it has any. `unit` is what its place counts, such as "line". */
bool hlod_import_warn_of(hlod_importer *importer, const char *unit, hlod_tally tally, const char *message);

void hlod_import_depend(const hlod_importer *importer, const char *path);

/* False, with the error set, if the caller cancels. */
bool hlod_import_progress(hlod_importer *importer, double fraction);

/* Accounts for memory that something needs all at once, `what`. It fails if the caller's limit does not allow
 * that; otherwise the reader takes the bytes off `held` when it is done. */
bool hlod_import_hold(hlod_importer *importer, uint64_t bytes, const char *what);

/* A NUL-terminated copy in the importer's arena, or NULL with the error set. */
char *hlod_import_keep(hlod_importer *importer, const char *text, size_t size);

/* The same of a path's folder: empty, or ending in a slash. */
char *hlod_import_folder_of(hlod_importer *importer, const char *path);

/* Puts a place in front of the error's message. Returns false. */
bool hlod_import_within(hlod_importer *importer, const char *place);

/* Puts the line in front of the error's message. Returns false. */
bool hlod_import_at_line(hlod_importer *importer, uint64_t line);

#endif
