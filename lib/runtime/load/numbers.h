/* Reads the residuals and the bits of a payload's streams, with hardly a branch.
 *
 * Each stream is followed by HLOD_STREAM_PADDING zeros. A loop may read that far without looking, and then
 * settles its cursors. So a stream reads as zeros past its end. */
#ifndef HLOD_LOAD_NUMBERS_H
#define HLOD_LOAD_NUMBERS_H

#include "runtime/load/unpack.h"

#define HLOD_STREAM_PADDING 32 /* three of the longest tails, and a word */

static inline void hlod_settle(hlod_cursor *cursor) {
    cursor->at = cursor->at < cursor->end ? cursor->at : cursor->end;
}

/* What a residual's first byte says: the high part of its code, and which bytes of the tails follow. */
typedef struct hlod_lead {
    uint64_t mask;
    uint32_t high, bytes;
} hlod_lead;

extern const hlod_lead hlod_leads[256];

/* Reads `count` residuals, three at most. */
static inline void hlod_take_residuals(hlod_cursor *cursor, hlod_cursor *tails, int count,
                                       uint64_t *residuals) {
    for (int i = 0; i < count; i++) {
        const hlod_lead *lead = &hlod_leads[cursor->at[i]];
        residuals[i] = hlod_unzigzag(lead->high | (hlod_load_word(tails->at) & lead->mask));
        tails->at += lead->bytes;
    }
    cursor->at += count;
    hlod_settle(cursor), hlod_settle(tails);
}

/* Bits from the lowest of each byte on. Reading past the end is caught afterwards, by `at`. */
typedef struct hlod_bit_reader {
    const uint8_t *bytes;
    uint64_t at, end; /* in bits */
} hlod_bit_reader;

static inline hlod_bit_reader hlod_read_bits(const hlod_cursor *stream) {
    return (hlod_bit_reader){stream->at, 0, 8 * hlod_bytes_left(stream)};
}

/* The next 56 bits or more. */
static inline uint64_t hlod_peek_bits(const hlod_bit_reader *reader) {
    return hlod_load_word(reader->bytes + (reader->at < reader->end ? reader->at : reader->end) / 8) >>
           reader->at % 8;
}

uint64_t hlod_take_bits(hlod_bit_reader *reader, unsigned count);

/* A number of `length` bits, whose first goes without saying. */
uint64_t hlod_take_number(hlod_bit_reader *bits, unsigned length);

/* Three numbers, with four bits of `lengths` for each. Short ones come from one load. */
static inline void hlod_take_numbers(hlod_bit_reader *bits, unsigned lengths, uint64_t numbers[3]) {
    static const struct {
        uint8_t further[HLOD_LONG_LENGTH];
        uint32_t first[HLOD_LONG_LENGTH], masks[HLOD_LONG_LENGTH];
    } by_length = {{0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13},
                   {0, 1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192},
                   {0, 0, 1, 3, 7, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191}};
    unsigned pairs = lengths & lengths >> 2;
    if (pairs & pairs >> 1 & 0x111) {
        hlod_bit_reader copy = *bits; /* lets the caller keep its own in registers */
        for (int axis = 0; axis < 3; axis++)
            numbers[axis] = hlod_take_number(&copy, lengths >> 4 * axis & 15);
        bits->at = copy.at;
        return;
    }
    uint64_t word = hlod_peek_bits(bits);
    for (int axis = 0; axis < 3; axis++) {
        unsigned length = lengths >> 4 * axis & 15;
        numbers[axis] = hlod_unzigzag(by_length.first[length] | (word & by_length.masks[length]));
        word >>= by_length.further[length];
        bits->at += by_length.further[length];
    }
}

#endif
