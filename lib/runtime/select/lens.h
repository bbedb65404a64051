/* A view in the form that culling and projection need. Points are relative to the eye. */
#ifndef HLOD_SELECT_LENS_H
#define HLOD_SELECT_LENS_H

#include "base/vec3.h"

#include <hlod/select.h>

/* Inside is where normal . point + offset is not negative. */
typedef struct hlod_plane {
    vec3 normal, magnitude; /* the second holds the absolute values of the first */
    double offset;
} hlod_plane;

typedef struct hlod_lens {
    hlod_projection projection;
    vec3 eye, right, up, forward;
    double focal;         /* pixels for a unit of length; in perspective, at a distance of 1 */
    double corner_cosine; /* of the angle from the line of sight to a corner of the picture */
    double near_distance;
    double half_width, half_height, focus[2]; /* pixels */
    hlod_plane planes[6];
    unsigned plane_mask; /* a bit for each plane that culls */
} hlod_lens;

/* `extent` is the diagonal of all there is to see, which an overview fits to its height. */
void hlod_make_lens(hlod_lens *lens, const hlod_view *view, double extent);

static inline double hlod_distance_to_box(vec3 centre, vec3 half) {
    vec3 gap = vec3_sub((vec3){fabs(centre.x), fabs(centre.y), fabs(centre.z)}, half);
    return vec3_length(vec3_max(gap, (vec3){0, 0, 0}));
}

/* Pixels from the centre of the picture. Points behind the eye are taken to be far to the side. */
void hlod_lens_project(const hlod_lens *lens, vec3 point, double pixel[2]);

#endif
