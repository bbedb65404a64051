/* Puts ZIP archives together. */
#ifndef HLOD_TESTS_IMPORT_ZIP_FILE_H
#define HLOD_TESTS_IMPORT_ZIP_FILE_H

#include "tests/import/bytes.h"

#include <zlib.h>

/* Starts zeroed, but for the options. */
typedef struct archive {
    bool is_zip64, stores;
    hlod_bytes file, directory;
    uint32_t count;
} archive;

static inline void add_entry(archive *a, const char *name, const void *bytes, size_t size) {
    uLongf room = compressBound(size);
    uint8_t *packed = malloc(room);
    PROMISE(packed);
    PROMISE(a->stores || compress(packed, &room, bytes, size) == Z_OK);
    size_t packed_size = a->stores ? size : room - 6, at = a->file.size; /* without zlib's header and sum */
    print(&a->file, "PK\3\4%22s", ""), put_number(&a->file, strlen(name), 4), print(&a->file, "%s", name);
    hlod_bytes_append(&a->file, a->stores ? bytes : packed + 2, packed_size);
    free(packed);

    hlod_bytes *d = &a->directory;
    uint64_t wide = a->is_zip64 ? UINT32_MAX : 0;
    print(d, "PK\1\2"), put_number(d, 0, 6), put_number(d, a->stores ? 0 : Z_DEFLATED, 6);
    put_number(d, crc32(0, bytes, (uInt)size), 4), put_number(d, packed_size, 4),
        put_number(d, size | wide, 4);
    put_number(d, strlen(name), 2), put_number(d, wide ? 20 : 0, 4), put_number(d, 0, 8),
        put_number(d, at | wide, 4);
    print(d, "%s", name);
    if (wide)
        put_number(d, 1, 2), put_number(d, 16, 2), put_number(d, size, 8), put_number(d, at, 8);
    a->count++;
}

static inline void add_text(archive *a, const char *name, const char *text) {
    add_entry(a, name, text, strlen(text));
}

static inline hlod_bytes close_archive(archive a) {
    hlod_bytes *f = &a.file;
    size_t at = f->size, end = at + a.directory.size;
    hlod_bytes_append(f, a.directory.data, a.directory.size);
    if (a.is_zip64) {
        print(f, "PK\6\6%28s", ""), put_number(f, a.count, 8), put_number(f, a.directory.size, 8),
            put_number(f, at, 8);
        print(f, "PK\6\7"), put_number(f, 0, 4), put_number(f, end, 8), put_number(f, 1, 4);
    }
    print(f, "PK\5\6"), put_number(f, 0, 6), put_number(f, a.is_zip64 ? UINT16_MAX : a.count, 2);
    put_number(f, a.directory.size, 4), put_number(f, a.is_zip64 ? UINT32_MAX : at, 4), put_number(f, 0, 2);
    free(a.directory.data);
    return a.file;
}

#endif
