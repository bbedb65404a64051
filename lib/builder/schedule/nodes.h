/* Building the nodes of a plan, and what is kept of each. */
#ifndef HLOD_SCHEDULE_NODES_H
#define HLOD_SCHEDULE_NODES_H

#include "builder/chain/node.h"
#include "builder/scene/plan.h"

typedef enum hlod_result_part {
    HLOD_RESULT_RECORD,  /* an hlod_node_record, its impostors' records, then their materials */
    HLOD_RESULT_DATA,    /* for each impostor its payload, then its images */
    HLOD_RESULT_PINS,    /* hlod_pin; kept until the parent is built */
    HLOD_RESULT_SUMMARY, /* likewise */
    HLOD_RESULT_PARTS
} hlod_result_part;

/* An instance has only pins, and a locked group nothing. */
typedef struct hlod_node_result {
    hlod_blob parts[HLOD_RESULT_PARTS];
} hlod_node_result;

typedef struct hlod_node_record {
    vec3 min, max;
    double area;
    uint64_t impostor_count;
} hlod_node_record;

typedef struct hlod_image_record {
    uint32_t bytes; /* 0 if there is no image */
    uint32_t format, width, height, has_alpha;
} hlod_image_record;

typedef struct hlod_impostor_record {
    uint32_t triangles, vertices, draws, bytes;
    hlod_deviation error;
    hlod_image_record images[2]; /* colour and opacity */
    uint32_t shares_atlas;
} hlod_impostor_record;

typedef struct hlod_node_builder {
    hlod_session *session;
    hlod_plan *plan;
    hlod_node_result *results; /* one a node */
    hlod_node_context context;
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
