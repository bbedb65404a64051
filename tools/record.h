/* What an output was built from, so that a later run can skip it.
 *
 * The record is no part of the file, whose bytes must not depend on paths or times. It is an extended
 * attribute of the file or, where that fails, a file in the user's cache folder. Without one a model is built
 * again. */
#ifndef HLOD_TOOLS_RECORD_H
#define HLOD_TOOLS_RECORD_H

#include "formats/import/table.h"
#include "tools/batch.h"
#include "tools/listings.h"

/* The files that a build has read or looked for. Starts zeroed. */
typedef struct cli_dependencies {
    hlod_bytes paths; /* absolute, each with its NUL */
    hlod_table known;
    uint64_t state; /* a digest of each one's size and times when it was added */
    bool unsettled; /* one is a pipe or a device, whose times say nothing */
} cli_dependencies;

void cli_depend(cli_dependencies *dependencies, const char *path, cli_listings *listings);
void cli_dependencies_free(cli_dependencies *dependencies);

/* Differs between versions and builds of this program, and between options that may give different files. */
uint64_t cli_recipe(const hlod_build_options *options);

/* Call it once the job's output is written. */
void cli_save_record(const cli_job *job, uint64_t recipe, const cli_dependencies *dependencies);

/* If the job's output is up to date, fills in its result and warnings from when it was built. */
bool cli_load_record(cli_job *job, uint64_t recipe, cli_listings *listings);

#endif
