/* An export that is an index file and a folder of others beside it. The files are made in a hidden folder,
 * which then takes the earlier one's place. One thread at a time, but for hlod_folder_open. */
#ifndef HLOD_EXPORT_FOLDER_H
#define HLOD_EXPORT_FOLDER_H

#include "system/arena.h"

#include <stdio.h>

typedef struct hlod_folder {
    const char *path, *index, *contents; /* as the user will find them */
    const char *fresh, *stale;           /* hidden */
    bool existed, begun;
    hlod_arena strings;
} hlod_folder;

/* Refuses to replace an index that does not start with `mark`. Call hlod_folder_end in either case. */
bool hlod_folder_begin(hlod_folder *folder, const char *path, const char *index, const char *contents,
                       const char *mark, hlod_error *error);

/* A file of the contents. These skip hlod_output's wait for the disk, which for many small files would take
 * longer than all else. Closing passes `ok` on, unless writing failed. */
FILE *hlod_folder_open(const hlod_folder *folder, const char *name, const char *extension, hlod_error *error);
bool hlod_folder_close(const hlod_folder *folder, FILE *file, bool ok, hlod_error *error);

/* If `ok`, writes the index and puts everything in place. Otherwise removes what was made. */
bool hlod_folder_end(hlod_folder *folder, bool ok, void (*put_index)(FILE *out, const void *user),
                     const void *user, hlod_error *error);

#endif
