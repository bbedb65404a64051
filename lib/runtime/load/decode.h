/* What the steps of decoding a payload share. */
#ifndef HLOD_LOAD_DECODE_H
#define HLOD_LOAD_DECODE_H

#include "base/predict.h"
#include "base/vec3.h"
#include "runtime/load/numbers.h"

typedef struct hlod_decoder {
    hlod_cursor streams[HLOD_MAX_STREAMS];
    hlod_topology topology;
    double step, uv_step, uv2_step;
    vec3 *positions;       /* of each point */
    uint8_t *kinds;        /* of each vertex: its hlod_vertex_code */
    uint8_t *second_kinds; /* the same for the second UV set */
    void *scratch;         /* HLOD_SCRATCH_BYTES for each vertex, for one step at a time */
} hlod_decoder;

typedef struct hlod_pack_job {
    const hlod_allocator *allocator;
    const hlod_impostor *impostor; /* only its counts are read */
    const hlod_node *node; /* whose objects the runs name; with NULL they may name any, and get none */
    uint32_t *points;      /* NULL, or room for the point of each vertex */
} hlod_pack_job;

/* Only the tests insist on a path. */
typedef enum hlod_decoding_path {
    HLOD_PATH_QUICKEST,
    HLOD_PATH_PORTABLE,
    HLOD_PATH_VECTOR
} hlod_decoding_path;

/* `buffers` has its full size. Messages give the cause only. */
bool hlod_decode_pack_by(hlod_decoding_path path, const hlod_pack_job *job, const uint8_t *bytes,
                         hlod_buffers *buffers, hlod_error *error);

static inline bool hlod_decode_pack(const hlod_pack_job *job, const uint8_t *bytes, hlod_buffers *buffers,
                                    hlod_error *error) {
    return hlod_decode_pack_by(HLOD_PATH_QUICKEST, job, bytes, buffers, error);
}

#define HLOD_SCRATCH_BYTES 24
#define HLOD_SPARE_VERTICES 32 /* entries after the last, in each of the decoder's arrays */

/* Hands out the parts of one block, or with a NULL block only adds up their sizes. */
typedef struct hlod_carver {
    uint8_t *block;
    uint64_t used;
} hlod_carver;

static inline void *hlod_carve(hlod_carver *from, uint64_t count, size_t size) {
    void *part = from->block ? from->block + from->used : NULL;
    from->used += (count * size + 31) / 32 * 32;
    return part;
}

hlod_weights hlod_read_weights(hlod_cursor *stream);

/* Each is false if the data is malformed. The first does not check the range of indices. */
bool hlod_decode_triangles(hlod_decoder *decoder);
bool hlod_decode_positions(hlod_decoder *decoder);
bool hlod_decode_vertices(hlod_decoder *decoder);
bool hlod_decode_normals(hlod_decoder *decoder, float *normals);

/* Moves the points that lie off the grid. Each has `stride` doubles, and starts at its cell. */
bool hlod_refine_off_grid(hlod_decoder *decoder, double *positions, size_t stride);

/* The streams and the step of one UV set. */
typedef struct hlod_uv_coding {
    hlod_cursor continued, loose, tails;
    const uint8_t *kinds; /* they say which vertices have their sibling's UV */
    double step;
} hlod_uv_coding;

hlod_uv_coding hlod_first_uv_coding(const hlod_decoder *decoder);
hlod_uv_coding hlod_second_uv_coding(hlod_decoder *decoder);

/* These need the stencils of vertices. */
void hlod_decode_uvs(hlod_decoder *decoder, hlod_uv_coding coding, float *out);
void hlod_decode_colours(hlod_decoder *decoder, uint8_t *colours);

#endif
