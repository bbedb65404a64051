#ifndef HLOD_BENCH_DOCUMENT_H
#define HLOD_BENCH_DOCUMENT_H

#include "base/error.h"

#include <cjson/cJSON.h>

/* Reads a JSON file, which the caller frees with cJSON_Delete. */
cJSON *hlod_read_document(const char *path, hlod_error *error);

#endif
