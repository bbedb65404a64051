#ifndef HLOD_BASE_ERROR_H
#define HLOD_BASE_ERROR_H

#include <hlod/base.h>

#ifdef __GNUC__
#define HLOD_PRINTF(string, first) __attribute__((format(printf, string, first)))
#else
#define HLOD_PRINTF(string, first)
#endif

/* Fills `error`, which may be NULL. The arguments may point into its present message. */
void hlod_set_error(hlod_error *error, hlod_status status, const char *format, ...) HLOD_PRINTF(3, 4);

/* For `return HLOD_FAIL(error, status, format, ...)`. A macro, so that the analyzer sees it is false. */
#define HLOD_FAIL(...) (hlod_set_error(__VA_ARGS__), false)
#define HLOD_OUT_OF_MEMORY(error) HLOD_FAIL(error, HLOD_ERROR_MEMORY, "out of memory")

#endif
