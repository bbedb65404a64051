/* Binary glTF 2.0, for cuts, tiles and levels of objects. */
#ifndef HLOD_EXPORT_GLTF_H
#define HLOD_EXPORT_GLTF_H

#include "base/srgb.h"
#include "formats/export/placed.h"
#include "formats/export/sidecar.h"

#include <stdio.h>

typedef struct hlod_gltf_options {
    const hlod_scene *scene;
    const char *name; /* of the output, for messages */
    hlod_coding coding;
    double grid; /* what compression rounds moved positions to: see hlod_gltf_options_for */
    vec3 origin; /* of the node that holds all others */
    bool z_up;   /* turn Z to glTF's Y */
    /* NULL embeds every image. Otherwise those whose textures are all `shared` go to these side files. */
    hlod_sidecars *sidecars;
    const bool *shared;
} hlod_gltf_options;

/* The options of a file in the scene's own coordinates. It takes a look at every node. */
hlod_gltf_options hlod_gltf_options_for(const hlod_scene *scene, hlod_coding coding, const char *name);

typedef struct hlod_gltf hlod_gltf;

/* Adds a file's meshes and nodes. */
typedef bool hlod_gltf_filler(hlod_gltf *gltf, void *user, hlod_error *error);

/* Writes a file of any size, whole or not at all. */
bool hlod_save_glb(const char *path, const hlod_gltf_options *options, hlod_gltf_filler *fill, void *user,
                   hlod_error *error);

/* The binary chunk waits in the empty file `scratch` until the JSON chunk is known, or with NULL in memory.
 * The caller checks `out` for errors. */
bool hlod_write_glb(FILE *out, FILE *scratch, const hlod_gltf_options *options, hlod_gltf_filler *fill,
                    void *user, hlod_error *error);

/* A round point that float positions can be relative to: zero, unless that is far outside the box. */
vec3 hlod_local_origin(vec3 min, vec3 max);

/* The rest is for fillers and the writer's own files. */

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
    HLOD_GLTF_REQUIRED,
    HLOD_GLTF_TOP_NODES, /* this and the next are no arrays of the file's own */
    HLOD_GLTF_METADATA,
    HLOD_GLTF_LISTS
} hlod_gltf_list;

struct hlod_gltf {
    const hlod_gltf_options *options;
    struct {
        FILE *out;
        char *text;
        size_t size;
        uint32_t count;
    } lists[HLOD_GLTF_LISTS];
    FILE *binary;
    uint64_t binary_size, decoded_size; /* of the binary chunk, and of its coded views once decoded */
    uint64_t primitives;
    hlod_table features;                                /* the rows of objects in the property table */
    hlod_table webp_images;                             /* the places of those that became WebP */
    hlod_table materials, textures, images, extensions; /* their places in the lists */
    /* By filter and wrap modes: one more than the place. */
    uint32_t samplers[2][HLOD_WRAP_MIRROR + 1][HLOD_WRAP_MIRROR + 1];
    uint16_t linear[256]; /* for vertex colours; filled at first need */
};

/* Starts an entry of a list. Returns the stream for its text; `index` may be NULL. */
FILE *hlod_gltf_add(hlod_gltf *gltf, hlod_gltf_list list, uint32_t *index);

/* Appends to the binary chunk and returns the buffer view. A `stride` or `target` of 0 is left out. */
uint32_t hlod_gltf_add_view(hlod_gltf *gltf, const void *bytes, size_t size, size_t stride, int target);

/* The same for `count` vertices of `stride` bytes, which are meshopt-coded. `filter` may be NULL. */
bool hlod_gltf_add_coded_vertices(hlod_gltf *gltf, const void *bytes, size_t count, size_t stride,
                                  const char *filter, uint32_t *view, hlod_error *error);

/* And for indices, which decode to `size` bytes each. */
bool hlod_gltf_add_coded_indices(hlod_gltf *gltf, const uint32_t *indices, size_t count, size_t size,
                                 uint32_t *view, hlod_error *error);

/* Pads the binary chunk to a multiple of `alignment`, which is at most 8. */
void hlod_gltf_align(hlod_gltf *gltf, unsigned alignment);

/* Parts that become one glTF mesh. Neighbours with the same material and attributes become one primitive. */
typedef struct hlod_gltf_mesh {
    const hlod_part *parts, *end;
    vec3 origin;      /* subtracted from its positions */
    const char *name; /* may be NULL */
} hlod_gltf_mesh;

/* Places all of a cut in `arena`, as a mesh with as few primitives as can be. `place` may be NULL. */
typedef bool hlod_placer(void *user, uint32_t impostor, hlod_arena *arena, hlod_placed *placed,
                         hlod_error *error);
bool hlod_gltf_gather(const hlod_export_cut *cut, hlod_placer *place, void *user, hlod_arena *arena,
                      hlod_gltf_mesh *mesh, hlod_error *error);

/* Meshes that share the file's origin meet exactly, in any viewer. Only a small one far from it gets its own.
 */
vec3 hlod_gltf_choose_origin(const hlod_gltf *gltf, const hlod_gltf_mesh *mesh);

/* The mesh must have a part. */
bool hlod_gltf_write_mesh(hlod_gltf *gltf, const hlod_gltf_mesh *mesh, uint32_t *index, hlod_error *error);

/* Adds the mesh with a node at the top, named after its object or else after `node` of the scene. */
bool hlod_gltf_add_named_mesh(hlod_gltf *gltf, const hlod_gltf_mesh *mesh, uint32_t node, hlod_error *error);

/* Adds one primitive to the mesh that is being written. */
bool hlod_gltf_add_primitive(hlod_gltf *gltf, const hlod_gltf_mesh *primitive, hlod_error *error);

/* Writes the property table of a mesh's objects, once in a file. Later primitives refer to it. */
bool hlod_gltf_add_features(hlod_gltf *gltf, const hlod_gltf_mesh *mesh, hlod_error *error);

/* Makes a node a child of the one that holds all others. */
void hlod_gltf_add_top_node(hlod_gltf *gltf, uint32_t node);

/* Writes a node's translation from the file's origin, if it has one. */
void hlod_gltf_put_translation(const hlod_gltf *gltf, FILE *out, vec3 origin);

/* cJSON_Parse for any thread. NULL unless `text` is one JSON value. */
struct cJSON *hlod_gltf_parse(const char *text);

/* NULL unless the object's extras are one JSON value. The text is as the source has it, so that long numbers
 * keep their digits. */
const char *hlod_gltf_extras(const hlod_object *object);

/* These list an extension once: as used, or also as required. */
bool hlod_gltf_use_extension(hlod_gltf *gltf, const char *name, hlod_error *error);
bool hlod_gltf_require_extension(hlod_gltf *gltf, const char *name, hlod_error *error);

enum {
    HLOD_GLTF_ARRAY_BUFFER = 34962,
    HLOD_GLTF_ELEMENT_ARRAY_BUFFER = 34963
};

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
