/* What the steps of decoding a payload share. */
#ifndef HLOD_LOAD_DECODE_H
#define HLOD_LOAD_DECODE_H

#include "base/predict.h"
#include "base/vec3.h"
#include "runtime/load/unpack.h"

typedef struct hlod_decoder {
    hlod_cursor streams[HLOD_MAX_STREAMS];
    hlod_topology topology;
    double step, uv_step, uv2_step;
    vec3 *positions; /* of each vertex */
    uint8_t *kinds;  /* of each vertex: its hlod_vertex_code */
    void *scratch;   /* HLOD_SCRATCH_BYTES for each vertex and the spare entry, for one step at a time */
} hlod_decoder;

typedef struct hlod_pack_job {
    const hlod_allocator *allocator;
    const hlod_impostor *impostor; /* only its counts are read */
    const hlod_node *node; /* whose objects the runs name; with NULL they may name any, and get none */
    uint32_t *points;      /* NULL, or room for the point of each vertex */
} hlod_pack_job;

/* `buffers` has its full size. Messages give the cause only. */
bool hlod_decode_pack(const hlod_pack_job *job, const uint8_t *bytes, hlod_buffers *buffers,
                      hlod_error *error);

#define HLOD_SCRATCH_BYTES 24
#define HLOD_READ_AHEAD 8 /* bytes that may be loaded past the end of the last stream */

/* Each is false if the data is malformed. */
bool hlod_decode_triangles(hlod_decoder *decoder);
bool hlod_decode_positions(hlod_decoder *decoder);
bool hlod_decode_vertices(hlod_decoder *decoder);
bool hlod_decode_normals(hlod_decoder *decoder, float *normals);

/* These need the stencils of vertices. */
void hlod_decode_uvs(hlod_decoder *decoder, float *uvs);
void hlod_decode_second_uvs(hlod_decoder *decoder, float *uvs);
void hlod_decode_colours(hlod_decoder *decoder, uint8_t *colours);

#endif
