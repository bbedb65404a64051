/* Levels of detail for each object, as game engines have them, and proxies for groups of objects. */
#ifndef HLOD_EXPORT_LOD_PLAN_H
#define HLOD_EXPORT_LOD_PLAN_H

#include "formats/export/export.h"
#include "system/arena.h"
#include "system/array.h"

typedef struct hlod_lod {
    size_t first, count; /* in the plan's `impostors` */
    uint64_t triangles;
    double error; /* the larger of its distance from the source and its blur; never less than a finer one's */
} hlod_lod;

/* An object or a proxy. */
typedef struct hlod_asset {
    const char *name; /* unique, also with _LOD and a number after it */
    uint32_t object;  /* HLOD_NONE for a proxy */
    uint32_t proxy;   /* the asset that replaces it, or HLOD_NONE */
    double size;      /* the diagonal of its box */
    hlod_lod *levels; /* fine to coarse; a proxy has one */
    size_t level_count;
    uint32_t first_member, next_member; /* the assets that have it as their proxy, as a list */
} hlod_asset;

typedef struct hlod_lod_plan {
    HLOD_ARRAY(hlod_asset) assets; /* objects, then proxies from small to large */
    HLOD_ARRAY(uint32_t) impostors;
    hlod_arena arena;
} hlod_lod_plan;

/* Fails, with the cause only, if objects share a leaf. Free it in either case. */
bool hlod_plan_lods(hlod_lod_plan *plan, const hlod_scene *scene, const hlod_lods_options *options,
                    hlod_error *error);
void hlod_lod_plan_free(hlod_lod_plan *plan);

#endif
