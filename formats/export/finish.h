#ifndef HLOD_EXPORT_FINISH_H
#define HLOD_EXPORT_FINISH_H

#include "system/output.h"

/* Commits the output if all went well, and otherwise drops it. */
static inline bool hlod_output_finish(hlod_output *output, bool ok, hlod_error *error) {
    if (ok)
        return hlod_output_commit(output, error);
    hlod_output_discard(output);
    return false;
}

#endif
