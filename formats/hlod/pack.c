#include "formats/hlod/pack.h"

#include "base/error.h"
#include "base/vec3.h"

#include <float.h>
#include <stdlib.h>

#define ZLIB_CONST
#include <zlib.h>

enum {
    OWN_BLOCK_BYTES = 96, /* a shorter stream does not repay a Huffman table of its own */
    REPEAT_TABLE_BITS = 12,
    LEVEL = 5
};

void hlod_put_bytes(hlod_bytes *stream, uint64_t value, int count) {
    for (int i = 0; i < count; i++)
        hlod_put_byte(stream, value >> 8 * i);
}

void hlod_put_varint(hlod_bytes *stream, uint64_t value) {
    for (; value >= 0x80; value >>= 7)
        hlod_put_byte(stream, value | 0x80);
    hlod_put_byte(stream, value);
}

void hlod_put_float(hlod_bytes *stream, float value) {
    hlod_put_bytes(stream, hlod_bits_of_float(value), 4);
}

void hlod_put_double(hlod_bytes *stream, double value) {
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    hlod_put_bytes(stream, bits, 8);
}

void hlod_put_list(hlod_bytes *stream, uint64_t *last, const uint32_t *list, uint32_t count) {
    for (uint32_t i = 0; i < count; *last = list[i++])
        hlod_put_signed(stream, list[i] - *last);
}

void hlod_put_length(hlod_bytes *stream, float value) {
    value = value <= 0 ? 0 : value < FLT_MAX / 2 ? value : FLT_MAX / 2;
    hlod_put_bytes(stream, (hlod_bits_of_float(value) + 0xffff) >> 16, 2);
}

uint64_t hlod_put_tail(hlod_bytes *tails, uint64_t value) {
    if (value >> 8 < HLOD_RESIDUAL_MEDIUM - HLOD_RESIDUAL_SHORT) {
        hlod_put_byte(tails, value);
        return HLOD_RESIDUAL_SHORT + (value >> 8);
    }
    if (value >> 16 < HLOD_RESIDUAL_LONG - HLOD_RESIDUAL_MEDIUM) {
        hlod_put_bytes(tails, value, 2);
        return HLOD_RESIDUAL_MEDIUM + (value >> 16);
    }
    int count = 3;
    while (count < 8 && value >> 8 * count)
        count++;
    hlod_put_bytes(tails, value, count);
    return (uint64_t)HLOD_RESIDUAL_LONG + (uint64_t)count - 1;
}

/* That two of a stream's bytes are equal. */
static double chance_of_match(const hlod_bytes *stream) {
    uint32_t counts[256] = {0};
    for (size_t i = 0; i < stream->size; i++)
        counts[stream->data[i]]++;
    double pairs = 0, size = (double)stream->size;
    for (int byte = 0; byte < 256; byte++)
        pairs += (double)counts[byte] * counts[byte] - counts[byte];
    return fmax(pairs / (size * (size - 1)), 1.0 / 256);
}

/* Whether a stream repeats itself more than chance would have it. In noise, such as a scan's residuals,
 * zlib's search for matches is slow and finds only those that cost more than they save. */
static bool has_repeats(const hlod_bytes *stream, double chance) {
    uint32_t seen[1 << REPEAT_TABLE_BITS] = {0};
    if (chance > 0.5)
        return true;
    int length = 2; /* of a match that is worth its cost */
    for (double all = chance * chance; all > 0x1p-26; length++)
        all *= chance;
    int shift = (64 + length - 1) / length;
    uint64_t window = 0;
    size_t repeats = 0;
    for (size_t i = 0; i < stream->size; i++) {
        window = (window << shift) + (stream->data[i] + 1u) * 0x9e3779b97f4a7c15u;
        uint64_t hash = window * 0xbf58476d1ce4e5b9u;
        uint32_t *slot = &seen[hash >> (64 - REPEAT_TABLE_BITS)];
        repeats += *slot == (uint32_t)(hash >> 20);
        *slot = (uint32_t)(hash >> 20);
    }
    return repeats > stream->size / 16;
}

