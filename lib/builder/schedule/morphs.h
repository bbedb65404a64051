/* The geomorphs of a build: making a node's once it is built, and choosing those that the file has room for.
 */
#ifndef HLOD_SCHEDULE_MORPHS_H
#define HLOD_SCHEDULE_MORPHS_H

#include "builder/morph/morph.h"
#include "builder/schedule/nodes.h"
#include "builder/schedule/palette.h"

/* Fills the HLOD_RESULT_MORPHS of a node whose other parts, and whose children's pins, are there. It takes
 * about `memory` at most. */
bool hlod_morph_built_node(const hlod_node_builder *builder, uint32_t index, uint64_t memory,
                           hlod_error *error);

typedef struct hlod_listed_morph {
    hlod_morph_record record;
    hlod_extent at;
} hlod_listed_morph;

typedef HLOD_ARRAY(hlod_listed_morph) hlod_morph_list;

/* Lists the morphs of all nodes, but for the largest if they would add too much to a file of `file_bytes` and
 * `payloads`. The caller frees the list, also after a failure. */
bool hlod_list_morphs(const hlod_store *store, const hlod_plan *plan, const hlod_node_result *results,
                      uint64_t file_bytes, uint64_t payloads, hlod_morph_list *list, hlod_error *error);

#endif
