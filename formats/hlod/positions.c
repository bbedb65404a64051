/* Encodes positions: grid cells as residuals of a fitted prediction, and further bits for those off the grid.
 */
#include "formats/hlod/encoder.h"

enum {
    MOST_SAMPLES = 1024, /* points that the weights are fitted to */
    CANDIDATES = 5
};

typedef struct bit_writer {
    hlod_bytes *bytes;
    uint64_t held;
    int count;
} bit_writer;

static void put_bits(bit_writer *writer, uint64_t value, int count) {
    writer->held |= value << writer->count;
    for (writer->count += count; writer->count >= 8; writer->count -= 8, writer->held >>= 8)
        hlod_put_byte(writer->bytes, writer->held);
}

/* The fewest further bits that give all three coordinates exactly, or 0 if none do. */
static int find_fractions(const double *position, const hlod_cell *cell, double step, uint64_t *fractions) {
    const double scale = (double)(UINT64_C(1) << HLOD_MAX_FRACTION_BITS);
    uint64_t all = 0;
    for (int axis = 0; axis < 3; axis++) {
        int64_t whole = (int64_t)cell->at[axis];
        fractions[axis] = (uint64_t)(fmax(position[axis] / step - (double)whole, 0) * scale);
        if (fractions[axis] >> HLOD_MAX_FRACTION_BITS ||
            hlod_coordinate(whole, fractions[axis], HLOD_MAX_FRACTION_BITS, step) != position[axis])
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
    put_bits(&writer, 0, 7);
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
static void add_sample(moments *sums, const hlod_frame *frame, hlod_cell step) {
    vec3 terms[3], own = as_vector(step);
    double size = 1 + vec3_dot(own, own);
    for (int i = 0; i < 3; i++) {
        terms[i] = as_vector(frame->terms[i]);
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

/* Roughly the bits of a point's residuals. */
static uint32_t cost_of(const hlod_frame *frame, const int8_t weights[3], hlod_cell step) {
    uint32_t bits = 0;
    for (int axis = 0; axis < 3; axis++)
        bits += 63 - (uint32_t)__builtin_clzll(
                         hlod_zigzag(step.at[axis] - hlod_predict_step(frame, weights, axis)) << 1 | 1);
    return bits;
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
            hlod_frame frame = hlod_frame_of(topology->cells, stencil);
            hlod_cell step = hlod_cell_sub(&topology->cells[point], &topology->cells[stencil->pivot]);
            if (!pass)
                add_sample(&sums[stencil->kind], &frame, step);
            for (int i = 0; pass && i < CANDIDATES; i++)
                costs[stencil->kind][i] +=
                    stride * cost_of(&frame, i < CANDIDATES - 1 ? rules[i] : weights.of[stencil->kind], step);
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

static void put_point(hlod_encoder *encoder, const hlod_weights *weights, uint32_t point) {
    const hlod_cell *cells = encoder->topology.cells;
    const hlod_stencil *stencil = &encoder->topology.stencils[point];
    const int8_t *own = weights->of[stencil->kind];
    hlod_bytes *streams = encoder->streams, *tails = &streams[HLOD_PAYLOAD_TAILS];
    hlod_frame frame = hlod_frame_of(cells, stencil);
    hlod_plane plane = hlod_plane_of(frame.terms[0], frame.terms[1]);
    hlod_cell step = hlod_cell_sub(&cells[point], &cells[stencil->pivot]);
    const int *axes = plane.axes; /* x, y, z if there is no plane */
    for (int i = 0; i < (plane.exists ? 2 : 3); i++)
        hlod_put_residual(&streams[plane.exists ? HLOD_PAYLOAD_TANGENTS : HLOD_PAYLOAD_LOOSE], tails,
                          step.at[axes[i]] - hlod_predict_step(&frame, own, axes[i]));
    if (plane.exists)
        hlod_put_residual(&streams[HLOD_PAYLOAD_HEIGHTS], tails,
                          step.at[axes[2]] - hlod_plane_rise(&plane, step.at[axes[0]], step.at[axes[1]]));
}

uint32_t hlod_encode_positions(hlod_encoder *encoder) {
    uint32_t off_grid = find_cells(encoder);
    hlod_weights weights = choose_weights(&encoder->topology);
    for (int kind = 0; kind < HLOD_STENCIL_CLASSES; kind++)
        for (int term = 0; term < 3; term++)
            hlod_put_byte(&encoder->streams[HLOD_PAYLOAD_WEIGHTS],
                          (uint8_t)(weights.of[kind][term] - hlod_default_weight(term)));
    for (uint32_t point = 0; point < encoder->topology.point_count; point++)
        put_point(encoder, &weights, point);
    return off_grid;
}
