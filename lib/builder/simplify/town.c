#include "builder/simplify/town.h"

#include "builder/simplify/blocks.h"
#include "builder/simplify/simplify.h"
#include "formats/import/polygon.h"

#include <stdlib.h>

static void add_point(hlod_surface *surface, int up, vec3 at, double height) {
    double place[3];
    place[(up + 1) % 3] = at.x, place[(up + 2) % 3] = at.y, place[up] = height;
    surface->pins[surface->point_count] = HLOD_NONE;
    surface->points[surface->point_count++] = vec3_madd(surface->centre, vec3_load(place), surface->unit);
}

static void add_face(hlod_surface *surface, uint32_t a, uint32_t b, uint32_t c, uint32_t material) {
    surface->faces[surface->face_count++] = (hlod_face){{a, b, c}, .material = material, .error_weight = 1};
}

/* Each corner gives a point at the foot of the wall, and then one at its top. */
static bool raise_block(hlod_surface *surface, const hlod_blocks *blocks, const hlod_block *block,
                        double *outline, uint32_t *roof) {
    uint32_t base = surface->point_count;
    for (uint32_t i = 0, at = block->first; i < block->count; i++, at = blocks->corners[at].next) {
        uint32_t own = base + 2 * i, next = base + 2 * ((i + 1) % block->count);
        vec3_store(outline + 3 * (size_t)i, blocks->corners[at].at);
        add_point(surface, blocks->up, blocks->corners[at].at, block->bottom);
        add_point(surface, blocks->up, blocks->corners[at].at, block->top);
        add_face(surface, own, next, next + 1, block->wall);
        add_face(surface, own, next + 1, own + 1, block->wall);
    }
    if (!hlod_triangulate(outline, block->count, roof))
        return false;
    for (const uint32_t *t = roof; t < roof + 3 * (size_t)(block->count - 2); t += 3) {
        add_face(surface, base + 2 * t[0] + 1, base + 2 * t[1] + 1, base + 2 * t[2] + 1, block->roof);
        if (blocks->has_floors)
            add_face(surface, base + 2 * t[0], base + 2 * t[2], base + 2 * t[1], block->wall);
    }
    return true;
}

static bool join(hlod_surface *result, const hlod_surface *rest, const hlod_blocks *blocks,
                 hlod_arena *scratch, hlod_arena *arena) {
    size_t faces = blocks->faces; /* they are more than the blocks' points, and twice their corners */
    *result = *rest;
    result->points = HLOD_RESERVE_IN(arena, vec3, rest->point_count + faces);
    result->pins = HLOD_RESERVE_IN(arena, uint32_t, rest->point_count + faces);
    result->faces = HLOD_RESERVE_IN(arena, hlod_face, rest->face_count + faces);
    double *outline = HLOD_RESERVE_IN(scratch, double, 2 * faces);
    uint32_t *roof = HLOD_RESERVE_IN(scratch, uint32_t, 2 * faces);
    if (arena->failed || scratch->failed)
        return false;
    memcpy(result->points, rest->points, rest->point_count * sizeof *rest->points);
    memcpy(result->pins, rest->pins, rest->point_count * sizeof *rest->pins);
    memcpy(result->faces, rest->faces, rest->face_count * sizeof *rest->faces);
    for (const hlod_block *block = blocks->items; block < blocks->items + blocks->count; block++)
        if (block->count && !raise_block(result, blocks, block, outline, roof))
            return false;
    double area = hlod_surface_area(result), unit2 = rest->unit * rest->unit;
    result->rms = sqrt(rest->rms * rest->rms + (area > 0 ? blocks->spent * unit2 * unit2 / area / 4 : 0));
    return true;
}

static uint32_t thin(void *blocks, uint32_t target, double affordable) {
    hlod_thin_blocks(blocks, target, affordable);
    return ((hlod_blocks *)blocks)->faces;
}

bool hlod_simplify_town(hlod_surface *result, const hlod_surface *surface, const hlod_town_options *options,
                        hlod_arena *arena) {
    hlod_arena scratch = {0};
    hlod_blocks blocks = {.up = options->up, .has_floors = options->has_floors};
    hlod_surface others, rest;
    bool ok = hlod_trace_blocks(&blocks, surface, &others, &scratch);
    if (ok) {
        rest = others;
        hlod_queue_blocks(&blocks);
        ok = !others.face_count ||
             hlod_simplify(&rest, &others,
                           &(hlod_simplify_options){options->target, false, thin, &blocks, true}, &scratch);
    }
    if (ok) {
        hlod_thin_blocks(&blocks, options->target - HLOD_MIN(rest.face_count, options->target), INFINITY);
        ok = !blocks.queue.failed && join(result, &rest, &blocks, &scratch, arena);
    }
    free(blocks.queue.entries.items);
    hlod_arena_free(&scratch);
    return ok;
}
