/* Measures how far an impostor is from the source. */
#ifndef HLOD_ANNOTATE_MEASURE_H
#define HLOD_ANNOTATE_MEASURE_H

#include "builder/scene/reference.h"

typedef struct hlod_measurement {
    double max_distance;
    double to_impostor, to_source; /* mean squared distances */
    double normal;
} hlod_measurement;

/* `bvh` is the impostor's. Uses about `count` samples each way, and looks for the largest distance at the
 * corners of about `scanned` triangles of each mesh too. */
bool hlod_measure_shape(hlod_measurement *measurement, const hlod_reference *reference,
                        const hlod_model *impostor, const hlod_bvh *bvh, uint32_t count, uint32_t scanned,
                        hlod_arena *arena);

#endif
