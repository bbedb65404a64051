/* Blanks, line ends, words and numbers in text, whatever the C locale.
 *
 * The text must be followed by HLOD_SCAN_PADDING line feeds, which stop every scan. */
#ifndef HLOD_IMPORT_SCAN_H
#define HLOD_IMPORT_SCAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum {
    HLOD_SCAN_PADDING = 16
};

/* A piece of text that is not NUL-terminated. */
typedef struct hlod_span {
    const char *text;
    size_t size;
} hlod_span;

static inline bool hlod_is_digit(char c) {
    return c >= '0' && c <= '9';
}

static inline bool hlod_is_eol(char c) {
    return c == '\n' || c == '\r';
}

/* The length of the space at `at`, or 0. Control characters (DOS's end-of-file mark among them), the no-break
 * space and the byte-order marks of files that were joined count as space; line ends and NUL do not. */
static inline size_t hlod_blank_length(const char *at) {
    const unsigned char *c = (const unsigned char *)at;
    if (c[0] <= ' ')
        return c[0] && !hlod_is_eol(*at);
    if (c[0] < 0xc2)
        return 0;
    return c[0] == 0xc2 && c[1] == 0xa0 ? 2 : c[0] == 0xef && c[1] == 0xbb && c[2] == 0xbf ? 3 : 0;
}

static inline const char *hlod_skip_blanks(const char *at) {
    while (*at == ' ')
        at++;
    for (size_t length = hlod_blank_length(at); length; length = hlod_blank_length(at))
        at += length;
    return at;
}

/* Steps over the line end at `at`: LF, CR, CRLF, or the CR CR LF of a file that was converted twice. */
static inline const char *hlod_skip_eol(const char *at) {
    if (at[0] == '\n')
        return at + 1;
    return at + (at[1] == '\n' ? 2 : at[1] == '\r' && at[2] == '\n' ? 3 : 1);
}

static inline const char *hlod_find_eol(const char *at) {
    while (!hlod_is_eol(*at))
        at++;
    return at;
}

/* Whether a number or word may end here. */
static inline bool hlod_ends_token(const char *at) {
    return (unsigned char)*at <= ' ' || *at == '#' || hlod_blank_length(at);
}

/* Takes the next word of a line; it is empty at the line's end. */
hlod_span hlod_take_word(const char **at);

/* The text from `from` to `to`, or to a NUL, without the blanks around it. */
hlod_span hlod_trim(const char *from, const char *to);

/* Without the double quotes around it, if it has them. */
hlod_span hlod_unquote(hlod_span span);

/* The value of two hexadecimal digits, or -1. Reads no further than a NUL. */
int hlod_hex_byte(const char *at);

/* Compares with a lower-case word, in any case. */
bool hlod_span_is(hlod_span span, const char *word);

/* The place of a word among `words`, which are lower-case and separated by single spaces, or -1. */
int hlod_span_among(hlod_span span, const char *words);

/* Appends the digits at `at` to `value`, modulo 2^64, and returns their end. Up to seven are converted at
 * once, which spares a mispredicted branch for each number. */
static inline const char *hlod_scan_digits(const char *at, uint64_t *value) {
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    static const uint32_t tens[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000};
    uint64_t word = 0;
    memcpy(&word, at, sizeof word);
    word ^= 0x3030303030303030u;
    uint64_t others = ((word + 0x7676767676767676u) | word) & 0x8080808080808080u;
    if (others) {
        int count = __builtin_ctzll(others) / 8;
        word = word << (56 - 8 * count) << 8;
        word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ffu;
        word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffffu;
        *value = *value * tens[count] + (uint32_t)(word * 10000 + (word >> 32));
        return at + count;
    }
#endif
    for (; hlod_is_digit(*at); at++)
        *value = 10 * *value + (uint64_t)(*at - '0');
    return at;
}

/* Reads a decimal number, correctly rounded, with a point or a comma; also the C libraries' spellings of
 * infinity and NaN. Returns its end, or NULL if there is none. */
const char *hlod_scan_any_number(const char *at, double *value);

/* The same, but quicker for the usual form: at most 15 digits, perhaps a point, and then a blank or a line
 * end. */
static inline const char *hlod_scan_number(const char *at, double *value) {
    static const double tens[] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6, 1e7,
                                  1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14};
    bool negative = *at == '-';
    uint64_t digits = 0;
    const char *first = at + negative, *point = first + 1;
    if (hlod_is_digit(*first) && !hlod_is_digit(*point))
        digits = (uint64_t)(*first - '0');
    else
        point = hlod_scan_digits(first, &digits);
    const char *end = *point == '.' ? hlod_scan_digits(point + 1, &digits) : point;
    if (point == first || end - first > 15 || (unsigned char)*end > ' ')
        return hlod_scan_any_number(at, value);
    *value = (double)((int64_t)digits * (1 - 2 * negative));
    if (end != point)
        *value /= tens[end - point - 1];
    return end;
}

/* The start of the word at `at` in printable ASCII, for a message. */
typedef struct hlod_excerpt {
    char text[32];
} hlod_excerpt;
hlod_excerpt hlod_excerpt_at(const char *at);

#endif
