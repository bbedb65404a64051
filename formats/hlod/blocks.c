/* A stream is stored, Huffman coded, or has matches too. Each way's size and time to inflate are estimated
 * and added up, at a price in bits for a nanosecond. */
#include "formats/hlod/blocks.h"

#include "base/layout.h"
#include "base/vec3.h"
#include "formats/hlod/huffman.h"

#include <stdlib.h>

#define QUICK_PRICE 0.8f /* a byte saved is worth 10 ns: what it takes to fetch at 100 MB a second */

/* What each part of a coded block takes. */
typedef struct expense {
    float bits, nanoseconds;
} expense;

static const expense per_table = {96, 300}, per_symbol_in_table = {3.2f, 5}, per_literal = {0, 2},
                     per_match = {9, 10};

enum {
    READ_AHEAD = 16,
    STEPS_A_BIT = 256 /* bits are added up as integers, which vectorizes */
};

typedef struct packer {
    hlod_bit_sink sink;
    const uint8_t *waiting; /* the first byte that is not written yet; all from there on are to be stored */
    hlod_lz_match *room_for_matches;
    float price;
} packer;

static float cost_of(const packer *work, expense own) {
    return own.bits + work->price * own.nanoseconds;
}

/* Nearly the length of a symbol's code. A float's bits, as an integer, are nearly its logarithm, and unlike
 * log2f they are the same on every machine. */
static float bits_of(uint32_t count, uint32_t total) {
    int32_t steps = (int32_t)hlod_bits_of_float((float)(int32_t)total) -
                    (int32_t)hlod_bits_of_float((float)(int32_t)count);
    return (float)HLOD_MAX(steps, 1 << 23) * 0x1p-23f;
}

/* Of a table, and of the symbols that it codes. */
static float cost_of_symbols(const packer *work, const uint32_t *counts, size_t symbols, uint32_t total) {
    uint32_t used = 0;
    uint64_t steps = 0;
    for (size_t i = 0; i < symbols; i++) {
        used += counts[i] > 0;
        steps += (uint64_t)counts[i] * (uint32_t)(int32_t)(STEPS_A_BIT * bits_of(counts[i], total));
    }
    return (float)steps / STEPS_A_BIT + (float)used * cost_of(work, per_symbol_in_table);
}

static float cost_of_block(const packer *work, const hlod_histogram *histogram, uint32_t matches) {
    uint32_t total = 0;
    for (size_t i = 0; i < HLOD_LITERAL_SYMBOLS; i++)
        total += histogram->literals[i];
    return cost_of(work, per_table) +
           cost_of_symbols(work, histogram->literals, HLOD_LITERAL_SYMBOLS, total) +
           cost_of_symbols(work, histogram->distances, HLOD_DISTANCE_SYMBOLS, matches) +
           (float)histogram->extra_bits + (float)(total - matches) * cost_of(work, per_literal) +
           (float)matches * work->price * per_match.nanoseconds;
}

static void find_matches(const packer *work, const uint8_t *bytes, size_t size,
                         const hlod_histogram *histogram, hlod_lz_matches *matches) {
    hlod_match_costs costs = {
        .mean_byte =
            cost_of_symbols(&(packer){.price = 0}, histogram->literals, 256, (uint32_t)size) / (float)size,
        .of_match = cost_of(work, per_match)};
    for (int byte = 0; byte < 256; byte++)
        costs.of_byte[byte] = bits_of(histogram->literals[byte], (uint32_t)size) + cost_of(work, per_literal);
    hlod_find_matches(bytes, size, &costs, matches);
}

static void store_up_to(packer *work, const uint8_t *end, bool last) {
    while (work->waiting < end) {
        size_t size = HLOD_MIN((size_t)(end - work->waiting), UINT16_MAX);
        hlod_start_stored_block(&work->sink, size, last && work->waiting + size == end);
        memcpy(work->sink.at, work->waiting, size);
        work->sink.at += size, work->waiting += size;
    }
}

/* Writes a coded block, or leaves the stream waiting. */
static void add_stream(packer *work, const uint8_t *bytes, size_t size, bool last) {
    float stored = 8 * (float)size;
    if (stored <= cost_of(work, per_table))
        return;
    hlod_histogram plain, matched;
    hlod_lz_matches matches = {work->room_for_matches, 0};
    hlod_count_bytes(bytes, size, &plain);
    find_matches(work, bytes, size, &plain, &matches);
    matched = plain;
    hlod_count_matches(bytes, &matches, &matched);
    float without = cost_of_block(work, &plain, 0),
          with = matches.count ? cost_of_block(work, &matched, (uint32_t)matches.count) : without;
    if (stored <= HLOD_MIN(with, without))
        return;
    matches.count = with < without ? matches.count : 0;
    store_up_to(work, bytes, false);
    hlod_put_coded_block(&work->sink, bytes, size, &matches, matches.count ? &matched : &plain, last);
    work->waiting = bytes + size;
}

bool hlod_append_blocks(const hlod_bytes *streams, int count, hlod_deflation deflation, hlod_bytes *pack) {
    size_t total = 0, longest = 0;
    for (int i = 0; i < count; i++)
        total += streams[i].size, longest = HLOD_MAX(longest, streams[i].size);
    size_t most_matches = longest / 3 + 1, room = 2 * total + (size_t)count * 512;
    hlod_lz_match *memory = malloc(most_matches * sizeof *memory + total + READ_AHEAD + room);
    if (!memory)
        return false;
    uint8_t *plain = (uint8_t *)(memory + most_matches), *end = plain, *deflated = plain + total + READ_AHEAD;
    packer work = {{deflated, 0, 0}, plain, memory, deflation == HLOD_DEFLATE_QUICK ? QUICK_PRICE : 0};
    for (int i = 0; i < count; end += streams[i++].size)
        if (streams[i].size) {
            memset((uint8_t *)memcpy(end, streams[i].data, streams[i].size) + streams[i].size, 0, READ_AHEAD);
            add_stream(&work, end, streams[i].size, end + streams[i].size == plain + total);
        }
    store_up_to(&work, end, true);
    size_t size = (size_t)(work.sink.at - deflated) + (work.sink.count > 0);
    if (total)
        hlod_bytes_append(pack, size < total ? deflated : plain, HLOD_MIN(size, total));
    free(memory);
    return true;
}
