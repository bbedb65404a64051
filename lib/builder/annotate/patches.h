/* Divides a node's surface into the patches of its sketch. */
#ifndef HLOD_ANNOTATE_PATCHES_H
#define HLOD_ANNOTATE_PATCHES_H

#include "base/annotation.h"
#include "base/vec3.h"

/* A point of the source, seen from one side. */
typedef struct hlod_surfel {
    vec3 position, normal;
    double area;     /* the share of the source's that it stands for */
    double octave;   /* of its triangle's size */
    double exposure; /* 0 to 1 */
    uint32_t side;   /* 0 in front, 1 behind */
    uint32_t patch;  /* out */
} hlod_surfel;

/* Makes up to `most` patches in a sketch that has its box. A patch's points are near one another, and on
 * triangles of about one size. */
void hlod_make_patches(hlod_surfel *surfels, uint32_t count, uint32_t most, hlod_sketch *sketch);

#endif
