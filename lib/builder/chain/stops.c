#include "builder/chain/stops.h"

/* A level this near to a stop would be all but the same as the one there. */
#define NEAR 1.2

/* A chain goes on to this many times fewer triangles than an artist's last level, down to a tetrahedron. */
#define BELOW_ARTIST 8.0
#define LEAST_SOLID 4.0

/* The shares of an object's triangles that engines are usually given. */
static const double object_shares[] = {0.5, 0.25, 0.1, 0.05};

static double later_of(double found, double stop, double triangles) {
    return stop < triangles ? HLOD_MAX(found, stop) : found;
}

double hlod_stop_short(const hlod_subject *subject, double triangles, double usual) {
    const hlod_node_job *job = subject->job;
    double stop = 0;
    if (job->is_object && !(subject->context->level_step > 1))
        for (size_t i = 0; i < sizeof object_shares / sizeof *object_shares; i++)
            stop =
                later_of(stop, floor(object_shares[i] * (double)subject->tally.source_triangles), triangles);
    /* An artist's level is compared with one of its own size. */
    for (uint32_t i = 0; i < job->artist_level_count; i++)
        stop = later_of(stop, job->artist_levels[i].source.geometry.triangle_count, triangles);
    return NEAR * stop >= usual ? stop : usual;
}

double hlod_last_stop(const hlod_subject *subject, double usual) {
    const hlod_node_job *job = subject->job;
    for (uint32_t i = 0; i < job->artist_level_count; i++)
        usual = HLOD_MIN(usual, HLOD_MAX(job->artist_levels[i].source.geometry.triangle_count / BELOW_ARTIST,
                                         LEAST_SOLID));
    return job->is_object ? 1 : usual;
}
