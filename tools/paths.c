#include "tools/paths.h"

#include "formats/import/source.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

const char *cli_format(hlod_arena *arena, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const char *text = hlod_arena_vformat(arena, format, arguments);
    va_end(arguments);
    return text ? text : "";
}

const char *cli_join(hlod_arena *arena, const char *folder, const char *name) {
    return cli_format(arena, "%s%s%s", folder, *cli_file_name(folder) ? "/" : "", name);
}

const char *cli_file_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

int cli_stem_length(const char *path) {
    const char *name = cli_file_name(path);
    return (int)(name + hlod_stem_length(name) - path);
}

const char *cli_identity(hlod_arena *arena, const char *path) {
    const char *name = cli_file_name(path);
    char folder[PATH_MAX], real[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s.", (int)(name - path), path);
    return realpath(folder, real) ? cli_join(arena, real, name) : cli_format(arena, "%s", path);
}

bool cli_is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool cli_is_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}
