#include "formats/hlod/huffman.h"

#include "base/layout.h"
#include "base/vec3.h"

enum {
    HEADER_CODE_BITS = 7,
    SHORT_RUN = 17, /* the header's symbols for 3 to 10 zeros, and for 11 to 138 */
    LONG_RUN = 18,
    LEAST_RUN = 6, /* fewer zeros are hardly longer one by one, and are read sooner */
    BUCKETS = 256
};

typedef struct code {
    uint16_t words[HLOD_LITERAL_SYMBOLS];
    uint8_t lengths[HLOD_LITERAL_SYMBOLS];
} code;

/* A symbol, and the further bits that follow its code. */
typedef struct token {
    uint32_t symbol, bits, rest;
} token;

static inline void add_bits(hlod_bit_sink *sink, uint64_t value, uint32_t count) {
    sink->held |= value << sink->count;
    sink->count += count;
}

/* At most 56 bits may be added between two of these. */
static inline void flush(hlod_bit_sink *sink) {
    hlod_store_bytes(sink->at, sink->held, 8);
    sink->at += sink->count / 8;
    sink->held >>= sink->count & 56;
    sink->count %= 8;
}

static inline void add_token(hlod_bit_sink *sink, const code *own, token one) {
    add_bits(sink, own->words[one.symbol], own->lengths[one.symbol]);
    add_bits(sink, one.rest, one.bits);
}

/* Lengths have 4 symbols an octave and distances 2: `kept` is the logarithm of that. */
static token scaled_token(uint32_t value, uint32_t kept, uint32_t first_symbol) {
    uint32_t bits = 31 - (uint32_t)__builtin_clz(value | 1u << kept) - kept;
    return (token){first_symbol + (bits << kept) + (value >> bits), bits, value & ((1u << bits) - 1)};
}

static token length_token(const hlod_lz_match *match) {
    return match->length == HLOD_LONGEST_MATCH ? (token){HLOD_END_OF_BLOCK + HLOD_LENGTH_SYMBOLS, 0, 0}
                                               : scaled_token(match->length - 3u, 2, HLOD_END_OF_BLOCK + 1);
}

static token distance_token(const hlod_lz_match *match) {
    return scaled_token(match->distance - 1u, 1, 0);
}

void hlod_count_bytes(const uint8_t *bytes, size_t size, hlod_histogram *histogram) {
    uint32_t odd[256] = {0}; /* so that a run does not wait for its own count */
    *histogram = (hlod_histogram){.literals[HLOD_END_OF_BLOCK] = 1};
    for (size_t i = 0; i + 1 < size; i += 2)
        histogram->literals[bytes[i]]++, odd[bytes[i + 1]]++;
    if (size % 2)
        histogram->literals[bytes[size - 1]]++;
    for (int byte = 0; byte < 256; byte++)
        histogram->literals[byte] += odd[byte];
}

void hlod_count_matches(const uint8_t *bytes, const hlod_lz_matches *matches, hlod_histogram *histogram) {
    for (const hlod_lz_match *match = matches->items; match < matches->items + matches->count; match++) {
        token length = length_token(match), distance = distance_token(match);
        histogram->literals[length.symbol]++, histogram->distances[distance.symbol]++;
        histogram->extra_bits += length.bits + distance.bits;
        for (const uint8_t *byte = bytes + match->start, *end = byte + match->length; byte < end; byte++)
            histogram->literals[*byte]--;
    }
}

