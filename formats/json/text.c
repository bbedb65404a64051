#include "formats/json/text.h"

#include "base/utf8.h"

#include <stdbool.h>

static bool is_control(uint32_t code) {
    return code < 0x20 || (code >= 0x7f && code < 0xa0);
}

void hlod_put_json_string(FILE *out, const char *text) {
    fputc('"', out);
    while (*text) {
        uint32_t code = 0;
        size_t length = hlod_utf8_next(text, &code);
        if (!length)
            fputs("\\ufffd", out);
        else if (code == '"' || code == '\\')
            fprintf(out, "\\%c", (int)code);
        else if (is_control(code) || code == '<' || code == 0x2028 || code == 0x2029)
            fprintf(out, "\\u%04x", (unsigned)code);
        else
            fwrite(text, 1, length, out);
        text += length ? length : 1;
    }
    fputc('"', out);
}

void hlod_put_plain_text(FILE *out, const char *text) {
    while (*text) {
        uint32_t code = 0;
        size_t length = hlod_utf8_next(text, &code);
        if (length && !is_control(code)) {
            fwrite(text, 1, length, out);
            text += length;
        } else {
            fprintf(out, "\\x%02x", (unsigned char)*text++);
        }
    }
}
