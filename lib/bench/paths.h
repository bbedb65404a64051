/* Camera paths to measure selection on. */
#ifndef HLOD_BENCH_PATHS_H
#define HLOD_BENCH_PATHS_H

#include "system/array.h"

#include <hlod/select.h>

/* A view for each frame. It starts zeroed; the owner frees `items`. */
typedef HLOD_ARRAY(hlod_view) hlod_path;

/* The names of the standard paths, by number; NULL past the last. */
const char *hlod_path_name(int number);

/* Both take all but the camera's place from `base`. */
bool hlod_make_path(int number, const hlod_scene_info *info, const hlod_view *base, size_t frames,
                    hlod_path *path, hlod_error *error);
/* The file is a JSON list of objects with "eye" and "target", and optionally "up" and "fov". */
bool hlod_read_path(const char *file, const hlod_view *base, hlod_path *path, hlod_error *error);

#endif
