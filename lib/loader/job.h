/* A load from the inside. */
#ifndef HLOD_LOADER_JOB_H
#define HLOD_LOADER_JOB_H

#include "formats/image/image.h"
#include "system/arena.h"

#include <hlod/loader.h>

typedef struct hlod_job {
    hlod_load load; /* first, so that a load's address is its job's */
    struct hlod_job *next;
    hlod_buffers mesh;
    hlod_arena arena; /* of the mesh */
    hlod_image image;
} hlod_job;

/* Lays `given`, which may be NULL, over the defaults, and checks the result. */
bool hlod_read_loader_options(hlod_loader_options *options, const hlod_loader_options *given,
                              hlod_error *error);

/* Fills a zeroed job's load, or only its error. */
bool hlod_run_job(hlod_job *job, const hlod_resource *resource, const hlod_loader_options *options);

#endif
