/* Measures how wrong a candidate's picture is, and where. */
#ifndef HLOD_ANNOTATE_ANNOTATE_H
#define HLOD_ANNOTATE_ANNOTATE_H

#include "builder/annotate/gauge.h"

/* Mean squared errors of the pixels that the source covers. */
typedef struct hlod_verdict {
    hlod_curve curve;
    double shares[HLOD_MOST_PATCHES]; /* each patch's error over the mean */
    /* Of single rays at the largest size: all of the error, and the parts due to base colour and to outline.
     */
    double sharp, colour, outline;
} hlod_verdict;

/* `bvh` has the model's triangles in their order. `reductions` is as in hlod_target. `floor` is added to
 * every error, for what no picture of the node alone can show. Leaves `error` alone when memory runs out. */
bool hlod_judge(const hlod_gauge *gauge, const hlod_model *model, const hlod_bvh *bvh,
                const uint8_t *reductions, double floor, hlod_verdict *verdict, hlod_error *error);

/* The same, for the model as it would be with an atlas. */
bool hlod_judge_preview(const hlod_gauge *gauge, const hlod_model *model, const hlod_preview *preview,
                        double floor, hlod_verdict *verdict, hlod_error *error);

/* Fills `errors` and `shares`. */
void hlod_write_verdict(const hlod_verdict *verdict, hlod_annotation *annotation);

#endif
