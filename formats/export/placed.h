/* An impostor decoded into scene coordinates. Any thread may call. */
#ifndef HLOD_EXPORT_PLACED_H
#define HLOD_EXPORT_PLACED_H

#include "base/material.h"
#include "base/vec3.h"
#include "formats/export/export.h"
#include "system/arena.h"

/* Triangles of one material, with the vertices that they use. */
typedef struct hlod_part {
    const struct hlod_placed *placed;
    uint32_t material;
    uint32_t object; /* HLOD_NONE unless all of its triangles are of one */
    uint32_t vertex_count, triangle_count;
    const uint32_t *vertices; /* places in the impostor's arrays */
    const uint32_t *indices;  /* 3 a triangle; places in `vertices` */
} hlod_part;

typedef struct hlod_placed {
    const hlod_impostor *impostor;
    /* `exact_positions` and the unit `normals` have the node's transform applied, and `indices` its winding.
     * There are no `positions`, and `uv2` only if a material reads it. */
    hlod_buffers buffers;
    bool moved;       /* its positions are no longer on the file's grid */
    hlod_part *parts; /* set by hlod_split_parts */
    size_t part_count;
} hlod_placed;

/* The arrays are in `arena`. */
bool hlod_place(const hlod_scene *scene, uint32_t impostor, hlod_arena *arena, hlod_placed *placed,
                hlod_error *error);

/* The same in the coordinates of its payload. */
bool hlod_decode_unplaced(const hlod_scene *scene, uint32_t impostor, hlod_arena *arena, hlod_placed *placed,
                          hlod_error *error);

/* Gives the normals and the winding what a 3x4 transform has done to the positions. */
void hlod_follow_positions(hlod_placed *placed, const double *transform);

/* Makes a part of each draw or, `by_object`, of each object's share of a draw, in the order of objects. */
bool hlod_split_parts(hlod_placed *placed, const hlod_subset *subset, bool by_object, hlod_arena *arena,
                      hlod_error *error);

/* Places and splits each impostor of a cut in turn. The arena is freed after each visit. */
typedef bool hlod_placed_visitor(void *user, const hlod_placed *placed, hlod_arena *arena, hlod_error *error);
bool hlod_visit_cut(const hlod_export_cut *cut, bool by_object, hlod_placed_visitor *visit, void *user,
                    hlod_error *error);

typedef struct hlod_cut_counts {
    uint64_t triangles, vertices, draws;
} hlod_cut_counts;

/* Counts what is left of a cut within its subset. */
bool hlod_count_cut(const hlod_export_cut *cut, hlod_cut_counts *counts, hlod_error *error);

/* The materials that a cut draws with, in rising order, in `arena`. NULL when memory runs out. */
uint32_t *hlod_cut_materials(const hlod_export_cut *cut, hlod_arena *arena, size_t *count);

static inline vec3 hlod_placed_position(const hlod_placed *placed, uint32_t vertex) {
    return vec3_load(placed->buffers.exact_positions + (size_t)3 * vertex);
}

/* Where a vertex lies in the image of one of its materials' maps. */
static inline void hlod_placed_uv(const hlod_placed *placed, size_t vertex, const hlod_map *map,
                                  float uv[2]) {
    hlod_map_uv(map, (map->uv_set ? placed->buffers.uv2 : placed->buffers.uvs) + 2 * vertex, uv);
}

#endif
