/* Least-squares fitting to pairs of nearest points (after Hoppe et al., "Mesh Optimization", 1993), with each
 * pair's distance taken along one direction only, so that the surface may slide. */
#include "builder/simplify/fit.h"

#include "builder/simplify/quadric.h"

enum {
    STEPS = 3,
    PAIRS_A_TASK = 1536,
    SOURCE_SAMPLES_A_FACE = 4,
    LEAST_SOURCE_SAMPLES = 1024,
    ONE_WAY_FACES = 2048
};

/* Holds points still along directions that the pairs say little about. */
#define DAMPING 0.02

/* Pairs this many times the RMS distance apart count half: they belong to parts that have gone, and would
 * bend what is left. */
#define OUTLIER 4.0

/* A face that lies exactly on the source is a wall or a floor, and should not give way to what is near it. */
#define EXACT_TRUST 30
#define EXACT_SHARE 3e-4 /* of an outlier's squared gap */

/* Steps with a lumped matrix fall short, and converge for anything under twice their length. */
#define OVERSHOOT 1.4

typedef struct pair {
    uint32_t face;
    float weights[3], direction[3];
    float gap;  /* along the direction, from the surface to the source, in the surface's unit */
    float area; /* in its unit squared */
} pair;

typedef struct fitter {
    hlod_surface *surface;
    const hlod_reference *reference;
    hlod_bvh bvh;
    hlod_sample *samples;
    pair *pairs;   /* one a sample, then three a face */
    vec3 *normals; /* NULL, or the source's at each pair of a face */
    bool *held;    /* the points that may not move */
    uint32_t sample_count, pair_count;
} fitter;

static pair make_pair(const fitter *f, uint32_t face, vec3 weights, vec3 target, double area) {
    hlod_corners corners = hlod_face_corners(f->surface, face);
    vec3 offset = vec3_scale(vec3_sub(target, hlod_corners_point(&corners, weights)), 1 / f->surface->unit);
    double gap = vec3_length(offset);
    pair made = {.face = face,
                 .gap = gap > 1e-9 ? (float)gap : 0,
                 .area = (float)(area / (f->surface->unit * f->surface->unit))};
    vec3_storef(made.weights, weights);
    vec3_storef(made.direction,
                gap > 1e-9 ? vec3_scale(offset, 1 / gap) : vec3_normalize(hlod_corners_normal(&corners)));
    return made;
}

static void find_pairs(void *context, size_t task) {
    fitter *f = context;
    uint32_t on_surface = 0, on_source = 0,
             end = HLOD_MIN((uint32_t)(task + 1) * PAIRS_A_TASK, f->pair_count);
    for (uint32_t i = (uint32_t)task * PAIRS_A_TASK; i < end; i++) {
        if (i < f->sample_count) {
            const hlod_sample *sample = &f->samples[i];
            double distance2 = hlod_bvh_nearest(&f->bvh, sample->position, &on_surface);
            hlod_corners corners = hlod_face_corners(f->surface, on_surface);
            /* A face that reached for samples further off than its own size would swell into a shard. */
            bool near = distance2 < hlod_corners_area(&corners);
            f->pairs[i] = make_pair(f, on_surface, hlod_corners_nearest(&corners, sample->position),
                                    sample->position, near ? sample->area : 0);
            continue;
        }
        uint32_t face = (i - f->sample_count) / 3;
        hlod_corners corners = hlod_face_corners(f->surface, face);
        vec3 weights = hlod_quadrature_point((int)((i - f->sample_count) % 3)),
             point = hlod_corners_point(&corners, weights);
        hlod_bvh_nearest(&f->reference->bvh, point, &on_source);
        hlod_corners found = hlod_triangle_corners(&f->reference->model.geometry, on_source);
        vec3 there = hlod_corners_nearest(&found, point);
        f->pairs[i] =
            make_pair(f, face, weights, hlod_corners_point(&found, there), hlod_corners_area(&corners) / 3);
        if (f->normals)
            f->normals[i - f->sample_count] = hlod_model_normal(&f->reference->model, on_source, there);
    }
}

/* The far side of a thin part has nothing to say about this side's normal. */
static void gather_normals(const fitter *f, vec3 *normals) {
    for (uint32_t face = 0; face < f->surface->face_count; face++) {
        hlod_corners corners = hlod_face_corners(f->surface, face);
        vec3 own = vec3_normalize(hlod_corners_normal(&corners));
        for (uint32_t k = 0; k < 3; k++) {
            vec3 found = f->normals[face * 3 + k], *sum = &normals[f->surface->faces[face].point[k]];
            *sum = vec3_madd(*sum, vec3_dot(found, own) > 0 ? found : own,
                             f->pairs[f->sample_count + face * 3 + k].area);
        }
    }
}

static inline double gap_left(const fitter *f, const pair *p, const vec3 *moves) {
    const uint32_t *point = f->surface->faces[p->face].point;
    vec3 move =
        vec3_madd(vec3_madd(vec3_scale(moves[point[0]], p->weights[0]), moves[point[1]], p->weights[1]),
                  moves[point[2]], p->weights[2]);
    return p->gap - vec3_dot(move, vec3_loadf(p->direction));
}

static double mean_squared_gap(const fitter *f, const vec3 *moves) {
    double sum = 0, area = 0;
    for (const pair *p = f->pairs; p < f->pairs + f->pair_count; p++) {
        double gap = gap_left(f, p, moves);
        sum += p->area * gap * gap, area += p->area;
    }
    return area > 0 ? sum / area : 0;
}

