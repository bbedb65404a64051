/* Encodes a payload's header, triangles and vertices, and packs it. */
#include "formats/hlod/encoder.h"

#include "base/error.h"
#include "formats/hlod/triangle_codes.h"

#include <meshoptimizer.h>
#include <stdlib.h>

/* Checks the geometry, and makes the grids coarse enough for 64-bit cells. */
static bool prepare(hlod_encoder *encoder, const hlod_encoding *encoding, hlod_error *error) {
    const hlod_geometry *geometry = encoder->geometry;
    if (geometry->triangle_count > HLOD_FILE_MAX_TRIANGLES)
        return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "an impostor has more than the limit of %d triangles",
                         HLOD_FILE_MAX_TRIANGLES);
    for (uint32_t t = 0; t < geometry->triangle_count; t++)
        for (int i = 0; i < 3; i++)
            if (geometry->triangles[t].vertex[i] >= geometry->vertex_count)
                return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "triangle %u has an index out of range", t);
    double furthest = 0x1p-1000;
    for (uint32_t v = 0; v < geometry->vertex_count; v++)
        for (int axis = 0; axis < 3; axis++) {
            double size = fabs(vec3_axis(geometry->vertices[v].position, axis));
            if (!(size <= HLOD_FILE_MAX_COORDINATE))
                return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "a coordinate is past the limit of %g",
                                 HLOD_FILE_MAX_COORDINATE);
            furthest = HLOD_MAX(furthest, size);
        }
    int exponent = HLOD_MAX(encoding->grid_exponent, ilogb(furthest) - 60);
    encoder->grid_exponent = HLOD_CLAMP(exponent, HLOD_MIN_EXPONENT, HLOD_MAX_GRID_EXPONENT);
    encoder->uv_exponent = HLOD_CLAMP(encoding->uv_exponent, -HLOD_MAX_GRID_EXPONENT, HLOD_MAX_GRID_EXPONENT);
    return true;
}

/* The codec may turn a triangle, so the predictions go by what it decodes to. */
static bool put_triangles(hlod_encoder *encoder) {
    hlod_topology *topology = &encoder->topology;
    size_t count = (size_t)3 * topology->triangle_count;
    hlod_bytes *codes = &encoder->streams[HLOD_PAYLOAD_TRIANGLES];
    hlod_code_triangles(encoder->order.corners, topology->triangle_count, codes);
    return !codes->failed &&
           !meshopt_decodeIndexBuffer(topology->indices, count, sizeof(uint32_t), codes->data, codes->size) &&
           hlod_find_stencils(topology->indices, topology->triangle_count, topology->point_count,
                              topology->stencils);
}

/* The geometry's vertices at the corners of triangle `t`, as the codec has turned it. */
static void find_sources(const hlod_encoder *encoder, size_t t, uint32_t sources[3]) {
    const uint32_t *given = encoder->order.corners + 3 * t, *turned = encoder->topology.indices + 3 * t;
    int turn = 0;
    while (turn < 2 && (given[turn] != turned[0] || given[(turn + 1) % 3] != turned[1]))
        turn++;
    for (int i = 0; i < 3; i++)
        sources[i] = encoder->geometry->triangles[encoder->order.triangles[t]].vertex[(turn + i) % 3];
}

static uint32_t count_used_vertices(const hlod_geometry *geometry, uint32_t *numbers) {
    uint32_t count = 0;
    for (uint32_t t = 0; t < geometry->triangle_count; t++)
        for (int i = 0; i < 3; i++) {
            count += !numbers[geometry->triangles[t].vertex[i]];
            numbers[geometry->triangles[t].vertex[i]] = HLOD_NONE;
        }
    return count;
}

typedef struct splitter {
    uint32_t *numbers;         /* of each of the geometry's vertices, or HLOD_NONE */
    uint32_t (*recent)[2];     /* the vertices that each point used last and before that */
    uint32_t points, vertices; /* met so far */
} splitter;

static uint32_t add_vertex(hlod_encoder *encoder, splitter *work, uint32_t source, uint32_t point,
                           uint32_t sibling) {
    encoder->sources[work->vertices] = source;
    encoder->topology.points[work->vertices] = point;
    encoder->topology.siblings[work->vertices] = sibling;
    return work->numbers[source] = work->vertices++;
}

