/* Loads a model's JSON. A data URI's base64 text goes to the importer's spill array as bytes, and the URI
 * that cJSON sees ends in their offset and size instead. */
#include "formats/import/json.h"

#include "base/vec3.h"
#include "formats/import/encoding.h"
#include "formats/import/scan.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BASE64 ";base64,"

enum {
    ITEM_DEPTH = 3, /* of the members of an item of a top-level list */
    MOST_MEDIA_TYPE_BYTES = 128,
    VALUE_BYTES = sizeof(cJSON) + 64 /* with its key, and what malloc adds */
};

typedef struct loader {
    hlod_importer *importer;
    hlod_bytes text;
    uint64_t values, offset;
    int depth;
    bool in_list; /* the top-level member is one */
    bool in_string, escaped;
    size_t string_start; /* in `text` */
    bool after_uri_key, in_uri;

    bool in_data;
    hlod_range data;
    uint32_t bits, bit_count;
    char escape[6]; /* an unfinished \u0000 or %00 */
    size_t escape_size;
    uint8_t decoded[4096];
    size_t decoded_size;
} loader;

static int base64_value(int c) {
    if (c >= 'A' && c <= 'Z')
        return c - 'A';
    if (c >= 'a' && c <= 'z')
        return c - 'a' + 26;
    if (c >= '0' && c <= '9')
        return c - '0' + 52;
    return c == '+' || c == '-' ? 62 : c == '/' || c == '_' ? 63 : -1;
}

static bool flush_data(loader *l) {
    size_t size = l->decoded_size;
    l->decoded_size = 0;
    return hlod_range_append(l->importer->unpacked, &l->data, l->decoded, size, l->importer->error);
}

static bool end_data(loader *l) {
    if (!flush_data(l))
        return false;
    char ending[48];
    int size = snprintf(ending, sizeof ending, "%" PRIu64 "+%" PRIu64 "\"", l->data.offset, l->data.size);
    hlod_bytes_append(&l->text, ending, (size_t)size);
    l->in_data = l->in_string = false;
    return true;
}

/* The character that an escape stands for: a blank while it is unfinished, and -1 if it is wrong. */
static int unescape(loader *l, char c) {
    l->escape[l->escape_size++] = c;
    bool is_json = l->escape[0] == '\\';
    if (l->escape_size < 2 || l->escape_size < (!is_json ? 3u : l->escape[1] == 'u' ? 6u : 2u))
        return ' ';
    size_t size = l->escape_size;
    l->escape_size = 0;
    if (size == 2)
        return c == '/' ? '/' : c == 'n' || c == 'r' || c == 't' ? ' ' : -1;
    return is_json && hlod_hex_byte(l->escape + 2) != 0 ? -1 : hlod_hex_byte(l->escape + size - 2);
}

static bool take_data(loader *l, char byte) {
    if (byte == '"' && !l->escape_size)
        return end_data(l);
    int c = l->escape_size || byte == '\\' || byte == '%' ? unescape(l, byte) : byte, value = base64_value(c);
    if (value < 0)
        return c == '=' || c == ' ' || c == '\n' || c == '\r' ||
               HLOD_BAD_INPUT(l->importer, "byte %" PRIu64 " of the JSON: a data URI is not valid base64",
                              l->offset);
    l->bits = (l->bits & 0xff) << 6 | (uint32_t)value;
    l->bit_count += 6;
    if (l->bit_count >= 8) {
        l->bit_count -= 8;
        l->decoded[l->decoded_size++] = (uint8_t)(l->bits >> l->bit_count);
    }
    return l->decoded_size < sizeof l->decoded || flush_data(l);
}

