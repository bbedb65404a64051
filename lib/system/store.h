/* Blocks of bytes that are kept in memory while a workspace's allowance lasts, and otherwise in one unlinked
 * file. Any thread may call; a blob must not be released while another thread reads it. */
#ifndef HLOD_SYSTEM_STORE_H
#define HLOD_SYSTEM_STORE_H

#include "system/arena.h"
#include "system/array.h"
#include "system/spill.h"

typedef struct hlod_store hlod_store;

/* A zeroed blob is empty. Its holder must release it. */
typedef struct hlod_blob {
    void *memory; /* NULL if it is in a file */
    uint64_t offset, size;
    uint32_t archived; /* 1 if it is in the attached file, whose blobs are checked when read whole */
    uint32_t checksum; /* CRC-32, if archived */
} hlod_blob;

/* The workspace must outlive the store. Returns NULL when memory runs out. */
hlod_store *hlod_store_create(hlod_workspace *workspace);
void hlod_store_destroy(hlod_store *store);

/* Hands the store an open file for archived blobs to refer to. `name` must outlive the store. */
void hlod_store_attach(hlod_store *store, int file, const char *name);

bool hlod_store_put(hlod_store *store, const void *bytes, size_t size, hlod_blob *blob, hlod_error *error);

/* As hlod_store_put, without a copy. Leaves `bytes` empty, also on failure; fails if an append to it has. */
bool hlod_store_adopt(hlod_store *store, hlod_bytes *bytes, hlod_blob *blob, hlod_error *error);

bool hlod_store_read(const hlod_store *store, const hlod_blob *blob, uint64_t offset, size_t size,
                     void *bytes, hlod_error *error);

/* The blob's own memory or a copy in `arena`, aligned for any type; NULL on failure. */
const void *hlod_store_view(const hlod_store *store, const hlod_blob *blob, hlod_arena *arena,
                            hlod_error *error);

/* Gives back the blob's memory or disk space and leaves it empty. */
void hlod_store_release(hlod_store *store, hlod_blob *blob);

#endif
