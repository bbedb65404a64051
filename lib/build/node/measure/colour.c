#include "build/node/measure/colour.h"

#include "base/random.h"

/* What covering a pixel or not does to its colour, on average, squared. */
#define COVERAGE_CONTRAST 0.1

/* A correlation from few twins is drawn towards the usual one, which counts as this many. */
#define USUAL_CORRELATION 0.3
#define USUAL_TWINS 64.0

static lanes difference_of(const hlod_sample *sample, const float rgba[4]) {
    lanes difference;
    for (int c = 0; c < 4; c++)
        difference[c] = (float)(hlod_colour_byte(rgba[c]) - sample->colour[c]) / 255;
    float both = sqrtf(HLOD_CLAMP(rgba[3], 0, sample->colour[3] / 255.0f) / 3);
    return difference * (lanes){both, both, both, (float)sqrt(COVERAGE_CONTRAST)};
}

static double dot(lanes a, lanes b) {
    lanes product = a * b;
    return (double)product[0] + product[1] + product[2] + product[3];
}

double hlod_colour_error(const hlod_sample *sample, const float rgba[4]) {
    lanes difference = difference_of(sample, rgba);
    return dot(difference, difference);
}

bool hlod_find_twins(hlod_twins *twins, const hlod_measurement *m, const hlod_reference *reference,
                     const hlod_model *impostor, const hlod_bvh *bvh, hlod_painter *painter,
                     hlod_arena *arena) {
    double edge = sqrt(2 * reference->area / impostor->geometry.triangle_count);
    *twins = (hlod_twins){HLOD_RESERVE_IN(arena, hlod_sample, m->count / 2),
                          HLOD_RESERVE_IN(arena, hlod_match, m->count / 2), m->count / 2,
                          HLOD_MAX(2 * sqrt(m->to_impostor), edge / 12)};
    uint64_t random = 0;
    uint32_t origin = 0;
    for (uint32_t i = 0; !arena->failed && i < twins->count; i++) {
        const hlod_sample *first = &m->samples[(size_t)2 * i];
        vec3 normal = vec3_loadf(first->normal),
             aside = vec3_normalize(vec3_cross(normal, hlod_random_offset(&random)));
        vec3 point = vec3_madd(first->position, aside, twins->distance);
        hlod_bvh_nearest(&reference->bvh, point, &origin);
        hlod_corners corners = hlod_triangle_corners(&reference->model.geometry, origin);
        twins->samples[i] =
            hlod_sample_at(&reference->model, painter, origin, hlod_corners_nearest(&corners, point));
        uint32_t guess = m->matches[(size_t)2 * i].triangle;
        double distance2 = hlod_bvh_nearest(bvh, twins->samples[i].position, &guess);
        twins->matches[i] = hlod_match_sample(&twins->samples[i], &impostor->geometry, bvh, guess, distance2);
    }
    return !arena->failed;
}

static lanes difference_at(const hlod_sample *sample, const hlod_match *match, const hlod_model *impostor,
                           hlod_painter *painter) {
    float rgba[4];
    hlod_model_colour(impostor, painter, match->triangle, match->weights, 0, rgba);
    return difference_of(sample, rgba);
}

double hlod_measure_colour(const hlod_measurement *m, const hlod_twins *twins, const hlod_model *impostor,
                           hlod_painter *painter, double *scale) {
    double sum = 0, area = 0, products = 0, squares = 0;
    for (uint32_t i = 0; i < m->count; i++) {
        lanes first = difference_at(&m->samples[i], &m->matches[i], impostor, painter);
        sum += m->samples[i].area * dot(first, first);
        area += m->samples[i].area;
        if (i % 2 || i / 2 >= twins->count)
            continue;
        lanes second = difference_at(&twins->samples[i / 2], &twins->matches[i / 2], impostor, painter);
        products += m->samples[i].area * dot(first, second);
        squares += m->samples[i].area * (dot(first, first) + dot(second, second)) / 2;
    }
    double correlation = squares > 0 ? HLOD_MAX(products / squares, 0) : 0;
    correlation += (USUAL_CORRELATION - correlation) * USUAL_TWINS / (USUAL_TWINS + twins->count);
    /* Close to distance / -ln(correlation), the length of an exponential decay, but steadier at both ends. */
    *scale = twins->distance * (0.1 + 2.5 * correlation);
    return area > 0 ? sum / area : 0;
}
