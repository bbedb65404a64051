#include "bench/paths.h"
#include "base/error.h"
#include "base/random.h"
#include "base/vec3.h"
#include "formats/json/read.h"

#define FRAMES_BETWEEN_TURNS 20

enum {
    ORBIT,
    FLY_THROUGH,
    TURNS,
    TREMBLING,
    PATH_COUNT
};

const char *hlod_path_name(int number) {
    static const char *const names[PATH_COUNT] = {"orbit", "fly-through", "turns", "trembling"};
    return number >= 0 && number < PATH_COUNT ? names[number] : NULL;
}

/* Unit axes, with `along` the longer horizontal one, and the scene's half sizes on them. */
typedef struct stage {
    vec3 centre, along, across, up;
    double length, width, height, radius;
} stage;

static stage stage_of(const hlod_scene_info *info) {
    vec3 half = vec3_scale(vec3_sub(vec3_load(info->max), vec3_load(info->min)), 0.5);
    /* Surveys are flat, and have z up. */
    bool z_is_up = half.z < 0.25 * fmin(half.x, half.y);
    vec3 x = {1, 0, 0}, y = {0, 1, 0}, z = {0, 0, 1}, other = z_is_up ? y : z;
    bool x_is_longer = half.x >= vec3_dot(half, other);
    stage s = {.centre = vec3_add(vec3_load(info->min), half),
               .along = x_is_longer ? x : other,
               .across = x_is_longer ? other : x,
               .up = z_is_up ? z : y,
               .radius = fmax(vec3_length(half), 1e-20)};
    s.length = vec3_dot(half, s.along);
    s.width = vec3_dot(half, s.across);
    s.height = vec3_dot(half, s.up);
    return s;
}

static vec3 direction(const stage *s, double heading, double pitch) {
    vec3 level = vec3_madd(vec3_scale(s->along, cos(heading)), s->across, sin(heading));
    return vec3_madd(vec3_scale(level, cos(pitch)), s->up, sin(pitch));
}

/* A gentle curve from beyond one end, down through the scene, to near the other. `t` is from 0 to 1. */
static vec3 route(const stage *s, double t) {
    vec3 point = vec3_madd(s->centre, s->along, s->length * (1.9 * t - 1.3));
    point = vec3_madd(point, s->across, 0.15 * s->width * sin(2 * HLOD_PI * t));
    return vec3_madd(point, s->up, s->height * (0.9 - 1.3 * sqrt(sin(HLOD_PI * t * 0.9))));
}

static double tremor(uint64_t *seed, double size) {
    return (2 * hlod_random_unit(seed) - 1) * size;
}

static void place_camera(int number, const stage *s, size_t frame, size_t frames, hlod_view *view) {
    double t = (double)frame / (double)frames;
    uint64_t seed = hlod_mix(frame);
    vec3 eye = route(s, t), forward = direction(s, 0.3 * cos(2 * HLOD_PI * t), -0.15);
    if (number == ORBIT) {
        forward = direction(s, 2 * HLOD_PI * t + 0.6, -0.45);
        eye = vec3_madd(s->centre, forward, -s->radius * (1.4 + 0.3 * cos(4 * HLOD_PI * t)));
    } else if (number == TURNS) {
        size_t turns = frame / FRAMES_BETWEEN_TURNS;
        eye = route(s, 0.4 + 0.05 * t);
        forward = direction(s, 2.4 * (double)turns + 0.004 * (double)frame, -0.15);
    } else if (number == TREMBLING) {
        double heading = 0.6 + tremor(&seed, 0.005), pitch = -0.45 + tremor(&seed, 0.005);
        forward = direction(s, heading, pitch);
        eye = vec3_madd(s->centre, direction(s, 0.6, -0.45), -s->radius * (0.8 + tremor(&seed, 0.001)));
        eye = vec3_madd(eye, s->across, tremor(&seed, 0.001 * s->radius));
    }
    vec3_store(view->eye, eye);
    vec3_store(view->target, vec3_madd(eye, forward, s->radius));
    vec3_store(view->up, s->up);
}

bool hlod_make_path(int number, const hlod_scene_info *info, const hlod_view *base, size_t frames,
                    hlod_path *path, hlod_error *error) {
    stage s = stage_of(info);
    for (size_t frame = 0; frame < frames; frame++) {
        hlod_view view = *base;
        place_camera(number, &s, frame, frames, &view);
        if (!HLOD_PUSH(*path, view))
            return HLOD_OUT_OF_MEMORY(error);
    }
    return true;
}

static bool read_point(const cJSON *list, double point[3]) {
    if (!cJSON_IsArray(list) || cJSON_GetArraySize(list) != 3)
        return false;
    for (int i = 0; i < 3; i++) {
        point[i] = cJSON_GetNumberValue(cJSON_GetArrayItem(list, i));
        if (!(fabs(point[i]) < 1e100))
            return false;
    }
    return true;
}

/* Returns what is wrong, or NULL. */
static const char *read_view(const cJSON *frame, hlod_view *view) {
    const cJSON *up = cJSON_GetObjectItemCaseSensitive(frame, "up");
    const cJSON *fov = cJSON_GetObjectItemCaseSensitive(frame, "fov");
    if (!read_point(cJSON_GetObjectItemCaseSensitive(frame, "eye"), view->eye) ||
        !read_point(cJSON_GetObjectItemCaseSensitive(frame, "target"), view->target))
        return "\"eye\" and \"target\" must be lists of three numbers";
    if (vec3_distance2(vec3_load(view->eye), vec3_load(view->target)) == 0)
        return "\"eye\" and \"target\" are the same point";
    if (up && !read_point(up, view->up))
        return "\"up\" must be a list of three numbers";
    if (fov)
        view->fov_degrees = cJSON_GetNumberValue(fov);
    return view->fov_degrees > 0 && view->fov_degrees < 180 ? NULL
                                                            : "\"fov\" must be between 0 and 180 degrees";
}

static bool read_frames(const char *file, const cJSON *frames, const hlod_view *base, hlod_path *path,
                        hlod_error *error) {
    if (!cJSON_IsArray(frames) || !frames->child)
        return HLOD_FAIL(error, HLOD_ERROR_INPUT, "%s: a path is a list with a camera for each frame", file);
    for (const cJSON *frame = frames->child; frame; frame = frame->next) {
        hlod_view view = *base;
        const char *fault = read_view(frame, &view);
        if (fault)
            return HLOD_FAIL(error, HLOD_ERROR_INPUT, "%s: frame %zu: %s", file, path->count, fault);
        if (!HLOD_PUSH(*path, view))
            return HLOD_OUT_OF_MEMORY(error);
    }
    return true;
}

bool hlod_read_path(const char *file, const hlod_view *base, hlod_path *path, hlod_error *error) {
    cJSON *frames = hlod_read_json(file, error);
    bool read = frames && read_frames(file, frames, base, path, error);
    cJSON_Delete(frames);
    return read;
}
