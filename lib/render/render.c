/* Traces the rays of a picture. Where textures are too large to load whole, a first pass finds the pages that
 * the rays want, and a second draws the bands that lacked any. */
#include "render/ray_scene.h"

#include "base/error.h"
#include "render/shade.h"
#include "runtime/select/lens.h"

#include <stdlib.h>
#include <string.h>

enum {
    BAND_ROWS = 8,
    MOST_LAYERS = 256
};

#define DARK_ENOUGH 0.0005f /* a ray ends where less than this gets through */

#define SAME_DEPTH 1.00001f /* faces whose depths have a smaller ratio are one layer */

typedef struct frame {
    const hlod_renderer *renderer;
    RTCScene ray_scene;
    hlod_lens lens;
    double far_distance; /* in Embree's units */
    hlod_render_options options;
    float background[3]; /* in linear light */
    hlod_picture *picture;
    bool *finished;    /* 1 a band */
    size_t first_band; /* of the present pass */
} frame;

/* One triangle of a shared mesh, where an instance has it. */
typedef struct moved_triangle {
    hlod_placed placed;
    double positions[3][3];
    float normals[3][3], uvs[3][2], uv2[3][2];
    uint8_t colours[3][4];
    uint32_t indices[3];
} moved_triangle;

static void move_triangle(const hlod_placed *from, uint32_t triangle, const double *transform,
                          moved_triangle *to) {
    const hlod_buffers *buffers = &from->buffers;
    to->placed = (hlod_placed){.impostor = from->impostor,
                               .buffers = {.exact_positions = (double *)to->positions,
                                           .normals = (float *)to->normals,
                                           .uvs = (float *)to->uvs,
                                           .uv2 = (float *)to->uv2,
                                           .colours = (uint8_t *)to->colours,
                                           .indices = to->indices}};
    for (uint32_t k = 0; k < 3; k++) {
        size_t vertex = buffers->indices[3 * (size_t)triangle + k];
        to->indices[k] = k;
        vec3_store(to->positions[k],
                   vec3_transform(transform, vec3_load(buffers->exact_positions + 3 * vertex)));
        vec3_storef(to->normals[k],
                    vec3_transform_normal(transform, vec3_loadf(buffers->normals + 3 * vertex)));
        memcpy(to->uvs[k], buffers->uvs + 2 * vertex, sizeof to->uvs[k]);
        memcpy(to->uv2[k], (buffers->uv2 ? buffers->uv2 : buffers->uvs) + 2 * vertex, sizeof to->uv2[k]);
        memcpy(to->colours[k], buffers->colours + 4 * vertex, sizeof to->colours[k]);
    }
}

static bool shade(const frame *f, const struct RTCRayHit *query, vec3 direction, hlod_layer *layer) {
    const hlod_renderer *renderer = f->renderer;
    const hlod_mesh_instance *instance = &renderer->instances.items[query->hit.instID[0]];
    const hlod_cached_mesh *mesh = instance->mesh;
    uint32_t material = mesh->materials[query->hit.primID];
    double depth = f->lens.projection == HLOD_PERSPECTIVE ? query->ray.tfar / renderer->scale : 1;
    hlod_ray_hit hit = {.placed = &mesh->placed,
                        .triangle = query->hit.primID,
                        .weights = {1 - query->hit.u - query->hit.v, query->hit.u, query->hit.v},
                        .material = hlod_get_material(renderer->scene, material),
                        .mipmaps = hlod_textures_of(renderer->textures, material),
                        .srgb = hlod_textures_srgb(renderer->textures),
                        .direction = direction,
                        .up = f->lens.up,
                        .width = depth / f->lens.focal / f->options.samples,
                        .unlit = f->options.unlit};
    moved_triangle moved;
    if (instance->transform) {
        move_triangle(&mesh->placed, hit.triangle, instance->transform, &moved);
        hit.placed = &moved.placed, hit.triangle = 0;
    }
    return hlod_shade_hit(&hit, layer);
}

/* Of two faces back to back, each side shows its own. */
static void prefer_front(const frame *f, struct RTCRayHit *query) {
    const double *transform = f->renderer->instances.items[query->hit.instID[0]].transform;
    vec3 face = {query->hit.Ng_x, query->hit.Ng_y, query->hit.Ng_z};
    face = transform ? vec3_transform_normal(transform, face) : face;
    if (vec3_dot(face, (vec3){query->ray.dir_x, query->ray.dir_y, query->ray.dir_z}) <= 0)
        return;
    struct RTCRayHit front = {query->ray,
                              {.geomID = RTC_INVALID_GEOMETRY_ID, .instID = {RTC_INVALID_GEOMETRY_ID}}};
    front.ray.tnear = query->ray.tfar / SAME_DEPTH, front.ray.tfar *= SAME_DEPTH,
    front.ray.id = HLOD_FRONTS_ONLY;
    hlod_intersect(f->ray_scene, &front);
    if (front.hit.geomID != RTC_INVALID_GEOMETRY_ID)
        query->hit = front.hit;
}

/* Adds what is seen at x and y, in pixels from the middle, to `sum`, front to back. A ray's parameter is the
 * depth along the line of sight. False if a texture's page is missing. */
