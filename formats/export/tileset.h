/* The JSON of a 3D Tiles tileset. Along every path its tiles are impostors with ever less error. */
#ifndef HLOD_EXPORT_TILESET_H
#define HLOD_EXPORT_TILESET_H

#include "formats/export/export.h"

#include <stdio.h>

/* How every tileset starts, by which a later export knows that it may replace it. */
#define HLOD_TILESET_MARK "{\"asset\":{\"version\":\"1.1\",\"extras\":{\"generator\":\"hlod\"}}"
#define HLOD_TILES_FOLDER "tiles"

typedef struct hlod_tileset {
    const hlod_scene *scene;
    const hlod_tiles_options *options;
    float *errors;  /* 1 an impostor; negative for one that is no tile */
    bool *external; /* 1 a node: it starts a tileset of its own, so that no file is large */
} hlod_tileset;

/* False when memory runs out. Free it in either case. */
bool hlod_tileset_plan(hlod_tileset *tileset, const hlod_scene *scene, const hlod_tiles_options *options);
void hlod_tileset_free(hlod_tileset *tileset);

/* Writes the tileset that starts at the root or at an external node. It refers to HLOD_TILES_FOLDER/N.glb for
 * impostor N and to HLOD_TILES_FOLDER/N.json for external node N. */
void hlod_tileset_write(FILE *out, const hlod_tileset *tileset, uint32_t node);

#endif
