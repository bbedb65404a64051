#include "formats/import/draft.h"

#include "base/vec3.h"

#include <stdlib.h>
#include <string.h>

static void set_placement(hlod_draft *draft) {
    static const double turns[3][12] = {{0, -1, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0},
                                        {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0},
                                        {1, 0, 0, 0, 0, 0, 1, 0, 0, -1, 0, 0}};
    const hlod_import_options *options = draft->importer->options;
    int up = options->up ? options->up - 'x' : 1;
    double scale = options->scale > 0 ? options->scale : 1;
    for (int i = 0; i < 12; i++)
        draft->placement[i] = turns[up][i] * scale;
    draft->moves = up != 1 || scale != 1;
}

static bool begin_layer(hlod_colour_layer *layer, hlod_importer *importer) {
    for (int i = 0; i < 4; i++)
        layer->low[i] = INFINITY, layer->high[i] = -INFINITY;
    layer->values = hlod_spill_create(importer->source->workspace, sizeof(hlod_raw_colour), importer->error);
    return layer->values;
}

bool hlod_draft_begin(hlod_draft *draft, hlod_importer *importer) {
    hlod_source *source = importer->source;
    *draft = (hlod_draft){.importer = importer,
                          .first_triangle = hlod_spill_count(source->position_corners),
                          .first_skipped = source->skipped_lines + source->skipped_points,
                          .first_object = (uint32_t)source->objects.count};
    set_placement(draft);
    memset(draft->open_corners, 0xff, sizeof draft->open_corners);
    for (int a = 0; a < HLOD_ATTRIBUTES; a++) {
        draft->first_value[a] = (uint32_t)hlod_spill_count(hlod_source_values(source, a));
        draft->corners[a] = hlod_spill_create(source->workspace, sizeof(uint32_t[3]), importer->error);
        if (!draft->corners[a])
            return false;
    }
    draft->runs = hlod_spill_create(source->workspace, sizeof(hlod_face_run), importer->error);
    return draft->runs && begin_layer(&draft->vertex_colours, importer) &&
           begin_layer(&draft->face_colours, importer);
}

void hlod_draft_free(hlod_draft *draft) {
    for (int a = 0; a < HLOD_ATTRIBUTES; a++)
        hlod_spill_destroy(draft->corners[a]);
    hlod_spill_destroy(draft->vertex_colours.values);
    hlod_spill_destroy(draft->face_colours.values);
    hlod_spill_destroy(draft->runs);
    free(draft->object_triangles.items);
    free(draft->materials.items);
    free(draft->textures.items);
    hlod_table_free(&draft->texture_names);
}

uint64_t hlod_draft_count(const hlod_draft *draft, int attribute) {
    return hlod_spill_count(hlod_source_values(draft->importer->source, attribute)) -
           draft->first_value[attribute];
}

bool hlod_draft_add_positions(hlod_draft *draft, double *positions, size_t count) {
    hlod_importer *importer = draft->importer;
    for (size_t i = 0; draft->moves && i < count; i++) {
        vec3 p = vec3_transform(draft->placement, vec3_load(positions + 3 * i));
        for (int k = 0; k < 3; k++)
            if (!hlod_check_coordinate(vec3_axis(p, k), importer->error))
                return HLOD_PAST_LIMIT(importer, "after scaling, %s", importer->error->message);
        vec3_store(positions + 3 * i, p);
    }
    return hlod_source_append_values(importer->source, HLOD_POSITIONS, positions, count, importer->error);
}

bool hlod_draft_add_normals(hlod_draft *draft, float *normals, size_t count) {
    for (size_t i = 0; draft->moves && i < count; i++)
        vec3_storef(normals + 3 * i,
                    vec3_normalize(vec3_transform(draft->placement, vec3_loadf(normals + 3 * i))));
    return hlod_source_append_values(draft->importer->source, HLOD_NORMALS, normals, count,
                                     draft->importer->error);
}

