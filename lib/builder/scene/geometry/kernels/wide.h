/* The widest vector of floats that the file is being compiled for. */
#ifndef HLOD_SCENE_GEOMETRY_KERNELS_WIDE_H
#define HLOD_SCENE_GEOMETRY_KERNELS_WIDE_H

#include "builder/scene/geometry/kernels/lanes.h"

#include <string.h>

#if defined(__AVX512F__) && defined(__AVX512DQ__)
#include <immintrin.h>
#define WIDTH 16
#elif defined(__AVX2__)
#include <immintrin.h>
#define WIDTH 8
#else
#define WIDTH 4
#endif

typedef float wide __attribute__((vector_size(4 * WIDTH)));
typedef int32_t wide_int __attribute__((vector_size(4 * WIDTH)));

/* A `wide_test` says yes or no for each lane, and `&` joins two. */
#if WIDTH == 16
typedef __mmask16 wide_test;
#define wide_all _mm512_set1_ps
#define wide_min _mm512_min_ps
#define wide_max _mm512_max_ps
#define wide_least _mm512_reduce_min_ps
#define wide_under(a, b) _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ)
#define wide_within(a, b) _mm512_cmp_ps_mask(a, b, _CMP_LE_OQ)
#define wide_not_negative(a) _mm512_cmpge_epi32_mask((__m512i)(a), _mm512_setzero_si512())
#define wide_select(test, yes, no) _mm512_mask_blend_ps(test, no, yes)
#define wide_bits(test) ((unsigned)(test))
#else
typedef wide_int wide_test;
#define wide_under(a, b) ((a) < (b))
#define wide_within(a, b) ((a) <= (b))
#define wide_not_negative(a) ((wide_int)(a) >= 0)

static inline float lanes_least(lanes v) {
    v = lanes_min(v, (lanes){v[2], v[3], v[0], v[1]});
    return lanes_min(v, (lanes){v[1], v[0], v[3], v[2]})[0];
}
#endif

#if WIDTH == 8
#define wide_all _mm256_set1_ps
#define wide_min _mm256_min_ps
#define wide_max _mm256_max_ps
#define wide_select(test, yes, no) _mm256_blendv_ps(no, yes, (wide)(test))
#define wide_bits(test) ((unsigned)_mm256_movemask_ps((wide)(test)))

static inline float wide_least(wide v) {
    return lanes_least(lanes_min(_mm256_castps256_ps128(v), _mm256_extractf128_ps(v, 1)));
}
#elif WIDTH == 4
#define wide_all lanes_all
#define wide_min lanes_min
#define wide_max lanes_max
#define wide_least lanes_least
#define wide_select lanes_select
#define wide_bits lanes_bits
#endif

/* For functions whose vectors must stay in registers. */
#define WIDE_INLINE static inline __attribute__((always_inline))

typedef struct wide3 {
    wide x, y, z;
} wide3;

WIDE_INLINE wide wide_load(const void *from) {
    wide loaded;
    memcpy(&loaded, from, sizeof loaded);
    return loaded;
}

WIDE_INLINE void wide_store(void *to, wide value) {
    memcpy(to, &value, sizeof value);
}

WIDE_INLINE wide3 wide3_all(const float v[3]) {
    return (wide3){wide_all(v[0]), wide_all(v[1]), wide_all(v[2])};
}

WIDE_INLINE wide3 wide3_sub(wide3 a, wide3 b) {
    return (wide3){a.x - b.x, a.y - b.y, a.z - b.z};
}

WIDE_INLINE wide3 wide3_mul(wide3 a, wide3 b) {
    return (wide3){a.x * b.x, a.y * b.y, a.z * b.z};
}

WIDE_INLINE wide wide3_dot(wide3 a, wide3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

WIDE_INLINE wide3 wide3_cross(wide3 a, wide3 b) {
    return (wide3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

#endif