/* A textured face that lies on the source stays exactly there: moving it would slide its texture, or let a
 * layer beneath it show. */
static void hold_points(const fitter *f, double exact2) {
    const hlod_surface *surface = f->surface;
    for (uint32_t i = 0; i < surface->point_count; i++)
        f->held[i] = surface->pins[i] != HLOD_NONE;
    for (uint32_t face = 0; surface->wedges && face < surface->face_count; face++) {
        const pair *p = &f->pairs[f->sample_count + face * 3];
        int exact = 0;
        for (int k = 0; k < 3; k++)
            exact += p[k].gap * p[k].gap < exact2;
        for (int k = 0; k < 3 && exact >= 2; k++)
            f->held[surface->faces[face].point[k]] = true;
    }
}

/* Jacobi steps with a lumped matrix. Returns the mean squared gap that is left. */
static double solve(fitter *f, hlod_symmetric *stiffness, vec3 *pulls, vec3 *moves, float *trust) {
    const hlod_surface *surface = f->surface;
    double outlier2 = OUTLIER * OUTLIER * mean_squared_gap(f, moves);
    if (!(outlier2 > 0))
        return 0;
    /* Source samples that are few to a face are mostly noise. */
    double exact2 = outlier2 * EXACT_SHARE;
    hold_points(f, exact2);
    double plenty = HLOD_MIN(1, (double)f->sample_count / (SOURCE_SAMPLES_A_FACE * surface->face_count));
    for (uint32_t i = 0; i < f->pair_count; i++) {
        const pair *p = &f->pairs[i];
        trust[i] =
            (float)(p->area * (i < f->sample_count ? plenty : 1) * surface->faces[p->face].error_weight *
                    (p->gap * p->gap < exact2 ? EXACT_TRUST : 1) / (1 + p->gap * p->gap / outlier2));
        for (int k = 0; k < 3; k++)
            hlod_symmetric_add(&stiffness[surface->faces[p->face].point[k]], vec3_loadf(p->direction),
                               trust[i] * p->weights[k]);
    }
    for (int step = 0; step < STEPS; step++) {
        for (uint32_t i = 0; i < f->pair_count; i++) {
            const pair *p = &f->pairs[i];
            vec3 pull = vec3_scale(vec3_loadf(p->direction), trust[i] * gap_left(f, p, moves));
            for (int k = 0; k < 3; k++) {
                vec3 *sum = &pulls[surface->faces[p->face].point[k]];
                *sum = vec3_madd(*sum, pull, p->weights[k]);
            }
        }
        for (uint32_t i = 0; i < surface->point_count; i++) {
            if (!f->held[i])
                moves[i] =
                    vec3_madd(moves[i], hlod_symmetric_solve(&stiffness[i], DAMPING, pulls[i]), OVERSHOOT);
            pulls[i] = (vec3){0, 0, 0};
        }
    }
    return mean_squared_gap(f, moves);
}

bool hlod_fit(hlod_surface *surface, const hlod_reference *reference, bool smooth, hlod_pool *pool,
              vec3 *normals) {
    hlod_arena scratch = {0};
    uint32_t wanted = HLOD_MIN(HLOD_MAX(SOURCE_SAMPLES_A_FACE * surface->face_count, LEAST_SOURCE_SAMPLES),
                               reference->sample_count);
    wanted = smooth && surface->face_count > ONE_WAY_FACES ? 0 : wanted;
    size_t most_pairs = wanted + 1 + (size_t)surface->face_count * 3;
    fitter f = {.surface = surface,
                .reference = reference,
                .held = HLOD_TAKE(&scratch, bool, surface->point_count),
                .samples = HLOD_RESERVE_IN(&scratch, hlod_sample, wanted + 1),
                .pairs = HLOD_RESERVE_IN(&scratch, pair, most_pairs),
                .normals = normals ? HLOD_RESERVE_IN(&scratch, vec3, (size_t)surface->face_count * 3) : NULL};
    float *trust = HLOD_RESERVE_IN(&scratch, float, most_pairs);
    hlod_symmetric *stiffness = HLOD_TAKE(&scratch, hlod_symmetric, surface->point_count);
    vec3 *pulls = HLOD_TAKE(&scratch, vec3, surface->point_count),
         *moves = HLOD_TAKE(&scratch, vec3, surface->point_count);
    vec3 *before = hlod_arena_copy(&scratch, surface->points, surface->point_count, sizeof *before);
    bool ok = !scratch.failed && (!wanted || hlod_bvh_build(&f.bvh, hlod_corners_of_surface, surface,
                                                            surface->face_count, &scratch));
    if (ok) {
        f.sample_count =
            wanted ? hlod_thin_samples(reference->samples, reference->sample_count, 2, wanted, f.samples) : 0;
        f.pair_count = f.sample_count + surface->face_count * 3;
        hlod_parallel_for(pool, (f.pair_count + PAIRS_A_TASK - 1) / PAIRS_A_TASK, find_pairs, &f);
        if (normals)
            gather_normals(&f, normals);
        surface->rms = sqrt(solve(&f, stiffness, pulls, moves, trust)) * surface->unit;
        for (uint32_t i = 0; i < surface->point_count; i++)
            surface->points[i] = vec3_madd(before[i], moves[i], surface->unit);
        hlod_surface_unflip(surface, before);
    }
    hlod_arena_free(&scratch);
    return ok;
}
