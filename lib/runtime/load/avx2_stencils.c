/* Finds stencils for sixteen triangles at a time. A comparison gives -1 in the lanes where it holds. */
#include "runtime/load/avx2.h"

#ifdef HLOD_AVX2

typedef uint16_t lanes __attribute__((vector_size(2 * HLOD_LANES)));

HLOD_AVX2 static inline lanes load(const uint16_t *from) {
    return (lanes)_mm256_loadu_si256((const __m256i *)from);
}

HLOD_AVX2 static inline lanes choose(lanes condition, lanes yes, lanes no) {
    return (lanes)_mm256_blendv_epi8((__m256i)no, (__m256i)yes, (__m256i)condition);
}

HLOD_AVX2 static inline lanes lesser(lanes a, lanes b) {
    return (lanes)_mm256_min_epu16((__m256i)a, (__m256i)b);
}

HLOD_AVX2 static inline lanes greater(lanes a, lanes b) {
    return (lanes)_mm256_max_epu16((__m256i)a, (__m256i)b);
}

/* Lists the first, second and third corners apart, with HLOD_NO_INDEX before and after them. False if one is
 * out of range. */
HLOD_AVX2 static bool separate_corners(const hlod_topology *topology, uint32_t count, uint16_t *restrict a,
                                       uint16_t *restrict b, uint16_t *restrict c) {
    const uint32_t *indices = topology->indices;
    size_t triangles = topology->triangle_count;
    uint32_t most = 0;
    for (size_t t = 0; t < triangles; t++) {
        a[t] = (uint16_t)indices[3 * t], b[t] = (uint16_t)indices[3 * t + 1],
        c[t] = (uint16_t)indices[3 * t + 2];
    }
    for (size_t i = 0; i < 3 * triangles; i++)
        most = HLOD_MAX(most, indices[i]);
    uint16_t *const all[] = {a, b, c};
    for (int i = 0; i < 3; i++) {
        memset(all[i] - HLOD_LOOK_BEHIND, 0xff, HLOD_LOOK_BEHIND * sizeof *a);
        memset(all[i] + triangles, 0xff, (HLOD_LANES + HLOD_LOOK_AHEAD) * sizeof *a);
    }
    return most + 1 == count;
}

/* Three perfect shuffles turn eight fields of sixteen gates into sixteen gates of eight fields. */
HLOD_AVX2 static inline void store_gates(lanes fields[8], hlod_gate *gates) {
    for (int round = 0; round < 3; round++) {
        lanes mixed[8];
        for (size_t i = 0; i < 4; i++) {
            mixed[2 * i] = (lanes)_mm256_unpacklo_epi16((__m256i)fields[i], (__m256i)fields[i + 4]);
            mixed[2 * i + 1] = (lanes)_mm256_unpackhi_epi16((__m256i)fields[i], (__m256i)fields[i + 4]);
        }
        for (size_t i = 0; i < 8; i++)
            fields[i] = mixed[i];
    }
    for (int i = 0; i < 8; i++)
        _mm256_storeu2_m128i((__m128i *)&gates[8 + i], (__m128i *)&gates[i], (__m256i)fields[i]);
}

HLOD_AVX2 static inline void find_gates(const uint16_t *first, const uint16_t *second, const uint16_t *third,
                                        hlod_gate *gates) {
    lanes a = load(first), b = load(second), c = load(third), none = ~(lanes){0};
    lanes pivot = lesser(a, b), other = greater(a, b), corners = none, last = none;
    for (int back = HLOD_LOOK_BEHIND; back; back--) {
        lanes x = load(first - back), y = load(second - back), z = load(third - back);
        lanes found = (lanes)(((x == a) & (z == b)) | ((z == a) & (y == b)) | ((y == a) & (x == b)));
        corners = choose(found, x ^ y ^ z, corners);
        last = choose(found, z, last);
    }
    lanes next = load(third + 1), after = load(third + 2);
    lanes next_is_old = (lanes)((next < c) & (after != none)), after_is_old = (lanes)(after < c);
    lanes kind =
        ((lanes)(last == other) & (HLOD_LOOK_AHEAD + 1)) + choose(next_is_old, -none, after_is_old & 2);
    lanes fields[8] = {pivot,
                       other | (lanes)(a == b),
                       corners ^ a ^ b,
                       choose(next_is_old, next, choose(after_is_old, after, pivot)),
                       choose((lanes)((last == none) | (a == b)), (lanes){0} + HLOD_STENCIL_LOOSE, kind),
                       lesser(pivot, c),
                       greater(other, c) + 1};
    store_gates(fields, gates);
}

HLOD_AVX2 bool hlod_avx2_stencils(hlod_avx2 *work, uint32_t count) {
    const hlod_topology *topology = &work->decoder->topology;
    uint16_t *a = work->corners[0] + HLOD_LOOK_BEHIND, *b = work->corners[1] + HLOD_LOOK_BEHIND,
             *c = work->corners[2] + HLOD_LOOK_BEHIND, *firsts = work->firsts;
    hlod_gate *gates = work->gates;
    if (!separate_corners(topology, count, a, b, c))
        return false;
    size_t triangles = topology->triangle_count, next = 0;
    for (size_t t = 0; t < triangles; t += HLOD_LANES)
        find_gates(a + t, b + t, c + t, gates + t);
    /* The triangle's number is written for the next four points, whether or not it reaches them. */
    uint64_t four_times = 0;
    for (const hlod_gate *gate = gates; gate < gates + triangles; gate++, four_times += 0x0001000100010001) {
        memcpy(firsts + next, &four_times, sizeof four_times);
        if (gate->end > next + 4)
            return false;
        next = HLOD_MAX(next, gate->end);
    }
    return true;
}

#endif
