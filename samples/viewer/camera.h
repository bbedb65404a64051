/* Moving a view. Its target is what an orbit turns about, and the distance to that sets every speed. */
#ifndef HLOD_VIEWER_CAMERA_H
#define HLOD_VIEWER_CAMERA_H

#include "base/vec3.h"

#include <hlod/select.h>

/* Takes in the whole scene, as `hlod render` does. */
void camera_frame(hlod_view *view, const hlod_scene *scene);

/* Looks right and up by angles in radians: about the target if `orbit`, else about the eye. */
void camera_turn(hlod_view *view, double right, double up, bool orbit);

/* Moves eye and target right, up and forward. The unit is the picture's height at the target. */
void camera_move(hlod_view *view, vec3 step);

/* Multiplies the distance to the target, by moving the eye if `orbit` and else the target. */
void camera_zoom(hlod_view *view, double factor, bool orbit, const hlod_scene_info *info);

/* Sets the near and far distances as tightly as the scene allows. */
void camera_fit_depth(hlod_view *view, const hlod_scene_info *info);

/* The point at a place on the picture (-1 to 1 from the left and the bottom) and a depth buffer's value. */
vec3 camera_unproject(const hlod_view *view, double x, double y, double depth);

#endif
