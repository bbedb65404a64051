/* Cameras that hold a model. */
#include "render/render.h"

#include "formats/export/placed.h"

#define MARGIN 1.08
#define CENTRING_ROUNDS 6

/* Slides the eye along `axis` until the points' picture is in the middle. */
static vec3 centre(vec3 eye, vec3 axis, vec3 back, bool perspective, const double *points, size_t count) {
    for (int round = 0; round < CENTRING_ROUNDS; round++) {
        double high = -INFINITY, low = INFINITY, nearest = INFINITY;
        for (size_t i = 0; i < count; i++) {
            vec3 p = vec3_sub(vec3_load(points + 3 * i), eye);
            double depth = perspective ? -vec3_dot(p, back) : 1, place = vec3_dot(p, axis) / depth;
            high = fmax(high, place), low = fmin(low, place), nearest = fmin(nearest, depth);
        }
        if (nearest > 0)
            eye = vec3_madd(eye, axis, nearest * (high + low) / 2);
    }
    return eye;
}

static void frame_points(hlod_view *view, const double *points, size_t count) {
    vec3 up = vec3_length(vec3_load(view->up)) > 0 ? vec3_normalize(vec3_load(view->up)) : (vec3){0, 1, 0};
    vec3 front = vec3_normalize(vec3_cross(fabs(up.x) < 0.9 ? (vec3){1, 0, 0} : (vec3){0, 1, 0}, up));
    vec3 back = vec3_normalize(vec3_madd(vec3_madd(front, vec3_cross(up, front), 0.6), up, 0.6));
    vec3 right = vec3_normalize(vec3_cross(up, back)), axes[2] = {right, vec3_cross(back, right)};
    double slope = tan(view->fov_degrees * HLOD_PI / 360) / MARGIN, distance = 0, size = 0;
    vec3 origin = vec3_load(points), target = origin;
    /* Each side of the frustum moves in until it touches a point. The eye is where opposite sides meet. */
    for (int k = 0; k < 2; k++) {
        double spread = k ? slope : slope * view->width / view->height, high = 0, low = 0;
        for (size_t i = 0; i < count; i++) {
            vec3 p = vec3_sub(vec3_load(points + 3 * i), origin);
            high = fmax(high, spread * vec3_dot(p, back) + vec3_dot(p, axes[k]));
            low = fmax(low, spread * vec3_dot(p, back) - vec3_dot(p, axes[k]));
            size = fmax(size, vec3_length(p));
        }
        target = vec3_madd(target, axes[k], (high - low) / 2);
        distance = fmax(distance, (high + low) / (2 * spread));
    }
    size = size > 0 ? size : 1;
    vec3 eye = vec3_madd(target, back, distance + 0.01 * size);
    for (int k = 0; k < 2; k++)
        eye = centre(eye, axes[k], back, view->projection != HLOD_ORTHOGRAPHIC, points, count);
    vec3_store(view->eye, eye);
    vec3_store(view->target, vec3_madd(eye, back, -size));
}

void hlod_frame_box(hlod_view *view, const double min[3], const double max[3]) {
    double corners[8 * 3];
    for (int i = 0; i < 8; i++)
        for (int k = 0; k < 3; k++)
            corners[3 * i + k] = i >> k & 1 ? max[k] : min[k];
    frame_points(view, corners, 8);
}

bool hlod_frame_node(hlod_view *view, const hlod_scene *scene, uint32_t index, hlod_error *error) {
    const hlod_node *node = hlod_get_node(scene, index);
    hlod_frame_box(view, node->min, node->max);
    if (!node->impostor_count)
        return true;
    hlod_arena arena = {0};
    hlod_placed finest;
    bool ok = hlod_place(scene, node->first_impostor + node->impostor_count - 1, &arena, &finest, error);
    if (ok && finest.impostor->vertices)
        frame_points(view, finest.buffers.exact_positions, finest.impostor->vertices);
    hlod_arena_free(&arena);
    return ok;
}
