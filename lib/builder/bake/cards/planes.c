/* Billboard clouds (Décoret, Durand, Sillion and Dorsey, 2003), with the planes found by Lloyd's iteration:
 * each triangle goes to its nearest plane, and each plane is fitted to its triangles. */
#include "builder/bake/cards/planes.h"

enum {
    ROUNDS = 24,
    SETTLING_ROUNDS = 4,
    SEEDS_A_PLANE = 2,
    SAMPLES_A_PLANE = 200
};

/* A triangle that stands square to its card vanishes from it. That costs this many times the mean squared
 * distance. */
#define TILT_COST 6.0

/* A card's area is about this many times the mean squared distance of its triangles from its middle. Wide
 * cards get large texels, and a texel's side counts as a distance does. */
#define AREA_A_SPREAD 8.0

/* A triangle, in diagonals from the source's centre. Its points' covariance is the sum of its two spans'
 * outer products. */
typedef struct facet {
    vec3 centre, spans[2], normal;
    double weight;
} facet;

typedef struct lanes3 {
    lanes x, y, z;
} lanes3;

/* Four planes. */
typedef struct sheaf {
    lanes3 point, normal;
    lanes absent; /* HLOD_FAR for a lane without a plane */
} sheaf;

/* Weighted sums over a plane's facets. */
typedef struct moments {
    double weight;
    double worth; /* what they would cost more without it */
    vec3 centre, rows[3];
} moments;

typedef struct fitter {
    facet *facets;
    uint32_t facet_count, count;
    hlod_card_plane *planes;
    sheaf *sheaves;
    moments *sums;
    double spread_cost;
    double weight, squared; /* of all facets; their mean squared distance */
} fitter;

static facet facet_of(const hlod_card_survey *survey, uint32_t triangle, double weight) {
    hlod_corners corners = hlod_triangle_corners(&survey->reference->model.geometry, triangle);
    double scale = 1 / survey->diagonal;
    vec3 a = vec3_scale(vec3_sub(corners.at[1], corners.at[0]), scale),
         b = vec3_scale(vec3_sub(corners.at[2], corners.at[0]), scale);
    return (facet){
        vec3_madd(vec3_scale(vec3_sub(corners.at[0], survey->centre), scale), vec3_add(a, b), 1 / 3.0),
        {vec3_scale(vec3_add(a, b), 1 / sqrt(72)), vec3_scale(vec3_sub(a, b), 1 / sqrt(24))},
        vec3_normalize(vec3_cross(a, b)),
        weight};
}

static double squared_distance(const facet *f, const hlod_card_plane *plane) {
    vec3 along = {vec3_dot(vec3_sub(f->centre, plane->point), plane->normal),
                  vec3_dot(f->spans[0], plane->normal), vec3_dot(f->spans[1], plane->normal)};
    return vec3_dot(along, along);
}

static lanes dot_each(const lanes3 *vectors, vec3 with) {
    return vectors->x * (float)with.x + vectors->y * (float)with.y + vectors->z * (float)with.z;
}

static lanes costs_in(const fitter *work, uint32_t index, const facet *f) {
    const sheaf *s = &work->sheaves[index];
    lanes3 off = {s->point.x - (float)f->centre.x, s->point.y - (float)f->centre.y,
                  s->point.z - (float)f->centre.z};
    lanes away = off.x * s->normal.x + off.y * s->normal.y + off.z * s->normal.z,
          first = dot_each(&s->normal, f->spans[0]), second = dot_each(&s->normal, f->spans[1]),
          cosine = dot_each(&s->normal, f->normal);
    return away * away + first * first + second * second + s->absent +
           (float)(TILT_COST * work->squared) * (1 - cosine * cosine) +
           (float)work->spread_cost * (off.x * off.x + off.y * off.y + off.z * off.z);
}

/* The nearest plane, with its cost and that of the second nearest: HLOD_FAR or more if there is none. */
typedef struct choice {
    uint32_t plane;
    float costs[2];
} choice;

static choice choose_planes(const fitter *work, const facet *f) {
    choice best = {0, {INFINITY, INFINITY}};
    for (uint32_t i = 0; 4 * i < work->count; i++) {
        lanes costs = costs_in(work, i, f);
        for (uint32_t lane = 0, bits = lanes_bits(costs < best.costs[1]); bits >> lane; lane++) {
            if (costs[lane] < best.costs[0])
                best = (choice){4 * i + lane, {costs[lane], best.costs[0]}};
            else if (costs[lane] < best.costs[1])
                best.costs[1] = costs[lane];
        }
    }
    return best;
}

