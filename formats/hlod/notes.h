/* Writes a payload's annotation, variants and sketch into the streams of an index. */
#ifndef HLOD_FORMAT_NOTES_H
#define HLOD_FORMAT_NOTES_H

#include "formats/hlod/write.h"
#include "system/array.h"

/* `impostor` is one that has the payload. */
void hlod_put_notes(hlod_bytes *streams, const hlod_payload_notes *notes, const hlod_impostor *impostor);

#endif
