/* Measures how far an impostor is from the source. */
#ifndef HLOD_ANNOTATE_MEASURE_H
#define HLOD_ANNOTATE_MEASURE_H

#include "builder/scene/reference.h"

typedef struct hlod_match {
    vec3 weights;
    uint32_t triangle;
} hlod_match;

/* The shape's errors, and what is needed to judge any look on that shape. */
typedef struct hlod_measurement {
    double max_distance;
    double to_impostor, to_source; /* mean squared distances */
    double normal;
    hlod_sample *samples; /* of the source, */
    hlod_match *matches;  /* and the impostor's point that shows each */
    uint32_t count;
} hlod_measurement;

/* `bvh` is the impostor's. Uses about `count` samples each way, and looks for the largest distance at the
 * corners of about `scanned` triangles of each mesh too. */
bool hlod_measure_shape(hlod_measurement *measurement, const hlod_reference *reference,
                        const hlod_model *impostor, const hlod_bvh *bvh, uint32_t count, uint32_t scanned,
                        hlod_arena *arena);

#endif
