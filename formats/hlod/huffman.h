/* Writes the blocks of a deflate stream (RFC 1951), with codes that are quick to set up and to read. */
#ifndef HLOD_FORMAT_HUFFMAN_H
#define HLOD_FORMAT_HUFFMAN_H

#include "base/deflate.h"
#include "formats/hlod/matches.h"

/* Its caller provides the room, and 8 bytes more. */
typedef struct hlod_bit_sink {
    uint8_t *at;
    uint64_t held;
    uint32_t count; /* of the bits held: under 8 between calls */
} hlod_bit_sink;

/* How often a block has each symbol. */
typedef struct hlod_histogram {
    uint32_t literals[HLOD_LITERAL_SYMBOLS], distances[HLOD_DISTANCE_SYMBOLS];
    uint64_t extra_bits; /* of its matches */
} hlod_histogram;

void hlod_count_bytes(const uint8_t *bytes, size_t size, hlod_histogram *histogram);

/* Changes the histogram of the bytes into that of the matches and the bytes between them. */
void hlod_count_matches(const uint8_t *bytes, const hlod_lz_matches *matches, hlod_histogram *histogram);

/* Takes under 2 bytes for each, and 512 more. */
void hlod_put_coded_block(hlod_bit_sink *sink, const uint8_t *bytes, size_t size,
                          const hlod_lz_matches *matches, const hlod_histogram *histogram, bool last);

/* Starts a block of at most UINT16_MAX bytes, which the caller then copies to `sink->at`. */
void hlod_start_stored_block(hlod_bit_sink *sink, size_t size, bool last);

#endif
