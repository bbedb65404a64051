/* JSON files as people save them. */
#ifndef HLOD_JSON_READ_H
#define HLOD_JSON_READ_H

#include <hlod/base.h>

#include <cjson/cJSON.h>

enum {
    HLOD_MAX_JSON_BYTES = 256 << 20
};

/* Reads UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and any other text as Windows-1252.
 * Errors give the file, the line and the column. The caller frees the result with cJSON_Delete. */
cJSON *hlod_read_json(const char *path, hlod_error *error);

#endif
