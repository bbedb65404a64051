/* Testing boxes against the depth buffer. */
#include "runtime/select/depth.h"

#include <float.h>

/* The most rows that a test reads, and for a cell the most blocks of lanes in each. */
enum {
    CELL_BLOCKS = 3,
    CELL_ROWS = 5,
    BOX_ROWS = 7,
    HIDING_ROWS = 16
};

/* The buffer's camera, for boxes around a node. */
typedef struct camera {
    vec3f right, up, forward;
    vec3f origin; /* the node's centre, in view coordinates */
    float focal;
    int width, height;
} camera;

/* The pixels that a box may cover, and its depths. */
typedef struct footprint {
    int columns[2], rows[2], row_step;
    int is_testable;
    vec3f centre;
    float deep; /* half of its extent along the line of sight */
} footprint;

static inline camera camera_at(const hlod_depth *depth, const hlod_box *box, double unit) {
    vec3 origin = hlod_to_view(&depth->lens, vec3_sub(box->centre, depth->lens.eye));
    return (camera){depth->right,        depth->up,    depth->forward, vec3f_of(vec3_scale(origin, 1 / unit)),
                    (float)depth->focal, depth->width, depth->height};
}

static inline vec3f turn(const camera *c, vec3f v) {
    return (vec3f){vec3f_dot(v, c->right), vec3f_dot(v, c->up), vec3f_dot(v, c->forward)};
}

/* `centre` is in view coordinates. */
static inline footprint footprint_of(const camera *c, vec3f centre, vec3f half, int most_rows) {
    footprint f = {.centre = centre, .deep = vec3f_dot(vec3f_abs(c->forward), half)};
    vec3f ray = vec3f_scale(f.centre, 1 / f.centre.z);
    float scale = c->focal / (f.centre.z - f.deep / 2);
    /* A pixel more all round, as the buffer misses what is seen through a narrower gap. */
    float wide = vec3f_dot(vec3f_abs(vec3f_madd(c->right, c->forward, -ray.x)), half) * scale + 1;
    float high = vec3f_dot(vec3f_abs(vec3f_madd(c->up, c->forward, -ray.y)), half) * scale + 1;
    f.columns[0] = hlod_first_pixel(ray.x * c->focal - wide, c->width);
    f.columns[1] = hlod_last_pixel(ray.x * c->focal + wide, c->width);
    f.rows[0] = hlod_first_pixel(ray.y * c->focal - high, c->height);
    f.rows[1] = hlod_last_pixel(ray.y * c->focal + high, c->height);
    f.row_step = (int)(((float)(f.rows[1] - f.rows[0]) + 0.5f) * (1 / (float)most_rows)) + 1;
    f.rows[0] += f.row_step >> 1;
    f.is_testable = (0.95f * f.centre.z > f.deep) & (f.columns[0] <= f.columns[1]) & (f.rows[0] <= f.rows[1]);
    return f;
}

static inline footprint footprint_of_box(const hlod_depth *depth, const hlod_box *box, int most_rows) {
    camera c = camera_at(depth, box, 1);
    return footprint_of(&c, c.origin, vec3f_of(box->half), most_rows);
}

/* 1 in the lanes from column `x` that are not past `last`, and 0 in the rest. */
static lanes lanes_up_to(int x, int last) {
    static const float edge[2 * HLOD_LANES - 1] = {1, 1, 1, 1, 0, 0, 0};
    return lanes_load(edge + HLOD_MAX(x + HLOD_LANES - 1 - last, 0));
}

hlod_hiding hlod_depth_hiding(const hlod_depth *depth, const hlod_box *box) {
    footprint f = footprint_of_box(depth, box, HIDING_ROWS);
    if (!f.is_testable)
        return HLOD_NOT_HIDDEN;
    lanes quarter = lanes_of(1 / (f.centre.z - f.deep / 2)), front = lanes_of(1 / (f.centre.z - f.deep));
    lanes front_open = lanes_of(0);
    for (int x = f.columns[0]; x <= f.columns[1]; x += HLOD_LANES) {
        lanes farthest = lanes_of(FLT_MAX), counted = lanes_up_to(x, f.columns[1]);
        for (int y = f.rows[0]; y <= f.rows[1]; y += f.row_step)
            farthest = lanes_min(farthest, lanes_load(depth->nearness + y * depth->stride + x));
        if (lanes_sum(lanes_if_less(farthest, quarter, counted)) > 0)
            return HLOD_NOT_HIDDEN;
        front_open = lanes_add(front_open, lanes_if_less(farthest, front, counted));
    }
    return lanes_sum(front_open) > 0 ? HLOD_MOSTLY_HIDDEN : HLOD_WHOLLY_HIDDEN;
}

