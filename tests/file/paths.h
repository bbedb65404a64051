/* What the tests and the fuzzer share: the vector decoder must give the portable one's bits, or give way. */
#ifndef HLOD_TEST_PATHS_H
#define HLOD_TEST_PATHS_H

#include "base/memory.h"
#include "runtime/load/decode.h"

#include <stdlib.h>

static inline void insist(bool condition) {
    if (!condition)
        abort();
}

/* Returns whether the vector decoder took the payload. */
static inline bool compare_paths(const hlod_impostor *impostor, const uint8_t *bytes) {
    size_t v = impostor->vertices, size = 68 * v + (size_t)12 * impostor->triangles + 1;
    double *blocks[2] = {calloc(size, 1), calloc(size, 1)};
    bool decodes[2];
    for (int i = 0; i < 2; i++) {
        insist(blocks[i]);
        float *floats = (float *)(blocks[i] + 3 * v);
        hlod_buffers got = {.struct_size = sizeof got,
                            .origin = {0.3, -7, 100},
                            .exact_positions = blocks[i],
                            .positions = floats,
                            .normals = floats + 3 * v,
                            .uvs = floats + 6 * v,
                            .uv2 = floats + 8 * v,
                            .colours = (uint8_t *)(floats + 10 * v),
                            .indices = (uint32_t *)(floats + 11 * v)};
        decodes[i] = hlod_decode_pack_by(i ? HLOD_PATH_VECTOR : HLOD_PATH_PORTABLE,
                                         &(hlod_pack_job){&(hlod_allocator){0}, impostor, NULL, NULL}, bytes,
                                         &got, NULL);
    }
    insist(!decodes[1] || (decodes[0] && !memcmp((uint8_t *)blocks[0], (uint8_t *)blocks[1], size)));
    free(blocks[0]), free(blocks[1]);
    return decodes[1];
}

#endif
