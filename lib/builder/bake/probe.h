/* Finds what the source shows at a point of an impostor. */
#ifndef HLOD_BAKE_PROBE_H
#define HLOD_BAKE_PROBE_H

#include "builder/scene/reference.h"

/* How a face of the impostor is seen. */
typedef struct hlod_outlook {
    vec3 outward; /* its unit normal, on the side that is more in the open */
    double area;
    float exposure; /* the share of directions, on that side, from which nothing of the impostor hides it */
    hlod_kind kind;
} hlod_outlook;

/* For one thread. */
typedef struct hlod_probe {
    const hlod_reference *reference;
    const hlod_surface *surface;
    const hlod_bvh *bvh; /* of the surface */
    hlod_painter *painter;
    double rms; /* about how far the surface is from the source */
    hlod_outlook *outlooks;
    uint32_t guess;
} hlod_probe;

/* Fills `outlooks`. Exposure takes `rays` a side; with none, a face's worth stands in for it. */
bool hlod_probe_prepare(hlod_probe *probe, int rays, hlod_arena *arena);

typedef struct hlod_finding {
    float colour[4];             /* in linear light */
    hlod_finish finish;          /* its numbers only, and only where it is asked for */
    vec3 normal;                 /* as interpolated, on the side of the face's own */
    uint32_t material, triangle; /* of the layer that shows most */
} hlod_finding;

/* What a probe looks up beside the plain normal. */
enum {
    HLOD_PROBE_COLOUR = 1,
    HLOD_PROBE_FINISH = 2,
    HLOD_PROBE_NORMAL_MAP = 4
};

/* Textures are averaged over about `footprint`. */
hlod_finding hlod_probe_at(hlod_probe *probe, uint32_t face, vec3 point, double footprint, unsigned wanted);

#endif
