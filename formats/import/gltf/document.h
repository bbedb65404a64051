/* What the parts of the glTF reader share. Every function that fails has set the importer's error. */
#ifndef HLOD_IMPORT_GLTF_DOCUMENT_H
#define HLOD_IMPORT_GLTF_DOCUMENT_H

#include "formats/import/gltf/read.h"
#include "formats/import/json.h"

typedef enum hlod_gltf_component {
    HLOD_GLTF_INT8 = 5120,
    HLOD_GLTF_UINT8,
    HLOD_GLTF_INT16,
    HLOD_GLTF_UINT16,
    HLOD_GLTF_INT32,
    HLOD_GLTF_UINT32,
    HLOD_GLTF_FLOAT32
} hlod_gltf_component;

typedef enum hlod_gltf_mode {
    HLOD_GLTF_POINTS,
    HLOD_GLTF_LINES,
    HLOD_GLTF_LINE_LOOP,
    HLOD_GLTF_LINE_STRIP,
    HLOD_GLTF_TRIANGLES,
    HLOD_GLTF_TRIANGLE_STRIP,
    HLOD_GLTF_TRIANGLE_FAN
} hlod_gltf_mode;

/* The indices or one attribute of a Draco mesh, decoded and tightly packed. */
typedef struct hlod_draco_stream {
    uint32_t view; /* that has the mesh */
    uint32_t id;   /* of the attribute; HLOD_NONE for the indices */
    uint32_t component, width;
    hlod_range bytes;
} hlod_draco_stream;

typedef struct hlod_gltf_uv_set {
    bool is_used;
    uint64_t number;  /* n of TEXCOORD_n */
    double matrix[6]; /* 2x3, from those to the source's UVs */
} hlod_gltf_uv_set;

/* How a material wants its primitives' attributes. */
typedef struct hlod_gltf_look {
    bool is_known, is_opaque;
    uint32_t material; /* in the draft */
    hlod_gltf_uv_set uv_sets[2];
} hlod_gltf_look;

typedef struct hlod_gltf {
    hlod_draft *draft;
    hlod_importer *importer;
    const hlod_gltf_file *file;
    hlod_json json;
    hlod_range binary_chunk;
    hlod_json_list accessors, buffers, views, images, materials, meshes, nodes, samplers, scenes, skins,
        textures;
    hlod_arena arena;

    hlod_range *buffer_bytes, *view_bytes; /* each is set when it is first needed */
    hlod_spill *decoded;                   /* what meshopt and Draco data stand for; may be NULL */
    HLOD_ARRAY(hlod_draco_stream) draco_streams;
    uint32_t *first_draco_stream; /* of each view, plus 1; 0 if it has none */
    hlod_gltf_look *looks;        /* of each material, and last of the default one */
    hlod_table converted; /* the textures made of specular-glossiness ones, by what they are made of */
    struct hlod_gltf_batch *batch; /* room for the vertices and faces on their way */
} hlod_gltf;

/* A buffer view's bytes, decoded if they are compressed. `reference` holds its index, and is not NULL unless
 * the JSON has failed. */
bool hlod_gltf_view(hlod_gltf *gltf, const cJSON *reference, hlod_range *bytes);

/* Decodes the meshes of all primitives that have Draco data. */
bool hlod_gltf_decode_draco(hlod_gltf *gltf);

/* A primitive's Draco extension, or NULL if it has none or its plain accessors are to be read instead. */
const cJSON *hlod_gltf_draco_of(hlod_gltf *gltf, const cJSON *primitive);

/* Adds the default scene to the draft. */
bool hlod_gltf_add_scene(hlod_gltf *gltf);

/* Adds a primitive's material to the draft, unless that has been done. */
bool hlod_gltf_look_of(hlod_gltf *gltf, const cJSON *primitive, const hlod_gltf_look **look);

/* Whether a material extension's values go to hlod_material.extensions. */
bool hlod_gltf_passes_through(const char *extension);

/* The one warning for everything of that name that does not reach the source. */
static inline bool hlod_gltf_leave_out(hlod_gltf *gltf, const char *what) {
    return hlod_import_warn_once(gltf->importer, "left out: %.200s", what);
}

#endif
