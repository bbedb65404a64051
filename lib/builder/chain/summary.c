/* The bytes are this program's own structs; they never leave a build's work folder. */
#include "builder/chain/summary.h"

#include <string.h>

/* Samples handed up. The root needs the most, as its errors must be good to a few percent. */
enum {
    ROOT_SAMPLES = 65536,
    SAMPLES_A_TRIANGLE = 4,
    LEAST_SAMPLES = 2048,
    MOST_SAMPLES = 32768
};

typedef struct version_header {
    double max_distance, mean_squared_distance;
    uint32_t vertex_count, triangle_count, atlas_count;
    uint32_t has_uvs, has_uv2, has_colours, keeps_look, unused;
} version_header;

/* Then come the samples, and for each version its vertices, triangles and atlases. */
typedef struct header {
    hlod_tally tally;
    double area;
    hlod_curve inherited_error; /* of the last version */
    uint32_t sample_count;
    uint32_t version_count; /* 1 if the start is the reference too */
    version_header versions[2];
} header;

static version_header describe(const hlod_rendition *v) {
    const hlod_geometry *g = &v->model.geometry;
    return (version_header){v->max_distance,      v->mean_squared_distance,
                            g->vertex_count,      g->triangle_count,
                            v->model.atlas_count, g->has_uvs,
                            g->has_uv2,           g->has_colours,
                            v->keeps_look,        0};
}

static void append_model(hlod_bytes *out, const hlod_model *model) {
    hlod_bytes_append(out, model->geometry.vertices, model->geometry.vertex_count * sizeof(hlod_vertex));
    hlod_bytes_append(out, model->geometry.triangles, model->geometry.triangle_count * sizeof(hlod_triangle));
    for (const hlod_atlas *atlas = model->atlases; atlas && atlas < model->atlases + model->atlas_count;
         atlas++) {
        hlod_bytes_append(out, &atlas->finish, sizeof atlas->finish);
        for (const hlod_image_bytes *file = atlas->files; file < atlas->files + HLOD_ATLAS_MAPS; file++) {
            hlod_bytes_append(out, &file->size, sizeof file->size);
            hlod_bytes_append(out, file->data, file->size);
        }
    }
}

bool hlod_write_summary(const hlod_node_job *job, const hlod_tally *tally, const hlod_reference *reference,
                        const hlod_rendition *start, const hlod_rendition *next_reference,
                        hlod_bytes *summary) {
    uint32_t wanted =
        HLOD_CLAMP(SAMPLES_A_TRIANGLE * start->model.geometry.triangle_count, LEAST_SAMPLES, MOST_SAMPLES);
    if (job->depth <= 2)
        wanted = HLOD_MAX(wanted, ROOT_SAMPLES / HLOD_MAX(job->sibling_count, 1) / (job->depth == 2 ? 4 : 1));
    if (hlod_is_smooth(tally))
        wanted /= 4;
    hlod_arena scratch = {0};
    hlod_sample *samples = HLOD_RESERVE_IN(&scratch, hlod_sample, wanted + 1);
    if (!samples)
        return false;
    bool same = start->model.geometry.triangles == next_reference->model.geometry.triangles;
    header head = {*tally,
                   reference->area,
                   next_reference->inherited_error,
                   hlod_thin_samples(reference->samples, reference->sample_count, 1, wanted, samples),
                   same ? 1 : 2,
                   {describe(start), describe(next_reference)}};
    hlod_bytes_append(summary, &head, sizeof head);
    hlod_bytes_append(summary, samples, head.sample_count * sizeof *samples);
    append_model(summary, &start->model);
    if (!same)
        append_model(summary, &next_reference->model);
    hlod_arena_free(&scratch);
    return !summary->failed;
}

typedef struct cursor {
    const uint8_t *at, *end;
    const double *transform;
    double scale; /* of lengths, by the transform */
} cursor;

static const uint8_t *take(cursor *in, uint64_t size) {
    const uint8_t *taken = in->at;
    if (!taken || size > (uint64_t)(in->end - taken))
        return in->at = NULL;
    in->at += size;
    return taken;
}