static void set_plane(fitter *work, uint32_t index, vec3 point, vec3 normal) {
    sheaf *s = &work->sheaves[index / 4];
    uint32_t lane = index % 4;
    work->planes[index] = (hlod_card_plane){point, normal, normal};
    s->point.x[lane] = (float)point.x, s->point.y[lane] = (float)point.y, s->point.z[lane] = (float)point.z;
    s->normal.x[lane] = (float)normal.x, s->normal.y[lane] = (float)normal.y;
    s->normal.z[lane] = (float)normal.z, s->absent[lane] = 0;
}

/* Each new plane is that of a facet, more often of one that is badly served (Arthur and Vassilvitskii's
 * k-means++, 2007). */
static void seed_planes(fitter *work, uint32_t count, double *costs) {
    uint64_t random = count;
    double total = work->weight;
    for (uint32_t i = 0; i < work->facet_count; i++)
        costs[i] = 1;
    for (; work->count < count && total > 1e-12 * work->weight; work->count++) {
        uint32_t pick = 0;
        for (double left = total * hlod_random_unit(&random);
             pick + 1 < work->facet_count && (left -= costs[pick] * work->facets[pick].weight) >= 0;)
            pick++;
        set_plane(work, work->count, work->facets[pick].centre, work->facets[pick].normal);
        total = 0;
        for (uint32_t i = 0; i < work->facet_count; i++) {
            double own = costs_in(work, work->count / 4, &work->facets[i])[work->count % 4];
            costs[i] = HLOD_CLAMP(own, 0, costs[i]);
            total += costs[i] * work->facets[i].weight;
        }
        work->squared = total / work->weight / (1 + TILT_COST);
    }
}

static void add_outer_product(vec3 rows[3], vec3 v, double weight) {
    for (int k = 0; k < 3; k++)
        rows[k] = vec3_madd(rows[k], v, weight * vec3_axis(v, k));
}

static void add_facet(moments *sum, const facet *f, double tilt_cost) {
    sum->weight += f->weight;
    sum->centre = vec3_madd(sum->centre, f->centre, f->weight);
    add_outer_product(sum->rows, f->centre, f->weight);
    add_outer_product(sum->rows, f->spans[0], f->weight);
    add_outer_product(sum->rows, f->spans[1], f->weight);
    add_outer_product(sum->rows, f->normal, -tilt_cost * f->weight);
}

/* Turns the sums into means about their centre, with `shift` added to the diagonal. */
static void centre_moments(moments *sum, double shift) {
    sum->centre = vec3_scale(sum->centre, 1 / sum->weight);
    for (int k = 0; k < 3; k++)
        sum->rows[k] = vec3_madd((vec3){k == 0 ? shift : 0, k == 1 ? shift : 0, k == 2 ? shift : 0},
                                 sum->rows[k], 1 / sum->weight);
    add_outer_product(sum->rows, sum->centre, -1);
}

/* The inverse of a symmetric, positive definite matrix times a vector, as a unit vector. */
static vec3 solve_direction(const vec3 rows[3], vec3 v) {
    vec3 solved = {vec3_dot(vec3_cross(rows[1], rows[2]), v), vec3_dot(vec3_cross(rows[2], rows[0]), v),
                   vec3_dot(vec3_cross(rows[0], rows[1]), v)};
    return vec3_dot(solved, solved) > 0 ? vec3_normalize(solved) : v;
}

static void improve_planes(fitter *work) {
    double tilt_cost = TILT_COST * work->squared, squared = 0;
    for (uint32_t i = 0; i < work->count; i++)
        work->sums[i] = (moments){0};
    for (const facet *f = work->facets; f < work->facets + work->facet_count; f++) {
        choice own = choose_planes(work, f);
        uint32_t plane = own.plane;
        work->sums[plane].worth += f->weight * (own.costs[1] - own.costs[0]);
        add_facet(&work->sums[plane], f, tilt_cost);
        squared += f->weight * squared_distance(f, &work->planes[plane]);
    }
    work->squared = squared / work->weight;
    for (uint32_t i = 0; i < work->count; i++) {
        moments *sum = &work->sums[i];
        if (!(sum->weight > 0))
            continue;
        centre_moments(sum, tilt_cost + 1e-10);
        vec3 normal = work->planes[i].normal;
        for (int step = 0; step < 4; step++) /* inverse iteration, to the direction of least spread */
            normal = solve_direction(sum->rows, normal);
        set_plane(work, i, sum->centre, normal);
    }
}

