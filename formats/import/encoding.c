#include "formats/import/encoding.h"

#include "base/utf8.h"

#include <iconv.h>
#include <string.h>

size_t hlod_utf8_put(uint32_t code, char *out) {
    static const uint8_t lead[] = {0, 0, 0xc0, 0xe0, 0xf0};
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        out[i] = (char)(0x80 | (code & 0x3f));
    out[0] = (char)(lead[length] | code);
    return length;
}

bool hlod_is_utf8(const char *text) {
    uint32_t code = 0;
    for (size_t length = 0; *text; text += length) {
        length = hlod_utf8_next(text, &code);
        if (!length)
            return false;
    }
    return true;
}

static uint32_t from_windows_1252(uint8_t byte) {
    static const uint16_t codes[32] = {0x20ac, 0x0081, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021,
                                       0x02c6, 0x2030, 0x0160, 0x2039, 0x0152, 0x008d, 0x017d, 0x008f,
                                       0x0090, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014,
                                       0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0x009d, 0x017e, 0x0178};
    return byte >= 0x80 && byte < 0xa0 ? codes[byte - 0x80] : byte;
}

const char *hlod_name_to_utf8(const char *text, hlod_name *out) {
    bool is_utf8 = hlod_is_utf8(text);
    size_t size = 0;
    while (*text && size + 4 < sizeof out->text) {
        uint32_t code = from_windows_1252((uint8_t)*text);
        text += is_utf8 ? hlod_utf8_next(text, &code) : 1;
        size += hlod_utf8_put(code, out->text + size);
    }
    out->text[size] = 0;
    return out->text;
}

bool hlod_name_from_code_page(const char *text, const char *code_page, hlod_name *out) {
    iconv_t converter = iconv_open("UTF-8", code_page);
    if ((intptr_t)converter == -1)
        return false;
    char *from = (char *)text, *to = out->text;
    size_t left = strlen(text), room = sizeof out->text - 1;
    bool ok = iconv(converter, &from, &left, &to, &room) != (size_t)-1 &&
              iconv(converter, NULL, NULL, &to, &room) != (size_t)-1;
    *to = 0;
    iconv_close(converter);
    return ok;
}

/* Covers the Latin, Greek and Cyrillic letters of the Windows code pages. */
static uint32_t lower_case(uint32_t code) {
    if ((code >= 'A' && code <= 'Z') || (code >= 0xc0 && code <= 0xde && code != 0xd7) ||
        (code >= 0x391 && code <= 0x3ab) || (code >= 0x410 && code <= 0x42f))
        return code + 0x20;
    if (code >= 0x400 && code <= 0x40f)
        return code + 0x50;
    if ((code >= 0x100 && code <= 0x137) || (code >= 0x14a && code <= 0x177))
        return code | 1;
    if ((code >= 0x139 && code <= 0x148) || (code >= 0x179 && code <= 0x17e))
        return code + (code & 1);
    return code;
}

/* macOS stores the letters from U+00E0 on as a base letter and a combining accent, here counted from
 * U+0300. */
static size_t put_decomposed(uint32_t code, char *out) {
    static const char bases[] = "aaaaaa-ceeeeiiii-nooooo--uuuuy-y";
    static const uint8_t accents[32] = {0, 1, 2, 3, 8, 10, 0, 0x27, 0, 1, 2, 8, 0, 1, 2, 8,
                                        0, 3, 0, 1, 2, 3,  8, 0,    0, 0, 1, 2, 8, 1, 0, 8};
    if (code < 0xe0 || code > 0xff || bases[code - 0xe0] == '-')
        return hlod_utf8_put(code, out);
    out[0] = bases[code - 0xe0];
    return 1 + hlod_utf8_put(0x300u + accents[code - 0xe0], out + 1);
}

const char *hlod_name_fold(const char *text, hlod_name *out) {
    size_t size = 0;
    while (*text && size + 4 < sizeof out->text) {
        uint32_t code = 0;
        size_t length = hlod_utf8_next(text, &code);
        code = length ? code : from_windows_1252((uint8_t)*text);
        text += length ? length : 1;
        size += put_decomposed(lower_case(code), out->text + size);
    }
    out->text[size] = 0;
    return out->text;
}

const char *hlod_name_without_folders(const char *path) {
    const char *name = path + strlen(path);
    while (name > path && name[-1] != '/' && name[-1] != '\\')
        name--;
    return name;
}

bool hlod_is_word(const char *text, size_t size, const char *word) {
    for (size_t i = 0; i < size; i++) {
        int letter = text[i] >= 'A' && text[i] <= 'Z' ? text[i] + ('a' - 'A') : text[i];
        if (!word[i] || letter != word[i])
            return false;
    }
    return !word[size];
}

bool hlod_ends_with(const char *text, size_t size, const char *word) {
    size_t length = strlen(word);
    return size >= length && hlod_is_word(text + size - length, length, word);
}
