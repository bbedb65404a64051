/* The viewer's own vertex format, and decoding into it on the loader's threads. */
#ifndef HLOD_VIEWER_VERTICES_H
#define HLOD_VIEWER_VERTICES_H

#include <hlod/loader.h>
#include <hlod/morph.h>

/* A payload's vertices are one array of each attribute, in this order and with so many bytes a vertex. A
 * coordinate is two floats whose sum is its value, since one cannot hold a UTM position. A second
 * UV set comes last, where a material reads it. The copies of vertices that its morphs need follow its own,
 * and each morph's targets are laid out alike, with an offset of three floats for the position. */
enum {
    POSITION_BYTES = 24,
    OFFSET_BYTES = 12,
    NORMAL_BYTES = 12,
    UV_BYTES = 8,
    COLOUR_BYTES = 4,
    VERTEX_BYTES = POSITION_BYTES + NORMAL_BYTES + UV_BYTES + COLOUR_BYTES
};

/* One block of memory. */
typedef struct decoded_payload {
    double anchor[3]; /* a point of the payload */
    uint32_t *draw_triangles;
    double data[];
} decoded_payload;

/* Where the parts of `data` start, in bytes. Index list 0 is the payload's own, and list 1 + kind a morph's.
 */
typedef struct payload_layout {
    size_t count; /* of vertices, with the copies */
    bool has_uv2;
    size_t targets[HLOD_MORPH_KINDS]; /* 0 without that morph */
    size_t indices[1 + HLOD_MORPH_KINDS];
    size_t end;
} payload_layout;

payload_layout lay_out_payload(const hlod_resource *resource);

/* For hlod_loader_options. Returns a decoded_payload. */
void *decode_payload(void *user, const hlod_resource *resource, hlod_error *error);

static inline void split_double(double value, float parts[2]) {
    parts[0] = (float)value;
    parts[1] = (float)(value - parts[0]);
}

#endif
