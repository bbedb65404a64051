/* An open scene from the inside, for the rest of the runtime. */
#ifndef HLOD_LOAD_SCENE_H
#define HLOD_LOAD_SCENE_H

#include "base/annotation.h"
#include "base/memory.h"
#include "runtime/load/unpack.h"

#include <hlod/morph.h>

typedef struct hlod_section {
    uint32_t kind, checksum;
    uint64_t offset, size;
} hlod_section;

typedef struct hlod_payload_place {
    uint64_t offset;   /* in the file */
    uint32_t impostor; /* the first that has this payload */
} hlod_payload_place;

typedef struct hlod_morph_place {
    uint64_t offsets[HLOD_MORPH_KINDS];
    uint32_t bytes[HLOD_MORPH_KINDS];  /* 0 where there is none */
    uint32_t copies[HLOD_MORPH_KINDS]; /* of vertices */
} hlod_morph_place;

struct hlod_scene {
    hlod_scene_info info;
    hlod_node *nodes;
    hlod_impostor *impostors;
    hlod_object *objects;
    hlod_material *materials;
    hlod_texture *textures;
    hlod_payload_place *payloads;
    uint64_t *texture_offsets;
    /* One a payload; both NULL in a file without annotations. A node's sketch is that of its finest impostor.
     */
    hlod_annotation *annotations;
    const hlod_sketch **sketches;
    hlod_morph_place *morphs; /* one a stored payload, so none for a variant or a picture; or NULL */

    hlod_heap heap;   /* holds the scene and all of the above; its allocator is the caller's */
    const char *name; /* for messages */
    hlod_reader reader;
    const uint8_t *memory; /* the whole file, if it was opened from memory */
    bool owns_file;
    intptr_t file;
    uint32_t section_count;
    hlod_section sections[HLOD_MAX_SECTIONS];
};

/* Without a reader, `name` is the path to read. With memory, only the reader's size counts. */
hlod_scene *hlod_open_named(const char *name, const hlod_reader *reader, const void *memory,
                            const hlod_open_options *given, hlod_error *error);

/* Makes `scene->reader` read the file `scene->name`. Messages give the cause only, here and below. */
bool hlod_attach_file(hlod_scene *scene, hlod_error *error);
void hlod_detach_file(hlod_scene *scene);

/* Fills the scene's arrays from an index or a head, whose blobs start `data`. */
bool hlod_read_index(hlod_scene *scene, const uint8_t *bytes, size_t size, const hlod_section *data,
                     hlod_error *error);

/* The nodes and the impostors of an index, for hlod_read_index. */
bool hlod_read_hierarchy(hlod_scene *scene, hlod_cursor *streams, hlod_error *error);

/* Reads a payload's triangles, vertices, bytes and draws, and zeroes the rest. False if they are impossible.
 */
bool hlod_take_payload_counts(hlod_cursor *cursor, uint32_t most_draws, hlod_impostor *impostor);

/* Places the morphs of the stored payloads, before any others are added. */
bool hlod_read_morphs(hlod_scene *scene, hlod_cursor *sizes, hlod_error *error);

/* Completes the impostors once the data is placed, and adds their variants and the pictures. */
bool hlod_read_notes(hlod_scene *scene, hlod_cursor *streams, bool annotated, hlod_error *error);

typedef struct hlod_picture_counts {
    uint32_t payloads, impostors;
} hlod_picture_counts;

/* For hlod_read_notes, which leaves room for so many more in the scene's arrays between the two calls. */
bool hlod_count_pictures(hlod_cursor *streams, hlod_picture_counts *counts, hlod_error *error);
bool hlod_read_pictures(hlod_scene *scene, hlod_cursor *streams, hlod_picture_counts counts,
                        hlod_error *error);

/* NULL if the file has none. */
const hlod_section *hlod_find_section(const hlod_scene *scene, uint32_t kind);

/* NULL if the node has none. */
static inline const hlod_sketch *hlod_sketch_of(const hlod_scene *scene, const hlod_node *node) {
    return scene->sketches && node->impostor_count
               ? scene->sketches[scene->impostors[node->first_impostor + node->impostor_count - 1].payload]
               : NULL;
}

/* For an impostor of a chain, in a scene with morphs. */
static inline const hlod_morph_place *hlod_morphs_of(const hlod_scene *scene, uint32_t impostor) {
    return &scene->morphs[scene->impostors[scene->impostors[impostor].sharpest].payload];
}

bool hlod_read_bytes(const hlod_scene *scene, uint64_t offset, void *bytes, size_t size, hlod_error *error);

/* Part of the file, in place or copied. The caller releases `copy`, also after a failure. */
typedef struct hlod_extract {
    const uint8_t *bytes;
    uint8_t *copy;
} hlod_extract;

/* A payload or a morph of `size` bytes, which must match the checksum after it. */
bool hlod_extract_blob(const hlod_scene *scene, uint64_t offset, uint32_t size, hlod_extract *extract,
                       hlod_error *error);

/* Puts "FILE: PART NUMBER at byte OFFSET: " before the message. Always false. */
bool hlod_blame(const hlod_scene *scene, const char *part, uint32_t number, uint64_t offset,
                hlod_error *error);

#endif
