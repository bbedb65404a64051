/* Finds where a stream repeats itself at such length that a reference is cheaper than the bytes. */
#ifndef HLOD_FORMAT_MATCHES_H
#define HLOD_FORMAT_MATCHES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct hlod_lz_match {
    uint32_t start;
    uint16_t length, distance;
} hlod_lz_match;

typedef struct hlod_lz_matches {
    hlod_lz_match *items; /* room for one for each three bytes */
    size_t count;
} hlod_lz_matches;

/* In bits. */
typedef struct hlod_match_costs {
    float of_byte[256], mean_byte;
    float of_match; /* without the further bits of its distance */
} hlod_match_costs;

/* `bytes` is followed by 16 more that may be read. Their values do not matter. */
void hlod_find_matches(const uint8_t *bytes, size_t size, const hlod_match_costs *costs,
                       hlod_lz_matches *matches);

#endif
