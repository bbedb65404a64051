/* A file's bytes in one pass, unpacked if it is gzip. zlib's own gzread passes in silence over a member whose
 * first bytes are damaged, and over all that follow it. */
#ifndef HLOD_IMPORT_GZIP_H
#define HLOD_IMPORT_GZIP_H

#include <hlod/base.h>

/* One thread at a time. */
typedef struct hlod_gzip {
    bool is_packed;
    uint64_t file_size; /* 0 for a pipe or device */
    uint64_t offset;    /* of the next byte of the file to be used */
    uint64_t stray_at;  /* where bytes that are no gzip data follow the last member; 0 if none do */
    struct hlod_gzip_state *state;
} hlod_gzip;

/* Must be closed even if this fails. */
bool hlod_gzip_open(hlod_gzip *file, const char *path, hlod_error *error);
void hlod_gzip_close(hlod_gzip *file);

/* Takes `size` bytes, which is under 2 GiB, or fewer at the end. */
bool hlod_gzip_read(hlod_gzip *file, void *out, size_t size, size_t *taken, hlod_error *error);

#endif
