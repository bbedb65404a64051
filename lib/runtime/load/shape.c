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

/* Bits from the lowest of each byte on. Reading past the end is caught afterwards, by `at`. */
typedef struct bit_reader {
    const uint8_t *bytes;
    uint64_t at, end; /* in bits */
} bit_reader;

static bit_reader read_bits(const hlod_cursor *stream) {
    return (bit_reader){stream->at, 0, 8 * (uint64_t)(stream->end - stream->at)};
}

/* At most 56. */
static inline uint64_t take_bits(bit_reader *reader, unsigned count) {
    const uint8_t *b = reader->bytes + HLOD_MIN(reader->at, reader->end) / 8;
    uint64_t word = (uint64_t)b[0] | (uint64_t)b[1] << 8 | (uint64_t)b[2] << 16 | (uint64_t)b[3] << 24 |
                    (uint64_t)b[4] << 32 | (uint64_t)b[5] << 40 | (uint64_t)b[6] << 48 | (uint64_t)b[7] << 56;
    word = word >> reader->at % 8 & ((UINT64_C(1) << count) - 1);
    reader->at += count;
    return word;
}

/* A number of `length` bits, whose first goes without saying. */
static inline uint64_t take_number(bit_reader *bits, unsigned length) {
    static const uint8_t further[HLOD_LONG_LENGTH] = {0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13};
    if (length < HLOD_LONG_LENGTH)
        return hlod_unzigzag(1u << length >> 1 | take_bits(bits, further[length]));
    unsigned rest = (unsigned)take_bits(bits, 6), low = HLOD_MIN(rest, 32);
    uint64_t value = UINT64_C(1) << rest | take_bits(bits, low);
    return hlod_unzigzag(value | take_bits(bits, rest - low) << low);
}

static hlod_weights read_weights(hlod_cursor *stream) {
    hlod_weights weights;
    for (int kind = 0; kind < HLOD_STENCIL_CLASSES; kind++)
        for (int term = 0; term < 3; term++)
            weights.of[kind][term] = (int8_t)(hlod_take_byte(stream) + hlod_default_weight(term));
    return weights;
}

static void decode_loose_cell(hlod_decoder *decoder, const hlod_weights *weights, uint32_t point) {
    hlod_cell *cells = decoder->topology.cells;
    const hlod_stencil *stencil = &decoder->topology.stencils[point];
    for (int axis = 0; axis < 3; axis++)
        cells[point].at[axis] =
            cells[stencil->pivot].at[axis] +
            hlod_predict_step(cells, stencil, weights->of[stencil->kind], axis) +
            hlod_take_residual(&decoder->streams[HLOD_PAYLOAD_LOOSE], &decoder->streams[HLOD_PAYLOAD_TAILS]);
}

static bool decode_cells(hlod_decoder *decoder) {
    hlod_weights weights = read_weights(&decoder->streams[HLOD_PAYLOAD_WEIGHTS]);
    hlod_cell *cells = decoder->topology.cells;
    const hlod_stencil *stencils = decoder->topology.stencils;
    hlod_cursor tangents = decoder->streams[HLOD_PAYLOAD_TANGENTS],
                heights = decoder->streams[HLOD_PAYLOAD_HEIGHTS];
    bit_reader bits = read_bits(&decoder->streams[HLOD_PAYLOAD_BITS]);
    uint32_t count = decoder->topology.point_count, height_pair = 1; /* below a marking bit */
    cells[count] = (hlod_cell){{0, 0, 0}};
    for (uint32_t point = 0; point < count; point++) {
        hlod_stencil stencil = stencils[point];
        const hlod_cell *pivot = &cells[stencil.pivot];
        hlod_plane plane = hlod_plane_of(hlod_cell_sub(&cells[stencil.other], pivot),
                                         hlod_cell_sub(&cells[stencil.behind], pivot));
        if (!plane.exists) {
            decode_loose_cell(decoder, &weights, point);
            bits.at = stencil.pivot == stencil.other ? (bits.at + 7) / 8 * 8 : bits.at;
            continue;
        }
        const int8_t *own = weights.of[stencil.kind];
        unsigned lengths = hlod_take_byte(&tangents);
        height_pair = height_pair == 1 ? 256u | hlod_take_byte(&heights) : height_pair;
        uint64_t first =
            take_number(&bits, lengths & 15) + hlod_predict_step(cells, &stencil, own, plane.axes[0]);
        uint64_t second =
            take_number(&bits, lengths >> 4) + hlod_predict_step(cells, &stencil, own, plane.axes[1]);
        uint64_t third = take_number(&bits, height_pair & 15) + pivot->at[plane.axes[2]];
        height_pair >>= 4;
        cells[point].at[plane.axes[0]] = pivot->at[plane.axes[0]] + first;
        cells[point].at[plane.axes[1]] = pivot->at[plane.axes[1]] + second;
        cells[point].at[plane.axes[2]] = third + hlod_plane_rise(&plane, first, second);
    }
    return bits.at <= bits.end;
}

