/* The figures that reports derive from a file's index. */
#ifndef HLOD_REPORT_STATISTICS_H
#define HLOD_REPORT_STATISTICS_H

#include "system/array.h"

#include <hlod/scene.h>

/* Where a file's bytes go. The kinds add up to its size. */
typedef enum hlod_byte_kind {
    HLOD_BYTES_INDEX,
    HLOD_BYTES_FULL_DETAIL,
    HLOD_BYTES_LEAF_LEVELS,
    HLOD_BYTES_GROUP_LEVELS,
    HLOD_BYTES_SOURCE_TEXTURES,
    HLOD_BYTES_BAKED_TEXTURES,
    HLOD_BYTES_MORPHS,
    HLOD_BYTE_KINDS
} hlod_byte_kind;

typedef enum hlod_warning_kind {
    HLOD_WARNING_SMALL_SAVING, /* it costs nearly as much as its replacement set */
    HLOD_WARNING_NO_BETTER,    /* it costs more than the coarser impostor, and none of its errors is less */
    HLOD_WARNING_HEAVY_ROOT,   /* the scene's cheapest cut is large */
    HLOD_WARNING_POOR_ARTIST_LEVEL /* as the builder measured it: see hlod_impostor.poor_value */
} hlod_warning_kind;

/* A level that is poor value. */
typedef struct hlod_warning {
    hlod_warning_kind kind;
    uint32_t node;
    uint32_t impostor;  /* HLOD_NONE for a root that has none */
    uint64_t triangles; /* of what it is compared with */
} hlod_warning;

typedef struct hlod_node_figures {
    uint32_t objects;                      /* different ones at or below it */
    uint64_t least_triangles, least_draws; /* of the coarsest cut of its subtree */
} hlod_node_figures;

enum {
    HLOD_ORIGINS = HLOD_ORIGIN_PICTURE + 1
};

typedef struct hlod_statistics {
    const hlod_scene *scene; /* borrowed, as `name` is */
    const char *name;
    uint32_t leaves, instances, depth;
    uint64_t stored_triangles, full_draws;
    uint32_t stored_by_origin[HLOD_ORIGINS]; /* meshes */
    uint64_t bytes[HLOD_BYTE_KINDS];
    hlod_node_figures *nodes;
    HLOD_ARRAY(hlod_warning) warnings;
} hlod_statistics;

/* Free the statistics, also after a failure. */
bool hlod_gather_statistics(const hlod_scene *scene, const char *name, hlod_statistics *stats,
                            hlod_error *error);
void hlod_statistics_free(hlod_statistics *stats);

/* A name for programs and one for people. */
const char *hlod_byte_kind_key(hlod_byte_kind kind);
const char *hlod_byte_kind_label(hlod_byte_kind kind);

/* Likewise. The label of an ordinary mesh is empty. */
const char *hlod_origin_key(const hlod_scene *scene, const hlod_impostor *impostor);
const char *hlod_origin_label(hlod_origin origin);

/* That of the first object at or below a node. */
const char *hlod_first_name(const hlod_scene *scene, uint32_t node);

enum {
    HLOD_WARNING_CHARS = 160
};

/* Fills `text` with a sentence, in ASCII, and returns the kind's name for programs. */
const char *hlod_describe_warning(const hlod_statistics *stats, const hlod_warning *warning,
                                  char text[HLOD_WARNING_CHARS]);

#endif