static bool trace(const frame *f, double x, double y, float sum[4]) {
    vec3 across = vec3_scale(vec3_madd(vec3_scale(f->lens.right, x), f->lens.up, y), 1 / f->lens.focal);
    bool perspective = f->lens.projection == HLOD_PERSPECTIVE, whole = true;
    vec3 from = perspective ? (vec3){0} : vec3_scale(across, f->renderer->scale);
    vec3 along = perspective ? vec3_add(f->lens.forward, across) : f->lens.forward;
    float through[3] = {1, 1, 1}, covered = 0, depth = (float)(f->lens.near_distance * f->renderer->scale);
    for (int count = 0; count < MOST_LAYERS && through[0] + through[1] + through[2] > DARK_ENOUGH; count++) {
        struct RTCRayHit query = {
            .ray = {from.x, from.y, from.z, depth, along.x, along.y, along.z, 0, f->far_distance, ~0u, 0, 0},
            .hit = {.geomID = RTC_INVALID_GEOMETRY_ID, .instID = {RTC_INVALID_GEOMETRY_ID}}};
        hlod_intersect(f->ray_scene, &query);
        if (query.hit.geomID == RTC_INVALID_GEOMETRY_ID)
            break;
        prefer_front(f, &query);
        hlod_layer layer;
        whole &= shade(f, &query, vec3_normalize(along), &layer);
        for (int k = 0; k < 3; k++) {
            sum[k] += through[k] * layer.light[k];
            through[k] *= layer.through[k];
        }
        covered += (1 - covered) * layer.cover;
        depth = query.ray.tfar * SAME_DEPTH + 1e-30f;
    }
    for (int k = 0; k < 3; k++)
        sum[k] += through[k] * f->background[k];
    sum[3] += covered;
    return whole;
}

static bool paint_pixel(const frame *f, size_t x, size_t y) {
    uint32_t side = f->options.samples;
    float sum[4] = {0}, *pixel = f->picture->pixels + 4 * (y * f->picture->width + x);
    bool whole = true;
    for (uint32_t row = 0; row < side; row++)
        for (uint32_t column = 0; column < side; column++)
            whole &= trace(f, (double)x + (column + 0.5) / side - f->lens.half_width,
                           f->lens.half_height - (double)y - (row + 0.5) / side, sum);
    for (int k = 0; k < 4; k++) {
        float mean = fminf(fmaxf(sum[k] / (float)(side * side), 0), 1);
        pixel[k] = k < 3 ? hlod_srgb_of_light(mean) : mean;
    }
    return whole;
}

static void paint_band(void *context, size_t index) {
    const frame *f = context;
    size_t band = f->first_band + index;
    if (f->finished[band])
        return;
    bool whole = true;
    for (size_t y = band * BAND_ROWS; y < (band + 1) * BAND_ROWS && y < f->picture->height; y++)
        for (size_t x = 0; x < f->picture->width; x++)
            whole &= paint_pixel(f, x, y);
    f->finished[band] = whole;
}

/* Takes as many bands at a time as have their pages fit in memory. */
static bool paint(frame *f, size_t bands, hlod_error *error) {
    hlod_textures *textures = f->renderer->textures;
    size_t stride = bands, end = bands;
    while (f->first_band < bands) {
        hlod_textures_want_nothing(textures);
        hlod_parallel_for(f->renderer->pool, end - f->first_band, paint_band, f);
        while (f->first_band < end && f->finished[f->first_band])
            f->first_band++;
        size_t left = end - f->first_band;
        if (left > 1 && !hlod_textures_fit(textures))
            stride = left / 2;
        else if (left && !hlod_textures_load(textures, error))
            return false;
        if (!left || stride < left)
            end = HLOD_MIN(f->first_band + stride, bands);
    }
    return true;
}

bool hlod_render(hlod_renderer *renderer, const hlod_view *view, const uint32_t *impostors, size_t count,
                 const hlod_render_options *options, hlod_picture *picture, hlod_error *error) {
    frame f = {.renderer = renderer,

               .far_distance = view->far_distance > 0 ? view->far_distance * renderer->scale : INFINITY,
               .options = options ? *options : hlod_default_render_options(),
               .picture = picture};
    hlod_make_lens(&f.lens, view, 1);
    if (f.lens.projection == HLOD_OVERVIEW || !f.options.samples)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "a picture needs a camera and at least one sample");
    if (!hlod_picture_resize(picture, view->width, view->height))
        return HLOD_OUT_OF_MEMORY(error);
    f.ray_scene = hlod_make_ray_scene(renderer, impostors, f.options.poses, count, f.lens.eye, error);
    if (!f.ray_scene)
        return false;
    for (int k = 0; k < 3; k++)
        f.background[k] = hlod_light_of_srgb(f.options.background[k]);
    size_t bands = ((size_t)view->height + BAND_ROWS - 1) / BAND_ROWS;
    f.finished = calloc(bands, sizeof *f.finished);
    bool ok = (f.finished || HLOD_OUT_OF_MEMORY(error)) &&
              hlod_textures_begin(renderer->textures, impostors, count, f.options.texture_memory, error) &&
              paint(&f, bands, error);
    free(f.finished);
    rtcReleaseScene(f.ray_scene);
    return ok;
}