static bool refine_off_grid(hlod_decoder *decoder, uint64_t count) {
    hlod_cursor *list = &decoder->streams[HLOD_PAYLOAD_OFF_GRID];
    bit_reader fractions = read_bits(&decoder->streams[HLOD_PAYLOAD_FRACTIONS]);
    for (uint64_t point = 0; count--; point++) {
        uint64_t gap = hlod_take_varint(list);
        int bits = hlod_take_byte(list);
        if (gap >= decoder->topology.point_count - point || bits > HLOD_MAX_FRACTION_BITS)
            return false;
        point += gap;
        double position[3];
        for (int axis = 0; axis < 3; axis++) {
            position[axis] = bits
                                 ? hlod_coordinate((int64_t)decoder->topology.cells[point].at[axis],
                                                   take_bits(&fractions, (unsigned)bits), bits, decoder->step)
                                 : hlod_take_double(list);
            if (!(fabs(position[axis]) <= HLOD_FILE_MAX_COORDINATE))
                return false;
        }
        decoder->positions[point] = vec3_load(position);
    }
    return fractions.at <= fractions.end;
}

bool hlod_decode_positions(hlod_decoder *decoder) {
    if (!decode_cells(decoder))
        return false;
    double step = decoder->step;
    for (uint32_t point = 0; point < decoder->topology.point_count; point++) {
        const uint64_t *cell = decoder->topology.cells[point].at;
        decoder->positions[point] = vec3_scale(
            (vec3){(double)(int64_t)cell[0], (double)(int64_t)cell[1], (double)(int64_t)cell[2]}, step);
    }
    return refine_off_grid(decoder, hlod_take_varint(&decoder->streams[HLOD_PAYLOAD_HEADER]));
}

/* The vertices that each point used last and before that, while its corners are turned into vertices. */
typedef struct splitter {
    uint32_t (*recent)[2];
    uint32_t points, vertices; /* met so far */
} splitter;

static bool split_corner(hlod_decoder *decoder, splitter *work, unsigned code, uint32_t *corner) {
    hlod_topology *topology = &decoder->topology;
    uint32_t *own = work->recent[*corner];
    uint64_t vertex = own[code == HLOD_CORNER_EARLIER];
    if (code == HLOD_CORNER_FAR)
        vertex = work->vertices - hlod_take_residual(&decoder->streams[HLOD_PAYLOAD_CORNERS],
                                                     &decoder->streams[HLOD_PAYLOAD_TAILS]);
    if (code == HLOD_CORNER_NEW && work->vertices < topology->vertex_count) {
        topology->points[work->vertices] = *corner;
        topology->siblings[work->vertices] = own[0];
        vertex = work->vertices++;
    }
    if (vertex >= work->vertices || topology->points[vertex] != *corner)
        return false;
    if (vertex != own[0]) {
        own[1] = own[0];
        own[0] = (uint32_t)vertex;
    }
    *corner = (uint32_t)vertex;
    return true;
}

/* Gives each point up to `last` its first vertex. The usual cases, of one new point or none, take no branch:
 * the next point's entries are written whether or not it is reached. */
static inline void meet_points(hlod_topology *topology, splitter *work, uint32_t last) {
    do {
        work->recent[work->points][0] = work->recent[work->points][1] = work->vertices;
        topology->points[HLOD_MIN(work->vertices, topology->vertex_count)] = work->points;
        uint32_t reached = work->points <= last;
        work->points += reached;
        work->vertices += reached;
    } while (work->points <= last);
}

static bool split_points(hlod_decoder *decoder) {
    hlod_topology topology = decoder->topology;
    splitter work = {decoder->scratch, 0, 0};
    for (uint32_t *corners = topology.indices, t = 0; t < topology.triangle_count; t++, corners += 3) {
        unsigned byte = hlod_take_byte(&decoder->streams[HLOD_PAYLOAD_CORNERS]);
        uint32_t a = corners[0], b = corners[1], c = corners[2], last = HLOD_MAX(a, b);
        meet_points(&topology, &work, HLOD_MAX(last, c));
        if (!byte) {
            corners[0] = work.recent[a][0], corners[1] = work.recent[b][0], corners[2] = work.recent[c][0];
            continue;
        }
        if (work.vertices > topology.vertex_count)
            return false;
        for (int i = 0; i < 3; i++)
            if (!split_corner(decoder, &work, byte >> 2 * i & 3, &corners[i]))
                return false;
    }
    if (work.vertices != topology.vertex_count)
        return false;
    /* No vertex has a lower number than its point. */
    for (uint32_t vertex = work.vertices; vertex--;)
        decoder->positions[vertex] = decoder->positions[topology.points[vertex]];
    return true;
}

bool hlod_decode_vertices(hlod_decoder *decoder) {
    hlod_topology *topology = &decoder->topology;
    for (uint32_t vertex = 0; vertex < topology->vertex_count; vertex += 2) {
        uint8_t pair = hlod_take_byte(&decoder->streams[HLOD_PAYLOAD_KINDS]);
        decoder->kinds[vertex] = pair & 15;
        decoder->kinds[vertex + 1] = pair >> 4;
    }
    for (uint32_t vertex = 0, count = topology->vertex_count; vertex < count; vertex++) {
        topology->points[vertex] = vertex;
        topology->siblings[vertex] = count;
    }
    return topology->vertex_count == topology->point_count || split_points(decoder);
}
