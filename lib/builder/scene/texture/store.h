/* The source's textures as mip pyramids, sampled in bounded memory. */
#ifndef HLOD_SCENE_TEXTURE_STORE_H
#define HLOD_SCENE_TEXTURE_STORE_H

#include "builder/scene/texture/pyramid.h"
#include "system/pool.h"
#include "system/spill.h"

#include <hlod/scene.h>

typedef struct hlod_texture_store hlod_texture_store;

typedef struct hlod_texture_inputs {
    const hlod_material *materials;
    const hlod_texture *textures;
    uint32_t material_count, texture_count;
    /* Fills `bytes` with a texture's image file. Any thread may call. */
    bool (*fetch)(void *user, uint32_t texture, void *bytes, hlod_error *error);
    void *user;
    const bool *wanted; /* NULL, or for each material whether it is to have pyramids */
} hlod_texture_inputs;

/* What a pyramid is made from. Its fields leave no padding, as its bytes are compared. */
typedef struct hlod_look_key {
    uint32_t colour, opacity; /* textures, of which one may be HLOD_NONE */
    uint32_t uses_alpha;      /* 0 makes every texel opaque */
    uint32_t cutoff;          /* if not 0, alpha becomes 255 from this value on and 0 below it */
    uint32_t is_data;
} hlod_look_key;

/* Both textures are HLOD_NONE where the slot has no pyramid. */
hlod_look_key hlod_look_of(const hlod_material *material, int slot, const hlod_texture *textures);

/* The texture whose size the look's pyramid has: the larger. */
const hlod_texture *hlod_look_shape(const hlod_look_key *key, const hlod_texture *textures);

/* Makes pyramids of the materials' textures, with at most about `memory` bytes in use beside the
 * workspace's allowance. The materials and textures must outlive the store. */
hlod_texture_store *hlod_texture_store_create(const hlod_texture_inputs *inputs, hlod_workspace *workspace,
                                              uint64_t memory, hlod_pool *pool, hlod_error *error);
void hlod_texture_store_destroy(hlod_texture_store *store);

/* One thread's view of the store, with a cache of a few megabytes at most. Cheap to make. */
typedef struct hlod_texture_sampler hlod_texture_sampler;

hlod_texture_sampler *hlod_texture_sampler_create(const hlod_texture_store *store);

/* Returns false if a read failed while the sampler was in use. */
bool hlod_texture_sampler_destroy(hlod_texture_sampler *sampler, hlod_error *error);

/* Makes another sampler's failure this one's. */
void hlod_texture_sampler_fail(hlod_texture_sampler *sampler, const hlod_error *cause);

/* NULL if the material has no texture there. The colour slot's has the opacity texture in its alpha: 1 for an
 * opaque material, and the share that passes the test for a masked one. Equal textures share a pyramid. */
const hlod_pyramid *hlod_material_pyramid(const hlod_texture_store *store, uint32_t material, int slot);

/* How a pyramid is read. */
typedef struct hlod_filter {
    float footprint;    /* the side of the square to average over, in UV units; 0 is a point */
    uint32_t reduction; /* the finest level that may be used */
    bool clamp[2];      /* along u and v */
} hlod_filter;

/* Any pyramid of the sampler's store, or one in memory. The result is in 0..1. Colour is averaged by alpha
 * and is not premultiplied. */
void hlod_sample_pyramid(hlod_texture_sampler *sampler, const hlod_pyramid *pyramid, const float uv[2],
                         const hlod_filter *filter, float rgba[4]);

/* One texel as it is stored, with rows counted from the top. */
hlod_texel hlod_pyramid_texel(hlod_texture_sampler *sampler, const hlod_pyramid *pyramid, uint32_t level,
                              uint32_t x, uint32_t y);

#endif
