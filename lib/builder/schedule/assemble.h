/* Writes the file from a plan whose nodes are all built. */
#ifndef HLOD_SCHEDULE_ASSEMBLE_H
#define HLOD_SCHEDULE_ASSEMBLE_H

#include "builder/schedule/nodes.h"

/* Also fills in the session's counts, and completes its progress bar. */
bool hlod_assemble(hlod_session *session, const hlod_plan *plan, const hlod_node_result *results,
                   const char *path, hlod_error *error);

/* The memory that this takes, as far as the plan tells. */
uint64_t hlod_assembly_memory(const hlod_plan *plan);

#endif
