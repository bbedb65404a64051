/* Where a tileset stands: nowhere, moved rigidly onto the globe, or reprojected from a survey's system. */
#ifndef HLOD_EXPORT_SITING_H
#define HLOD_EXPORT_SITING_H

#include "formats/export/crs.h"
#include "formats/export/placed.h"

typedef struct hlod_siting {
    const hlod_scene *scene;
    hlod_crs *crs; /* NULL unless it is reprojected */
    vec3 offset;
    bool scene_has_z_up, tiles_have_z_up; /* the second is of what hlod_siting_place gives */
    bool on_globe, is_rough;
    double frame[12]; /* of the tileset, on the globe */
    double unit;      /* the length of a scene unit in the tileset */
} hlod_siting;

/* Call hlod_siting_end, also after a failure. */
bool hlod_siting_begin(hlod_siting *siting, const hlod_scene *scene, const hlod_tiles_options *options,
                       hlod_error *error);
void hlod_siting_end(hlod_siting *siting);

/* hlod_place for a tile; `siting` is the hlod_siting. Any thread may call. */
bool hlod_siting_place(void *siting, uint32_t impostor, hlod_arena *arena, hlod_placed *placed,
                       hlod_error *error);

#endif
