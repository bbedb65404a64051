/* What the readers of text and binary STL share. */
#ifndef HLOD_IMPORT_STL_H
#define HLOD_IMPORT_STL_H

#include "formats/import/draft.h"

enum {
    HLOD_STL_BATCH = 3 * 512 /* corners */
};

/* Adds faces that have vertices of their own, in order. `positions` is overwritten. `colours` is NULL, or has
 * one for each face; then there are at most HLOD_STL_BATCH corners. Facet normals are of no use: they only
 * repeat the facets' planes, and would make every curved surface faceted. */
bool hlod_stl_add_faces(hlod_draft *draft, hlod_face_run run, double *positions,
                        const hlod_raw_colour *colours);

bool hlod_stl_read_text(hlod_draft *draft, hlod_input *input);

#endif
