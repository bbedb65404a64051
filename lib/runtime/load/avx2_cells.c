/* Decodes the points' cells, each as one vector. */
#include "runtime/load/avx2.h"

#ifdef HLOD_AVX2

/* With the first cell and the distances from it within these, predictions and cross products are exact. */
#define FURTHEST_START 0x1p42
#define FURTHEST_STEP 0x1p25

typedef uint32_t words __attribute__((vector_size(32)));
typedef uint64_t longs __attribute__((vector_size(32)));

/* For a point's x, y and z numbers, a byte each: their lengths, and where their bits start. A fourth says
 * where they end. */
typedef struct spans {
    uint32_t *lengths, *starts;
} spans;

HLOD_AVX2 static void find_spans(const hlod_cursor *streams, size_t count, spans own) {
    hlod_cursor xy = streams[HLOD_PAYLOAD_LENGTHS_XY], z = streams[HLOD_PAYLOAD_LENGTHS_Z];
    for (size_t i = 0; i < count; i += 8) {
        words pairs = (words)_mm256_cvtepu8_epi32(_mm_loadu_si64(xy.at));
        words thirds =
            (words)_mm256_broadcastd_epi32(_mm_loadu_si64(z.at)) >> (words){0, 4, 8, 12, 16, 20, 24, 28};
        words lengths = (pairs & 15) | pairs >> 4 << 8 | (thirds & 15) << 16;
        words starts = (words)_mm256_subs_epu8((__m256i)lengths, _mm256_set1_epi8(1)) * 0x01010100;
        memcpy(own.lengths + i, &lengths, sizeof lengths);
        memcpy(own.starts + i, &starts, sizeof starts);
        xy.at += 8, z.at += 4;
        hlod_settle(&xy), hlod_settle(&z);
    }
}

HLOD_AVX2 static inline __m256d as_vector(const uint64_t numbers[3]) {
    return (__m256d){(double)(int64_t)numbers[0], (double)(int64_t)numbers[1], (double)(int64_t)numbers[2],
                     0};
}

HLOD_AVX2 static inline longs widen(const uint32_t *bytes) {
    return (longs)_mm256_cvtepu8_epi64(_mm_cvtsi32_si128((int)*bytes));
}

HLOD_AVX2 static inline __m256d take_numbers(hlod_bit_reader *bits, const uint32_t *lengths,
                                             const uint32_t *starts) {
    if ((*lengths + 0x010101) & 0x101010) {
        hlod_bit_reader copy = *bits;
        uint64_t numbers[3];
        for (int axis = 0; axis < 3; axis++)
            numbers[axis] = hlod_take_number(&copy, *lengths >> 8 * axis & 15);
        bits->at = copy.at;
        return as_vector(numbers);
    }
    longs limits = (longs){1, 1, 1, 1} << widen(lengths), word = (longs){0} + hlod_peek_bits(bits);
    longs codes = (word >> widen(starts) | limits >> 1) & (limits - 1);
    bits->at += *starts >> 24;
    /* Adding a small integer to the bits of 1.5 x 2^52 adds it to that value. */
    __m256d bias = _mm256_set1_pd(0x1.8p52);
    return (__m256d)((codes >> 1 ^ -(codes & 1)) + (longs)bias) - bias;
}

HLOD_AVX2 static inline __m256d take_residuals(hlod_cursor *streams) {
    uint64_t residuals[3];
    hlod_take_residuals(&streams[HLOD_PAYLOAD_LOOSE], &streams[HLOD_PAYLOAD_TAILS], 3, residuals);
    return as_vector(residuals);
}

/* A class's weights for the cells themselves, not for their distances from the pivot. */
typedef struct mixture {
    __m256d pivot, other, behind, ahead;
} mixture;

HLOD_AVX2 static void read_mixtures(hlod_cursor *stream, mixture *mixtures) {
    hlod_weights weights = hlod_read_weights(stream);
    for (int kind = 0; kind < HLOD_STENCIL_CLASSES; kind++) {
        __m256d unit = _mm256_set1_pd(1.0 / (1 << HLOD_WEIGHT_SHIFT)),
                other = unit * (double)weights.of[kind][0], behind = unit * (double)weights.of[kind][1],
                ahead = unit * (double)weights.of[kind][2];
        mixtures[kind] = (mixture){1 - other - behind - ahead, other, behind, ahead};
    }
}

HLOD_AVX2 bool hlod_avx2_cells(hlod_avx2 *work) {
    hlod_cursor *streams = work->decoder->streams;
    size_t count = work->decoder->topology.point_count;
    spans next = {(uint32_t *)work->scratch, (uint32_t *)work->scratch + count + HLOD_LANES};
    find_spans(streams, count, next);
    mixture mixtures[HLOD_STENCIL_CLASSES];
    read_mixtures(&streams[HLOD_PAYLOAD_WEIGHTS], mixtures);
    hlod_bit_reader bits = hlod_read_bits(&streams[HLOD_PAYLOAD_BITS]);
    const hlod_avx2 own = *work;
    __m256d *cells = own.cells, start = cells[0] = take_residuals(streams);
    __m256d inexact = hlod_avx2_exceeds(start, FURTHEST_START);
    for (uint32_t point = 1; point < count; point++) {
        const hlod_gate *gate = hlod_gate_of(&own, point);
        const mixture *weights = &mixtures[gate->kind];
        __m256d sum;
        if (gate->kind == HLOD_STENCIL_LOOSE) {
            hlod_stencil ends = hlod_loose_stencil(gate, point);
            sum = _mm256_fmadd_pd(weights->other, cells[ends.other] - cells[ends.pivot],
                                  take_residuals(streams) + 0.5 + cells[ends.pivot]);
            bits.at += (0 - bits.at) % 8 * (ends.pivot == ends.other);
        } else {
            if (gate->end != point + 1) /* the gate looked ahead for another point */
                return false;
            sum = take_numbers(&bits, next.lengths++, next.starts++) + 0.5;
            sum = _mm256_fmadd_pd(weights->pivot, cells[gate->pivot], sum);
            sum = _mm256_fmadd_pd(weights->ahead, cells[gate->ahead], sum);
            sum = _mm256_fmadd_pd(weights->behind, cells[gate->behind], sum);
            sum = _mm256_fmadd_pd(weights->other, cells[gate->other], sum);
        }
        cells[point] = _mm256_floor_pd(sum);
        inexact = _mm256_or_pd(inexact, hlod_avx2_exceeds(cells[point] - start, FURTHEST_STEP));
    }
    return bits.at <= bits.end && !_mm256_movemask_pd(inexact);
}

#endif
