#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

void hlod_set_error(hlod_error *error, hlod_status status, const char *format, ...) {
    if (!error)
        return;
    hlod_error filled = {.status = status};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(filled.message, sizeof filled.message, format, arguments);
    va_end(arguments);
    *error = filled;
}
