/* Four floats side by side, as every processor with vector instructions has them. */
#ifndef HLOD_SCENE_GEOMETRY_KERNELS_LANES_H
#define HLOD_SCENE_GEOMETRY_KERNELS_LANES_H

#include "base/vec3.h"

#include <stdint.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

/* Further than anything, yet with a finite square. */
#define HLOD_FAR 1e15f

typedef float lanes __attribute__((vector_size(16)));
typedef int32_t lane_mask __attribute__((vector_size(16)));

static inline lanes lanes_all(float value) {
    return (lanes){value, value, value, value};
}

static inline lanes lanes_select(lane_mask mask, lanes yes, lanes no) {
    return (lanes)((mask & (lane_mask)yes) | (~mask & (lane_mask)no));
}

#ifdef __SSE2__
static inline lanes lanes_min(lanes a, lanes b) {
    return _mm_min_ps(a, b);
}
static inline lanes lanes_max(lanes a, lanes b) {
    return _mm_max_ps(a, b);
}
static inline unsigned lanes_bits(lane_mask mask) {
    return (unsigned)_mm_movemask_ps((lanes)mask);
}
#else
static inline lanes lanes_min(lanes a, lanes b) {
    return lanes_select(a < b, a, b);
}
static inline lanes lanes_max(lanes a, lanes b) {
    return lanes_select(a > b, a, b);
}
static inline unsigned lanes_bits(lane_mask mask) {
    return (mask[0] & 1) | (mask[1] & 2) | (mask[2] & 4) | (mask[3] & 8);
}
#endif

#endif
