/* Cuts and whole hierarchies in other programs' formats.
 *
 * Each function writes all of its files or none, and leaves an earlier export whole when it fails. They hold
 * one mesh and one image in memory at a time on each thread. Any thread may call. */
#ifndef HLOD_EXPORT_EXPORT_H
#define HLOD_EXPORT_EXPORT_H

#include "formats/export/subset.h"

/* How GLB files store their data. All zeros need no extension to be read. */
typedef struct hlod_coding {
    bool compress;         /* meshes are quantized and meshopt-coded */
    unsigned webp_quality; /* 1 to 100: images are WebP where that is smaller */
} hlod_coding;

/* What to write. Nothing is kept after the call. */
typedef struct hlod_export_cut {
    const hlod_scene *scene;
    const uint32_t *impostors;
    size_t count;
    bool split_objects; /* GLB: a mesh for each object, at the price of more draw calls than the cut has */
    const hlod_subset *subset; /* the triangles of other objects are left out */
    hlod_coding coding;
} hlod_export_cut;

bool hlod_export_obj(const hlod_export_cut *cut, const char *path, hlod_error *error);
bool hlod_export_ply(const hlod_export_cut *cut, const char *path, hlod_error *error);
bool hlod_export_glb(const hlod_export_cut *cut, const char *path, hlod_error *error);

typedef enum hlod_up_axis {
    HLOD_UP_UNKNOWN, /* Y, unless that would put a survey far off the ground */
    HLOD_UP_Y,
    HLOD_UP_Z
} hlod_up_axis;

typedef struct hlod_tiles_options {
    const hlod_subset *subset;
    hlod_coding coding;
    unsigned threads;
    hlod_up_axis up;

    /* NULL, or the projected coordinate system of the scene's positions, as PROJ reads it. */
    const char *crs;
    double crs_offset[3]; /* the east, north and height of the scene's origin in it */

    bool on_globe;              /* moves the scene there rigidly; the rest counts only with this */
    double latitude, longitude; /* WGS 84, in degrees */
    double height;              /* above the ellipsoid, in metres */
    /* The point of the scene that goes there. NULL: its origin or, if that is far outside it, the middle of
     * its base. */
    const double *anchor;
} hlod_tiles_options;

typedef struct hlod_tile_counts {
    uint64_t triangles, draws, impostors;
    uint32_t tiles;
    bool lacks_datum_shift; /* PROJ knows no transformation of the `crs`, or lacks its grid */
} hlod_tile_counts;

/* Writes 3D Tiles 1.1 as `folder`/tileset.json and `folder`/tiles/. It replaces them only if they are an
 * earlier export. */
bool hlod_export_tiles(const hlod_scene *scene, const hlod_tiles_options *options, const char *folder,
                       hlod_tile_counts *counts, hlod_error *error);

enum {
    HLOD_MOST_LODS = 15
};

typedef struct hlod_lods_options {
    const char *input; /* the scene's name, for messages */
    const hlod_subset *subset;
    hlod_coding coding;
    double shares[HLOD_MOST_LODS]; /* falling, and under 1: of an object's triangles in LOD1 and on */
    size_t share_count;
    bool msft_lod, proxies, file_for_each;
    /* A level is used from where its error spans `pixel_error` in this camera. */
    double pixel_error, fov_degrees;
    uint32_t width, height;
} hlod_lods_options;

typedef struct hlod_lod_counts {
    uint32_t objects, proxies;
    uint64_t triangles[HLOD_MOST_LODS + 1]; /* of all objects at each level */
} hlod_lod_counts;

/* Writes each object's levels to one GLB or, with a file for each, to `path`/objects.json and
 * `path`/objects/, which it replaces only if they are an earlier export. */
bool hlod_export_lods(const hlod_scene *scene, const hlod_lods_options *options, const char *path,
                      hlod_lod_counts *counts, hlod_error *error);

#endif
