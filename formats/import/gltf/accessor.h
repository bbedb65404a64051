/* An accessor's elements as doubles, a batch at a time. */
#ifndef HLOD_IMPORT_GLTF_ACCESSOR_H
#define HLOD_IMPORT_GLTF_ACCESSOR_H

#include "formats/import/gltf/document.h"

typedef struct hlod_accessor {
    const cJSON *json; /* NULL for one that is not open */
    uint64_t count;
    unsigned width; /* numbers an element */
    hlod_gltf_component component;
    bool normalized;
    hlod_range bytes; /* not set if the elements are zeros */
    uint64_t stride;

    uint64_t sparse_count;
    hlod_gltf_component sparse_component;
    hlod_range sparse_indices, sparse_values;
    uint64_t sparse_next,
        sparse_floor; /* the first entry that no read has passed, and the least index it may have */
} hlod_accessor;

/* What an accessor must be like for its use. */
typedef struct hlod_accessor_use {
    unsigned least_width, most_width;
    uint64_t count; /* it has at least this many elements; with 0 the accessor decides how many are read */
    /* A primitive's Draco extension, to take the elements from there if it has them, and the attribute's
     * name: NULL for the indices. */
    const cJSON *draco;
    const char *attribute;
} hlod_accessor_use;

/* `reference` holds its index. If that is NULL, and Draco has nothing, the accessor is left zeroed. */
bool hlod_accessor_open(hlod_gltf *gltf, const cJSON *reference, hlod_accessor_use use,
                        hlod_accessor *accessor);

/* Writes `width` numbers for each element. Reads go forward, or start again at 0. */
bool hlod_accessor_read(hlod_gltf *gltf, hlod_accessor *accessor, uint64_t first, size_t count, double *out);

#endif
