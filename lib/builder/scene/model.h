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

hlod_kind hlod_material_kind(const hlod_node_context *context, uint32_t material);

/* What an error of shape is worth on it. A cut-out's outline is in its texture, and much of it is holes. */
static inline float hlod_material_worth(const hlod_node_context *context, uint32_t material) {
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

/* One thread's means of reading textures. */
typedef struct hlod_painter {
    const hlod_node_context *context;
    const hlod_light_tables *light;
    hlod_texture_sampler *sampler;
} hlod_painter;

bool hlod_painter_open(hlod_painter *painter, const hlod_node_context *context);

/* Returns false if a texture could not be read while it was open. */
bool hlod_painter_close(hlod_painter *painter, hlod_error *error);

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

hlod_spot hlod_spot_on(const hlod_model *model, uint32_t triangle, vec3 weights);

/* The base colour in sRGB. Alpha is the share of light that the surface stops. */
void hlod_spot_colour(const hlod_spot *spot, hlod_painter *painter, float rgba[4]);
hlod_finish hlod_spot_finish(const hlod_spot *spot, hlod_painter *painter);

/* `normal` as the normal map bends it, if there is one. */
vec3 hlod_spot_bend(const hlod_spot *spot, hlod_painter *painter, vec3 normal);

/* As interpolated: shorter than a unit where the corners differ. */
vec3 hlod_model_normal(const hlod_model *model, uint32_t triangle, vec3 weights);

hlod_finish hlod_mean_finish(hlod_painter *painter, uint32_t source_material);

/* The largest of a material's images, or NULL. */
const hlod_pyramid *hlod_largest_map(const hlod_node_context *context, const hlod_model *model,
                                     uint32_t material);

/* The directions in which a normal map's x and y bend the unit `normal`, as glTF has them. */
void hlod_tangent_frame(const hlod_corners *corners, const float *const uvs[3], vec3 normal, vec3 frame[2]);

static inline double hlod_uv_area(const float *a, const float *b, const float *c) {
    return fabs((double)(b[0] - a[0]) * (c[1] - a[1]) - (double)(b[1] - a[1]) * (c[0] - a[0])) / 2;
}

static inline uint8_t hlod_colour_byte(double value) {
    return (uint8_t)(HLOD_CLAMP(value, 0, 1) * 255 + 0.5);
}

#endif
