/* Encodes positions: grid cells as residuals of a fitted prediction, and further bits for those off the grid.
 */
#include "formats/hlod/encoder.h"

enum {
    MOST_SAMPLES = 512, /* points that the weights are fitted to */
    CANDIDATES = 5
};

typedef struct bit_writer {
    hlod_bytes *bytes;
    uint64_t held;
    int count;
} bit_writer;

static void flush_bits(bit_writer *writer) {
    for (; writer->count >= 8; writer->count -= 8, writer->held >>= 8)
        hlod_put_byte(writer->bytes, writer->held);
}

/* The low `count` bits, at most 56. */
static inline void put_bits(bit_writer *writer, uint64_t value, int count) {
    if (writer->count + count > 63)
        flush_bits(writer);
    writer->held |= (value & ((UINT64_C(1) << count) - 1)) << writer->count;
    writer->count += count;
}

static void end_byte(bit_writer *writer) {
    writer->count = (writer->count + 7) / 8 * 8;
    flush_bits(writer);
}

/* The fewest further bits that give all three coordinates exactly, or 0 if none do. */
static int find_fractions(const double *position, const hlod_cell *cell, double step, uint64_t *fractions) {
    const double scale = (double)(UINT64_C(1) << HLOD_MAX_FRACTION_BITS);
    uint64_t all = 0;
    for (int axis = 0; axis < 3; axis++) {
        int64_t whole = (int64_t)cell->at[axis];
        fractions[axis] = (uint64_t)(fmax(position[axis] / step - (double)whole, 0) * scale);
        if (fractions[axis] >> HLOD_MAX_FRACTION_BITS ||
            hlod_coordinate((double)whole * step, fractions[axis], HLOD_MAX_FRACTION_BITS, step) !=
                position[axis])
            return 0;
        all |= fractions[axis];
    }
    int unused = __builtin_ctzll(all | UINT64_C(1) << (HLOD_MAX_FRACTION_BITS - 1));
    for (int axis = 0; axis < 3; axis++)
        fractions[axis] >>= unused;
    return HLOD_MAX_FRACTION_BITS - unused;
}

static uint32_t find_cells(hlod_encoder *encoder) {
    double step = ldexp(1, encoder->grid_exponent), per_step = 1 / step;
    hlod_bytes *list = &encoder->streams[HLOD_PAYLOAD_OFF_GRID];
    bit_writer writer = {&encoder->streams[HLOD_PAYLOAD_FRACTIONS], 0, 0};
    uint32_t count = 0, point_count = encoder->topology.point_count;
    for (uint32_t point = 0, gap_start = 0; point < point_count; point++) {
        double position[3];
        vec3_store(position, encoder->geometry->vertices[encoder->order.vertices[point]].position);
        hlod_cell *cell = &encoder->topology.cells[point];
        bool on_grid = true;
        for (int axis = 0; axis < 3; axis++) {
            int64_t whole = (int64_t)(position[axis] * per_step);
            whole -= (double)whole * step > position[axis];
            cell->at[axis] = (uint64_t)whole;
            on_grid &= (double)whole * step == position[axis];
        }
        if (on_grid)
            continue;
        uint64_t fractions[3] = {0};
        int bits = find_fractions(position, cell, step, fractions);
        hlod_put_varint(list, point - gap_start);
        hlod_put_byte(list, (uint64_t)bits);
        for (int axis = 0; axis < 3; axis++)
            if (bits)
                put_bits(&writer, fractions[axis], bits);
            else
                hlod_put_double(list, position[axis] + 0.0);
        gap_start = point + 1;
        count++;
    }
    end_byte(&writer);
    encoder->topology.cells[point_count] = (hlod_cell){{0, 0, 0}};
    return count;
}

static vec3 as_vector(hlod_cell cell) {
    return (vec3){(double)(int64_t)cell.at[0], (double)(int64_t)cell.at[1], (double)(int64_t)cell.at[2]};
}

/* The normal equations of one class's weights. */
typedef struct moments {
    vec3 rows[3], right;
} moments;

/* Each point counts relative to its own size, so that a few long triangles do not decide. */
static void add_sample(moments *sums, const hlod_cell *cells, const hlod_stencil *stencil, hlod_cell step) {
    const uint32_t points[3] = {stencil->other, stencil->behind, stencil->ahead};
    vec3 terms[3], own = as_vector(step);
    double size = 1 + vec3_dot(own, own);
    for (int i = 0; i < 3; i++) {
        terms[i] = as_vector(hlod_cell_sub(&cells[points[i]], &cells[stencil->pivot]));
        size += vec3_dot(terms[i], terms[i]);
    }
    for (int i = 0; i < 4; i++) {
        vec3 with = i < 3 ? terms[i] : own, *sum = i < 3 ? &sums->rows[i] : &sums->right;
        *sum = vec3_madd(*sum,
                         (vec3){vec3_dot(terms[0], with), vec3_dot(terms[1], with), vec3_dot(terms[2], with)},
                         1 / size);
    }
}

static void solve_weights(moments sums, int8_t weights[3]) {
    sums.rows[0].x += 1e-3, sums.rows[1].y += 1e-3, sums.rows[2].z += 1e-3; /* for terms that are always 0 */
    double determinant = vec3_dot(sums.rows[0], vec3_cross(sums.rows[1], sums.rows[2]));
    for (int i = 0; i < 3; i++) {
        double weight =
            vec3_dot(sums.right, vec3_cross(sums.rows[(i + 1) % 3], sums.rows[(i + 2) % 3])) / determinant;
        weights[i] = (int8_t)fmin(fmax(rint(weight * (1 << HLOD_WEIGHT_SHIFT)), INT8_MIN), INT8_MAX);
    }
}

