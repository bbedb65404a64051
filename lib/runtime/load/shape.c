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

/* The next 56 bits or more. */
static inline uint64_t peek_bits(const bit_reader *reader) {
    const uint8_t *b = reader->bytes + HLOD_MIN(reader->at, reader->end) / 8;
    uint64_t word = (uint64_t)b[0] | (uint64_t)b[1] << 8 | (uint64_t)b[2] << 16 | (uint64_t)b[3] << 24 |
                    (uint64_t)b[4] << 32 | (uint64_t)b[5] << 40 | (uint64_t)b[6] << 48 | (uint64_t)b[7] << 56;
    return word >> reader->at % 8;
}

static uint64_t take_bits(bit_reader *reader, unsigned count) {
    uint64_t value = peek_bits(reader) & ((UINT64_C(1) << count) - 1);
    reader->at += count;
    return value;
}

/* A number of `length` bits, whose first goes without saying. */
static uint64_t take_number(bit_reader *bits, unsigned length) {
    if (!length)
        return 0;
    unsigned rest = length < HLOD_LONG_LENGTH ? length - 1 : (unsigned)take_bits(bits, 6),
             low = HLOD_MIN(rest, 32);
    uint64_t value = UINT64_C(1) << rest | take_bits(bits, low);
    return hlod_unzigzag(value | take_bits(bits, rest - low) << low);
}

/* Three numbers, with four bits of `lengths` for each. Short ones come from one load, without a branch. */
static inline void take_numbers(bit_reader *bits, unsigned lengths, uint64_t numbers[3]) {
    static const uint8_t further[HLOD_LONG_LENGTH] = {0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13};
    static const uint16_t first[HLOD_LONG_LENGTH] = {0,   1,   2,   4,    8,    16,   32,  64,
                                                     128, 256, 512, 1024, 2048, 4096, 8192};
    static const uint16_t masks[HLOD_LONG_LENGTH] = {0,   0,   1,   3,    7,    15,   31,  63,
                                                     127, 255, 511, 1023, 2047, 4095, 8191};
    unsigned pairs = lengths & lengths >> 2;
    if (pairs & pairs >> 1 & 0x111) {
        bit_reader copy = *bits; /* lets the caller keep its own in registers */
        for (int axis = 0; axis < 3; axis++)
            numbers[axis] = take_number(&copy, lengths >> 4 * axis & 15);
        bits->at = copy.at;
        return;
    }
    uint64_t word = peek_bits(bits);
    for (int axis = 0; axis < 3; axis++) {
        unsigned length = lengths >> 4 * axis & 15;
        numbers[axis] = hlod_unzigzag(first[length] | (word & masks[length]));
        word >>= further[length];
        bits->at += further[length];
    }
}

static hlod_weights read_weights(hlod_cursor *stream) {
    hlod_weights weights;
    for (int kind = 0; kind < HLOD_STENCIL_CLASSES; kind++)
        for (int term = 0; term < 3; term++)
            weights.of[kind][term] = (int8_t)(hlod_take_byte(stream) + hlod_default_weight(term));
    return weights;
}

static bool decode_cells(hlod_decoder *decoder) {
    hlod_cursor *streams = decoder->streams;
    hlod_weights weights = read_weights(&streams[HLOD_PAYLOAD_WEIGHTS]);
    hlod_cell *cells = decoder->topology.cells;
    const hlod_stencil *stencil = decoder->topology.stencils;
    hlod_cursor xy = streams[HLOD_PAYLOAD_LENGTHS_XY], z = streams[HLOD_PAYLOAD_LENGTHS_Z];
    bit_reader bits = read_bits(&streams[HLOD_PAYLOAD_BITS]);
    unsigned z_pair = 1; /* the lengths not yet used, below a marking bit */
    hlod_cell *spare = cells + decoder->topology.point_count;
    *spare = (hlod_cell){{0, 0, 0}};
    vec3 *position = decoder->positions;
    double step = decoder->step;
    for (hlod_cell *cell = cells; cell < spare; cell++, stencil++) {
        uint64_t steps[3];
        if (stencil->kind == HLOD_STENCIL_LOOSE) {
            for (int axis = 0; axis < 3; axis++)
                steps[axis] = hlod_take_residual(&streams[HLOD_PAYLOAD_LOOSE], &streams[HLOD_PAYLOAD_TAILS]);
            bits.at = stencil->pivot == stencil->other ? (bits.at + 7) / 8 * 8 : bits.at;
        } else {
            z_pair = z_pair == 1 ? 256u | hlod_take_byte(&z) : z_pair;
            take_numbers(&bits, hlod_take_byte(&xy) | (z_pair & 15) << 8, steps);
            z_pair >>= 4;
        }
        for (int axis = 0; axis < 3; axis++)
            steps[axis] += cells[stencil->pivot].at[axis] +
                           hlod_predict_step(cells, stencil, weights.of[stencil->kind], axis);
        *cell = (hlod_cell){{steps[0], steps[1], steps[2]}};
        *position++ = (vec3){(double)(int64_t)steps[0] * step, (double)(int64_t)steps[1] * step,
                             (double)(int64_t)steps[2] * step};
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
    return decode_cells(decoder) &&
           refine_off_grid(decoder, hlod_take_varint(&decoder->streams[HLOD_PAYLOAD_HEADER]));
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
    const uint8_t *pairs = decoder->streams[HLOD_PAYLOAD_KINDS].at;
    size_t stored = (size_t)(decoder->streams[HLOD_PAYLOAD_KINDS].end - pairs);
    uint8_t *kinds = memset(decoder->kinds, 0, topology->vertex_count);
    stored = HLOD_MIN(stored, (topology->vertex_count + 1) / 2);
    for (size_t i = 0; i < stored; i++) {
        kinds[2 * i] = pairs[i] & 15;
        kinds[2 * i + 1] = pairs[i] >> 4;
    }
    for (uint32_t vertex = 0, count = topology->vertex_count; vertex < count; vertex++) {
        topology->points[vertex] = vertex;
        topology->siblings[vertex] = count;
    }
    return topology->vertex_count == topology->point_count || split_points(decoder);
}
