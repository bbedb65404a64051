/* The entries of a ZIP or ZIP64 archive, stored or deflated. */
#ifndef HLOD_IMPORT_3MF_ZIP_H
#define HLOD_IMPORT_3MF_ZIP_H

#include "formats/import/range.h"

typedef struct hlod_zip_entry {
    const char *name; /* in the importer's arena */
    uint64_t header_at, packed_size, size;
    uint32_t crc, method;
    bool is_encrypted;
} hlod_zip_entry;

typedef struct hlod_zip {
    hlod_importer *importer;
    hlod_range file;
    HLOD_ARRAY(hlod_zip_entry) entries;
    hlod_table names;
} hlod_zip;

/* Must be closed even if this fails. */
bool hlod_zip_open(hlod_zip *zip, hlod_importer *importer, hlod_range file);
void hlod_zip_close(hlod_zip *zip);

/* An entry's index or HLOD_NONE. As for a package's parts, case, a leading slash and %20 do not matter. */
uint32_t hlod_zip_find(const hlod_zip *zip, const char *name);

/* Hands an entry's bytes to `take` in order, and checks them at the end. */
bool hlod_zip_read(const hlod_zip *zip, uint32_t entry,
                   bool (*take)(void *user, const void *bytes, size_t size), void *user);

#endif
