/* Where a tileset stands: nowhere, moved rigidly onto the globe, or reprojected from a survey's system. */
#ifndef HLOD_EXPORT_GEOREFERENCE_H
#define HLOD_EXPORT_GEOREFERENCE_H

#include "formats/export/crs.h"
#include "formats/export/placed.h"

typedef struct hlod_georeference {
    const hlod_scene *scene;
    hlod_crs *crs; /* NULL unless it is reprojected */
    vec3 offset;
    bool scene_has_z_up, tiles_have_z_up; /* the second is of what hlod_georeference_place gives */
    bool on_globe, is_rough;
    double frame[12]; /* of the tileset, on the globe */
    double unit;      /* the length of a scene unit in the tileset */
} hlod_georeference;

/* Call hlod_georeference_end, also after a failure. */
bool hlod_georeference_begin(hlod_georeference *georeference, const hlod_scene *scene,
                             const hlod_tiles_options *options, hlod_error *error);
void hlod_georeference_end(hlod_georeference *georeference);

/* hlod_place for a tile; `georeference` is the hlod_georeference. Any thread may call. */
bool hlod_georeference_place(void *georeference, uint32_t impostor, hlod_arena *arena, hlod_placed *placed,
                             hlod_error *error);

#endif
