/* Decodes a set of UVs, each as one vector. */
#include "runtime/load/avx2.h"

#ifdef HLOD_AVX2

#define LARGEST 0x1p51 /* of a UV, and of the two terms of a prediction together */

/* Each lane gets that of `vector` which `lanes` names, as pairs of floats. */
HLOD_AVX2 static inline __m256d spread(__m256d vector, __m256i lanes) {
    return _mm256_castps_pd(_mm256_permutevar8x32_ps(_mm256_castpd_ps(vector), lanes));
}

/* Names the lane of a cross product's main axis. */
HLOD_AVX2 static inline __m256i main_lane(__m256d cross) {
    static const int32_t by_longest[8][2] = {{0, 1}, {0, 1}, {2, 3}, {0, 1}, {4, 5}, {0, 1}, {4, 5}, {0, 1}};
    __m256d sizes = hlod_avx2_abs(cross), turned = hlod_avx2_turn(sizes);
    __m256d longest = _mm256_cmp_pd(sizes, _mm256_max_pd(turned, hlod_avx2_turn(turned)), _CMP_GE_OQ);
    return _mm256_broadcastq_epi64(_mm_loadu_si64(by_longest[_mm256_movemask_pd(longest) & 7]));
}

HLOD_AVX2 static inline __m256d take_residuals(hlod_cursor *leads, hlod_cursor *tails) {
    uint64_t residuals[2];
    hlod_take_residuals(leads, tails, 2, residuals);
    return _mm256_zextpd128_pd256((__m128d){(double)(int64_t)residuals[0], (double)(int64_t)residuals[1]});
}

/* Adds the step from the pivot's UV that continues the mapping. False if there is no mapping. */
HLOD_AVX2 static inline bool continue_mapping(const __m256d *cells, const uint32_t *points,
                                              const __m256d *uvs, const hlod_gate *gate, size_t vertex,
                                              __m256d *step, __m256d *largest) {
    __m256d pivot = cells[points[gate->pivot]], other = cells[points[gate->other]] - pivot,
            behind = cells[points[gate->behind]] - pivot, own = cells[points[vertex]] - pivot;
    __m256d normal = hlod_avx2_cross(other, behind);
    __m256i lane = main_lane(normal);
    __m256d area = spread(normal, lane);
    if (area[0] == 0 || fabs(area[0]) >= 0x1p42)
        return false;
    __m256d first = spread(hlod_avx2_cross(own, behind), lane) * (uvs[gate->other] - uvs[gate->pivot]),
            second = spread(hlod_avx2_cross(other, own), lane) * (uvs[gate->behind] - uvs[gate->pivot]);
    *largest =
        _mm256_or_pd(*largest, hlod_avx2_exceeds(hlod_avx2_abs(first) + hlod_avx2_abs(second), LARGEST));
    *step = hlod_avx2_divide(first + second, area);
    return true;
}

HLOD_AVX2 bool hlod_avx2_uvs(hlod_avx2 *work, hlod_uv_coding coding, float *out) {
    const hlod_avx2 own = *work;
    const uint32_t *points = work->decoder->topology.points, *siblings = work->decoder->topology.siblings;
    uint32_t count = work->decoder->topology.vertex_count;
    __m256d *uvs = own.scratch, inexact = uvs[count] = _mm256_setzero_pd();
    uvs[0] =
        coding.kinds[0] & HLOD_VERTEX_SIBLING_UV ? uvs[count] : take_residuals(&coding.loose, &coding.tails);
    for (uint32_t vertex = 1; vertex < count; vertex++) {
        const hlod_gate *gate = hlod_gate_of(&own, vertex);
        __m256d step;
        if (coding.kinds[vertex] & HLOD_VERTEX_SIBLING_UV)
            uvs[vertex] = uvs[siblings[vertex]];
        else if (gate->kind != HLOD_STENCIL_LOOSE &&
                 continue_mapping(own.cells, points, uvs, gate, vertex, &step, &inexact))
            uvs[vertex] = uvs[gate->pivot] + take_residuals(&coding.continued, &coding.tails) + step;
        else
            uvs[vertex] =
                uvs[hlod_loose_stencil(gate, vertex).pivot] + take_residuals(&coding.loose, &coding.tails);
    }
    for (size_t vertex = 0; vertex < count; vertex++) {
        inexact = _mm256_or_pd(inexact, hlod_avx2_exceeds(uvs[vertex], LARGEST));
        _mm_storeu_si64(out + 2 * vertex, _mm_castps_si128(_mm256_cvtpd_ps(uvs[vertex] * coding.step)));
    }
    return !_mm256_movemask_pd(inexact);
}

#endif
