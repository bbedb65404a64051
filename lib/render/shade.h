/* The light that a surface sends along a ray. */
#ifndef HLOD_RENDER_SHADE_H
#define HLOD_RENDER_SHADE_H

#include "formats/export/placed.h"
#include "render/textures.h"

/* Where a ray meets a triangle. */
typedef struct hlod_ray_hit {
    const hlod_placed *placed;
    uint32_t triangle;
    float weights[3]; /* of its corners */
    const hlod_material *material;
    hlod_mipmap *const *mipmaps; /* the material's */
    const hlod_srgb_tables *srgb;
    vec3 direction, up; /* units: the ray's, and the camera's */
    double width;       /* of the ray, across its direction */
    bool unlit;         /* whatever the material is */
} hlod_ray_hit;

/* In linear light. */
typedef struct hlod_layer {
    float light[3];   /* what the surface adds */
    float through[3]; /* the share of what lies behind that it lets through */
    float cover;      /* its alpha */
} hlod_layer;

/* False if a texture's page is missing. The layer then lets through all that it might, so that the ray goes
 * on to ask for every page that it could need. */
bool hlod_shade_hit(const hlod_ray_hit *hit, hlod_layer *layer);

#endif
