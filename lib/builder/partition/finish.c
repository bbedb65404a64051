#include "builder/partition/finish.h"

#include "builder/partition/precision.h"

#include <string.h>

/* How far the normal that the decoder derives may be from the wanted one, as cosines: from the source's, 1.5
 * degrees; where a position has several vertices, whose shading must agree, 0.5; and from one that the
 * builder made by the decoder's own rule, so that only rounding can have moved it, 20. */
#define SOURCE_COSINE 0.99966
#define SPLIT_COSINE 0.99996
#define MADE_COSINE 0.94

typedef struct finisher {
    hlod_pack pack;
    hlod_geometry *geometry;
    vec3 *rounded;
    int16_t *exponents;
    uint32_t *first_vertices; /* of each position, and one past the last */
    uint32_t (*ranges)[2];    /* of each position's seam; the second is 0 if it is on none */
    float *reaches;           /* of each position's near seam */
} finisher;

static bool is_seam(const finisher *work, uint32_t position) {
    return work->ranges[position][1];
}

static void unpack(finisher *work) {
    const hlod_pack *pack = &work->pack;
    memcpy(work->exponents, pack->exponents, pack->header.position_count * sizeof *work->exponents);
    memcpy(work->geometry->triangles, pack->triangles, pack->header.triangle_count * sizeof *pack->triangles);
    for (uint32_t v = 0; v < pack->header.vertex_count; v++) {
        const hlod_packed_vertex *packed = &pack->vertices[v];
        hlod_vertex *vertex = &work->geometry->vertices[v];
        memcpy(vertex->normal, packed->normal, sizeof vertex->normal);
        memcpy(vertex->uv, packed->uv, sizeof vertex->uv);
        memcpy(vertex->uv2, packed->uv2, sizeof vertex->uv2);
        memcpy(vertex->colour, packed->colour, sizeof vertex->colour);
        work->first_vertices[packed->position + 1] = v + 1;
    }
}

/* The order in which seams are applied makes no difference. */
static void apply_seam(finisher *work, const hlod_seam *seam) {
    uint32_t p = seam->position, *range = work->ranges[p];
    range[0] = range[1] ? HLOD_MIN(range[0], seam->pin.first) : seam->pin.first;
    range[1] = HLOD_MAX(range[1], seam->pin.last);
    work->reaches[p] = HLOD_MAX(work->reaches[p], seam->pin.reach);
    work->exponents[p] = (int16_t)HLOD_MIN(work->exponents[p], seam->exponent);
    for (uint32_t v = work->first_vertices[p]; seam->fan != HLOD_NONE && v < work->first_vertices[p + 1]; v++)
        if (work->pack.vertices[v].fan == seam->fan) {
            memcpy(work->geometry->vertices[v].normal, seam->normal, sizeof seam->normal);
            work->geometry->stores_normal[v] = true;
        }
}

static bool apply_seams(finisher *work, const hlod_store *store, const hlod_pile *pile, hlod_error *error) {
    bool ok = true;
    for (size_t b = 0; ok && b < pile->count; b++) {
        hlod_arena arena = {0};
        const hlod_seam *seams = hlod_store_view(store, &pile->blobs[b], &arena, error);
        ok = seams;
        for (size_t i = 0; ok && i < pile->blobs[b].size / sizeof *seams; i++)
            apply_seam(work, &seams[i]);
        hlod_arena_free(&arena);
    }
    return ok;
}

static vec3 normal_of(const vec3 *positions, const uint32_t *corners) {
    return vec3_triangle_normal(positions[corners[0]], positions[corners[1]], positions[corners[2]]);
}

/* Whether a rounded triangle still has three corners and, if it had an area, faces the same way. */
static bool is_sound(const finisher *work, const uint32_t *corners) {
    vec3 before = normal_of(work->pack.positions, corners);
    if (vec3_dot(before, normal_of(work->rounded, corners)) > 0)
        return true;
    for (int i = 0; i < 3; i++)
        if (hlod_same_position(work->rounded[corners[i]], work->rounded[corners[(i + 1) % 3]]))
            return false;
    return vec3_dot(before, before) == 0;
}

/* Gives another bit to the corner that rounding has moved furthest. Seams are not for one leaf to change, and
 * have bits enough. False if no corner can gain. */
static bool refine(finisher *work, const uint32_t *corners) {
    uint32_t chosen = HLOD_NONE;
    double furthest = 0;
    for (int i = 0; i < 3; i++) {
        double moved = vec3_distance2(work->rounded[corners[i]], work->pack.positions[corners[i]]);
        if (moved > furthest && !is_seam(work, corners[i])) {
            furthest = moved;
            chosen = corners[i];
        }
    }
    if (chosen != HLOD_NONE)
        work->rounded[chosen] = hlod_round_position(work->pack.positions[chosen], --work->exponents[chosen]);
    return chosen != HLOD_NONE;
}

/* Refining a position can spoil a neighbouring triangle, so those around it are checked again. `touched` has
 * the round in which each position last moved. */
static void round_positions(finisher *work, uint32_t *touched) {
    const hlod_pack *pack = &work->pack;
    for (uint32_t p = 0; p < pack->header.position_count; p++)
        work->rounded[p] = hlod_round_position(pack->positions[p], work->exponents[p]);
    for (uint32_t round = 0, latest = 0; round == latest; round++)
        for (uint32_t t = 0; t < pack->header.triangle_count; t++) {
            const uint32_t *vertices = pack->triangles[t].vertex;
            uint32_t corners[] = {pack->vertices[vertices[0]].position, pack->vertices[vertices[1]].position,
                                  pack->vertices[vertices[2]].position};
            if (touched[corners[0]] < round && touched[corners[1]] < round && touched[corners[2]] < round)
                continue;
            while (!is_sound(work, corners) && refine(work, corners))
                latest = touched[corners[0]] = touched[corners[1]] = touched[corners[2]] = round + 1;
        }
}

