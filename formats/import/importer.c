#include "formats/import/importer.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool hlod_import_warn(hlod_importer *importer, const char *format, ...) {
    hlod_error warning;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning.message, sizeof warning.message, format, arguments);
    va_end(arguments);
    if (importer->options->strict)
        return HLOD_BAD_INPUT(importer, "%s", warning.message);
    hlod_set_error(&warning, HLOD_OK, "%s: %s", importer->path, warning.message);
    if (importer->options->warn)
        importer->options->warn(importer->options->user, warning.message);
    return true;
}

bool hlod_import_warn_of(hlod_importer *importer, const char *unit, hlod_tally tally, const char *message) {
    char more[48] = "";
    if (tally.count > 1)
        snprintf(more, sizeof more, " (%" PRIu64 " in all)", tally.count);
    return !tally.count ||
           hlod_import_warn(importer, "%s %" PRIu64 ": %s%s", unit, tally.place, message, more);
}

void hlod_import_depend(const hlod_importer *importer, const char *path) {
    if (importer->options->depend)
        importer->options->depend(importer->options->user, path);
}

bool hlod_import_progress(hlod_importer *importer, double fraction) {
    return !importer->options->progress || importer->options->progress(importer->options->user, fraction) ||
           HLOD_FAIL(importer->error, HLOD_ERROR_CANCELLED, "cancelled");
}

char *hlod_import_keep(hlod_importer *importer, const char *text, size_t size) {
    char *copy = hlod_arena_take(&importer->arena, size + 1, 1);
    if (copy)
        memcpy(copy, text, size);
    else
        hlod_set_error(importer->error, HLOD_ERROR_MEMORY, "out of memory");
    return copy;
}

char *hlod_import_folder_of(hlod_importer *importer, const char *path) {
    const char *slash = strrchr(path, '/');
    return hlod_import_keep(importer, path, slash ? (size_t)(slash + 1 - path) : 0);
}

bool hlod_import_at_line(hlod_importer *importer, uint64_t line) {
    return HLOD_FAIL(importer->error, importer->error->status, "line %" PRIu64 ": %s", line,
                     importer->error->message);
}
