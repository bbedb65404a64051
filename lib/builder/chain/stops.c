#include "builder/chain/stops.h"

/* A level this near to a stop would be all but the same as the one there. */
#define NEAR 1.2

/* The shares of an object's triangles that engines are usually given. */
static const double object_shares[] = {0.5, 0.25, 0.1, 0.05};

double hlod_stop_short(const hlod_subject *subject, double triangles, double usual) {
    if (!subject->job->is_object || subject->context->level_step > 1)
        return usual;
    for (size_t i = 0; i < sizeof object_shares / sizeof *object_shares; i++) {
        double stop = floor(object_shares[i] * (double)subject->tally.source_triangles);
        if (stop >= 1 && stop < triangles)
            return NEAR * stop >= usual ? stop : usual;
    }
    return usual;
}
