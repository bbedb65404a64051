/* Decodes a payload's shape: triangles of points, the points' positions, and the vertices that they split
 * into. */
#include "runtime/load/decode.h"

#include <meshoptimizer.h>

bool hlod_decode_triangles(hlod_decoder *decoder) {
    hlod_topology *topology = &decoder->topology;
    const hlod_cursor *codes = &decoder->streams[HLOD_PAYLOAD_TRIANGLES];
    /* The codec does not check the range of indices; finding the stencils does. */
    return !meshopt_decodeIndexBuffer(topology->indices, (size_t)3 * topology->triangle_count,
                                      sizeof(uint32_t), codes->at, (size_t)(codes->end - codes->at)) &&
           hlod_find_stencils(topology->indices, topology->triangle_count, topology->point_count,
                              topology->stencils);
}

static void decode_cells(hlod_decoder *decoder) {
    hlod_weights weights;
    for (int kind = 0; kind < HLOD_STENCIL_CLASSES; kind++)
        for (int term = 0; term < 3; term++)
            weights.of[kind][term] =
                (int8_t)(hlod_take_byte(&decoder->streams[HLOD_PAYLOAD_WEIGHTS]) + hlod_default_weight(term));
    hlod_cell *cells = decoder->topology.cells;
    hlod_cursor tangents = decoder->streams[HLOD_PAYLOAD_TANGENTS],
                heights = decoder->streams[HLOD_PAYLOAD_HEIGHTS];
    hlod_cursor *tails = &decoder->streams[HLOD_PAYLOAD_TAILS];
    uint32_t count = decoder->topology.point_count;
    cells[count] = (hlod_cell){{0, 0, 0}};
    for (uint32_t point = 0; point < count; point++) {
        const hlod_stencil *stencil = &decoder->topology.stencils[point];
        const int8_t *own = weights.of[stencil->kind];
        const uint64_t *pivot = cells[stencil->pivot].at;
        uint64_t *cell = cells[point].at;
        hlod_frame frame = hlod_frame_of(cells, stencil);
        hlod_plane plane = hlod_plane_of(frame.terms[0], frame.terms[1]);
        if (!plane.exists) {
            for (int axis = 0; axis < 3; axis++)
                cell[axis] = pivot[axis] + hlod_predict_step(&frame, own, axis) +
                             hlod_take_residual(&decoder->streams[HLOD_PAYLOAD_LOOSE], tails);
            continue;
        }
        uint64_t first = hlod_predict_step(&frame, own, plane.axes[0]) + hlod_take_residual(&tangents, tails);
        uint64_t second =
            hlod_predict_step(&frame, own, plane.axes[1]) + hlod_take_residual(&tangents, tails);
        cell[plane.axes[0]] = pivot[plane.axes[0]] + first;
        cell[plane.axes[1]] = pivot[plane.axes[1]] + second;
        cell[plane.axes[2]] = pivot[plane.axes[2]] + hlod_plane_rise(&plane, first, second) +
                              hlod_take_residual(&heights, tails);
    }
}

typedef struct bit_reader {
    hlod_cursor *bytes;
    uint64_t held;
    int count;
} bit_reader;

static uint64_t take_bits(bit_reader *reader, int count) {
    for (; reader->count < count; reader->count += 8)
        reader->held |= (uint64_t)hlod_take_byte(reader->bytes) << reader->count;
    uint64_t value = reader->held & ((UINT64_C(1) << count) - 1);
    reader->held >>= count;
    reader->count -= count;
    return value;
}

static bool refine_off_grid(hlod_decoder *decoder, uint64_t count) {
    hlod_cursor *list = &decoder->streams[HLOD_PAYLOAD_OFF_GRID];
    bit_reader fractions = {&decoder->streams[HLOD_PAYLOAD_FRACTIONS], 0, 0};
    for (uint64_t point = 0; count--; point++) {
        uint64_t gap = hlod_take_varint(list);
        int bits = hlod_take_byte(list);
        if (gap >= decoder->topology.point_count - point || bits > HLOD_MAX_FRACTION_BITS)
            return false;
        point += gap;
        double position[3];
        for (int axis = 0; axis < 3; axis++)
            position[axis] = bits ? hlod_coordinate((int64_t)decoder->topology.cells[point].at[axis],
                                                    take_bits(&fractions, bits), bits, decoder->step)
                                  : hlod_take_double(list);
        decoder->positions[point] = vec3_load(position);
    }
    return true;
}

