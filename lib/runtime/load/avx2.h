/* A second way to decode a payload, with the vector instructions of AVX2. It gives the same bits as the
 * portable one.
 *
 * The format's integers are held in doubles, and each step checks that they stay small enough to be exact.
 * A step that cannot be sure, or that meets anything malformed, returns false. The portable decoder then
 * starts over, and it alone reports errors. */
#ifndef HLOD_LOAD_AVX2_H
#define HLOD_LOAD_AVX2_H

#include "runtime/load/decode.h"

/* The working memory that the payload needs; 0 if it is too large, or the processor lacks AVX2. */
uint64_t hlod_avx2_bytes(const hlod_topology *topology);

/* All that follows the header. `decoder` is a copy, since its cursors move. */
bool hlod_avx2_decode(hlod_decoder *decoder, void *memory, const hlod_buffers *buffers);

#if defined(__x86_64__) && defined(__GNUC__) && (__GNUC__ >= 10 || defined(__clang__))
#include <immintrin.h>

#define HLOD_AVX2 __attribute__((target("avx2,fma,bmi2")))

enum {
    HLOD_NO_INDEX = UINT16_MAX, /* above every point, vertex and triangle */
    HLOD_LANES = 16             /* of indices; each array has room for twice as many more */
};

/* The stencil of a point that is reached by a triangle's first edge. */
typedef struct hlod_gate {
    uint16_t pivot, other, behind, ahead, kind;
    uint16_t lowest, end; /* the triangle's lowest corner, and one more than its highest */
    uint16_t unused;
} hlod_gate;

typedef struct hlod_avx2 {
    hlod_decoder *decoder;
    uint16_t *corners[3]; /* of each triangle */
    hlod_gate *gates;     /* of each triangle */
    uint16_t *firsts;     /* of each point or vertex: the first triangle with it or a later one */
    __m256d *cells;       /* of each point; in the end, its position */
    __m256d *scratch;     /* one a vertex */
    uint8_t *roles;       /* of each vertex: a bit for the source of its normal */
    uint16_t *chosen;     /* a list of vertices */
    int32_t *residuals;   /* two a vertex */
} hlod_avx2;

/* Finds the gates and the first triangles of `count` points or vertices. */
bool hlod_avx2_stencils(hlod_avx2 *work, uint32_t count);
bool hlod_avx2_cells(hlod_avx2 *work);

/* These need the cells, and the first the stencils of vertices. */
bool hlod_avx2_uvs(hlod_avx2 *work, hlod_uv_coding coding, float *out);
bool hlod_avx2_coded_normals(hlod_avx2 *work, float *normals);

/* After the coded ones, and from positions. */
bool hlod_avx2_other_normals(hlod_avx2 *work, float *normals);

static inline const hlod_gate *hlod_gate_of(const hlod_avx2 *work, size_t point) {
    return &work->gates[work->firsts[point]];
}

/* The ends of the edge that a point is reached by, if its class is loose. Not for point 0. */
static inline hlod_stencil hlod_loose_stencil(const hlod_gate *gate, uint32_t point) {
    uint32_t near = HLOD_MIN(gate->lowest, point - 1), by_edge = 0 - (uint32_t)(gate->other < point);
    return (hlod_stencil){.pivot = near ^ ((near ^ gate->pivot) & by_edge),
                          .other = near ^ ((near ^ gate->other) & by_edge)};
}

HLOD_AVX2 static inline __m256d hlod_avx2_abs(__m256d value) {
    return _mm256_andnot_pd(_mm256_set1_pd(-0.0), value);
}

/* All ones where a magnitude is above the limit, or is not a number. */
HLOD_AVX2 static inline __m256d hlod_avx2_exceeds(__m256d value, double limit) {
    return _mm256_cmp_pd(hlod_avx2_abs(value), _mm256_set1_pd(limit), _CMP_NLE_UQ);
}

/* The format's divide(), for integers under 2^52. */
HLOD_AVX2 static inline __m256d hlod_avx2_divide(__m256d dividend, __m256d divisor) {
    __m256d half = _mm256_floor_pd(hlod_avx2_abs(divisor) * 0.5);
    half = _mm256_or_pd(half, _mm256_and_pd(_mm256_set1_pd(-0.0), dividend));
    return _mm256_round_pd((dividend + half) / divisor, _MM_FROUND_TO_ZERO | _MM_FROUND_NO_EXC);
}

/* From x, y, z to y, z, x. */
HLOD_AVX2 static inline __m256d hlod_avx2_turn(__m256d vector) {
    return _mm256_permute4x64_pd(vector, _MM_SHUFFLE(3, 0, 2, 1));
}

/* In the order z, x, y. */
HLOD_AVX2 static inline __m256d hlod_avx2_cross(__m256d u, __m256d v) {
    return u * hlod_avx2_turn(v) - hlod_avx2_turn(u) * v;
}

#endif
#endif
