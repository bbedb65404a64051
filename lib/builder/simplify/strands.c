#include "builder/simplify/strands.h"

/* The square of a strand's length is at least this many times its area. */
#define SLENDERNESS 8.0

#define LONGEST 3.0 /* edge lengths */

void hlod_extend(hlod_extent *extent, const hlod_surface *surface, uint32_t face) {
    hlod_corners corners = hlod_face_corners(surface, face);
    extent->area += hlod_corners_area(&corners);
    extent->error_weight = HLOD_MAX(extent->error_weight, surface->faces[face].error_weight);
    for (int k = 0; k < 3; k++) {
        extent->low = vec3_min(extent->low, corners.at[k]),
        extent->high = vec3_max(extent->high, corners.at[k]);
    }
}

/* An edge that moves changes as much of the picture as its length times the distance, and costs the square of
 * that. */
double hlod_strand_cost(const hlod_extent *extent, double edge_length) {
    double length2 = vec3_distance2(extent->low, extent->high), longest = LONGEST * edge_length;
    return length2 > SLENDERNESS * extent->area && length2 < longest * longest
               ? extent->error_weight * extent->area * extent->area
               : INFINITY;
}
