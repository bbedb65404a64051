/* The reader of glTF 2 and GLB, for a model file or a tile. */
#ifndef HLOD_IMPORT_GLTF_READ_H
#define HLOD_IMPORT_GLTF_READ_H

#include "formats/import/draft.h"

typedef struct hlod_gltf_file {
    hlod_range bytes;
    const char *folder, *stem;        /* as the importer has them of the model; they last as long */
    char up;                          /* the axis that a map's +Z is to its content: 'x', 'y' or 'z' */
    const hlod_transform *placements; /* its scene is drawn once with each */
    size_t placement_count;
} hlod_gltf_file;

/* Sets `is_version_1` if that is why it fails, which it then does before it adds or warns of anything. */
bool hlod_read_gltf(hlod_draft *draft, const hlod_gltf_file *file, bool *is_version_1);

/* From a frame with that axis up to the frame of maps and 3D Tiles, which has +Z up. */
hlod_transform hlod_turn_to_z_up(char up);

#endif