bool hlod_decode_positions(hlod_decoder *decoder) {
    decode_cells(decoder);
    uint32_t count = decoder->topology.point_count;
    for (uint32_t point = 0; point < count; point++) {
        const uint64_t *cell = decoder->topology.cells[point].at;
        decoder->positions[point] =
            vec3_scale((vec3){(double)(int64_t)cell[0], (double)(int64_t)cell[1], (double)(int64_t)cell[2]},
                       decoder->step);
    }
    if (!refine_off_grid(decoder, hlod_take_varint(&decoder->streams[HLOD_PAYLOAD_HEADER])))
        return false;
    bool in_range = true;
    for (const vec3 *p = decoder->positions; p < decoder->positions + count; p++)
        in_range &= (fabs(p->x) <= HLOD_FILE_MAX_COORDINATE) & (fabs(p->y) <= HLOD_FILE_MAX_COORDINATE) &
                    (fabs(p->z) <= HLOD_FILE_MAX_COORDINATE);
    return in_range;
}

/* Turns the triangles' points into vertices. */
static bool split_points(hlod_decoder *decoder) {
    hlod_topology *topology = &decoder->topology;
    hlod_cursor *codes = &decoder->streams[HLOD_PAYLOAD_CORNERS];
    uint32_t(*recent)[2] = decoder->scratch, spare = topology->vertex_count, next = 0;
    for (uint32_t point = 0; point < topology->point_count; point++)
        recent[point][0] = recent[point][1] = spare;
    for (uint32_t *corner = topology->indices, t = 0; t < topology->triangle_count; t++) {
        unsigned byte = hlod_take_byte(codes);
        for (int i = 0; i < 3; i++, corner++, byte >>= 2) {
            uint32_t *own = recent[*corner], code = own[0] == spare ? HLOD_CORNER_NEW : byte & 3;
            uint64_t vertex = own[code == HLOD_CORNER_EARLIER];
            if (code == HLOD_CORNER_FAR)
                vertex = next - hlod_take_residual(codes, &decoder->streams[HLOD_PAYLOAD_TAILS]);
            if (code == HLOD_CORNER_NEW && next < spare) {
                topology->points[next] = *corner;
                topology->siblings[next] = own[0];
                vertex = next++;
            }
            if (vertex >= next || topology->points[vertex] != *corner)
                return false;
            if (vertex != own[0]) {
                own[1] = own[0];
                own[0] = (uint32_t)vertex;
            }
            *corner = (uint32_t)vertex;
        }
    }
    vec3 *of_points = memcpy(decoder->scratch, decoder->positions, topology->point_count * sizeof *of_points);
    for (uint32_t vertex = 0; vertex < next; vertex++)
        decoder->positions[vertex] = of_points[topology->points[vertex]];
    return next == spare;
}

bool hlod_decode_vertices(hlod_decoder *decoder) {
    hlod_topology *topology = &decoder->topology;
    for (uint32_t vertex = 0; vertex < topology->vertex_count; vertex += 2) {
        uint8_t pair = hlod_take_byte(&decoder->streams[HLOD_PAYLOAD_KINDS]);
        decoder->kinds[vertex] = pair & 15;
        decoder->kinds[vertex + 1] = pair >> 4;
    }
    if (topology->vertex_count > topology->point_count)
        return split_points(decoder);
    for (uint32_t vertex = 0; vertex < topology->vertex_count; vertex++) {
        topology->points[vertex] = vertex;
        topology->siblings[vertex] = topology->vertex_count;
    }
    return true;
}
