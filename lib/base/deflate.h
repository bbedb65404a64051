/* What the writer and the reader of a deflate stream (RFC 1951) agree on. */
#ifndef HLOD_BASE_DEFLATE_H
#define HLOD_BASE_DEFLATE_H

#include <stdint.h>

enum {
    HLOD_BLOCK_STORED = 0,
    HLOD_BLOCK_FIXED = 1,
    HLOD_BLOCK_DYNAMIC = 2,
    HLOD_END_OF_BLOCK = 256,
    HLOD_LITERAL_SYMBOLS = 288, /* with the end of a block and the lengths of matches */
    HLOD_LENGTH_SYMBOLS = 29,
    HLOD_DISTANCE_SYMBOLS = 30,
    HLOD_HEADER_SYMBOLS = 19,
    HLOD_LONGEST_MATCH = 258,
    HLOD_QUICK_CODE_BITS =
        11 /* the longest code that the reader finds in one step, and that the writer makes */
};

/* The order in which a block gives the lengths of its header's own code. */
static const uint8_t hlod_header_order[HLOD_HEADER_SYMBOLS] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                                               11, 4,  12, 3, 13, 2, 14, 1, 15};

#define HLOD_REVERSED_2(n) (n), (n) + 128, (n) + 64, (n) + 192
#define HLOD_REVERSED_4(n) \
    HLOD_REVERSED_2(n), HLOD_REVERSED_2((n) + 32), HLOD_REVERSED_2((n) + 16), HLOD_REVERSED_2((n) + 48)
#define HLOD_REVERSED_6(n) \
    HLOD_REVERSED_4(n), HLOD_REVERSED_4((n) + 8), HLOD_REVERSED_4((n) + 4), HLOD_REVERSED_4((n) + 12)

/* A code, given in the top of 16 bits, as the stream has it: first bit lowest. */
static inline uint32_t hlod_reverse_code(uint32_t code) {
    static const uint8_t reversed[256] = {HLOD_REVERSED_6(0), HLOD_REVERSED_6(2), HLOD_REVERSED_6(1),
                                          HLOD_REVERSED_6(3)};
    return reversed[code >> 8] | (uint32_t)reversed[code & 255] << 8;
}

#endif
