#include "formats/export/siting.h"

#include "formats/export/globe.h"
#include "formats/export/gltf.h"

#define MOST_HEIGHT 50000.0 /* in metres or feet */

static vec3 middle_of(const double *min, const double *max) {
    return vec3_scale(vec3_add(vec3_load(min), vec3_load(max)), 0.5);
}

static vec3 find_anchor(const hlod_siting *siting, const double *given) {
    bool z_up = siting->scene_has_z_up;
    if (given)
        return hlod_with_z_up(vec3_load(given), z_up);
    const hlod_scene_info *info = hlod_get_info(siting->scene);
    vec3 min = hlod_with_z_up(vec3_load(info->min), z_up), max = hlod_with_z_up(vec3_load(info->max), z_up);
    if (vec3_length(hlod_local_origin(min, max)) == 0)
        return (vec3){0};
    return (vec3){(min.x + max.x) / 2, (min.y + max.y) / 2, min.z};
}

static bool to_earth(const hlod_siting *siting, double *points, size_t count, hlod_error *error) {
    for (double *p = points; p < points + 3 * count; p += 3)
        vec3_store(p, vec3_add(hlod_with_z_up(vec3_load(p), siting->scene_has_z_up), siting->offset));
    return hlod_crs_to_earth(siting->crs, points, count, error);
}

static bool reproject(const hlod_siting *siting, double *points, size_t count, hlod_error *error) {
    if (!to_earth(siting, points, count, error))
        return false;
    for (double *p = points; p < points + 3 * count; p += 3)
        vec3_store(p, hlod_into_frame(siting->frame, vec3_load(p)));
    return true;
}

/* What reprojection does to directions near a point, as a 3x4 matrix. */
static bool find_turn(const hlod_siting *siting, vec3 at, double turn[12], hlod_error *error) {
    double points[4][3];
    for (int k = 0; k < 4; k++)
        vec3_store(points[k], vec3_add(at, (vec3){k == 0, k == 1, k == 2}));
    if (!reproject(siting, points[0], 4, error))
        return false;
    for (int i = 0; i < 12; i++)
        turn[i] = points[i % 4][i / 4] - points[3][i / 4];
    return true;
}

static bool begin_survey(hlod_siting *siting, const hlod_tiles_options *options, hlod_error *error) {
    const hlod_scene_info *info = hlod_get_info(siting->scene);
    vec3 middle = middle_of(info->min, info->max);
    if (options->up == HLOD_UP_UNKNOWN && fabs(middle.y) > MOST_HEIGHT)
        siting->scene_has_z_up = true;
    double height = hlod_with_z_up(middle, siting->scene_has_z_up).z + siting->offset.z, point[3], turn[12];
    if (fabs(height) > MOST_HEIGHT)
        return HLOD_FAIL(error, HLOD_ERROR_INPUT,
                         "%s: with %c up, the model's height would be %.0f; check its up axis", options->crs,
                         siting->scene_has_z_up ? 'Z' : 'Y', height);
    vec3_store(point, middle);
    if (!(siting->crs = hlod_crs_open(options->crs, error)) || !to_earth(siting, point, 1, error) ||
        !hlod_crs_check_area(siting->crs, vec3_load(point), error))
        return false;
    siting->is_rough = hlod_crs_was_rough(siting->crs);
    siting->on_globe = siting->tiles_have_z_up = true;
    hlod_frame_around(vec3_load(point), siting->frame);
    if (!find_turn(siting, middle, turn, error))
        return false;
    siting->unit = cbrt(fabs(vec3_determinant(turn)));
    return true;
}

bool hlod_siting_begin(hlod_siting *siting, const hlod_scene *scene, const hlod_tiles_options *options,
                       hlod_error *error) {
    *siting = (hlod_siting){.scene = scene,
                            .offset = vec3_load(options->crs_offset),
                            .scene_has_z_up = options->up == HLOD_UP_Z,
                            .tiles_have_z_up = options->up == HLOD_UP_Z,
                            .on_globe = options->on_globe,
                            .unit = 1};
    if (options->crs)
        return begin_survey(siting, options, error);
    if (options->on_globe)
        hlod_frame_at(options->latitude, options->longitude, options->height,
                      find_anchor(siting, options->anchor), siting->frame);
    return true;
}

void hlod_siting_end(hlod_siting *siting) {
    hlod_crs_close(siting->crs);
}

bool hlod_siting_place(void *siting, uint32_t impostor, hlod_arena *arena, hlod_placed *placed,
                       hlod_error *error) {
    const hlod_siting *own = siting;
    if (!hlod_place(own->scene, impostor, arena, placed, error))
        return false;
    if (!own->crs)
        return true;
    const hlod_node *node = hlod_get_node(own->scene, placed->impostor->node);
    double turn[12];
    if (!find_turn(own, middle_of(node->min, node->max), turn, error) ||
        !reproject(own, placed->buffers.exact_positions, placed->impostor->vertices, error))
        return false;
    hlod_follow_positions(placed, turn);
    return true;
}