static int bit_length(uint64_t value) {
    return 64 - __builtin_clzll(value | 1) - !value;
}

/* Roughly the bits of a point's residuals. */
static uint32_t cost_of(const hlod_cell *cells, const hlod_stencil *stencil, const int8_t weights[3],
                        hlod_cell step) {
    int bits = 0;
    for (int axis = 0; axis < 3; axis++)
        bits += bit_length(hlod_zigzag(step.at[axis] - hlod_predict_step(cells, stencil, weights, axis)));
    return (uint32_t)bits;
}

/* A scan is best served by fitted weights, and a modelled object by a rule that is often exactly right. */
static hlod_weights choose_weights(const hlod_topology *topology) {
    const int8_t one = 1 << HLOD_WEIGHT_SHIFT;
    const int8_t rules[CANDIDATES - 1][3] = {{one, -one, 0}, {one, 0, 0}, {0, 0, 0}, {one, 0, one}};
    uint32_t stride = (topology->point_count / MOST_SAMPLES) | 1,
             costs[HLOD_STENCIL_CLASSES][CANDIDATES] = {{0}};
    moments sums[HLOD_STENCIL_CLASSES] = {0};
    hlod_weights weights;
    for (int pass = 0; pass < 2; pass++) {
        for (uint32_t point = 1; point < topology->point_count; point += stride) {
            const hlod_stencil *stencil = &topology->stencils[point];

            hlod_cell step = hlod_cell_sub(&topology->cells[point], &topology->cells[stencil->pivot]);
            if (!pass)
                add_sample(&sums[stencil->kind], topology->cells, stencil, step);
            for (int i = 0; pass && i < CANDIDATES; i++)
                costs[stencil->kind][i] +=
                    stride * cost_of(topology->cells, stencil,
                                     i < CANDIDATES - 1 ? rules[i] : weights.of[stencil->kind], step);
        }
        for (int kind = 0; !pass && kind < HLOD_STENCIL_CLASSES; kind++)
            solve_weights(sums[kind], weights.of[kind]);
    }
    for (int kind = 0; kind < HLOD_STENCIL_CLASSES; kind++) {
        int best = 0; /* the first rule is the one that costs no bytes to name */
        for (int i = 1; i < CANDIDATES; i++)
            if (costs[kind][i] + (best ? 0 : 48) < costs[kind][best])
                best = i;
        if (best < CANDIDATES - 1)
            memcpy(weights.of[kind], rules[best], sizeof rules[best]);
    }
    return weights;
}

/* Writes a residual's bits but the first, and returns the four bits that give its length. */
static unsigned put_number(bit_writer *bits, uint64_t residual) {
    uint64_t value = hlod_zigzag(residual);
    int length = bit_length(value), rest = length - (length > 0);
    if (length < HLOD_LONG_LENGTH) {
        put_bits(bits, value, rest);
        return (unsigned)length;
    }
    put_bits(bits, (uint64_t)rest, 6);
    put_bits(bits, value, HLOD_MIN(rest, 32));
    put_bits(bits, value >> 32, HLOD_MAX(rest - 32, 0));
    return HLOD_LONG_LENGTH;
}

static void put_points(hlod_encoder *encoder, const hlod_weights *weights) {
    const hlod_cell *cells = encoder->topology.cells;
    hlod_bytes *streams = encoder->streams;
    bit_writer bits = {&streams[HLOD_PAYLOAD_BITS], 0, 0},
               z_lengths = {&streams[HLOD_PAYLOAD_LENGTHS_Z], 0, 0};
    for (uint32_t point = 0; point < encoder->topology.point_count; point++) {
        const hlod_stencil *stencil = &encoder->topology.stencils[point];
        uint64_t residuals[3];
        for (int axis = 0; axis < 3; axis++)
            residuals[axis] = cells[point].at[axis] - cells[stencil->pivot].at[axis] -
                              hlod_predict_step(cells, stencil, weights->of[stencil->kind], axis);
        if (stencil->kind != HLOD_STENCIL_LOOSE) {
            unsigned first = put_number(&bits, residuals[0]);
            hlod_put_byte(&streams[HLOD_PAYLOAD_LENGTHS_XY], first | put_number(&bits, residuals[1]) << 4);
            put_bits(&z_lengths, put_number(&bits, residuals[2]), 4);
            continue;
        }
        for (int i = 0; i < 3; i++)
            hlod_put_residual(&streams[HLOD_PAYLOAD_LOOSE], &streams[HLOD_PAYLOAD_TAILS], residuals[i]);
        /* A loose part starts on a byte, so that zlib can find the copies of it. */
        if (stencil->pivot == stencil->other)
            end_byte(&bits);
    }
    end_byte(&bits);
    end_byte(&z_lengths);
}

uint32_t hlod_encode_positions(hlod_encoder *encoder) {
    uint32_t off_grid = find_cells(encoder);
    hlod_weights weights = choose_weights(&encoder->topology);
    for (int kind = 0; kind < HLOD_STENCIL_CLASSES; kind++)
        for (int term = 0; term < 3; term++)
            hlod_put_byte(&encoder->streams[HLOD_PAYLOAD_WEIGHTS],
                          (uint8_t)(weights.of[kind][term] - hlod_default_weight(term)));
    put_points(encoder, &weights);
    return off_grid;
}
