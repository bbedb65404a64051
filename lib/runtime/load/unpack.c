#include "runtime/load/unpack.h"

#include "runtime/load/inflate.h"

#include <float.h>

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

bool hlod_take_length(hlod_cursor *cursor, float *value) {
    *value = hlod_float_of_bits((uint32_t)hlod_take_bytes(cursor, 2) << 16);
    return *value >= 0 && *value <= FLT_MAX;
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

bool hlod_unpack(const hlod_unpacking *pack, uint8_t *room, hlod_cursor *streams, hlod_error *error) {
    size_t size = (size_t)hlod_bytes_left(&pack->body);
    if (size == pack->total)
        memcpy(room, pack->body.at, size);
    else if (!hlod_inflate(pack->body.at, size, room, (size_t)pack->total))
        return HLOD_DAMAGED(error, "its compressed data is malformed");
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
