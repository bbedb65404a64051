/* What OpenGL holds of a stream's resources. */
#ifndef HLOD_VIEWER_RESIDENT_H
#define HLOD_VIEWER_RESIDENT_H

#include "samples/viewer/gl.h"
#include "samples/viewer/vertices.h"

/* A payload or a texture. All zero while it is not loaded. */
typedef struct resident {
    GLuint arrays[1 + HLOD_MORPH_KINDS], buffers[2], texture; /* an array for each index list of its layout */
    size_t first_indices[1 + HLOD_MORPH_KINDS];               /* in bytes */
    uint32_t *draw_triangles;
    double anchor[3];
    bool is_colour; /* OpenGL decodes the texture from sRGB */
} resident;

/* For hlod_stream_options.measure. */
uint64_t resident_bytes(void *user, const hlod_resource *resource);

/* Fails with HLOD_ERROR_MEMORY in load->error. */
void resident_upload(resident *held, const hlod_resource *resource, hlod_load *load);
void resident_free(resident *held);

#endif
