/* Lets go of the pins that a skirt takes the place of. */
#ifndef HLOD_SIMPLIFY_RELEASE_H
#define HLOD_SIMPLIFY_RELEASE_H

#include "builder/scene/geometry/surface.h"

/* Gives the surface a list of pins of its own, without those numbered `locked` or more. A part that is small
 * enough to vanish keeps three if `holds_parts`: its neighbours have a hole of its shape. */
bool hlod_release_pins(hlod_surface *surface, size_t locked, bool holds_parts, hlod_arena *arena);

#endif
