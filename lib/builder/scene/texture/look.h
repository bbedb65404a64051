/* The inside of a texture store. Materials whose textures give the same texels share a look. */
#ifndef HLOD_SCENE_TEXTURE_LOOK_H
#define HLOD_SCENE_TEXTURE_LOOK_H

#include "builder/scene/texture/pyramid.h"
#include "builder/scene/texture/store.h"
#include "system/array.h"

/* Its fields leave no padding, as its bytes are compared. */
typedef struct hlod_look_key {
    uint32_t colour, opacity; /* textures, of which one may be HLOD_NONE */
    uint32_t uses_alpha;      /* 0 makes every texel opaque */
    uint32_t cutoff;          /* if not 0, alpha becomes 255 from this value on and 0 below it */
} hlod_look_key;

/* A colour and an opacity texture in one pyramid, so that what is cut out does not tint the rest. */
typedef struct hlod_look {
    hlod_look_key key;
    hlod_pyramid pyramid;
} hlod_look;

struct hlod_texture_store {
    const hlod_material *materials;
    uint32_t *material_looks; /* HLOD_NONE for a material without textures */
    HLOD_ARRAY(hlod_look) looks;
    hlod_workspace *workspace;
    uint64_t charged; /* bytes of its allowance */
    int file;         /* holds the pyramids that are not in memory; -1 if there are none */
};

/* The texture whose size the look's pyramid has: the larger. */
const hlod_texture *hlod_look_shape(const hlod_look_key *key, const hlod_texture *textures);

/* About the most that hlod_look_fill takes. */
uint64_t hlod_look_memory(const hlod_look_key *key, const hlod_texture *textures);

/* Decodes the textures into the pyramid, which has its place already. Threads may fill different looks. */
bool hlod_look_fill(const hlod_texture_store *store, const hlod_look *look, const hlod_texture_inputs *inputs,
                    hlod_error *error);

#endif
