/* What all nodes of a build share: the source's materials and textures, and the options. */
#ifndef HLOD_SCENE_CONTEXT_H
#define HLOD_SCENE_CONTEXT_H

#include "builder/scene/texture/light.h"
#include "builder/scene/texture/store.h"

/* All that a surface looks like but its base colour and its normals. */
typedef struct hlod_finish {
    float emission[3]; /* linear light, which may exceed 1 */
    float roughness, metallic;
    bool unlit, single_sided;
} hlod_finish;

typedef struct hlod_material_facts {
    hlod_finish finish; /* with its maps averaged */
    uint32_t class;     /* the first material whose finish is about the same */
    uint32_t kin;       /* the first that differs in nothing but its images */
    bool is_textured;   /* it has a texture in any slot */
    bool has_finish_maps;
    bool is_cut; /* its images are large atlases, of which each impostor stores only its own part */
} hlod_material_facts;

typedef struct hlod_node_context {
    const hlod_material *materials;
    const hlod_material_facts *facts; /* one a material */
    const hlod_texture *textures;
    uint32_t material_count;
    const hlod_texture_store *texture_store;
    hlod_pool *pool;
    double level_step;      /* ratio of triangles between levels, above 1; 0 lets the builder choose */
    uint32_t max_atlas;     /* the longest side of an atlas in texels; 0 bakes into vertex colours only */
    bool preserve_topology; /* keep every part and hole, even where the root then has over 500 triangles */
    bool keep_textures;     /* full detail has the source's images, even those that are cut */
    bool lock_border;       /* no level lets go of a border that objects share */
    bool morph;             /* impostors store geomorphs */
    bool no_pictures;       /* no billboard clouds or view-dependent pictures are proposed */
    bool unlit;             /* every material is, so normals do not matter */
    bool source_has_normals;
} hlod_node_context;

/* Fills `facts`, given the context's materials and texture store. `cut` has a flag for each material. False
 * when memory runs out. */
bool hlod_study_materials(const hlod_node_context *context, const uint8_t *cut, hlod_material_facts *facts);

#endif