/* Lists the symbols that occur, the rarest first. Most are rare, and are sorted by counting. */
static uint32_t sort_symbols(const uint32_t *counts, uint32_t symbols, uint16_t *sorted) {
    uint16_t starts[BUCKETS + 1] = {0}, used[HLOD_LITERAL_SYMBOLS];
    uint32_t count = 0;
    for (uint32_t symbol = 0; symbol < symbols; symbol++) {
        used[count] = (uint16_t)symbol;
        count += counts[symbol] > 0;
    }
    for (uint32_t i = 0; i < count; i++)
        starts[HLOD_MIN(counts[used[i]], BUCKETS - 1) + 1]++;
    for (uint32_t bucket = 1, sum = 0; bucket < BUCKETS; bucket++)
        starts[bucket] = (uint16_t)(sum += starts[bucket]);
    for (uint32_t i = 0, common = starts[BUCKETS - 1]; i < count; i++) {
        uint32_t place = starts[HLOD_MIN(counts[used[i]], BUCKETS - 1)]++;
        for (; place > common && counts[sorted[place - 1]] > counts[used[i]]; place--)
            sorted[place] = sorted[place - 1];
        sorted[place] = used[i];
    }
    return count;
}

/* Huffman's tree of two or more sorted symbols, from two queues. Counts its leaves at each depth, and those
 * that are too deep at `limit`. */
static void count_depths(const uint32_t *counts, const uint16_t *sorted, uint32_t count, uint32_t limit,
                         uint32_t *at_depth) {
    uint32_t leaves[HLOD_LITERAL_SYMBOLS + 1], nodes[HLOD_LITERAL_SYMBOLS], parents[HLOD_LITERAL_SYMBOLS];
    for (uint32_t i = 0; i < count; i++)
        leaves[i] = counts[sorted[i]];
    leaves[count] = UINT32_MAX;
    uint8_t own_leaves[HLOD_LITERAL_SYMBOLS];
    for (uint32_t made = 0, leaf = 0, node = 0; made < count - 1; made++) {
        uint32_t weight = 0, first = leaf;
        nodes[made] = UINT32_MAX;
        for (int child = 0; child < 2; child++) {
            uint32_t is_leaf = leaves[leaf] <= nodes[node];
            weight += HLOD_MIN(leaves[leaf], nodes[node]);
            parents[node] = made;
            leaf += is_leaf, node += 1 - is_leaf;
        }
        nodes[made] = weight, own_leaves[made] = (uint8_t)(leaf - first);
    }
    uint32_t *depths = nodes;
    for (uint32_t node = count - 1; node--;) {
        depths[node] = node == count - 2 ? 1 : depths[parents[node]] + 1;
        at_depth[HLOD_MIN(depths[node], limit)] += own_leaves[node];
    }
}

/* A complete code of at most `limit` bits, unless no symbol occurs. */
static void make_code(const uint32_t *counts, uint32_t symbols, uint32_t limit, code *own) {
    uint16_t sorted[HLOD_LITERAL_SYMBOLS];
    uint32_t count = sort_symbols(counts, symbols, sorted), at_depth[HLOD_QUICK_CODE_BITS + 1] = {0},
             room = 0;
    if (count == 1)
        sorted[count++] = !sorted[0];
    if (count)
        count_depths(counts, sorted, count, limit, at_depth);
    for (uint32_t depth = 1; depth <= limit; depth++)
        room += at_depth[depth] << (limit - depth);
    /* Each step hangs a leaf of the limit beside the deepest of the others. */
    for (; room > 1u << limit; room--) {
        uint32_t depth = limit - 1;
        while (!at_depth[depth])
            depth--;
        at_depth[depth]--, at_depth[depth + 1] += 2, at_depth[limit]--;
    }
    uint32_t next[HLOD_QUICK_CODE_BITS + 1] = {0};
    memset(own->lengths, 0, sizeof own->lengths);
    for (uint32_t depth = 1, word = 0; depth <= limit; depth++) {
        next[depth] = word;
        word += at_depth[depth] << (16 - depth);
        for (uint32_t i = 0; i < at_depth[depth]; i++)
            own->lengths[sorted[--count]] = (uint8_t)depth;
    }
    for (uint32_t symbol = 0; symbol < symbols; symbol++) {
        uint32_t length = own->lengths[symbol];
        own->words[symbol] = (uint16_t)hlod_reverse_code(next[length]);
        next[length] += 1u << (16 - length) & 0xffff;
    }
}

