/* Four floats at a time, for the inner loops of the depth buffer. In all three forms (SSE2, the compiler's
 * own vectors, and plain C) every operation rounds alike, so a cut is the same on every processor. */
#ifndef HLOD_SELECT_LANES_H
#define HLOD_SELECT_LANES_H

#define HLOD_LANES 4

#if defined(__SSE2__) || defined(_M_X64)

#include <emmintrin.h>

typedef __m128 lanes;

#define lanes_of _mm_set1_ps
#define lanes_load _mm_loadu_ps
#define lanes_store _mm_storeu_ps
#define lanes_add _mm_add_ps
#define lanes_sub _mm_sub_ps
#define lanes_mul _mm_mul_ps
#define lanes_div _mm_div_ps
#define lanes_min _mm_min_ps
#define lanes_max _mm_max_ps

/* `value` where a < b, and 0 elsewhere. */
static inline lanes lanes_if_less(lanes a, lanes b, lanes value) {
    return _mm_and_ps(_mm_cmplt_ps(a, b), value);
}

#elif defined(__GNUC__)

#include <string.h>

typedef float lanes __attribute__((vector_size(4 * HLOD_LANES)));
typedef int lane_bits __attribute__((vector_size(4 * HLOD_LANES)));

#define lanes_add(a, b) ((a) + (b))
#define lanes_sub(a, b) ((a) - (b))
#define lanes_mul(a, b) ((a) * (b))
#define lanes_div(a, b) ((a) / (b))

static inline lanes lanes_of(float value) {
    return (lanes){value, value, value, value};
}

static inline lanes lanes_load(const float *from) {
    return (lanes){from[0], from[1], from[2], from[3]};
}

static inline void lanes_store(float *to, lanes v) {
    memcpy(to, &v, sizeof v);
}

static inline lanes lanes_select(lane_bits mask, lanes a, lanes b) {
    return (lanes)(((lane_bits)a & mask) | ((lane_bits)b & ~mask));
}

static inline lanes lanes_min(lanes a, lanes b) {
    return lanes_select(a < b, a, b);
}

static inline lanes lanes_max(lanes a, lanes b) {
    return lanes_select(a > b, a, b);
}

static inline lanes lanes_if_less(lanes a, lanes b, lanes value) {
    return lanes_select(a < b, value, lanes_of(0));
}

#else

typedef struct lanes {
    float at[HLOD_LANES];
} lanes;

static inline lanes lanes_of(float value) {
    return (lanes){{value, value, value, value}};
}

static inline lanes lanes_load(const float *from) {
    return (lanes){{from[0], from[1], from[2], from[3]}};
}

static inline void lanes_store(float *to, lanes v) {
    for (int i = 0; i < HLOD_LANES; i++)
        to[i] = v.at[i];
}

#define LANES_OPERATION(name, result)            \
    static inline lanes name(lanes u, lanes v) { \
        for (int i = 0; i < HLOD_LANES; i++) {   \
            float a = u.at[i], b = v.at[i];      \
            u.at[i] = (result);                  \
        }                                        \
        return u;                                \
    }

LANES_OPERATION(lanes_add, a + b)
LANES_OPERATION(lanes_sub, a - b)
LANES_OPERATION(lanes_mul, (a * b))
LANES_OPERATION(lanes_div, a / b)
LANES_OPERATION(lanes_min, a < b ? a : b)
LANES_OPERATION(lanes_max, a > b ? a : b)

static inline lanes lanes_if_less(lanes a, lanes b, lanes value) {
    for (int i = 0; i < HLOD_LANES; i++)
        value.at[i] = a.at[i] < b.at[i] ? value.at[i] : 0;
    return value;
}

#endif

/* a * b + c, with the same b and c in each lane */
static inline lanes lanes_line(lanes a, float b, float c) {
    return lanes_add(lanes_mul(a, lanes_of(b)), lanes_of(c));
}

static inline float lanes_sum(lanes v) {
    float at[HLOD_LANES];
    lanes_store(at, v);
    return (at[0] + at[1]) + (at[2] + at[3]);
}

#endif
