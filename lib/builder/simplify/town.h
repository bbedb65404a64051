/* Simplifies a town: its buildings as blocks, and whatever lies between them by collapses. */
#ifndef HLOD_SIMPLIFY_TOWN_H
#define HLOD_SIMPLIFY_TOWN_H

#include "builder/scene/geometry/surface.h"

typedef struct hlod_town_options {
    uint32_t target; /* faces */
    int up;          /* as hlod_find_town gives it */
    bool has_floors;
} hlod_town_options;

/* The result has no wedges. */
bool hlod_simplify_town(hlod_surface *result, const hlod_surface *surface, const hlod_town_options *options,
                        hlod_arena *arena);

#endif
