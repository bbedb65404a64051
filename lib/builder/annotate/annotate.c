/* A pixel is the mean of four samples, so its error is a quarter of a single ray's where neighbouring rays
 * err independently, and all of it where they err alike. Single rays give the one, and a second ray beside
 * each that errs gives the other. What the candidate covers and the source does not is found by rays of its
 * own. Rays are cast in rounds, until the result is sure enough. */
#include "builder/annotate/annotate.h"

#include <stdlib.h>
#include <string.h>

enum {
    FIRST_RAYS = 64,
    RAYS_A_TASK = 256,
    BLUR_RAYS = 2,       /* that meet a texture, for each of the ray set's `sure_rays` */
    MOST_BULGE_RAYS = 20 /* for each of the ray set's */
};

/* A ray that errs by less gets no second one. */
#define FAINT 2e-5f

/* The next ray may always be one that errs by this much at every size. */
#define STRAY_ERROR 0.01

#define ROUGH_SHARE 0.2 /* of the ray set's `sure_rays` */

/* A candidate has lost once it is behind by this many standard deviations. */
#define CLEAR_DEVIATIONS 1.5

/* Estimates from few rays are drawn towards the usual, which counts as this many. */
#define USUAL_LIKENESS 0.4
#define USUAL_PAIRS 8.0
#define USUAL_ERRING_RAYS 2.0

typedef hlod_ray_sums tally;

