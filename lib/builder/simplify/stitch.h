/* Closes the seams between surfaces that nearly meet, so that they are simplified as one. */
#ifndef HLOD_SIMPLIFY_STITCH_H
#define HLOD_SIMPLIFY_STITCH_H

#include "builder/scene/geometry/rims.h"

/* Joins the rims that meet, by their reaches: each end of one goes into the other, at the middle of the gap.
 * Pinned points do not move. The surface's arrays are replaced by ones in `arena`. `*joined` says whether
 * anything changed. */
bool hlod_stitch(hlod_surface *surface, hlod_rims *rims, bool *joined, hlod_arena *arena);

#endif
