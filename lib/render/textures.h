/* The mipmaps of a scene's materials, within a limit on memory. What is held never changes a picture. */
#ifndef HLOD_RENDER_TEXTURES_H
#define HLOD_RENDER_TEXTURES_H

#include "render/mipmap.h"
#include "system/pool.h"

typedef struct hlod_textures hlod_textures;

/* The scene and the pool must outlive it. NULL when memory runs out. */
hlod_textures *hlod_textures_create(const hlod_scene *scene, hlod_pool *pool);
void hlod_textures_destroy(hlod_textures *textures);

const hlod_srgb_tables *hlod_textures_srgb(const hlod_textures *textures);

/* Starts a picture of the impostors, which may hold `memory` bytes of texels. If their textures are small,
 * they are loaded whole. */
bool hlod_textures_begin(hlod_textures *textures, const uint32_t *impostors, size_t count, uint64_t memory,
                         hlod_error *error);

/* Of a material of those impostors, by hlod_texture_slot: NULL where there is nothing to draw. */
hlod_mipmap *const *hlod_textures_of(const hlod_textures *textures, uint32_t material);

/* These are about the pages that sampling has asked for since hlod_textures_want_nothing. Loading drops other
 * pages where memory is short, and does load pages that do not fit. */
void hlod_textures_want_nothing(hlod_textures *textures);
bool hlod_textures_fit(const hlod_textures *textures);
bool hlod_textures_load(hlod_textures *textures, hlod_error *error);

#endif
