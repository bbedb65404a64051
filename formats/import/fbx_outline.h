/* What an FBX file says and assimp does not pass on: which nodes are hidden or are coarse levels of detail,
 * and which textures it names. */
#ifndef HLOD_IMPORT_FBX_OUTLINE_H
#define HLOD_IMPORT_FBX_OUTLINE_H

#include "formats/import/scan.h"
#include "system/array.h"

typedef struct hlod_fbx_texture {
    hlod_span names[2]; /* its relative and its whole path; either may be empty */
} hlod_fbx_texture;

/* Starts zeroed, but for its input. The caller frees `textures.items`. */
typedef struct hlod_fbx_outline {
    bool keeps_levels; /* in: LOD groups keep all their children */
    char up;           /* 'x', 'y' or 'z' */
    double metres_a_unit;
    uint64_t shown_meshes, hidden_meshes;
    HLOD_ARRAY(hlod_fbx_texture) textures;
} hlod_fbx_outline;

#define HLOD_FBX_LOD_GROUP '\x1f'

/* Also changes the file so that assimp, of any version, gives no meshes to the nodes that are left out. The
 * name of a LOD group that keeps its children then starts with HLOD_FBX_LOD_GROUP. `file` is padded for
 * scan.h. False when memory runs out. */
bool hlod_outline_fbx(char *file, size_t size, hlod_fbx_outline *outline);

#endif
