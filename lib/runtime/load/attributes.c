/* Decodes a payload's normals, UVs and colours. */
#include "runtime/load/decode.h"

#include <float.h>
#include <stdlib.h>

/* Each vertex gets the sum of its triangles' normals, by area, made a unit; or +z if that is nothing. */
static void derive_normals(hlod_decoder *decoder, float *normals) {
    const hlod_topology *topology = &decoder->topology;
    size_t count = topology->vertex_count;
    vec3 *sums = memset(decoder->scratch, 0, count * sizeof *sums);
    const vec3 *positions = decoder->positions;
    const uint32_t *corners = topology->indices, *end = corners + (size_t)3 * topology->triangle_count;
    for (; corners < end; corners += 3) {
        vec3 normal =
            vec3_triangle_normal(positions[corners[0]], positions[corners[1]], positions[corners[2]]);
        for (int i = 0; i < 3; i++)
            sums[corners[i]] = vec3_add(sums[corners[i]], normal);
    }
    for (size_t vertex = 0; vertex < count; vertex++) {
        double squared = vec3_dot(sums[vertex], sums[vertex]);
        vec3_storef(normals + 3 * vertex,
                    squared >= DBL_MIN ? vec3_scale(sums[vertex], 1 / sqrt(squared)) : (vec3){0, 0, 1});
    }
}

static bool decode_normal(hlod_decoder *decoder, const hlod_cell *sum, float *normal) {
    hlod_unfolding unfolding;
    hlod_unfold_around(sum, &unfolding);
    int place[2];
    for (int i = 0; i < 2; i++) {
        uint64_t value = (uint64_t)(int64_t)unfolding.predicted[i] +
                         hlod_take_residual(&decoder->streams[HLOD_PAYLOAD_NORMALS],
                                            &decoder->streams[HLOD_PAYLOAD_TAILS]);
        if (hlod_magnitude(value) > HLOD_NORMAL_RADIUS)
            return false;
        place[i] = (int)(int64_t)value;
    }
    int height = HLOD_NORMAL_RADIUS - abs(place[0]) - abs(place[1]);
    if (height < 0)
        hlod_fold(place);
    height *= unfolding.side;
    double scale = 1 / sqrt((double)(place[0] * place[0] + place[1] * place[1] + height * height));
    normal[unfolding.axes[0]] = (float)(place[0] * scale);
    normal[unfolding.axes[1]] = (float)(place[1] * scale);
    normal[unfolding.axes[2]] = (float)(height * scale);
    return true;
}

bool hlod_decode_normals(hlod_decoder *decoder, float *normals) {
    const hlod_topology *topology = &decoder->topology;
    uint32_t count = topology->vertex_count, derived = 0;
    for (uint32_t vertex = 0; vertex < count; vertex++)
        derived += (decoder->kinds[vertex] & HLOD_VERTEX_NORMAL_BITS) == HLOD_VERTEX_DERIVED_NORMAL;
    if (derived)
        derive_normals(decoder, normals);
    if (derived == count)
        return true;
    hlod_cell *sums = decoder->scratch;
    hlod_sum_cell_normals(topology, decoder->kinds, sums);
    for (size_t vertex = 0, last = count; vertex < count; vertex++) {
        unsigned code = decoder->kinds[vertex] & HLOD_VERTEX_NORMAL_BITS;
        if (code == HLOD_VERTEX_DERIVED_NORMAL)
            continue;
        size_t source = code == HLOD_VERTEX_LAST_NORMAL ? last : topology->siblings[vertex];
        if (code == HLOD_VERTEX_CODED_NORMAL ? !decode_normal(decoder, &sums[vertex], normals + 3 * vertex)
                                             : source == count)
            return false;
        if (code != HLOD_VERTEX_CODED_NORMAL)
            memcpy(normals + 3 * vertex, normals + 3 * source, 3 * sizeof *normals);
        last = vertex;
    }
    return true;
}

