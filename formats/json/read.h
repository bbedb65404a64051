/* JSON files as people save them. */
#ifndef HLOD_JSON_READ_H
#define HLOD_JSON_READ_H

#include "formats/import/json_text.h"

/* hlod_parse_json of a file, which errors name. */
cJSON *hlod_read_json(const char *path, hlod_error *error);

#endif