/* Turns a triangle's points into vertices, and says which of its point's each corner has. */
static void split_triangle(hlod_encoder *encoder, splitter *work, size_t t) {
    uint32_t sources[3], distances[3], far = 0, byte = 0, *corners = encoder->topology.indices + 3 * t;
    find_sources(encoder, t, sources);
    for (uint32_t last = HLOD_MAX(HLOD_MAX(corners[0], corners[1]), corners[2]); work->points <= last;
         work->points++) {
        uint32_t point = work->points, source = sources[corners[0] == point   ? 0
                                                        : corners[1] == point ? 1
                                                                              : 2];
        work->recent[point][0] = work->recent[point][1] =
            add_vertex(encoder, work, source, point, encoder->topology.vertex_count);
    }
    for (int i = 0; i < 3; i++) {
        uint32_t *own = work->recent[corners[i]], vertex = work->numbers[sources[i]];
        uint32_t code = vertex == own[0]      ? HLOD_CORNER_LATEST
                        : vertex == own[1]    ? HLOD_CORNER_EARLIER
                        : vertex == HLOD_NONE ? HLOD_CORNER_NEW
                                              : HLOD_CORNER_FAR;
        if (code == HLOD_CORNER_NEW)
            vertex = add_vertex(encoder, work, sources[i], corners[i], own[0]);
        if (code == HLOD_CORNER_FAR)
            distances[far++] = work->vertices - vertex;
        if (code != HLOD_CORNER_LATEST) {
            own[1] = own[0];
            own[0] = vertex;
        }
        corners[i] = vertex;
        byte |= code << 2 * i;
    }
    hlod_bytes *codes = &encoder->streams[HLOD_PAYLOAD_CORNERS];
    hlod_put_byte(codes, byte);
    for (uint32_t i = 0; i < far; i++)
        hlod_put_residual(codes, &encoder->streams[HLOD_PAYLOAD_TAILS], distances[i]);
}

static bool put_vertices(hlod_encoder *encoder) {
    hlod_topology *topology = &encoder->topology;
    uint32_t *numbers = HLOD_TAKE(&encoder->arena, uint32_t, encoder->geometry->vertex_count);
    uint32_t(*recent)[2] = hlod_arena_reserve(&encoder->arena, topology->point_count, sizeof *recent);
    if (!numbers || !recent)
        return false;
    topology->vertex_count = count_used_vertices(encoder->geometry, numbers);
    if (topology->vertex_count > topology->point_count) {
        splitter work = {numbers, recent, 0, 0};
        for (size_t t = 0; t < topology->triangle_count; t++)
            split_triangle(encoder, &work, t);
        return true;
    }
    for (size_t corner = 0; corner < (size_t)3 * topology->triangle_count; corner++)
        encoder->sources[encoder->order.corners[corner]] =
            encoder->geometry->triangles[encoder->order.triangles[corner / 3]].vertex[corner % 3];
    for (uint32_t vertex = 0; vertex < topology->vertex_count; vertex++) {
        topology->points[vertex] = vertex;
        topology->siblings[vertex] = topology->vertex_count;
    }
    return true;
}

static uint64_t key_at(const hlod_encoder *encoder, uint32_t t) {
    return hlod_run_key(&encoder->geometry->triangles[encoder->order.triangles[t]]);
}

/* Writes the runs of the draw that starts at triangle `first`, and returns where it ends. */
static uint32_t put_draw(hlod_encoder *encoder, uint32_t first) {
    hlod_bytes *header = &encoder->streams[HLOD_PAYLOAD_HEADER];
    uint32_t count = encoder->topology.triangle_count, end = first + 1, further_runs = 0;
    for (; end < count && key_at(encoder, end) >> 32 == key_at(encoder, first) >> 32; end++)
        further_runs += key_at(encoder, end) != key_at(encoder, end - 1);
    hlod_put_varint(header, further_runs);
    for (uint32_t t = first, place = 0; t < end;) {
        uint64_t key = key_at(encoder, t);
        uint32_t start = t;
        while (t < end && key_at(encoder, t) == key)
            t++;
        hlod_put_varint(header, (uint32_t)key - place);
        place = (uint32_t)key;
        if (t < count)
            hlod_put_varint(header, t - start);
    }
    return end;
}

