/* What the steps of encoding a payload share. Each mirrors a step of the runtime's decoder. */
#ifndef HLOD_FORMAT_ENCODER_H
#define HLOD_FORMAT_ENCODER_H

#include "base/predict.h"
#include "formats/hlod/order.h"
#include "formats/hlod/pack.h"

typedef struct hlod_encoder {
    const hlod_geometry *geometry;
    hlod_arena arena;
    hlod_order order;
    hlod_topology topology;
    uint32_t *sources; /* of each vertex: the geometry's */
    int grid_exponent, uv_exponent;
    hlod_bytes streams[HLOD_PAYLOAD_STREAM_COUNT];
} hlod_encoder;

/* Needs the stencils of points, and fills the cells. Returns how many points are off the grid. */
uint32_t hlod_encode_positions(hlod_encoder *encoder);

/* False when memory runs out. */
bool hlod_encode_attributes(hlod_encoder *encoder);

#endif
