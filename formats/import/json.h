/* A model's JSON, and its values checked by type. A wrong value sets the importer's error, which names its
 * place as in `meshes[2].primitives[0].indices`, and `failed`. The getters then go on with their defaults, so
 * that a reader can take several values and check once. A null counts as missing, as does any member of a
 * missing object. */
#ifndef HLOD_IMPORT_JSON_H
#define HLOD_IMPORT_JSON_H

#include "formats/import/json_text.h"
#include "formats/import/range.h"

#define HLOD_JSON_REQUIRED UINT64_MAX

typedef struct hlod_json {
    hlod_importer *importer;
    cJSON *root; /* an object */
    bool failed;
    uint64_t held;
} hlod_json;

/* The base64 data URIs of the items of top-level lists, such as buffers and images, are decoded on the way
 * and never held in memory. It must be closed even if this fails. */
bool hlod_json_open(hlod_json *json, hlod_importer *importer, hlod_range text);
void hlod_json_close(hlod_json *json);

/* The bytes of such a URI, which last as long as the import. False if `uri` is not one. */
bool hlod_json_data(const hlod_json *json, const char *uri, hlod_range *data);

/* Sets the error, unless one is set. */
void hlod_json_blame(hlod_json *json, const cJSON *value, hlod_status status, const char *format, ...)
    HLOD_PRINTF(4, 5);
#define HLOD_BAD_JSON(json, value, ...) (hlod_json_blame(json, value, HLOD_ERROR_INPUT, __VA_ARGS__), false)

/* Puts a value's place in front of the importer's error, unless it has a place. Is false. */
#define HLOD_JSON_WITHIN(json, value)                                                                       \
    (hlod_json_blame(json, value, (json)->importer->error->status, "%s", (json)->importer->error->message), \
     false)

/* NULL if it is missing. */
const cJSON *hlod_json_member(const cJSON *object, const char *key);
const cJSON *hlod_json_needed(hlod_json *json, const cJSON *object, const char *key);
const cJSON *hlod_json_object(hlod_json *json, const cJSON *object, const char *key);
const cJSON *hlod_json_extension(hlod_json *json, const cJSON *object, const char *name);

/* A list's first item, from which `next` leads on; NULL if there is none. */
const cJSON *hlod_json_first(hlod_json *json, const cJSON *object, const char *key);

const char *hlod_json_text(hlod_json *json, const cJSON *object, const char *key, const char *otherwise);
bool hlod_json_flag(hlod_json *json, const cJSON *object, const char *key, bool otherwise);
double hlod_json_number(hlod_json *json, const cJSON *object, const char *key, double otherwise);

/* A whole number from 0 to 2^48, so that sums and small multiples cannot overflow. `otherwise` may be
 * HLOD_JSON_REQUIRED, which gives 0 and an error. */
uint64_t hlod_json_count(hlod_json *json, const cJSON *object, const char *key, uint64_t otherwise);

/* Overwrites `values` if the list is there, and says whether it is. */
bool hlod_json_numbers(hlod_json *json, const cJSON *object, const char *key, double *values, size_t count);

/* A top-level list of objects, by index. */
typedef struct hlod_json_list {
    const char *name;
    const cJSON **items;
    uint32_t count;
} hlod_json_list;

hlod_json_list hlod_json_list_of(hlod_json *json, const char *name, hlod_arena *arena);

/* The index that `reference` holds. HLOD_NONE if that is NULL, and with an error if it is out of range. */
uint32_t hlod_json_index(hlod_json *json, const cJSON *reference, const hlod_json_list *list);

/* The item of that index, or NULL. */
const cJSON *hlod_json_item(hlod_json *json, const cJSON *reference, const hlod_json_list *list);

#endif
