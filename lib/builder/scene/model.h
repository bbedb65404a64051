/* A mesh together with what it looks like. */
#ifndef HLOD_SCENE_MODEL_H
#define HLOD_SCENE_MODEL_H

#include "builder/scene/atlas.h"
#include "builder/scene/geometry/surface.h"

typedef enum hlod_kind {
    HLOD_KIND_OPAQUE,
    HLOD_KIND_BLENDED,
    HLOD_KIND_CUT_OUT
} hlod_kind;

/* Besides the source's materials a model may use white ones of its own: each has one of the model's atlases,
 * or no texture and the finish of one of the source's materials. */
#define HLOD_OWN_MATERIAL 0x80000000u
#define HLOD_ATLAS_MATERIAL 0x40000000u

static inline uint32_t hlod_flat_material(uint32_t source, hlod_kind kind) {
    return HLOD_OWN_MATERIAL | source << 2 | kind;
}

static inline uint32_t hlod_atlas_material(uint32_t atlas, hlod_kind kind) {
    return HLOD_ATLAS_MATERIAL | hlod_flat_material(atlas, kind);
}

/* HLOD_NONE if the material has none. */
static inline uint32_t hlod_material_atlas(uint32_t material) {
    return material & HLOD_ATLAS_MATERIAL ? (material & (HLOD_ATLAS_MATERIAL - 1)) >> 2 : HLOD_NONE;
}

/* The source's material whose finish it has; HLOD_NONE for one with an atlas. */
static inline uint32_t hlod_material_source(uint32_t material) {
    return material & HLOD_ATLAS_MATERIAL ? HLOD_NONE
           : material & HLOD_OWN_MATERIAL ? (material & ~HLOD_OWN_MATERIAL) >> 2
                                          : material;
}

static inline hlod_kind hlod_material_kind(const hlod_node_context *context, uint32_t material) {
    if (material & HLOD_OWN_MATERIAL)
        return (hlod_kind)(material & 3);
    const hlod_material *source = &context->materials[material];
    if (source->transmission > 0)
        return HLOD_KIND_BLENDED;
    if (source->alpha_mode == HLOD_ALPHA_OPAQUE)
        return HLOD_KIND_OPAQUE;
    /* From afar, a texture's soft edges are as good as cut out. */
    bool painted =
        (source->textures[HLOD_TEXTURE_COLOUR] & source->textures[HLOD_TEXTURE_OPACITY]) != HLOD_NONE;
    bool tinted = source->alpha_mode == HLOD_ALPHA_BLEND && (source->colour[3] < 1 || !painted);
    return tinted ? HLOD_KIND_BLENDED : HLOD_KIND_CUT_OUT;
}

/* What an error of shape is worth on it. A cut-out's outline is in its texture, and much of it is holes. */
static inline float hlod_material_error_weight(const hlod_node_context *context, uint32_t material) {
    return hlod_material_kind(context, material) == HLOD_KIND_CUT_OUT ? 0.2f : 1;
}

/* Whether it has a texture of any sort, or an atlas. */
static inline bool hlod_material_is_textured(const hlod_node_context *context, uint32_t material) {
    return material & HLOD_OWN_MATERIAL ? material & HLOD_ATLAS_MATERIAL
                                        : context->facts[material].is_textured;
}

typedef struct hlod_model {
    hlod_geometry geometry;
    hlod_atlas *atlases;
    uint32_t atlas_count;
} hlod_model;

/* How a map of one of the source's materials is read. */
typedef struct hlod_binding {
    uint32_t material;           /* plus one */
    const hlod_pyramid *pyramid; /* NULL if it has no such map */
    const hlod_map *transformed; /* NULL if its UVs are used as they are */
    float scale;                 /* of lengths, by that */
    bool set, clamp[2], mirror[2];
} hlod_binding;

/* One thread's means of reading textures. */
typedef struct hlod_texture_reader {
    const hlod_node_context *context;
    const hlod_light_tables *light;
    hlod_texture_sampler *sampler;
    hlod_binding bindings[HLOD_TEXTURE_SLOTS]; /* the last of each */
} hlod_texture_reader;

bool hlod_texture_reader_open(hlod_texture_reader *texture_reader, const hlod_node_context *context);

