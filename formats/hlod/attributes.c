/* Encodes normals, UVs and colours. */
#include "formats/hlod/encoder.h"

#include <stdlib.h>

enum {
    COARSEST_UV2_EXPONENT = -16
};

/* The vertices' attributes, rounded. Each array but `kinds` has the spare entry. */
typedef struct rounded {
    uint8_t *kinds;
    hlod_octal *normals; /* zero where the decoder derives them */
    hlod_uv *uvs;
    uint8_t *colours;
} rounded;

/* The nearest point of the octahedron's lattice: the shares are rounded down, and what is left goes to those
 * that lost most. */
static hlod_octal round_normal(const float *normal) {
    double length = (double)fabsf(normal[0]) + fabsf(normal[1]) + fabsf(normal[2]), lost[3];
    if (!(length > 0 && length < INFINITY))
        return (hlod_octal){{0, 0, HLOD_NORMAL_RADIUS}};
    hlod_octal octal;
    int left = HLOD_NORMAL_RADIUS;
    for (int axis = 0; axis < 3; axis++) {
        double share = fabsf(normal[axis]) / length * HLOD_NORMAL_RADIUS;
        octal.at[axis] = (int16_t)share;
        lost[axis] = share - octal.at[axis];
        left -= octal.at[axis];
    }
    for (; left > 0; left--) {
        int axis = lost[0] >= lost[1] && lost[0] >= lost[2] ? 0 : lost[1] >= lost[2] ? 1 : 2;
        octal.at[axis]++;
        lost[axis] = -1;
    }
    for (int axis = 0; axis < 3; axis++)
        octal.at[axis] = (int16_t)(normal[axis] < 0 ? -octal.at[axis] : octal.at[axis]);
    return octal;
}

static uint64_t round_uv(float value, double per_step) {
    double steps = value * per_step;
    return isnan(steps) ? 0 : (uint64_t)llrint(HLOD_CLAMP(steps, -0x1p60, 0x1p60));
}

static void round_vertices(const hlod_encoder *encoder, rounded *own) {
    const hlod_geometry *geometry = encoder->geometry;
    double per_step = ldexp(1, -encoder->uv_exponent);
    size_t count = encoder->topology.vertex_count;
    for (size_t v = 0; v < count; v++) {
        const hlod_vertex *vertex = &geometry->vertices[encoder->sources[v]];
        if (!geometry->stores_normal || geometry->stores_normal[encoder->sources[v]]) {
            own->normals[v] = round_normal(vertex->normal);
            own->kinds[v] = HLOD_VERTEX_CODED_NORMAL;
        }
        if (own->uvs)
            own->uvs[v] = (hlod_uv){{round_uv(vertex->uv[0], per_step), round_uv(vertex->uv[1], per_step)}};
        if (own->colours)
            memcpy(own->colours + 4 * v, vertex->colour, 4);
    }
    if (own->colours)
        memset(own->colours + 4 * count, 255, 4);
}

static bool same_normal(const rounded *own, size_t a, size_t b) {
    return !memcmp(&own->normals[a], &own->normals[b], sizeof *own->normals);
}

static void put_kinds(hlod_encoder *encoder, rounded *own) {
    size_t count = encoder->topology.vertex_count;
    for (size_t v = 0, last = count; v < count; v++) {
        size_t sibling = encoder->topology.siblings[v];
        if (own->kinds[v]) {
            own->kinds[v] = same_normal(own, v, last)      ? HLOD_VERTEX_LAST_NORMAL
                            : same_normal(own, v, sibling) ? HLOD_VERTEX_SIBLING_NORMAL
                                                           : HLOD_VERTEX_CODED_NORMAL;
            last = v;
        }
        if (sibling < count && own->uvs && !memcmp(&own->uvs[v], &own->uvs[sibling], sizeof *own->uvs))
            own->kinds[v] |= HLOD_VERTEX_SIBLING_UV;
        if (sibling < count && own->colours && !memcmp(own->colours + 4 * v, own->colours + 4 * sibling, 4))
            own->kinds[v] |= HLOD_VERTEX_SIBLING_COLOUR;
    }
    for (size_t v = 0; v < count; v += 2)
        hlod_put_byte(&encoder->streams[HLOD_PAYLOAD_KINDS],
                      (uint8_t)(own->kinds[v] | own->kinds[v + 1] << 4));
}

static void put_normals(hlod_encoder *encoder, const rounded *own, hlod_cell *sums) {
    hlod_sum_cell_normals(&encoder->topology, own->kinds, sums);
    for (uint32_t v = 0; v < encoder->topology.vertex_count; v++) {
        if ((own->kinds[v] & HLOD_VERTEX_NORMAL_BITS) != HLOD_VERTEX_CODED_NORMAL)
            continue;
        hlod_unfolding unfolding = hlod_unfold_around(&sums[v]);
        const int16_t *normal = own->normals[v].at;
        int place[2] = {normal[unfolding.axes[0]], normal[unfolding.axes[1]]};
        if (normal[unfolding.axes[2]] * unfolding.side < 0)
            hlod_fold(place);
        for (int i = 0; i < 2; i++)
            hlod_put_residual(&encoder->streams[HLOD_PAYLOAD_NORMALS], &encoder->streams[HLOD_PAYLOAD_TAILS],
                              (uint64_t)((int64_t)place[i] - unfolding.predicted[i]));
    }
}

