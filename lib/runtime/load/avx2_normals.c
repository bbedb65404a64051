/* Decodes normals, four at a time. */
#include "runtime/load/avx2.h"

#ifdef HLOD_AVX2

#include <float.h>

enum {
    DERIVED = 1 << HLOD_VERTEX_DERIVED_NORMAL,
    CODED = 1 << HLOD_VERTEX_CODED_NORMAL,
    COPIED = 1 << HLOD_VERTEX_SIBLING_NORMAL | 1 << HLOD_VERTEX_LAST_NORMAL
};

typedef int32_t words __attribute__((vector_size(32)));

/* Four vectors. */
typedef struct vectors {
    __m256d x, y, z;
} vectors;

HLOD_AVX2 static void find_roles(hlod_avx2 *work) {
    const uint8_t *kinds = work->decoder->kinds;
    size_t count = work->decoder->topology.vertex_count;
    __m256i by_kind = _mm256_set1_epi32(0x08040201);
    for (size_t i = 0; i < count; i += sizeof by_kind) {
        __m256i own = _mm256_loadu_si256((const __m256i *)(kinds + i));
        _mm256_storeu_si256((__m256i *)(work->roles + i), _mm256_shuffle_epi8(by_kind, own));
    }
    memset(work->roles + count, 0, sizeof by_kind);
}

/* Lists the vertices that have one of the roles, and repeats the last to fill a group of four. */
HLOD_AVX2 static size_t choose_vertices(hlod_avx2 *work, uint8_t roles) {
    uint16_t *end = work->chosen;
    __m256i wanted = _mm256_set1_epi8((char)roles);
    for (uint32_t i = 0, count = work->decoder->topology.vertex_count; i < count; i += sizeof wanted) {
        __m256i own = _mm256_loadu_si256((const __m256i *)(work->roles + i)) & wanted;
        uint32_t found = (uint32_t)_mm256_movemask_epi8(_mm256_cmpgt_epi8(own, _mm256_setzero_si256()));
        for (; found; found &= found - 1)
            *end++ = (uint16_t)(i + (uint32_t)__builtin_ctz(found));
    }
    for (int i = 0; end > work->chosen && i < 3; i++)
        end[i] = end[-1];
    return (size_t)(end - work->chosen);
}

/* Gives each vertex of a role the sum of its triangles' cross products. True if the sums of cells are exact.
 */
HLOD_AVX2 static bool sum_triangles(hlod_avx2 *work, uint8_t role) {
    const hlod_topology *topology = &work->decoder->topology;
    __m256d *sums = memset(work->scratch, 0, topology->vertex_count * sizeof *sums),
            all = _mm256_setzero_pd();
    const __m256d *cells = work->cells;
    const uint8_t *roles = work->roles;
    const uint32_t *points = topology->points;
    for (const uint32_t *corners = topology->indices, *end = corners + (size_t)3 * topology->triangle_count;
         corners < end; corners += 3) {
        size_t a = corners[0], b = corners[1], c = corners[2];
        if (!((roles[a] | roles[b] | roles[c]) & role))
            continue;
        __m256d first = cells[points[a]],
                cross = hlod_avx2_cross(cells[points[b]] - first, cells[points[c]] - first);
        sums[a] += cross, sums[b] += cross, sums[c] += cross;
        all += hlod_avx2_abs(cross);
    }
    return !_mm256_movemask_pd(hlod_avx2_exceeds(all, 0x1p53 / 3));
}

HLOD_AVX2 static inline vectors load_sums(const __m256d *sums, const uint16_t *four) {
    __m256d a = sums[four[0]], b = sums[four[1]], c = sums[four[2]], d = sums[four[3]];
    __m256d even[2] = {_mm256_unpacklo_pd(a, b), _mm256_unpacklo_pd(c, d)};
    return (vectors){.z = _mm256_permute2f128_pd(even[0], even[1], 0x20),
                     .x = _mm256_permute2f128_pd(_mm256_unpackhi_pd(a, b), _mm256_unpackhi_pd(c, d), 0x20),
                     .y = _mm256_permute2f128_pd(even[0], even[1], 0x31)};
}

