#include "formats/export/placed.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

void hlod_follow_positions(hlod_placed *placed, const double *transform) {
    const hlod_buffers *buffers = &placed->buffers;
    placed->moved = true;
    for (size_t i = 0; i < placed->impostor->vertices; i++) {
        float *normal = buffers->normals + 3 * i;
        vec3 turned = vec3_transform_normal(transform, vec3_loadf(normal));
        if (vec3_length(turned) > 0.5) /* a transform that flattens leaves some normals undefined */
            vec3_storef(normal, turned);
    }
    for (size_t i = 0; vec3_determinant(transform) < 0 && i < placed->impostor->triangles; i++) {
        uint32_t *corners = buffers->indices + 3 * i, second = corners[1];
        corners[1] = corners[2];
        corners[2] = second;
    }
}

/* False unless every leaf at or below the node holds just `*object`, which HLOD_NONE leaves open. */
static bool holds_only(const hlod_scene *scene, const hlod_node *node, uint32_t *object) {
    if (!node->child_count && node->object_count == 1 && *object == HLOD_NONE)
        *object = node->objects[0];
    bool holds = node->child_count || (node->object_count == 1 && node->objects[0] == *object);
    for (uint32_t i = 0; holds && i < node->child_count; i++)
        holds = holds_only(scene, hlod_get_node(scene, node->first_child + i), object);
    return holds;
}

bool hlod_decode_unplaced(const hlod_scene *scene, uint32_t impostor, hlod_arena *arena, hlod_placed *placed,
                          hlod_error *error) {
    const hlod_impostor *entry = hlod_get_impostor(scene, impostor);
    size_t vertices = entry->vertices, triangles = entry->triangles;
    *placed = (hlod_placed){.impostor = entry,
                            .buffers = {.struct_size = sizeof(hlod_buffers),
                                        .exact_positions = HLOD_RESERVE_IN(arena, double, 3 * vertices),
                                        .normals = HLOD_RESERVE_IN(arena, float, 3 * vertices),
                                        .uvs = HLOD_RESERVE_IN(arena, float, 2 * vertices),
                                        .colours = HLOD_RESERVE_IN(arena, uint8_t, 4 * vertices),
                                        .indices = HLOD_RESERVE_IN(arena, uint32_t, 3 * triangles),
                                        .draw_triangles = HLOD_RESERVE_IN(arena, uint32_t, entry->draws),
                                        .objects = HLOD_RESERVE_IN(arena, uint32_t, triangles)}};
    for (uint32_t draw = 0; draw < entry->draws && !placed->buffers.uv2; draw++)
        if (hlod_material_uses_uv_set(hlod_get_material(scene, entry->materials[draw]), 1))
            placed->buffers.uv2 = HLOD_RESERVE_IN(arena, float, 2 * vertices);
    if (arena->failed)
        return HLOD_OUT_OF_MEMORY(error);
    if (!hlod_decode(scene, impostor, &placed->buffers, error))
        return false;
    /* A group's payload names no objects, also where the group is the pieces of one. */
    uint32_t object = HLOD_NONE;
    if (holds_only(scene, hlod_get_node(scene, entry->node), &object))
        for (size_t i = 0; i < triangles; i++)
            placed->buffers.objects[i] = object;
    return true;
}

bool hlod_place(const hlod_scene *scene, uint32_t impostor, hlod_arena *arena, hlod_placed *placed,
                hlod_error *error) {
    if (!hlod_decode_unplaced(scene, impostor, arena, placed, error))
        return false;
    const double *transform = hlod_get_node(scene, placed->impostor->node)->transform;
    for (uint32_t i = 0; transform && i < placed->impostor->vertices; i++)
        vec3_store(placed->buffers.exact_positions + (size_t)3 * i,
                   vec3_transform(transform, hlod_placed_position(placed, i)));
    if (transform)
        hlod_follow_positions(placed, transform);
    return true;
}

/* Consecutive triangles that belong in one part. */
typedef struct run {
    uint32_t object, draw, first, count;
} run;

static int compare_runs(const void *left, const void *right) {
    const run *a = left, *b = right;
    if (a->object != b->object)
        return a->object < b->object ? -1 : 1;
    return (a->first > b->first) - (a->first < b->first);
}

static size_t find_runs(const hlod_placed *placed, const hlod_subset *subset, bool by_object, run *runs) {
    size_t count = 0;
    for (uint32_t draw = 0, triangle = 0; draw < placed->impostor->draws; draw++) {
        bool continues = false;
        for (uint32_t i = 0; i < placed->buffers.draw_triangles[draw]; i++, triangle++) {
            uint32_t object = by_object ? placed->buffers.objects[triangle] : HLOD_NONE;
            bool is_kept = hlod_subset_has(subset, placed->buffers.objects[triangle]);
            if (is_kept && (!continues || runs[count - 1].object != object))
                runs[count++] = (run){object, draw, triangle, 0};
            if (is_kept)
                runs[count - 1].count++;
            continues = is_kept;
        }
    }
    qsort(runs, count, sizeof *runs, compare_runs);
    return count;
}

