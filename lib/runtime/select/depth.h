/* A small depth buffer, for telling what hides what in a perspective view. */
#ifndef HLOD_SELECT_DEPTH_H
#define HLOD_SELECT_DEPTH_H

#include "runtime/select/lens.h"
#include "runtime/select/vec3f.h"

enum {
    HLOD_DEPTH_PIXELS = 16384,
    HLOD_DEPTH_LONGEST_SIDE = 1024,
    /* Rows are whole lanes, and the last may be read past its end. */
    HLOD_DEPTH_FLOATS = HLOD_DEPTH_PIXELS + HLOD_LANES * (HLOD_DEPTH_LONGEST_SIDE + 1),
    HLOD_CELL_BATCH = HLOD_MOST_PATCHES
};

typedef struct hlod_depth {
    float *nearness;   /* one over the depth; 0 where nothing is drawn */
    int width, height; /* 0 while it is not in use */
    int stride;
    hlod_lens lens;           /* that it was drawn with, which may be an earlier frame's */
    vec3f right, up, forward; /* the same axes */
    double focal;             /* in its own pixels */
    /* The ray through a pixel is (rays_x[column], rays_y[row], 1) in view coordinates. */
    float rays_x[HLOD_DEPTH_LONGEST_SIDE + 2 * HLOD_LANES], rays_y[HLOD_DEPTH_LONGEST_SIDE + 2 * HLOD_LANES];
} hlod_depth;

/* Parts of a node's surface, each in a box along the world's axes. Lengths are in radii of the node, and
 * places are relative to its centre. Those up to a whole number of lanes are filled too, with no area. */
typedef struct hlod_cells {
    int count;
    float centre[3][HLOD_CELL_BATCH], half[3][HLOD_CELL_BATCH];
    float normal[3][HLOD_CELL_BATCH];   /* the mean */
    float flatness[HLOD_CELL_BATCH];    /* its length */
    float area[HLOD_CELL_BATCH];        /* a share of the node's */
    float exposure[2][HLOD_CELL_BATCH]; /* of the front and the back */
    int patch[HLOD_CELL_BATCH];         /* that it is part of */
} hlod_cells;

/* From the world's axes to the view's: right, up and forward. */
static inline vec3 hlod_to_view(const hlod_lens *lens, vec3 v) {
    return (vec3){vec3_dot(v, lens->right), vec3_dot(v, lens->up), vec3_dot(v, lens->forward)};
}

/* The first and the last of `count` pixels whose middles lie from `low` to `high`, in pixels from the middle
 * of them all. If there are none, the first is past the last. */
static inline int hlod_first_pixel(float low, int count) {
    return count - (int)hlod_clampf(0.5f * (float)(count + 1) - low, 0, (float)count);
}
static inline int hlod_last_pixel(float high, int count) {
    return (int)hlod_clampf(0.5f * (float)(count + 1) + high, 0, (float)count) - 1;
}

/* raster.c */

void hlod_depth_begin(hlod_depth *depth, const hlod_lens *lens);
/* Draws a sketch's occluders as if they were its slack further off. */
void hlod_depth_draw(hlod_depth *depth, const hlod_sketch *sketch, const hlod_sketch_box *box);

/* depth.c. Boxes are in the world. What is outside the buffer or around the eye is not hidden. */

typedef enum hlod_hiding {
    HLOD_NOT_HIDDEN,
    HLOD_MOSTLY_HIDDEN, /* but for the front quarter of the box's depth */
    HLOD_WHOLLY_HIDDEN
} hlod_hiding;

hlod_hiding hlod_depth_hiding(const hlod_depth *depth, const hlod_box *box);
/* The share of a box's part of the picture in which nothing is in front of it. */
double hlod_depth_open_share(const hlod_depth *depth, const hlod_box *box);
/* The same for each cell with an area, of the node in `box`. The flatter a cell is, the more it is taken to
 * lie in the plane through its middle. */
void hlod_depth_open_shares(const hlod_depth *depth, const hlod_box *box, const hlod_cells *cells,
                            float *shares);

#endif
