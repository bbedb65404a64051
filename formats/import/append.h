/* Appending to a source's spill arrays, within the limits. */
#ifndef HLOD_IMPORT_APPEND_H
#define HLOD_IMPORT_APPEND_H

#include "formats/import/source.h"

enum {
    HLOD_POSITIONS,
    HLOD_NORMALS,
    HLOD_UVS,
    HLOD_COLOURS,
    HLOD_UVS2,
    HLOD_ATTRIBUTES
};

hlod_spill *hlod_source_values(const hlod_source *source, int attribute);
hlod_spill **hlod_source_corners(hlod_source *source, int attribute);

/* `values` are as the source stores them, but normals may have any length or be no numbers. */
bool hlod_source_append_values(hlod_source *source, int attribute, const void *values, size_t count,
                               hlod_error *error);

/* Puts an attribute's indices for `count` triangles in their place, from triangle `first` on. */
bool hlod_source_append_corners(hlod_source *source, int attribute, uint64_t first, const uint32_t *corners,
                                size_t count, hlod_error *error);

/* Lengthens an array to `count` items of `item_size` bytes with all bits set: HLOD_NONE, or not a number. */
bool hlod_pad_spill(hlod_spill *spill, size_t item_size, uint64_t count, hlod_error *error);

#endif
