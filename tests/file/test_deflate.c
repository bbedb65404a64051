/* The blocks of a pack are deflate as zlib knows it: each reads what the other writes. */
#include "base/random.h"
#include "formats/hlod/blocks.h"
#include "runtime/load/inflate.h"
#include "tests/support/test.h"

#include <string.h>

#define ZLIB_CONST
#include <zlib.h>

enum {
    MOST = 150000,
    STREAMS = 4
};

static uint8_t plain[MOST], packed[2 * MOST], expanded[MOST];

static size_t pick(uint64_t *seed, size_t count) {
    return (size_t)(hlod_random(seed) % count);
}

/* Noise, or bytes so uneven that their codes are long; with copies from near and far, or without. */
static void make_stream(uint64_t *seed, uint8_t *bytes, size_t size) {
    size_t spread = (size_t)1 << pick(seed, 9), rarity = (size_t)4 << pick(seed, 14);
    for (size_t at = 0; at < size;) {
        size_t length = at && !pick(seed, rarity) ? 1 + pick(seed, (size_t)2 << pick(seed, 10)) : 0;
        size_t distance = length ? 1 + pick(seed, at) % ((size_t)1 << pick(seed, 17)) : 0;
        if (!length)
            bytes[at++] = (uint8_t)(spread * (size_t)__builtin_ctzll(hlod_random(seed) | 1ull << 40) +
                                    pick(seed, spread));
        for (; length && at < size; length--, at++)
            bytes[at] = bytes[at - distance];
    }
}

static size_t pick_size(uint64_t *seed, uint64_t round, size_t most) {
    return round % 50 ? pick(seed, (size_t)2 << pick(seed, 12)) : most;
}

static bool zlib_inflates(const uint8_t *in, size_t in_size, size_t size) {
    z_stream z = {.next_in = in, .avail_in = (uInt)in_size, .next_out = expanded, .avail_out = (uInt)size};
    require(inflateInit2(&z, -MAX_WBITS) == Z_OK);
    bool ok = inflate(&z, Z_FINISH) == Z_STREAM_END && !z.avail_out;
    inflateEnd(&z);
    return ok;
}

/* From and into blocks of just the right size, for the sanitizer. What it gives must be `expected`, if any.
 */
static bool inflates(const uint8_t *in, size_t in_size, const uint8_t *expected, size_t size) {
    uint8_t *own = malloc(in_size + !in_size), *out = malloc(size + !size);
    require(own && out);
    bool ok = hlod_inflate(memcpy(own, in, in_size), in_size, out, size);
    if (ok && expected)
        assert_memory_equal(out, expected, size);
    free(own), free(out);
    return ok;
}

static void zlib_reads_what_is_written(void **state) {
    (void)state;
    size_t deflated = 0;
    for (uint64_t round = 0; round < 600; round++) {
        uint64_t seed = round;
        hlod_bytes streams[STREAMS], pack = {0};
        size_t total = 0;
        for (size_t i = 0; i < STREAMS; total += streams[i++].size) {
            streams[i] = (hlod_bytes){.data = plain + total, .size = pick_size(&seed, round + i, MOST / 2)};
            make_stream(&seed, streams[i].data, streams[i].size);
        }
        require(
            hlod_append_blocks(streams, STREAMS, round % 2 ? HLOD_DEFLATE_QUICK : HLOD_DEFLATE_SMALL, &pack));
        assert_in_range(pack.size, 0, total);
        if (pack.size < total) {
            assert_true(zlib_inflates(pack.data, pack.size, total) &&
                        inflates(pack.data, pack.size, plain, total));
            deflated++;
        }
        assert_memory_equal(pack.size < total ? expanded : pack.data, plain, total);
        free(pack.data);
    }
    assert_in_range(deflated, 400, 599);
}

static size_t zlib_deflate(uint64_t *seed, size_t size) {
    z_stream z = {.next_in = plain, .avail_in = (uInt)size, .next_out = packed, .avail_out = sizeof packed};
    require(deflateInit2(&z, (int)pick(seed, 7), Z_DEFLATED, -MAX_WBITS, 1 + (int)pick(seed, 9),
                         (int)pick(seed, Z_FIXED + 1)) == Z_OK);
    require(deflate(&z, Z_FINISH) == Z_STREAM_END);
    deflateEnd(&z);
    return sizeof packed - z.avail_out;
}

static void what_zlib_writes_is_read_and_damage_is_safe(void **state) {
    (void)state;
    for (uint64_t round = 0; round < 600; round++) {
        uint64_t seed = round;
        size_t size = 1 + pick_size(&seed, round, MOST - 1);
        make_stream(&seed, plain, size);
        size_t in_size = zlib_deflate(&seed, size);
        assert_true(inflates(packed, in_size, plain, size) && inflates(packed, in_size + 9, plain, size));
        assert_false(inflates(packed, in_size, NULL, size + 1) || inflates(packed, in_size, NULL, size - 1));
        assert_false(inflates(packed, pick(&seed, in_size), NULL, size));
        for (int change = 0; change < 8; change++) {
            packed[pick(&seed, in_size) % (change % 2 ? 64 : MOST)] ^= (uint8_t)(1 << pick(&seed, 8));
            bool sound = zlib_inflates(packed, in_size, size);
            assert_true(inflates(packed, in_size, sound ? expanded : NULL, size) || !sound);
        }
    }
}

static void it_is_nearly_as_small_as_zlib_makes_it(void **state) {
    (void)state;
    size_t own = 0, theirs = 0;
    for (uint64_t round = 0; round < 40; round++) {
        uint64_t seed = round;
        hlod_bytes stream = {.data = plain, .size = 20000}, pack = {0};
        make_stream(&seed, plain, stream.size);
        uLongf size = sizeof packed;
        require(hlod_append_blocks(&stream, 1, HLOD_DEFLATE_SMALL, &pack) &&
                compress(packed, &size, plain, stream.size) == Z_OK);
        own += pack.size, theirs += size;
        free(pack.data);
    }
    assert_in_range(own, 1, theirs + theirs / 50);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(zlib_reads_what_is_written),
                                       cmocka_unit_test(what_zlib_writes_is_read_and_damage_is_safe),
                                       cmocka_unit_test(it_is_nearly_as_small_as_zlib_makes_it)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
