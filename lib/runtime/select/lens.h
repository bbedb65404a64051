/* A *lens* is a view in the form that culling and projection need. Points are relative to the eye. */
#ifndef HLOD_SELECT_LENS_H
#define HLOD_SELECT_LENS_H

#include "base/annotation.h"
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
    double slope;         /* half_height over focal */
    double pixel_size;    /* as a share of half_height */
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

/* A box is near if its radius is more than this share of its distance. */
#define HLOD_NEAR_SIZE 0.3

typedef struct hlod_box {
    vec3 centre, half;
} hlod_box;

static inline bool hlod_is_near(const hlod_lens *lens, double radius, double distance, double size) {
    return lens->projection == HLOD_PERSPECTIVE && radius > size * distance;
}

/* The length in the world of half the picture's height, at a distance. */
static inline double hlod_world_size(const hlod_lens *lens, double distance) {
    return lens->slope * (lens->projection == HLOD_PERSPECTIVE ? distance : 1);
}

typedef struct hlod_overlap {
    double share;    /* about how much of the box is in view; it falls to 0 only across the margin */
    double outside;  /* how far the box is outside the frustum; not positive if it may be seen */
    unsigned planes; /* those that cross it */
} hlod_overlap;

static inline hlod_overlap hlod_find_overlap(const hlod_lens *lens, hlod_box box, unsigned planes,
                                             double margin) {
    hlod_overlap o = {1, 0, 0};
    for (int i = 0; planes >> i; i++) {
        if (!(planes >> i & 1))
            continue;
        const hlod_plane *plane = &lens->planes[i];
        double inside = vec3_dot(plane->normal, box.centre) + plane->offset;
        double reach = vec3_dot(plane->magnitude, box.half);
        if (inside >= reach)
            continue;
        o.planes |= 1u << i;
        o.outside = HLOD_MAX(o.outside, -(inside + reach));
        o.share *= (HLOD_MAX(inside + reach, 0) + margin) / (2 * reach + margin);
    }
    return o;
}

/* The box that holds one after a 3x4 matrix has moved it. */
static inline hlod_box hlod_move_box(const double *m, hlod_box box) {
    vec3 half = box.half;
    return (hlod_box){vec3_transform(m, box.centre),
                      {fabs(m[0]) * half.x + fabs(m[1]) * half.y + fabs(m[2]) * half.z,
                       fabs(m[4]) * half.x + fabs(m[5]) * half.y + fabs(m[6]) * half.z,
                       fabs(m[8]) * half.x + fabs(m[9]) * half.y + fabs(m[10]) * half.z}};
}

static inline hlod_box hlod_node_box(const hlod_node *node) {
    vec3 half = vec3_scale(vec3_sub(vec3_load(node->max), vec3_load(node->min)), 0.5);
    return (hlod_box){vec3_add(vec3_load(node->min), half), half};
}

/* Where a sketch's box is in the world: its corner and its three edges. */
typedef struct hlod_sketch_box {
    vec3 corner, edges[3];
    vec3 axes[3]; /* the directions of the edges, also of one without length */
} hlod_sketch_box;

/* `placement` is the instance's matrix. */
hlod_sketch_box hlod_place_sketch(const double *placement, const hlod_node *node, const hlod_sketch *sketch);

static inline double hlod_sketch_diagonal(const hlod_sketch_box *box) {
    const vec3 *e = box->edges;
    return sqrt(vec3_dot(e[0], e[0]) + vec3_dot(e[1], e[1]) + vec3_dot(e[2], e[2]));
}

/* Pixels from the centre of the picture. Points behind the eye are taken to be far to the side. */
void hlod_lens_project(const hlod_lens *lens, vec3 point, double pixel[2]);

#endif
