/* Turns a mesh into a payload. */
#ifndef HLOD_FORMAT_ENCODE_H
#define HLOD_FORMAT_ENCODE_H

#include "base/vec3.h"
#include "system/array.h"

#include <hlod/base.h>

typedef struct hlod_vertex {
    vec3 position;
    float normal[3];
    float uv[2];
    uint8_t colour[4];
    float uv2[2]; /* the second UV set */
} hlod_vertex;

typedef struct hlod_triangle {
    uint32_t vertex[3];
    uint32_t material;
    uint32_t object; /* its place in the node's list of objects, or HLOD_NONE if it stands for several */
} hlod_triangle;

/* An indexed mesh. It does not own its arrays. */
typedef struct hlod_geometry {
    hlod_vertex *vertices;
    hlod_triangle *triangles;
    uint32_t vertex_count, triangle_count;
    bool has_uvs, has_colours, has_uv2;
    /* NULL to store every normal. Otherwise one flag a vertex: where it is false, the decoder makes the
     * normal from the triangles that use the vertex. Stored normals that are equal decode equal, in any
     * payload. */
    bool *stores_normal;
} hlod_geometry;

typedef struct hlod_encoding {
    /* Positions decode to exactly the doubles given. Those on the grid of multiples of 2^grid_exponent are
     * cheap; each other one costs a few bytes, more the finer the power-of-two grid that it lies on. */
    int grid_exponent;
    int uv_exponent; /* UVs are rounded to multiples of 2^uv_exponent; the second set to 2^-16 or finer */
} hlod_encoding;

/* Its arrays are on the heap: free them with hlod_payload_free. */
typedef struct hlod_payload {
    hlod_bytes bytes;
    uint32_t triangles, vertices, draws;
    uint32_t *materials; /* one a draw, in rising order; the bytes do not depend on these numbers */
} hlod_payload;

/* Keeps every triangle and its winding, in an order of its own choice, and drops vertices that none uses.
 * Stored normals are kept to half a degree. Any thread may call. */
bool hlod_encode(const hlod_geometry *geometry, const hlod_encoding *encoding, hlod_payload *payload,
                 hlod_error *error);
void hlod_payload_free(hlod_payload *payload);

#endif
