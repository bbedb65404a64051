/* Writes a .hlod file from a description of its hierarchy and a source of payloads. */
#ifndef HLOD_FORMAT_WRITE_H
#define HLOD_FORMAT_WRITE_H

#include "base/annotation.h"

#include <hlod/morph.h>

typedef enum hlod_blob_kind {
    HLOD_BLOB_PAYLOAD,
    HLOD_BLOB_TEXTURE,
    HLOD_BLOB_MORPH /* its index is HLOD_MORPH_KINDS times its payload's, plus its kind */
} hlod_blob_kind;

/* A payload's mesh with other materials, whose images are smaller. */
typedef struct hlod_variant {
    const uint32_t *materials;  /* one a draw */
    hlod_annotation annotation; /* only its errors and its blur count */
    float colour;               /* as in hlod_deviation */
} hlod_variant;

typedef struct hlod_payload_notes {
    hlod_annotation annotation;
    const hlod_sketch *sketch;    /* of the nodes whose finest impostor has this payload; or NULL */
    const hlod_variant *variants; /* ever blurrier */
    uint32_t variant_count;
    uint32_t morph_bytes[HLOD_MORPH_KINDS];  /* 0 where it has none */
    uint32_t morph_copies[HLOD_MORPH_KINDS]; /* of vertices, as hlod_encode_morph counts them */
} hlod_payload_notes;

/* The hierarchy in the loader's own structs. The writer ignores what the loader derives: of `info`, all but
 * the six counts, source_has_normals and copyright; a node's parent, first_child, first_impostor and
 * importance; a group's area and source_triangles; an impostor's node. Impostors are in the order of their
 * nodes. The writer widens bounds to hold the children's, and raises max_distance to that of finer impostors
 * and descendants. It numbers payloads anew, as they are first used, and keeps errors to 9 significant bits.
 */
typedef struct hlod_contents {
    hlod_scene_info info;
    const hlod_node *nodes;
    const hlod_impostor *impostors;
    const hlod_object *objects;
    const hlod_material *materials;
    const hlod_texture *textures;
    /* Fills `bytes` with blob number `index`, whose size is in its impostor, texture or notes. */
    bool (*fetch)(void *user, hlod_blob_kind kind, uint32_t index, void *bytes, hlod_error *error);
    void *user;
    const hlod_payload_notes *notes; /* NULL, or one a payload */
    /* The view-dependent pictures, which need `notes`. A node's first_picture counts in this list, and
     * instances share a range. So their errors are those before any transform. */
    const hlod_impostor *pictures;
    uint32_t picture_count;
} hlod_contents;

/* Holds one payload or texture in memory at a time. `path` is replaced whole or not at all. */
bool hlod_write(const char *path, const hlod_contents *contents, hlod_error *error);

#endif