static bool put_header(hlod_encoder *encoder, uint32_t off_grid, hlod_payload *payload) {
    const hlod_geometry *geometry = encoder->geometry;
    hlod_bytes *header = &encoder->streams[HLOD_PAYLOAD_HEADER];
    hlod_put_varint(header, (geometry->has_uvs ? HLOD_FLAG_UVS : 0) |
                                (geometry->has_colours ? HLOD_FLAG_COLOURS : 0) |
                                (geometry->has_uv2 ? HLOD_FLAG_UV2 : 0));
    hlod_put_varint(header, encoder->topology.vertex_count - encoder->topology.point_count);
    hlod_put_signed(header, (uint64_t)(int64_t)encoder->grid_exponent);
    if (geometry->has_uvs)
        hlod_put_signed(header, (uint64_t)(int64_t)encoder->uv_exponent);
    HLOD_ARRAY(uint32_t) materials = {0};
    bool ok = true;
    for (uint32_t t = 0; ok && t < geometry->triangle_count; t = put_draw(encoder, t))
        ok = HLOD_PUSH(materials, (uint32_t)(key_at(encoder, t) >> 32));
    hlod_put_varint(header, off_grid);
    payload->materials = materials.items;
    payload->draws = (uint32_t)materials.count;
    payload->triangles = geometry->triangle_count;
    payload->vertices = encoder->topology.vertex_count;
    return ok;
}

static bool put_streams(hlod_encoder *encoder, hlod_payload *payload) {
    hlod_arena *arena = &encoder->arena;
    if (!hlod_order_triangles(encoder->geometry, arena, &encoder->order))
        return false;
    size_t triangles = encoder->geometry->triangle_count, vertices = encoder->geometry->vertex_count;
    encoder->topology =
        (hlod_topology){.triangle_count = (uint32_t)triangles,
                        .point_count = encoder->order.point_count,
                        .indices = HLOD_RESERVE_IN(arena, uint32_t, 3 * triangles),
                        .points = HLOD_RESERVE_IN(arena, uint32_t, vertices),
                        .siblings = HLOD_RESERVE_IN(arena, uint32_t, vertices),
                        .stencils = HLOD_RESERVE_IN(arena, hlod_stencil, vertices + 1),
                        .cells = HLOD_RESERVE_IN(arena, hlod_cell, encoder->order.point_count + 1)};
    encoder->sources = HLOD_RESERVE_IN(arena, uint32_t, vertices);
    if (arena->failed || !put_triangles(encoder))
        return false;
    uint32_t off_grid = hlod_encode_positions(encoder);
    return put_vertices(encoder) && hlod_encode_attributes(encoder) && put_header(encoder, off_grid, payload);
}

bool hlod_encode(const hlod_geometry *geometry, const hlod_encoding *encoding, hlod_payload *payload,
                 hlod_error *error) {
    *payload = (hlod_payload){0};
    hlod_encoder encoder = {.geometry = geometry};
    if (!prepare(&encoder, encoding, error))
        return false;
    if (geometry->triangle_count && !put_streams(&encoder, payload))
        encoder.streams[HLOD_PAYLOAD_HEADER].failed = true;
    hlod_arena_free(&encoder.arena);
    /* The decoder reads zeros past the end of a stream, unless it is meshoptimizer's or is read as bits. */
    for (int i = 0; i < HLOD_PAYLOAD_BITS; i++)
        for (hlod_bytes *own = &encoder.streams[i];
             i != HLOD_PAYLOAD_TRIANGLES && own->size && !own->data[own->size - 1];)
            own->size--;
    if (hlod_pack_streams(encoder.streams, HLOD_PAYLOAD_STREAM_COUNT, HLOD_DEFLATE_QUICK, &payload->bytes,
                          error))
        return true;
    hlod_payload_free(payload);
    return false;
}

void hlod_payload_free(hlod_payload *payload) {
    free(payload->bytes.data);
    free(payload->materials);
    *payload = (hlod_payload){0};
}
