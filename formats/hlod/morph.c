#include "formats/hlod/morph.h"

#include "formats/hlod/pack.h"

/* Points are numbered along a spiral, so one usually lands where the last did, or beside it. */
static uint32_t step_between(const hlod_linked_mesh *coarse, uint32_t from, uint32_t to) {
    for (uint32_t place = 0; from != to && place < hlod_group_size(&coarse->corners_at, from); place++)
        if (hlod_ring_point(coarse, from, place) == to)
            return HLOD_STEP_RING + place;
    return from == to ? HLOD_STEP_SAME : HLOD_STEP_FAR;
}

static uint32_t place_of(const hlod_groups *groups, uint32_t key, uint32_t item) {
    uint32_t place = 0;
    while (hlod_group_item(groups, key, place) != item)
        place++;
    return place;
}

/* The triangle's corner that the shortest step leads to. */
static uint32_t nearest_corner(const hlod_linked_mesh *coarse, uint32_t from, uint32_t face) {
    uint32_t best = 3 * face, least = HLOD_NONE;
    for (uint32_t corner = 3 * face; corner < 3 * face + 3; corner++) {
        uint32_t step = step_between(coarse, from, coarse->corners[corner]);
        if (step != HLOD_STEP_FAR && step < least)
            best = corner, least = step;
    }
    return best;
}

static void put_landing(hlod_bytes *streams, const hlod_linked_mesh *coarse, hlod_landing own,
                        uint32_t *anchor) {
    uint32_t code = own.point == HLOD_NONE ? HLOD_LANDING_STAY : HLOD_LANDING_POINT, next = own.point;
    if (own.point == HLOD_NONE && own.face != HLOD_NONE) {
        uint32_t corner = nearest_corner(coarse, *anchor, own.face);
        next = coarse->corners[corner];
        code = HLOD_LANDING_FACE + place_of(&coarse->corners_at, next, corner);
    }
    hlod_put_varint(&streams[HLOD_MORPH_LANDINGS], code);
    if (code == HLOD_LANDING_STAY)
        return;
    uint32_t step = step_between(coarse, *anchor, next);
    hlod_put_varint(&streams[HLOD_MORPH_STEPS], step);
    if (step == HLOD_STEP_FAR)
        hlod_put_signed(&streams[HLOD_MORPH_JUMPS], (uint64_t)next - *anchor);
    *anchor = next;
}

/* Returns the count of copies. */
static uint32_t put_refusals(hlod_bytes *stream, const hlod_morph_map *map) {
    uint32_t copies = 0;
    for (uint32_t first = 0; first < 3 * map->fine->triangle_count; first += 3) {
        uint32_t on = hlod_landed_corner(map->fine, map->coarse, map->landings, first / 3);
        for (uint32_t corner = first; on != HLOD_NONE && corner < first + 3;
             corner++, on = hlod_next_corner(on))
            if (map->coarse->indices[on] != map->targets[map->fine->indices[corner]]) {
                hlod_put_byte(stream, map->refusals[corner]);
                copies += !map->refusals[corner];
            }
    }
    return copies;
}

bool hlod_encode_morph(const hlod_morph_map *map, hlod_bytes *pack, uint32_t *copies, hlod_error *error) {
    const hlod_linked_mesh *fine = map->fine, *coarse = map->coarse;
    hlod_bytes streams[HLOD_MORPH_STREAM_COUNT] = {{0}};
    hlod_put_varint(&streams[HLOD_MORPH_HEADER], coarse->point_count);
    for (uint32_t point = 0, anchor = 0; point < fine->point_count; point++)
        put_landing(streams, coarse, map->landings[point], &anchor);
    for (uint32_t vertex = 0; vertex < fine->vertex_count; vertex++) {
        uint32_t point = map->landings[fine->points[vertex]].point;
        if (point != HLOD_NONE && hlod_group_size(&coarse->vertices_at, point) > 1)
            hlod_put_varint(&streams[HLOD_MORPH_VERTICES],
                            place_of(&coarse->vertices_at, point, map->targets[vertex]));
    }
    *copies = put_refusals(&streams[HLOD_MORPH_REFUSALS], map);
    return hlod_pack_streams(streams, HLOD_MORPH_STREAM_COUNT, HLOD_DEFLATE_SMALL, pack, error);
}
