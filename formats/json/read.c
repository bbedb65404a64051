#include "formats/json/read.h"

#include "base/error.h"
#include "system/file.h"

#include <stdio.h>
#include <stdlib.h>

static bool read_file(const char *path, hlod_bytes *bytes, hlod_error *error) {
    FILE *file = fopen(path, "rbe");
    if (!file)
        return HLOD_FILE_FAIL(error, path, "open it");
    char block[16384];
    while (bytes->size <= HLOD_MAX_JSON_BYTES && !bytes->failed && !feof(file) && !ferror(file))
        hlod_bytes_append(bytes, block, fread(block, 1, sizeof block, file));
    bool ok = !ferror(file) || HLOD_FILE_FAIL(error, path, "read it");
    fclose(file);
    if (bytes->size > HLOD_MAX_JSON_BYTES)
        return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "%s: it is larger than the limit of %d MiB for JSON", path,
                         HLOD_MAX_JSON_BYTES >> 20);
    return ok;
}

cJSON *hlod_read_json(const char *path, hlod_error *error) {
    hlod_bytes bytes = {0};
    hlod_error cause = {0};
    cJSON *document = NULL;
    if (read_file(path, &bytes, error)) {
        document = hlod_parse_json(&bytes, &cause);
        if (!document)
            hlod_set_error(error, cause.status, "%s: %s", path, cause.message);
    }
    free(bytes.data);
    return document;
}
