/* Prepares what the writer is given. The results' arrays are in `arena`, or are the given ones. */
#ifndef HLOD_FORMAT_COMPLETE_H
#define HLOD_FORMAT_COMPLETE_H

#include "formats/hlod/write.h"
#include "system/arena.h"

/* Refuses what the loader would, and fills in the links, the groups' sums, the widened bounds and the raised
 * errors. */
bool hlod_complete_contents(const hlod_contents *given, hlod_arena *arena, hlod_contents *complete,
                            hlod_error *error);

/* The scene of one node that a preview opens. False when memory runs out. */
bool hlod_head_contents(const hlod_contents *complete, hlod_arena *arena, hlod_contents *head);

#endif
