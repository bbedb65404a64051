/* What every C test needs. */
#ifndef HLOD_TEST_H
#define HLOD_TEST_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

/* assert_true for a condition that later lines depend on: it tells the analyzer that failure does not
 * return. */
#define require(condition)              \
    do {                                \
        if (!(condition)) {             \
            fail_msg("%s", #condition); \
            abort();                    \
        }                               \
    } while (0)

/* The path of `name` in a scratch folder that is removed at exit. Valid until exit. */
const char *test_path(const char *name);

/* The path of a file in tests/golden. Valid until the next call. */
const char *test_golden_path(const char *name);

/* Writes a scratch file and returns its path. */
const char *test_write(const char *name, const void *bytes, size_t size);

#endif
