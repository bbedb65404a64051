/* A file's bytes in one pass: unpacked if it is gzip, and as UTF-8 without a byte-order mark if it is UTF-16
 * or UTF-32. */
#ifndef HLOD_IMPORT_INPUT_H
#define HLOD_IMPORT_INPUT_H

#include "formats/import/gzip.h"

enum {
    HLOD_INPUT_BUFFER = 1 << 16
};

/* One thread at a time. */
typedef struct hlod_input {
    const char *at, *end; /* bytes that are ready; a reader takes them by moving `at`, and may look up to
                             eight bytes past `end` */
    uint64_t size;        /* of all that it will give, or UINT64_MAX if that is unknown */

    hlod_gzip file;
    uint64_t given; /* bytes up to `end` */
    char *buffer;
    unsigned unit; /* bytes in a code unit of the file's encoding */
    bool big_endian;
    uint8_t held[4]; /* read from the file, but not yet converted */
    size_t held_size;
} hlod_input;

/* Must be closed even if this fails. */
bool hlod_input_open(hlod_input *input, const char *path, hlod_error *error);
void hlod_input_close(hlod_input *input);

/* Makes at least `wanted` bytes ready, at most half the buffer, or all that are left. */
bool hlod_input_fill(hlod_input *input, size_t wanted, hlod_error *error);

/* Takes `size` bytes, or fewer at the end. */
bool hlod_input_read(hlod_input *input, char *out, size_t size, size_t *taken, hlod_error *error);

/* How many bytes have been taken. */
static inline uint64_t hlod_input_offset(const hlod_input *input) {
    return input->given - (uint64_t)(input->end - input->at);
}

/* The share of the file that has been read. */
double hlod_input_fraction(const hlod_input *input);

#endif
