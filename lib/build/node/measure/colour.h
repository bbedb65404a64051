/* Measures how far an impostor's colours are from the source's. */
#ifndef HLOD_NODE_COLOUR_H
#define HLOD_NODE_COLOUR_H

#include "build/node/measure/measure.h"

/* The squared error of showing `rgba` in place of a sample. */
double hlod_colour_error(const hlod_sample *sample, const float rgba[4]);

/* Second samples, each a set distance from one of a measurement's. How alike the errors of the two are tells
 * a wrong patch, which shows from afar, from lost grain, which does not. */
typedef struct hlod_twins {
    hlod_sample *samples;
    hlod_match *matches;
    uint32_t count; /* twin i belongs to the measurement's sample 2 * i */
    double distance;
} hlod_twins;

bool hlod_find_twins(hlod_twins *twins, const hlod_measurement *measurement, const hlod_reference *reference,
                     const hlod_model *impostor, const hlod_bvh *bvh, hlod_painter *painter,
                     hlod_arena *arena);

/* For a model with the same triangles, in the same order, as the one whose shape was measured. Returns the
 * mean squared error, and sets `scale` to the length over which it stays alike. */
double hlod_measure_colour(const hlod_measurement *measurement, const hlod_twins *twins,
                           const hlod_model *impostor, hlod_painter *painter, double *scale);

#endif
