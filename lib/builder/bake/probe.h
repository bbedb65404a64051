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
    bool is_reversed; /* that side is its back */
    double reach;     /* how far out its probes start */
} hlod_outlook;

/* For one thread. */
typedef struct hlod_probe {
    const hlod_reference *reference;
    const hlod_surface *surface;
    const hlod_bvh *bvh; /* of the surface */
    hlod_texture_reader *texture_reader;
    double rms; /* about how far the surface is from the source */
    hlod_outlook *outlooks;
    uint32_t guess;
} hlod_probe;

/* Fills `outlooks`. Exposure takes `rays` a side; with none, a face's error weight stands in for it. */
bool hlod_probe_prepare(hlod_probe *probe, int rays, hlod_arena *arena);

typedef struct hlod_finding {
    float colour[4];             /* in linear light */
    hlod_finish finish;          /* its numbers only, and only where it is asked for */
    vec3 normal;                 /* as interpolated, on the side of the face's own */
    uint32_t material, triangle; /* of the layer that shows most */
} hlod_finding;

/* What a probe looks up. */
enum {
    HLOD_PROBE_COLOUR = 1,
    HLOD_PROBE_FINISH = 2,
    HLOD_PROBE_NORMAL = 4,
    HLOD_PROBE_BENT = 8, /* by the source's normal maps */
    HLOD_PROBE_NORMAL_MAP = HLOD_PROBE_NORMAL | HLOD_PROBE_BENT
};

typedef struct hlod_probe_point {
    vec3 at;
    uint32_t face;
    float footprint; /* textures are averaged over about this length */
} hlod_probe_point;

/* It is fastest for many points at once, of which neighbours in the list are near each other. */
void hlod_probe_points(hlod_probe *probe, const hlod_probe_point *points, uint32_t count, unsigned wanted,
                       hlod_finding *findings);

#endif
