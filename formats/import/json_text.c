#include "formats/import/json_text.h"

#include "base/error.h"
#include "formats/import/encoding.h"

#include <stdlib.h>
#include <string.h>

typedef struct encoding {
    size_t unit_bytes;
    bool big_endian;
} encoding;

static uint32_t unit_at(const uint8_t *bytes, encoding e) {
    uint32_t unit = 0;
    for (size_t i = 0; i < e.unit_bytes; i++)
        unit = unit << 8 | bytes[e.big_endian ? i : e.unit_bytes - 1 - i];
    return unit;
}

/* JSON starts with an ASCII character, if not with a byte-order mark. */
static encoding find_encoding(const hlod_bytes *bytes) {
    static const encoding wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < sizeof wide / sizeof *wide; i++) {
        uint32_t first = bytes->size >= wide[i].unit_bytes ? unit_at(bytes->data, wide[i]) : 0;
        if (first == 0xfeff || (first && first < 0x80))
            return wide[i];
    }
    return (encoding){1, false};
}

static void append_wide(hlod_bytes *text, const hlod_bytes *bytes, encoding e) {
    for (size_t at = 0; at + e.unit_bytes <= bytes->size; at += e.unit_bytes) {
        uint32_t code = unit_at(bytes->data + at, e);
        uint32_t next =
            at + 2 * e.unit_bytes <= bytes->size ? unit_at(bytes->data + at + e.unit_bytes, e) : 0;
        if (code >> 10 == 0x36 && next >> 10 == 0x37) {
            code = 0x10000 + ((code & 0x3ff) << 10 | (next & 0x3ff));
            at += e.unit_bytes;
        }
        char utf8[4];
        hlod_bytes_append(text, utf8,
                          hlod_utf8_put(code > 0x10ffff || code >> 11 == 0x1b ? 0xfffd : code, utf8));
    }
}

static void append_legacy(hlod_bytes *text, const hlod_bytes *bytes) {
    hlod_name converted;
    for (size_t at = 0; at + 1 < bytes->size; at++) {
        const char *utf8 = hlod_name_to_utf8((const char[]){(char)bytes->data[at], '\0'}, &converted);
        hlod_bytes_append(text, utf8, *utf8 ? strlen(utf8) : 1);
    }
}

/* Leaves the text with a NUL at its end. */
static void convert_to_utf8(hlod_bytes *bytes) {
    encoding e = find_encoding(bytes);
    hlod_bytes text = {0};
    if (e.unit_bytes > 1) {
        append_wide(&text, bytes, e);
    } else {
        hlod_bytes_append(bytes, "", 1);
        if (bytes->failed || hlod_is_utf8((const char *)bytes->data))
            return;
        append_legacy(&text, bytes);
    }
    hlod_bytes_append(&text, "", 1);
    text.failed |= bytes->failed;
    free(bytes->data);
    *bytes = text;
}

/* What is before the place where cJSON gave up. */
typedef struct context {
    size_t line, column;
    int nesting;
    bool in_string;
    char last; /* of the characters outside strings that are not blank */
} context;

static context context_at(const char *text, const char *fault) {
    context c = {.line = 1, .column = 1};
    bool escaped = false;
    for (; text < fault; text++) {
        bool ends_line = *text == '\n' || (*text == '\r' && text[1] != '\n');
        c.line += ends_line;
        c.column = ends_line ? 1 : c.column + ((*text & 0xc0) != 0x80);
        if (!c.in_string && (unsigned char)*text > ' ') {
            c.nesting += (*text == '[' || *text == '{') - (*text == ']' || *text == '}');
            c.last = *text;
        }
        c.in_string ^= *text == '"' && !escaped;
        escaped = c.in_string && *text == '\\' && !escaped;
    }
    return c;
}

static const char *explain(const context *c, const char *fault) {
    if (!*fault)
        return c->last ? "the file ends too soon" : "the file is empty";
    if (c->in_string)
        return *fault == '\\' ? "a backslash in a string must be written \\\\"
                              : "a string has no closing quote";
    if (*fault == '/' || *fault == '#')
        return "JSON has no comments";
    if (c->last == ',' && (*fault == ']' || *fault == '}'))
        return "no comma may follow the last item";
    if (*fault == '\'' || strncmp(fault, "\xe2\x80", 2) == 0)
        return "strings and keys take straight double quotes";
    if (c->last && !c->nesting)
        return "there is more after the end of the value";
    if (c->last && !strchr("{[,:", c->last))
        return "expected a comma, a colon or a closing bracket";
    return "expected a quoted string, a number, true, false, null, a list or an object";
}

static void report_fault(const char *text, const char *fault, hlod_error *error) {
    /* Where a key should start, cJSON points one past the character that is not a quote. */
    if (fault > text) {
        context before = context_at(text, fault - 1);
        if (!before.in_string && (before.last == '{' || before.last == ',') &&
            (unsigned char)fault[-1] > ' ' && !strchr("\"[{0123456789", fault[-1]))
            fault--;
    }
    context c = context_at(text, fault);
    if (c.nesting >= CJSON_NESTING_LIMIT)
        hlod_set_error(error, HLOD_ERROR_LIMIT, "line %zu, column %zu: nested more than %d deep", c.line,
                       c.column, CJSON_NESTING_LIMIT);
    else
        hlod_set_error(error, HLOD_ERROR_INPUT, "line %zu, column %zu: not valid JSON: %s", c.line, c.column,
                       explain(&c, fault));
}

static cJSON *parse(const hlod_bytes *bytes, hlod_error *error) {
    const char *text = (const char *)bytes->data, *fault = NULL;
    size_t length = strlen(text);
    /* Some programs pad a file with NULs. One in the middle must not hide the rest. */
    for (size_t i = length; i < bytes->size; i++) {
        if (text[i]) {
            hlod_set_error(error, HLOD_ERROR_INPUT, "line %zu: not valid JSON: it has a NUL character",
                           context_at(text, text + length).line);
            return NULL;
        }
    }
    while (strncmp(text, "\xef\xbb\xbf", 3) == 0)
        text += 3;
    cJSON *document = cJSON_ParseWithOpts(text, &fault, true);
    if (!document)
        report_fault(text, fault ? fault : text, error);
    return document;
}

cJSON *hlod_parse_json(hlod_bytes *bytes, hlod_error *error) {
    convert_to_utf8(bytes);
    return !bytes->failed || HLOD_OUT_OF_MEMORY(error) ? parse(bytes, error) : NULL;
}
