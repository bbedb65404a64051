#include "runtime/load/avx2.h"

#ifdef HLOD_AVX2

static void lay_out(hlod_avx2 *work, const hlod_topology *topology, hlod_carver *from) {
    uint64_t triangles = topology->triangle_count + 2 * HLOD_LANES,
             vertices = topology->vertex_count + 2 * HLOD_LANES;
    work->cells = hlod_carve(from, vertices, sizeof *work->cells);
    work->scratch = hlod_carve(from, vertices, sizeof *work->scratch);
    for (int i = 0; i < 3; i++)
        work->corners[i] = hlod_carve(from, triangles, sizeof *work->corners[i]);
    work->gates = hlod_carve(from, triangles, sizeof *work->gates);
    work->firsts = hlod_carve(from, vertices, sizeof *work->firsts);
    work->roles = hlod_carve(from, vertices, sizeof *work->roles);
    work->chosen = hlod_carve(from, vertices, sizeof *work->chosen);
    work->residuals = hlod_carve(from, vertices, 2 * sizeof *work->residuals);
}

uint64_t hlod_avx2_bytes(const hlod_topology *topology) {
    if (topology->triangle_count >= HLOD_NO_INDEX || topology->vertex_count >= HLOD_NO_INDEX ||
        !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") || !__builtin_cpu_supports("bmi2"))
        return 0;
    hlod_carver sizes = {NULL, sizeof(__m256d)};
    lay_out(&(hlod_avx2){0}, topology, &sizes);
    return sizes.used;
}

/* Colours have no vector path. They need only the ends of each vertex's edge. */
static void decode_colours(hlod_avx2 *work, uint8_t *colours) {
    hlod_stencil *stencils = work->decoder->topology.stencils;
    uint32_t count = work->decoder->topology.vertex_count;
    stencils[0] = (hlod_stencil){.pivot = count, .other = count};
    for (uint32_t vertex = 1; vertex < count; vertex++)
        stencils[vertex] = hlod_loose_stencil(hlod_gate_of(work, vertex), vertex);
    hlod_decode_colours(work->decoder, colours);
}

static bool decode_mapped(hlod_avx2 *work, const hlod_buffers *buffers) {
    hlod_decoder *decoder = work->decoder;
    uint32_t count = decoder->topology.vertex_count;
    if (!buffers->uvs && !buffers->uv2 && !buffers->colours)
        return true;
    if ((count > decoder->topology.point_count && !hlod_avx2_stencils(work, count)) ||
        (buffers->uvs && !hlod_avx2_uvs(work, hlod_first_uv_coding(decoder), buffers->uvs)) ||
        (buffers->uv2 && !hlod_avx2_uvs(work, hlod_second_uv_coding(decoder), buffers->uv2)))
        return false;
    if (buffers->colours)
        decode_colours(work, buffers->colours);
    return true;
}

HLOD_AVX2 static bool place_points(hlod_avx2 *work) {
    __m256d *cells = work->cells, step = _mm256_set1_pd(work->decoder->step);
    for (size_t point = 0, count = work->decoder->topology.point_count; point < count; point++)
        cells[point] *= step;
    return hlod_refine_off_grid(work->decoder, (double *)cells, 4);
}

HLOD_AVX2 static void store_positions(const hlod_avx2 *work, const hlod_buffers *buffers) {
    const __m256d *positions = work->cells,
                  origin = {buffers->origin[0], buffers->origin[1], buffers->origin[2], 0};
    const uint32_t *points = work->decoder->topology.points;
    size_t count = work->decoder->topology.vertex_count;
    float *near = buffers->positions;
    for (size_t i = 0; near && i < count; i++) {
        __m128 own = _mm256_cvtpd_ps(positions[points[i]] - origin);
        if (i + 1 < count)
            _mm_storeu_ps(near + 3 * i, own); /* the next one overwrites the fourth */
        else
            memcpy(near + 3 * i, &own, 3 * sizeof *near);
    }
    for (size_t i = 0; buffers->exact_positions && i < count; i++)
        memcpy(buffers->exact_positions + 3 * i, &positions[points[i]], 3 * sizeof(double));
}

bool hlod_avx2_decode(hlod_decoder *decoder, void *memory, const hlod_buffers *buffers) {
    hlod_avx2 work = {.decoder = decoder};
    lay_out(&work, &decoder->topology, &(hlod_carver){memory, (0 - (uintptr_t)memory) % sizeof(__m256d)});
    if (!hlod_decode_triangles(decoder) || !hlod_avx2_stencils(&work, decoder->topology.point_count) ||
        !hlod_avx2_cells(&work) || !hlod_decode_vertices(decoder) || !decode_mapped(&work, buffers) ||
        (buffers->normals && !hlod_avx2_coded_normals(&work, buffers->normals)) || !place_points(&work) ||
        (buffers->normals && !hlod_avx2_other_normals(&work, buffers->normals)))
        return false;
    store_positions(&work, buffers);
    return true;
}

#else

uint64_t hlod_avx2_bytes(const hlod_topology *topology) {
    (void)topology;
    return 0;
}

bool hlod_avx2_decode(hlod_decoder *decoder, void *memory, const hlod_buffers *buffers) {
    (void)decoder, (void)memory, (void)buffers;
    return false;
}

#endif
