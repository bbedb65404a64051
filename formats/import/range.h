/* Bytes that can be read in any order without being in memory: a part of a file, or of a spill array. */
#ifndef HLOD_IMPORT_RANGE_H
#define HLOD_IMPORT_RANGE_H

#include "formats/import/importer.h"
#include "formats/import/input.h"

/* It holds no file open, so a model may have any number of files. */
typedef struct hlod_range {
    const char *path; /* or else: */
    const hlod_spill *spill;
    uint64_t offset, size;
} hlod_range;

static inline bool hlod_range_is_set(hlod_range range) {
    return range.path || range.spill;
}

static inline bool hlod_range_holds(hlod_range range, uint64_t at, uint64_t size) {
    return at <= range.size && size <= range.size - at;
}

/* The range must hold the part. */
static inline hlod_range hlod_range_part(hlod_range range, uint64_t at, uint64_t size) {
    return (hlod_range){range.path, range.spill, range.offset + at, size};
}

/* Fails with "cut short" past the end. Any thread may call it while none appends to the spill array. */
bool hlod_range_read(hlod_range range, uint64_t at, void *out, size_t size, hlod_error *error);

typedef enum hlod_file_form {
    HLOD_FILE_AS_STORED,
    HLOD_FILE_UNPACKED, /* if it is gzip */
    HLOD_FILE_DECODED   /* and as UTF-8 if it is UTF-16 or UTF-32 */
} hlod_file_form;

/* A regular file. `path` and the range last as long as the import. */
bool hlod_range_of_file(hlod_importer *importer, const char *path, hlod_file_form form, hlod_range *range);

/* Starts an empty range at the end of `*spill`, which is made if it is NULL, and lengthens it. */
bool hlod_range_begin(hlod_importer *importer, hlod_spill **spill, hlod_range *range);
bool hlod_range_append(hlod_spill *spill, hlod_range *range, const void *bytes, size_t size,
                       hlod_error *error);

/* Warns if an input that has been read to its end had something after its gzip data. */
bool hlod_warn_of_stray_bytes(hlod_importer *importer, const hlod_gzip *file);

/* A little-endian number of up to eight bytes. */
static inline uint64_t hlod_unsigned_at(const uint8_t *bytes, unsigned size) {
    uint64_t value = 0;
    for (unsigned i = 0; i < size; i++)
        value |= (uint64_t)bytes[i] << 8 * i;
    return value;
}

static inline float hlod_float_at(const uint8_t *bytes) {
    union {
        uint32_t bits;
        float value;
    } number = {(uint32_t)hlod_unsigned_at(bytes, 4)};
    return number.value;
}

#endif
