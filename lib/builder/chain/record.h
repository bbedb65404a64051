/* A finished node as plain bytes, which may be stored and read back within a build.
 *
 * Its record is an hlod_node_record and then, coarse to fine, for each level an hlod_level_record, its
 * hlod_image_records, and for each variant an hlod_draw_record a draw. Its data has each level's payload
 * followed by that level's images. Every size is a multiple of 4. */
#ifndef HLOD_CHAIN_RECORD_H
#define HLOD_CHAIN_RECORD_H

#include "base/annotation.h"
#include "builder/scene/context.h"

typedef struct hlod_node_record {
    vec3 min, max; /* holds its impostors and a leaf's source; may be empty (min > max) above a locked leaf */
    double area;   /* of the source */
    uint64_t level_count;
    hlod_sketch sketch;
} hlod_node_record;

typedef struct hlod_level_record {
    uint32_t triangles, vertices, draws, bytes;
    uint32_t image_count, image_bytes;
    hlod_deviation error;
    uint32_t variant_count; /* the first is the level at its sharpest */
    hlod_annotation variants[HLOD_MOST_VARIANTS + 1];
    float colours[HLOD_MOST_VARIANTS + 1]; /* each one's hlod_deviation.colour */
    /* An hlod_origin. View-dependent pictures may stand anywhere among the levels: the file keeps them beside
     * the chain, each variant as a picture of its own. Their annotations have `edge_errors`. */
    uint32_t origin;
    hlod_cone cone; /* of such a picture; the loader derives its growth */
} hlod_level_record;

typedef struct hlod_image_record {
    uint32_t bytes, format, width, height, has_alpha;
} hlod_image_record;

typedef enum hlod_draw_kind {
    HLOD_DRAW_SOURCE,  /* the source's material, with smaller copies of its images if there is a reduction */
    HLOD_DRAW_CROP,    /* the source's material, with images of the level's own */
    HLOD_DRAW_BAKED,   /* a white material with the finish, and with any images of the level's own */
    HLOD_DRAW_BORROWED /* a material of the prototype whose root is the plan's node `source` */
} hlod_draw_kind;

typedef struct hlod_draw_record {
    uint32_t kind, source, reduction, blended;
    hlod_finish finish;
    uint16_t images[HLOD_TEXTURE_SLOTS]; /* in the level's, plus one; 0 where there is none */
    uint32_t level, place; /* of a borrowed one: in that node's chain, and among that level's draw records */
} hlod_draw_record;

static inline size_t hlod_level_record_size(const hlod_level_record *level) {
    return sizeof *level + level->image_count * sizeof(hlod_image_record) +
           (size_t)level->variant_count * level->draws * sizeof(hlod_draw_record);
}

#endif
