/* Little-endian values. Each function returns the end of what it stored. */
#ifndef HLOD_EXPORT_BINARY_H
#define HLOD_EXPORT_BINARY_H

#include <stdint.h>
#include <string.h>

static inline uint8_t *hlod_pack(uint8_t *out, uint64_t value, int bytes) {
    for (int i = 0; i < bytes; i++)
        out[i] = (uint8_t)(value >> 8 * i);
    return out + bytes;
}

static inline uint8_t *hlod_pack_floats(uint8_t *out, const float *values, int count) {
    for (int i = 0; i < count; i++) {
        uint32_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        out = hlod_pack(out, bits, 4);
    }
    return out;
}

static inline uint8_t *hlod_pack_double(uint8_t *out, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return hlod_pack(out, bits, 8);
}

#endif
