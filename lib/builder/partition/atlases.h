/* Decides which of the source's images are cut by node, and divides the triangles that cover too much of one.
 */
#ifndef HLOD_PARTITION_ATLASES_H
#define HLOD_PARTITION_ATLASES_H

#include "builder/scene/session.h"
#include "formats/import/source.h"

/* The most texels that a leaf has of such images. */
uint32_t hlod_leaf_texels(uint32_t max_atlas);

/* `sizes` gets, for each material, the width and height of its largest image if it is to be cut, else zeros.
 * The source's triangles may be replaced by more that cover the same surface. */
bool hlod_find_atlases(hlod_session *session, hlod_source *source, uint32_t (*sizes)[2], hlod_error *error);

#endif
