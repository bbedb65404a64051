/* Measures how wrong a candidate's picture is, and where. */
#ifndef HLOD_ANNOTATE_ANNOTATE_H
#define HLOD_ANNOTATE_ANNOTATE_H

#include "builder/annotate/ray_set.h"

/* Sums over some rays, each weighed by its area. */
typedef struct hlod_ray_sums {
    double squares[HLOD_ERROR_SIZES], colour, outline;
    double products[HLOD_ERROR_SIZES], paired[HLOD_ERROR_SIZES], pairs[HLOD_ERROR_SIZES];
    double areas[HLOD_MOST_PATCHES], errors[HLOD_MOST_PATCHES], counts[HLOD_MOST_PATCHES], error_squares;
    uint32_t rays; /* of the ray set's, from the first */
} hlod_ray_sums;

/* Mean squared errors of the pixels that the source covers. */
typedef struct hlod_picture_error {
    hlod_curve curve;
    double shares[HLOD_MOST_PATCHES]; /* each patch's error over the mean */
    /* Of single rays at the largest size: all of the error, and the parts due to base colour and to outline.
     */
    double sharp, colour, outline;
    hlod_ray_sums sums; /* that all this comes from */
} hlod_picture_error;

/* The error that matters for a level whose pixels are about this size, or some way smaller. */
static inline double hlod_error_about(const hlod_picture_error *measured, double pixel) {
    return (hlod_curve_at(&measured->curve, pixel) + hlod_curve_at(&measured->curve, pixel / 4)) / 2;
}

/* What is to be measured. */
typedef struct hlod_picture_job {
    const hlod_model *model;
    const hlod_bvh *bvh;         /* has the model's triangles in their order */
    double floor;                /* is added to every error, for what no picture of the node alone can show */
    const uint8_t *reductions;   /* as in hlod_target */
    const hlod_preview *preview; /* likewise */
    bool is_rough;               /* the picture error need only serve to choose among candidates */
    bool resumes;                /* it is a rough one of the same job, and is to be made sure */
    /* If not 0, the picture error is left rougher still once its hlod_error_about `pixel` is clearly over
     * `rival`.
     */
    double rival, pixel;
} hlod_picture_job;

/* False when memory runs out. */
bool hlod_measure_picture(const hlod_ray_set *ray_set, const hlod_picture_job *picture_job,
                          hlod_texture_reader *texture_reader, hlod_picture_error *measured);

/* What smaller images add to a model's error, whatever that is. The job has `count` lists of reductions,
 * one after another, and each gets a picture error without shares. */
void hlod_measure_blur(const hlod_ray_set *ray_set, const hlod_picture_job *picture_job, uint32_t count,
                       hlod_texture_reader *texture_reader, hlod_picture_error *added);

/* Fills `errors` and `shares`. */
void hlod_write_picture_error(const hlod_picture_error *measured, hlod_annotation *annotation);

#endif
