/* The open edges of a surface, and which of them nearly meet. */
#ifndef HLOD_SCENE_GEOMETRY_RIMS_H
#define HLOD_SCENE_GEOMETRY_RIMS_H

#include "builder/scene/geometry/surface.h"

/* The part of a rim in a mesh of joined tiles, which are welded in places and still overlap in others. */
#define HLOD_TILED_PART UINT16_MAX

/* An edge at which a surface ends, or turns into a skirt. There is no padding, since the bytes are hashed. */
typedef struct hlod_rim {
    vec3 ends[2];
    float outward[3]; /* in its face's plane, away from the face */
    float reach;      /* the furthest that a rim which it meets may be; 0 if it meets none */
    uint32_t corner;  /* at which its face starts it */
    uint16_t is_open;
    uint16_t part; /* rims of one part meet only where they are very close */
    uint32_t points[2];
} hlod_rim;

typedef struct hlod_rims {
    hlod_rim *items;
    uint32_t count;
    struct hlod_rim_box *boxes;
} hlod_rims;

/* Lists the rims in `arena`. Only those of a sheet get a reach, not those of loose leaves or cards. */
bool hlod_list_rims(const hlod_surface *surface, hlod_rims *rims, hlod_arena *arena);

/* Sooner done, for a caller that sets each rim's `part` itself. */
bool hlod_list_rims_without_parts(const hlod_surface *surface, hlod_rims *rims, hlod_arena *arena);

/* For anything but terrain. A model's parts reach into one another, and those are not tiles that overlap. */
void hlod_shorten_reaches(hlod_rims *rims);

/* Reorders the rims, and makes the `boxes` that searches need. */
bool hlod_index_rims(hlod_rims *rims, hlod_arena *arena);

/* Calls `visit` for at least the rims that come within `*reach` of `point`. It may lower `*reach`. */
void hlod_visit_rims(const hlod_rims *rims, vec3 point, const double *reach,
                     void (*visit)(void *user, const hlod_rim *rim), void *user);

typedef struct hlod_rim_match {
    const hlod_rim *rim; /* NULL if there is none */
    double along;        /* 0 to 1 */
    double distance;
} hlod_rim_match;

/* The point of a rim that is nearest to `point`. */
hlod_rim_match hlod_nearest_on_rim(const hlod_rim *rim, vec3 point);

/* The nearest of `rims` that goes on where `own` ends, at the share `along` of its length. Surfaces that
 * overlap or differ in height may be a whole reach apart; those with a gap between them, only a tenth of it.
 * With `same_surface`, rims that share a point with `own` do not count. */
hlod_rim_match hlod_match_rim(const hlod_rims *rims, const hlod_rim *own, double along, bool same_surface);

static inline vec3 hlod_rim_point(const hlod_rim *rim, double along) {
    return along == 1 ? rim->ends[1] : vec3_madd(rim->ends[0], vec3_sub(rim->ends[1], rim->ends[0]), along);
}

#endif
