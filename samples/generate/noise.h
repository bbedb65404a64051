/* Seeded value noise. */
#ifndef HLOD_GENERATE_NOISE_H
#define HLOD_GENERATE_NOISE_H

#include "base/random.h"
#include "base/vec3.h"

static inline double between(uint64_t *random, double low, double high) {
    return low + (high - low) * hlod_random_unit(random);
}

static inline int one_of(uint64_t *random, int count) {
    return (int)(hlod_random(random) % (uint64_t)count);
}

static inline double blend(double a, double b, double share) {
    return a + (b - a) * share;
}

/* 0 up to `low`, 1 from `high`, and smooth between. */
static inline double ramp(double x, double low, double high) {
    double t = HLOD_CLAMP((x - low) / (high - low), 0, 1);
    return t * t * (3 - 2 * t);
}

/* In [0, 1), the same for the same arguments. */
static inline double lattice_value(uint64_t seed, int64_t x, int64_t y, int64_t z) {
    uint64_t state = seed + (uint64_t)x * 0x8da6b343d8163841u + (uint64_t)y * 0xcb1ab31f2545f491u +
                     (uint64_t)z * 0x165667b19e3779f9u;
    return hlod_random_unit(&state);
}

/* In [-1, 1], with features one unit wide. It repeats after `period` units along x and y, which must then not
 * be negative; 0 is no period. */
static inline double noise(uint64_t seed, vec3 p, int period) {
    vec3 cell = {floor(p.x), floor(p.y), floor(p.z)};
    double u = ramp(p.x - cell.x, 0, 1), v = ramp(p.y - cell.y, 0, 1), w = ramp(p.z - cell.z, 0, 1), sum = 0;
    for (int i = 0; i < 8; i++) {
        int64_t x = (int64_t)cell.x + (i & 1), y = (int64_t)cell.y + (i >> 1 & 1);
        double weight = (i & 1 ? u : 1 - u) * (i & 2 ? v : 1 - v) * (i & 4 ? w : 1 - w);
        if (period)
            x %= period, y %= period;
        sum += weight * lattice_value(seed, x, y, (int64_t)cell.z + (i >> 2));
    }
    return 2 * sum - 1;
}

/* Octaves of noise, each half as wide and half as strong as the last. */
static inline double fractal_noise(uint64_t seed, vec3 p, int period, int octaves) {
    double sum = 0;
    for (int i = 0; i < octaves; i++)
        sum += noise(seed + (uint64_t)i, vec3_scale(p, 1 << i), period << i) / (2 << i);
    return sum;
}

#endif
