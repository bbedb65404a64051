/* Writing the bytes of files, for the import tests and the fuzz targets. */
#ifndef HLOD_TESTS_IMPORT_BYTES_H
#define HLOD_TESTS_IMPORT_BYTES_H

#include "base/error.h"
#include "tests/import/model.h"

HLOD_PRINTF(2, 3) static inline void print(hlod_bytes *bytes, const char *format, ...) {
    char text[8192];
    va_list arguments;
    va_start(arguments, format);
    int size = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    PROMISE(size >= 0 && (size_t)size < sizeof text);
    hlod_bytes_append(bytes, text, (size_t)size);
}

/* Little-endian. */
static inline void put_number(hlod_bytes *bytes, uint64_t value, unsigned size) {
    for (unsigned i = 0; i < size; i++)
        hlod_bytes_append(bytes, &(uint8_t){value >> 8 * i & 0xff}, 1);
}

#endif
