/* Hashes that tell one plan from another and spread positions over tables. They do not resist attack. */
#ifndef HLOD_SCENE_HASH_H
#define HLOD_SCENE_HASH_H

#include "base/random.h"
#include "base/vec3.h"

#include <string.h>

static inline uint64_t hlod_hash_step(uint64_t hash, uint64_t word) {
    hash = (hash ^ word) * 0x9e3779b97f4a7c15u;
    return hash ^ hash >> 32;
}

static inline uint64_t hlod_digest(uint64_t hash, const void *bytes, size_t size) {
    uint64_t words[4], sums[4] = {hash, size, 1, 2};
    const char *next = bytes;
    for (; size >= sizeof words; size -= sizeof words, next += sizeof words) {
        memcpy(words, next, sizeof words);
        for (int i = 0; i < 4; i++)
            sums[i] = hlod_hash_step(sums[i], words[i]);
    }
    memset(words, 0, sizeof words);
    if (size)
        memcpy(words, next, size);
    for (int i = 0; i < 4; i++)
        hash = hlod_mix(hash ^ hlod_hash_step(sums[i], words[i]));
    return hash;
}

/* The position must have no negative zero. */
static inline uint64_t hlod_hash_position(vec3 position) {
    uint64_t words[3];
    memcpy(words, &position, sizeof words);
    return hlod_mix(hlod_hash_step(hlod_hash_step(words[0] ^ words[0] >> 32, 0) ^ words[1] >> 32, words[1]) ^
                    words[2]);
}

/* Makes equal positions equal in their bits. */
static inline vec3 hlod_without_negative_zero(vec3 position) {
    return vec3_add(position, (vec3){0, 0, 0});
}

static inline int hlod_compare_positions(const vec3 *a, const vec3 *b) {
    if (a->x != b->x)
        return a->x < b->x ? -1 : 1;
    if (a->y != b->y)
        return a->y < b->y ? -1 : 1;
    return (a->z > b->z) - (a->z < b->z);
}

#endif
