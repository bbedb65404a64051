#include "formats/export/number.h"

#include <math.h>
#include <stdbool.h>

/* Each is exact as a double. */
static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* Writes digits / 10^decimals. */
static char *format_fixed(char *out, bool negative, uint64_t digits, int decimals) {
    for (; decimals && digits % 10 == 0; decimals--)
        digits /= 10;
    if (negative && digits)
        *out++ = '-';
    char reversed[HLOD_NUMBER_CHARS];
    int length = 0;
    do {
        reversed[length++] = (char)('0' + digits % 10);
        digits /= 10;
    } while (digits || length <= decimals);
    while (length) {
        if (length == decimals)
            *out++ = '.';
        *out++ = reversed[--length];
    }
    return out;
}

char *hlod_format_count(char *out, uint64_t value) {
    return format_fixed(out, false, value, 0);
}

char *hlod_format_rounded(char *out, double value, int decimals) {
    double digits = fabs(value) < 1e9 ? fabs(value) * powers[decimals] + 0.5 : 0;
    return format_fixed(out, value < 0, (uint64_t)digits, decimals);
}

/* How many decimals give `size`, which is at least 1e-4, that many significant digits. */
static int decimals_for(double size, int significant) {
    int decimals = 0;
    while (size * powers[decimals] < powers[significant - 1])
        decimals++;
    return decimals;
}

static char *format_slowly(char *out, double value, int significant) {
    if (value == 0 || !isfinite(value))
        return hlod_format_count(out, 0);
    return out + snprintf(out, HLOD_NUMBER_CHARS, "%.*g", significant, value);
}

char *hlod_format_double(char *out, double value) {
    double size = fabs(value);
    if (!(size >= 1e-4 && size < 1e15))
        return format_slowly(out, value, 17);
    int decimals = decimals_for(size, 15);
    /* Fifteen digits and the power are exact as doubles, so this quotient is what a reader gets. */
    uint64_t digits = (uint64_t)(size * powers[decimals] + 0.5);
    if ((double)digits / powers[decimals] != size) {
        decimals += 2;
        double high = size * powers[decimals], low = fma(size, powers[decimals], -high);
        digits = (uint64_t)((int64_t)high + llround(low));
    }
    return format_fixed(out, value < 0, digits, decimals);
}

char *hlod_format_float(char *out, float value) {
    double size = fabsf(value);
    if (!(size >= 1e-4 && size < 1e7))
        return format_slowly(out, value, 9);
    int decimals = decimals_for(size, 7);
    uint64_t digits = (uint64_t)(size * powers[decimals] + 0.5);
    if ((float)((double)digits / powers[decimals]) != (float)size) {
        decimals += 2;
        digits = (uint64_t)(size * powers[decimals] + 0.5);
    }
    return format_fixed(out, value < 0, digits, decimals);
}

static void print_number(FILE *out, const char *before, double value) {
    char text[HLOD_NUMBER_CHARS];
    fputs(before, out);
    fwrite(text, 1, (size_t)(hlod_format_double(text, value) - text), out);
}

void hlod_print_float(FILE *out, const char *before, float value) {
    char text[HLOD_NUMBER_CHARS];
    fputs(before, out);
    fwrite(text, 1, (size_t)(hlod_format_float(text, value) - text), out);
}

void hlod_print_numbers(FILE *out, const char *before, const double *values, int count) {
    fputs(before, out);
    for (int i = 0; i < count; i++)
        print_number(out, i ? "," : "[", values[i]);
    fputc(']', out);
}

void hlod_print_floats(FILE *out, const char *before, const float *values, int count) {
    fputs(before, out);
    for (int i = 0; i < count; i++)
        hlod_print_float(out, i ? "," : "[", values[i]);
    fputc(']', out);
}
