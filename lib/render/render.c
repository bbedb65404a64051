/* Traces and shades the rays of a picture. */
#include "render/stage.h"

#include "base/error.h"
#include "runtime/select/lens.h"

#include <stdatomic.h>
#include <stdlib.h>

enum {
    BAND_ROWS = 8,
    MOST_LAYERS = 256,
    SAMPLER_SLOTS = 64
};

#define AMBIENT 0.3
#define OPAQUE_ENOUGH 0.998f

typedef struct frame {
    const hlod_renderer *renderer;
    const uint32_t *impostors;
    RTCScene stage;
    hlod_lens lens;
    double far_distance; /* in Embree's units */
    hlod_render_options options;
    hlod_picture *picture;
    atomic_bool failed; /* memory ran out */
} frame;

/* One thread's state. */
typedef struct painter {
    frame *frame;
    hlod_texture_sampler *samplers[SAMPLER_SLOTS];
    uint32_t skins[SAMPLER_SLOTS];
} painter;

/* Where a ray meets a triangle. */
typedef struct spot {
    const hlod_placed *placed;
    size_t corners[3];
    float weights[3];
    vec3 face; /* as long as twice the area */
} spot;

static void release_sampler(painter *p, size_t slot) {
    if (!hlod_texture_sampler_destroy(p->samplers[slot], NULL))
        p->frame->failed = true;
}

static hlod_texture_sampler *sampler_of(painter *p, uint32_t skin) {
    size_t slot = skin % SAMPLER_SLOTS;
    if (!p->samplers[slot] || p->skins[slot] != skin) {
        release_sampler(p, slot);
        p->samplers[slot] = hlod_texture_sampler_create(p->frame->renderer->skins[skin].store);
        p->skins[slot] = skin;
        if (!p->samplers[slot])
            p->frame->failed = true;
    }
    return p->samplers[slot];
}

/* `width` is that of the ray on the surface. */
static void sample_skin(painter *p, uint32_t skin, const spot *at, double width, float rgba[4]) {
    const float *uvs = at->placed->buffers.uvs;
    const float *a = uvs + 2 * at->corners[0], *b = uvs + 2 * at->corners[1], *c = uvs + 2 * at->corners[2];
    float uv[2];
    for (int k = 0; k < 2; k++)
        uv[k] = a[k] + at->weights[1] * (b[k] - a[k]) + at->weights[2] * (c[k] - a[k]);
    double uv_area = fabsf((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]));
    double area = vec3_length(at->face), footprint = area > 0 ? width * sqrt(uv_area / area) : 0;
    hlod_texture_sampler *sampler = sampler_of(p, skin);
    if (sampler)
        hlod_sample_material(sampler, 0, uv, (float)footprint, rgba);
}

static void base_colour(painter *p, uint32_t index, const spot *at, double width, float rgba[4]) {
    const hlod_renderer *renderer = p->frame->renderer;
    const hlod_material *material = hlod_get_material(renderer->scene, index);
    rgba[0] = rgba[1] = rgba[2] = 1;
    rgba[3] = material->colour[3];
    if (renderer->material_skins[index] != HLOD_NONE)
        sample_skin(p, renderer->material_skins[index], at, width, rgba);
    else if (material->alpha_mode == HLOD_ALPHA_MASK)
        rgba[3] = rgba[3] >= 0.5f;
    float tint[4] = {0};
    for (int corner = 0; corner < 3; corner++)
        for (int k = 0; k < 4; k++)
            tint[k] +=
                at->weights[corner] * (float)at->placed->buffers.colours[4 * at->corners[corner] + k] / 255;
    for (int k = 0; k < 3; k++)
        rgba[k] *= material->colour[k] * tint[k];
    if (material->alpha_mode == HLOD_ALPHA_OPAQUE)
        rgba[3] = 1;
    else /* a mask's alpha is by now the share that passes the test */
        rgba[3] *= material->alpha_mode == HLOD_ALPHA_MASK ? (float)(tint[3] >= 0.5f) : tint[3];
}

