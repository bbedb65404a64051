/* Files that appear whole or not at all. */
#ifndef HLOD_SYSTEM_OUTPUT_H
#define HLOD_SYSTEM_OUTPUT_H

#include <hlod/base.h>

#include <stdio.h>

typedef struct hlod_output hlod_output;

/* Starts a temporary file that will become `path`, making its folders if they are missing. */
hlod_output *hlod_output_open(const char *path, hlod_error *error);

/* The stream to write to. Write errors need no checking: hlod_output_commit reports them. */
FILE *hlod_output_stream(hlod_output *output);

/* Flushes the file to disk and renames it into place. Frees `output`, also on failure. */
bool hlod_output_commit(hlod_output *output, hlod_error *error);

/* Drops the file and frees `output`, which may be NULL. */
void hlod_output_discard(hlod_output *output);

/* Open, write and commit in one. */
bool hlod_write_file(const char *path, const void *bytes, size_t size, hlod_error *error);

#endif
