/* Measures how far an impostor's colours are from the source's, both ways. */
#ifndef HLOD_ANNOTATE_COLOUR_H
#define HLOD_ANNOTATE_COLOUR_H

#include "builder/annotate/measure.h"
#include "builder/bake/probe.h"

/* The squared error of showing `rgba` in place of a sample. */
double hlod_colour_error(const hlod_sample *sample, const float rgba[4]);

/* Points of an impostor, with what the source shows at each. They come in twins, a set distance apart: how
 * alike the errors of the two are tells a wrong patch, which shows from afar, from lost grain, which does
 * not. */
typedef struct hlod_twins {
    hlod_sample *samples;
    hlod_match *matches;
    uint32_t count; /* even */
    double distance;
} hlod_twins;

/* Finds about `count` points of the probe's surface, which has the triangles of `impostor`. */
bool hlod_find_twins(hlod_twins *twins, hlod_probe *probe, const hlod_geometry *impostor, uint32_t count,
                     hlod_arena *arena);

/* Mean squared errors. */
typedef struct hlod_colour_measurement {
    double of_source; /* its colours, where the impostor stands for them: this counts lost and hidden parts
                         too */
    double on_impostor;
    double scale; /* the length over which the second stays alike */
} hlod_colour_measurement;

/* For a model with the same triangles, in the same order, as the one whose shape was measured. */
hlod_colour_measurement hlod_measure_colour(const hlod_measurement *measurement, const hlod_twins *twins,
                                            const hlod_model *impostor, hlod_painter *painter);

#endif
