/* The steps by which the source's images get smaller for one node, and what each step does to its picture. */
#ifndef HLOD_CHAIN_SHARPNESS_H
#define HLOD_CHAIN_SHARPNESS_H

#include "builder/annotate/annotate.h"
#include "builder/chain/subject.h"

enum {
    HLOD_MOST_STEPS = 8
};

typedef struct hlod_sharpness_step {
    uint8_t *reductions;      /* for each of the materials: how often its images are halved */
    double blur;              /* the largest texel of any that are, in units of length */
    double cut_texels;        /* that the node has of atlases that are cut */
    hlod_picture_error added; /* to the errors of a level that keeps the source's UVs; no shares */
} hlod_sharpness_step;

/* Starts zeroed. The first step is the source's own sharpness. */
typedef struct hlod_sharpness {
    uint32_t *materials; /* the textured ones, in rising order */
    uint32_t material_count, step_count;
    bool has_shared; /* some of them are not cut */
    hlod_sharpness_step steps[HLOD_MOST_STEPS];
} hlod_sharpness;

/* Measures on a model with the source's UVs, whose picture error at full sharpness is `own`. The arrays go in
 * `arena`. Leaves `error` alone when memory runs out. */
bool hlod_measure_sharpness(const hlod_subject *subject, const hlod_model *model, const hlod_bvh *bvh,
                            hlod_sharpness *sharpness, hlod_texture_reader *texture_reader,
                            hlod_arena *arena);

/* 0 for a material that it does not know. */
uint32_t hlod_reduction_of(const hlod_sharpness *sharpness, uint32_t step, uint32_t material);

/* A picture error at full sharpness, as it is at a step. */
hlod_picture_error hlod_blurred(const hlod_picture_error *measured, const hlod_sharpness *sharpness,
                                uint32_t step);

#endif
