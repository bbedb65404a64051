#include "runtime/load/inflate.h"

#include "base/deflate.h"
#include "base/layout.h"
#include "base/vec3.h"

enum {
    LONGEST_CODE = 15,
    /* An entry of a table is a symbol, shifted by this, and the length of its code. */
    SYMBOL_SHIFT = 7,
    LENGTH_MASK = 63,
    NO_SYMBOL = 511,
    NO_ENTRY = NO_SYMBOL << SYMBOL_SHIFT, /* the code is longer than the table's bits, or is none */
    LITERALS_A_WORD = 57 / HLOD_QUICK_CODE_BITS
};

typedef struct input {
    const uint8_t *bytes;
    size_t size;
    uint64_t at; /* in bits */
} input;

/* A Huffman code. Its symbols are listed by length as they are read, so unused ones cost nothing more. */
typedef struct code {
    uint32_t counts[LONGEST_CODE + 1];
    uint16_t symbols[LONGEST_CODE + 1][HLOD_LITERAL_SYMBOLS];
    uint16_t table[1 << HLOD_QUICK_CODE_BITS];
    uint32_t mask;
} code;

/* The next 57 bits or more. Past the end they are zeros. */
static inline uint64_t peek(const input *in) {
    uint64_t byte = in->at / 8;
    if (byte + 8 <= in->size)
        return hlod_load_word(in->bytes + byte) >> in->at % 8;
    return byte < in->size ? hlod_load_bytes(in->bytes + byte, (int)(in->size - byte)) >> in->at % 8 : 0;
}

static inline uint32_t take(input *in, uint64_t *word, unsigned count) {
    uint32_t value = (uint32_t)*word & ((1u << count) - 1);
    *word >>= count;
    in->at += count;
    return value;
}

static void start_code(code *own) {
    memset(own->counts, 0, sizeof own->counts);
}

static inline void add_symbol(code *own, uint32_t symbol, uint32_t length) {
    own->symbols[length][own->counts[length]++] = (uint16_t)symbol;
}

/* Fills the table, which doubles for each length. False if there are more codes than fit. */
static bool finish_code(code *own) {
    uint32_t bits = 1, used = 0;
    for (uint32_t length = 1; length <= LONGEST_CODE; length++) {
        used += own->counts[length] << (16 - length);
        bits = own->counts[length] ? HLOD_MIN(length, HLOD_QUICK_CODE_BITS) : bits;
    }
    if (used > 1 << 16)
        return false;
    own->mask = (1u << bits) - 1;
    own->table[0] = NO_ENTRY;
    for (uint32_t length = 1, next = 0; length <= bits; length++) {
        memcpy(own->table + (1u << (length - 1)), own->table, sizeof *own->table << (length - 1));
        for (uint32_t i = 0; i < own->counts[length]; i++, next += 1u << (16 - length))
            own->table[hlod_reverse_code(next)] =
                (uint16_t)((uint32_t)own->symbols[length][i] << SYMBOL_SHIFT | length);
    }
    return true;
}

static uint32_t find_long_entry(const code *own, uint64_t word) {
    for (uint32_t length = 1, rank = 0; length <= LONGEST_CODE; rank -= own->counts[length++], word >>= 1) {
        rank = rank << 1 | (word & 1);
        if (rank < own->counts[length])
            return (uint32_t)own->symbols[length][rank] << SYMBOL_SHIFT | length;
    }
    return NO_ENTRY;
}

static inline uint32_t take_symbol(input *in, uint64_t *word, const code *own) {
    uint32_t entry = own->table[*word & own->mask];
    entry = entry == NO_ENTRY ? find_long_entry(own, *word) : entry;
    take(in, word, entry & LENGTH_MASK);
    return entry >> SYMBOL_SHIFT;
}

static bool make_fixed_codes(code *literals, code *distances) {
    start_code(literals), start_code(distances);
    for (uint32_t symbol = 0; symbol < HLOD_LITERAL_SYMBOLS; symbol++)
        add_symbol(literals, symbol, symbol < 144 ? 8 : symbol < 256 ? 9 : symbol < 280 ? 7 : 8);
    for (uint32_t symbol = 0; symbol < HLOD_DISTANCE_SYMBOLS; symbol++)
        add_symbol(distances, symbol, 5);
    return finish_code(literals) && finish_code(distances);
}

static bool read_header_code(input *in, code *own) {
    uint8_t lengths[HLOD_HEADER_SYMBOLS];
    uint64_t word = peek(in);
    uint32_t bits = 3 * (4 + take(in, &word, 4));
    word = peek(in) & ((UINT64_C(1) << bits) - 1);
    in->at += bits;
    for (int i = 0; i < HLOD_HEADER_SYMBOLS; i++)
        lengths[hlod_header_order[i]] = word >> 3 * i & 7;
    start_code(own);
    for (uint32_t symbol = 0; symbol < HLOD_HEADER_SYMBOLS; symbol++)
        add_symbol(own, symbol, lengths[symbol]);
    return finish_code(own);
}

/* A symbol of the header is a length, or from 16 on a run: of the last length, or a short or long one of
 * zeros. A run may go on from the literals into the distances. */
