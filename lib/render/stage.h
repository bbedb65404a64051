/* What a renderer keeps between pictures: decoded impostors and textures. */
#ifndef HLOD_RENDER_STAGE_H
#define HLOD_RENDER_STAGE_H

#include "builder/scene/texture/store.h"
#include "formats/export/placed.h"
#include "formats/import/table.h"
#include "render/embree.h"
#include "render/render.h"

/* A decoded impostor. */
typedef struct hlod_prop {
    hlod_arena arena;
    hlod_placed placed;
    uint32_t *materials; /* 1 a triangle */
    vec3 origin;         /* of the coordinates in `rays` */
    RTCScene rays;
    uint64_t last_use;
} hlod_prop;

/* The textures of the materials that differ only in colour. */
typedef struct hlod_skin {
    hlod_material white; /* material 0 of the store */
    hlod_texture_store *store;
    uint64_t texels, last_use;
} hlod_skin;

struct hlod_renderer {
    const hlod_scene *scene;
    hlod_pool *pool;
    RTCDevice device;
    double scale; /* from the scene's units to Embree's */
    hlod_workspace *workspace;
    hlod_texture *textures;
    hlod_prop **props;        /* 1 an impostor; NULL where it is not decoded */
    hlod_skin *skins;         /* 1 a material */
    uint32_t *material_skins; /* the first material with the same textures; HLOD_NONE if it has none */
    uint64_t picture_count;
    uint64_t triangles, texels; /* held now */
};

/* Decodes what the impostors need, and returns them placed around `eye`, with their places in the list as
 * instance numbers. NULL on failure; the caller releases the result. */
RTCScene hlod_set_stage(hlod_renderer *renderer, const uint32_t *impostors, size_t count, vec3 eye,
                        hlod_error *error);

#endif
