/* JSON as people save it. */
#ifndef HLOD_IMPORT_JSON_TEXT_H
#define HLOD_IMPORT_JSON_TEXT_H

#include "system/array.h"

#include <hlod/base.h>

#include <cjson/cJSON.h>

enum {
    HLOD_MAX_JSON_BYTES = 256 << 20
};

/* Reads UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and any other text as Windows-1252.
 * Errors give the line and the column. `bytes` may be changed, and stays the caller's, who frees the result
 * with cJSON_Delete. */
cJSON *hlod_parse_json(hlod_bytes *bytes, hlod_error *error);

#endif
