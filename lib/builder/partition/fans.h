/* Finds the smooth fans among the faces that meet at one position. A fan gets one normal. */
#ifndef HLOD_PARTITION_FANS_H
#define HLOD_PARTITION_FANS_H

#include "base/vec3.h"

#include <stdbool.h>
#include <stdint.h>

/* Faces are smoothed only with others of their group. These two reach across objects. */
#define HLOD_GROUP_FLAT ((uint64_t)0)
#define HLOD_GROUP_BY_ANGLE UINT64_MAX

/* A face, or at a seam one leaf's part of a fan. */
typedef struct hlod_facet {
    vec3 normal; /* of unit length, or zero */
    double area;
    uint64_t group;
    bool sliver;  /* too thin for its normal to mean much: it joins a fan but never links two */
    uint32_t fan; /* out: the place of the facet that stands for its fan */
    vec3 sum;     /* out, in that facet: the fan's normals, weighted by area */
} hlod_facet;

/* The group of a triangle with an hlod_run's values. */
uint64_t hlod_smoothing_group(uint32_t object, uint32_t smoothing);

void hlod_find_fans(hlod_facet *facets, uint32_t count);

/* The unit normal of the fan that `facet` stands for. */
vec3 hlod_fan_normal(const hlod_facet *facet);

/* Faces that are all within this cosine of one direction make one fan by angle. */
#define HLOD_SURELY_SMOOTH 0.87

#endif
