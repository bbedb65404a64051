/* Writing a pack: the deflated byte streams that an index or a payload is made of. A stream that runs out of
 * memory notes that, and hlod_pack_streams then fails. */
#ifndef HLOD_FORMAT_PACK_H
#define HLOD_FORMAT_PACK_H

#include "base/layout.h"
#include "formats/hlod/blocks.h"

static inline void hlod_put_byte(hlod_bytes *stream, uint64_t value) {
    uint8_t byte = (uint8_t)value;
    if (stream->size < stream->capacity)
        stream->data[stream->size++] = byte;
    else
        hlod_bytes_append(stream, &byte, 1);
}

/* Little-endian. */
void hlod_put_bytes(hlod_bytes *stream, uint64_t value, int count);
void hlod_put_varint(hlod_bytes *stream, uint64_t value);
void hlod_put_float(hlod_bytes *stream, float value);
void hlod_put_double(hlod_bytes *stream, double value);

static inline void hlod_put_signed(hlod_bytes *stream, uint64_t value) {
    hlod_put_varint(stream, hlod_zigzag(value));
}

/* Each number as its difference from the one before. */
void hlod_put_list(hlod_bytes *stream, uint64_t *last, const uint32_t *list, uint32_t count);

/* The top 16 bits of a float, rounded up. What is not a number counts as the greatest. */
void hlod_put_length(hlod_bytes *stream, float value);

/* Writes the low bytes of a large residual and returns its first byte. */
uint64_t hlod_put_tail(hlod_bytes *tails, uint64_t value);

static inline void hlod_put_residual(hlod_bytes *stream, hlod_bytes *tails, uint64_t residual) {
    uint64_t value = hlod_zigzag(residual);
    hlod_put_byte(stream, value < HLOD_RESIDUAL_SHORT ? value : hlod_put_tail(tails, value));
}

/* Fills the empty `pack`, which the caller frees, and frees the streams; both also on failure. */
bool hlod_pack_streams(hlod_bytes *streams, int count, hlod_deflation deflation, hlod_bytes *pack,
                       hlod_error *error);

#endif
