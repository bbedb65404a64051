/* Halves the edges that span too many texels. */
#ifndef HLOD_PARTITION_SUBDIVIDE_H
#define HLOD_PARTITION_SUBDIVIDE_H

#include "formats/import/source.h"

/* Replaces the source's triangles so that no edge spans more than `longest` texels along either axis of an
 * image of `sizes`, which has a width and height for each material. Every triangle at such an edge is divided
 * with it, so no T-junction arises. */
bool hlod_subdivide(hlod_source *source, const uint32_t (*sizes)[2], uint32_t longest, hlod_error *error);

#endif
