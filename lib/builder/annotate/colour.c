#include "builder/annotate/colour.h"

/* What covering a pixel or not does to its colour, on average, squared. */
#define COVERAGE_CONTRAST 0.1

/* A correlation from few twins is drawn towards the usual one, which counts as this many. */
#define USUAL_CORRELATION 0.3
#define USUAL_TWINS 64.0

/* What a face that nothing outside can see counts for. */
#define HIDDEN_SHARE 0.15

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

static void add_twin(hlod_twins *twins, hlod_probe *probe, uint32_t face, vec3 point) {
    hlod_corners corners = hlod_face_corners(probe->surface, face);
    hlod_match match = {hlod_corners_nearest(&corners, point), face};
    hlod_finding found = hlod_probe_at(probe, face, hlod_corners_point(&corners, match.weights), 0);
    twins->samples[twins->count] = (hlod_sample){.area = HIDDEN_SHARE + probe->outlooks[face].exposure};
    for (int c = 0; c < 4; c++)
        twins->samples[twins->count].colour[c] = hlod_colour_byte(found.colour[c]);
    twins->matches[twins->count++] = match;
}

bool hlod_find_twins(hlod_twins *twins, hlod_probe *probe, const hlod_geometry *impostor, uint32_t count,
                     hlod_arena *arena) {
    double area = hlod_geometry_area(impostor), edge = sqrt(2 * area / impostor->triangle_count);
    *twins = (hlod_twins){HLOD_RESERVE_IN(arena, hlod_sample, count),
                          HLOD_RESERVE_IN(arena, hlod_match, count), 0, HLOD_MAX(2 * probe->rms, edge / 12)};
    hlod_area_walk walk = hlod_area_walk_start(impostor, 2 * area / count);
    hlod_match place;
    while (!arena->failed && twins->count + 2 <= count &&
           hlod_area_walk_next(&walk, &place.triangle, &place.weights)) {
        hlod_corners corners = hlod_face_corners(probe->surface, place.triangle);
        vec3 point = hlod_corners_point(&corners, place.weights);
        vec3 aside = vec3_normalize(
            vec3_cross(probe->outlooks[place.triangle].outward, hlod_random_offset(&walk.random)));
        add_twin(twins, probe, place.triangle, point);
        add_twin(twins, probe, place.triangle, vec3_madd(point, aside, twins->distance));
    }
    return !arena->failed;
}

static lanes difference_at(const hlod_sample *sample, const hlod_match *match, const hlod_model *impostor,
                           hlod_painter *painter) {
    float rgba[4];
    hlod_model_colour(impostor, painter, match->triangle, match->weights, 0, rgba);
    return difference_of(sample, rgba);
}

static double error_of_source(const hlod_measurement *m, const hlod_model *impostor, hlod_painter *painter) {
    double sum = 0, area = 0;
    for (uint32_t i = 0; i < m->count; i++) {
        lanes difference = difference_at(&m->samples[i], &m->matches[i], impostor, painter);
        sum += m->samples[i].area * dot(difference, difference);
        area += m->samples[i].area;
    }
    return area > 0 ? sum / area : 0;
}

hlod_colour_measurement hlod_measure_colour(const hlod_measurement *m, const hlod_twins *twins,
                                            const hlod_model *impostor, hlod_painter *painter) {
    double area = 0, products = 0, squares = 0;
    for (uint32_t i = 0; i < twins->count; i += 2) {
        lanes first = difference_at(&twins->samples[i], &twins->matches[i], impostor, painter);
        lanes second = difference_at(&twins->samples[i + 1], &twins->matches[i + 1], impostor, painter);
        area += twins->samples[i].area;
        products += twins->samples[i].area * dot(first, second);
        squares += twins->samples[i].area * (dot(first, first) + dot(second, second)) / 2;
    }
    double correlation = squares > 0 ? HLOD_MAX(products / squares, 0) : 0;
    correlation += (USUAL_CORRELATION - correlation) * USUAL_TWINS / (USUAL_TWINS + twins->count);
    /* Close to distance / -ln(correlation), the length of an exponential decay, but steadier at both ends. */
    double scale = twins->distance * (0.1 + 2.5 * correlation);
    return (hlod_colour_measurement){error_of_source(m, impostor, painter), area > 0 ? squares / area : 0,
                                     scale};
}
