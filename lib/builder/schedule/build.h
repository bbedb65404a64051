/* What the hlod program needs of the builder beside its public interface. */
#ifndef HLOD_SCHEDULE_BUILD_H
#define HLOD_SCHEDULE_BUILD_H

#include "builder/scene/machine.h"
#include "builder/scene/session.h"

#include <hlod/build.h>

/* hlod_build_files on the caller's pool, also from inside one of its loops; `options->threads` is ignored.
 * `options->memory` is this build's share of the process's limit. */
bool hlod_build_files_on(hlod_pool *pool, const char *const *inputs, size_t input_count, const char *output,
                         const hlod_build_options *options, hlod_build_result *result, hlod_error *error);

/* The smallest `memory` that hlod_build_files_on accepts for a small model with these options. */
uint64_t hlod_least_memory(const hlod_build_options *options);

#endif
