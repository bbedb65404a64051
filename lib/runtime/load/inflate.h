/* Expands a raw deflate stream (RFC 1951) of known size, in memory and without allocating.
 *
 * A pack has a short block for each of its streams, so setting up a block's code takes as long as reading
 * the block. zlib and libdeflate are tuned for long blocks, and allocate. */
#ifndef HLOD_LOAD_INFLATE_H
#define HLOD_LOAD_INFLATE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* False if the stream is malformed or does not fill `out` exactly. Bytes after its last block are ignored. */
bool hlod_inflate(const uint8_t *in, size_t in_size, uint8_t *out, size_t out_size);

#endif
