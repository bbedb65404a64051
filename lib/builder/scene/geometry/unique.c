#include "builder/scene/geometry/unique.h"

#include "base/random.h"

#include <stdlib.h>
#include <string.h>

static uint64_t hash_key(const uint8_t *key, size_t size) {
    uint64_t hash = 0;
    for (size_t at = 0; at < size; at += sizeof(uint32_t)) {
        uint32_t word;
        memcpy(&word, key + at, sizeof word);
        hash = ((hash << 23 | hash >> 41) ^ word) * 0x9e3779b97f4a7c15u;
    }
    return hlod_mix(hash);
}

bool hlod_number_unique(const void *keys, size_t count, size_t size, uint32_t *numbers, uint32_t *distinct) {
    size_t capacity = 16;
    while (capacity < count + count / 2)
        capacity *= 2;
    uint32_t *slots = calloc(capacity, sizeof *slots); /* a key's index plus one */
    if (!slots)
        return false;
    const uint8_t *bytes = keys;
    *distinct = 0;
    for (size_t i = 0; i < count; i++) {
        size_t slot = hash_key(bytes + i * size, size) & (capacity - 1);
        while (slots[slot] && memcmp(bytes + (slots[slot] - 1) * size, bytes + i * size, size) != 0)
            slot = (slot + 1) & (capacity - 1);
        if (slots[slot]) {
            numbers[i] = numbers[slots[slot] - 1];
        } else {
            slots[slot] = (uint32_t)i + 1;
            numbers[i] = (*distinct)++;
        }
    }
    free(slots);
    return true;
}
