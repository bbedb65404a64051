#include "formats/hlod/pack.h"

#include "base/error.h"
#include "base/vec3.h"
#include "formats/hlod/blocks.h"

#include <float.h>
#include <stdlib.h>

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

bool hlod_pack_streams(hlod_bytes *streams, int count, hlod_deflation deflation, hlod_bytes *pack,
                       hlod_error *error) {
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
    ok = ok && fits && hlod_append_blocks(streams, count, deflation, pack);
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
