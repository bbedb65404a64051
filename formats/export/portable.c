#include "formats/export/portable.h"

#include "formats/image/image.h"

#include <stdlib.h>
#include <string.h>

enum {
    JPEG_QUALITY = 95,
    MARKER_FIRST_FRAME = 0xc0,
    MARKER_LAST_HUFFMAN_FRAME = 0xc2, /* later kinds are lossless or arithmetic */
    MARKER_HUFFMAN_TABLE = 0xc4,
    MARKER_LAST_FRAME = 0xcf,
    MARKER_SCAN = 0xda,
    MARKER_EXIF = 0xe1,
    TAG_ORIENTATION = 0x112,
    TIFF_ENTRY_BYTES = 12,
    PNG_SIGNATURE_BYTES = 8,
    PNG_CHUNK_FRAME = 12 /* length, type and checksum */
};

static size_t load(const uint8_t *bytes, int count, bool big_endian) {
    size_t value = 0;
    for (int i = 0; i < count; i++)
        value = value << 8 | bytes[big_endian ? i : count - 1 - i];
    return value;
}

/* Whether Exif data asks for the image to be turned or mirrored. */
static bool is_turned(const uint8_t *tiff, size_t size) {
    if (size < 8)
        return false;
    bool big = tiff[0] == 'M';
    size_t at = load(tiff + 4, 4, big);
    if (at > size - 2)
        return false;
    size_t count = load(tiff + at, 2, big);
    for (at += 2; count-- && size - at >= TIFF_ENTRY_BYTES; at += TIFF_ENTRY_BYTES)
        if (load(tiff + at, 2, big) == TAG_ORIENTATION)
            return load(tiff + at + 8, 2, big) > 1;
    return false;
}

static void cut_out(hlod_bytes *file, size_t at, size_t size) {
    memmove(file->data + at, file->data + at + size, file->size - at - size);
    file->size -= size;
}

/* Removes Exif data that turns the image, which loses nothing. False if browsers cannot show the coding. */
static bool tidy_jpeg(hlod_bytes *file) {
    for (size_t at = 2; at + 4 <= file->size && file->data[at] == 0xff;) {
        const uint8_t *segment = file->data + at, marker = segment[1];
        size_t size = marker == 0xff ? 1 : 2 + load(segment + 2, 2, true);
        if (marker == MARKER_SCAN || size > file->size - at)
            break;
        bool frame =
            marker >= MARKER_FIRST_FRAME && marker <= MARKER_LAST_FRAME && marker != MARKER_HUFFMAN_TABLE;
        if (frame && (marker > MARKER_LAST_HUFFMAN_FRAME || (size > 9 && segment[9] == 4))) /* 4 is CMYK */
            return false;
        if (marker == MARKER_EXIF && size > 10 && !memcmp(segment + 4, "Exif", 5) &&
            is_turned(segment + 10, size - 10))
            cut_out(file, at, size);
        else
            at += size;
    }
    return true;
}

/* The same for a PNG. False if it has no end. */
static bool tidy_png(hlod_bytes *file) {
    for (size_t at = PNG_SIGNATURE_BYTES; at + PNG_CHUNK_FRAME <= file->size;) {
        const uint8_t *chunk = file->data + at;
        size_t size = load(chunk, 4, true);
        if (size > file->size - at - PNG_CHUNK_FRAME)
            break;
        if (!memcmp(chunk + 4, "IEND", 4))
            return true;
        if (!memcmp(chunk + 4, "eXIf", 4) && is_turned(chunk + 8, size))
            cut_out(file, at, size + PNG_CHUNK_FRAME);
        else
            at += size + PNG_CHUNK_FRAME;
    }
    return false;
}

bool hlod_make_portable(hlod_image_format format, hlod_bytes *file, hlod_error *error) {
    if (format == HLOD_IMAGE_JPEG ? tidy_jpeg(file) : format != HLOD_IMAGE_PNG || tidy_png(file))
        return true;
    hlod_image image;
    if (!hlod_image_decode(file->data, file->size, &image, error))
        return false;
    file->size = 0;
    bool ok = format == HLOD_IMAGE_PNG ? hlod_image_encode_png(&image, file, error)
                                       : hlod_image_encode_jpeg(&image, JPEG_QUALITY, file, error);
    free(image.pixels);
    return ok;
}
