/* Simple solids, in the writer's present frame and material. Tiling textures keep their size in metres. */
#ifndef HLOD_GENERATE_SHAPES_H
#define HLOD_GENERATE_SHAPES_H

#include "samples/generate/noise.h"
#include "samples/generate/writer.h"

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof *(array)))

enum {
    MAX_SIDES = 64
};

/* A point of an outline that is turned about an axis. */
typedef struct ring {
    double radius, height;
} ring;

/* The point at `angle` from +Z toward +X. */
static inline vec3 around(double radius, double angle, double height) {
    return (vec3){radius * sin(angle), height, radius * cos(angle)};
}

/* Flat, convex and counter-clockwise, with up to MAX_SIDES corners. */
void add_polygon(writer *out, const vec3 *points, int count);
void add_quad(writer *out, vec3 a, vec3 b, vec3 c, vec3 d);

void add_box(writer *out, vec3 min, vec3 max);

/* The solid that a polygon sweeps along `sweep`, which points out of its back. */
void add_prism(writer *out, const vec3 *points, int count, vec3 sweep);

/* Turns an outline, given from the bottom up, about the vertical through `base`. Under 8 sides are flat. */
void add_lathe(writer *out, vec3 base, const ring *outline, int count, int sides);

/* A smooth rod, with its ends closed if `caps`. */
void add_rod(writer *out, vec3 from, vec3 to, double from_radius, double to_radius, int sides, bool caps);

/* A square with the whole texture on it, shaded as if it faced `normal`. */
void add_card(writer *out, vec3 centre, vec3 facing, double half_side, vec3 normal);

/* Two unit vectors that make a right-handed frame with the unit vector `axis`; the first is level. */
void frame_about(vec3 axis, vec3 *across, vec3 *up);

#endif
