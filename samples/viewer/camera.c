#include "samples/viewer/camera.h"

#include "render/render.h"
#include "runtime/select/lens.h"

#define STEEPEST (HLOD_PI / 2 - 0.01)

static hlod_lens lens_of(const hlod_view *view) {
    hlod_lens lens;
    hlod_make_lens(&lens, view, 1);
    return lens;
}

static double reach_of(const hlod_view *view) {
    return vec3_length(vec3_sub(vec3_load(view->target), vec3_load(view->eye)));
}

static double size_of(const hlod_scene_info *info) {
    return fmax(vec3_length(vec3_sub(vec3_load(info->max), vec3_load(info->min))), 1e-20);
}

static void aim(hlod_view *view, vec3 forward, double reach, bool orbit) {
    if (orbit)
        vec3_store(view->eye, vec3_madd(vec3_load(view->target), forward, -reach));
    else
        vec3_store(view->target, vec3_madd(vec3_load(view->eye), forward, reach));
}

void camera_frame(hlod_view *view, const hlod_scene *scene) {
    const hlod_scene_info *info = hlod_get_info(scene);
    hlod_frame_node(view, scene, 0, NULL); /* if the root is damaged, it frames the box */
    hlod_lens lens = lens_of(view);
    vec3 middle = vec3_scale(vec3_add(vec3_load(info->min), vec3_load(info->max)), 0.5);
    double depth = vec3_dot(vec3_sub(middle, lens.eye), lens.forward);
    aim(view, lens.forward, fmax(depth, 0.1 * size_of(info)), false);
}

void camera_turn(hlod_view *view, double right, double up, bool orbit) {
    hlod_lens lens = lens_of(view);
    vec3 zenith = vec3_normalize(vec3_load(view->up)), ahead = vec3_cross(zenith, lens.right);
    double pitch = asin(HLOD_CLAMP(vec3_dot(lens.forward, zenith), -1, 1)) + up;
    pitch = HLOD_CLAMP(pitch, -STEEPEST, STEEPEST);
    ahead = vec3_normalize(vec3_madd(vec3_scale(ahead, cos(right)), lens.right, sin(right)));
    aim(view, vec3_madd(vec3_scale(ahead, cos(pitch)), zenith, sin(pitch)), reach_of(view), orbit);
}

static vec3 in_world(const hlod_lens *lens, vec3 v) {
    return vec3_madd(vec3_madd(vec3_scale(lens->right, v.x), lens->up, v.y), lens->forward, v.z);
}

void camera_move(hlod_view *view, vec3 step) {
    hlod_lens lens = lens_of(view);
    double unit = view->height / lens.focal * (view->projection == HLOD_PERSPECTIVE ? reach_of(view) : 1);
    vec3_store(view->eye, vec3_madd(lens.eye, in_world(&lens, step), unit));
    vec3_store(view->target, vec3_madd(vec3_load(view->target), in_world(&lens, step), unit));
}

void camera_zoom(hlod_view *view, double factor, bool orbit, const hlod_scene_info *info) {
    double size = size_of(info);
    /* Any nearer, and the direction from the eye to the target would be lost in rounding. */
    double least = 1e-7 * size + 1e-11 * vec3_length(vec3_load(view->eye));
    if (view->projection == HLOD_ORTHOGRAPHIC)
        view->ortho_height = HLOD_CLAMP(view->ortho_height * factor, least, 100 * size);
    else
        aim(view, lens_of(view).forward, HLOD_CLAMP(reach_of(view) * factor, least, 100 * size), orbit);
}

void camera_fit_depth(hlod_view *view, const hlod_scene_info *info) {
    hlod_lens lens = lens_of(view);
    vec3 half = vec3_scale(vec3_sub(vec3_load(info->max), vec3_load(info->min)), 0.5);
    vec3 slant = {fabs(lens.forward.x), fabs(lens.forward.y), fabs(lens.forward.z)};
    double middle = vec3_dot(vec3_add(vec3_sub(vec3_load(info->min), lens.eye), half), lens.forward);
    double spread = vec3_dot(half, slant) + 0.01 * size_of(info);
    view->near_distance = fmax(middle - spread, 0.004 * fmin(reach_of(view), size_of(info) / 2));
    view->far_distance = fmax(middle + spread, 2 * view->near_distance);
}

vec3 camera_unproject(const hlod_view *view, double x, double y, double depth) {
    hlod_lens lens = lens_of(view);
    double near = view->near_distance, far = view->far_distance;
    bool perspective = view->projection == HLOD_PERSPECTIVE;
    double z = perspective ? near * far / (far - depth * (far - near)) : near + depth * (far - near);
    double scale = (perspective ? z : 1) / lens.focal;
    return vec3_add(lens.eye,
                    in_world(&lens, (vec3){x * lens.half_width * scale, y * lens.half_height * scale, z}));
}
