/* A mesh together with what it looks like. */
#ifndef HLOD_SCENE_MODEL_H
#define HLOD_SCENE_MODEL_H

#include "builder/scene/geometry/surface.h"
#include "formats/image/image.h"

typedef enum hlod_kind {
    HLOD_KIND_OPAQUE,
    HLOD_KIND_BLENDED,
    HLOD_KIND_CUT_OUT
} hlod_kind;

/* Besides the source's materials a model may use white ones of its own, each with one of its atlases or none.
 */
#define HLOD_OWN_MATERIAL 0x80000000u

static inline uint32_t hlod_own_material(uint32_t atlas, hlod_kind kind) {
    return HLOD_OWN_MATERIAL | (atlas + 1) << 2 | kind;
}

/* HLOD_NONE if the material has none. */
static inline uint32_t hlod_material_atlas(uint32_t material) {
    return material & HLOD_OWN_MATERIAL ? ((material & ~HLOD_OWN_MATERIAL) >> 2) - 1 : HLOD_NONE;
}

hlod_kind hlod_material_kind(const hlod_node_context *context, uint32_t material);

/* What an error of shape is worth on it. A cut-out's outline is in its texture, and much of it is holes. */
static inline float hlod_material_worth(const hlod_node_context *context, uint32_t material) {
    return hlod_material_kind(context, material) == HLOD_KIND_CUT_OUT ? 0.2f : 1;
}

/* Whether it has a texture of any sort, or an atlas. */
bool hlod_material_is_textured(const hlod_node_context *context, uint32_t material);

/* The files are its stored form, and the image is what they decode to. */
typedef struct hlod_atlas {
    const uint8_t *colour_file, *opacity_file;
    size_t colour_size, opacity_size;
    hlod_image image;
} hlod_atlas;

/* Decodes the atlas's files. The pixels go in `arena`. */
bool hlod_atlas_decode(hlod_atlas *atlas, hlod_arena *arena, hlod_error *error);

typedef struct hlod_model {
    hlod_geometry geometry;
    hlod_atlas *atlases;
    uint32_t atlas_count;
} hlod_model;

/* One thread's means of reading colours. */
typedef struct hlod_painter {
    const hlod_node_context *context;
    hlod_texture_sampler *sampler;
} hlod_painter;

bool hlod_painter_open(hlod_painter *painter, const hlod_node_context *context);

/* Returns false if a texture could not be read while it was open. */
bool hlod_painter_close(hlod_painter *painter, hlod_error *error);

/* The base colour at a point of a triangle, averaged over about `footprint` units of length. */
void hlod_model_colour(const hlod_model *model, hlod_painter *painter, uint32_t triangle, vec3 weights,
                       double footprint, float rgba[4]);

/* As interpolated: shorter than a unit where the corners differ. */
vec3 hlod_model_normal(const hlod_model *model, uint32_t triangle, vec3 weights);

static inline uint8_t hlod_colour_byte(double value) {
    return (uint8_t)(HLOD_CLAMP(value, 0, 1) * 255 + 0.5);
}

#endif
