/* How many pixels a node draws, how large it is in them, and how many of them are hidden.
 *
 * One distance cannot describe a node that is large in the picture. Its surface is taken in *cells*: its
 * patches or its box, halved until none is near the eye. */
#ifndef HLOD_SELECT_CELLS_H
#define HLOD_SELECT_CELLS_H

#include "runtime/select/depth.h"

/* A node in a view. */
typedef struct hlod_viewed_node {
    const hlod_lens *lens;
    const hlod_depth *depth; /* NULL if nothing is to be hidden */
    double occlusion;        /* how far that is trusted */
    double margin;           /* around the picture, as a share of half its height */
    hlod_box box;            /* in the world */
    double radius;           /* of that; not 0 */
    unsigned planes;         /* of the frustum, that cross it */
    float exposure;          /* its mean over all directions */
} hlod_viewed_node;

/* For a unit of the node's area. */
typedef struct hlod_pixel_sums {
    double drawn, scaled; /* the second is each times its pixels for a unit of length */
    double exposed, seen; /* those that the node does not hide itself; and with the hidden counting less */
    float sizes[HLOD_ERROR_SIZES]; /* the seen ones by the node's size where they are, in no certain unit */
    /* Each patch's share of the exposed and of the seen. Only hlod_sum_patches sets them. */
    float exposed_shares[HLOD_MOST_PATCHES], seen_shares[HLOD_MOST_PATCHES];
} hlod_pixel_sums;

/* A *spot* is a surface that is all at one place in the picture. */
typedef struct hlod_spot {
    double scale;  /* pixels for a unit of length */
    double pixels; /* for a unit of area that faces the eye; not 0 */
} hlod_spot;

/* Takes a box, relative to the eye, to be at its middle. `share` of it is in view. */
static inline hlod_spot hlod_spot_of(const hlod_lens *lens, hlod_box box, double radius, double share) {
    if (lens->projection != HLOD_PERSPECTIVE)
        return (hlod_spot){lens->focal, share * lens->focal * lens->focal + 1e-100};
    double distance = sqrt(vec3_dot(box.centre, box.centre) + 0.1 * radius * radius) + 1e-30;
    /* Away from the line of sight, a flat picture stretches areas by 1 / cosine cubed. */
    double least_depth = lens->corner_cosine * distance, depth = vec3_dot(box.centre, lens->forward);
    double nearness = 1 / (lens->plane_mask ? HLOD_MAX(depth, least_depth) : distance);
    double scale = lens->focal * nearness;
    return (hlod_spot){scale, share * scale * scale * distance * nearness + 1e-100};
}

void hlod_sum_spot(const hlod_viewed_node *node, hlod_spot spot, hlod_pixel_sums *sums);
/* These return how many cells they took. */
int hlod_sum_box(const hlod_viewed_node *node, hlod_pixel_sums *sums);
int hlod_sum_patches(const hlod_viewed_node *node, const hlod_sketch *sketch, const hlod_sketch_box *place,
                     hlod_pixel_sums *sums);

#endif
