/* Greedy matching by hash chains, as in zlib. But a key is as long as the shortest match that pays, so noise,
 * such as a scan's residuals, is passed over quickly. */
#include "formats/hlod/matches.h"

#include "base/deflate.h"
#include "base/layout.h"
#include "base/vec3.h"

enum {
    PROBES = 4,
    DISTANCE_BITS = 4, /* of a near match */
    MOST_TABLE_BITS = 13,
    WINDOW = 1 << 15,
    PATIENCE_BITS = 7 /* after each 2^this bytes without a match, steps grow by one */
};

/* Places are kept modulo 2^16. A stale one is only a poor guess. */
typedef struct matcher {
    const uint8_t *bytes;
    size_t size;
    uint64_t key_masks[2];
    int hash_shift;
    uint16_t heads[1 << MOST_TABLE_BITS], links[1 << MOST_TABLE_BITS];
} matcher;

/* Returns the last place with the same hash. */
static inline uint16_t insert(matcher *work, size_t at) {
    uint64_t hash = (hlod_load_word(work->bytes + at) & work->key_masks[0]) * 0x9e3779b97f4a7c15u +
                    (hlod_load_word(work->bytes + at + 8) & work->key_masks[1]) * 0xbf58476d1ce4e5b9u;
    uint16_t *head = &work->heads[hash >> work->hash_shift], last = *head;
    work->links[at % (1 << MOST_TABLE_BITS)] = last;
    *head = (uint16_t)at;
    return last;
}

static inline size_t common_length(const uint8_t *own, const uint8_t *earlier, size_t most) {
    size_t length = 0;
    uint64_t difference = 0;
    while (length < most && !(difference = hlod_load_word(own + length) ^ hlod_load_word(earlier + length)))
        length += 8;
    length += difference ? (size_t)__builtin_ctzll(difference) / 8 : 0;
    return HLOD_MIN(length, most);
}

static hlod_lz_match longest_match(const matcher *work, size_t at, uint16_t place) {
    hlod_lz_match best = {(uint32_t)at, 0, 0};
    size_t most = HLOD_MIN(work->size - at, HLOD_LONGEST_MATCH), reach = HLOD_MIN(at, WINDOW);
    for (size_t probe = 0, nearer = 0; probe < PROBES && nearer < 1 << MOST_TABLE_BITS; probe++) {
        size_t distance = (uint16_t)(at - place);
        if (distance <= nearer || distance > reach)
            break;
        size_t length = common_length(work->bytes + at, work->bytes + at - distance, most);
        best.distance = length > best.length ? (uint16_t)distance : best.distance;
        best.length = (uint16_t)HLOD_MAX(length, best.length);
        place = work->links[place % (1 << MOST_TABLE_BITS)], nearer = distance;
    }
    return best;
}

static bool pays(const uint8_t *bytes, hlod_lz_match match, const hlod_match_costs *costs) {
    float left = costs->of_match + (float)(30 - __builtin_clz(match.distance | 2u));
    for (size_t i = 0; i < match.length && left >= 0; i++)
        left -= costs->of_byte[bytes[match.start + i]];
    return left < 0 && match.length >= 3;
}

void hlod_find_matches(const uint8_t *bytes, size_t size, const hlod_match_costs *costs,
                       hlod_lz_matches *matches) {
    size_t key = (size_t)HLOD_CLAMP((costs->of_match + DISTANCE_BITS) / costs->mean_byte + 1, 3, 16);
    int table_bits = HLOD_MIN(65 - __builtin_clzll(size | 1), MOST_TABLE_BITS);
    matcher work;
    work.bytes = bytes, work.size = size, work.hash_shift = 64 - table_bits;
    work.key_masks[0] = UINT64_MAX >> 8 * (8 - HLOD_MIN(key, 8));
    work.key_masks[1] = key > 8 ? UINT64_MAX >> 8 * (16 - key) : 0;
    memset(work.heads, 0, sizeof *work.heads << table_bits);
    work.links[0] = 0;
    matches->count = 0;
    for (size_t at = 1, done = 0; at + key <= size;) {
        uint16_t place = insert(&work, at);
        size_t distance = (uint16_t)(at - place); /* 0 once in 2^16 bytes, where no match is then found */
        hlod_lz_match match = {0};
        if (!((hlod_load_word(bytes + at) ^ hlod_load_word(bytes + at - distance)) & work.key_masks[0]))
            match = longest_match(&work, at, place);
        while (match.length && match.length < HLOD_LONGEST_MATCH &&
               match.start > HLOD_MAX(done, match.distance) &&
               bytes[match.start - 1] == bytes[match.start - 1 - match.distance])
            match.start--, match.length++;
        if (!match.length || !pays(bytes, match, costs)) {
            at += 1 + ((at - done) >> PATIENCE_BITS);
            continue;
        }
        matches->items[matches->count++] = match;
        for (done = match.start + match.length; ++at < done && at + key <= size;)
            insert(&work, at);
        at = done;
    }
}
