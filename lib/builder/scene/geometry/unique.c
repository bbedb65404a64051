#include "builder/scene/geometry/unique.h"

#include <stdlib.h>
#include <string.h>

/* Its top bits are the good ones. */
static inline uint64_t hash_key(const uint8_t *key, size_t size) {
    uint64_t hash = 0;
    for (size_t at = 0; at < size; at += sizeof hash) {
        uint64_t word = 0;
        if (size - at < sizeof word)
            memcpy(&word, key + at, sizeof(uint32_t));
        else
            memcpy(&word, key + at, sizeof word);
        hash = (hash ^ word) * 0x9e3779b97f4a7c15u;
        hash ^= hash >> 32;
    }
    return hash * 0xbf58476d1ce4e5b9u;
}

/* A slot has a key's index plus one in the low `bits`, and more of its hash above them, so that other keys
 * are seldom compared. */
static inline uint32_t number_keys(const uint8_t *keys, size_t count, size_t size, uint32_t *slots, int bits,
                                   uint32_t *numbers) {
    uint32_t distinct = 0, mask = (uint32_t)((UINT64_C(1) << bits) - 1);
    for (size_t i = 0; i < count; i++) {
        uint64_t hash = hash_key(keys + i * size, size);
        uint32_t slot = (uint32_t)(hash >> (64 - bits)), mark = (uint32_t)(hash >> 8) & ~mask;
        while (slots[slot] && ((slots[slot] ^ mark) > mask ||
                               memcmp(keys + ((slots[slot] ^ mark) - 1) * size, keys + i * size, size) != 0))
            slot = (slot + 1) & mask;
        if (slots[slot]) {
            numbers[i] = numbers[(slots[slot] ^ mark) - 1];
        } else {
            slots[slot] = mark | ((uint32_t)i + 1);
            numbers[i] = distinct++;
        }
    }
    return distinct;
}

bool hlod_number_unique(const void *keys, size_t count, size_t size, uint32_t *numbers, uint32_t *distinct) {
    int bits = 4;
    while (bits < 32 && (UINT64_C(1) << bits) < 2 * (uint64_t)count)
        bits++;
    uint32_t *slots = calloc((size_t)1 << bits, sizeof *slots);
    if (!slots)
        return false;
    /* With a constant size, keys are hashed and compared without a loop or a call. */
    *distinct = size == 12   ? number_keys(keys, count, 12, slots, bits, numbers)
                : size == 24 ? number_keys(keys, count, 24, slots, bits, numbers)
                             : number_keys(keys, count, size, slots, bits, numbers);
    free(slots);
    return true;
}
