/* Makes the geomorphs that end on one node's impostors, from finished records and payloads alone. */
#ifndef HLOD_MORPH_MORPH_H
#define HLOD_MORPH_MORPH_H

#include "builder/chain/record.h"
#include "system/store.h"

#include <hlod/morph.h>

typedef struct hlod_morph_node {
    uint32_t number; /* in the plan */
    const hlod_blob *record, *data;
    const vec3 *pins; /* in any order */
    size_t pin_count;
} hlod_morph_node;

typedef struct hlod_morph_job {
    const hlod_node_context *context;
    const hlod_store *store;
    hlod_morph_node node;
    const hlod_morph_node *children; /* all of them, or none if one has other coordinates or no impostors */
    size_t child_count;
    const vec3 *near_seams; /* of the children: they hold, since nothing makes both sides move alike */
    size_t near_seam_count;
    bool is_terrain; /* as in hlod_node_job */
    uint64_t memory; /* children that would need more get no morphs to the node */
} hlod_morph_job;

/* The result is a run of these, each followed by its bytes. They may be unaligned. */
typedef struct hlod_morph_record {
    uint32_t node;  /* in the plan */
    uint32_t level; /* in its chain, pictures not counted */
    uint32_t kind, bytes, copies;
} hlod_morph_record;

/* Appends to `morphs`: those from each of the node's levels to the one before, and from its children. */
bool hlod_make_morphs(const hlod_morph_job *job, hlod_bytes *morphs, hlod_error *error);

#endif
