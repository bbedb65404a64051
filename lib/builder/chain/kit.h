/* The coarse levels of a prototype, read back from its finished node, of which crowds are put together. */
#ifndef HLOD_CHAIN_KIT_H
#define HLOD_CHAIN_KIT_H

#include "builder/chain/record.h"
#include "builder/scene/model.h"

enum {
    HLOD_MOST_KIT_LEVELS = 8
};

typedef struct hlod_kit_level {
    hlod_level_record record;
    uint32_t number;  /* in the prototype's chain, from the coarsest */
    hlod_model model; /* its atlas has files only; each triangle's `object` is its draw */
} hlod_kit_level;

typedef struct hlod_kit {
    uint32_t node; /* in the plan */
    uint64_t source_triangles;
    double area, diagonal;
    double exposure; /* the share of its surface that it leaves open to view */
    bool has_cards;
    uint32_t level_count;
    hlod_kit_level levels[HLOD_MOST_KIT_LEVELS]; /* coarse to fine */
} hlod_kit;

/* Fills all but the first two fields from a node's record and data, in `arena`. There may be no levels. */
bool hlod_read_kit(hlod_kit *kit, const hlod_node_context *context, const hlod_node_record *record,
                   const uint8_t *data, hlod_arena *arena, hlod_error *error);

#endif
