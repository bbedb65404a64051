#include "render/ray_scene.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

/* Past this, what the present picture does not need is dropped. */
#define KEPT_TRIANGLES (4u << 20)

/* Embree multiplies three lengths in float, which fails for very large and very small models. Each is scaled
 * to about this power of two across. */
#define SCENE_EXPONENT 16

static double scene_scale(double diagonal) {
    return diagonal > 0 ? ldexp(1, SCENE_EXPONENT - ilogb(diagonal)) : 1;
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
    renderer->scale = scene_scale(vec3_length(vec3_sub(vec3_load(info->max), vec3_load(info->min))));
    renderer->textures = hlod_textures_create(renderer->scene, renderer->pool);
    renderer->meshes = calloc(prop_count(renderer->scene) + 1, sizeof(hlod_cached_mesh *));
    if (!renderer->textures || !renderer->meshes)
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

static void free_mesh(hlod_cached_mesh *mesh) {
    if (mesh->rays)
        rtcReleaseScene(mesh->rays);
    hlod_arena_free(&mesh->arena);
    free(mesh);
}

/* Drops what the present picture does not use, if more triangles than these are held. */
static void trim(hlod_renderer *renderer, uint64_t triangles) {
    for (size_t i = 0, end = renderer->triangles > triangles ? prop_count(renderer->scene) : 0; i < end;
         i++) {
        hlod_cached_mesh *mesh = renderer->meshes[i];
        if (mesh && mesh->last_use != renderer->picture_count) {
            renderer->triangles -= mesh->placed.impostor->triangles + 1;
            free_mesh(mesh);
            renderer->meshes[i] = NULL;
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
    free(renderer->meshes);
    free(renderer->instances.items);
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
    const hlod_cached_mesh *mesh = hits->geometryUserPtr;
    const struct RTCRay *ray = (const struct RTCRay *)hits->ray; /* rays are traced one at a time */
    const struct RTCHit *hit = (const struct RTCHit *)hits->hit;
    vec3 face = {hit->Ng_x, hit->Ng_y, hit->Ng_z}, direction = {ray->dir_x, ray->dir_y, ray->dir_z};
    if (vec3_dot(face, direction) > 0 &&
        (ray->id == HLOD_FRONTS_ONLY ||
         hlod_get_material(mesh->scene, mesh->materials[hit->primID])->single_sided))
        hits->valid[0] = 0;
}

static bool build_rays(const hlod_renderer *renderer, hlod_cached_mesh *mesh) {
    RTCDevice device = renderer->device;
    const hlod_impostor *impostor = mesh->placed.impostor;
    /* Embree may read 16 bytes at the last item of either buffer. */
    float *positions = HLOD_TAKE(&mesh->arena, float, (size_t)3 * impostor->vertices + 1);
    uint32_t *indices = HLOD_TAKE(&mesh->arena, uint32_t, (size_t)3 * impostor->triangles + 1);
    mesh->materials = HLOD_RESERVE_IN(&mesh->arena, uint32_t, impostor->triangles);
    mesh->rays = mesh->arena.failed ? NULL : new_scene(device);
    RTCGeometry geometry = mesh->rays ? rtcNewGeometry(device, RTC_GEOMETRY_TYPE_TRIANGLE) : NULL;
    if (!geometry)
        return false;
    for (size_t i = 0; i < impostor->vertices; i++)
        vec3_storef(positions + 3 * i,
                    vec3_scale(vec3_sub(hlod_placed_position(&mesh->placed, i), mesh->origin), mesh->scale));
    memcpy(indices, mesh->placed.buffers.indices, sizeof(uint32_t[3]) * impostor->triangles);
    for (size_t draw = 0, triangle = 0; draw < impostor->draws; draw++)
        for (uint32_t i = 0; i < mesh->placed.buffers.draw_triangles[draw]; i++)
            mesh->materials[triangle++] = impostor->materials[draw];
    rtcSetSharedGeometryBuffer(geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3, positions, 0,
                               sizeof(float[3]), impostor->vertices);
    rtcSetSharedGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3, indices, 0,
                               sizeof(uint32_t[3]), impostor->triangles);
    rtcSetGeometryUserData(geometry, mesh);
    rtcSetGeometryIntersectFilterFunction(geometry, skip_back_faces);
    attach(mesh->rays, geometry, 0);
    return commit(device, mesh->rays);
}

static bool decode_mesh(const hlod_renderer *renderer, uint32_t index, hlod_cached_mesh *mesh,
                        hlod_error *error) {
    const hlod_scene *scene = mesh->scene = renderer->scene;
    const hlod_node *node = hlod_get_node(scene, hlod_get_impostor(scene, index)->node);
    mesh->is_shared = may_share(scene, index, mesh->pose);
    if (!(mesh->is_shared ? hlod_decode_unplaced : hlod_place)(scene, index, &mesh->arena, &mesh->placed,
                                                               error) ||
        !hlod_apply_pose(scene, index, mesh->pose, &mesh->placed, &mesh->arena, error))
        return false;
    vec3 low = vec3_load(node->min), high = vec3_load(node->max);
    for (uint32_t i = 0; mesh->is_shared && i < mesh->placed.impostor->vertices; i++) {
        vec3 position = hlod_placed_position(&mesh->placed, i);
        low = i ? vec3_min(low, position) : position, high = i ? vec3_max(high, position) : position;
    }
    mesh->origin = vec3_scale(vec3_add(low, high), 0.5);
    mesh->scale = mesh->is_shared ? scene_scale(vec3_length(vec3_sub(high, low))) : renderer->scale;
    return build_rays(renderer, mesh) || HLOD_OUT_OF_MEMORY(error);
}

static bool load_mesh(hlod_renderer *renderer, uint32_t index, hlod_pose pose, hlod_mesh_instance *instance,
                      hlod_error *error) {
    const hlod_impostor *impostor = hlod_get_impostor(renderer->scene, index);
    if (!impostor)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "there is no impostor %u", index);
    hlod_cached_mesh **place = &renderer->meshes[prop_place(renderer->scene, index, pose)];
    if (*place &&
        ((*place)->pose.weight != pose.weight || (pose.weight != 0 && (*place)->pose.kind != pose.kind))) {
        renderer->triangles -= impostor->triangles + 1;
        free_mesh(*place);
        *place = NULL;
    }
    if (!*place) {
        hlod_cached_mesh *mesh = calloc(1, sizeof *mesh);
        if (!mesh)
            return HLOD_OUT_OF_MEMORY(error);
        mesh->pose = pose;
        if (!decode_mesh(renderer, index, mesh, error)) {
            free_mesh(mesh);
            return false;
        }
        *place = mesh;
        renderer->triangles += impostor->triangles + 1;
    }
    (*place)->last_use = renderer->picture_count;
    *instance = (hlod_mesh_instance){
        *place, (*place)->is_shared ? hlod_get_node(renderer->scene, impostor->node)->transform : NULL};
    return true;
}

static bool add_instance(const hlod_renderer *renderer, RTCScene ray_scene, vec3 eye, unsigned number) {
    const hlod_cached_mesh *mesh = renderer->instances.items[number].mesh;
    const double *transform = renderer->instances.items[number].transform;
    RTCGeometry geometry = rtcNewGeometry(renderer->device, RTC_GEOMETRY_TYPE_INSTANCE);
    if (!geometry)
        return false;
    float columns[12] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    for (int i = 0; transform && i < 9; i++)
        columns[i] = (float)(transform[i % 3 * 4 + i / 3] * renderer->scale / mesh->scale);
    vec3 origin = transform ? vec3_transform(transform, mesh->origin) : mesh->origin;
    vec3_storef(columns + 9, vec3_scale(vec3_sub(origin, eye), renderer->scale));
    rtcSetGeometryInstancedScene(geometry, mesh->rays);
    rtcSetGeometryTransform(geometry, 0, RTC_FORMAT_FLOAT3X4_COLUMN_MAJOR, columns);
    attach(ray_scene, geometry, number);
    return true;
}

RTCScene hlod_make_ray_scene(hlod_renderer *renderer, const uint32_t *impostors, const hlod_pose *poses,
                             size_t count, vec3 eye, hlod_error *error) {
    renderer->picture_count++;
    if (!HLOD_RESERVE(renderer->instances, count))
        return (void)HLOD_OUT_OF_MEMORY(error), NULL;
    for (size_t i = 0; i < count; i++)
        if (!load_mesh(renderer, impostors[i], poses ? poses[i] : (hlod_pose){0},
                       &renderer->instances.items[i], error))
            return NULL;
    trim(renderer, KEPT_TRIANGLES);
    RTCScene ray_scene = new_scene(renderer->device);
    bool ok = ray_scene;
    for (size_t i = 0; ok && i < count; i++)
        ok = add_instance(renderer, ray_scene, eye, (unsigned)i);
    if ((ok && commit(renderer->device, ray_scene)) || HLOD_OUT_OF_MEMORY(error))
        return ray_scene;
    if (ray_scene)
        rtcReleaseScene(ray_scene);
    return NULL;
}