/* `c` is the last of the text. */
static bool take_string(loader *l, char c) {
    const char *string = (const char *)l->text.data + l->string_start;
    size_t size = l->text.size - l->string_start;
    l->in_string = c != '"' || l->escaped;
    l->escaped = c == '\\' && !l->escaped;
    if (!l->in_string)
        l->after_uri_key = l->in_list && l->depth == ITEM_DEPTH && size == 4 && memcmp(string, "uri", 3) == 0;
    l->in_data = c == ',' && l->in_uri && size <= MOST_MEDIA_TYPE_BYTES &&
                 hlod_ends_with(string, size, BASE64) && hlod_is_word(string, 5, "data:");
    l->bit_count = 0;
    return !l->in_data || hlod_range_begin(l->importer, &l->importer->unpacked, &l->data);
}

static void take_structure(loader *l, char c) {
    if (c == '"') {
        l->in_string = true;
        l->in_uri = l->after_uri_key;
        l->string_start = l->text.size;
    }
    if (l->depth == 1)
        l->in_list = c == '[';
    l->depth += (c == '[' || c == '{') - (c == ']' || c == '}');
    l->values += c == ',' || c == '[' || c == '{';
    l->after_uri_key &= c == ':' || (unsigned char)c <= ' ';
}

static bool take_block(loader *l, const char *block, size_t size) {
    for (size_t i = 0; i < size; i++, l->offset++) {
        if (l->in_data) {
            if (!take_data(l, block[i]))
                return false;
            continue;
        }
        if (l->text.size == l->text.capacity &&
            !hlod_grow(&l->text.data, &l->text.capacity, l->text.size + 1, 1))
            return HLOD_OUT_OF_MEMORY(l->importer->error);
        l->text.data[l->text.size++] = (uint8_t)block[i];
        if (!l->in_string)
            take_structure(l, block[i]);
        else if (!take_string(l, block[i]))
            return false;
    }
    return l->text.size <= HLOD_MAX_JSON_BYTES ||
           HLOD_PAST_LIMIT(l->importer, "the JSON is larger than the limit of %d MiB",
                           HLOD_MAX_JSON_BYTES >> 20);
}

static bool load(hlod_json *json, loader *l, hlod_range text) {
    hlod_importer *importer = json->importer;
    char block[1 << 15];
    while (l->offset < text.size) {
        size_t size = (size_t)HLOD_MIN(sizeof block, text.size - l->offset);
        if (!hlod_range_read(text, l->offset, block, size, importer->error) || !take_block(l, block, size))
            return false;
    }
    uint64_t bytes = 2 * (uint64_t)l->text.size + l->values * VALUE_BYTES;
    if (!hlod_import_hold(importer, bytes, "the JSON"))
        return false;
    json->held = bytes;
    json->root = hlod_parse_json(&l->text, importer->error);
    return json->root &&
           (cJSON_IsObject(json->root) || HLOD_BAD_INPUT(importer, "the JSON must be an object"));
}

bool hlod_json_open(hlod_json *json, hlod_importer *importer, hlod_range text) {
    *json = (hlod_json){.importer = importer};
    loader l = {.importer = importer};
    json->failed = !load(json, &l, text);
    free(l.text.data);
    return !json->failed;
}

void hlod_json_close(hlod_json *json) {
    if (json->importer)
        json->importer->held -= json->held;
    cJSON_Delete(json->root);
    *json = (hlod_json){0};
}

bool hlod_json_data(const hlod_json *json, const char *uri, hlod_range *data) {
    const hlod_spill *spill = json->importer->unpacked;
    const char *comma = hlod_is_word(uri, 5, "data:") ? strrchr(uri, ',') : NULL;
    if (!spill || !comma || !hlod_ends_with(uri, (size_t)(comma + 1 - uri), BASE64))
        return false;
    char *end = NULL;
    uint64_t offset = strtoull(comma + 1, &end, 10), size = strtoull(end, &end, 10);
    hlod_range all = {.spill = spill, .size = hlod_spill_count(spill)};
    *data = hlod_range_part(all, offset, size);
    return !*end && hlod_range_holds(all, offset, size);
}
