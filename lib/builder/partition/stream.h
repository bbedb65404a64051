/* Reads a source's triangles in order, a batch at a time, for the passes that look at them all. */
#ifndef HLOD_PARTITION_STREAM_H
#define HLOD_PARTITION_STREAM_H

#include "base/vec3.h"
#include "formats/import/append.h"

typedef struct hlod_triangle_batch {
    uint32_t count;
    const hlod_run *runs;                          /* one a triangle */
    const uint32_t (*corners[HLOD_ATTRIBUTES])[3]; /* HLOD_NONE where a corner has no such attribute */
    const vec3 (*positions)[3];
    const float (*uvs)[3][2]; /* zero where there are none */
} hlod_triangle_batch;

/* `visit` may append values to the source, but no corners or runs. */
bool hlod_stream_triangles(hlod_source *source,
                           bool (*visit)(void *user, const hlod_triangle_batch *batch, hlod_error *error),
                           void *user, hlod_error *error);

#endif
