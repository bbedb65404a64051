#include "bench/document.h"
#include "system/array.h"
#include "system/file.h"

#include <stdio.h>
#include <stdlib.h>

#define MOST_BYTES ((size_t)256 << 20)

/* Ends the text with a NUL. It may come from a pipe. */
static bool read_text(const char *path, hlod_bytes *text, hlod_error *error) {
    FILE *file = fopen(path, "rb");
    if (!file)
        return HLOD_FILE_FAIL(error, path, "open");
    char block[16384];
    for (size_t size;
         text->size <= MOST_BYTES && !text->failed && (size = fread(block, 1, sizeof block, file));)
        hlod_bytes_append(text, block, size);
    bool read = !ferror(file) || HLOD_FILE_FAIL(error, path, "read");
    fclose(file);
    if (read && text->size > MOST_BYTES)
        return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "%s: the file is over %zu MB", path, MOST_BYTES >> 20);
    hlod_bytes_append(text, "", 1);
    return read && (!text->failed || HLOD_OUT_OF_MEMORY(error));
}

static void explain(const char *path, const char *text, const char *fault, hlod_error *error) {
    size_t line = 1;
    long nesting = 0;
    for (const char *at = text; at < fault; at++) {
        line += *at == '\n';
        nesting += (*at == '[' || *at == '{') - (*at == ']' || *at == '}');
    }
    if (nesting >= CJSON_NESTING_LIMIT)
        hlod_set_error(error, HLOD_ERROR_LIMIT, "%s:%zu: nested more than %d deep", path, line,
                       CJSON_NESTING_LIMIT);
    else
        hlod_set_error(error, HLOD_ERROR_INPUT, "%s:%zu: not valid JSON, at byte %td", path, line,
                       fault - text);
}

cJSON *hlod_read_document(const char *path, hlod_error *error) {
    hlod_bytes text = {0};
    cJSON *document = NULL;
    if (read_text(path, &text, error)) {
        const char *start = (const char *)text.data, *end = start;
        document = cJSON_ParseWithLengthOpts(start, text.size, &end, true);
        if (!document)
            explain(path, start, end, error);
    }
    free(text.data);
    return document;
}