bool hlod_draft_add_uvs(hlod_draft *draft, const float *uvs, size_t count) {
    return hlod_source_append_values(draft->importer->source, HLOD_UVS, uvs, count, draft->importer->error);
}

bool hlod_draft_add_second_uvs(hlod_draft *draft, const float *uvs, size_t count) {
    return hlod_source_append_values(draft->importer->source, HLOD_UVS2, uvs, count, draft->importer->error);
}

bool hlod_draft_add_colours(hlod_draft *draft, hlod_colour_layer *layer, uint64_t first,
                            const hlod_raw_colour *colours, size_t count) {
    if (first + count > HLOD_MAX_SOURCE_VERTICES)
        return HLOD_PAST_LIMIT(draft->importer, "more than the limit of %d colours",
                               HLOD_MAX_SOURCE_VERTICES);
    for (size_t i = 0; i < count; i++) {
        const float *rgba = colours[i].rgba;
        if (isnan(rgba[0]))
            continue;
        layer->present++;
        for (int k = 0; k < 3; k++) {
            layer->sum += rgba[k];
            layer->has_fractions = layer->has_fractions || rgba[k] != floorf(rgba[k]);
        }
        for (int k = 0; k < 4; k++) {
            layer->low[k] = HLOD_MIN(rgba[k], layer->low[k]);
            layer->high[k] = HLOD_MAX(rgba[k], layer->high[k]);
        }
    }
    return !count || (hlod_pad_spill(layer->values, sizeof *colours, first, draft->importer->error) &&
                      hlod_spill_append(layer->values, colours, count, draft->importer->error));
}

/* Corners are stored in threes, as the source has them, so that it can take over the arrays of a model that
 * has only triangles. `position` counts the corners before these; NULL stands for HLOD_NONE. */
static bool append_corners(hlod_draft *draft, int attribute, uint64_t position, const uint32_t *corners,
                           size_t count) {
    hlod_spill *spill = draft->corners[attribute];
    hlod_error *error = draft->importer->error;
    uint32_t *open = draft->open_corners[attribute];
    if (corners && !hlod_pad_spill(spill, sizeof(uint32_t[3]), position / 3, error))
        return false;
    size_t done = 0;
    for (; done < count && (position + done) % 3; done++)
        open[(position + done) % 3] = corners ? corners[done] : HLOD_NONE;
    if (done && (position + done) % 3 == 0) {
        bool has_any = (open[0] & open[1] & open[2]) != HLOD_NONE;
        if ((corners || has_any) && !hlod_spill_append(spill, open, 1, error))
            return false;
        memset(open, 0xff, sizeof(uint32_t[3]));
    }
    if (!corners || done == count)
        return true;
    size_t whole = (count - done) / 3;
    memcpy(open, corners + done + 3 * whole, (count - done) % 3 * sizeof *open);
    return !whole || hlod_spill_append(spill, corners + done, whole, error);
}

bool hlod_draft_add_corners(hlod_draft *draft, const uint32_t *const corners[HLOD_ATTRIBUTES], size_t count) {
    for (int a = 0; count && a < HLOD_ATTRIBUTES; a++)
        if (!append_corners(draft, a, draft->corner_count, corners[a], count))
            return false;
    draft->corner_count += count;
    return true;
}

bool hlod_draft_add_faces(hlod_draft *draft, hlod_face_run run) {
    uint64_t triangles = (uint64_t)run.faces * (run.corners - 2);
    if (draft->first_triangle + draft->triangles + triangles > HLOD_MAX_SOURCE_TRIANGLES)
        return HLOD_PAST_LIMIT(draft->importer, "more than the limit of %d triangles",
                               HLOD_MAX_SOURCE_TRIANGLES);
    draft->faces += run.faces;
    draft->triangles += triangles;
    draft->object_triangles.items[run.object - draft->first_object] += (uint32_t)triangles;
    hlod_face_run *last = &draft->last_run;
    if (last->corners == run.corners && last->object == run.object && last->material == run.material &&
        last->smoothing == run.smoothing) {
        last->faces += run.faces;
        return true;
    }
    draft->materials.items[run.material].used = true;
    draft->has_smoothing_groups |= run.smoothing != HLOD_SMOOTH_FLAT && run.smoothing != HLOD_SMOOTH_BY_ANGLE;
    if (last->faces && !hlod_spill_append(draft->runs, last, 1, draft->importer->error))
        return false;
    *last = run;
    return true;
}

