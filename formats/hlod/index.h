/* Turns a hierarchy into the bytes of an index. */
#ifndef HLOD_FORMAT_INDEX_H
#define HLOD_FORMAT_INDEX_H

#include "formats/hlod/write.h"
#include "system/array.h"

/* `contents` must have been checked and completed by the writer. The caller frees `pack`, also on failure. */
bool hlod_pack_index(const hlod_contents *contents, hlod_bytes *pack, hlod_error *error);

#endif
