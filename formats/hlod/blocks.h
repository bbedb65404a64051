/* Deflates a pack's streams, each in the kind of block that suits it. */
#ifndef HLOD_FORMAT_BLOCKS_H
#define HLOD_FORMAT_BLOCKS_H

#include "system/array.h"

typedef enum hlod_deflation {
    HLOD_DEFLATE_SMALL, /* for what is read once */
    HLOD_DEFLATE_QUICK  /* for what is read while frames are drawn: a byte saved must be worth its time */
} hlod_deflation;

/* Appends at most HLOD_MAX_STREAMS streams, of under 2 GiB together: deflated, or as they are if that is no
 * longer. False when memory runs out. */
bool hlod_append_blocks(const hlod_bytes *streams, int count, hlod_deflation deflation, hlod_bytes *pack);

#endif
