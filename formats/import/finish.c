/* Turns a draft's faces into the source's triangles, a batch at a time. */
#include "base/vec3.h"
#include "formats/import/look.h"
#include "formats/import/polygon.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum {
    BATCH_CORNERS = 1 << 16,
    TASK_FACES = 1024,
    /* Exporters write "s off" whenever nobody chose to smooth. Nobody wants facets on an object this fine. */
    MOST_FLAT_TRIANGLES = 20000
};

typedef struct face {
    uint32_t corner, triangle; /* its first, in the batch */
    uint32_t object, material, smoothing;
} face;

typedef HLOD_ARRAY(uint32_t) index_array;

typedef struct finisher {
    hlod_draft *draft;
    hlod_source *source;
    hlod_error *error;
    hlod_palette palette;
    bool moves_uvs;

    uint64_t next_run, first_corner;
    hlod_face_run run; /* what is left of the draft's present run */
    hlod_run open_run; /* not yet in the source */

    /* The batch. `faces` has one more entry, which holds the totals. */
    HLOD_ARRAY(face) faces;
    size_t corner_count, triangle_count;
    index_array stored[HLOD_ATTRIBUTES];
    uint32_t *corners[HLOD_ATTRIBUTES]; /* in `stored`, as indices in the source; NULL if none has any */
    index_array order;                  /* the triangles, as numbers of corners */
    index_array scratch;
    HLOD_ARRAY(double) positions;
    HLOD_ARRAY(float) floats;
    atomic_bool out_of_memory;
} finisher;

static bool add_run(finisher *f, hlod_run run) {
    const hlod_draft *draft = f->draft;
    if (run.smoothing == HLOD_SMOOTH_FLAT && !draft->has_smoothing_groups &&
        draft->object_triangles.items[run.object - draft->first_object] > MOST_FLAT_TRIANGLES &&
        !hlod_draft_count(draft, HLOD_NORMALS))
        run.smoothing = HLOD_SMOOTH_BY_ANGLE;
    hlod_run *open = &f->open_run;
    if (open->object == run.object && open->material == run.material && open->smoothing == run.smoothing) {
        open->triangles += run.triangles;
        return true;
    }
    bool ok = !open->triangles || hlod_spill_append(f->source->runs, open, 1, f->error);
    *open = run;
    return ok;
}

static bool take_faces(finisher *f) {
    face next = {0};
    f->first_corner += f->corner_count;
    f->faces.count = 0;
    while (next.corner < BATCH_CORNERS && (f->run.faces || f->next_run < hlod_spill_count(f->draft->runs))) {
        if (!f->run.faces && !hlod_spill_read(f->draft->runs, f->next_run++, 1, &f->run, f->error))
            return false;
        next.object = f->run.object, next.material = f->run.material, next.smoothing = f->run.smoothing;
        if (!HLOD_PUSH(f->faces, next))
            return HLOD_OUT_OF_MEMORY(f->error);
        next.corner += f->run.corners;
        next.triangle += f->run.corners - 2;
        f->run.faces--;
    }
    f->corner_count = next.corner;
    f->triangle_count = next.triangle;
    return HLOD_PUSH(f->faces, next) || HLOD_OUT_OF_MEMORY(f->error);
}

static bool read_corners(finisher *f, int attribute) {
    const hlod_draft *draft = f->draft;
    bool follows_positions = attribute == HLOD_COLOURS && f->palette.by_vertex;
    const hlod_spill *spill = draft->corners[follows_positions ? HLOD_POSITIONS : attribute];
    uint64_t first = f->first_corner / 3, end = (f->first_corner + f->corner_count + 2) / 3;
    uint64_t stored_end = HLOD_MIN(end, hlod_spill_count(spill));
    f->corners[attribute] = NULL;
    if (first >= stored_end || draft->ignored[attribute] || (attribute == HLOD_COLOURS && !f->palette.layer))
        return true;
    index_array *stored = &f->stored[attribute];
    if (!HLOD_RESERVE(*stored, 3 * (end - first)))
        return HLOD_OUT_OF_MEMORY(f->error);
    if (!hlod_spill_read(spill, first, stored_end - first, stored->items, f->error))
        return false;
    memset(stored->items + 3 * (stored_end - first), 0xff, (end - stored_end) * sizeof(uint32_t[3]));
    f->corners[attribute] = stored->items + f->first_corner % 3;
    return true;
}

static void shift_corners(finisher *f, int attribute) {
    uint32_t *corners = f->corners[attribute], first = f->draft->first_value[attribute];
    for (size_t i = 0; corners && first && i < f->corner_count; i++)
        corners[i] += corners[i] == HLOD_NONE ? 0 : first;
}

