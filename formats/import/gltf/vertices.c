/* A primitive's attributes: morphed, skinned, placed, and converted to what the source stores. */
#include "formats/import/gltf/mesh.h"

#include "formats/import/srgb.h"
#include "formats/import/transform.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct attribute_name {
    char text[40];
} attribute_name;

static attribute_name numbered(const char *kind, uint64_t number) {
    attribute_name name;
    snprintf(name.text, sizeof name.text, "%s_%" PRIu64, kind, number);
    return name;
}

static bool open_channel(hlod_gltf *gltf, const cJSON *primitive, const cJSON *weight, hlod_accessor_use use,
                         hlod_gltf_channel *channel) {
    hlod_json *json = &gltf->json;
    const cJSON *attributes = hlod_json_object(json, primitive, "attributes");
    if (!hlod_accessor_open(gltf, hlod_json_member(attributes, use.attribute), use, &channel->base))
        return false;
    hlod_accessor_use delta_use = {use.least_width, channel->base.width,
                                   use.count ? use.count : channel->base.count, NULL, NULL};
    const cJSON *target = channel->base.json ? hlod_json_first(json, primitive, "targets") : NULL;
    for (; target && weight; target = target->next, weight = weight->next) {
        if (!cJSON_IsNumber(weight))
            return HLOD_BAD_JSON(json, weight, "it must be a number");
        hlod_gltf_target moved = {.weight = weight->valuedouble};
        if (moved.weight != 0 &&
            !hlod_accessor_open(gltf, hlod_json_member(target, use.attribute), delta_use, &moved.deltas))
            return false;
        if (moved.deltas.json && !HLOD_PUSH(channel->targets, moved))
            return HLOD_OUT_OF_MEMORY(gltf->importer->error);
    }
    return true;
}

static bool open_influences(hlod_gltf *gltf, const cJSON *attributes, const cJSON *draco,
                            hlod_gltf_vertices *v) {
    for (uint64_t set = 0; v->pose->joints; set++) {
        attribute_name joints = numbered("JOINTS", set), weights = numbered("WEIGHTS", set);
        hlod_accessor_use use = {1, 4, v->channels[HLOD_POSITIONS].base.count, draco, joints.text};
        hlod_gltf_influences opened;
        if (!hlod_accessor_open(gltf, hlod_json_member(attributes, joints.text), use, &opened.joints))
            return false;
        if (!opened.joints.json)
            break;
        use.attribute = weights.text;
        use.least_width = use.most_width = opened.joints.width;
        if (!hlod_accessor_open(gltf, hlod_json_needed(&gltf->json, attributes, weights.text), use,
                                &opened.weights))
            return false;
        opened.joints.normalized = false;
        if (!HLOD_PUSH(v->influences, opened))
            return HLOD_OUT_OF_MEMORY(gltf->importer->error);
    }
    return true;
}

/* Tangents follow from the normals and UVs. */
static bool warn_of_others(hlod_gltf *gltf, const cJSON *attributes,
                           const attribute_name names[HLOD_ATTRIBUTES]) {
    for (const cJSON *item = attributes ? attributes->child : NULL; item; item = item->next) {
        const char *name = item->string;
        bool counts = strcmp(name, "TANGENT") == 0 || strncmp(name, "JOINTS_", 7) == 0 ||
                      strncmp(name, "WEIGHTS_", 8) == 0;
        for (int a = 0; a < HLOD_ATTRIBUTES; a++)
            counts = counts || strcmp(name, names[a].text) == 0;
        char what[160];
        snprintf(what, sizeof what, "the attribute %.64s, where no material uses it", name);
        if (!counts && !hlod_gltf_leave_out(gltf, what))
            return false;
    }
    return true;
}

bool hlod_gltf_open_vertices(hlod_gltf *gltf, const cJSON *primitive, const cJSON *draco,
                             hlod_gltf_vertices *vertices) {
    static const unsigned widths[HLOD_ATTRIBUTES][2] = {{3, 3}, {3, 3}, {2, 2}, {3, 4}, {2, 2}};
    const hlod_gltf_uv_set *sets = vertices->look->uv_sets;
    attribute_name names[HLOD_ATTRIBUTES] = {
        {"POSITION"}, {"NORMAL"}, numbered("TEXCOORD", sets[0].number), {"COLOR_0"}};
    if (sets[1].is_used)
        names[HLOD_UVS2] = numbered("TEXCOORD", sets[1].number);
    for (int a = 0; a < HLOD_ATTRIBUTES; a++) {
        hlod_accessor_use use = {widths[a][0], widths[a][1], vertices->channels[HLOD_POSITIONS].base.count,
                                 draco, names[a].text};
        if (*use.attribute &&
            !open_channel(gltf, primitive, vertices->pose->weights, use, &vertices->channels[a]))
            return false;
        if (!vertices->channels[HLOD_POSITIONS].base.count)
            return true;
    }
    vertices->channels[HLOD_COLOURS].base.normalized = true; /* as they must be, whatever the file says */
    const cJSON *attributes = hlod_json_object(&gltf->json, primitive, "attributes");
    return open_influences(gltf, attributes, draco, vertices) && warn_of_others(gltf, attributes, names);
}