HLOD_AVX2 static inline __m256d squared_length(vectors v) {
    return v.x * v.x + v.y * v.y + v.z * v.z;
}

/* The first is stored last, since any repeats of a vertex follow it. */
HLOD_AVX2 static inline void store_units(vectors v, const uint16_t *four, float *normals) {
    __m256d scale = 1 / _mm256_sqrt_pd(squared_length(v));
    __m128 x = _mm256_cvtpd_ps(v.x * scale), y = _mm256_cvtpd_ps(v.y * scale),
           z = _mm256_cvtpd_ps(v.z * scale);
    __m128d pairs[2] = {_mm_castps_pd(_mm_unpacklo_ps(x, y)), _mm_castps_pd(_mm_unpackhi_ps(x, y))};
    for (int i = 4; i--;) {
        double pair = pairs[i / 2][i % 2];
        memcpy(normals + (size_t)3 * four[i], &pair, sizeof pair);
        normals[(size_t)3 * four[i] + 2] = z[i];
    }
}

/* Reads an even number of residuals, eight at a time. False if one has a tail of more than a byte, as none of
 * a normal needs. */
HLOD_AVX2 static bool read_residuals(hlod_cursor leads, hlod_cursor tails, size_t count, int32_t *residuals) {
    words is_long = {0};
    for (size_t i = 0; i < count; i += 8) {
        uint64_t bytes = hlod_load_word(leads.at), tailed = bytes >> 7 & 0x0101010101010101;
        uint64_t before = tailed * 0x0101010101010100; /* each byte counts the tails before its own */
        __m128i own_tails = _mm_shuffle_epi8(_mm_loadu_si64(tails.at), _mm_cvtsi64_si128((int64_t)before));
        words first = (words)_mm256_cvtepu8_epi32(_mm_cvtsi64_si128((int64_t)bytes));
        words whole = (first - HLOD_RESIDUAL_SHORT) << 8 | (words)_mm256_cvtepu8_epi32(own_tails);
        words is_short = first < HLOD_RESIDUAL_SHORT, codes = (first & is_short) | (whole & ~is_short);
        words values = codes >> 1 ^ -(codes & 1);
        memcpy(residuals + i, &values, sizeof values);
        is_long |= first >= HLOD_RESIDUAL_MEDIUM;
        leads.at += 8, tails.at += (before + tailed) >> 56;
        hlod_settle(&leads), hlod_settle(&tails);
    }
    memset(residuals + count, 0, 8 * sizeof *residuals);
    return !_mm256_movemask_epi8((__m256i)is_long);
}

/* The parts along each vector's main axis and the two after it are `z`, `x` and `y` of the result. With the
 * masks the other way round, this turns them back. */
HLOD_AVX2 static inline vectors turn_to_z(vectors v, __m256d from_x, __m256d from_y) {
    return (vectors){_mm256_blendv_pd(_mm256_blendv_pd(v.x, v.y, from_x), v.z, from_y),
                     _mm256_blendv_pd(_mm256_blendv_pd(v.y, v.z, from_x), v.x, from_y),
                     _mm256_blendv_pd(_mm256_blendv_pd(v.z, v.x, from_x), v.y, from_y)};
}

/* Negates `value` where `sign` is negative. A zero stays positive. */
HLOD_AVX2 static inline __m256d signed_as(__m256d value, __m256d sign) {
    return _mm256_xor_pd(value, _mm256_and_pd(sign, _mm256_set1_pd(-0.0))) + 0.0;
}

