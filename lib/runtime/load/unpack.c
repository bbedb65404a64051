#include "runtime/load/unpack.h"

#include "base/memory.h"

#define ZLIB_CONST
#include <zlib.h>

uint64_t hlod_take_varint(hlod_cursor *cursor) {
    uint64_t value = 0;
    for (int shift = 0; shift < 64; shift += 7) {
        uint8_t byte = hlod_take_byte(cursor);
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            break;
    }
    return value;
}

float hlod_take_float(hlod_cursor *cursor) {
    return hlod_float_of_bits((uint32_t)hlod_take_bytes(cursor, 4));
}

double hlod_take_double(hlod_cursor *cursor) {
    uint64_t bits = hlod_take_bytes(cursor, 8);
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

uint64_t hlod_take_tail(hlod_cursor *tails, unsigned first) {
    if (first < HLOD_RESIDUAL_MEDIUM)
        return (first - HLOD_RESIDUAL_SHORT) << 8 | hlod_take_byte(tails);
    if (first < HLOD_RESIDUAL_LONG)
        return (first - HLOD_RESIDUAL_MEDIUM) << 16 | hlod_take_bytes(tails, 2);
    return hlod_take_bytes(tails, (int)(first - HLOD_RESIDUAL_LONG) + 1);
}

bool hlod_measure_pack(const uint8_t *bytes, size_t size, hlod_unpacking *pack, hlod_error *error) {
    *pack = (hlod_unpacking){.body = {bytes, bytes + size, false}};
    uint64_t present = hlod_take_varint(&pack->body);
    if (present >> HLOD_MAX_STREAMS)
        return HLOD_DAMAGED(error, "more than %d streams", HLOD_MAX_STREAMS);
    for (int i = 0; present >> i; i++) {
        pack->sizes[i] = present >> i & 1 ? hlod_take_varint(&pack->body) : 0;
        pack->total += pack->sizes[i];
        if (pack->sizes[i] > UINT32_MAX || pack->total > UINT32_MAX || pack->total > hlod_most_expanded(size))
            return HLOD_DAMAGED(error, "it claims more than its size can hold");
    }
    return !pack->body.overrun || HLOD_DAMAGED(error, "its list of streams is cut short");
}

static voidpf allocate_for_zlib(voidpf allocator, uInt count, uInt size) {
    return hlod_allocate(allocator, (uint64_t)count * size);
}

static void release_for_zlib(voidpf allocator, voidpf block) {
    hlod_release(allocator, block);
}

static bool inflate_body(const hlod_unpacking *pack, hlod_allocator allocator, uint8_t *room,
                         hlod_error *error) {
    z_stream stream = {.next_in = pack->body.at,
                       .avail_in = (uInt)(pack->body.end - pack->body.at),
                       .next_out = room,
                       .avail_out = (uInt)pack->total,
                       .zalloc = allocate_for_zlib,
                       .zfree = release_for_zlib,
                       .opaque = &allocator};
    if (inflateInit2(&stream, -MAX_WBITS) != Z_OK)
        return HLOD_OUT_OF_MEMORY(error);
    int status = inflate(&stream, Z_FINISH);
    inflateEnd(&stream);
    if (status == Z_MEM_ERROR)
        return HLOD_OUT_OF_MEMORY(error);
    return (status == Z_STREAM_END && !stream.avail_out) ||
           HLOD_DAMAGED(error, "its compressed data is malformed");
}

bool hlod_unpack(const hlod_unpacking *pack, const hlod_allocator *allocator, uint8_t *room,
                 hlod_cursor *streams, hlod_error *error) {
    if ((uint64_t)(pack->body.end - pack->body.at) == pack->total)
        memcpy(room, pack->body.at, (size_t)pack->total);
    else if (!inflate_body(pack, *allocator, room, error))
        return false;
    for (int i = 0; i < HLOD_MAX_STREAMS; room += pack->sizes[i++])
        streams[i] = (hlod_cursor){room, room + pack->sizes[i], false};
    return true;
}

bool hlod_take_list(hlod_cursor *cursor, uint64_t *last, uint32_t limit, uint32_t *list, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        *last += hlod_take_signed(cursor);
        if (*last >= limit)
            return false;
        list[i] = (uint32_t)*last;
    }
    return true;
}
