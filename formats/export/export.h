/* Cuts and whole hierarchies in other programs' formats.
 *
 * Each function writes all of its files or none, and leaves an earlier export whole when it fails. They hold
 * one impostor and one image in memory at a time. Any thread may call. */
#ifndef HLOD_EXPORT_EXPORT_H
#define HLOD_EXPORT_EXPORT_H

#include <hlod/scene.h>

/* What to write. Nothing is kept after the call. */
typedef struct hlod_export_cut {
    const hlod_scene *scene;
    const uint32_t *impostors;
    size_t count;
    bool split_objects; /* GLB: a mesh for each object, at the price of more draw calls than the cut has */
} hlod_export_cut;

bool hlod_export_obj(const hlod_export_cut *cut, const char *path, hlod_error *error);
bool hlod_export_ply(const hlod_export_cut *cut, const char *path, hlod_error *error);
bool hlod_export_glb(const hlod_export_cut *cut, const char *path, hlod_error *error);

typedef struct hlod_tiles_options {
    bool z_up;                  /* the scene's up axis is Z, not Y */
    bool on_globe;              /* the rest counts only with this */
    double latitude, longitude; /* WGS 84, in degrees */
    double height;              /* above the ellipsoid, in metres */
    /* The point of the scene that goes there. NULL: its origin or, if that is far outside it, the middle of
     * its base. */
    const double *anchor;
} hlod_tiles_options;

typedef struct hlod_tile_counts {
    uint64_t triangles, draws;
    uint32_t tiles;
} hlod_tile_counts;

/* Writes 3D Tiles 1.1 as `folder`/tileset.json and `folder`/tiles/. It replaces them only if they are an
 * earlier export. */
bool hlod_export_tiles(const hlod_scene *scene, const hlod_tiles_options *options, const char *folder,
                       hlod_tile_counts *counts, hlod_error *error);

#endif