HLOD_AVX2 static inline vectors unfold(vectors sum, const int32_t *residuals, __m256d *wrong) {
    const double radius = HLOD_NORMAL_RADIUS;
    vectors size = {hlod_avx2_abs(sum.x), hlod_avx2_abs(sum.y), hlod_avx2_abs(sum.z)};
    __m256d not_z = _mm256_cmp_pd(size.z, _mm256_max_pd(size.x, size.y), _CMP_LT_OQ);
    __m256d is_x = _mm256_and_pd(not_z, _mm256_cmp_pd(size.y, size.x, _CMP_LT_OQ)),
            is_y = _mm256_xor_pd(not_z, is_x);
    __m256d length = _mm256_max_pd(size.x + size.y + size.z, _mm256_set1_pd(1));
    sum = turn_to_z(sum, is_x, is_y);
    __m256i apart = _mm256_permutevar8x32_epi32(_mm256_loadu_si256((const __m256i *)residuals),
                                                _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7));
    __m256d p = hlod_avx2_divide(sum.x * radius, length) + _mm256_cvtepi32_pd(_mm256_castsi256_si128(apart)),
            q = hlod_avx2_divide(sum.y * radius, length) +
                _mm256_cvtepi32_pd(_mm256_extracti128_si256(apart, 1));
    __m256d p_left = radius - hlod_avx2_abs(p), q_left = radius - hlod_avx2_abs(q),
            height = p_left + q_left - radius;
    /* The signs tell: a place outside the square is malformed, and a height below zero is folded. */
    *wrong = _mm256_or_pd(_mm256_or_pd(*wrong, 0x1p44 - length), _mm256_or_pd(p_left, q_left));
    vectors place = {_mm256_blendv_pd(p, signed_as(q_left, p), height),
                     _mm256_blendv_pd(q, signed_as(p_left, q), height), signed_as(height, sum.z)};
    return turn_to_z(place, is_y, is_x);
}

HLOD_AVX2 bool hlod_avx2_coded_normals(hlod_avx2 *work, float *normals) {
    const hlod_cursor *streams = work->decoder->streams;
    find_roles(work);
    size_t count = choose_vertices(work, CODED);
    if (count && !(sum_triangles(work, CODED) &&
                   read_residuals(streams[HLOD_PAYLOAD_NORMALS], streams[HLOD_PAYLOAD_TAILS], 2 * count,
                                  work->residuals)))
        return false;
    __m256d wrong = _mm256_setzero_pd();
    for (size_t i = 0; i < count; i += 4)
        store_units(unfold(load_sums(work->scratch, work->chosen + i), work->residuals + 2 * i, &wrong),
                    work->chosen + i, normals);
    return !_mm256_movemask_pd(wrong);
}

HLOD_AVX2 static void derive_normals(hlod_avx2 *work, float *normals) {
    size_t count = choose_vertices(work, DERIVED);
    if (count)
        sum_triangles(work, DERIVED);
    for (size_t i = 0; i < count; i += 4) {
        vectors sum = load_sums(work->scratch, work->chosen + i);
        __m256d usable = _mm256_cmp_pd(squared_length(sum), _mm256_set1_pd(DBL_MIN), _CMP_GE_OQ);
        store_units((vectors){_mm256_and_pd(sum.x, usable), _mm256_and_pd(sum.y, usable),
                              _mm256_blendv_pd(_mm256_set1_pd(1), sum.z, usable)},
                    work->chosen + i, normals);
    }
}

HLOD_AVX2 bool hlod_avx2_other_normals(hlod_avx2 *work, float *normals) {
    const hlod_topology *topology = &work->decoder->topology;
    derive_normals(work, normals);
    for (size_t i = 0, count = choose_vertices(work, COPIED); i < count; i++) {
        size_t vertex = work->chosen[i], source = topology->siblings[vertex];
        if (work->roles[vertex] == 1 << HLOD_VERTEX_LAST_NORMAL)
            for (source = vertex - 1; source < vertex && work->roles[source] == DERIVED;)
                source--;
        if (source >= vertex)
            return false;
        memcpy(normals + 3 * vertex, normals + 3 * source, 3 * sizeof *normals);
    }
    return true;
}

#endif