void hlod_gltf_close_vertices(hlod_gltf_vertices *vertices) {
    for (int a = 0; a < HLOD_ATTRIBUTES; a++)
        free(vertices->channels[a].targets.items);
    free(vertices->influences.items);
}

/* The used vertices of one batch. */
typedef struct span {
    hlod_gltf *gltf;
    hlod_gltf_vertices *vertices;
    uint64_t first;
    size_t count;
} span;

/* Leaves the used vertices' elements at the start of `out`. */
static bool read_used(const span *s, hlod_accessor *accessor, double *out) {
    const uint32_t *used = s->gltf->batch->used;
    size_t width = accessor->width, all = used[s->count - 1] + 1u;
    if (!hlod_accessor_read(s->gltf, accessor, s->first, all, out))
        return false;
    for (size_t i = 0; s->count < all && i < s->count; i++)
        memmove(out + i * width, out + used[i] * width, width * sizeof *out);
    return true;
}

/* Into the batch's `values`. */
static bool read_channel(const span *s, int attribute) {
    hlod_gltf_batch *batch = s->gltf->batch;
    hlod_gltf_channel *channel = &s->vertices->channels[attribute];
    if (!read_used(s, &channel->base, batch->values))
        return false;
    for (size_t t = 0; t < channel->targets.count; t++) {
        hlod_gltf_target *target = &channel->targets.items[t];
        if (!read_used(s, &target->deltas, batch->more))
            return false;
        for (size_t i = 0; i < s->count; i++)
            for (size_t k = 0; k < target->deltas.width; k++)
                batch->values[i * channel->base.width + k] +=
                    target->weight * batch->more[i * target->deltas.width + k];
    }
    return true;
}

static bool add_influences(const span *s, hlod_gltf_influences *set) {
    hlod_gltf_batch *batch = s->gltf->batch;
    const hlod_gltf_pose *pose = s->vertices->pose;
    if (!read_used(s, &set->joints, batch->values) || !read_used(s, &set->weights, batch->more))
        return false;
    for (size_t i = 0; i < s->count * set->joints.width; i++) {
        double joint = batch->values[i], weight = batch->more[i];
        size_t vertex = i / set->joints.width;
        if (weight == 0)
            continue;
        if (!(joint >= 0 && joint < (double)pose->joint_count))
            return HLOD_BAD_JSON(&s->gltf->json, set->joints.json,
                                 "vertex %" PRIu64 ": joint %g is out of range: the skin has %zu",
                                 s->first + batch->used[vertex], joint, pose->joint_count);
        for (int k = 0; k < 12; k++)
            batch->skinning[vertex].m[k] += weight * pose->joints[(size_t)joint].m[k];
        batch->weight_sums[vertex] += weight;
    }
    return true;
}

/* Rounded weights do not add up to 1, which far from the origin would tear the mesh. A vertex without any
 * follows the first joint. */
static bool blend_joints(const span *s) {
    hlod_gltf_batch *batch = s->gltf->batch;
    memset(batch->skinning, 0, s->count * sizeof *batch->skinning);
    memset(batch->weight_sums, 0, s->count * sizeof *batch->weight_sums);
    for (size_t set = 0; set < s->vertices->influences.count; set++)
        if (!add_influences(s, &s->vertices->influences.items[set]))
            return false;
    for (size_t i = 0; i < s->count; i++)
        for (int k = 0; k < 12; k++)
            batch->skinning[i].m[k] = batch->weight_sums[i] != 0
                                          ? batch->skinning[i].m[k] / batch->weight_sums[i]
                                          : s->vertices->pose->joints[0].m[k];
    return true;
}

static const double *matrix_of(const span *s, size_t vertex) {
    return s->vertices->influences.count ? s->gltf->batch->skinning[vertex].m
                                         : s->vertices->pose->placement.m;
}

