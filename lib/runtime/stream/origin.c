/* The point around which a payload is decoded to floats. */
#include "base/vec3.h"

#include <hlod/stream.h>

/* Cramer's rule. Not finite for a matrix that flattens. */
static vec3 transform_back(const double *m, vec3 point) {
    vec3 x = {m[0], m[4], m[8]}, y = {m[1], m[5], m[9]}, z = {m[2], m[6], m[10]};
    vec3 moved = vec3_sub(point, (vec3){m[3], m[7], m[11]});
    vec3 scaled = {vec3_dot(moved, vec3_cross(y, z)), vec3_dot(moved, vec3_cross(z, x)),
                   vec3_dot(moved, vec3_cross(x, y))};
    double determinant = vec3_determinant(m);
    return vec3_scale(scaled, determinant != 0 ? 1 / determinant : INFINITY);
}

void hlod_payload_origin(const hlod_scene *scene, uint32_t impostor, double origin[3]) {
    const hlod_impostor *own = hlod_get_impostor(scene, impostor);
    const hlod_node *top = hlod_get_node(scene, own ? own->node : 0);
    while (top->parent != HLOD_NONE && hlod_get_node(scene, top->parent)->transform == top->transform)
        top = hlod_get_node(scene, top->parent);
    vec3 centre = vec3_scale(vec3_add(vec3_load(top->min), vec3_load(top->max)), 0.5);
    if (top->transform)
        centre = transform_back(top->transform, centre);
    vec3_store(origin, vec3_length(centre) <= 2 * HLOD_FILE_MAX_COORDINATE ? centre : (vec3){0, 0, 0});
}