static bool read_codes(input *in, code *literals, code *distances) {
    static const uint8_t run_bits[] = {2, 3, 7}, least_run[] = {3, 3, 11};
    uint64_t word = peek(in);
    uint32_t first = 257 + take(in, &word, 5), count = first + 1 + take(in, &word, 5), last = NO_SYMBOL;
    if (!read_header_code(in, literals))
        return false;
    const uint16_t *table = literals->table; /* stays until the new symbols are finished */
    start_code(literals), start_code(distances);
    for (uint32_t symbol = 0, mask = literals->mask; symbol < count;) {
        word = peek(in);
        for (int i = 0; i < 4 && symbol < count; i++) {
            uint32_t entry = table[word & mask], length = entry >> SYMBOL_SHIFT, run = 1;
            take(in, &word, entry & LENGTH_MASK);
            if (length <= LONGEST_CODE && symbol < first) {
                add_symbol(literals, symbol++, last = length);
                continue;
            }
            if (length == NO_SYMBOL)
                return false;
            if (length > LONGEST_CODE) {
                run = least_run[length - 16] + take(in, &word, run_bits[length - 16]);
                length = length == 16 ? last : 0;
            }
            if (length == NO_SYMBOL || run > count - symbol)
                return false;
            for (uint32_t own = symbol; length && own < symbol + run; own++)
                add_symbol(own < first ? literals : distances, own < first ? own : own - first, length);
            symbol += run, last = length;
        }
    }
    return finish_code(literals) && finish_code(distances);
}

typedef struct output {
    uint8_t *start, *at, *end;
} output;

static inline bool copy_match(input *in, uint64_t word, uint32_t symbol, const code *distances, output *out) {
    if (symbol >= HLOD_LENGTH_SYMBOLS)
        return false;
    uint32_t bits = symbol < 8 || symbol == 28 ? 0 : symbol / 4 - 1;
    size_t length =
        symbol == 28 ? HLOD_LONGEST_MATCH : 3 + ((symbol - 4 * bits) << bits) + take(in, &word, bits);
    symbol = take_symbol(in, &word, distances);
    if (symbol >= HLOD_DISTANCE_SYMBOLS)
        return false;
    bits = symbol < 4 ? 0 : symbol / 2 - 1;
    size_t distance = 1 + ((symbol - 2 * bits) << bits) + take(in, &word, bits);
    if (distance > (size_t)(out->at - out->start) || length > (size_t)(out->end - out->at))
        return false;
    uint8_t *to = out->at, *end = out->at += length;
    const uint8_t *from = to - distance;
    if (out->end - end < 16) {
        while (to < end)
            *to++ = *from++;
        return true;
    }
    /* Each step copies 16 bytes, of which those up to the distance are right. That doubles a short one. */
    do {
        uint8_t piece[16];
        memcpy(piece, from, sizeof piece);
        memcpy(to, piece, sizeof piece);
        from += distance < sizeof piece ? 0 : sizeof piece;
        to += HLOD_MIN(distance, sizeof piece);
        distance = (size_t)(to - from);
    } while (to < end);
    return true;
}

/* Takes literals until another symbol or the last few bytes of the output. */
static inline void take_literals(input *in, const code *literals, output *out) {
    for (uint64_t mask = literals->mask; out->end - out->at >= LITERALS_A_WORD;) {
        uint64_t word = peek(in);
        for (int i = 0; i < LITERALS_A_WORD; i++) {
            uint32_t entry = literals->table[word & mask];
            if (entry >= HLOD_END_OF_BLOCK << SYMBOL_SHIFT)
                return;
            *out->at++ = (uint8_t)(entry >> SYMBOL_SHIFT);
            word >>= entry & LENGTH_MASK;
            in->at += entry & LENGTH_MASK;
        }
    }
}

static bool read_symbols(input *from, const code *literals, const code *distances, output *to) {
    input in = *from; /* the bytes written could be these, as far as the compiler knows */
    output out = *to;
    for (;;) {
        take_literals(&in, literals, &out);
        uint64_t word = peek(&in);
        uint32_t symbol = take_symbol(&in, &word, literals);
        if (symbol == HLOD_END_OF_BLOCK)
            break;
        if (symbol < HLOD_END_OF_BLOCK && out.at < out.end)
            *out.at++ = (uint8_t)symbol;
        else if (!copy_match(&in, word, symbol - HLOD_END_OF_BLOCK - 1, distances, &out))
            return false;
    }
    *from = in, *to = out;
    return true;
}

static bool copy_stored(input *in, output *out) {
    in->at = (in->at + 7) / 8 * 8;
    uint64_t word = peek(in);
    size_t size = take(in, &word, 16);
    if ((size ^ take(in, &word, 16)) != 0xffff || in->at / 8 + size > in->size ||
        size > (size_t)(out->end - out->at))
        return false;
    memcpy(out->at, in->bytes + in->at / 8, size);
    out->at += size, in->at += 8 * size;
    return true;
}

bool hlod_inflate(const uint8_t *in, size_t in_size, uint8_t *out, size_t out_size) {
    input from = {in, in_size, 0};
    output to = {out, out, out + out_size};
    code literals, distances;
    for (bool last = false; !last;) {
        uint64_t word = peek(&from);
        last = take(&from, &word, 1);
        uint32_t type = take(&from, &word, 2);
        bool ok = type == HLOD_BLOCK_STORED
                      ? copy_stored(&from, &to)
                      : (type == HLOD_BLOCK_FIXED
                             ? make_fixed_codes(&literals, &distances)
                             : type == HLOD_BLOCK_DYNAMIC && read_codes(&from, &literals, &distances)) &&
                            read_symbols(&from, &literals, &distances, &to);
        if (!ok || from.at > 8 * (uint64_t)in_size)
            return false;
    }
    return to.at == to.end;
}