typedef struct trial {
    const hlod_ray_set *ray_set;
    hlod_target source, candidate;
    uint32_t begin, end; /* the round's rays */
    double bulge_points; /* for each ray of the ray set's */
    double candidate_area;
    tally *tallies; /* one for each of its tasks; the first looks for bulges */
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

static void compare_ray(const trial *t, uint32_t index, hlod_texture_reader *texture_reader, tally *sum) {
    const hlod_ray_set_ray *own = &t->ray_set->rays[index];
    hlod_sight seen = hlod_look_along(&t->candidate, &own->ray, texture_reader);
    sum->areas[own->patch] += own->area, sum->counts[own->patch]++;
    add_error(sum, &own->truth, &seen, own->area, own->patch);
    int size = (int)(index % HLOD_ERROR_SIZES);
    lanes first = seen.lit[size] - own->truth.lit[size];
    if (hlod_lanes_dot(first, first) < FAINT)
        return;
    hlod_ray beside = own->ray;
    beside.origin = vec3_madd(beside.origin, vec3_normalize(vec3_cross(beside.direction, beside.light)),
                              0.55 * hlod_pixel_side(t->ray_set->diagonal, size));
    lanes second = hlod_colour_along(&t->candidate, &beside, size, texture_reader) -
                   hlod_colour_along(&t->source, &beside, size, texture_reader);
    sum->products[size] += own->area * hlod_lanes_dot(first, second);
    sum->paired[size] += own->area * hlod_lanes_dot(first, first);
    sum->pairs[size]++;
}

static bool is_clear_at(const hlod_model *model, uint32_t triangle, vec3 weights,
                        hlod_texture_reader *texture_reader) {
    if (hlod_material_kind(texture_reader->context, model->geometry.triangles[triangle].material) !=
        HLOD_KIND_CUT_OUT)
        return false;
    float rgba[4];
    hlod_spot spot = hlod_spot_on(model, triangle, weights);
    hlod_spot_colour(&spot, texture_reader, rgba);
    return rgba[3] < 0.5f;
}

static bool meets_source(const trial *t, const hlod_ray *ray, hlod_texture_reader *texture_reader) {
    uint32_t hit = hlod_bvh_any(t->source.bvh, ray->origin, ray->direction);
    return hit != HLOD_NONE &&
           (hlod_material_kind(texture_reader->context, t->source.model->geometry.triangles[hit].material) ==
                HLOD_KIND_OPAQUE ||
            hlod_obstacle_along(&t->source, ray, texture_reader).cover > 0);
}

/* Each round takes its share of the points, and each point stands for the area that it would with all rounds.
 */
static void find_bulges(const trial *t, hlod_texture_reader *texture_reader, tally *sum) {
    const hlod_ray_set *ray_set = t->ray_set;
    const hlod_geometry *geometry = &t->candidate.model->geometry;
    uint32_t count = (uint32_t)(t->bulge_points * (t->end - t->begin)) + 1, triangle = 0;
    hlod_area_walk walk = hlod_area_walk_start(geometry, t->candidate_area / count);
    double area = walk.step / ray_set->area * (t->end - t->begin) / ray_set->ray_count;
    walk.random += t->begin;
    vec3 weights;
    for (uint32_t i = 0; i < count && hlod_area_walk_next(&walk, &triangle, &weights); i++) {
        if (is_clear_at(t->candidate.model, triangle, weights, texture_reader))
            continue;
        hlod_corners corners = hlod_triangle_corners(geometry, triangle);
        vec3 point = hlod_corners_point(&corners, weights),
             normal = vec3_normalize(hlod_corners_normal(&corners));
        hlod_ray out;
        if (!hlod_ray_to_viewer(ray_set, point, vec3_scale(normal, i & 1 ? -1 : 1), &walk.random, &out))
            continue;
        hlod_ray ray = hlod_ray_back(&out, 1.5 * ray_set->diagonal);
        if (meets_source(t, &ray, texture_reader))
            continue;
        hlod_sight seen = hlod_look_along(&t->candidate, &ray, texture_reader);
        /* A line may cross the candidate many times, and counts once. */
        if (seen.cover < 0.5f || fabs(seen.distance - 1.5 * ray_set->diagonal) < 1e-3 * ray_set->diagonal) {
            hlod_sight truth = hlod_look_along(&t->source, &ray, texture_reader);
            add_error(sum, &truth, &seen, area, hlod_nearest_patch(ray_set, point));
        }
    }
}

static bool run_task(void *context, size_t task, hlod_texture_reader *texture_reader) {
    trial *t = context;
    tally *sum = memset(&t->tallies[task], 0, sizeof *sum);
    uint32_t end = HLOD_MIN(t->begin + (uint32_t)task * RAYS_A_TASK, t->end);
    if (!task && t->bulge_points > 0)
        find_bulges(t, texture_reader, sum);
    for (uint32_t i = t->begin + ((uint32_t)task - 1) * RAYS_A_TASK; task && i < end; i++)
        compare_ray(t, i, texture_reader, sum);
    return true;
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
    add_sums(sum->counts, more->counts, HLOD_MOST_PATCHES);
    sum->colour += more->colour, sum->outline += more->outline, sum->error_squares += more->error_squares;
}

/* What the rays so far say of all the ray set's. Errors are sums over the sizes. */
typedef struct estimate {
    double rays, area;
    double total, mean;
    double base; /* what is added to the mean, for errors that the rays do not show */
} estimate;

static estimate estimate_from(const tally *sum, const hlod_ray_set *ray_set, double floor) {
    estimate e = {.base = HLOD_ERROR_SIZES * floor};
    for (int p = 0; p < HLOD_MOST_PATCHES; p++)
        e.total += sum->errors[p], e.rays += sum->counts[p], e.area += sum->areas[p];
    e.area = e.area > 0 ? e.area * ray_set->covered_share : 1;
    e.mean = e.total / e.area;
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        e.base += ray_set->inherited_error.errors[size];
    return e;
}

/* The variance of the error, over its square. */
static double doubt_of(const tally *sum, const estimate *e) {
    double stray = HLOD_ERROR_SIZES * STRAY_ERROR * e->area / e->rays, whole = e->total + e->base * e->area;
    return whole > 0 ? (sum->error_squares - e->total * e->total / e->rays + stray * stray) / (whole * whole)
                     : INFINITY;
}

static void share_out(const tally *sum, const estimate *e, hlod_picture_error *measured) {
    /* The error is as sure as if this share of the rays had erred, all by the same amount. */
    double erring = e->total > 0 ? e->total * e->total / sum->error_squares / e->rays : 0;
    double mean = e->mean, base = e->base;
    const double *counts = sum->counts;
    for (int p = 0; p < HLOD_MOST_PATCHES; p++) {
        double trust = erring * counts[p] / (erring * counts[p] + USUAL_ERRING_RAYS);
        double own = sum->areas[p] > 0 ? sum->errors[p] / sum->areas[p] : mean;
        /* Errors that were found are there, however few. */
        double likely = own > mean ? mean + (own - mean) * HLOD_MAX(trust, 0.7) : mean + (own - mean) * trust;
        measured->shares[p] = mean + base > 0 ? (likely + base) / (mean + base) : 1;
    }
}

static double usual_likeness(int size) {
    return USUAL_LIKENESS * (size + 1) / 2;
}

static void conclude(const tally *sum, const estimate *e, const hlod_ray_set *ray_set, double floor,
                     hlod_picture_error *measured) {
    double area = e->area, likeness = 0;
    *measured = (hlod_picture_error){.curve.diagonal = ray_set->diagonal,
                                     .sharp = sum->squares[HLOD_ERROR_SIZES - 1] / area,
                                     .colour = sum->colour / area,
                                     .outline = sum->outline / area,
                                     .sums = *sum};
    for (int size = 0; size < HLOD_ERROR_SIZES; size++) {
        double sampled =
            sum->paired[size] > 0 ? HLOD_CLAMP(sum->products[size] / sum->paired[size], 0, 1) : 0;
        sampled = (sampled * sum->pairs[size] + usual_likeness(size) * USUAL_PAIRS) /
                  (sum->pairs[size] + USUAL_PAIRS);
        likeness = HLOD_MAX(likeness, sampled); /* nearer rays are never less alike */
        measured->curve.errors[size] = (sum->squares[size] / area + floor) * (1 + 3 * likeness) / 4 +
                                       ray_set->inherited_error.errors[size];
    }
    share_out(sum, e, measured);
}

/* As dense as the source's own rays are by area, or the few that find a bulge would outweigh all others. */
static void plan_bulges(trial *t) {
    const hlod_ray_set *ray_set = t->ray_set;
    if (ray_set->has_open_rays || t->candidate.reference || !ray_set->ray_count)
        return;
    t->candidate_area = hlod_geometry_area(&t->candidate.model->geometry);
    t->bulge_points =
        HLOD_CLAMP(t->candidate_area / ray_set->area / ray_set->exposed / 2, 1 / 3.0, MOST_BULGE_RAYS);
}

/* Returns how many rays there should be after the next round; no more than now if the picture error stands.
 */
static double rays_wanted(const hlod_picture_job *picture_job, const hlod_ray_set *ray_set,
                          const hlod_picture_error *measured, const estimate *e) {
    double sure_rays = ray_set->sure_rays * (picture_job->is_rough ? ROUGH_SHARE : 1),
           least = HLOD_MAX(FIRST_RAYS, 2 * sure_rays);
    /* A fine level errs in few places, and its rays are little work beside its triangles. */
    if (!picture_job->is_rough)
        least = HLOD_MAX(least, picture_job->model->geometry.triangle_count / 2.0);
    if (!picture_job->is_rough && ray_set->is_thorough)
        return ray_set->ray_count;
    if (e->rays < floor(least))
        return least;
    double doubt = doubt_of(&measured->sums, e);
    bool is_beaten = picture_job->rival > 0 &&
                     hlod_error_about(measured, picture_job->pixel) * (1 - CLEAR_DEVIATIONS * sqrt(doubt)) >
                         picture_job->rival;
    return is_beaten || doubt * sure_rays <= 1 ? 0 : e->rays * HLOD_CLAMP(doubt * sure_rays, 1.5, 3);
}

static hlod_target target_of(const hlod_ray_set *ray_set, const hlod_picture_job *picture_job) {
    const hlod_reference *reference =
        picture_job->bvh == &ray_set->reference->bvh ? ray_set->reference : NULL;
    return (hlod_target){picture_job->model,      picture_job->bvh,    reference,
                         picture_job->reductions, ray_set->footprints, ray_set->has_finish,
                         picture_job->preview};
}

bool hlod_measure_picture(const hlod_ray_set *ray_set, const hlod_picture_job *picture_job,
                          hlod_texture_reader *texture_reader, hlod_picture_error *measured) {
    trial t = {ray_set, hlod_ray_set_target(ray_set), target_of(ray_set, picture_job),
               .tallies = malloc((ray_set->ray_count / RAYS_A_TASK + 2) * sizeof *t.tallies)};
    if (!t.tallies)
        return false;
    plan_bulges(&t);
    tally sum = picture_job->resumes ? measured->sums : (tally){0};
    bool ok = true;
    for (;;) {
        estimate e = estimate_from(&sum, ray_set, picture_job->floor);
        conclude(&sum, &e, ray_set, picture_job->floor, measured);
        t.begin = sum.rays;
        t.end = sum.rays =
            (uint32_t)HLOD_MIN(rays_wanted(picture_job, ray_set, measured, &e), ray_set->ray_count);
        if (!ok || t.end <= t.begin)
            break;
        size_t tasks = (t.end - t.begin + RAYS_A_TASK - 1) / RAYS_A_TASK + 1;
        ok = hlod_paint_in_parallel(texture_reader, tasks, run_task, &t);
        for (size_t task = 0; ok && task < tasks; task++)
            add_tally(&sum, &t.tallies[task]);
    }
    free(t.tallies);
    return ok;
}

static void add_blur(hlod_picture_error *sum, const hlod_sight *sharp, const hlod_sight *blurred,
                     double area) {
    for (int size = 0; size < HLOD_ERROR_SIZES; size++) {
        lanes difference = blurred->lit[size] - sharp->lit[size];
        sum->curve.errors[size] += area * hlod_lanes_dot(difference, difference);
    }
    sum->colour += area * hlod_lanes_dot(blurred->base - sharp->base, blurred->base - sharp->base);
}

/* The model is compared with itself, so each ray is cast once and its own errors add no noise. */
void hlod_measure_blur(const hlod_ray_set *ray_set, const hlod_picture_job *picture_job, uint32_t count,
                       hlod_texture_reader *texture_reader, hlod_picture_error *added) {
    hlod_target target = target_of(ray_set, picture_job);
    const hlod_geometry *geometry = &picture_job->model->geometry;
    double area = 0, left = count ? BLUR_RAYS * ray_set->sure_rays : 0;
    memset(added, 0, count * sizeof *added);
    for (const hlod_ray_set_ray *own = ray_set->rays; own < ray_set->rays + ray_set->ray_count && left > 0;
         own++) {
        hlod_hit hit = hlod_first_hit(&target, &own->ray);
        area += own->area;
        if (hit.face == HLOD_NONE)
            continue;
        uint32_t material = geometry->triangles[hit.face].material;
        if (!hlod_material_is_textured(ray_set->context, material) &&
            hlod_material_kind(ray_set->context, material) == HLOD_KIND_OPAQUE)
            continue;
        left--, target.reductions = NULL;
        hlod_sight sharp = hlod_look_from(&target, &own->ray, &hit, texture_reader);
        for (uint32_t i = 0; i < count; i++) {
            target.reductions = picture_job->reductions + (size_t)i * geometry->triangle_count;
            hlod_sight blurred = hlod_look_from(&target, &own->ray, &hit, texture_reader);
            add_blur(&added[i], &sharp, &blurred, own->area);
        }
    }
    for (hlod_picture_error *sum = added; sum < added + count && area > 0; sum++) {
        sum->sharp = sum->curve.errors[HLOD_ERROR_SIZES - 1] / area, sum->colour /= area;
        for (int size = 0; size < HLOD_ERROR_SIZES; size++)
            sum->curve.errors[size] *= (1 + 3 * usual_likeness(size)) / 4 / area;
    }
}

void hlod_write_picture_error(const hlod_picture_error *measured, hlod_annotation *annotation) {
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        annotation->errors[size] = hlod_fraction_code(measured->curve.errors[size]);
    for (int p = 0; p < HLOD_MOST_PATCHES; p++)
        annotation->shares[p] = hlod_share_code(measured->shares[p]);
}