/* Appends the tokens of a code's lengths, but for the zeros at its end. Returns how many lengths that is. */
static uint32_t list_lengths(const code *own, uint32_t least, uint32_t count, token **end) {
    while (count > least && !own->lengths[count - 1])
        count--;
    for (uint32_t symbol = 0; symbol < count;) {
        uint32_t run = 0;
        if (symbol + LEAST_RUN <= count && !hlod_load_bytes(own->lengths + symbol, LEAST_RUN))
            while (run < 138 && symbol + run < count && !own->lengths[symbol + run])
                run++;
        *(*end)++ = !run       ? (token){own->lengths[symbol], 0, 0}
                    : run < 11 ? (token){SHORT_RUN, 3, run - 3}
                               : (token){LONG_RUN, 7, run - 11};
        symbol += HLOD_MAX(run, 1);
    }
    return count;
}

static void put_header(hlod_bit_sink *sink, const code *literals, const code *distances, bool last) {
    token tokens[HLOD_LITERAL_SYMBOLS + HLOD_DISTANCE_SYMBOLS], *end = tokens;
    add_bits(sink, last | HLOD_BLOCK_DYNAMIC << 1, 3);
    add_bits(sink, list_lengths(literals, 257, HLOD_LITERAL_SYMBOLS, &end) - 257, 5);
    add_bits(sink, list_lengths(distances, 1, HLOD_DISTANCE_SYMBOLS, &end) - 1, 5);
    uint32_t counts[HLOD_HEADER_SYMBOLS] = {0}, stated = HLOD_HEADER_SYMBOLS;
    for (const token *each = tokens; each < end; each++)
        counts[each->symbol]++;
    code own;
    make_code(counts, HLOD_HEADER_SYMBOLS, HEADER_CODE_BITS, &own);
    while (stated > 4 && !own.lengths[hlod_header_order[stated - 1]])
        stated--;
    add_bits(sink, stated - 4, 4);
    for (uint32_t i = 0; i < stated; i++)
        add_bits(sink, own.lengths[hlod_header_order[i]], 3), flush(sink);
    for (const token *each = tokens; each < end; each++)
        add_token(sink, &own, *each), flush(sink);
}

static inline void put_literals(hlod_bit_sink *sink, const code *own, const uint8_t *byte,
                                const uint8_t *end) {
    for (; end - byte >= 4; flush(sink))
        for (int i = 0; i < 4; i++)
            add_token(sink, own, (token){*byte++, 0, 0});
    while (byte < end)
        add_token(sink, own, (token){*byte++, 0, 0});
    flush(sink);
}

void hlod_put_coded_block(hlod_bit_sink *sink, const uint8_t *bytes, size_t size,
                          const hlod_lz_matches *matches, const hlod_histogram *histogram, bool last) {
    code literals, distances;
    make_code(histogram->literals, HLOD_LITERAL_SYMBOLS, HLOD_QUICK_CODE_BITS, &literals);
    make_code(histogram->distances, HLOD_DISTANCE_SYMBOLS, HLOD_QUICK_CODE_BITS, &distances);
    put_header(sink, &literals, &distances, last);
    hlod_bit_sink own = *sink; /* the bytes written could be the caller's, as far as the compiler knows */
    size_t done = 0;
    for (size_t i = 0; i < matches->count; i++) {
        const hlod_lz_match *match = &matches->items[i];
        put_literals(&own, &literals, bytes + done, bytes + match->start);
        add_token(&own, &literals, length_token(match));
        add_token(&own, &distances, distance_token(match));
        flush(&own);
        done = match->start + match->length;
    }
    put_literals(&own, &literals, bytes + done, bytes + size);
    add_token(&own, &literals, (token){HLOD_END_OF_BLOCK, 0, 0});
    flush(&own);
    *sink = own;
}

void hlod_start_stored_block(hlod_bit_sink *sink, size_t size, bool last) {
    add_bits(sink, last | HLOD_BLOCK_STORED << 1, 3);
    sink->count = (sink->count + 7) / 8 * 8;
    add_bits(sink, size | (size ^ 0xffff) << 16, 32);
    flush(sink);
}
