/* A Draco mesh for the tests to decode. */
#ifndef HLOD_TESTS_IMPORT_DRACO_GRID_H
#define HLOD_TESTS_IMPORT_DRACO_GRID_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* `side` by `side` unit squares that face +Z. Attribute 0 has the positions, and 1 has 16-bit UVs that are x
 * and y. The caller frees the bytes. */
void *encode_draco_grid(uint32_t side, size_t *size);

#ifdef __cplusplus
}
#endif
#endif
