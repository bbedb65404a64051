/* The part of zlib's interface that the runtime calls: a checksum. */
#include <stdint.h>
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
