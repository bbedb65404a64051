/* A pixel is the mean of four samples, so its error is a quarter of a single ray's where neighbouring rays
 * err independently, and all of it where they err alike. Single rays give the one, and a second ray beside
 * each that errs gives the other. What the candidate covers and the source does not is found by rays of its
 * own. */
#include "builder/annotate/annotate.h"

#include <pthread.h>
#include <stdlib.h>

enum {
    RAYS_A_TASK = 512,
    MOST_BULGE_RAYS = 20 /* for each of the gauge's */
};

/* A ray that errs by less gets no second one. */
#define FAINT 2e-5f

/* Estimates from few rays are drawn towards the usual, which counts as this many. */
#define USUAL_LIKENESS 0.4
#define USUAL_PAIRS 8.0
#define USUAL_ERRING_RAYS 2.0

/* Sums over some rays, each weighed by its area. */
typedef struct tally {
    double squares[HLOD_ERROR_SIZES], colour, outline;
    double products[HLOD_ERROR_SIZES], paired[HLOD_ERROR_SIZES], pairs[HLOD_ERROR_SIZES];
    double areas[HLOD_MOST_PATCHES], errors[HLOD_MOST_PATCHES], error_squares;
} tally;

typedef struct trial {
    const hlod_gauge *gauge;
    hlod_target source, candidate;
    tally *tallies; /* one a task; the last task looks for bulges */
    size_t tasks;
    pthread_mutex_t lock;
    bool failed;
    hlod_error *error;
} trial;

static void add_error(tally *sum, const hlod_sight *truth, const hlod_sight *seen, double area,
                      uint32_t patch) {
    double error = 0;
    for (int size = 0; size < HLOD_ERROR_SIZES; size++) {
        lanes difference = seen->lit[size] - truth->lit[size];
        double square = area * hlod_lanes_dot(difference, difference);
        sum->squares[size] += square, error += square;
    }
    sum->errors[patch] += error, sum->error_squares += error * error;
    lanes base = seen->base - truth->base,
          lit = seen->lit[HLOD_ERROR_SIZES - 1] - truth->lit[HLOD_ERROR_SIZES - 1];
    if (fabsf(seen->cover - truth->cover) > 0.5f)
        sum->outline += area * hlod_lanes_dot(lit, lit);
    else
        sum->colour += area * hlod_lanes_dot(base, base);
}

static void compare_ray(const trial *t, uint32_t index, hlod_painter *painter, tally *sum) {
    const hlod_gauge_ray *own = &t->gauge->rays[index];
    hlod_sight seen = hlod_look_along(&t->candidate, &own->ray, 0, painter);
    sum->areas[own->patch] += own->area;
    add_error(sum, &own->truth, &seen, own->area, own->patch);
    int size = (int)(index % HLOD_ERROR_SIZES);
    lanes first = seen.lit[size] - own->truth.lit[size];
    if (hlod_lanes_dot(first, first) < FAINT)
        return;
    hlod_ray beside = own->ray;
    beside.origin = vec3_madd(beside.origin, vec3_normalize(vec3_cross(beside.direction, beside.light)),
                              0.55 * hlod_pixel_side(t->gauge->diagonal, size));
    lanes second = hlod_look_along(&t->candidate, &beside, size, painter).lit[size] -
                   hlod_look_along(&t->source, &beside, size, painter).lit[size];
    sum->products[size] += own->area * hlod_lanes_dot(first, second);
    sum->paired[size] += own->area * hlod_lanes_dot(first, first);
    sum->pairs[size]++;
}

static bool is_clear_at(const hlod_model *model, uint32_t triangle, vec3 weights, hlod_painter *painter) {
    if (hlod_material_kind(painter->context, model->geometry.triangles[triangle].material) !=
        HLOD_KIND_CUT_OUT)
        return false;
    float rgba[4];
    hlod_spot spot = hlod_spot_on(model, triangle, weights);
    hlod_spot_colour(&spot, painter, rgba);
    return rgba[3] < 0.5f;
}

/* As dense as the source's own rays are by area, or the few that find a bulge would outweigh all others. */
static uint32_t count_bulge_points(const hlod_gauge *gauge, const hlod_model *model) {
    double rays = gauge->ray_count,
           alike = hlod_geometry_area(&model->geometry) / gauge->area * rays / gauge->exposed / 2;
    return (uint32_t)HLOD_CLAMP(alike, rays / 3 + 1, MOST_BULGE_RAYS * rays);
}

