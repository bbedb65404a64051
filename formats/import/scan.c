#include "formats/import/scan.h"

#include "formats/import/encoding.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

hlod_span hlod_take_word(const char **at) {
    const char *start = hlod_skip_blanks(*at), *end = start;
    while ((unsigned char)*end > ' ' && !hlod_blank_length(end))
        end++;
    *at = end;
    return (hlod_span){start, (size_t)(end - start)};
}

hlod_span hlod_trim(const char *from, const char *to) {
    from = hlod_skip_blanks(from);
    const char *end = from;
    for (const char *at = from; at < to && *at;) {
        size_t blank = hlod_blank_length(at);
        at += blank ? blank : 1;
        end = blank ? end : at;
    }
    return (hlod_span){from, (size_t)(end - from)};
}

hlod_span hlod_unquote(hlod_span span) {
    bool quoted = span.size >= 2 && span.text[0] == '"' &&
                  memchr(span.text + 1, '"', span.size - 1) == span.text + span.size - 1;
    return quoted ? (hlod_span){span.text + 1, span.size - 2} : span;
}

int hlod_hex_byte(const char *at) {
    int value = 0;
    for (int i = 0; i < 2; i++) {
        int letter = at[i] | 0x20;
        if (!hlod_is_digit(at[i]) && (letter < 'a' || letter > 'f'))
            return -1;
        value = 16 * value + (hlod_is_digit(at[i]) ? at[i] - '0' : letter - 'a' + 10);
    }
    return value;
}

bool hlod_span_is(hlod_span span, const char *word) {
    return hlod_is_word(span.text, span.size, word);
}

int hlod_span_among(hlod_span span, const char *words) {
    for (int place = 0; *words; place++) {
        char word[32] = {0};
        size_t size = strcspn(words, " ");
        if (size == span.size && size < sizeof word && hlod_span_is(span, memcpy(word, words, size)))
            return place;
        words += size + (words[size] == ' ');
    }
    return -1;
}

hlod_excerpt hlod_excerpt_at(const char *at) {
    hlod_excerpt excerpt = {{0}};
    for (size_t i = 0; i + 1 < sizeof excerpt.text && at[i] != ' ' && at[i] != '\t' && !hlod_is_eol(at[i]);
         i++)
        excerpt.text[i] = at[i] > ' ' && at[i] < 0x7f ? at[i] : '?';
    return excerpt;
}

/* nan, nan(ind), inf and infinity; or after the "1.#" of older Microsoft libraries, QNAN0, IND00 and their
 * like. */
static const char *scan_not_finite(const char *at, bool after_hash, double *value) {
    hlod_span word = {at, 0};
    while (!hlod_ends_token(at + word.size))
        word.size++;
    *value = hlod_is_word(at, 3, "inf") ? INFINITY : NAN;
    bool known = after_hash ? word.size && strchr("IJQS", *at)
                            : hlod_span_among(word, "nan inf infinity") >= 0 || hlod_is_word(at, 4, "nan(");
    return known ? at + word.size : NULL;
}

/* Fortran writes D for E. */
static const char *scan_exponent(const char *at, long *exponent) {
    if ((*at | 0x20) != 'e' && (*at | 0x20) != 'd')
        return at;
    const char *digit = at + 1 + (at[1] == '-' || at[1] == '+');
    if (!hlod_is_digit(*digit))
        return at;
    long value = 0;
    for (; hlod_is_digit(*digit); digit++)
        value = value < 100000000 ? 10 * value + (*digit - '0') : value;
    *exponent += at[1] == '-' ? -value : value;
    return digit;
}

/* The digits from `at` to `end`, times 10^exponent. Without a decimal point, strtod is the same in any
 * locale. */
static double convert_slowly(const char *at, const char *end, long exponent) {
    enum {
        KEPT_DIGITS = 64
    };
    char text[KEPT_DIGITS + 24];
    size_t size = 0;
    for (; at < end; at++) {
        if (!hlod_is_digit(*at) || (!size && *at == '0'))
            continue;
        if (size < KEPT_DIGITS)
            text[size++] = *at;
        else
            exponent++;
    }
    if (!size)
        return 0;
    snprintf(text + size, sizeof text - size, "e%ld", exponent);
    return strtod(text, NULL);
}

/* digits x 10^exponent, where one operation rounds it correctly (Clinger, 1990). */
static bool convert_quickly(uint64_t digits, long exponent, double *value) {
    static const double tens[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                  1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (exponent < -22 || exponent > 22)
        return false;
    if (digits <= (uint64_t)1 << 53) {
        *value = exponent < 0 ? (double)(int64_t)digits / tens[-exponent]
                              : (double)(int64_t)digits * tens[exponent];
        return true;
    }
#ifdef __SIZEOF_INT128__
    /* Programs that print doubles in full write 17 digits. The quotient by the power of five has over 64
     * bits, and its last one says whether anything remains. */
    if (exponent <= 0) {
        double twos = (double)((uint64_t)1 << -exponent);
        uint64_t fives = (uint64_t)(tens[-exponent] / twos);
        __uint128_t dividend = (__uint128_t)digits << 64, quotient = dividend / fives;
        *value = (double)(quotient | (quotient * fives != dividend)) * 0x1p-64 / twos;
        return true;
    }
#endif
    return false;
}

const char *hlod_scan_any_number(const char *at, double *value) {
    bool negative = *at == '-';
    at += negative || *at == '+';
    const char *first = at;
    uint64_t digits = 0;
    for (; hlod_is_digit(*at); at++)
        digits = 10 * digits + (uint64_t)(*at - '0');
    long count = at - first, exponent = 0;
    if (*at == '.' || (*at == ',' && hlod_is_digit(at[1]))) {
        const char *fraction = at + 1;
        at = hlod_scan_digits(fraction, &digits);
        exponent = fraction - at;
        count -= exponent;
        const char *end = *at == '#' && at == fraction ? scan_not_finite(at + 1, true, value) : NULL;
        if (end)
            return end;
    }
    if (!count)
        return scan_not_finite(first, false, value);
    const char *last = at;
    at = scan_exponent(at, &exponent);
    for (const char *zero = first; count > 19 && (*zero == '0' || *zero == '.'); zero++)
        count -= *zero == '0';
    if (count > 19 || !convert_quickly(digits, exponent, value))
        *value = convert_slowly(first, last, exponent);
    *value *= 1 - 2 * negative;
    return at;
}