/* Returns false if a texture could not be read while it was open. */
bool hlod_texture_reader_close(hlod_texture_reader *texture_reader, hlod_error *error);

/* hlod_parallel_for with a texture reader for each index. False if any `body` is, or memory runs out. A
 * texture that could not be read shows when `texture_reader` is closed. */
bool hlod_paint_in_parallel(hlod_texture_reader *texture_reader, size_t count,
                            bool (*body)(void *context, size_t index, hlod_texture_reader *texture_reader),
                            void *context);

/* A point of one of a model's triangles, ready to be looked at. */
typedef struct hlod_spot {
    const hlod_model *model;
    const hlod_vertex *corners[3];
    vec3 weights;
    uint32_t material;
    float uv[2][2];         /* in each set */
    float uv_per_length[2]; /* likewise */
    float footprint;        /* the length over which textures are averaged; 0 at first */
    uint32_t reduction;     /* how many of their finest mip levels are missing; 0 at first */
} hlod_spot;

/* The first readies a spot for any number of the second. */
void hlod_enter_triangle(hlod_spot *spot, const hlod_model *model, uint32_t triangle);

static inline void hlod_move_spot(hlod_spot *spot, vec3 weights) {
    const hlod_vertex *a = spot->corners[0], *b = spot->corners[1], *c = spot->corners[2];
    float y = (float)weights.y, z = (float)weights.z;
    spot->weights = weights;
    for (int i = 0; i < 2 && spot->model->geometry.has_uvs; i++)
        spot->uv[0][i] = a->uv[i] + ((b->uv[i] - a->uv[i]) * y + (c->uv[i] - a->uv[i]) * z);
    for (int i = 0; i < 2 && spot->model->geometry.has_uv2; i++)
        spot->uv[1][i] = a->uv2[i] + ((b->uv2[i] - a->uv2[i]) * y + (c->uv2[i] - a->uv2[i]) * z);
}

static inline hlod_spot hlod_spot_on(const hlod_model *model, uint32_t triangle, vec3 weights) {
    hlod_spot spot;
    hlod_enter_triangle(&spot, model, triangle);
    hlod_move_spot(&spot, weights);
    return spot;
}

/* The base colour in sRGB. Alpha is the share of light that the surface stops. */
void hlod_spot_colour(const hlod_spot *spot, hlod_texture_reader *texture_reader, float rgba[4]);
hlod_finish hlod_spot_finish(const hlod_spot *spot, hlod_texture_reader *texture_reader);

/* `normal` as the normal map bends it, if there is one. */
vec3 hlod_spot_bend(const hlod_spot *spot, hlod_texture_reader *texture_reader, vec3 normal);

/* As interpolated: shorter than a unit where the corners differ. */
static inline vec3 hlod_model_normal(const hlod_model *model, uint32_t triangle, vec3 weights) {
    vec3 sum = {0, 0, 0};
    for (int k = 0; k < 3; k++)
        sum = vec3_madd(
            sum, vec3_loadf(model->geometry.vertices[model->geometry.triangles[triangle].vertex[k]].normal),
            vec3_axis(weights, k));
    return sum;
}

hlod_finish hlod_mean_finish(hlod_texture_reader *texture_reader, uint32_t source_material);

/* The largest of a material's images, or NULL. */
const hlod_pyramid *hlod_largest_map(const hlod_node_context *context, const hlod_model *model,
                                     uint32_t material);

/* The directions in which u and v grow on a triangle. */
void hlod_uv_directions(const hlod_corners *corners, const float *const uvs[3], vec3 along[2]);

/* From those, the directions in which a normal map's x and y bend the unit `normal`, as glTF has them. */
static inline void hlod_tangent_frame(const vec3 along[2], vec3 normal, vec3 frame[2]) {
    frame[0] = vec3_normalize(vec3_madd(along[0], normal, -vec3_dot(along[0], normal)));
    frame[1] = vec3_cross(normal, frame[0]);
    frame[1] = vec3_scale(frame[1], vec3_dot(frame[1], along[1]) < 0 ? -1 : 1);
}

static inline uint8_t hlod_colour_byte(double value) {
    return (uint8_t)(HLOD_CLAMP(value, 0, 1) * 255 + 0.5);
}

#endif
