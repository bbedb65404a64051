#include "formats/import/input.h"

#include "base/error.h"
#include "base/vec3.h"
#include "formats/import/encoding.h"

#include <stdlib.h>
#include <string.h>

static uint32_t code_unit(const hlod_input *input, const uint8_t *bytes) {
    uint32_t code = 0;
    for (unsigned i = 0; i < input->unit; i++)
        code = code << 8 | bytes[input->big_endian ? i : input->unit - 1 - i];
    return code;
}

/* Converts the whole characters among `size` bytes and holds the rest back. Returns the end of the output. */
static char *convert(hlod_input *input, const uint8_t *bytes, size_t size, char *out) {
    size_t at = 0;
    for (; at + input->unit <= size; at += input->unit) {
        uint32_t code = code_unit(input, bytes + at);
        if (input->unit == 2 && code >> 10 == 0x36) {
            if (at + 4 > size)
                break;
            uint32_t low = code_unit(input, bytes + at + 2);
            if (low >> 10 == 0x37) {
                code = 0x10000 + ((code & 0x3ff) << 10 | (low & 0x3ff));
                at += 2;
            }
        }
        out += hlod_utf8_put(code > 0x10ffff || code >> 11 == 0x1b ? 0xfffd : code, out);
    }
    input->held_size = size - at;
    memcpy(input->held, bytes + at, input->held_size);
    return out;
}

/* Appends to the buffer, which is at most half full. */
static bool read_more(hlod_input *input, bool *ended, hlod_error *error) {
    size_t ready = (size_t)(input->end - input->buffer), taken = 0;
    char *end = input->buffer + ready;
    if (input->unit == 1) {
        if (!hlod_gzip_read(&input->file, end, HLOD_INPUT_BUFFER - ready, &taken, error))
            return false;
        end += taken;
    } else {
        uint8_t wide[HLOD_INPUT_BUFFER / 4];
        memcpy(wide, input->held, input->held_size);
        if (!hlod_gzip_read(&input->file, wide + input->held_size, sizeof wide - input->held_size, &taken,
                            error))
            return false;
        end = convert(input, wide, input->held_size + taken, end);
    }
    input->given += (uint64_t)(end - input->end);
    input->end = end;
    *ended = !taken;
    return true;
}

bool hlod_input_fill(hlod_input *input, size_t wanted, hlod_error *error) {
    for (bool ended = false; !ended && (size_t)(input->end - input->at) < wanted;) {
        size_t ready = (size_t)(input->end - input->at);
        memmove(input->buffer, input->at, ready);
        input->at = input->buffer;
        input->end = input->buffer + ready;
        if (!read_more(input, &ended, error))
            return false;
    }
    return true;
}

bool hlod_input_read(hlod_input *input, char *out, size_t size, size_t *taken, hlod_error *error) {
    *taken = 0;
    for (size_t part = 1; part && *taken < size; *taken += part) {
        if (input->at == input->end && input->unit == 1) {
            if (!hlod_gzip_read(&input->file, out + *taken, size - *taken, &part, error))
                return false;
            input->given += part;
            continue;
        }
        if (!hlod_input_fill(input, 1, error))
            return false;
        part = HLOD_MIN(size - *taken, (size_t)(input->end - input->at));
        memcpy(out + *taken, input->at, part);
        input->at += part;
    }
    return true;
}

/* The formats start with an ASCII character, so the zero bytes tell the encoding where no mark does. */
static void detect_encoding(hlod_input *input) {
    for (input->unit = 4; input->held_size == 4 && input->unit > 1; input->unit /= 2) {
        for (int order = 0; order < 2; order++) {
            input->big_endian = order;
            uint32_t code = code_unit(input, input->held);
            if (code == 0xfeff || (code >= '\t' && code < 0x7f))
                return;
        }
    }
    input->unit = 1;
}

static bool start_reading(hlod_input *input, hlod_error *error) {
    if (!hlod_gzip_read(&input->file, input->held, sizeof input->held, &input->held_size, error))
        return false;
    detect_encoding(input);
    if (input->unit == 1) {
        memcpy(input->buffer, input->held, input->held_size);
        input->end += input->held_size;
        input->given = input->held_size;
    }
    input->size = input->file.is_packed || input->unit > 1 || !input->file.file_size ? UINT64_MAX
                                                                                     : input->file.file_size;
    for (;; input->at += 3) {
        if (!hlod_input_fill(input, 3, error))
            return false;
        if (input->end - input->at < 3 || memcmp(input->at, "\xef\xbb\xbf", 3) != 0)
            return true;
    }
}

bool hlod_input_open(hlod_input *input, const char *path, hlod_error *error) {
    *input = (hlod_input){0};
    input->at = input->end = input->buffer = calloc(HLOD_INPUT_BUFFER + sizeof(uint64_t), 1);
    return (input->buffer || HLOD_OUT_OF_MEMORY(error)) && hlod_gzip_open(&input->file, path, error) &&
           start_reading(input, error);
}

void hlod_input_close(hlod_input *input) {
    hlod_gzip_close(&input->file);
    free(input->buffer);
    *input = (hlod_input){0};
}

double hlod_input_fraction(const hlod_input *input) {
    double fraction = input->file.file_size ? (double)input->file.offset / (double)input->file.file_size : 0;
    return HLOD_CLAMP(fraction, 0, 1);
}
