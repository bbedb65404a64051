/* What the users of libjpeg share. */
#ifndef HLOD_IMAGE_JPEG_H
#define HLOD_IMAGE_JPEG_H

#include "formats/image/decoder.h"

#include <setjmp.h>
#include <stdio.h>

#include <jpeglib.h>

/* Turns libjpeg's failures into a filled `error` and a jump to `escape`. */
typedef struct hlod_jpeg_errors {
    struct jpeg_error_mgr manager;
    jmp_buf escape;
    hlod_error *error;
} hlod_jpeg_errors;

struct jpeg_error_mgr *hlod_jpeg_catch_errors(hlod_jpeg_errors *errors, hlod_error *error);

/* Jumps to `escape`; the error has been filled. */
_Noreturn void hlod_jpeg_escape(j_common_ptr jpeg);

/* Where a progressive image's coefficients wait between scans. libjpeg itself keeps them all in memory. */
typedef struct hlod_jpeg_swap {
    const char *folder; /* NULL to forget them: the scans are then parsed, but the picture is wrong */
    int file;           /* -1 at first; the caller closes it */
    uint64_t size;
} hlod_jpeg_swap;

/* Call it before jpeg_start_decompress. It takes over jpeg->client_data. */
void hlod_jpeg_use_swap(j_decompress_ptr jpeg, hlod_jpeg_swap *swap);

#endif
