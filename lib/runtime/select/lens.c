#include "runtime/select/lens.h"

#define OVERVIEW_PIXELS 1000

static void add_plane(hlod_lens *lens, int index, vec3 normal, double offset) {
    normal = vec3_normalize(normal);
    lens->planes[index] = (hlod_plane){normal, {fabs(normal.x), fabs(normal.y), fabs(normal.z)}, offset};
    lens->plane_mask |= 1u << index;
}

static void add_frustum(hlod_lens *lens, const hlod_view *view) {
    for (int side = 0; side < 4; side++) {
        vec3 inward = vec3_scale(side < 2 ? lens->right : lens->up, side % 2 ? 1 : -1);
        double reach = (side < 2 ? lens->half_width : lens->half_height) / lens->focal;
        if (lens->projection == HLOD_PERSPECTIVE)
            add_plane(lens, side, vec3_madd(inward, lens->forward, reach), 0);
        else
            add_plane(lens, side, inward, reach);
    }
    add_plane(lens, 4, lens->forward, -view->near_distance);
    if (view->far_distance > 0 && isfinite(view->far_distance))
        add_plane(lens, 5, vec3_scale(lens->forward, -1), view->far_distance);
}

static bool is_camera(const hlod_view *view) {
    double reach = vec3_length(vec3_sub(vec3_load(view->target), vec3_load(view->eye)));
    if (!(reach > 0 && isfinite(reach)) || !view->width || !view->height || !isfinite(view->near_distance))
        return false;
    if (view->projection == HLOD_ORTHOGRAPHIC)
        return view->ortho_height > 1e-30 && view->ortho_height < 1e30;
    return view->projection == HLOD_PERSPECTIVE && view->fov_degrees > 1e-9 && view->fov_degrees < 180;
}

static void orient(hlod_lens *lens, const hlod_view *view) {
    lens->eye = vec3_load(view->eye);
    lens->forward = vec3_normalize(vec3_sub(vec3_load(view->target), lens->eye));
    const vec3 ups[] = {vec3_normalize(vec3_load(view->up)), {0, 1, 0}, {0, 0, -1}};
    for (int i = 0; i < 3 && !(vec3_length(lens->right) > 1e-9); i++)
        lens->right = vec3_cross(lens->forward, ups[i]);
    lens->right = vec3_normalize(lens->right);
    lens->up = vec3_cross(lens->right, lens->forward);
}

static void make_overview(hlod_lens *lens, const hlod_view *view, double extent) {
    double pixels = view->projection == HLOD_OVERVIEW && view->height ? view->height : OVERVIEW_PIXELS;
    lens->half_width = lens->half_height = pixels / 2;
    lens->focal = extent > 1e-30 ? pixels / extent : 1;
}

static void make_camera(hlod_lens *lens, const hlod_view *view) {
    lens->projection = view->projection;
    orient(lens, view);
    lens->half_width = view->width / 2.0;
    lens->half_height = view->height / 2.0;
    lens->focus[0] = fmax(fmin(view->focus_point[0], 1), -1) * lens->half_width;
    lens->focus[1] = fmax(fmin(view->focus_point[1], 1), -1) * lens->half_height;
    lens->near_distance = fmax(view->near_distance, 0);
    lens->focal = view->projection == HLOD_PERSPECTIVE
                      ? lens->half_height / tan(view->fov_degrees * HLOD_PI / 360)
                      : view->height / view->ortho_height;
    lens->corner_cosine = lens->focal / hypot(lens->focal, hypot(lens->half_width, lens->half_height));
    if (view->cull)
        add_frustum(lens, view);
}

void hlod_make_lens(hlod_lens *lens, const hlod_view *view, double extent) {
    *lens = (hlod_lens){.projection = HLOD_OVERVIEW};
    if (is_camera(view))
        make_camera(lens, view);
    else
        make_overview(lens, view, extent);
    lens->slope = lens->half_height / lens->focal;
    lens->pixel_size = 1 / lens->half_height;
}

void hlod_lens_project(const hlod_lens *lens, vec3 point, double pixel[2]) {
    double scale = lens->focal;
    if (lens->projection == HLOD_PERSPECTIVE)
        scale /= fmax(vec3_dot(point, lens->forward), 0.1 * vec3_length(point) + 1e-30);
    pixel[0] = vec3_dot(point, lens->right) * scale;
    pixel[1] = vec3_dot(point, lens->up) * scale;
}

static vec3 turn(const double *m, vec3 v) {
    return m ? (vec3){vec3_dot(vec3_load(m), v), vec3_dot(vec3_load(m + 4), v), vec3_dot(vec3_load(m + 8), v)}
             : v;
}

hlod_sketch_box hlod_place_sketch(const double *placement, const hlod_node *node, const hlod_sketch *sketch) {
    vec3 origin = vec3_load(sketch->origin);
    origin = node->transform ? vec3_transform(node->transform, origin) : origin;
    hlod_sketch_box box = {.corner = vec3_transform(placement, origin)};
    for (int k = 0; k < 3; k++) {
        vec3 axis = turn(placement, turn(node->transform, (vec3){k == 0, k == 1, k == 2}));
        box.edges[k] = vec3_scale(axis, sketch->size[k]);
        box.axes[k] = vec3_normalize(axis);
    }
    return box;
}