/* Removes those that were worth least in the last round. */
static void keep_planes(fitter *work, uint32_t count) {
    while (work->count > count) {
        uint32_t least = 0, last = --work->count;
        for (uint32_t i = 1; i <= last; i++)
            least = work->sums[i].worth < work->sums[least].worth ? i : least;
        work->sums[least] = work->sums[last];
        set_plane(work, least, work->planes[last].point, work->planes[last].normal);
        work->sheaves[last / 4].absent[last % 4] = HLOD_FAR;
    }
}

/* More planes than are wanted start, and the weakest drop out as the others settle. That ends nearer the
 * source than the right number would from where chance put them. */
static void find_planes(fitter *work, uint32_t count, double *costs) {
    seed_planes(work, SEEDS_A_PLANE * count, costs);
    for (uint32_t round = 0; round < ROUNDS; round++) {
        improve_planes(work);
        uint32_t left = ROUNDS - round;
        if (work->count > count && left > SETTLING_ROUNDS)
            keep_planes(work, work->count - (work->count - count) / (left - SETTLING_ROUNDS));
    }
}

static void assign_triangles(const fitter *work, const hlod_card_survey *survey, hlod_card_planes *planes) {
    const hlod_geometry *geometry = &survey->reference->model.geometry;
    for (uint32_t t = 0; t < geometry->triangle_count; t++) {
        facet f = facet_of(survey, t, 1);
        planes->plane_of[t] = choose_planes(work, &f).plane;
    }
}

/* Moves the planes to the source's coordinates, with their fronts away from its middle. */
static void conclude(const fitter *work, const hlod_card_survey *survey, hlod_card_planes *planes) {
    vec3 middle = {0, 0, 0};
    for (const facet *f = work->facets; f < work->facets + work->facet_count; f++)
        middle = vec3_madd(middle, f->centre, f->weight / work->weight);
    for (hlod_card_plane *plane = work->planes; plane < work->planes + work->count; plane++) {
        vec3 normal =
            vec3_scale(plane->normal, vec3_dot(vec3_sub(plane->point, middle), plane->normal) < 0 ? -1 : 1);
        *plane = (hlod_card_plane){vec3_madd(survey->centre, plane->point, survey->diagonal), normal, normal};
    }
    planes->count = work->count;
    planes->rms = sqrt(work->squared) * survey->diagonal;
}

bool hlod_fit_cloud(const hlod_card_survey *survey, uint32_t count, double texels, hlod_card_planes *planes,
                    hlod_arena *arena) {
    uint32_t triangles = survey->reference->model.geometry.triangle_count,
             stride = survey->sample_count / ((count + 8) * SAMPLES_A_PLANE) + 1;
    uint32_t seeds = SEEDS_A_PLANE * count;
    hlod_arena scratch = {0};
    *planes = (hlod_card_planes){.planes = HLOD_TAKE(arena, hlod_card_plane, seeds),
                                 .plane_of = HLOD_RESERVE_IN(arena, uint32_t, triangles)};
    fitter work = {.facets = HLOD_RESERVE_IN(&scratch, facet, survey->sample_count),
                   .planes = planes->planes,
                   .sheaves = HLOD_RESERVE_IN(&scratch, sheaf, seeds / 4 + 1),
                   .sums = HLOD_RESERVE_IN(&scratch, moments, seeds),
                   .spread_cost = AREA_A_SPREAD * count / texels};
    double *costs = HLOD_RESERVE_IN(&scratch, double, survey->sample_count);
    bool ok = !scratch.failed && !arena->failed;
    if (ok) {
        for (uint32_t i = 0; i <= seeds / 4; i++)
            work.sheaves[i] = (sheaf){.absent = lanes_all(HLOD_FAR)};
        for (uint32_t i = 0; i < survey->sample_count; i += stride) {
            const hlod_card_sample *sample = &survey->samples[i];
            work.facets[work.facet_count++] = facet_of(survey, sample->triangle, sample->weight);
            work.weight += sample->weight;
        }
        find_planes(&work, count, costs);
        assign_triangles(&work, survey, planes);
        conclude(&work, survey, planes);
    }
    hlod_arena_free(&scratch);
    return ok;
}

hlod_card_plane hlod_fit_facing_plane(const hlod_card_survey *survey, vec3 axis) {
    moments sum = {0};
    for (const hlod_card_sample *s = survey->samples; s < survey->samples + survey->sample_count; s++) {
        facet own = facet_of(survey, s->triangle, s->weight);
        add_facet(&sum, &own, 0);
    }
    /* The shift keeps a flat source that is seen from its edge from tilting the plane without bound. */
    centre_moments(&sum, 0.002);
    return (hlod_card_plane){vec3_madd(survey->centre, sum.centre, survey->diagonal),
                             solve_direction(sum.rows, axis), axis};
}
