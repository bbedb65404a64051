#include "runtime/select/depth.h"

#include <string.h>

void hlod_depth_begin(hlod_depth *depth, const hlod_lens *lens) {
    double aspect = HLOD_CLAMP(lens->half_width / lens->half_height, 1 / 64.0, 64.0);
    depth->height = (int)sqrt(HLOD_DEPTH_PIXELS / aspect);
    depth->width = HLOD_DEPTH_PIXELS / depth->height;
    depth->focal =
        lens->focal * HLOD_MIN(depth->width / lens->half_width, depth->height / lens->half_height) / 2;
    depth->right = lens->right, depth->up = lens->up, depth->forward = lens->forward;
    memset(depth->nearness, 0, HLOD_DEPTH_PIXELS * sizeof *depth->nearness);
}

static vec3 to_view(const hlod_depth *depth, vec3 point) {
    return (vec3){vec3_dot(point, depth->right), vec3_dot(point, depth->up), vec3_dot(point, depth->forward)};
}

/* In pixels, whose middles are whole numbers, with the nearness for z. */
static vec3 project(const hlod_depth *depth, vec3 point, double slack) {
    double scale = depth->focal / point.z;
    return (vec3){point.x * scale + (depth->width - 1) / 2.0, point.y * scale + (depth->height - 1) / 2.0,
                  1 / (point.z + slack)};
}

/* The whole numbers from `low` to `high` that are under `count`. False if there are none. */
static bool whole_range(double low, double high, int count, int range[2]) {
    if (!(high >= 0 && low <= count - 1))
        return false;
    range[0] = low > 0 ? count - (int)(count - low) : 0;
    range[1] = high < count - 1 ? (int)high : count - 1;
    return range[0] <= range[1];
}

static void fill(hlod_depth *depth, vec3 a, vec3 b, vec3 c) {
    vec3 low = vec3_min(a, vec3_min(b, c)), high = vec3_max(a, vec3_max(b, c));
    int rows[2], columns[2];
    if (!whole_range(low.y, high.y, depth->height, rows) ||
        !whole_range(low.x, high.x, depth->width, columns))
        return;
    vec3 plane = vec3_triangle_normal(a, b, c);
    if (!(fabs(plane.z) > 1e-6))
        return;
    const vec3 ends[4] = {a, b, c, a};
    double across = -plane.x / plane.z, down = -plane.y / plane.z, slopes[3];
    for (int k = 0; k < 3; k++)
        slopes[k] =
            ends[k].y != ends[k + 1].y ? (ends[k + 1].x - ends[k].x) / (ends[k + 1].y - ends[k].y) : 0;
    for (int y = rows[0]; y <= rows[1]; y++) {
        double left = INFINITY, right = -INFINITY;
        for (int k = 0; k < 3; k++) {
            double x = ends[k].x + (y - ends[k].y) * slopes[k];
            if ((y - ends[k].y) * (y - ends[k + 1].y) <= 0)
                left = HLOD_MIN(left, x), right = HLOD_MAX(right, x);
        }
        if (!whole_range(left, right, depth->width, columns))
            continue;
        float *row = depth->nearness + y * depth->width + columns[0], step = (float)across;
        float first = (float)(a.z + (columns[0] - a.x) * across + (y - a.y) * down);
        for (int x = 0; x <= columns[1] - columns[0]; x++)
            row[x] = HLOD_MAX(row[x], first + step * (float)x);
    }
}

void hlod_depth_draw(hlod_depth *depth, const vec3 corners[3], double slack, double near_distance) {
    vec3 view[3], clipped[4];
    int count = 0;
    for (int k = 0; k < 3; k++)
        view[k] = to_view(depth, corners[k]);
    for (int k = 0; k < 3; k++) {
        vec3 from = view[k], to = view[(k + 1) % 3];
        if (from.z >= near_distance)
            clipped[count++] = project(depth, from, slack);
        if ((from.z >= near_distance) != (to.z >= near_distance)) {
            vec3 crossing = vec3_madd(from, vec3_sub(to, from), (near_distance - from.z) / (to.z - from.z));
            clipped[count++] = project(depth, (vec3){crossing.x, crossing.y, near_distance}, slack);
        }
    }
    for (int k = 2; k < count; k++)
        fill(depth, clipped[0], clipped[k - 1], clipped[k]);
}

static double reach_along(vec3 direction, vec3 half) {
    return fabs(direction.x) * half.x + fabs(direction.y) * half.y + fabs(direction.z) * half.z;
}

double hlod_depth_test(const hlod_depth *depth, hlod_box box, vec3 normal, int taps) {
    vec3 centre = to_view(depth, box.centre);
    double deep = reach_along(depth->forward, box.half), nearest = centre.z - deep;
    if (!depth->width || !(nearest > 0.05 * centre.z))
        return 1;
    /* A pixel more all round, as the buffer misses what is seen through a narrower gap. */
    vec3 middle = project(depth, centre, 0);
    double scale = depth->focal / (centre.z - deep / 2);
    double wide =
               reach_along(vec3_madd(depth->right, depth->forward, -centre.x / centre.z), box.half) * scale +
               1,
           high =
               reach_along(vec3_madd(depth->up, depth->forward, -centre.y / centre.z), box.half) * scale + 1;
    int columns[2], rows[2], open = 0, count = 0;
    if (!whole_range(middle.x - wide, middle.x + wide, depth->width, columns) ||
        !whole_range(middle.y - high, middle.y + high, depth->height, rows))
        return 1;
    double flatness = vec3_length(normal), leeway = (1.03 - flatness) * 3 * vec3_length(box.half);
    vec3 plane = to_view(depth, normal);
    double offset = vec3_dot(plane, centre);
    int across = (columns[1] - columns[0]) / taps + 1, down = (rows[1] - rows[0]) / taps + 1;
    for (int y = rows[0] + down / 2; y <= rows[1]; y += down)
        for (int x = columns[0] + across / 2; x <= columns[1]; x += across, count++) {
            double own = centre.z - deep / 2;
            if (leeway < 2 * deep) {
                double slant = plane.z + (plane.x * (x - (depth->width - 1) / 2.0) +
                                          plane.y * (y - (depth->height - 1) / 2.0)) /
                                             depth->focal;
                own = slant * offset > 0 ? HLOD_CLAMP(offset / slant - leeway, nearest, centre.z + deep)
                                         : centre.z + deep;
            }
            open += depth->nearness[y * depth->width + x] * own <= 1;
        }
    return count ? (double)open / count : 1;
}
