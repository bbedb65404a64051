/* Building the nodes of a plan, and what is kept of each. */
#ifndef HLOD_SCHEDULE_NODES_H
#define HLOD_SCHEDULE_NODES_H

#include "builder/chain/node.h"
#include "builder/scene/plan.h"

typedef enum hlod_result_part {
    HLOD_RESULT_RECORD,  /* see chain/record.h */
    HLOD_RESULT_DATA,    /* likewise */
    HLOD_RESULT_MORPHS,  /* see morph/morph.h */
    HLOD_RESULT_PINS,    /* hlod_pin; kept until the parent is built */
    HLOD_RESULT_SUMMARY, /* so is this */
    HLOD_RESULT_PARTS
} hlod_result_part;

/* An instance has only pins, and a locked group nothing. */
typedef struct hlod_node_result {
    hlod_blob parts[HLOD_RESULT_PARTS];
} hlod_node_result;

typedef struct hlod_node_builder {
    hlod_session *session;
    hlod_plan *plan;
    hlod_node_result *results; /* one a node */
    hlod_node_context context;
    /* One a node; see crowds.h. */
    uint32_t *copies;             /* of a prototype's root: its instances */
    const struct hlod_kit **kits; /* of the nodes of prototypes only: NULL unless its instances make crowds */
    bool *crowds;
} hlod_node_builder;

/* Builds a node whose children, and their prototypes, are built. Releases its input. Any thread may call. */
bool hlod_build_node(const hlod_node_builder *builder, uint32_t index, hlod_error *error);

/* About the most memory that this takes. */
uint64_t hlod_node_memory(const hlod_node_builder *builder, uint32_t index);

/* The same beforehand, where the largest leaf and the largest group have so many triangles: for most nodes,
 * and for the root of a usual scene. */
uint64_t hlod_usual_node_memory(uint32_t leaf_triangles, uint64_t group_triangles);
uint64_t hlod_root_memory(uint32_t leaf_triangles, uint64_t group_triangles);

void hlod_node_result_release(hlod_store *store, hlod_node_result *result, hlod_result_part from);

#endif
