#ifndef HLOD_SIMPLIFY_WRAP_H
#define HLOD_SIMPLIFY_WRAP_H

#include "builder/scene/reference.h"

/* A closed skin around the reference, with every gap narrower than about `cell` filled: near parts merge, and
 * a grille or a crown of leaves becomes one body. It has about four faces to a square cell of the source, no
 * pins and no wedges. `frame` gives its centre and unit. */
bool hlod_wrap(hlod_surface *skin, const hlod_reference *reference, const hlod_surface *frame, double cell,
               hlod_arena *arena);

#endif
