/* The source's textures as mip pyramids, sampled in bounded memory. */
#ifndef HLOD_SCENE_TEXTURE_STORE_H
#define HLOD_SCENE_TEXTURE_STORE_H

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
} hlod_texture_inputs;

/* Makes pyramids of the colour and opacity textures, with at most about `memory` bytes in use beside the
 * workspace's allowance. The materials and textures must outlive the store. */
hlod_texture_store *hlod_texture_store_create(const hlod_texture_inputs *inputs, hlod_workspace *workspace,
                                              uint64_t memory, hlod_pool *pool, hlod_error *error);
void hlod_texture_store_destroy(hlod_texture_store *store);

/* One thread's view of the store, with a cache of a few megabytes at most. Cheap to make. */
typedef struct hlod_texture_sampler hlod_texture_sampler;

hlod_texture_sampler *hlod_texture_sampler_create(const hlod_texture_store *store);

/* Returns false if a read failed while the sampler was in use. */
bool hlod_texture_sampler_destroy(hlod_texture_sampler *sampler, hlod_error *error);

/* A material's colour times its colour and opacity textures, in 0..1, averaged over a square of `footprint`
 * UV units a side (0 is the finest level). Colour is averaged by alpha and is not premultiplied. Alpha is 1
 * for an opaque material, and the share that passes the test for a masked one. */
void hlod_sample_material(hlod_texture_sampler *sampler, uint32_t material, const float uv[2],
                          float footprint, float rgba[4]);

#endif
