/* Finished levels, read back as the loader will decode them. */
#ifndef HLOD_MORPH_LEVELS_H
#define HLOD_MORPH_LEVELS_H

#include "builder/morph/morph.h"
#include "builder/morph/pair.h"

typedef struct hlod_finished_level {
    const hlod_morph_node *node;
    uint32_t number; /* as hlod_morph_record.level */
    const hlod_level_record *record;
    uint64_t offset; /* in the node's data */
} hlod_finished_level;

typedef struct hlod_finished_chain {
    hlod_finished_level *levels; /* coarse to fine */
    uint32_t count;
    double area;
} hlod_finished_chain;

bool hlod_read_chain(const hlod_morph_job *job, const hlod_morph_node *node, hlod_arena *arena,
                     hlod_finished_chain *chain, hlod_error *error);

/* The mesh is not linked. */
bool hlod_read_level(const hlod_morph_job *job, const hlod_finished_level *level, hlod_heap *heap,
                     hlod_morph_side *side, hlod_error *error);

/* Makes one mesh of several, with their vertices in order and one point for each position. It has only what
 * hlod_land reads. False when memory runs out. */
bool hlod_join_sides(const hlod_morph_side *parts, size_t count, hlod_heap *heap, hlod_morph_side *whole);

#endif