static bool meets_source(const trial *t, const hlod_ray *ray, hlod_painter *painter) {
    uint32_t hit = hlod_bvh_any(t->source.bvh, ray->origin, ray->direction);
    return hit != HLOD_NONE &&
           (hlod_material_kind(painter->context, t->source.model->geometry.triangles[hit].material) ==
                HLOD_KIND_OPAQUE ||
            hlod_look_along(&t->source, ray, HLOD_ERROR_SIZES - 1, painter).cover > 0);
}

static void find_bulges(const trial *t, hlod_painter *painter, tally *sum) {
    const hlod_gauge *gauge = t->gauge;
    const hlod_geometry *geometry = &t->candidate.model->geometry;
    uint32_t count = count_bulge_points(gauge, t->candidate.model), triangle = 0;
    hlod_area_walk walk = hlod_area_walk_start(geometry, hlod_geometry_area(geometry) / count);
    vec3 weights;
    for (uint32_t i = 0; i < count && hlod_area_walk_next(&walk, &triangle, &weights); i++) {
        if (is_clear_at(t->candidate.model, triangle, weights, painter))
            continue;
        hlod_corners corners = hlod_triangle_corners(geometry, triangle);
        vec3 point = hlod_corners_point(&corners, weights),
             normal = vec3_normalize(hlod_corners_normal(&corners));
        hlod_ray out;
        if (!hlod_ray_to_viewer(gauge, point, vec3_scale(normal, i & 1 ? -1 : 1), &walk.random, &out))
            continue;
        hlod_ray ray = hlod_ray_back(&out, 1.5 * gauge->diagonal);
        if (meets_source(t, &ray, painter))
            continue;
        hlod_sight seen = hlod_look_along(&t->candidate, &ray, 0, painter);
        /* A line may cross the candidate many times, and counts once. */
        if (seen.cover < 0.5f || fabs(seen.distance - 1.5 * gauge->diagonal) < 1e-3 * gauge->diagonal) {
            hlod_sight truth = hlod_look_along(&t->source, &ray, 0, painter);
            add_error(sum, &truth, &seen, walk.step / gauge->area, hlod_nearest_patch(gauge, point));
        }
    }
}

static void run_task(void *context, size_t task) {
    trial *t = context;
    hlod_painter painter;
    bool ok = hlod_painter_open(&painter, t->gauge->context);
    uint32_t end = HLOD_MIN((uint32_t)(task + 1) * RAYS_A_TASK, t->gauge->ray_count);
    if (ok && task + 1 == t->tasks && !t->gauge->has_open_rays && !t->candidate.reference)
        find_bulges(t, &painter, &t->tallies[task]);
    for (uint32_t i = (uint32_t)task * RAYS_A_TASK; ok && i < end; i++)
        compare_ray(t, i, &painter, &t->tallies[task]);
    pthread_mutex_lock(&t->lock);
    t->failed |= !hlod_painter_close(&painter, t->error) || !ok;
    pthread_mutex_unlock(&t->lock);
}

static void add_sums(double *sums, const double *more, int count) {
    for (int i = 0; i < count; i++)
        sums[i] += more[i];
}

static void add_tally(tally *sum, const tally *more) {
    add_sums(sum->squares, more->squares, HLOD_ERROR_SIZES);
    add_sums(sum->products, more->products, HLOD_ERROR_SIZES);
    add_sums(sum->paired, more->paired, HLOD_ERROR_SIZES);
    add_sums(sum->pairs, more->pairs, HLOD_ERROR_SIZES);
    add_sums(sum->areas, more->areas, HLOD_MOST_PATCHES);
    add_sums(sum->errors, more->errors, HLOD_MOST_PATCHES);
    sum->colour += more->colour, sum->outline += more->outline, sum->error_squares += more->error_squares;
}

