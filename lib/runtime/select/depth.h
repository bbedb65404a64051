/* A small depth buffer, for telling what hides what in a perspective view. Points are relative to the eye. */
#ifndef HLOD_SELECT_DEPTH_H
#define HLOD_SELECT_DEPTH_H

#include "runtime/select/lens.h"

enum {
    HLOD_DEPTH_PIXELS = 16384
};

typedef struct hlod_depth {
    float *nearness;   /* one over the depth; 0 where nothing is drawn */
    int width, height; /* 0 while it is not in use */
    double focal;
    vec3 right, up, forward;
} hlod_depth;

void hlod_depth_begin(hlod_depth *depth, const hlod_lens *lens);

/* Draws a triangle as if it were `slack` further off. Nothing nearer than `near_distance` is drawn. */
void hlod_depth_draw(hlod_depth *depth, const vec3 corners[3], double slack, double near_distance);

/* The share of a box's part of the picture in which nothing is in front of it. If `normal` is long, the
 * surface lies that much like a plane through the box's middle. At most `taps` pixels are read each way. */
double hlod_depth_test(const hlod_depth *depth, hlod_box box, vec3 normal, int taps);

#endif
