/* Decodes a payload's shape: triangles of points, the points' positions, and the vertices that they split
 * into. */
#include "runtime/load/decode.h"

#include <meshoptimizer.h>

bool hlod_decode_triangles(hlod_decoder *decoder) {
    hlod_topology *topology = &decoder->topology;
    const hlod_cursor *codes = &decoder->streams[HLOD_PAYLOAD_TRIANGLES];
    return !meshopt_decodeIndexBuffer(topology->indices, (size_t)3 * topology->triangle_count,
                                      sizeof(uint32_t), codes->at, (size_t)hlod_bytes_left(codes));
}

hlod_weights hlod_read_weights(hlod_cursor *stream) {
    hlod_weights weights;
    for (int kind = 0; kind < HLOD_STENCIL_CLASSES; kind++)
        for (int term = 0; term < 3; term++)
            weights.of[kind][term] = (int8_t)(hlod_take_byte(stream) + hlod_default_weight(term));
    return weights;
}

/* Leaves each point's residuals in its cell. */
static bool read_residuals(hlod_decoder *decoder) {
    hlod_cursor *streams = decoder->streams;
    const hlod_stencil *stencil = decoder->topology.stencils;
    hlod_cursor xy = streams[HLOD_PAYLOAD_LENGTHS_XY], z = streams[HLOD_PAYLOAD_LENGTHS_Z];
    hlod_bit_reader bits = hlod_read_bits(&streams[HLOD_PAYLOAD_BITS]);
    size_t taken = 0, xy_size = (size_t)hlod_bytes_left(&xy), z_size = (size_t)hlod_bytes_left(&z);
    for (hlod_cell *cell = decoder->topology.cells, *end = cell + decoder->topology.point_count; cell < end;
         cell++, stencil++) {
        if (stencil->kind == HLOD_STENCIL_LOOSE) {
            hlod_take_residuals(&streams[HLOD_PAYLOAD_LOOSE], &streams[HLOD_PAYLOAD_TAILS], 3, cell->at);
            bits.at += (0 - bits.at) % 8 * (stencil->pivot == stencil->other);
            continue;
        }
        unsigned z_length = z.at[HLOD_MIN(taken / 2, z_size)] >> taken % 2 * 4 & 15;
        hlod_take_numbers(&bits, xy.at[HLOD_MIN(taken, xy_size)] | z_length << 8, cell->at);
        taken++;
    }
    return bits.at <= bits.end;
}

static void add_predictions(hlod_decoder *decoder) {
    hlod_weights weights = hlod_read_weights(&decoder->streams[HLOD_PAYLOAD_WEIGHTS]);
    hlod_cell *cells = decoder->topology.cells, *spare = cells + decoder->topology.point_count;
    const hlod_stencil *stencil = decoder->topology.stencils;
    *spare = (hlod_cell){{0, 0, 0}};
    vec3 *position = decoder->positions;
    double step = decoder->step;
    for (hlod_cell *cell = cells; cell < spare; cell++, stencil++) {
        uint64_t at[3];
        for (int axis = 0; axis < 3; axis++)
            at[axis] = cell->at[axis] + cells[stencil->pivot].at[axis] +
                       hlod_predict_step(cells, stencil, weights.of[stencil->kind], axis);
        *cell = (hlod_cell){{at[0], at[1], at[2]}};
        *position++ = (vec3){(double)(int64_t)at[0] * step, (double)(int64_t)at[1] * step,
                             (double)(int64_t)at[2] * step};
    }
}

bool hlod_refine_off_grid(hlod_decoder *decoder, double *positions, size_t stride) {
    uint64_t count = hlod_take_varint(&decoder->streams[HLOD_PAYLOAD_HEADER]);
    hlod_cursor *list = &decoder->streams[HLOD_PAYLOAD_OFF_GRID];
    hlod_bit_reader fractions = hlod_read_bits(&decoder->streams[HLOD_PAYLOAD_FRACTIONS]);
    for (uint64_t point = 0; count--; point++) {
        uint64_t gap = hlod_take_varint(list);
        int bits = hlod_take_byte(list);
        if (gap >= decoder->topology.point_count - point || bits > HLOD_MAX_FRACTION_BITS)
            return false;
        point += gap;
        double *position = positions + stride * point;
        for (int axis = 0; axis < 3; axis++) {
            position[axis] = bits
                                 ? hlod_coordinate(position[axis], hlod_take_bits(&fractions, (unsigned)bits),
                                                   bits, decoder->step)
                                 : hlod_take_double(list);
            if (!(fabs(position[axis]) <= HLOD_FILE_MAX_COORDINATE))
                return false;
        }
    }
    return fractions.at <= fractions.end;
}