/* Takes the colour from the corners whose vertex has none. */
static bool mark_colour_gaps(finisher *f) {
    uint32_t *corners = f->corners[HLOD_COLOURS];
    if (!corners || !f->palette.has_gaps)
        return true;
    if (!HLOD_RESERVE(f->floats, 4 * f->corner_count))
        return HLOD_OUT_OF_MEMORY(f->error);
    if (!hlod_spill_gather(f->palette.layer->values, corners, f->corner_count, f->floats.items, f->error))
        return false;
    for (size_t i = 0; i < f->corner_count; i++)
        if (corners[i] != HLOD_NONE && isnan(f->floats.items[4 * i]))
            corners[i] = HLOD_NONE;
    return true;
}

static bool moves_uvs(const hlod_draft_material *material) {
    return material->uv_scale[0] != 1 || material->uv_scale[1] != 1 || material->uv_offset[0] != 0 ||
           material->uv_offset[1] != 0;
}

/* Other materials may use the same UVs, so the corners get new ones. */
static bool move_uvs(finisher *f) {
    uint32_t *corners = f->corners[HLOD_UVS];
    if (!corners || !f->moves_uvs)
        return true;
    if (!HLOD_RESERVE(f->floats, 2 * f->corner_count))
        return HLOD_OUT_OF_MEMORY(f->error);
    float *uvs = f->floats.items;
    if (!hlod_spill_gather(f->source->uvs, corners, f->corner_count, uvs, f->error))
        return false;
    size_t moved = 0, first = hlod_spill_count(f->source->uvs);
    for (const face *at = f->faces.items; at + 1 < f->faces.items + f->faces.count; at++) {
        const hlod_draft_material *material = &f->draft->materials.items[at->material];
        for (size_t i = at->corner; i < at[1].corner && moves_uvs(material); i++) {
            if (corners[i] == HLOD_NONE)
                continue;
            for (size_t k = 0; k < 2; k++) {
                float value = uvs[2 * i + k] * material->uv_scale[k] + material->uv_offset[k];
                uvs[2 * moved + k] = isfinite(value) ? value : 0;
            }
            corners[i] = (uint32_t)(first + moved++);
        }
    }
    return hlod_source_append_values(f->source, HLOD_UVS, uvs, moved, f->error);
}

/* Leaves a face with colours at all its corners or at none. A texture replaces a face's own colour, as it
 * does its material's. */
static bool settle_colours(finisher *f, const face *at, bool *coloured) {
    uint32_t *corners = f->corners[HLOD_COLOURS] + at->corner, count = at[1].corner - at->corner, lacking = 0;
    const hlod_draft_material *material = &f->draft->materials.items[at->material];
    if (!f->palette.by_vertex && material->values.textures[HLOD_TEXTURE_COLOUR] != HLOD_NONE)
        memset(corners, 0xff, count * sizeof *corners);
    for (uint32_t i = 0; i < count; i++)
        lacking += corners[i] == HLOD_NONE;
    *coloured = lacking < count;
    if (!lacking || !*coloured)
        return true;
    for (uint32_t i = 0; i < count; i++)
        if (corners[i] == HLOD_NONE)
            corners[i] = (uint32_t)hlod_spill_count(f->source->colours);
    uint8_t rgba[4];
    hlod_fallback_colour(material, rgba);
    return hlod_source_append_values(f->source, HLOD_COLOURS, rgba, 1, f->error);
}

static bool add_runs(finisher *f) {
    for (const face *at = f->faces.items; at + 1 < f->faces.items + f->faces.count; at++) {
        bool coloured = false;
        hlod_run run = {at[1].triangle - at->triangle, at->object, 0, at->smoothing};
        if ((f->corners[HLOD_COLOURS] && !settle_colours(f, at, &coloured)) ||
            !hlod_use_material(f->draft, at->material, coloured ? &f->palette : NULL, &run.material) ||
            !add_run(f, run))
            return false;
    }
    return true;
}

static void triangulate_task(void *context, size_t task) {
    finisher *f = context;
    for (size_t i = task * TASK_FACES; i < HLOD_MIN((task + 1) * TASK_FACES, f->faces.count - 1); i++) {
        const face *at = &f->faces.items[i];
        uint32_t count = at[1].corner - at->corner, *order = f->order.items + 3 * (size_t)at->triangle;
        if (!hlod_triangulate(f->positions.items + 3 * (size_t)at->corner, count, order)) {
            f->out_of_memory = true;
            return;
        }
        for (uint32_t k = 0; k < 3 * (count - 2); k++)
            order[k] += at->corner;
    }
}

