#include "formats/export/georeference.h"

#include "formats/export/globe.h"
#include "formats/export/gltf.h"

#define MOST_HEIGHT 50000.0 /* in metres or feet */

static vec3 middle_of(const double *min, const double *max) {
    return vec3_scale(vec3_add(vec3_load(min), vec3_load(max)), 0.5);
}

static vec3 find_anchor(const hlod_georeference *georeference, const double *given) {
    bool z_up = georeference->scene_has_z_up;
    if (given)
        return hlod_with_z_up(vec3_load(given), z_up);
    const hlod_scene_info *info = hlod_get_info(georeference->scene);
    vec3 min = hlod_with_z_up(vec3_load(info->min), z_up), max = hlod_with_z_up(vec3_load(info->max), z_up);
    if (vec3_length(hlod_local_origin(min, max)) == 0)
        return (vec3){0};
    return (vec3){(min.x + max.x) / 2, (min.y + max.y) / 2, min.z};
}

static bool to_earth(const hlod_georeference *georeference, double *points, size_t count, hlod_error *error) {
    for (double *p = points; p < points + 3 * count; p += 3)
        vec3_store(
            p, vec3_add(hlod_with_z_up(vec3_load(p), georeference->scene_has_z_up), georeference->offset));
    return hlod_crs_to_earth(georeference->crs, points, count, error);
}

static bool reproject(const hlod_georeference *georeference, double *points, size_t count,
                      hlod_error *error) {
    if (!to_earth(georeference, points, count, error))
        return false;
    for (double *p = points; p < points + 3 * count; p += 3)
        vec3_store(p, hlod_into_frame(georeference->frame, vec3_load(p)));
    return true;
}

/* What reprojection does to directions near a point, as a 3x4 matrix. */
static bool find_turn(const hlod_georeference *georeference, vec3 at, double turn[12], hlod_error *error) {
    double points[4][3];
    for (int k = 0; k < 4; k++)
        vec3_store(points[k], vec3_add(at, (vec3){k == 0, k == 1, k == 2}));
    if (!reproject(georeference, points[0], 4, error))
        return false;
    for (int i = 0; i < 12; i++)
        turn[i] = points[i % 4][i / 4] - points[3][i / 4];
    return true;
}

static bool begin_survey(hlod_georeference *georeference, const hlod_tiles_options *options,
                         hlod_error *error) {
    const hlod_scene_info *info = hlod_get_info(georeference->scene);
    vec3 middle = middle_of(info->min, info->max);
    if (options->up == HLOD_UP_UNKNOWN && fabs(middle.y) > MOST_HEIGHT)
        georeference->scene_has_z_up = true;
    double height = hlod_with_z_up(middle, georeference->scene_has_z_up).z + georeference->offset.z, point[3],
           turn[12];
    if (fabs(height) > MOST_HEIGHT)
        return HLOD_FAIL(error, HLOD_ERROR_INPUT,
                         "%s: with %c up, the model's height would be %.0f; check its up axis", options->crs,
                         georeference->scene_has_z_up ? 'Z' : 'Y', height);
    vec3_store(point, middle);
    if (!(georeference->crs = hlod_crs_open(options->crs, error)) ||
        !to_earth(georeference, point, 1, error) ||
        !hlod_crs_check_area(georeference->crs, vec3_load(point), error))
        return false;
    georeference->is_rough = hlod_crs_was_rough(georeference->crs);
    georeference->on_globe = georeference->tiles_have_z_up = true;
    hlod_frame_around(vec3_load(point), georeference->frame);
    if (!find_turn(georeference, middle, turn, error))
        return false;
    georeference->unit = cbrt(fabs(vec3_determinant(turn)));
    return true;
}

bool hlod_georeference_begin(hlod_georeference *georeference, const hlod_scene *scene,
                             const hlod_tiles_options *options, hlod_error *error) {
    *georeference = (hlod_georeference){.scene = scene,
                                        .offset = vec3_load(options->crs_offset),
                                        .scene_has_z_up = options->up == HLOD_UP_Z,
                                        .tiles_have_z_up = options->up == HLOD_UP_Z,
                                        .on_globe = options->on_globe,
                                        .unit = 1};
    if (options->crs)
        return begin_survey(georeference, options, error);
    if (options->on_globe)
        hlod_frame_at(options->latitude, options->longitude, options->height,
                      find_anchor(georeference, options->anchor), georeference->frame);
    return true;
}

void hlod_georeference_end(hlod_georeference *georeference) {
    hlod_crs_close(georeference->crs);
}

bool hlod_georeference_place(void *georeference, uint32_t impostor, hlod_arena *arena, hlod_placed *placed,
                             hlod_error *error) {
    const hlod_georeference *own = georeference;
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
