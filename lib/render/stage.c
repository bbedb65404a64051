#include "render/stage.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

/* Past this, what the present picture does not need is dropped. */
#define KEPT_TRIANGLES (4u << 20)

/* Embree multiplies three lengths in float, which fails for very large and very small models. Each is scaled
 * to about this power of two across. */
#define STAGE_EXPONENT 16

static double stage_scale(double diagonal) {
    return diagonal > 0 ? ldexp(1, STAGE_EXPONENT - ilogb(diagonal)) : 1;
}

static size_t prop_count(const hlod_scene *scene) {
    return (size_t)hlod_get_info(scene)->impostor_count + hlod_get_info(scene)->payload_count;
}

/* Embree inverts the matrix in float, so one that all but flattens is applied to the vertices instead. */
static bool may_share(const hlod_scene *scene, uint32_t impostor, hlod_pose pose) {
    const double *transform = hlod_get_node(scene, hlod_get_impostor(scene, impostor)->node)->transform;
    double stretch = transform ? hlod_greatest_stretch(transform) : 0;
    return transform && pose.weight == 0 &&
           fabs(vec3_determinant(transform)) > 1e-3 * stretch * stretch * stretch;
}

static size_t prop_place(const hlod_scene *scene, uint32_t impostor, hlod_pose pose) {
    return may_share(scene, impostor, pose)
               ? (size_t)hlod_get_info(scene)->impostor_count + hlod_get_impostor(scene, impostor)->payload
               : impostor;
}

static bool start(hlod_renderer *renderer, hlod_error *error) {
    const hlod_scene_info *info = hlod_get_info(renderer->scene);
    renderer->scale = stage_scale(vec3_length(vec3_sub(vec3_load(info->max), vec3_load(info->min))));
    renderer->textures = hlod_textures_create(renderer->scene, renderer->pool);
    renderer->props = calloc(prop_count(renderer->scene) + 1, sizeof(hlod_prop *));
    if (!renderer->textures || !renderer->props)
        return HLOD_OUT_OF_MEMORY(error);
    /* With more threads a tree's layout may vary, and with it which of two coincident faces shows. */
    renderer->device = rtcNewDevice("threads=1");
    return renderer->device || HLOD_FAIL(error, HLOD_ERROR_MEMORY, "cannot start Embree");
}

hlod_renderer *hlod_renderer_create(const hlod_scene *scene, hlod_pool *pool, hlod_error *error) {
    hlod_renderer *renderer = malloc(sizeof *renderer);
    if (renderer)
        *renderer = (hlod_renderer){.scene = scene, .pool = pool};
    if (renderer ? start(renderer, error) : HLOD_OUT_OF_MEMORY(error))
        return renderer;
    hlod_renderer_destroy(renderer);
    return NULL;
}

static void free_prop(hlod_prop *prop) {
    if (prop->rays)
        rtcReleaseScene(prop->rays);
    hlod_arena_free(&prop->arena);
    free(prop);
}

/* Drops what the present picture does not use, if more triangles than these are held. */
static void trim(hlod_renderer *renderer, uint64_t triangles) {
    for (size_t i = 0, end = renderer->triangles > triangles ? prop_count(renderer->scene) : 0; i < end;
         i++) {
        hlod_prop *prop = renderer->props[i];
        if (prop && prop->last_use != renderer->picture_count) {
            renderer->triangles -= prop->placed.impostor->triangles + 1;
            free_prop(prop);
            renderer->props[i] = NULL;
        }
    }
}

void hlod_renderer_destroy(hlod_renderer *renderer) {
    if (!renderer)
        return;
    renderer->picture_count++;
    trim(renderer, 0);
    if (renderer->device)
        rtcReleaseDevice(renderer->device);
    hlod_textures_destroy(renderer->textures);
    free(renderer->props);
    free(renderer->actors.items);
    free(renderer);
}