static void put_uvs(hlod_encoder *encoder, const rounded *own) {
    for (uint32_t v = 0; v < encoder->topology.vertex_count; v++) {
        if (own->kinds[v] & HLOD_VERTEX_SIBLING_UV)
            continue;
        hlod_uv uv;
        int stream =
            hlod_predict_uv(&encoder->topology, own->uvs, v, &uv) ? HLOD_PAYLOAD_UVS : HLOD_PAYLOAD_LOOSE_UVS;
        for (int i = 0; i < 2; i++)
            hlod_put_residual(&encoder->streams[stream], &encoder->streams[HLOD_PAYLOAD_UV_TAILS],
                              own->uvs[v].at[i] - uv.at[i]);
    }
}

/* `cells` is zeroed, and has the spare entry. */
static void put_second_uvs(hlod_encoder *encoder, hlod_uv *cells) {
    hlod_bytes *streams = encoder->streams;
    int exponent = HLOD_MIN(encoder->uv_exponent, COARSEST_UV2_EXPONENT);
    double per_step = ldexp(1, -exponent);
    hlod_put_signed(&streams[HLOD_PAYLOAD_UV2_HEADER], (uint64_t)(int64_t)exponent);
    for (uint32_t v = 0, count = encoder->topology.vertex_count; v < count; v++) {
        const float *given = encoder->geometry->vertices[encoder->sources[v]].uv2;
        cells[v] = (hlod_uv){{round_uv(given[0], per_step), round_uv(given[1], per_step)}};
        uint32_t sibling = encoder->topology.siblings[v];
        bool copied = sibling < count && !memcmp(&cells[v], &cells[sibling], sizeof *cells);
        if (sibling < count)
            hlod_put_byte(&streams[HLOD_PAYLOAD_UV2_HEADER], copied);
        if (copied)
            continue;
        hlod_uv uv;
        int stream =
            hlod_predict_uv(&encoder->topology, cells, v, &uv) ? HLOD_PAYLOAD_UV2S : HLOD_PAYLOAD_LOOSE_UV2S;
        for (int i = 0; i < 2; i++)
            hlod_put_residual(&streams[stream], &streams[HLOD_PAYLOAD_UV2_TAILS], cells[v].at[i] - uv.at[i]);
    }
}

static void put_colours(hlod_encoder *encoder, const rounded *own) {
    for (size_t v = 0; v < encoder->topology.vertex_count; v++) {
        if (own->kinds[v] & HLOD_VERTEX_SIBLING_COLOUR)
            continue;
        uint8_t change[4];
        hlod_predict_colour(&encoder->topology.stencils[v], own->colours, change);
        for (size_t i = 0; i < 4; i++)
            change[i] = (uint8_t)(own->colours[4 * v + i] - change[i]);
        hlod_put_byte(&encoder->streams[HLOD_PAYLOAD_GREENS], change[1]);
        hlod_put_byte(&encoder->streams[HLOD_PAYLOAD_TINTS], (uint8_t)(change[0] - change[1]));
        hlod_put_byte(&encoder->streams[HLOD_PAYLOAD_TINTS], (uint8_t)(change[2] - change[1]));
        hlod_put_byte(&encoder->streams[HLOD_PAYLOAD_ALPHAS], change[3]);
    }
}

bool hlod_encode_attributes(hlod_encoder *encoder) {
    hlod_topology *topology = &encoder->topology;
    hlod_arena *arena = &encoder->arena;
    size_t count = (size_t)topology->vertex_count + 1;
    rounded own = {HLOD_TAKE(arena, uint8_t, count), HLOD_TAKE(arena, hlod_octal, count),
                   encoder->geometry->has_uvs ? HLOD_TAKE(arena, hlod_uv, count) : NULL,
                   encoder->geometry->has_colours ? HLOD_TAKE(arena, uint8_t, 4 * count) : NULL};
    hlod_cell *sums = HLOD_RESERVE_IN(arena, hlod_cell, count);
    hlod_uv *second = encoder->geometry->has_uv2 ? HLOD_TAKE(arena, hlod_uv, count) : NULL;
    if (arena->failed)
        return false;
    round_vertices(encoder, &own);
    put_kinds(encoder, &own);
    put_normals(encoder, &own, sums);
    if ((own.uvs || own.colours || second) && topology->vertex_count > topology->point_count)
        hlod_find_stencils(topology->indices, topology->triangle_count, topology->vertex_count,
                           topology->stencils);
    if (own.uvs)
        put_uvs(encoder, &own);
    if (own.colours)
        put_colours(encoder, &own);
    if (second)
        put_second_uvs(encoder, second);
    return true;
}
