/* Cuts for a viewer that knows no budget, only a scale: how many pixels a unit of length spans.
 *
 * A byte has a fixed price in squared error of the picture. The cut for a scale is the one whose measured
 * error and bytes cost least together, as in the selector, but seen from no direction in particular. */
#ifndef HLOD_EXPORT_PRICING_H
#define HLOD_EXPORT_PRICING_H

#include "formats/export/subset.h"
#include "system/arena.h"
#include "system/array.h"

#define HLOD_VIEWER_PIXELS 16.0 /* the screen-space error at which 3D Tiles viewers refine by default */

typedef struct hlod_pricing {
    const hlod_scene *scene;
    const hlod_subset *subset;
    float *bytes; /* 1 an impostor, with its share of its images; negative for one that is not to be used */
    double *full_bytes; /* 1 a node: of full detail */
    double *pixels;     /* 1 a node: how many it shows at a scale of 1, times its importance */
} hlod_pricing;

typedef struct hlod_choice {
    uint32_t impostor;
    double pixels; /* as in hlod_pricing, less those that the rest of a coarser cut's node hides */
} hlod_choice;

typedef HLOD_ARRAY(hlod_choice) hlod_choices;

/* The arrays are in `arena`. False when memory runs out, here and below. */
bool hlod_pricing_init(hlod_pricing *pricing, const hlod_scene *scene, const hlod_subset *subset,
                       hlod_arena *arena);

/* An impostor's bytes in a tile, without its images. */
double hlod_mesh_bytes(const hlod_impostor *impostor);

/* Appends the best cut of a node's subtree, without the node's impostors before `coarsest`. An infinite
 * `scale` gives full detail. */
bool hlod_choose(const hlod_pricing *pricing, uint32_t node, uint32_t coarsest, double scale,
                 hlod_choices *cut);

/* Error plus the price of bytes. Infinite if the shape may be too far off for this scale. */
double hlod_loss_of(const hlod_pricing *pricing, hlod_choice choice, double scale);

/* Whether nothing is finer: a leaf's source with its sharpest images. */
bool hlod_is_full_detail(const hlod_scene *scene, uint32_t impostor);

#endif
