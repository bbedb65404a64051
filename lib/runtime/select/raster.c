/* Drawing triangles into the depth buffer, in homogeneous coordinates, which need no clipping (M. Olano and
 * T. Greer, Triangle Scan Conversion Using 2D Homogeneous Coordinates, 1997). */
#include "runtime/select/depth.h"

#include <float.h>
#include <string.h>

#define WIDE_COLUMNS 16 /* from this many, it pays to find where each row begins and ends */

/* A sketch's triangles in view coordinates. Each edge and the plane are dotted with a pixel's ray. */
typedef struct triangles {
    float corners[3][3][HLOD_MOST_OCCLUDERS];
    float edges[3][3][HLOD_MOST_OCCLUDERS]; /* none is negative inside */
    float plane[3][HLOD_MOST_OCCLUDERS];    /* gives the nearness */
    int columns[2][HLOD_MOST_OCCLUDERS], rows[2][HLOD_MOST_OCCLUDERS];
    int drawn[HLOD_MOST_OCCLUDERS], too_near[HLOD_MOST_OCCLUDERS];
    float unit; /* of their lengths, in the world: with it, products of three stay within a float's range */
    float slack, near_distance;
} triangles;

void hlod_depth_begin(hlod_depth *depth, const hlod_lens *lens) {
    double longest = (double)HLOD_DEPTH_LONGEST_SIDE * HLOD_DEPTH_LONGEST_SIDE / HLOD_DEPTH_PIXELS;
    double aspect = HLOD_CLAMP(lens->half_width / lens->half_height, 1 / longest, longest);
    depth->height = (int)sqrt(HLOD_DEPTH_PIXELS / aspect);
    depth->width = HLOD_DEPTH_PIXELS / depth->height;
    depth->stride = hlod_whole_lanes(depth->width);
    depth->lens = *lens;
    depth->right = vec3f_of(lens->right), depth->up = vec3f_of(lens->up),
    depth->forward = vec3f_of(lens->forward);
    depth->focal =
        lens->focal * HLOD_MIN(depth->width / lens->half_width, depth->height / lens->half_height) / 2;
    for (int x = 0; x < depth->stride + HLOD_LANES; x++)
        depth->rays_x[x] = (float)((x - (depth->width - 1) / 2.0) / depth->focal);
    for (int y = 0; y < depth->height; y++)
        depth->rays_y[y] = (float)((y - (depth->height - 1) / 2.0) / depth->focal);
    memset(depth->nearness, 0, ((size_t)depth->stride * depth->height + HLOD_LANES) * sizeof(float));
}

static void place_corners(triangles *t, const hlod_lens *lens, const hlod_sketch *sketch,
                          const hlod_sketch_box *box, int count) {
    int codes[3][3][HLOD_MOST_OCCLUDERS];
    for (int i = 0; i < count; i++)
        for (int k = 0; k < 9; k++)
            codes[k / 3][k % 3][i] = sketch->occluders[i][k / 3][k % 3];
    vec3f origin = vec3f_of(vec3_scale(hlod_to_view(lens, vec3_sub(box->corner, lens->eye)), 1.0 / t->unit)),
          steps[3];
    for (int k = 0; k < 3; k++)
        steps[k] = vec3f_of(vec3_scale(hlod_to_view(lens, box->edges[k]), 1 / (255.0 * t->unit)));
    for (int k = 0; k < 3; k++)
        for (int i = 0; i < count; i++) {
            vec3f corner = vec3f_along(origin, steps, VEC3F_AT(codes[k], i));
            VEC3F_PUT(t->corners[k], i, corner);
        }
}

static float least_of(float a, float b, float c) {
    return hlod_minf(hlod_minf(a, b), c);
}

static float greatest_of(float a, float b, float c) {
    return hlod_maxf(hlod_maxf(a, b), c);
}