/* The streams and the step of one UV set. */
typedef struct uv_coding {
    hlod_cursor *continued, *loose, *tails;
    double step;
} uv_coding;

static inline void decode_uv(hlod_decoder *decoder, const uv_coding *coding, uint32_t vertex, bool copied,
                             float *out) {
    hlod_cell *cells = decoder->scratch;
    uint64_t *uv = cells[vertex].at;
    if (copied) {
        cells[vertex] = cells[decoder->topology.siblings[vertex]];
    } else {
        hlod_cursor *stream =
            hlod_predict_uv(&decoder->topology, cells, vertex, uv) ? coding->continued : coding->loose;
        for (int i = 0; i < 2; i++)
            uv[i] += hlod_take_residual(stream, coding->tails);
    }
    for (int i = 0; i < 2; i++)
        out[i] = (float)((double)(int64_t)uv[i] * coding->step);
}

void hlod_decode_uvs(hlod_decoder *decoder, float *uvs) {
    hlod_cursor *streams = decoder->streams;
    uv_coding coding = {&streams[HLOD_PAYLOAD_UVS], &streams[HLOD_PAYLOAD_LOOSE_UVS],
                        &streams[HLOD_PAYLOAD_UV_TAILS], decoder->uv_step};
    uint32_t count = decoder->topology.vertex_count;
    ((hlod_cell *)decoder->scratch)[count] = (hlod_cell){{0, 0, 0}};
    for (uint32_t vertex = 0; vertex < count; vertex++, uvs += 2)
        decode_uv(decoder, &coding, vertex, decoder->kinds[vertex] & HLOD_VERTEX_SIBLING_UV, uvs);
}

void hlod_decode_second_uvs(hlod_decoder *decoder, float *uvs) {
    hlod_cursor *streams = decoder->streams;
    uv_coding coding = {&streams[HLOD_PAYLOAD_UV2S], &streams[HLOD_PAYLOAD_LOOSE_UV2S],
                        &streams[HLOD_PAYLOAD_UV2_TAILS], decoder->uv2_step};
    uint32_t count = decoder->topology.vertex_count;
    ((hlod_cell *)decoder->scratch)[count] = (hlod_cell){{0, 0, 0}};
    for (uint32_t vertex = 0; vertex < count; vertex++, uvs += 2) {
        bool copied =
            decoder->topology.siblings[vertex] < count && hlod_take_byte(&streams[HLOD_PAYLOAD_UV2_HEADER]);
        decode_uv(decoder, &coding, vertex, copied, uvs);
    }
}

void hlod_decode_colours(hlod_decoder *decoder, uint8_t *colours) {
    const hlod_topology *topology = &decoder->topology;
    hlod_cursor *streams = decoder->streams;
    uint8_t *all = decoder->scratch;
    size_t size = (size_t)4 * topology->vertex_count;
    memset(all + size, 255, 4);
    for (size_t vertex = 0; vertex < topology->vertex_count; vertex++) {
        uint8_t *colour = all + 4 * vertex;
        if (decoder->kinds[vertex] & HLOD_VERTEX_SIBLING_COLOUR) {
            memcpy(colour, all + (size_t)4 * topology->siblings[vertex], 4);
            continue;
        }
        hlod_predict_colour(&topology->stencils[vertex], all, colour);
        uint8_t green = hlod_take_byte(&streams[HLOD_PAYLOAD_GREENS]);
        colour[0] = (uint8_t)(colour[0] + green + hlod_take_byte(&streams[HLOD_PAYLOAD_TINTS]));
        colour[1] = (uint8_t)(colour[1] + green);
        colour[2] = (uint8_t)(colour[2] + green + hlod_take_byte(&streams[HLOD_PAYLOAD_TINTS]));
        colour[3] = (uint8_t)(colour[3] + hlod_take_byte(&streams[HLOD_PAYLOAD_ALPHAS]));
    }
    memcpy(colours, all, size);
}