static double least_cosine(const finisher *work, uint32_t vertex) {
    const hlod_packed_vertex *packed = &work->pack.vertices[vertex];
    uint32_t begin = work->first_vertices[packed->position], end = work->first_vertices[packed->position + 1];
    if (packed->fan != HLOD_NONE)
        return end - begin == 1 ? MADE_COSINE : SPLIT_COSINE;
    if (is_seam(work, packed->position))
        return 2;
    return end - begin == 1 ? SOURCE_COSINE : SPLIT_COSINE;
}

static void choose_stored_normals(const finisher *work, vec3 *derived) {
    hlod_geometry *geometry = work->geometry;
    for (uint32_t t = 0; t < geometry->triangle_count; t++) {
        const uint32_t *corners = geometry->triangles[t].vertex;
        vec3 normal = vec3_triangle_normal(geometry->vertices[corners[0]].position,
                                           geometry->vertices[corners[1]].position,
                                           geometry->vertices[corners[2]].position);
        for (int i = 0; i < 3; i++)
            derived[corners[i]] = vec3_add(derived[corners[i]], normal);
    }
    for (uint32_t v = 0; v < geometry->vertex_count; v++) {
        vec3 normal = vec3_normalize(derived[v]);
        geometry->stores_normal[v] |=
            vec3_dot(normal, vec3_loadf(geometry->vertices[v].normal)) < least_cosine(work, v);
        if (!geometry->stores_normal[v] && work->pack.vertices[v].fan != HLOD_NONE)
            vec3_storef(geometry->vertices[v].normal, normal);
    }
}

static bool place_vertices(const finisher *work, hlod_leaf_source *source, hlod_pins *pins) {
    double furthest = 0;
    for (uint32_t p = 0; p < work->pack.header.position_count; p++) {
        double moved = vec3_distance2(work->rounded[p], work->pack.positions[p]);
        furthest = HLOD_MAX(furthest, moved);
        for (uint32_t v = work->first_vertices[p]; v < work->first_vertices[p + 1]; v++)
            source->geometry.vertices[v].position = work->rounded[p];
        if (is_seam(work, p) && !HLOD_PUSH(*pins, (hlod_pin){work->rounded[p], work->ranges[p][0],
                                                             work->ranges[p][1], work->reaches[p], 0}))
            return false;
    }
    source->rounding = sqrt(furthest);
    return true;
}

static bool finish(finisher *work, const hlod_store *store, const hlod_pile *seams, hlod_arena *scratch,
                   hlod_leaf_source *source, hlod_pins *pins, hlod_error *error) {
    size_t positions = work->pack.header.position_count;
    work->rounded = HLOD_RESERVE_IN(scratch, vec3, positions);
    work->exponents = HLOD_RESERVE_IN(scratch, int16_t, positions);
    work->first_vertices = HLOD_TAKE(scratch, uint32_t, positions + 1);
    work->ranges = hlod_arena_take(scratch, positions, sizeof *work->ranges);
    work->reaches = HLOD_TAKE(scratch, float, positions);
    uint32_t *touched = HLOD_TAKE(scratch, uint32_t, positions);
    vec3 *derived = HLOD_TAKE(scratch, vec3, work->pack.header.vertex_count);
    if (scratch->failed)
        return HLOD_OUT_OF_MEMORY(error);
    unpack(work);
    if (!apply_seams(work, store, seams, error))
        return false;
    round_positions(work, touched);
    if (!place_vertices(work, source, pins))
        return HLOD_OUT_OF_MEMORY(error);
    choose_stored_normals(work, derived);
    return true;
}

bool hlod_finish_pack(const hlod_store *store, const void *block, const hlod_pile *seams, hlod_arena *arena,
                      hlod_leaf_source *source, hlod_pins *pins, hlod_error *error) {
    finisher work = {.pack = hlod_open_pack(block), .geometry = &source->geometry};
    const hlod_pack_header *header = &work.pack.header;
    *source = (hlod_leaf_source){
        .geometry = {.vertices = HLOD_RESERVE_IN(arena, hlod_vertex, header->vertex_count),
                     .triangles = HLOD_RESERVE_IN(arena, hlod_triangle, header->triangle_count),
                     .vertex_count = header->vertex_count,
                     .triangle_count = header->triangle_count,
                     .has_uvs = header->has_uvs,
                     .has_colours = header->has_colours,
                     .has_uv2 = header->has_uv2,
                     .stores_normal = HLOD_TAKE(arena, bool, header->vertex_count)},
        .grid_exponent = header->grid_exponent};
    hlod_arena scratch = {0};
    bool ok = arena->failed ? HLOD_OUT_OF_MEMORY(error)
                            : finish(&work, store, seams, &scratch, source, pins, error);
    hlod_arena_free(&scratch);
    return ok;
}

bool hlod_finish_leaf(const hlod_store *store, const hlod_plan_input *input, hlod_arena *arena,
                      hlod_leaf_source *source, hlod_pins *pins, hlod_error *error) {
    hlod_arena scratch = {0};
    const void *block = hlod_store_view(store, &input->pack, &scratch, error);
    bool ok = block && hlod_finish_pack(store, block, &input->seams, arena, source, pins, error);
    hlod_arena_free(&scratch);
    return ok;
}
