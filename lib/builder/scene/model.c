#include "builder/scene/model.h"

#include "base/material.h"

#include <pthread.h>

/* Clear glass still shows by what it reflects. */
#define MOST_TRANSMITTED 0.8f

bool hlod_texture_reader_open(hlod_texture_reader *texture_reader, const hlod_node_context *context) {
    *texture_reader = (hlod_texture_reader){context, hlod_light(),
                                            .sampler = hlod_texture_sampler_create(context->texture_store)};
    return texture_reader->sampler != NULL;
}

bool hlod_texture_reader_close(hlod_texture_reader *texture_reader, hlod_error *error) {
    bool ok = hlod_texture_sampler_destroy(texture_reader->sampler, error);
    texture_reader->sampler = NULL;
    return ok;
}

typedef struct shift {
    hlod_texture_reader *first;
    pthread_t first_thread;
    bool (*body)(void *context, size_t index, hlod_texture_reader *texture_reader);
    void *context;
    pthread_mutex_t lock;
    hlod_error unread;
    bool failed;
} shift;

/* The caller's thread keeps its own texture reader, whose cache is warm. */
static void paint_index(void *context, size_t index) {
    shift *s = context;
    bool is_first = pthread_equal(pthread_self(), s->first_thread);
    hlod_texture_reader own = {0};
    bool ok = (is_first || hlod_texture_reader_open(&own, s->first->context)) &&
              s->body(s->context, index, is_first ? s->first : &own);
    pthread_mutex_lock(&s->lock);
    hlod_texture_reader_close(&own, &s->unread);
    s->failed |= !ok;
    pthread_mutex_unlock(&s->lock);
}

bool hlod_paint_in_parallel(hlod_texture_reader *texture_reader, size_t count,
                            bool (*body)(void *context, size_t index, hlod_texture_reader *texture_reader),
                            void *context) {
    shift s = {texture_reader, pthread_self(), body, context, .lock = PTHREAD_MUTEX_INITIALIZER};
    hlod_parallel_for(texture_reader->context->pool, count, paint_index, &s);
    pthread_mutex_destroy(&s.lock);
    if (s.unread.status != HLOD_OK)
        hlod_texture_sampler_fail(texture_reader->sampler, &s.unread);
    return !s.failed;
}

static const float *uv_of(const hlod_vertex *vertex, int set) {
    return set ? vertex->uv2 : vertex->uv;
}

void hlod_enter_triangle(hlod_spot *spot, const hlod_model *model, uint32_t triangle) {
    const hlod_triangle *t = &model->geometry.triangles[triangle];
    const hlod_vertex *vertices = model->geometry.vertices, *a = &vertices[t->vertex[0]],
                      *b = &vertices[t->vertex[1]], *c = &vertices[t->vertex[2]];
    *spot = (hlod_spot){model, {a, b, c}, .material = t->material};
    if (!model->geometry.has_uvs)
        return;
    float area = (float)vec3_length(vec3_triangle_normal(a->position, b->position, c->position)) / 2;
    for (int set = 0; area > 0 && set <= model->geometry.has_uv2; set++)
        spot->uv_per_length[set] =
            sqrtf((float)hlod_uv_area(uv_of(a, set), uv_of(b, set), uv_of(c, set)) / area);
}

static const hlod_binding *bind_map(hlod_texture_reader *texture_reader, uint32_t index, int slot) {
    hlod_binding *bound = &texture_reader->bindings[slot];
    if (bound->material == index + 1)
        return bound;
    const hlod_material *material = &texture_reader->context->materials[index];
    const hlod_map *map = &material->maps[slot];
    *bound =
        (hlod_binding){index + 1, hlod_material_pyramid(texture_reader->context->texture_store, index, slot),
                       hlod_map_is_transformed(map) ? map : NULL, .scale = 1, .set = map->uv_set != 0};
    if (bound->transformed)
        bound->scale =
            sqrtf(fabsf(map->transform[0] * map->transform[4] - map->transform[1] * map->transform[3]));
    for (int axis = 0; axis < 2; axis++) {
        hlod_wrap_mode wrap = hlod_material_wrap(material, slot, axis);
        bound->clamp[axis] = wrap != HLOD_WRAP_REPEAT, bound->mirror[axis] = wrap == HLOD_WRAP_MIRROR;
    }
    return bound;
}

