/* One block of an OBJ file, parsed without knowing what came before it. */
#ifndef HLOD_IMPORT_OBJ_BLOCK_H
#define HLOD_IMPORT_OBJ_BLOCK_H

#include "formats/import/blocks.h"
#include "formats/import/draft.h"

enum {
    HLOD_OBJ_INDEXED = HLOD_COLOURS /* the attributes before this one have indices in a face */
};

typedef enum hlod_obj_event_kind {
    HLOD_OBJ_FACES,
    HLOD_OBJ_OBJECT,
    HLOD_OBJ_GROUP,
    HLOD_OBJ_USEMTL,
    HLOD_OBJ_MTLLIB,
    HLOD_OBJ_SMOOTHING
} hlod_obj_event_kind;

/* Statements whose order matters. Lines count from 0 at the block's start. */
typedef struct hlod_obj_event {
    hlod_obj_event_kind kind;
    uint32_t line;
    uint32_t faces, corners; /* consecutive faces, and the corners of each */
    hlod_span text;          /* what follows the keyword of any other, continuations included */
} hlod_obj_event;

/* What is skipped or repaired, and earns one warning a file. */
typedef enum hlod_obj_flaw {
    HLOD_OBJ_UNKNOWN_STATEMENT,
    HLOD_OBJ_FREE_FORM,
    HLOD_OBJ_SHORT_FACE,
    HLOD_OBJ_EXTRA_NUMBERS,
    HLOD_OBJ_BAD_NORMAL,
    HLOD_OBJ_BAD_UV,
    HLOD_OBJ_ZERO_PADDING,
    HLOD_OBJ_FLAWS
} hlod_obj_flaw;

typedef struct hlod_obj_indices {
    /* From 0. The array ends early if the corners after it lack the attribute. */
    HLOD_ARRAY(uint32_t) corners;
    HLOD_ARRAY(uint32_t) relative;  /* the corners that count from the block's first value, modulo 2^32 */
    int64_t highest;                /* of the positive indices, as written */
    int64_t lowest, lowest_written; /* of the relative ones; 0 if none reaches before the block */
    uint32_t highest_line, lowest_line;
} hlod_obj_indices;

typedef HLOD_ARRAY(hlod_raw_colour) hlod_obj_colours;

typedef struct hlod_obj_block {
    HLOD_ARRAY(double) positions;
    HLOD_ARRAY(float) normals;
    HLOD_ARRAY(float) uvs;
    hlod_obj_colours colours;   /* of the positions; ends after the last that has one */
    hlod_obj_colours polypaint; /* ZBrush's, for the file's vertices in order */
    hlod_obj_indices indices[HLOD_OBJ_INDEXED];
    HLOD_ARRAY(hlod_obj_event) events;
    hlod_tally flaws[HLOD_OBJ_FLAWS];
    uint64_t skipped_lines, skipped_points;
    uint32_t lines;     /* all of them, or those before the failure */
    hlod_error failure; /* without the line */
} hlod_obj_block;

/* Its results are hlod_obj_block. */
extern const hlod_block_parser hlod_obj_parser;

/* If `at` is a backslash that continues its line, the start of the next line; else NULL. */
const char *hlod_obj_continuation(const char *at);

#endif