static bool copy_out(cursor *in, void *items, size_t count, size_t size) {
    const uint8_t *bytes = take(in, (uint64_t)count * size);
    if (bytes && count)
        memcpy(items, bytes, count * size);
    return bytes != NULL;
}

static void transform_normal(const cursor *in, float normal[3]) {
    vec3_storef(normal, vec3_transform_normal(in->transform, vec3_loadf(normal)));
}

/* Adds a child's version to the merged one, whose arrays have room. */
static bool merge_version(cursor *in, const version_header *head, double share, hlod_rendition *merged) {
    hlod_geometry *g = &merged->model.geometry;
    hlod_vertex *vertices = g->vertices + g->vertex_count;
    hlod_triangle *triangles = g->triangles + g->triangle_count;
    if (!copy_out(in, vertices, head->vertex_count, sizeof *vertices) ||
        !copy_out(in, triangles, head->triangle_count, sizeof *triangles))
        return false;
    for (hlod_vertex *v = vertices; v < vertices + head->vertex_count; v++) {
        if (!head->has_colours)
            memset(v->colour, 255, sizeof v->colour);
        if (!head->has_uvs)
            v->uv[0] = v->uv[1] = 0;
        if (!head->has_uv2)
            v->uv2[0] = v->uv2[1] = 0;
        if (in->transform)
            v->position = vec3_transform(in->transform, v->position), transform_normal(in, v->normal);
    }
    int mirrored = in->transform && vec3_determinant(in->transform) < 0;
    for (hlod_triangle *t = triangles; t < triangles + head->triangle_count; t++) {
        uint32_t atlas = hlod_material_atlas(t->material), base = g->vertex_count;
        uint32_t material = atlas == HLOD_NONE ? t->material
                                               : hlod_atlas_material(atlas + merged->model.atlas_count,
                                                                     (hlod_kind)(t->material & 3));
        *t = (hlod_triangle){
            {base + t->vertex[0], base + t->vertex[1 + mirrored], base + t->vertex[2 - mirrored]},
            material,
            HLOD_NONE};
    }
    for (uint32_t i = 0; i < head->atlas_count; i++) {
        hlod_atlas *atlas = &merged->model.atlases[merged->model.atlas_count++];
        copy_out(in, &atlas->finish, 1, sizeof atlas->finish);
        for (hlod_image_bytes *file = atlas->files; file < atlas->files + HLOD_ATLAS_MAPS; file++) {
            copy_out(in, &file->size, 1, sizeof file->size);
            file->data = take(in, file->size);
        }
    }
    g->vertex_count += head->vertex_count, g->triangle_count += head->triangle_count;
    g->has_uvs |= head->has_uvs != 0, g->has_uv2 |= head->has_uv2 != 0,
        g->has_colours |= head->has_colours != 0;
    merged->keeps_look &= head->keeps_look != 0;
    merged->max_distance = HLOD_MAX(merged->max_distance, head->max_distance * in->scale);
    merged->mean_squared_distance += share * head->mean_squared_distance * in->scale * in->scale;
    return in->at != NULL;
}

static bool merge_samples(cursor *in, uint32_t count, double area_scale, hlod_reference *reference) {
    hlod_sample *samples = reference->samples + reference->sample_count;
    if (!copy_out(in, samples, count, sizeof *samples))
        return false;
    for (hlod_sample *s = samples; in->transform && s < samples + count; s++) {
        s->position = vec3_transform(in->transform, s->position);
        s->area *= area_scale;
        transform_normal(in, s->normal);
    }
    reference->sample_count += count;
    return true;
}

/* The longest of the transform's axes, and how it scales areas on average. */
static double length_scale(const double *m, double *area_scale) {
    *area_scale = 1;
    if (!m)
        return 1;
    double x = vec3_length((vec3){m[0], m[4], m[8]}), y = vec3_length((vec3){m[1], m[5], m[9]}),
           z = vec3_length((vec3){m[2], m[6], m[10]});
    *area_scale = (x * y + y * z + z * x) / 3;
    return HLOD_MAX(x, HLOD_MAX(y, z));
}