/* Bytes that are all about as likely are stored, since inflating them would take time and save nothing. So
 * is a long stream that should be quick, unless a Huffman code would save about a third or more. */
static int choose_method(z_stream *z, const hlod_bytes *stream, bool quick) {
    double chance = stream->size < OWN_BLOCK_BYTES ? 1 : chance_of_match(stream);
    if (has_repeats(stream, chance))
        return deflateParams(z, LEVEL, Z_DEFAULT_STRATEGY);
    bool stored = chance < (quick && stream->size > 1024 ? 0.045 : 1.2 / 256);
    return deflateParams(z, stored ? Z_NO_COMPRESSION : LEVEL, Z_HUFFMAN_ONLY);
}

static bool deflate_each(z_stream *z, const hlod_bytes *streams, int count, uint64_t quick) {
    size_t pending = 0; /* bytes in the open block */
    for (const hlod_bytes *stream = streams; stream < streams + count; pending += stream++->size) {
        if (!stream->size)
            continue;
        bool own_block = stream->size >= OWN_BLOCK_BYTES;
        if (pending >= OWN_BLOCK_BYTES || (pending && own_block)) {
            if (deflate(z, Z_BLOCK) != Z_OK)
                return false;
            pending = 0;
        }
        if (!pending && choose_method(z, stream, quick >> (stream - streams) & 1) != Z_OK)
            return false;
        z->next_in = stream->data;
        z->avail_in = (uInt)stream->size;
        if (deflate(z, Z_NO_FLUSH) != Z_OK || z->avail_in)
            return false;
    }
    return deflate(z, Z_FINISH) == Z_STREAM_END;
}

/* Appends the streams deflated, or as they are if that is no longer. */
static bool append_body(const hlod_bytes *streams, int count, uint64_t quick, size_t total,
                        hlod_bytes *pack) {
    size_t room = total + total / 8 + 1024;
    uint8_t *deflated = malloc(room);
    z_stream z = {.next_out = deflated, .avail_out = (uInt)room};
    bool ok = deflated && deflateInit2(&z, LEVEL, Z_DEFLATED, -MAX_WBITS, 8, Z_DEFAULT_STRATEGY) == Z_OK &&
              deflate_each(&z, streams, count, quick);
    size_t size = room - z.avail_out;
    deflateEnd(&z);
    if (ok && size < total)
        hlod_bytes_append(pack, deflated, size);
    for (int i = 0; ok && size >= total && i < count; i++)
        if (streams[i].size)
            hlod_bytes_append(pack, streams[i].data, streams[i].size);
    free(deflated);
    return ok;
}

bool hlod_pack_streams(hlod_bytes *streams, int count, uint64_t quick, hlod_bytes *pack, hlod_error *error) {
    uint64_t present = 0, total = 0;
    bool ok = true;
    for (int i = 0; i < count; i++) {
        present |= (uint64_t)(streams[i].size > 0) << i;
        total += streams[i].size;
        ok &= !streams[i].failed;
    }
    hlod_put_varint(pack, present);
    for (int i = 0; i < count; i++)
        if (streams[i].size)
            hlod_put_varint(pack, streams[i].size);
    bool fits = total <= INT32_MAX;
    ok = ok && fits && append_body(streams, count, quick, (size_t)total, pack);
    /* The loader takes a greater ratio for a decompression bomb. */
    while (ok && !pack->failed && hlod_most_expanded(pack->size) < total)
        hlod_put_byte(pack, 0);
    for (int i = 0; i < count; i++) {
        free(streams[i].data);
        streams[i] = (hlod_bytes){0};
    }
    if (!fits)
        return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "an index or a payload is larger than the limit of 2 GiB");
    return (ok && !pack->failed) || HLOD_OUT_OF_MEMORY(error);
}
