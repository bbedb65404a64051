/* Reads and decodes a stream's resources on threads of its own. Only the main thread calls these. */
#ifndef HLOD_VIEWER_LOADER_H
#define HLOD_VIEWER_LOADER_H

#include "formats/image/image.h"

#include <hlod/stream.h>

/* A payload's vertices are one array of each attribute, in this order and with so many bytes a vertex. A
 * coordinate is two floats whose sum is its value, since one cannot hold a UTM position. A second
 * UV set comes last, where a material reads it. */
enum {
    POSITION_BYTES = 24,
    NORMAL_BYTES = 12,
    UV_BYTES = 8,
    COLOUR_BYTES = 4,
    VERTEX_BYTES = POSITION_BYTES + NORMAL_BYTES + UV_BYTES + COLOUR_BYTES
};

typedef struct load {
    struct load *next;
    uint32_t resource;
    hlod_error error; /* HLOD_OK if the rest is filled */
    uint8_t *vertices;
    uint32_t *indices, *draw_triangles;
    double anchor[3]; /* a point of the payload */
    hlod_image image;
    bool is_colour; /* a material reads the image as sRGB */
} load;

/* VERTEX_BYTES, and more with a second UV set. */
size_t vertex_bytes(const hlod_scene *scene, const hlod_impostor *impostor);

typedef struct loader loader;

/* Images are halved until no side is over `max_side`. The loader's threads call `wake` after each load. */
loader *loader_create(const hlod_scene *scene, const hlod_stream *stream, uint32_t max_side,
                      void (*wake)(void), hlod_error *error);
void loader_destroy(loader *self);

/* False when memory runs out. */
bool loader_start(loader *self, uint32_t resource);

/* A load that has ended, for the caller to free, or NULL. */
load *loader_take(loader *self);
void load_free(load *job);

static inline void split_double(double value, float parts[2]) {
    parts[0] = (float)value;
    parts[1] = (float)(value - parts[0]);
}

#endif
