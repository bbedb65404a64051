/* File names. Results are in `arena`; when memory runs out they are empty and `arena->failed` is set. */
#ifndef HLOD_TOOLS_PATHS_H
#define HLOD_TOOLS_PATHS_H

#include "base/error.h"
#include "system/arena.h"

const char *cli_format(hlod_arena *arena, const char *format, ...) HLOD_PRINTF(2, 3);

/* An empty `folder` adds nothing. */
const char *cli_join(hlod_arena *arena, const char *folder, const char *name);

/* What follows the last slash. */
const char *cli_file_name(const char *path);

/* The length without the extension, or without both of .obj.gz. */
int cli_stem_length(const char *path);

/* The absolute path, with links resolved in all but its last part. */
const char *cli_identity(hlod_arena *arena, const char *path);

bool cli_is_folder(const char *path);
bool cli_is_file(const char *path); /* a regular one */

#endif
