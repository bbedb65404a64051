/* Places on WGS 84. Frames are 3x4 row-major matrices that take X east, Y north and Z up to Earth-centred
 * coordinates. */
#ifndef HLOD_EXPORT_GLOBE_H
#define HLOD_EXPORT_GLOBE_H

#include "base/vec3.h"

#include <stdbool.h>

/* The frame that puts `anchor` at a place: in degrees, and metres above the ellipsoid. */
void hlod_frame_at(double latitude, double longitude, double height, vec3 anchor, double frame[12]);

/* The frame whose origin is an Earth-centred point near the ground. */
void hlod_frame_around(vec3 point, double frame[12]);

/* An Earth-centred point in a frame's coordinates. */
vec3 hlod_into_frame(const double frame[12], vec3 point);

/* Tiles have Z up, and viewers turn glTF's Y to it. */
static inline vec3 hlod_with_z_up(vec3 point, bool has_z_up) {
    return has_z_up ? point : (vec3){point.x, -point.z, point.y};
}

#endif
