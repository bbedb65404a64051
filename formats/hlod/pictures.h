/* The index streams of the view-dependent pictures. */
#ifndef HLOD_FORMAT_PICTURES_H
#define HLOD_FORMAT_PICTURES_H

#include "formats/hlod/write.h"
#include "system/array.h"

/* `contents` is complete: some node has each of its pictures. */
void hlod_put_pictures(hlod_bytes *streams, const hlod_contents *contents);

#endif
