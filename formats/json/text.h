/* Users' text on its way out. */
#ifndef HLOD_JSON_TEXT_H
#define HLOD_JSON_TEXT_H

#include <stdio.h>

/* Writes `text` as a quoted JSON string that is also safe inside an HTML script element and on a terminal.
 * Bytes that are not UTF-8 become U+FFFD. */
void hlod_put_json_string(FILE *out, const char *text);

/* Writes `text` for a terminal: control characters and bytes that are not UTF-8 become \xNN. */
void hlod_put_plain_text(FILE *out, const char *text);

#endif