static void shade(painter *p, const struct RTCRayHit *query, vec3 direction, float rgba[4]) {
    const frame *f = p->frame;
    const hlod_prop *prop = f->renderer->props[f->impostors[query->hit.instID[0]]];
    spot at = {.placed = &prop->placed,
               .weights = {1 - query->hit.u - query->hit.v, query->hit.u, query->hit.v}};
    vec3 normal = {0}, points[3];
    for (int k = 0; k < 3; k++) {
        at.corners[k] = prop->placed.buffers.indices[(size_t)3 * query->hit.primID + k];
        points[k] = hlod_placed_position(&prop->placed, at.corners[k]);
        normal =
            vec3_madd(normal, vec3_loadf(prop->placed.buffers.normals + 3 * at.corners[k]), at.weights[k]);
    }
    at.face = vec3_triangle_normal(points[0], points[1], points[2]);
    vec3 flat = vec3_normalize(at.face);
    double width =
        (f->lens.projection == HLOD_PERSPECTIVE ? query->ray.tfar / f->renderer->scale : 1) / f->lens.focal;
    width /= f->options.samples * sqrt(HLOD_MAX(fabs(vec3_dot(flat, direction)), 0.05));
    base_colour(p, prop->materials[query->hit.primID], &at, width, rgba);
    normal = vec3_dot(normal, normal) > 1e-6 ? vec3_normalize(normal) : flat;
    double light = f->options.unlit ? 1 : AMBIENT + (1 - AMBIENT) * fabs(vec3_dot(normal, direction));
    for (int k = 0; k < 3; k++)
        rgba[k] *= (float)light;
}

/* Adds what is seen at x and y, in pixels from the middle, to `sum`, front to back. A ray's parameter is the
 * depth along the line of sight. */
static void trace(painter *p, double x, double y, float sum[4]) {
    const frame *f = p->frame;
    vec3 across = vec3_scale(vec3_madd(vec3_scale(f->lens.right, x), f->lens.up, y), 1 / f->lens.focal);
    bool perspective = f->lens.projection == HLOD_PERSPECTIVE;
    vec3 from = perspective ? (vec3){0} : vec3_scale(across, f->renderer->scale);
    vec3 along = perspective ? vec3_add(f->lens.forward, across) : f->lens.forward;
    float covered = 0, depth = (float)(f->lens.near_distance * f->renderer->scale);
    for (int layer = 0; layer < MOST_LAYERS && covered < OPAQUE_ENOUGH; layer++) {
        struct RTCRayHit query = {
            .ray = {from.x, from.y, from.z, depth, along.x, along.y, along.z, 0, f->far_distance, ~0u, 0, 0},
            .hit = {.geomID = RTC_INVALID_GEOMETRY_ID, .instID = {RTC_INVALID_GEOMETRY_ID}}};
        hlod_intersect(f->stage, &query);
        if (query.hit.geomID == RTC_INVALID_GEOMETRY_ID)
            break;
        float rgba[4];
        shade(p, &query, vec3_normalize(along), rgba);
        for (int k = 0; k < 3; k++)
            sum[k] += (1 - covered) * rgba[3] * rgba[k];
        covered += (1 - covered) * rgba[3];
        depth = query.ray.tfar * 1.00001f + 1e-30f;
    }
    for (int k = 0; k < 3; k++)
        sum[k] += (1 - covered) * f->options.background[k];
    sum[3] += covered;
}

static void paint_band(void *context, size_t band) {
    painter p = {.frame = context};
    const frame *f = p.frame;
    uint32_t side = f->options.samples;
    for (size_t y = band * BAND_ROWS; y < (band + 1) * BAND_ROWS && y < f->picture->height; y++) {
        for (size_t x = 0; x < f->picture->width; x++) {
            float sum[4] = {0};
            for (uint32_t row = 0; row < side; row++)
                for (uint32_t column = 0; column < side; column++)
                    trace(&p, (double)x + (column + 0.5) / side - f->lens.half_width,
                          f->lens.half_height - (double)y - (row + 0.5) / side, sum);
            for (int k = 0; k < 4; k++)
                f->picture->pixels[4 * (y * f->picture->width + x) + k] = sum[k] / (float)(side * side);
        }
    }
    for (size_t slot = 0; slot < SAMPLER_SLOTS; slot++)
        release_sampler(&p, slot);
}

bool hlod_render(hlod_renderer *renderer, const hlod_view *view, const uint32_t *impostors, size_t count,
                 const hlod_render_options *options, hlod_picture *picture, hlod_error *error) {
    frame f = {.renderer = renderer,
               .impostors = impostors,
               .far_distance = view->far_distance > 0 ? view->far_distance * renderer->scale : INFINITY,
               .options = options ? *options : hlod_default_render_options(),
               .picture = picture};
    hlod_make_lens(&f.lens, view, 1);
    if (f.lens.projection == HLOD_OVERVIEW || !f.options.samples)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "a picture needs a camera and at least one sample");
    if (!hlod_picture_resize(picture, view->width, view->height))
        return HLOD_OUT_OF_MEMORY(error);
    f.stage = hlod_set_stage(renderer, impostors, count, f.lens.eye, error);
    if (!f.stage)
        return false;
    hlod_parallel_for(renderer->pool, (view->height + BAND_ROWS - 1) / BAND_ROWS, paint_band, &f);
    rtcReleaseScene(f.stage);
    return !f.failed || HLOD_OUT_OF_MEMORY(error);
}
