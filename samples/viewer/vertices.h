/* The viewer's own vertex format, and decoding into it on the loader's threads. */
#ifndef HLOD_VIEWER_VERTICES_H
#define HLOD_VIEWER_VERTICES_H

#include <hlod/loader.h>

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

/* One block of memory. */
typedef struct decoded_payload {
    double anchor[3]; /* a point of the payload */
    uint32_t *indices, *draw_triangles;
    double vertices[];
} decoded_payload;

/* VERTEX_BYTES, and more with a second UV set. */
size_t vertex_bytes(const hlod_scene *scene, const hlod_impostor *impostor);

/* For hlod_loader_options. Returns a decoded_payload. */
void *decode_payload(void *user, const hlod_resource *resource, hlod_error *error);

static inline void split_double(double value, float parts[2]) {
    parts[0] = (float)value;
    parts[1] = (float)(value - parts[0]);
}

#endif
