/* Chooses the pairs of meshes, and the points that must hold for borders to stay closed.
 *
 * A node's pins hold in every morph that ends on it. Its children are joined into one mesh before they land
 * on it, so a point that two of them share goes to the same place in both. */
#include "builder/morph/morph.h"

#include "builder/morph/levels.h"
#include "builder/scene/hash.h"
#include "builder/scene/plan.h"

#include <stdlib.h>

enum {
    PARENT_TRIES = 2,
    BYTES_A_TRIANGLE = 400 /* of the finer mesh and of the coarser, with many vertices to a point */
};

/* One coarser level, and the finer ones that together replace it. */
typedef struct transition {
    const hlod_morph_job *job;
    hlod_morph_kind kind;
    const hlod_finished_level *coarse, *fine[HLOD_MOST_CHILDREN];
    size_t count;

    hlod_heap heap;
    hlod_arena arena;
    hlod_morph_side parts[HLOD_MOST_CHILDREN];
    hlod_morph_pair pair;
    bool *held;
} transition;

static int compare_points(const void *a, const void *b) {
    return hlod_compare_positions(a, b);
}

/* Finds a mesh's points at the given positions, and marks them in `marks` if that is not NULL. Returns how
 * many positions it lacks, or 0 when memory runs out. */
static size_t find_points(transition *t, const hlod_linked_mesh *mesh, const vec3 *positions, size_t count,
                          bool *marks) {
    vec3 *sorted = hlod_heap_take(&t->heap, (uint32_t)count, sizeof *sorted);
    if (!sorted || !count)
        return 0;
    qsort(memcpy(sorted, positions, count * sizeof *sorted), count, sizeof *sorted, compare_points);
    size_t distinct = 1, found = 0;
    for (size_t i = 1; i < count; i++)
        if (compare_points(&sorted[i], &sorted[distinct - 1]))
            sorted[distinct++] = sorted[i];
    for (uint32_t point = 0; point < mesh->point_count; point++)
        if (bsearch(&mesh->positions[point], sorted, distinct, sizeof *sorted, compare_points)) {
            found++;
            if (marks)
                marks[point] = true;
        }
    return distinct - HLOD_MIN(found, distinct);
}

static void hold_open_edges(transition *t) {
    const hlod_linked_mesh *mesh = &t->pair.fine.mesh;
    for (uint32_t corner = 0; corner < 3 * mesh->triangle_count; corner++) {
        uint32_t from = mesh->corners[corner], to = mesh->corners[hlod_next_corner(corner)], place = 0;
        uint32_t count = hlod_group_size(&mesh->corners_at, to);
        while (place < count && hlod_ring_point(mesh, to, place) != from)
            place++;
        if (place == count)
            t->held[from] = t->held[to] = true;
    }
}

/* A level that lacks some of its pins has a skirt in their place. That closes the border only where it
 * stands, and only against a neighbour that ends on the source's border or has a skirt too. */
static void hold_borders(transition *t) {
    const hlod_morph_job *job = t->job;
    const hlod_linked_mesh *fine = &t->pair.fine.mesh;
    find_points(t, fine, job->node.pins, job->node.pin_count, t->held);
    if (t->kind == HLOD_MORPH_PARENT)
        find_points(t, fine, job->near_seams, job->near_seam_count, t->held);
    bool has_skirt = false;
    for (size_t i = 0; job->is_terrain && i < t->count; i++)
        has_skirt |=
            find_points(t, &t->parts[i].mesh, t->fine[i]->node->pins, t->fine[i]->node->pin_count, NULL) > 0;
    for (size_t i = 0; has_skirt && i < t->count; i++)
        find_points(t, fine, t->fine[i]->node->pins, t->fine[i]->node->pin_count, t->held);
    if (has_skirt)
        hold_open_edges(t);
}

static bool write_part(transition *t, size_t part, hlod_bytes *morphs, hlod_error *error) {
    const hlod_linked_mesh *mesh = &t->parts[part].mesh;
    size_t first_vertex = 0, first_triangle = 0;
    for (size_t i = 0; i < part; i++)
        first_vertex += t->parts[i].mesh.vertex_count, first_triangle += t->parts[i].mesh.triangle_count;
    hlod_landing *landings = hlod_heap_take(&t->heap, mesh->point_count, sizeof *landings);
    if (!landings)
        return HLOD_OUT_OF_MEMORY(error);
    for (uint32_t vertex = 0; vertex < mesh->vertex_count; vertex++)
        landings[mesh->points[vertex]] = t->pair.landings[t->pair.fine.mesh.points[first_vertex + vertex]];
    hlod_morph_map map = {mesh, &t->pair.coarse.mesh, landings, t->pair.targets + first_vertex,
                          t->pair.refusals + 3 * first_triangle};
    hlod_morph_record record = {t->fine[part]->node->number, t->fine[part]->number, .kind = t->kind};
    hlod_bytes pack = {0};
    bool ok = hlod_encode_morph(&map, &pack, &record.copies, error);
    record.bytes = (uint32_t)pack.size;
    hlod_bytes_append(morphs, &record, sizeof record);
    if (ok)
        hlod_bytes_append(morphs, pack.data, pack.size);
    free(pack.data);
    return ok && (!morphs->failed || HLOD_OUT_OF_MEMORY(error));
}

