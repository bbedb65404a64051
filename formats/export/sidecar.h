/* The files that go beside an export. None of them replaces a file with other contents. */
#ifndef HLOD_EXPORT_SIDECAR_H
#define HLOD_EXPORT_SIDECAR_H

#include "formats/export/images.h"
#include "formats/import/table.h"
#include "system/arena.h"

#include <pthread.h>

enum {
    HLOD_SAFE_NAME_SIZE = 64
};

/* One thread at a time, but for hlod_sidecar_image. Its strings last until hlod_sidecars_end. */
typedef struct hlod_sidecars {
    const hlod_scene *scene;
    const char *folder;       /* of the export: empty, or with a slash at its end */
    const char *image_folder; /* within that */
    hlod_table recipes;       /* places in `images` */
    HLOD_ARRAY(const char *) images;
    HLOD_ARRAY(const char *) created; /* paths */
    hlod_arena strings;
    pthread_mutex_t lock;
} hlod_sidecars;

/* A file's name without its folders and extension, cut to letters, digits, - and _. */
void hlod_safe_name(char safe[HLOD_SAFE_NAME_SIZE], const char *path, const char *fallback);

/* Starts the side files of the export at `path`. Call hlod_sidecars_end, also after a failure. */
bool hlod_sidecars_begin(hlod_sidecars *sidecars, const hlod_scene *scene, const char *path,
                         hlod_error *error);

/* Unless `keep`, removes every file that was created. */
void hlod_sidecars_end(hlod_sidecars *sidecars, bool keep);

/* These return a name relative to the export's folder, or NULL on failure. The first saves the bytes as
 * `stem`.`extension` or, where that is taken by other bytes, with a number after the stem. */
const char *hlod_sidecar_file(hlod_sidecars *sidecars, const char *stem, const char *extension,
                              const void *bytes, size_t size, hlod_error *error);
const char *hlod_sidecar_image(hlod_sidecars *sidecars, hlod_recipe recipe, hlod_error *error);

/* Whether `path` is a regular file that starts with these bytes and, if `whole`, has no more. */
bool hlod_file_starts_with(const char *path, const void *bytes, size_t size, bool whole);

#endif
