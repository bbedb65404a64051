#include "formats/import/fbx_records.h"

#include "formats/import/range.h"

#include <stdlib.h>

#define BINARY_SIGNATURE "Kaydara FBX Binary"

enum {
    VERSION_AT = 23,
    FIRST_RECORD_AT = 27,
    FIRST_WIDE_VERSION = 7500
};

typedef struct scanner {
    const uint8_t *bytes;
    unsigned word; /* bytes of an offset or a count */
    void (*take)(void *user, const hlod_fbx_record *record);
    void *user;
} scanner;

/* Returns its size, or 0 for an array and for damage. */
static size_t read_value(const uint8_t *at, size_t room, hlod_fbx_value *value) {
    static const char types[] = "CYIFLDSR";
    static const uint8_t sizes[] = {1, 2, 4, 4, 8, 8, 4, 4};
    const char *type = room && *at ? strchr(types, *at) : NULL;
    size_t size = type ? sizes[type - types] : 0;
    if (!type || size >= room)
        return 0;
    value->id = hlod_unsigned_at(at + 1, (unsigned)size);
    value->number = *type == 'F'   ? hlod_float_at(at + 1)
                    : *type == 'I' ? (double)(int32_t)value->id
                                   : (double)value->id;
    if (*type == 'D')
        memcpy(&value->number, &value->id, sizeof value->number);
    if (*type != 'S' && *type != 'R')
        return 1 + size;
    if (value->id > room - 1 - size)
        return 0;
    value->text = (hlod_span){(const char *)at + 1 + size, (size_t)value->id};
    return 1 + size + value->text.size;
}

/* A record has the offset of its end, the count and size of its values, a name, the values, and inner
 * records. */
static void scan_binary(const scanner *s, size_t at, size_t end, int depth) {
    size_t word = s->word, header_size = 3 * word + 1;
    while (depth < HLOD_FBX_DEPTHS && end - at >= header_size) {
        const uint8_t *header = s->bytes + at;
        uint64_t next = hlod_unsigned_at(header, s->word),
                 values_size = hlod_unsigned_at(header + 2 * word, s->word);
        hlod_fbx_record record = {.depth = depth,
                                  .name = {(const char *)header + header_size, header[3 * word]}};
        at += header_size + record.name.size;
        if (next > end || next < at || values_size > next - at)
            return;
        size_t values_end = at + (size_t)values_size;
        for (size_t i = 0, size = 1; i < HLOD_FBX_VALUES && size; i++, at += size)
            size = read_value(s->bytes + at, values_end - at, &record.values[i]);
        s->take(s->user, &record);
        scan_binary(s, values_end, (size_t)next, depth + 1);
        at = (size_t)next;
    }
}

static const char *read_text_value(const char *at, const char *end, hlod_fbx_value *value) {
    if (*at == '"') {
        const char *close = memchr(at + 1, '"', (size_t)(end - at - 1));
        close = close ? close : end;
        value->text = (hlod_span){at + 1, (size_t)(close - at - 1)};
        return close + 1;
    }
    char padded[64 + HLOD_SCAN_PADDING];
    size_t size = 1;
    while ((unsigned char)at[size] > ' ' && !strchr(",{}\";:", at[size]))
        size++;
    if (value && size <= 64) {
        memset(padded, '\n', sizeof padded);
        memcpy(padded, at, size);
        hlod_scan_any_number(padded, &value->number);
        padded[size] = 0;
        value->id = strtoull(padded, NULL, 10);
    }
    return at + size;
}

/* A record is `Name: value, value`, perhaps with inner ones in braces. */
static void scan_text(const scanner *s, const char *at, const char *end) {
    hlod_fbx_record record = {0};
    size_t count = 0;
    for (int depth = 0; at <= end;) {
        bool is_brace = *at == '{' || *at == '}',
             is_word = (unsigned char)*at > ' ' && !is_brace && *at != ',' && *at != ';';
        hlod_fbx_value value = {0};
        bool is_wanted = *at == '"' || count < HLOD_FBX_VALUES;
        const char *next = is_word      ? read_text_value(at, end, is_wanted ? &value : NULL)
                           : *at == ';' ? hlod_find_eol(at)
                                        : at + 1;
        bool is_name = is_word && *at != '"' && *next == ':';
        if ((is_name || is_brace || at == end) && record.name.size) {
            if (record.depth >= 0 && record.depth < HLOD_FBX_DEPTHS)
                s->take(s->user, &record);
            record.name.size = 0;
        }
        depth += (*at == '{') - (*at == '}');
        if (is_name) {
            record = (hlod_fbx_record){.depth = depth, .name = {at, (size_t)(next++ - at)}};
            count = 0;
        } else if (is_word && count < HLOD_FBX_VALUES) {
            record.values[count++] = value;
        }
        at = next;
    }
}

void hlod_scan_fbx(hlod_span file, void (*take)(void *user, const hlod_fbx_record *record), void *user) {
    scanner s = {(const uint8_t *)file.text, 4, take, user};
    if (file.size < FIRST_RECORD_AT || memcmp(file.text, BINARY_SIGNATURE, strlen(BINARY_SIGNATURE)) != 0) {
        scan_text(&s, file.text, file.text + file.size);
        return;
    }
    s.word = hlod_unsigned_at(s.bytes + VERSION_AT, 4) >= FIRST_WIDE_VERSION ? 8 : 4;
    scan_binary(&s, FIRST_RECORD_AT, file.size, 0);
}
