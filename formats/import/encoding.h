/* Names in whatever encoding a file has them. */
#ifndef HLOD_IMPORT_ENCODING_H
#define HLOD_IMPORT_ENCODING_H

#include "formats/import/limits.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Room for any name, as UTF-8. */
typedef struct hlod_name {
    char text[3 * HLOD_MAX_NAME_BYTES + 1];
} hlod_name;

/* Writes a character's one to four bytes and returns how many. */
size_t hlod_utf8_put(uint32_t code, char *out);

bool hlod_is_utf8(const char *text);

/* Copies text that is UTF-8, and converts any other from Windows-1252. What does not fit is cut off. Returns
 * out->text. */
const char *hlod_name_to_utf8(const char *text, hlod_name *out);

/* Converts to UTF-8 from a code page as iconv names it. False if the text is not valid in it. */
bool hlod_name_from_code_page(const char *text, const char *code_page, hlod_name *out);

/* A form in which UTF-8 names that differ only in case, or in how an accent is composed, are equal. */
const char *hlod_name_fold(const char *text, hlod_name *out);

/* What follows the last slash or backslash. */
const char *hlod_name_without_folders(const char *path);

/* Locale-independent comparisons with a word in lower-case ASCII. */
bool hlod_is_word(const char *text, size_t size, const char *word);
bool hlod_ends_with(const char *text, size_t size, const char *word);

#endif
