/* The JSON of a 3D Tiles tileset. */
#ifndef HLOD_EXPORT_TILESET_H
#define HLOD_EXPORT_TILESET_H

#include "formats/export/tile_tree.h"

#include <stdio.h>

/* How every tileset starts, by which a later export knows that it may replace it. */
#define HLOD_TILESET_MARK "{\"asset\":{\"version\":\"1.1\",\"extras\":{\"generator\":\"hlod\"}}"
#define HLOD_TILES_FOLDER "tiles"

typedef struct hlod_tileset {
    hlod_tile_tree tree;
    bool *external;          /* 1 a tile: it starts a tileset of its own, so that no file is large */
    const double *transform; /* NULL, or 3x4 row-major: to Earth-centred coordinates */
    double unit;             /* the length of a scene unit in the tileset */
} hlod_tileset;

/* Makes each tile's box hold its descendants' too, and sets `external`, which the caller frees. False when
 * memory runs out. */
bool hlod_tileset_complete(hlod_tileset *tileset);

/* Writes the tileset that starts at the root or at an external tile. It refers to HLOD_TILES_FOLDER/N.glb for
 * tile N's content and to HLOD_TILES_FOLDER/N.json for external tile N. */
void hlod_tileset_write(FILE *out, const hlod_tileset *tileset, uint32_t top);

#endif