static bool land_and_write(transition *t, hlod_bytes *morphs, hlod_error *error) {
    hlod_morph_pair *pair = &t->pair;
    for (size_t i = 0; i < t->count; i++)
        if (!hlod_read_level(t->job, t->fine[i], &t->heap, &t->parts[i], error))
            return false;
    if (!hlod_read_level(t->job, t->coarse, &t->heap, &pair->coarse, error))
        return false;
    if (!hlod_join_sides(t->parts, t->count, &t->heap, &pair->fine) ||
        !hlod_link_mesh(&t->heap, &pair->fine.mesh) || !hlod_link_mesh(&t->heap, &pair->coarse.mesh) ||
        !(pair->held = t->held = hlod_heap_take(&t->heap, pair->fine.mesh.point_count, sizeof *t->held)))
        return HLOD_OUT_OF_MEMORY(error);
    hold_borders(t);
    bool helps = false;
    if (!hlod_land(pair, &t->heap, &t->arena) || !hlod_judge_landings(pair, &helps))
        return HLOD_OUT_OF_MEMORY(error);
    for (size_t i = 0; helps && i < t->count; i++)
        if (!write_part(t, i, morphs, error))
            return false;
    return true;
}

static bool is_mesh(const hlod_finished_level *level) {
    return level->record->triangles && level->record->origin != HLOD_ORIGIN_CARDS;
}

static bool make_transition(transition *t, hlod_bytes *morphs, hlod_error *error) {
    bool possible = is_mesh(t->coarse);
    uint64_t triangles = t->coarse->record->triangles;
    for (size_t i = 0; i < t->count; i++)
        possible &= is_mesh(t->fine[i]), triangles += t->fine[i]->record->triangles;
    bool ok = !possible || triangles * BYTES_A_TRIANGLE > t->job->memory || land_and_write(t, morphs, error);
    hlod_heap_free(t->heap);
    hlod_arena_free(&t->arena);
    return ok;
}

/* A child's chain goes on below its parent's finest level. Of those that are as close to the source as that,
 * and have the triangles to take its shape, this is the coarsest. */
static const hlod_finished_level *handover(const hlod_finished_chain *child,
                                           const hlod_finished_chain *parent) {
    const hlod_level_record *finest = parent->levels[parent->count - 1].record;
    const hlod_finished_level *level = child->levels;
    while (level < child->levels + child->count - 1 &&
           (!is_mesh(level) ||
            level->record->error.mean_squared_distance > finest->error.mean_squared_distance ||
            2 * level->record->triangles * parent->area < finest->triangles * child->area))
        level++;
    return level;
}

/* Where those levels cannot take the parent's shape, the next finer ones are tried. */
static bool morph_children(const hlod_morph_job *job, const hlod_finished_chain *own, hlod_arena *arena,
                           hlod_bytes *morphs, hlod_error *error) {
    transition next = {job, HLOD_MORPH_PARENT, &own->levels[own->count - 1], .count = job->child_count};
    hlod_finished_chain children[HLOD_MOST_CHILDREN];
    for (size_t i = 0; i < next.count; i++) {
        if (!hlod_read_chain(job, &job->children[i], arena, &children[i], error))
            return false;
        if (!children[i].count)
            return true;
        next.fine[i] = handover(&children[i], own);
    }
    size_t before = morphs->size;
    for (int tries = 0, is_new = true; is_new && tries < PARENT_TRIES && morphs->size == before; tries++) {
        transition t = next;
        if (!make_transition(&t, morphs, error))
            return false;
        is_new = false;
        for (size_t i = 0; i < next.count; i++)
            if (next.fine[i]->number + 1 < children[i].count)
                next.fine[i]++, is_new = true;
    }
    return true;
}

bool hlod_make_morphs(const hlod_morph_job *job, hlod_bytes *morphs, hlod_error *error) {
    hlod_arena arena = {0};
    hlod_finished_chain own = {0};
    bool ok = hlod_read_chain(job, &job->node, &arena, &own, error);
    for (uint32_t i = 1; ok && i < own.count; i++)
        ok = make_transition(
            &(transition){job, HLOD_MORPH_LEVEL, &own.levels[i - 1], {&own.levels[i]}, .count = 1}, morphs,
            error);
    ok = ok && (!own.count || !job->child_count || morph_children(job, &own, &arena, morphs, error));
    hlod_arena_free(&arena);
    return ok;
}