static bool add_positions(const span *s) {
    hlod_gltf *gltf = s->gltf;
    double *values = gltf->batch->values;
    for (size_t i = 0; i < s->count; i++) {
        vec3 own = vec3_load(values + 3 * i);
        bool is_finite = isfinite(own.x + own.y + own.z);
        vec3_store(values + 3 * i, is_finite ? vec3_transform(matrix_of(s, i), own) : own);
        for (int k = 0; k < 3; k++) {
            hlod_error *error = gltf->importer->error;
            if (hlod_check_coordinate(values[3 * i + k], error))
                continue;
            hlod_json_blame(&gltf->json, s->vertices->channels[HLOD_POSITIONS].base.json, error->status,
                            "vertex %" PRIu64 ": %s", s->first + gltf->batch->used[i], error->message);
            return false;
        }
    }
    return hlod_draft_add_positions(gltf->draft, values, s->count);
}

static bool add_normals(const span *s) {
    hlod_gltf_batch *batch = s->gltf->batch;
    bool all_finite = true;
    for (size_t i = 0; i < s->count; i++) {
        vec3 own = vec3_load(batch->values + 3 * i);
        all_finite &= isfinite(own.x + own.y + own.z) != 0;
        vec3_storef(batch->floats + 3 * i, vec3_transform_normal(matrix_of(s, i), own));
    }
    return (all_finite ||
            hlod_import_warn_once(s->gltf->importer, "a normal is NaN or infinite, and is made anew")) &&
           hlod_draft_add_normals(s->gltf->draft, batch->floats, s->count);
}

static bool add_uvs(const span *s, int set) {
    hlod_gltf_batch *batch = s->gltf->batch;
    const double *m = s->vertices->look->uv_sets[set].matrix;
    bool all_finite = true;
    for (size_t i = 0; i < 2 * s->count; i++) {
        const double *uv = batch->values + i / 2 * 2, *row = m + i % 2 * 3;
        float value = (float)(row[0] * uv[0] + row[1] * uv[1] + row[2]);
        all_finite &= isfinite(value) != 0;
        batch->floats[i] = isfinite(value) ? value : 0;
    }
    return (all_finite ||
            hlod_import_warn_once(s->gltf->importer,
                                  "a texture coordinate is NaN or infinite, and is taken as 0")) &&
           (set ? hlod_draft_add_second_uvs : hlod_draft_add_uvs)(s->gltf->draft, batch->floats, s->count);
}

static bool add_colours(const span *s) {
    hlod_gltf_batch *batch = s->gltf->batch;
    hlod_draft *draft = s->gltf->draft;
    const hlod_accessor *accessor = &s->vertices->channels[HLOD_COLOURS].base;
    for (size_t i = 0; i < s->count; i++) {
        const double *own = batch->values + i * accessor->width;
        double alpha = accessor->width == 4 && !s->vertices->look->is_opaque ? own[3] : 1;
        if (!isfinite(own[0] + own[1] + own[2] + alpha))
            return HLOD_BAD_JSON(&s->gltf->json, accessor->json,
                                 "vertex %" PRIu64 ": its colour is NaN or infinite",
                                 s->first + batch->used[i]);
        batch->colours[i] = (hlod_raw_colour){{hlod_encode_srgb(own[0]), hlod_encode_srgb(own[1]),
                                               hlod_encode_srgb(own[2]), (float)HLOD_CLAMP(alpha, 0, 1)}};
    }
    return hlod_draft_add_colours(draft, &draft->vertex_colours,
                                  hlod_draft_count(draft, HLOD_POSITIONS) - s->count, batch->colours,
                                  s->count);
}

static bool add_attribute(const span *s, int attribute) {
    switch (attribute) {
    case HLOD_POSITIONS:
        return add_positions(s);
    case HLOD_NORMALS:
        return add_normals(s);
    case HLOD_COLOURS:
        return add_colours(s);
    default:
        return add_uvs(s, attribute == HLOD_UVS2);
    }
}

bool hlod_gltf_add_vertices(hlod_gltf *gltf, hlod_gltf_vertices *vertices, uint64_t first, size_t count) {
    span s = {gltf, vertices, first, count};
    if (vertices->influences.count && !blend_joints(&s))
        return false;
    for (int a = 0; a < HLOD_ATTRIBUTES; a++)
        if (vertices->channels[a].base.json && !(read_channel(&s, a) && add_attribute(&s, a)))
            return false;
    return true;
}