static void set_up(triangles *t, const hlod_depth *depth, int count) {
    float focal = (float)depth->focal, slack = t->slack, near_distance = t->near_distance, unit = t->unit;
    int width = depth->width, height = depth->height;
    for (int i = 0; i < count; i++) {
        vec3f a = VEC3F_AT(t->corners[0], i), b = VEC3F_AT(t->corners[1], i), c = VEC3F_AT(t->corners[2], i);
        vec3f normal = vec3f_cross(vec3f_sub(b, a), vec3f_sub(c, a));
        float volume = vec3f_dot(normal, a), side = volume < 0 ? -1.0f : 1.0f;
        vec3f ab = vec3f_scale(vec3f_cross(a, b), side), bc = vec3f_scale(vec3f_cross(b, c), side),
              ca = vec3f_scale(vec3f_cross(c, a), side), plane = vec3f_scale(normal, 1 / volume / unit);
        VEC3F_PUT(t->edges[0], i, ab), VEC3F_PUT(t->edges[1], i, bc), VEC3F_PUT(t->edges[2], i, ca);
        VEC3F_PUT(t->plane, i, plane);
        vec3f p = vec3f_scale(a, focal / a.z), q = vec3f_scale(b, focal / b.z),
              r = vec3f_scale(c, focal / c.z);
        int left = t->columns[0][i] = hlod_first_pixel(least_of(p.x, q.x, r.x), width);
        int right = t->columns[1][i] = hlod_last_pixel(greatest_of(p.x, q.x, r.x), width);
        int bottom = t->rows[0][i] = hlod_first_pixel(least_of(p.y, q.y, r.y), height);
        int top = t->rows[1][i] = hlod_last_pixel(greatest_of(p.y, q.y, r.y), height);
        int too_near = t->too_near[i] = least_of(a.z, b.z, c.z) < near_distance;
        /* An eye within the slack of an occluder's plane may really be on its other side. */
        int is_clear = volume * volume > slack * slack * vec3f_dot(normal, normal);
        int is_ahead = greatest_of(a.z, b.z, c.z) > near_distance;
        t->drawn[i] = is_clear & is_ahead & (too_near | ((left <= right) & (bottom <= top)));
    }
}

/* Finds the pixels around the part of a triangle that is beyond the near distance. */
static void bound_clipped(triangles *t, const hlod_depth *depth, int i) {
    float low[2] = {FLT_MAX, FLT_MAX}, high[2] = {-FLT_MAX, -FLT_MAX}, plane = t->near_distance;
    for (int k = 0; k < 6; k++) {
        vec3f point = VEC3F_AT(t->corners[k / 2], i), to = VEC3F_AT(t->corners[(k / 2 + 1) % 3], i);
        if (k % 2 ? (point.z < plane) == (to.z < plane) : point.z < plane)
            continue;
        if (k % 2)
            point = vec3f_madd(point, vec3f_sub(to, point), (plane - point.z) / (to.z - point.z));
        point = vec3f_scale(point, (float)depth->focal / (k % 2 ? plane : point.z));
        low[0] = hlod_minf(point.x, low[0]), high[0] = hlod_maxf(point.x, high[0]);
        low[1] = hlod_minf(point.y, low[1]), high[1] = hlod_maxf(point.y, high[1]);
    }
    t->columns[0][i] = hlod_first_pixel(low[0], depth->width);
    t->columns[1][i] = hlod_last_pixel(high[0], depth->width);
    t->rows[0][i] = hlod_first_pixel(low[1], depth->height);
    t->rows[1][i] = hlod_last_pixel(high[1], depth->height);
}

/* A triangle, with each number in every lane. */
typedef struct wide_triangle {
    lanes edges[3][3], plane[3];
    lanes slack, greatest_nearness;
} wide_triangle;

static lanes dot_ray(const lanes v[3], lanes x, lanes y) {
    return lanes_add(lanes_add(lanes_mul(v[0], x), v[2]), lanes_mul(v[1], y));
}