bool hlod_decode_positions(hlod_decoder *decoder) {
    if (!read_residuals(decoder))
        return false;
    add_predictions(decoder);
    return hlod_refine_off_grid(decoder, (double *)decoder->positions, 3);
}

/* Turns the triangles' points into vertices. The entries of the next vertex and the next point are written
 * whether or not they are reached, which saves branches. */
typedef struct splitter {
    uint32_t (*recent)[2]; /* the vertices that each point used last and before that */
    uint32_t *points, *siblings;
    uint32_t met_points, met_vertices, vertex_count;
} splitter;

/* Gives each point up to `last` its first vertex. False if there are too many. */
static inline bool meet_points(splitter *work, uint32_t last) {
    do {
        if (work->met_vertices > work->vertex_count)
            return false;
        work->recent[work->met_points][0] = work->recent[work->met_points][1] = work->met_vertices;
        work->points[work->met_vertices] = work->met_points;
        work->siblings[work->met_vertices] = work->vertex_count;
        uint32_t reached = work->met_points <= last;
        work->met_points += reached;
        work->met_vertices += reached;
    } while (work->met_points <= last);
    return true;
}

/* For any code but the far one. */
static inline uint32_t split_corner(splitter *work, unsigned code, uint32_t point) {
    uint32_t *own = work->recent[point], latest = own[0], earlier = own[1];
    work->points[work->met_vertices] = point;
    work->siblings[work->met_vertices] = latest;
    const uint32_t choices[3] = {latest, work->met_vertices, earlier};
    own[code != HLOD_CORNER_LATEST] = latest;
    work->met_vertices += code & HLOD_CORNER_NEW;
    return own[0] = choices[code];
}

static inline bool take_far_corner(splitter *work, hlod_cursor *codes, hlod_cursor *tails, uint32_t *corner) {
    uint64_t distance = 0;
    hlod_take_residuals(codes, tails, 1, &distance);
    uint64_t vertex = work->met_vertices - distance;
    if (vertex >= work->met_vertices || work->points[vertex] != *corner)
        return false;
    uint32_t *own = work->recent[*corner];
    own[vertex != own[0]] = own[0];
    *corner = own[0] = (uint32_t)vertex;
    return true;
}

static bool split_points(hlod_decoder *decoder) {
    const hlod_topology *topology = &decoder->topology;
    splitter work = {decoder->scratch, topology->points, topology->siblings, 0, 0, topology->vertex_count};
    hlod_cursor codes = decoder->streams[HLOD_PAYLOAD_CORNERS];
    for (uint32_t *corners = topology->indices, *end = corners + (size_t)3 * topology->triangle_count;
         corners < end; corners += 3) {
        unsigned byte = *codes.at;
        codes.at += codes.at < codes.end;
        uint32_t a = corners[0], b = corners[1], c = corners[2], last = HLOD_MAX(a, b);
        if (!meet_points(&work, HLOD_MAX(last, c)))
            return false;
        if (!byte) {
            corners[0] = work.recent[a][0], corners[1] = work.recent[b][0], corners[2] = work.recent[c][0];
            continue;
        }
        for (int i = 0; i < 3; i++, byte >>= 2)
            if ((byte & 3) != HLOD_CORNER_FAR)
                corners[i] = split_corner(&work, byte & 3, corners[i]);
            else if (!take_far_corner(&work, &codes, &decoder->streams[HLOD_PAYLOAD_TAILS], &corners[i]))
                return false;
    }
    return work.met_vertices == work.vertex_count;
}

bool hlod_decode_vertices(hlod_decoder *decoder) {
    hlod_topology *topology = &decoder->topology;
    const uint8_t *pairs = decoder->streams[HLOD_PAYLOAD_KINDS].at;
    size_t stored = (size_t)(decoder->streams[HLOD_PAYLOAD_KINDS].end - pairs);
    uint8_t *kinds = memset(decoder->kinds, 0, topology->vertex_count);
    stored = HLOD_MIN(stored, (topology->vertex_count + 1) / 2);
    for (size_t i = 0; i < stored; i++) {
        kinds[2 * i] = pairs[i] & 15;
        kinds[2 * i + 1] = pairs[i] >> 4;
    }
    if (topology->vertex_count > topology->point_count)
        return split_points(decoder);
    for (uint32_t vertex = 0, count = topology->vertex_count; vertex < count; vertex++) {
        topology->points[vertex] = vertex;
        topology->siblings[vertex] = count;
    }
    return true;
}
