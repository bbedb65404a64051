/* Hashing and seeded random numbers (Steele, Lea and Flood's SplitMix64, 2014). */
#ifndef HLOD_BASE_RANDOM_H
#define HLOD_BASE_RANDOM_H

#include <stdint.h>

static inline uint64_t hlod_mix(uint64_t x) {
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9u;
    x = (x ^ x >> 27) * 0x94d049bb133111ebu;
    return x ^ x >> 31;
}

static inline uint64_t hlod_random(uint64_t *state) {
    return hlod_mix(*state += 0x9e3779b97f4a7c15u);
}

/* Uniform in [0, 1). */
static inline double hlod_random_unit(uint64_t *state) {
    return (double)(hlod_random(state) >> 11) / 9007199254740992.0;
}

#endif