/* Sums the children's headers. */
static bool add_up(const hlod_node_child *children, size_t count, header *total) {
    *total = (header){.tally.grid_exponent = INT32_MAX, .version_count = 1};
    for (size_t i = 0; i < count; i++) {
        header head;
        if (children[i].size < sizeof head)
            return false;
        memcpy(&head, children[i].summary, sizeof head);
        double area_scale, scale = length_scale(children[i].transform, &area_scale);
        total->area += head.area * area_scale;
        total->tally.source_triangles += head.tally.source_triangles;
        total->tally.smooth_triangles += head.tally.smooth_triangles;
        total->tally.handed_triangles += head.tally.handed_triangles;
        total->tally.grid_exponent =
            HLOD_MIN(total->tally.grid_exponent, head.tally.grid_exponent + (scale > 0 ? ilogb(scale) : 0));
        total->tally.locked |= head.tally.locked;
        total->tally.photographed |= head.tally.photographed;
        total->tally.texels += head.tally.texels;
        total->sample_count += head.sample_count;
        total->version_count = HLOD_MAX(total->version_count, head.version_count);
        for (int v = 0; v < 2; v++) {
            total->versions[v].vertex_count += head.versions[v].vertex_count;
            total->versions[v].triangle_count += head.versions[v].triangle_count;
            total->versions[v].atlas_count += head.versions[v].atlas_count;
        }
    }
    return true;
}

static bool merge_child(hlod_reference *reference, const hlod_node_child *child, hlod_rendition *versions,
                        uint32_t version_count) {
    header head;
    double area_scale;
    cursor in = {child->summary, (const uint8_t *)child->summary + child->size, child->transform,
                 length_scale(child->transform, &area_scale)};
    if (!copy_out(&in, &head, 1, sizeof head) ||
        !merge_samples(&in, head.sample_count, area_scale, reference))
        return false;
    double share = reference->area > 0 ? head.area * area_scale / reference->area : 0;
    hlod_curve *inherited_error = &reference->inherited_errors[reference->inherited_error_count++];
    inherited_error->diagonal = head.inherited_error.diagonal * in.scale;
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        inherited_error->errors[size] = share * head.inherited_error.errors[size];
    cursor start = in;
    for (uint32_t v = 0; v < version_count; v++)
        if (!merge_version(v < head.version_count ? &in : &start, &head.versions[v], share, &versions[v]))
            return false;
    return true;
}

bool hlod_read_summaries(const hlod_node_child *children, size_t count, hlod_tally *tally,
                         hlod_rendition *start, hlod_reference *reference, hlod_arena *arena,
                         hlod_error *error) {
    header total;
    bool whole = add_up(children, count, &total);
    *tally = total.tally;
    reference->area = total.area;
    reference->samples = HLOD_RESERVE_IN(arena, hlod_sample, total.sample_count);
    reference->inherited_errors = HLOD_TAKE(arena, hlod_curve, count);
    hlod_rendition versions[2] = {{.keeps_look = true}, {.keeps_look = true}};
    uint32_t version_count = total.version_count > 1 ? 2 : 1;
    for (uint32_t v = 0; v < version_count; v++) {
        versions[v].model.geometry.vertices =
            HLOD_RESERVE_IN(arena, hlod_vertex, total.versions[v].vertex_count);
        versions[v].model.geometry.triangles =
            HLOD_RESERVE_IN(arena, hlod_triangle, total.versions[v].triangle_count);
        versions[v].model.atlases = HLOD_TAKE(arena, hlod_atlas, total.versions[v].atlas_count);
    }
    if (arena->failed)
        return HLOD_OUT_OF_MEMORY(error);
    for (size_t i = 0; whole && i < count; i++)
        whole = merge_child(reference, &children[i], versions, version_count);
    if (!whole)
        return HLOD_FAIL(error, HLOD_ERROR_CORRUPT, "a finished cell's summary is cut short");
    *start = versions[0];
    reference->model = versions[version_count - 1].model;
    reference->max_distance = versions[version_count - 1].max_distance;
    reference->mean_squared_distance = versions[version_count - 1].mean_squared_distance;
    for (uint32_t i = 0; i < reference->model.atlas_count; i++)
        if (!hlod_atlas_decode(&reference->model.atlases[i], arena, error))
            return false;
    return true;
}
