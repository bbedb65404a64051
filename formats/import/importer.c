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
    if (importer->part)
        hlod_set_error(&warning, HLOD_OK, "%s: %s", importer->part, warning.message);
    hlod_set_error(&warning, HLOD_OK, "%s: %s", importer->path, warning.message);
    if (importer->options->warn)
        importer->options->warn(importer->options->user, warning.message);
    return true;
}

bool hlod_import_warn_once(hlod_importer *importer, const char *format, ...) {
    hlod_error warning;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning.message, sizeof warning.message, format, arguments);
    va_end(arguments);
    size_t size = strlen(warning.message);
    if (hlod_table_find(&importer->warned, warning.message, size) != HLOD_NONE)
        return true;
    return (hlod_table_set(&importer->warned, warning.message, size, 0) ||
            HLOD_OUT_OF_MEMORY(importer->error)) &&
           hlod_import_warn(importer, "%s", warning.message);
}

void hlod_import_advise(const hlod_importer *importer, char up, double metres_a_unit) {
    const hlod_import_options *options = importer->options;
    bool turns = up != 'y' && !options->up;
    bool scales =
        metres_a_unit > 0 && fabs(metres_a_unit - 1) > 1e-6 && (options->scale == 0 || options->scale == 1);
    hlod_error advice;
    if (turns && scales)
        hlod_set_error(
            &advice, HLOD_OK,
            "%s: it has %c up and units of %g m; --up %c --scale %g converts it to Y up and metres",
            importer->path, up - 'a' + 'A', metres_a_unit, up, metres_a_unit);
    else if (turns)
        hlod_set_error(&advice, HLOD_OK, "%s: it has %c up; --up %c converts it to Y up", importer->path,
                       up - 'a' + 'A', up);
    else if (scales)
        hlod_set_error(&advice, HLOD_OK, "%s: it has units of %g m; --scale %g converts it to metres",
                       importer->path, metres_a_unit, metres_a_unit);
    if ((turns || scales) && options->warn)
        options->warn(options->user, advice.message);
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

bool hlod_import_hold(hlod_importer *importer, uint64_t bytes, const char *what) {
    const hlod_import_options *options = importer->options;
    if (options->require && !options->require(options->user, importer->held + bytes, importer->error))
        return HLOD_FAIL(importer->error, importer->error->status, "%s must be in memory whole, and %s", what,
                         importer->error->message);
    importer->held += bytes;
    return true;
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

bool hlod_import_within(hlod_importer *importer, const char *place) {
    return HLOD_FAIL(importer->error, importer->error->status, "%s: %s", place, importer->error->message);
}

bool hlod_import_at_line(hlod_importer *importer, uint64_t line) {
    return HLOD_FAIL(importer->error, importer->error->status, "line %" PRIu64 ": %s", line,
                     importer->error->message);
}
