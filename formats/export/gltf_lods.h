/* Objects' levels of detail and proxies as glTF nodes. */
#ifndef HLOD_EXPORT_GLTF_LODS_H
#define HLOD_EXPORT_GLTF_LODS_H

#include "formats/export/gltf.h"
#include "formats/export/lod_plan.h"

/* The assets of one file. */
typedef struct hlod_lods_file {
    const hlod_lod_plan *plan;
    const hlod_lods_options *options;
    const bool *instanced; /* 1 a payload: some node has it under a transform */
    size_t first, count;
} hlod_lods_file;

/* An hlod_gltf_filler for an hlod_lods_file. */
bool hlod_gltf_add_assets(hlod_gltf *gltf, void *file, hlod_error *error);

/* Writes what an engine needs to switch to a level, as members of a JSON object. */
void hlod_put_level(FILE *out, const hlod_lods_file *file, const hlod_asset *asset, size_t level);

#endif