static void share_out(const tally *sum, const hlod_gauge *gauge, double floor, hlod_verdict *verdict) {
    double total = 0, counts[HLOD_MOST_PATCHES] = {0};
    for (uint32_t i = 0; i < gauge->ray_count; i++)
        counts[gauge->rays[i].patch]++;
    for (int p = 0; p < HLOD_MOST_PATCHES; p++)
        total += sum->errors[p];
    /* The error is as sure as if this share of the rays had erred, all by the same amount. */
    double erring = total > 0 ? total * total / sum->error_squares / gauge->ray_count : 0;
    double mean = total / gauge->exposed, base = HLOD_ERROR_SIZES * floor;
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        base += gauge->flaw.errors[size];
    for (int p = 0; p < HLOD_MOST_PATCHES; p++) {
        double trust = erring * counts[p] / (erring * counts[p] + USUAL_ERRING_RAYS);
        double own = sum->areas[p] > 0 ? sum->errors[p] / sum->areas[p] : mean;
        /* Errors that were found are there, however few. */
        double estimate =
            own > mean ? mean + (own - mean) * HLOD_MAX(trust, 0.7) : mean + (own - mean) * trust;
        verdict->shares[p] = mean + base > 0 ? (estimate + base) / (mean + base) : 1;
    }
}

static void conclude(const tally *sum, const hlod_gauge *gauge, double floor, hlod_verdict *verdict) {
    double area = gauge->exposed > 0 ? gauge->exposed : 1, likeness = 0;
    *verdict = (hlod_verdict){.curve.diagonal = gauge->diagonal,
                              .sharp = sum->squares[HLOD_ERROR_SIZES - 1] / area,
                              .colour = sum->colour / area,
                              .outline = sum->outline / area};
    for (int size = 0; size < HLOD_ERROR_SIZES; size++) {
        double measured =
                   sum->paired[size] > 0 ? HLOD_CLAMP(sum->products[size] / sum->paired[size], 0, 1) : 0,
               usual = USUAL_LIKENESS * (size + 1) / 2;
        measured = (measured * sum->pairs[size] + usual * USUAL_PAIRS) / (sum->pairs[size] + USUAL_PAIRS);
        likeness = HLOD_MAX(likeness, measured); /* nearer rays are never less alike */
        verdict->curve.errors[size] =
            (sum->squares[size] / area + floor) * (1 + 3 * likeness) / 4 + gauge->flaw.errors[size];
    }
    for (int p = 0; p < HLOD_MOST_PATCHES; p++)
        verdict->shares[p] = 1;
    if (gauge->ray_count)
        share_out(sum, gauge, floor, verdict);
}

static bool hold_trial(const hlod_gauge *gauge, hlod_target candidate, double floor, hlod_verdict *verdict,
                       hlod_error *error) {
    trial t = {gauge,
               hlod_gauge_target(gauge),
               candidate,
               .tasks = (gauge->ray_count + RAYS_A_TASK - 1) / RAYS_A_TASK + 1,
               .lock = PTHREAD_MUTEX_INITIALIZER,
               .error = error};
    if (!(t.tallies = calloc(t.tasks, sizeof *t.tallies)))
        return false;
    if (gauge->ray_count)
        hlod_parallel_for(gauge->context->pool, t.tasks, run_task, &t);
    for (size_t task = 1; task < t.tasks; task++)
        add_tally(t.tallies, &t.tallies[task]);
    conclude(t.tallies, gauge, floor, verdict);
    free(t.tallies);
    pthread_mutex_destroy(&t.lock);
    return !t.failed;
}

bool hlod_judge(const hlod_gauge *gauge, const hlod_model *model, const hlod_bvh *bvh,
                const uint8_t *reductions, double floor, hlod_verdict *verdict, hlod_error *error) {
    const hlod_reference *reference = bvh == &gauge->reference->bvh ? gauge->reference : NULL;
    return hold_trial(
        gauge, (hlod_target){model, bvh, reference, reductions, gauge->footprints, gauge->has_finish, NULL},
        floor, verdict, error);
}

bool hlod_judge_preview(const hlod_gauge *gauge, const hlod_model *model, const hlod_preview *preview,
                        double floor, hlod_verdict *verdict, hlod_error *error) {
    return hold_trial(
        gauge,
        (hlod_target){model, preview->probe->bvh, NULL, NULL, gauge->footprints, gauge->has_finish, preview},
        floor, verdict, error);
}

void hlod_write_verdict(const hlod_verdict *verdict, hlod_annotation *annotation) {
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        annotation->errors[size] = hlod_fraction_code(verdict->curve.errors[size]);
    for (int p = 0; p < HLOD_MOST_PATCHES; p++)
        annotation->shares[p] = hlod_share_code(verdict->shares[p]);
}
