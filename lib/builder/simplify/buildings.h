/* Recognizes a town: many upright parts, side by side on a ground. */
#ifndef HLOD_SIMPLIFY_BUILDINGS_H
#define HLOD_SIMPLIFY_BUILDINGS_H

#include "builder/scene/geometry/surface.h"

/* A face is a wall if less than this much of its unit normal is vertical. */
#define HLOD_WALL_SLOPE 0.2

/* What a connected part is made of, for one choice of the vertical. */
typedef struct hlod_building {
    vec3 low;
    double area, walls, roofs; /* the last is the area of its floors and roofs as seen from above */
    bool is_held;              /* it has a pin, or a face that is not opaque */
} hlod_building;

static inline bool hlod_is_building(const hlod_building *part) {
    return !part->is_held && part->roofs > 0 && part->walls > 0.1 * part->area &&
           part->walls + part->roofs > 0.85 * part->area;
}

/* Describes each part, given the number of each point's. NULL when memory runs out. */
hlod_building *hlod_describe_parts(const hlod_surface *surface, const uint32_t *parts, uint32_t count, int up,
                                   hlod_arena *arena);

typedef struct hlod_town {
    int up;         /* the vertical axis; -1 unless most of the faces are those of a town's buildings */
    bool is_blocks; /* nearly all of it is upright walls and flat roofs already */
} hlod_town;

bool hlod_find_town(const hlod_surface *surface, hlod_town *town);

#endif