/* Leaves `rgba` as it is, and is false, where the source's material has no such map. */
static inline bool read_map(const hlod_spot *spot, hlod_texture_reader *texture_reader, int slot,
                            float rgba[4]) {
    const hlod_binding *bound = bind_map(texture_reader, spot->material, slot);
    if (!bound->pyramid)
        return false;
    hlod_filter filter = {spot->footprint * spot->uv_per_length[bound->set] * bound->scale,
                          spot->reduction,
                          {bound->clamp[0], bound->clamp[1]}};
    float uv[2] = {spot->uv[bound->set][0], spot->uv[bound->set][1]};
    if (bound->transformed)
        hlod_map_uv(bound->transformed, spot->uv[bound->set], uv);
    for (int axis = 0; axis < 2; axis++)
        if (bound->mirror[axis])
            uv[axis] = fabsf(uv[axis] - 2 * rintf(uv[axis] / 2));
    hlod_sample_pyramid(texture_reader->sampler, bound->pyramid, uv, &filter, rgba);
    return true;
}

static const hlod_atlas *atlas_at(const hlod_spot *spot) {
    return &spot->model->atlases[hlod_material_atlas(spot->material)];
}

static bool read_atlas(const hlod_spot *spot, hlod_texture_reader *texture_reader, hlod_atlas_map map,
                       float rgba[4]) {
    if (!(spot->material & HLOD_ATLAS_MATERIAL) || !atlas_at(spot)->files[map].size)
        return false;
    hlod_filter filter = {spot->footprint * spot->uv_per_length[0], spot->reduction, {true, true}};
    hlod_sample_pyramid(texture_reader->sampler, &atlas_at(spot)->maps[map], spot->uv[0], &filter, rgba);
    return true;
}

void hlod_spot_colour(const hlod_spot *spot, hlod_texture_reader *texture_reader, float rgba[4]) {
    rgba[0] = rgba[1] = rgba[2] = rgba[3] = 1;
    if (spot->material & HLOD_OWN_MATERIAL) {
        read_atlas(spot, texture_reader, HLOD_ATLAS_COLOUR, rgba);
    } else {
        const hlod_material *material = &texture_reader->context->materials[spot->material];
        if (texture_reader->context->facts[spot->material].is_textured)
            read_map(spot, texture_reader, HLOD_TEXTURE_COLOUR, rgba);
        for (int k = 0; k < 3; k++)
            rgba[k] *= material->colour[k];
        if (material->alpha_mode == HLOD_ALPHA_BLEND)
            rgba[3] *= material->colour[3];
        else if (material->alpha_mode == HLOD_ALPHA_MASK &&
                 material->colour[3] < hlod_material_cutoff(material))
            rgba[3] = 0;
        rgba[3] *= 1 - MOST_TRANSMITTED * material->transmission;
    }
    const hlod_vertex *const *at = spot->corners;
    vec3 w = spot->weights;
    for (int i = 0; i < 4 && spot->model->geometry.has_colours; i++)
        rgba[i] *= (float)(at[0]->colour[i] * w.x + at[1]->colour[i] * w.y + at[2]->colour[i] * w.z) / 255;
    if (rgba[3] < 1 && hlod_material_kind(texture_reader->context, spot->material) == HLOD_KIND_OPAQUE)
        rgba[3] = 1;
}

static hlod_finish source_finish(const hlod_spot *spot, hlod_texture_reader *texture_reader) {
    const hlod_material *material = &texture_reader->context->materials[spot->material];
    float glow[4] = {1, 1, 1, 1}, rough[4] = {1, 1, 1, 1}, metal[4] = {1, 1, 1, 1};
    read_map(spot, texture_reader, HLOD_TEXTURE_EMISSIVE, glow);
    read_map(spot, texture_reader, HLOD_TEXTURE_ROUGHNESS, rough);
    if (material->metallic > 0)
        read_map(spot, texture_reader, HLOD_TEXTURE_METALLIC, metal);
    hlod_finish finish = {.roughness = HLOD_CLAMP(material->roughness * rough[1], 0, 1),
                          .metallic = HLOD_CLAMP(material->metallic * metal[2], 0, 1),
                          .unlit = material->unlit,
                          .single_sided = material->single_sided};
    for (int k = 0; k < 3; k++)
        finish.emission[k] = hlod_to_light(texture_reader->light, material->emissive[k]) *
                             hlod_to_light(texture_reader->light, glow[k]) *
                             hlod_material_emissive_strength(material);
    return finish;
}

