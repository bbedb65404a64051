/* Binary glTF 2.0, for single cuts and for tiles. */
#ifndef HLOD_EXPORT_GLTF_H
#define HLOD_EXPORT_GLTF_H

#include "formats/export/placed.h"
#include "formats/export/sidecar.h"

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
    hlod_table materials, textures, images; /* their places in the lists */
    uint32_t samplers[2];                   /* repeating and clamping; one more than the place */
    uint16_t linear[256];                   /* for vertex colours; filled at first need */
} hlod_gltf;

/* Starts an entry of a list. Returns the stream for its text; `index` may be NULL. */
FILE *hlod_gltf_add(hlod_gltf *gltf, hlod_gltf_list list, uint32_t *index);

/* Appends to the binary chunk and returns the buffer view. A `stride` or `target` of 0 is left out. */
uint32_t hlod_gltf_add_view(hlod_gltf *gltf, const void *bytes, size_t size, size_t stride, int target);

/* An hlod_placed_visitor that adds an impostor's nodes and meshes. */
bool hlod_gltf_add_impostor(void *user, const hlod_placed *placed, hlod_arena *arena, hlod_error *error);

/* Finds or adds one of the scene's materials, and says whether it needs UVs. */
bool hlod_gltf_material(hlod_gltf *gltf, uint32_t material, uint32_t *index, bool *textured,
                        hlod_error *error);

/* glTF's colour factors and vertex colours are linear. */
static inline float hlod_linear_light(float srgb) {
    double value = HLOD_CLAMP(srgb, 0.0f, 1.0f);
    return (float)(value <= 0.04045 ? value / 12.92 : pow((value + 0.055) / 1.055, 2.4));
}

#endif
