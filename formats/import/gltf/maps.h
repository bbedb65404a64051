/* A glTF material's textures, and how the source's two UV sets serve them. */
#ifndef HLOD_IMPORT_GLTF_MAPS_H
#define HLOD_IMPORT_GLTF_MAPS_H

#include "formats/import/gltf/document.h"

typedef struct hlod_gltf_map {
    const cJSON *json; /* the textureInfo; NULL if there is no map, or none that can be used */
    bool is_named;     /* the material has a textureInfo */
    uint32_t texture;  /* in the draft */
    uint64_t uv_number;
    double matrix[6];  /* 2x3, from TEXCOORD_n to the image, with V up */
    hlod_map sampling; /* its wrap modes and filter */
} hlod_gltf_map;

/* Reads the textureInfo `key` of `object`, and adds its image to the draft. */
bool hlod_gltf_read_map(hlod_gltf *gltf, const cJSON *object, const char *key, hlod_gltf_map *map);

/* Chooses the look's UV sets and fills the material's textures and maps. */
bool hlod_gltf_place_maps(hlod_gltf *gltf, const hlod_gltf_map maps[HLOD_TEXTURE_SLOTS],
                          hlod_material *material, hlod_gltf_look *look);

/* Sets the base colour, metalness and roughness, and their maps, from KHR_materials_pbrSpecularGlossiness. */
bool hlod_gltf_convert_specular(hlod_gltf *gltf, const cJSON *extension, hlod_material *material,
                                hlod_gltf_map maps[HLOD_TEXTURE_SLOTS]);

/* Sets `extensions` to the values of the material's extensions that pass through. */
bool hlod_gltf_pass_extensions(hlod_gltf *gltf, const cJSON *json, hlod_material *material);

#endif