static RTCScene new_scene(RTCDevice device) {
    RTCScene scene = rtcNewScene(device);
    if (scene)
        rtcSetSceneFlags(scene, RTC_SCENE_FLAG_ROBUST);
    return scene;
}

static void attach(RTCScene scene, RTCGeometry geometry, unsigned number) {
    rtcCommitGeometry(geometry);
    rtcAttachGeometryByID(scene, geometry, number);
    rtcReleaseGeometry(geometry);
}

static bool commit(RTCDevice device, RTCScene scene) {
    rtcCommitScene(scene);
    return rtcGetDeviceError(device) == RTC_ERROR_NONE;
}

/* Embree must skip these itself: a ray that went on from one would also miss the front face that lies on it.
 */
static void skip_back_faces(const struct RTCFilterFunctionNArguments *hits) {
    const hlod_prop *prop = hits->geometryUserPtr;
    const struct RTCRay *ray = (const struct RTCRay *)hits->ray; /* rays are traced one at a time */
    const struct RTCHit *hit = (const struct RTCHit *)hits->hit;
    vec3 face = {hit->Ng_x, hit->Ng_y, hit->Ng_z}, direction = {ray->dir_x, ray->dir_y, ray->dir_z};
    if (vec3_dot(face, direction) > 0 &&
        (ray->id == HLOD_FRONTS_ONLY ||
         hlod_get_material(prop->scene, prop->materials[hit->primID])->single_sided))
        hits->valid[0] = 0;
}

static bool build_rays(const hlod_renderer *renderer, hlod_prop *prop) {
    RTCDevice device = renderer->device;
    const hlod_impostor *impostor = prop->placed.impostor;
    /* Embree may read 16 bytes at the last item of either buffer. */
    float *positions = HLOD_TAKE(&prop->arena, float, (size_t)3 * impostor->vertices + 1);
    uint32_t *indices = HLOD_TAKE(&prop->arena, uint32_t, (size_t)3 * impostor->triangles + 1);
    prop->materials = HLOD_RESERVE_IN(&prop->arena, uint32_t, impostor->triangles);
    prop->rays = prop->arena.failed ? NULL : new_scene(device);
    RTCGeometry geometry = prop->rays ? rtcNewGeometry(device, RTC_GEOMETRY_TYPE_TRIANGLE) : NULL;
    if (!geometry)
        return false;
    for (size_t i = 0; i < impostor->vertices; i++)
        vec3_storef(positions + 3 * i,
                    vec3_scale(vec3_sub(hlod_placed_position(&prop->placed, i), prop->origin), prop->scale));
    memcpy(indices, prop->placed.buffers.indices, sizeof(uint32_t[3]) * impostor->triangles);
    for (size_t draw = 0, triangle = 0; draw < impostor->draws; draw++)
        for (uint32_t i = 0; i < prop->placed.buffers.draw_triangles[draw]; i++)
            prop->materials[triangle++] = impostor->materials[draw];
    rtcSetSharedGeometryBuffer(geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3, positions, 0,
                               sizeof(float[3]), impostor->vertices);
    rtcSetSharedGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3, indices, 0,
                               sizeof(uint32_t[3]), impostor->triangles);
    rtcSetGeometryUserData(geometry, prop);
    rtcSetGeometryIntersectFilterFunction(geometry, skip_back_faces);
    attach(prop->rays, geometry, 0);
    return commit(device, prop->rays);
}