bool hlod_draft_flush(hlod_draft *draft) {
    const uint32_t *const none[HLOD_ATTRIBUTES] = {0};
    return hlod_draft_add_corners(draft, none, (3 - draft->corner_count % 3) % 3) &&
           hlod_spill_append(draft->runs, &draft->last_run, 1, draft->importer->error);
}

bool hlod_draft_add_object(hlod_draft *draft, const char *name, uint32_t *index) {
    hlod_importer *importer = draft->importer;
    return hlod_source_add_object(importer->source, *name ? name : importer->stem, index, importer->error) &&
           (HLOD_PUSH(draft->object_triangles, 0) || HLOD_OUT_OF_MEMORY(importer->error));
}

bool hlod_draft_add_instance(hlod_draft *draft, const char *name, uint32_t prototype, const double *matrix) {
    /* The prototype has been placed too, so the instance's matrix is placement x matrix x placement^-1. */
    hlod_importer *importer = draft->importer;
    const double *p = draft->placement;
    double placed[12], scale = vec3_length(vec3_load(p));
    for (size_t row = 0; row < 3; row++) {
        vec3 axis = vec3_load(p + 4 * row), sum = {0};
        placed[4 * row + 3] = vec3_dot(axis, (vec3){matrix[3], matrix[7], matrix[11]});
        for (size_t k = 0; k < 3; k++)
            sum = vec3_madd(sum, vec3_load(matrix + 4 * k), p[4 * row + k] / scale);
        for (size_t k = 0; k < 3; k++)
            placed[4 * row + k] =
                sum.x * (p[4 * k] / scale) + sum.y * (p[4 * k + 1] / scale) + sum.z * (p[4 * k + 2] / scale);
    }
    return hlod_source_add_instance(importer->source, *name ? name : importer->stem, prototype, placed,
                                    importer->error) &&
           (HLOD_PUSH(draft->object_triangles, 0) || HLOD_OUT_OF_MEMORY(importer->error));
}

hlod_draft_material hlod_draft_default_material(const char *name) {
    hlod_draft_material material = {
        .values = hlod_source_default_material(), .uv_scale = {1, 1}, .variants = {HLOD_NONE, HLOD_NONE}};
    if (name && *name)
        material.values.name = name;
    return material;
}

bool hlod_draft_add_material(hlod_draft *draft, const hlod_draft_material *material, uint32_t *index) {
    *index = (uint32_t)draft->materials.count;
    if (*index >= HLOD_MAX_MATERIALS)
        return HLOD_PAST_LIMIT(draft->importer, "more than the limit of %d materials", HLOD_MAX_MATERIALS);
    return HLOD_PUSH(draft->materials, *material) || HLOD_OUT_OF_MEMORY(draft->importer->error);
}

bool hlod_draft_add_texture(hlod_draft *draft, hlod_draft_texture texture, uint32_t *index) {
    hlod_bytes key = {0};
    hlod_bytes_append(&key, &texture.embedded, sizeof texture.embedded);
    hlod_bytes_append(&key, texture.folder, strlen(texture.folder) + 1);
    hlod_bytes_append(&key, texture.name, strlen(texture.name));
    *index = key.failed ? HLOD_NONE : hlod_table_find(&draft->texture_names, key.data, key.size);
    bool ok = !key.failed;
    if (ok && *index == HLOD_NONE) {
        *index = (uint32_t)draft->textures.count;
        texture.loaded = HLOD_NONE;
        ok = HLOD_PUSH(draft->textures, texture) &&
             hlod_table_set(&draft->texture_names, key.data, key.size, *index);
    }
    free(key.data);
    return ok || HLOD_OUT_OF_MEMORY(draft->importer->error);
}
