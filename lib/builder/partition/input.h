/* Fills a source from what the caller gave. The progress bar reaches `end`. */
#ifndef HLOD_PARTITION_INPUT_H
#define HLOD_PARTITION_INPUT_H

#include "builder/scene/session.h"
#include "formats/import/source.h"

/* Either files or meshes. */
typedef struct hlod_build_input {
    const char *const *paths;
    size_t path_count;
    const hlod_mesh_set *meshes;
} hlod_build_input;

/* Returns NULL on failure. */
hlod_source *hlod_read_input(hlod_session *session, const hlod_build_input *input, double end,
                             hlod_error *error);

#endif
