/* A glTF document together with the bytes of the files that it names, so that it can be written elsewhere. */
#ifndef HLOD_GENERATE_ASSET_H
#define HLOD_GENERATE_ASSET_H

#include "base/error.h"
#include "base/vec3.h"
#include "formats/import/json_text.h"

typedef struct asset_file {
    cJSON *owner; /* the buffer or image, whose URI is set when it is written */
    hlod_bytes bytes;
} asset_file;

/* Starts zeroed. Free it also after a failure. */
typedef struct asset {
    cJSON *root;
    HLOD_ARRAY(asset_file) files;
    bool failed; /* memory ran out while it was added to */
} asset;

/* A .gltf or .glb file. The files that it names must be in or below its folder. */
bool asset_read(asset *model, const char *path, hlod_error *error);
void asset_free(asset *model);

/* Appends an item, given as JSON in the manner of printf, to a list of the root. Returns its index. */
int asset_add(asset *model, const char *list, const char *format, ...) HLOD_PRINTF(3, 4);

/* Makes `bytes` the file of the last item of a list, and takes them over. */
void asset_attach(asset *model, const char *list, hlod_bytes bytes);

typedef struct asset_vertex {
    float position[3], normal[3], uv[2];
} asset_vertex;

/* Appends a primitive of loose triangles to a mesh, with a buffer of its own. */
void asset_add_triangles(asset *model, int mesh, int material, const asset_vertex *vertices, size_t count);

/* Writes the files to the folder STEM_files beside `path`, which ends in .gltf, and sets their URIs. */
bool asset_write_files(asset *model, const char *path, hlod_error *error);

static inline cJSON *member(const cJSON *object, const char *key) {
    return cJSON_GetObjectItemCaseSensitive(object, key);
}

/* The item of a list of the root whose index is in `reference`, or NULL. */
cJSON *asset_item(const asset *model, const char *list, const cJSON *reference);

#endif
