/* Numbers as decimal text, several times as fast as printf makes it. Each function writes at most
 * HLOD_NUMBER_CHARS characters, without a terminator, and returns their end. */
#ifndef HLOD_EXPORT_NUMBER_H
#define HLOD_EXPORT_NUMBER_H

#include <stdint.h>
#include <stdio.h>

enum {
    HLOD_NUMBER_CHARS = 32
};

char *hlod_format_count(char *out, uint64_t value);

/* These read back as the same value. What is not finite becomes 0, which every format can hold. */
char *hlod_format_double(char *out, double value);
char *hlod_format_float(char *out, float value);

/* Rounds to `decimals` places, at most 9, and drops trailing zeros. For values under 1e9 in size. */
char *hlod_format_rounded(char *out, double value, int decimals);

/* `before`, then one JSON number or an array of them. */
void hlod_print_float(FILE *out, const char *before, float value);
void hlod_print_numbers(FILE *out, const char *before, const double *values, int count);
void hlod_print_floats(FILE *out, const char *before, const float *values, int count);

#endif