static bool triangulate(finisher *f) {
    if (!HLOD_RESERVE(f->positions, 3 * f->corner_count) || !HLOD_RESERVE(f->order, 3 * f->triangle_count) ||
        !HLOD_RESERVE(f->scratch, 3 * f->triangle_count))
        return HLOD_OUT_OF_MEMORY(f->error);
    if (!hlod_spill_gather(f->source->positions, f->corners[HLOD_POSITIONS], f->corner_count,
                           f->positions.items, f->error))
        return false;
    hlod_parallel_for(f->draft->importer->options->pool, (f->faces.count - 2) / TASK_FACES + 1,
                      triangulate_task, f);
    return !f->out_of_memory || HLOD_OUT_OF_MEMORY(f->error);
}

static bool add_triangles(finisher *f) {
    bool has_polygons = f->corner_count != 3 * f->triangle_count;
    if (has_polygons && !triangulate(f))
        return false;
    uint64_t first = hlod_spill_count(f->source->position_corners);
    for (int a = 0; a < HLOD_ATTRIBUTES; a++) {
        if (!f->corners[a])
            continue;
        for (size_t i = 0; has_polygons && i < 3 * f->triangle_count; i++)
            f->scratch.items[i] = f->corners[a][f->order.items[i]];
        if (!hlod_source_append_corners(f->source, a, first, has_polygons ? f->scratch.items : f->corners[a],
                                        f->triangle_count, f->error))
            return false;
    }
    return true;
}

static bool convert_batch(finisher *f) {
    if (!take_faces(f))
        return false;
    for (int a = 0; a < HLOD_ATTRIBUTES; a++)
        if (!read_corners(f, a))
            return false;
    if (!mark_colour_gaps(f))
        return false;
    for (int a = 0; a < HLOD_ATTRIBUTES; a++)
        shift_corners(f, a);
    double done = (double)f->first_corner / (double)f->draft->corner_count;
    return move_uvs(f) && add_runs(f) && add_triangles(f) &&
           hlod_import_progress(f->draft->importer, 0.9 + 0.1 * done);
}

/* Whether the draft's corners are already what the source needs, so that a large model is not copied. */
static bool can_hand_over(const finisher *f) {
    const hlod_draft *draft = f->draft;
    return draft->faces == draft->triangles && !draft->first_value[HLOD_POSITIONS] && !f->palette.layer &&
           !f->moves_uvs;
}

static bool hand_over(finisher *f) {
    hlod_draft *draft = f->draft;
    for (int a = 0; a < HLOD_ATTRIBUTES; a++) {
        if (a == HLOD_COLOURS || draft->ignored[a])
            continue;
        hlod_spill **corners = hlod_source_corners(f->source, a), *empty = *corners;
        *corners = draft->corners[a];
        draft->corners[a] = empty;
    }
    for (uint64_t i = 0; i < hlod_spill_count(draft->runs); i++) {
        uint32_t material = 0;
        if (!hlod_spill_read(draft->runs, i, 1, &f->run, f->error) ||
            !hlod_use_material(draft, f->run.material, NULL, &material) ||
            !add_run(f, (hlod_run){f->run.faces, f->run.object, material, f->run.smoothing}))
            return false;
    }
    return true;
}

static bool convert(finisher *f) {
    hlod_draft *draft = f->draft;
    for (size_t i = 0; i < draft->materials.count; i++)
        f->moves_uvs |= draft->materials.items[i].used && moves_uvs(&draft->materials.items[i]);
    if (can_hand_over(f))
        return hand_over(f);
    while (hlod_spill_count(f->source->position_corners) < draft->first_triangle + draft->triangles)
        if (!convert_batch(f))
            return false;
    return true;
}

bool hlod_draft_finish(hlod_draft *draft) {
    hlod_importer *importer = draft->importer;
    if (!draft->faces) {
        bool skips =
            importer->source->skipped_lines + importer->source->skipped_points > draft->first_skipped;
        return HLOD_BAD_INPUT(importer, "the file has no faces%s", skips ? ", only lines or points" : "");
    }
    if (!hlod_draft_flush(draft) || !hlod_load_textures(draft))
        return false;
    hlod_resolve_materials(draft);
    finisher f = {.draft = draft, .source = importer->source, .error = importer->error};
    bool ok = hlod_resolve_colours(draft, &f.palette) && convert(&f) &&
              hlod_spill_append(f.source->runs, &f.open_run, 1, f.error);
    for (int a = 0; a < HLOD_ATTRIBUTES; a++)
        free(f.stored[a].items);
    free(f.faces.items);
    free(f.order.items);
    free(f.scratch.items);
    free(f.positions.items);
    free(f.floats.items);
    return ok;
}