static inline void draw_pixels(const wide_triangle *b, float *pixels, lanes x, lanes y) {
    lanes nearness = dot_ray(b->plane, x, y), zero = lanes_of(0);
    lanes inside =
        lanes_min(lanes_min(dot_ray(b->edges[0], x, y), dot_ray(b->edges[1], x, y)),
                  lanes_min(dot_ray(b->edges[2], x, y), lanes_sub(b->greatest_nearness, nearness)));
    nearness = lanes_div(nearness, lanes_add(lanes_mul(nearness, b->slack), lanes_of(1)));
    nearness = lanes_sub(nearness, lanes_if_less(inside, zero, nearness));
    lanes_store(pixels, lanes_max(nearness, lanes_load(pixels)));
}

static void fill_box(hlod_depth *depth, const wide_triangle *b, const int columns[2], const int rows[2]) {
    for (int x = columns[0] & -HLOD_LANES; x <= columns[1]; x += HLOD_LANES) {
        lanes across = lanes_load(depth->rays_x + x);
        float *pixels = depth->nearness + x;
        for (int y = rows[0], stride = depth->stride; y <= rows[1]; y++)
            draw_pixels(b, pixels + y * stride, across, lanes_of(depth->rays_y[y]));
    }
}

/* Narrows `columns` to those that the triangle may cover in some rows. */
static void narrow(const triangles *t, const hlod_depth *depth, int i, const int rows[2], int columns[2]) {
    float low = -FLT_MAX, high = FLT_MAX;
    for (int k = 0; k < 3; k++) {
        vec3f edge = VEC3F_AT(t->edges[k], i);
        float most = hlod_maxf(edge.y * depth->rays_y[rows[0]], edge.y * depth->rays_y[rows[1]]) + edge.z;
        float crossing = -most / edge.x * (float)depth->focal;
        low = edge.x > 0 ? hlod_maxf(crossing, low) : low;
        high = edge.x < 0 ? hlod_minf(crossing, high) : high;
    }
    int first = hlod_first_pixel(low, depth->width), last = hlod_last_pixel(high, depth->width);
    columns[0] = HLOD_MAX(columns[0], first), columns[1] = HLOD_MIN(columns[1], last);
}

static void fill(const triangles *t, hlod_depth *depth, int i) {
    wide_triangle b = {.slack = lanes_of(t->slack * t->unit),
                       .greatest_nearness = lanes_of(1 / (t->near_distance * t->unit))};
    for (int axis = 0; axis < 3; axis++) {
        b.plane[axis] = lanes_of(t->plane[axis][i]);
        for (int k = 0; k < 3; k++)
            b.edges[k][axis] = lanes_of(t->edges[k][axis][i]);
    }
    bool is_wide = t->columns[1][i] - t->columns[0][i] >= WIDE_COLUMNS;
    int band = is_wide ? HLOD_LANES : depth->height;
    for (int y = t->rows[0][i]; y <= t->rows[1][i]; y += band) {
        int rows[2] = {y, HLOD_MIN(y + band - 1, t->rows[1][i])},
            columns[2] = {t->columns[0][i], t->columns[1][i]};
        if (is_wide)
            narrow(t, depth, i, rows, columns);
        fill_box(depth, &b, columns, rows);
    }
}

void hlod_depth_draw(hlod_depth *depth, const hlod_sketch *sketch, const hlod_sketch_box *box) {
    triangles t;
    double diagonal = hlod_sketch_diagonal(box);
    t.unit = (float)HLOD_CLAMP(diagonal, 1e-30, 1e30);
    t.slack = hlod_fraction_value(sketch->slack);
    t.near_distance = greatest_of((float)(depth->lens.near_distance / t.unit), t.slack, 1e-6f);
    int count = hlod_whole_lanes(sketch->occluder_count), drawn[HLOD_MOST_OCCLUDERS] = {0}, drawn_count = 0;
    place_corners(&t, &depth->lens, sketch, box, count);
    set_up(&t, depth, count);
    for (int i = 0; i < count; i++)
        drawn[drawn_count] = i, drawn_count += t.drawn[i] & (i < sketch->occluder_count);
    for (int n = 0; n < drawn_count; n++) {
        if (t.too_near[drawn[n]])
            bound_clipped(&t, depth, drawn[n]);
        fill(&t, depth, drawn[n]);
    }
}
