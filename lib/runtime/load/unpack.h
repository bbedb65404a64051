/* Reading a pack: the deflated byte streams that an index or a payload is made of. */
#ifndef HLOD_LOAD_UNPACK_H
#define HLOD_LOAD_UNPACK_H

#include "base/error.h"
#include "base/layout.h"

#define HLOD_DAMAGED(error, ...) HLOD_FAIL(error, HLOD_ERROR_CORRUPT, __VA_ARGS__)

/* Past its end a stream reads as zeros, and notes the overrun. */
typedef struct hlod_cursor {
    const uint8_t *at, *end;
    bool overrun;
} hlod_cursor;

typedef struct hlod_unpacking {
    hlod_cursor body;
    uint64_t sizes[HLOD_MAX_STREAMS], total;
} hlod_unpacking;

/* Reads the streams' sizes, whose total is within hlod_most_expanded(size). Messages give the cause only. */
bool hlod_measure_pack(const uint8_t *bytes, size_t size, hlod_unpacking *pack, hlod_error *error);

/* Expands the pack into `room`, which has `pack->total` bytes, and points HLOD_MAX_STREAMS cursors there. */
bool hlod_unpack(const hlod_unpacking *pack, uint8_t *room, hlod_cursor *streams, hlod_error *error);

static inline uint64_t hlod_bytes_left(const hlod_cursor *cursor) {
    return (uint64_t)(cursor->end - cursor->at);
}

static inline uint8_t hlod_take_byte(hlod_cursor *cursor) {
    if (cursor->at < cursor->end)
        return *cursor->at++;
    cursor->overrun = true;
    return 0;
}

/* Little-endian. */
static inline uint64_t hlod_take_bytes(hlod_cursor *cursor, int count) {
    uint64_t value = 0;
    for (int i = 0; i < count; i++)
        value |= (uint64_t)hlod_take_byte(cursor) << 8 * i;
    return value;
}

uint64_t hlod_take_varint(hlod_cursor *cursor);
float hlod_take_float(hlod_cursor *cursor);
double hlod_take_double(hlod_cursor *cursor);

/* The top 16 bits of a float. False if it is negative or not finite. */
bool hlod_take_length(hlod_cursor *cursor, float *value);

static inline uint64_t hlod_take_signed(hlod_cursor *cursor) {
    return hlod_unzigzag(hlod_take_varint(cursor));
}

/* Reads `count` numbers below `limit`, each as its difference from the one before. */
bool hlod_take_list(hlod_cursor *cursor, uint64_t *last, uint32_t limit, uint32_t *list, uint32_t count);

#endif
