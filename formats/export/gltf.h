/* Binary glTF 2.0, for single cuts and for tiles. */
#ifndef HLOD_EXPORT_GLTF_H
#define HLOD_EXPORT_GLTF_H

#include "formats/export/placed.h"
#include "formats/export/sidecar.h"
#include "formats/export/srgb.h"

#include <stdio.h>

typedef struct hlod_gltf_options {
    const char *name; /* of the output, for messages */
    bool z_up;        /* turn the scene's Z to glTF's Y */
    /* NULL embeds every image. Otherwise those whose textures are all `shared` go to these side files. */
    hlod_sidecars *sidecars;
    const bool *shared;
    /* Where the binary chunk waits until the JSON chunk is known: an empty file, or NULL for memory. */
    FILE *scratch;
} hlod_gltf_options;

/* The caller checks `out` for errors. */
bool hlod_write_glb(FILE *out, const hlod_export_cut *cut, const hlod_gltf_options *options,
                    hlod_error *error);

/* A round point that float positions can be relative to: zero, unless that is far outside the box. */
vec3 hlod_local_origin(vec3 min, vec3 max);

/* The rest is shared by the writer's own files. */

typedef enum hlod_gltf_list {
    HLOD_GLTF_NODES,
    HLOD_GLTF_MESHES,
    HLOD_GLTF_ACCESSORS,
    HLOD_GLTF_VIEWS,
    HLOD_GLTF_MATERIALS,
    HLOD_GLTF_TEXTURES,
    HLOD_GLTF_SAMPLERS,
    HLOD_GLTF_IMAGES,
    HLOD_GLTF_EXTENSIONS,
    HLOD_GLTF_LISTS
} hlod_gltf_list;

typedef struct hlod_gltf {
    const hlod_export_cut *cut;
    const hlod_gltf_options *options;
    vec3 origin;
    struct {
        FILE *out;
        char *text;
        size_t size;
        uint32_t count;
    } lists[HLOD_GLTF_LISTS];
    FILE *binary;
    uint64_t binary_size;
    hlod_table materials, textures, images, extensions; /* their places in the lists */
    /* By filter and wrap modes: one more than the place. */
    uint32_t samplers[2][HLOD_WRAP_MIRROR + 1][HLOD_WRAP_MIRROR + 1];
    uint16_t linear[256]; /* for vertex colours; filled at first need */
} hlod_gltf;

/* Starts an entry of a list. Returns the stream for its text; `index` may be NULL. */
FILE *hlod_gltf_add(hlod_gltf *gltf, hlod_gltf_list list, uint32_t *index);

/* Appends to the binary chunk and returns the buffer view. A `stride` or `target` of 0 is left out. */
uint32_t hlod_gltf_add_view(hlod_gltf *gltf, const void *bytes, size_t size, size_t stride, int target);

/* An hlod_placed_visitor that adds an impostor's nodes and meshes. */
bool hlod_gltf_add_impostor(void *user, const hlod_placed *placed, hlod_arena *arena, hlod_error *error);

/* Lists an extension as used, once. None is ever required. */
bool hlod_gltf_use_extension(hlod_gltf *gltf, const char *name, hlod_error *error);

enum {
    HLOD_GLTF_MOST_SETS = 8
};

/* A primitive's TEXCOORD attributes: each is one of the payload's UV sets under a transform. */
typedef struct hlod_gltf_sets {
    uint32_t count;
    hlod_map maps[HLOD_GLTF_MOST_SETS];
} hlod_gltf_sets;

/* Finds or adds the attribute for a map. The first is always the plain first set. A transform that glTF
 * cannot state, one that shears, gets an attribute of its own. */
uint32_t hlod_gltf_find_set(hlod_gltf_sets *sets, const hlod_map *map);

/* Writes the members of a texture reference to the list of materials. */
bool hlod_gltf_put_texture(hlod_gltf *gltf, hlod_recipe recipe, const hlod_map *map, uint32_t set,
                           hlod_error *error);

/* Finds or adds one of the scene's materials, and gives the attributes that its textures need. */
bool hlod_gltf_material(hlod_gltf *gltf, uint32_t material, uint32_t *index, hlod_gltf_sets *sets,
                        hlod_error *error);

/* glTF's colour factors and vertex colours are linear. */
static inline float hlod_linear_light(float srgb) {
    return hlod_light_of_srgb(HLOD_CLAMP(srgb, 0.0f, 1.0f));
}

#endif