static bool decode_prop(const hlod_renderer *renderer, uint32_t index, hlod_prop *prop, hlod_error *error) {
    const hlod_scene *scene = prop->scene = renderer->scene;
    const hlod_node *node = hlod_get_node(scene, hlod_get_impostor(scene, index)->node);
    prop->is_shared = may_share(scene, index, prop->pose);
    if (!(prop->is_shared ? hlod_decode_unplaced : hlod_place)(scene, index, &prop->arena, &prop->placed,
                                                               error) ||
        !hlod_apply_pose(scene, index, prop->pose, &prop->placed, &prop->arena, error))
        return false;
    vec3 low = vec3_load(node->min), high = vec3_load(node->max);
    for (uint32_t i = 0; prop->is_shared && i < prop->placed.impostor->vertices; i++) {
        vec3 position = hlod_placed_position(&prop->placed, i);
        low = i ? vec3_min(low, position) : position, high = i ? vec3_max(high, position) : position;
    }
    prop->origin = vec3_scale(vec3_add(low, high), 0.5);
    prop->scale = prop->is_shared ? stage_scale(vec3_length(vec3_sub(high, low))) : renderer->scale;
    return build_rays(renderer, prop) || HLOD_OUT_OF_MEMORY(error);
}

static bool load_prop(hlod_renderer *renderer, uint32_t index, hlod_pose pose, hlod_actor *actor,
                      hlod_error *error) {
    const hlod_impostor *impostor = hlod_get_impostor(renderer->scene, index);
    if (!impostor)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "there is no impostor %u", index);
    hlod_prop **place = &renderer->props[prop_place(renderer->scene, index, pose)];
    if (*place &&
        ((*place)->pose.weight != pose.weight || (pose.weight != 0 && (*place)->pose.kind != pose.kind))) {
        renderer->triangles -= impostor->triangles + 1;
        free_prop(*place);
        *place = NULL;
    }
    if (!*place) {
        hlod_prop *prop = calloc(1, sizeof *prop);
        if (!prop)
            return HLOD_OUT_OF_MEMORY(error);
        prop->pose = pose;
        if (!decode_prop(renderer, index, prop, error)) {
            free_prop(prop);
            return false;
        }
        *place = prop;
        renderer->triangles += impostor->triangles + 1;
    }
    (*place)->last_use = renderer->picture_count;
    *actor = (hlod_actor){
        *place, (*place)->is_shared ? hlod_get_node(renderer->scene, impostor->node)->transform : NULL};
    return true;
}

static bool add_instance(const hlod_renderer *renderer, RTCScene stage, vec3 eye, unsigned number) {
    const hlod_prop *prop = renderer->actors.items[number].prop;
    const double *transform = renderer->actors.items[number].transform;
    RTCGeometry instance = rtcNewGeometry(renderer->device, RTC_GEOMETRY_TYPE_INSTANCE);
    if (!instance)
        return false;
    float columns[12] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    for (int i = 0; transform && i < 9; i++)
        columns[i] = (float)(transform[i % 3 * 4 + i / 3] * renderer->scale / prop->scale);
    vec3 origin = transform ? vec3_transform(transform, prop->origin) : prop->origin;
    vec3_storef(columns + 9, vec3_scale(vec3_sub(origin, eye), renderer->scale));
    rtcSetGeometryInstancedScene(instance, prop->rays);
    rtcSetGeometryTransform(instance, 0, RTC_FORMAT_FLOAT3X4_COLUMN_MAJOR, columns);
    attach(stage, instance, number);
    return true;
}

RTCScene hlod_set_stage(hlod_renderer *renderer, const uint32_t *impostors, const hlod_pose *poses,
                        size_t count, vec3 eye, hlod_error *error) {
    renderer->picture_count++;
    if (!HLOD_RESERVE(renderer->actors, count))
        return (void)HLOD_OUT_OF_MEMORY(error), NULL;
    for (size_t i = 0; i < count; i++)
        if (!load_prop(renderer, impostors[i], poses ? poses[i] : (hlod_pose){0}, &renderer->actors.items[i],
                       error))
            return NULL;
    trim(renderer, KEPT_TRIANGLES);
    RTCScene stage = new_scene(renderer->device);
    bool ok = stage;
    for (size_t i = 0; ok && i < count; i++)
        ok = add_instance(renderer, stage, eye, (unsigned)i);
    if ((ok && commit(renderer->device, stage)) || HLOD_OUT_OF_MEMORY(error))
        return stage;
    if (stage)
        rtcReleaseScene(stage);
    return NULL;
}