hlod_finish hlod_mean_finish(hlod_texture_reader *texture_reader, uint32_t source_material) {
    return source_finish(&(hlod_spot){.material = source_material, .reduction = HLOD_MAX_MIP_LEVELS},
                         texture_reader);
}

hlod_finish hlod_spot_finish(const hlod_spot *spot, hlod_texture_reader *texture_reader) {
    uint32_t source = hlod_material_source(spot->material);
    if (source != HLOD_NONE) {
        const hlod_material_facts *facts = &texture_reader->context->facts[source];
        return source == spot->material && facts->has_finish_maps ? source_finish(spot, texture_reader)
                                                                  : facts->finish;
    }
    hlod_finish finish = atlas_at(spot)->finish;
    float texel[4];
    if (read_atlas(spot, texture_reader, HLOD_ATLAS_EMISSION, texel))
        for (int k = 0; k < 3; k++)
            finish.emission[k] *= hlod_to_light(texture_reader->light, texel[k]);
    if (read_atlas(spot, texture_reader, HLOD_ATLAS_GLOSS, texel))
        finish.roughness *= texel[1], finish.metallic *= texel[2];
    return finish;
}

void hlod_uv_directions(const hlod_corners *corners, const float *const uvs[3], vec3 along[2]) {
    vec3 first = vec3_sub(corners->at[1], corners->at[0]), second = vec3_sub(corners->at[2], corners->at[0]);
    double u1 = uvs[1][0] - uvs[0][0], v1 = uvs[1][1] - uvs[0][1], u2 = uvs[2][0] - uvs[0][0],
           v2 = uvs[2][1] - uvs[0][1], sign = u1 * v2 < u2 * v1 ? -1 : 1;
    along[0] = vec3_madd(vec3_scale(first, sign * v2), second, -sign * v1);
    along[1] = vec3_madd(vec3_scale(second, sign * u1), first, -sign * u2);
}

vec3 hlod_spot_bend(const hlod_spot *spot, hlod_texture_reader *texture_reader, vec3 normal) {
    float texel[4], scale = 1;
    int set = 0;
    if (spot->material & HLOD_OWN_MATERIAL) {
        if (!read_atlas(spot, texture_reader, HLOD_ATLAS_NORMAL, texel))
            return normal;
    } else {
        if (!read_map(spot, texture_reader, HLOD_TEXTURE_NORMAL, texel))
            return normal;
        const hlod_material *material = &texture_reader->context->materials[spot->material];
        scale = hlod_material_normal_scale(material), set = material->maps[HLOD_TEXTURE_NORMAL].uv_set != 0;
    }
    const hlod_vertex *const *at = spot->corners;
    vec3 along[2], frame[2];
    normal = vec3_normalize(normal);
    hlod_uv_directions(&(hlod_corners){{at[0]->position, at[1]->position, at[2]->position}},
                       (const float *[]){uv_of(at[0], set), uv_of(at[1], set), uv_of(at[2], set)}, along);
    hlod_tangent_frame(along, normal, frame);
    vec3 bent = vec3_madd(vec3_scale(normal, 2 * texel[2] - 1), frame[0], scale * (2 * texel[0] - 1));
    return vec3_normalize(vec3_madd(bent, frame[1], scale * (2 * texel[1] - 1)));
}

const hlod_pyramid *hlod_largest_map(const hlod_node_context *context, const hlod_model *model,
                                     uint32_t material) {
    if (material & HLOD_OWN_MATERIAL)
        return material & HLOD_ATLAS_MATERIAL ? model->atlases[hlod_material_atlas(material)].maps : NULL;
    const hlod_pyramid *largest = NULL;
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
        const hlod_pyramid *own = hlod_material_pyramid(context->texture_store, material, slot);
        largest = own && (!largest || own->texels_a_unit > largest->texels_a_unit) ? own : largest;
    }
    return largest;
}
