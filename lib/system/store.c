#include "system/store.h"

#include "base/error.h"
#include "system/file.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

enum {
    HEAP_OVERHEAD = 32,      /* of one block from malloc */
    SMALLEST_HOLE = 32 << 10 /* smaller ones are not worth a system call */
};

struct hlod_store {
    hlod_workspace *workspace;
    pthread_mutex_t lock; /* for opening `scratch` and for `end` */
    int scratch, archive;
    uint64_t end;
    const char *archive_name;
};

hlod_store *hlod_store_create(hlod_workspace *workspace) {
    hlod_store *store = malloc(sizeof *store);
    if (!store)
        return NULL;
    *store = (hlod_store){.workspace = workspace, .scratch = -1, .archive = -1};
    pthread_mutex_init(&store->lock, NULL);
    return store;
}

void hlod_store_destroy(hlod_store *store) {
    if (!store)
        return;
    if (store->scratch >= 0)
        close(store->scratch);
    if (store->archive >= 0)
        close(store->archive);
    pthread_mutex_destroy(&store->lock);
    free(store);
}

void hlod_store_attach(hlod_store *store, int file, const char *name) {
    store->archive = file;
    store->archive_name = name;
}

static bool put_in_file(hlod_store *store, const void *bytes, size_t size, hlod_blob *blob,
                        hlod_error *error) {
    const char *folder = hlod_workspace_folder(store->workspace);
    pthread_mutex_lock(&store->lock);
    if (store->scratch < 0)
        store->scratch = hlod_open_scratch(folder, error);
    int file = store->scratch;
    uint64_t offset = store->end;
    store->end += size;
    pthread_mutex_unlock(&store->lock);
    if (file < 0 || !hlod_write_at(file, folder, offset, bytes, size, error))
        return false;
    *blob = (hlod_blob){.offset = offset, .size = size};
    return true;
}

bool hlod_store_put(hlod_store *store, const void *bytes, size_t size, hlod_blob *blob, hlod_error *error) {
    *blob = (hlod_blob){0};
    if (!size)
        return true;
    if (!hlod_workspace_charge(store->workspace, size + HEAP_OVERHEAD))
        return put_in_file(store, bytes, size, blob, error);
    void *copy = malloc(size);
    if (!copy) {
        hlod_workspace_refund(store->workspace, size + HEAP_OVERHEAD);
        return put_in_file(store, bytes, size, blob, error);
    }
    *blob = (hlod_blob){.memory = memcpy(copy, bytes, size), .size = size};
    return true;
}

bool hlod_store_adopt(hlod_store *store, hlod_bytes *bytes, hlod_blob *blob, hlod_error *error) {
    hlod_bytes taken = *bytes;
    *bytes = (hlod_bytes){0};
    *blob = (hlod_blob){0};
    if (!taken.failed && taken.size && hlod_workspace_charge(store->workspace, taken.size + HEAP_OVERHEAD)) {
        void *fitted = realloc(taken.data, taken.size);
        *blob = (hlod_blob){.memory = fitted ? fitted : taken.data, .size = taken.size};
        return true;
    }
    bool ok = taken.failed ? HLOD_OUT_OF_MEMORY(error)
                           : !taken.size || put_in_file(store, taken.data, taken.size, blob, error);
    free(taken.data);
    return ok;
}

bool hlod_store_read(const hlod_store *store, const hlod_blob *blob, uint64_t offset, size_t size,
                     void *bytes, hlod_error *error) {
    if (offset > blob->size || size > blob->size - offset)
        return HLOD_FAIL(error, HLOD_ERROR_ARGUMENT, "a read goes past the end of a work block");
    if (!size)
        return true;
    if (blob->memory) {
        memcpy(bytes, (const char *)blob->memory + offset, size);
        return true;
    }
    if (!blob->archived)
        return hlod_read_at(store->scratch, hlod_workspace_folder(store->workspace), blob->offset + offset,
                            bytes, size, error);
    if (!hlod_read_at(store->archive, store->archive_name, blob->offset + offset, bytes, size, error))
        return false;
    return size < blob->size || crc32_z(0, bytes, size) == blob->checksum ||
           HLOD_FAIL(error, HLOD_ERROR_CORRUPT, "%s: damaged at byte %llu; make the plan again",
                     store->archive_name, (unsigned long long)blob->offset);
}

const void *hlod_store_view(const hlod_store *store, const hlod_blob *blob, hlod_arena *arena,
                            hlod_error *error) {
    if (blob->memory)
        return blob->memory;
    void *copy = hlod_arena_reserve(arena, blob->size, 1);
    bool ok = copy ? hlod_store_read(store, blob, 0, blob->size, copy, error) : HLOD_OUT_OF_MEMORY(error);
    return ok ? copy : NULL;
}

void hlod_store_release(hlod_store *store, hlod_blob *blob) {
    if (blob->memory) {
        free(blob->memory);
        hlod_workspace_refund(store->workspace, blob->size + HEAP_OVERHEAD);
    }
#ifdef FALLOC_FL_PUNCH_HOLE
    /* Where the file system cannot do this, the space comes back when the file is closed. */
    if (!blob->memory && !blob->archived && blob->size >= SMALLEST_HOLE)
        (void)fallocate(store->scratch, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)blob->offset,
                        (off_t)blob->size);
#endif
    *blob = (hlod_blob){0};
}