typedef struct splitter {
    uint32_t *vertices, *indices; /* of all parts, one after the other */
    size_t vertex_count, index_count;
    size_t *places; /* for each of the impostor's vertices, one more than its last place in `vertices` */
} splitter;

static void add_run(splitter *split, const hlod_placed *placed, const run *added, hlod_part *part) {
    size_t first_vertex = split->vertex_count - part->vertex_count;
    for (size_t triangle = added->first; triangle < added->first + added->count; triangle++) {
        if (placed->buffers.objects[triangle] != part->object)
            part->object = HLOD_NONE;
        for (int k = 0; k < 3; k++) {
            uint32_t vertex = placed->buffers.indices[3 * triangle + k];
            if (split->places[vertex] <= first_vertex) {
                split->vertices[split->vertex_count++] = vertex;
                split->places[vertex] = split->vertex_count;
            }
            split->indices[split->index_count++] = (uint32_t)(split->places[vertex] - 1 - first_vertex);
        }
    }
    part->vertex_count = (uint32_t)(split->vertex_count - first_vertex);
    part->triangle_count += added->count;
}

bool hlod_split_parts(hlod_placed *placed, const hlod_subset *subset, bool by_object, hlod_arena *arena,
                      hlod_error *error) {
    size_t triangles = placed->impostor->triangles;
    run *runs = HLOD_RESERVE_IN(arena, run, triangles);
    size_t run_count = runs ? find_runs(placed, subset, by_object, runs) : 0;
    splitter split = {.vertices = HLOD_RESERVE_IN(arena, uint32_t, 3 * triangles),
                      .indices = HLOD_RESERVE_IN(arena, uint32_t, 3 * triangles),
                      .places = HLOD_TAKE(arena, size_t, placed->impostor->vertices)};
    placed->parts = HLOD_RESERVE_IN(arena, hlod_part, run_count);
    placed->part_count = 0;
    if (arena->failed)
        return HLOD_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < run_count; i++) {
        if (!i || runs[i].object != runs[i - 1].object || runs[i].draw != runs[i - 1].draw)
            placed->parts[placed->part_count++] =
                (hlod_part){.placed = placed,
                            .material = placed->impostor->materials[runs[i].draw],
                            .object = placed->buffers.objects[runs[i].first],
                            .vertices = split.vertices + split.vertex_count,
                            .indices = split.indices + split.index_count};
        add_run(&split, placed, &runs[i], &placed->parts[placed->part_count - 1]);
    }
    return true;
}

bool hlod_visit_cut(const hlod_export_cut *cut, bool by_object, hlod_placed_visitor *visit, void *user,
                    hlod_error *error) {
    bool ok = true;
    for (size_t i = 0; ok && i < cut->count; i++) {
        hlod_arena arena = {0};
        hlod_placed placed;
        ok = hlod_place(cut->scene, cut->impostors[i], &arena, &placed, error) &&
             hlod_split_parts(&placed, cut->subset, by_object, &arena, error) &&
             visit(user, &placed, &arena, error);
        hlod_arena_free(&arena);
    }
    return ok;
}

static bool count_parts(void *user, const hlod_placed *placed, hlod_arena *arena, hlod_error *error) {
    (void)arena, (void)error;
    hlod_cut_counts *counts = user;
    for (const hlod_part *part = placed->parts; part < placed->parts + placed->part_count; part++)
        counts->triangles += part->triangle_count, counts->vertices += part->vertex_count, counts->draws++;
    return true;
}

bool hlod_count_cut(const hlod_export_cut *cut, hlod_cut_counts *counts, hlod_error *error) {
    *counts = (hlod_cut_counts){0};
    return hlod_visit_cut(cut, false, count_parts, counts, error);
}

static int compare_indices(const void *left, const void *right) {
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

uint32_t *hlod_cut_materials(const hlod_export_cut *cut, hlod_arena *arena, size_t *count) {
    size_t draws = 0;
    for (size_t i = 0; i < cut->count; i++)
        draws += hlod_get_impostor(cut->scene, cut->impostors[i])->draws;
    uint32_t *materials = HLOD_RESERVE_IN(arena, uint32_t, draws);
    *count = 0;
    if (!materials)
        return NULL;
    for (size_t i = 0, filled = 0; i < cut->count; i++) {
        const hlod_impostor *impostor = hlod_get_impostor(cut->scene, cut->impostors[i]);
        for (uint32_t draw = 0; draw < impostor->draws; draw++)
            materials[filled++] = impostor->materials[draw];
    }
    qsort(materials, draws, sizeof *materials, compare_indices);
    for (size_t i = 0; i < draws; i++)
        if (!*count || materials[*count - 1] != materials[i])
            materials[(*count)++] = materials[i];
    return materials;
}