/* Along a pixel's ray, a surface has the nearness plane . ray, but from `least` to `most`. */
typedef struct surfaces {
    int columns[2][HLOD_CELL_BATCH], rows[2][HLOD_CELL_BATCH], row_step[HLOD_CELL_BATCH];
    int column_step[HLOD_CELL_BATCH], is_testable[HLOD_CELL_BATCH];
    float plane[3][HLOD_CELL_BATCH], least[HLOD_CELL_BATCH], most[HLOD_CELL_BATCH];
} surfaces;

static inline void put_footprint(surfaces *s, int i, footprint f) {
    s->columns[0][i] = f.columns[0], s->columns[1][i] = f.columns[1];
    s->rows[0][i] = f.rows[0], s->rows[1][i] = f.rows[1];
    s->row_step[i] = f.row_step;
    s->column_step[i] =
        HLOD_LANES * (int)((float)(f.columns[1] - f.columns[0]) * (1.0f / (CELL_BLOCKS * HLOD_LANES)) + 1);
    s->is_testable[i] = f.is_testable;
}

static inline float open_share(const hlod_depth *depth, const surfaces *s, int i) {
    lanes least = lanes_of(s->least[i]), most = lanes_of(s->most[i]), open = lanes_of(0), all = open;
    int first_row = s->rows[0][i], last_row = s->rows[1][i], step = s->row_step[i];
    float first = s->plane[1][i] * depth->rays_y[first_row] + s->plane[2][i];
    lanes slope = lanes_of(s->plane[1][i] * (float)step / (float)depth->focal);
    for (int x = s->columns[0][i]; x <= s->columns[1][i]; x += s->column_step[i]) {
        lanes own = lanes_line(lanes_load(depth->rays_x + x), s->plane[0][i], first);
        lanes counted = lanes_up_to(x, s->columns[1][i]);
        const float *column = depth->nearness + x;
        for (int at = first_row * depth->stride; at <= last_row * depth->stride; at += step * depth->stride) {
            open = lanes_add(open, lanes_if_less(lanes_load(column + at),
                                                 lanes_min(lanes_max(own, least), most), counted));
            all = lanes_add(all, counted);
            own = lanes_add(own, slope);
        }
    }
    return lanes_sum(open) / lanes_sum(all);
}

double hlod_depth_open_share(const hlod_depth *depth, const hlod_box *box) {
    footprint f = footprint_of_box(depth, box, BOX_ROWS);
    if (!f.is_testable)
        return 1;
    lanes quarter = lanes_of(1 / (f.centre.z - f.deep / 2)), open = lanes_of(0), all = open;
    for (int x = f.columns[0]; x <= f.columns[1]; x += HLOD_LANES) {
        lanes counted = lanes_up_to(x, f.columns[1]);
        for (int y = f.rows[0]; y <= f.rows[1]; y += f.row_step) {
            lanes drawn = lanes_load(depth->nearness + y * depth->stride + x);
            open = lanes_add(open, lanes_if_less(drawn, quarter, counted));
            all = lanes_add(all, counted);
        }
    }
    return lanes_sum(open) / lanes_sum(all);
}

void hlod_depth_open_shares(const hlod_depth *depth, const hlod_box *box, const hlod_cells *cells,
                            float *shares) {
    double unit = vec3_length(box->half) + DBL_MIN;
    float radius = (float)unit;
    const camera c = camera_at(depth, box, unit);
    surfaces s;
    int count = hlod_whole_lanes(cells->count);
    for (int i = 0; i < count; i++) {
        vec3f half = VEC3F_AT(cells->half, i), normal = turn(&c, VEC3F_AT(cells->normal, i));
        footprint f =
            footprint_of(&c, vec3f_madd(c.origin, turn(&c, VEC3F_AT(cells->centre, i)), 1), half, CELL_ROWS);
        put_footprint(&s, i, f);
        float leeway = (1.03f - cells->flatness[i]) * 3 * sqrtf(vec3f_dot(half, half));
        /* The plane is brought nearer by the leeway. */
        float nearer = f.centre.z / hlod_maxf(f.centre.z - leeway, 1e-3f * f.centre.z);
        vec3f plane = vec3f_scale(normal, nearer / (vec3f_dot(normal, f.centre) * radius));
        VEC3F_PUT(s.plane, i, plane);
        bool is_flat = leeway < 2 * f.deep;
        s.least[i] = 1 / ((f.centre.z + f.deep * (is_flat ? 1 : -0.5f)) * radius);
        s.most[i] = 1 / ((f.centre.z - f.deep * (is_flat ? 1 : 0.5f)) * radius);
    }
    for (int i = 0; i < count; i++)
        if (s.is_testable[i] && cells->area[i] > 0)
            shares[i] = open_share(depth, &s, i);
}
