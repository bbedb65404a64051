/* The part of zlib's interface that the runtime calls: a checksum, and inflating a whole stream at once. */
#include "web/wasm/host.h"

#define ZLIB_CONST
#include <zlib.h>

uLong crc32_z(uLong crc, const Bytef *buf, z_size_t len) {
    static uint32_t table[256];
    for (uint32_t byte = 0; !table[255]; byte++) {
        uint32_t rest = byte;
        for (int bit = 0; bit < 8; bit++)
            rest = rest >> 1 ^ (rest & 1 ? 0xedb88320 : 0);
        table[byte] = rest;
    }
    uint32_t sum = ~(uint32_t)crc;
    for (z_size_t i = 0; i < len; i++)
        sum = sum >> 8 ^ table[(sum ^ buf[i]) & 255];
    return ~sum;
}

int inflateInit2_(z_streamp strm, int windowBits, const char *version, int stream_size) {
    (void)strm, (void)version, (void)stream_size;
    return windowBits == -MAX_WBITS ? Z_OK : Z_STREAM_ERROR;
}

int inflate(z_streamp strm, int flush) {
    if (flush != Z_FINISH || !host_inflate(strm->next_in, strm->avail_in, strm->next_out, strm->avail_out))
        return Z_DATA_ERROR;
    strm->avail_out = 0;
    return Z_STREAM_END;
}

int inflateEnd(z_streamp strm) {
    (void)strm;
    return Z_OK;
}
