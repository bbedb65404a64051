/* The command line. */
#ifndef HLOD_VIEWER_REQUEST_H
#define HLOD_VIEWER_REQUEST_H

#include "samples/viewer/viewer.h"
#include "tools/camera.h"

typedef struct request {
    const char *file, *screenshot, *path;
    cli_selection selection;
    settings start;          /* but for where the camera is */
    hlod_budget other_limit; /* for the B key */
    uint64_t memory, frames, laps;
    bool json;
} request;

/* Returns CLI_CONTINUE, or the status to exit with. */
int read_request(request *asked, int argc, char **argv);

/* The view that was asked for, or one of the whole scene. */
hlod_view first_view(request *asked, const hlod_scene *scene);

#endif
