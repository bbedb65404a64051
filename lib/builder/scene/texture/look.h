/* The inside of a texture store. Materials whose textures give the same texels share a look. */
#ifndef HLOD_SCENE_TEXTURE_LOOK_H
#define HLOD_SCENE_TEXTURE_LOOK_H

#include "builder/scene/texture/pyramid.h"
#include "builder/scene/texture/store.h"
#include "system/array.h"

/* A colour and an opacity texture in one pyramid, so that what is cut out does not tint the rest. */
typedef struct hlod_look {
    hlod_look_key key;
    hlod_pyramid pyramid;
} hlod_look;

struct hlod_texture_store {
    const hlod_material *materials;
    uint32_t (*material_looks)[HLOD_TEXTURE_SLOTS]; /* HLOD_NONE where there is none */
    HLOD_ARRAY(hlod_look) looks;
    hlod_workspace *workspace;
    uint64_t charged; /* bytes of its allowance */
    int file;         /* holds the pyramids that are not in memory; -1 if there are none */
};

/* About the most that hlod_look_fill takes. */
uint64_t hlod_look_memory(const hlod_look_key *key, const hlod_texture *textures);

/* Decodes the textures into the pyramid, which has its place already. Threads may fill different looks. */
bool hlod_look_fill(const hlod_texture_store *store, const hlod_look *look, const hlod_texture_inputs *inputs,
                    hlod_error *error);

#endif
