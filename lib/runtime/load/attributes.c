/* Decodes a payload's normals, UVs and colours. */
#include "runtime/load/decode.h"

#include <float.h>
#include <stdlib.h>

static unsigned is_derived(uint8_t kind) {
    return (kind & HLOD_VERTEX_NORMAL_BITS) == HLOD_VERTEX_DERIVED_NORMAL;
}

/* Each vertex with a derived normal gets the sum of its triangles' normals, by area, made a unit; or +z if
 * that is nothing. */
static void derive_normals(hlod_decoder *decoder, float *normals) {
    const hlod_topology *topology = &decoder->topology;
    size_t count = topology->vertex_count;
    vec3 *sums = memset(decoder->scratch, 0, count * sizeof *sums);
    const vec3 *positions = decoder->positions;
    const uint8_t *kinds = decoder->kinds;
    const uint32_t *points = topology->points;
    const uint32_t *corners = topology->indices, *end = corners + (size_t)3 * topology->triangle_count;
    for (; corners < end; corners += 3) {
        uint32_t a = corners[0], b = corners[1], c = corners[2];
        if (!(is_derived(kinds[a]) | is_derived(kinds[b]) | is_derived(kinds[c])))
            continue;
        vec3 normal = vec3_triangle_normal(positions[points[a]], positions[points[b]], positions[points[c]]);
        for (int i = 0; i < 3; i++)
            sums[corners[i]] = vec3_add(sums[corners[i]], normal);
    }
    for (size_t vertex = 0; vertex < count; vertex++) {
        if (!is_derived(kinds[vertex]))
            continue;
        double squared = vec3_dot(sums[vertex], sums[vertex]);
        vec3_storef(normals + 3 * vertex,
                    squared >= DBL_MIN ? vec3_scale(sums[vertex], 1 / sqrt(squared)) : (vec3){0, 0, 1});
    }
}

static inline bool decode_normal(const hlod_cell *sum, const uint64_t residuals[2], float *normal) {
    hlod_unfolding unfolding = hlod_unfold_around(sum);
    int place[2];
    for (int i = 0; i < 2; i++) {
        uint64_t value = (uint64_t)(int64_t)unfolding.predicted[i] + residuals[i];
        if (value + HLOD_NORMAL_RADIUS > (uint64_t)2 * HLOD_NORMAL_RADIUS)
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

static bool decode_stored_normals(hlod_decoder *decoder, float *normals) {
    hlod_cursor leads = decoder->streams[HLOD_PAYLOAD_NORMALS], tails = decoder->streams[HLOD_PAYLOAD_TAILS];
    hlod_cell *sums = decoder->scratch;
    hlod_sum_cell_normals(&decoder->topology, decoder->kinds, sums);
    for (size_t vertex = 0, count = decoder->topology.vertex_count, last = count; vertex < count; vertex++) {
        unsigned code = decoder->kinds[vertex] & HLOD_VERTEX_NORMAL_BITS;
        if (code == HLOD_VERTEX_DERIVED_NORMAL)
            continue;
        if (code == HLOD_VERTEX_CODED_NORMAL) {
            uint64_t residuals[2];
            hlod_take_residuals(&leads, &tails, 2, residuals);
            if (!decode_normal(&sums[vertex], residuals, normals + 3 * vertex))
                return false;
        } else {
            size_t sibling = decoder->topology.siblings[vertex],
                   source = code == HLOD_VERTEX_LAST_NORMAL ? last : sibling;
            if (source == count)
                return false;
            memcpy(normals + 3 * vertex, normals + 3 * source, 3 * sizeof *normals);
        }
        last = vertex;
    }
    return true;
}

bool hlod_decode_normals(hlod_decoder *decoder, float *normals) {
    uint32_t count = decoder->topology.vertex_count, derived = 0;
    for (size_t vertex = 0; vertex < count; vertex++)
        derived += is_derived(decoder->kinds[vertex]);
    if (derived)
        derive_normals(decoder, normals);
    return derived == count || decode_stored_normals(decoder, normals);
}

void hlod_decode_uvs(hlod_decoder *decoder, hlod_uv_coding coding, float *out) {
    const hlod_topology topology = decoder->topology;
    hlod_uv *uvs = decoder->scratch;
    uvs[topology.vertex_count] = (hlod_uv){{0, 0}};
    for (uint32_t vertex = 0; vertex < topology.vertex_count; vertex++) {
        if (coding.kinds[vertex] & HLOD_VERTEX_SIBLING_UV) {
            uvs[vertex] = uvs[topology.siblings[vertex]];
            continue;
        }
        hlod_uv uv;
        uint64_t residuals[2];
        if (hlod_predict_uv(&topology, uvs, vertex, &uv))
            hlod_take_residuals(&coding.continued, &coding.tails, 2, residuals);
        else
            hlod_take_residuals(&coding.loose, &coding.tails, 2, residuals);
        uvs[vertex] = (hlod_uv){{uv.at[0] + residuals[0], uv.at[1] + residuals[1]}};
    }
    for (size_t vertex = 0; vertex < topology.vertex_count; vertex++)
        for (size_t i = 0; i < 2; i++)
            out[2 * vertex + i] = (float)((double)(int64_t)uvs[vertex].at[i] * coding.step);
}

hlod_uv_coding hlod_first_uv_coding(const hlod_decoder *decoder) {
    const hlod_cursor *streams = decoder->streams;
    return (hlod_uv_coding){streams[HLOD_PAYLOAD_UVS], streams[HLOD_PAYLOAD_LOOSE_UVS],
                            streams[HLOD_PAYLOAD_UV_TAILS], decoder->kinds, decoder->uv_step};
}

hlod_uv_coding hlod_second_uv_coding(hlod_decoder *decoder) {
    hlod_cursor *streams = decoder->streams;
    for (uint32_t vertex = 0, count = decoder->topology.vertex_count; vertex < count; vertex++) {
        bool copied =
            decoder->topology.siblings[vertex] < count && hlod_take_byte(&streams[HLOD_PAYLOAD_UV2_HEADER]);
        decoder->second_kinds[vertex] = copied ? HLOD_VERTEX_SIBLING_UV : 0;
    }
    return (hlod_uv_coding){streams[HLOD_PAYLOAD_UV2S], streams[HLOD_PAYLOAD_LOOSE_UV2S],
                            streams[HLOD_PAYLOAD_UV2_TAILS], decoder->second_kinds, decoder->uv2_step};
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
