#include "builder/annotate/measure.h"

/* The largest distance lies between samples, so the search climbs from this many of the worst. */
enum {
    CLIMBS = 8,
    CLIMB_STEPS = 7,
    SAMPLES_A_CLIMB = 64 /* a rough measurement has fewer */
};

typedef struct hlod_match {
    vec3 weights;
    uint32_t triangle;
} hlod_match;

typedef struct peak {
    double distance2;
    hlod_match place; /* its triangle is HLOD_NONE while only the point is known */
    vec3 point;
} peak;

/* Points of one mesh that are furthest from another. */
typedef struct peaks {
    const hlod_geometry *from;
    const hlod_bvh *own, *to; /* `own` is of `from` */
    int count;
    peak list[CLIMBS]; /* the furthest first */
    uint32_t guess;
} peaks;

static void note_peak(peaks *p, peak found) {
    double distance2 = found.distance2;
    int at = p->count - 1;
    if (distance2 <= p->list[at].distance2)
        return;
    for (; at && p->list[at - 1].distance2 < distance2; at--)
        p->list[at] = p->list[at - 1];
    p->list[at] = found;
}

/* Exact if it is over `enough`. */
static double distance2_at(peaks *p, hlod_match place, double enough) {
    hlod_corners corners = hlod_triangle_corners(p->from, place.triangle);
    return hlod_bvh_search(
        p->to, &(hlod_nearest_query){.point = hlod_corners_point(&corners, place.weights), .enough = enough},
        &p->guess);
}

/* Looks at the corners of about `most` triangles. */
static bool note_vertices(peaks *p, uint32_t most, hlod_arena *scratch) {
    bool *seen = HLOD_TAKE(scratch, bool, p->from->vertex_count);
    for (uint32_t i = 0; seen && i < p->from->triangle_count; i += p->from->triangle_count / most + 1)
        for (int k = 0; k < 3; k++) {
            uint32_t vertex = p->from->triangles[i].vertex[k];
            if (seen[vertex])
                continue;
            seen[vertex] = true;
            hlod_nearest_query query = {
                .point = p->from->vertices[vertex].position,
                .enough = HLOD_MAX(p->list[p->count - 1].distance2, p->list[0].distance2 / 2)};
            double distance2 = hlod_bvh_search(p->to, &query, &p->guess);
            if (distance2 > query.enough)
                note_peak(p, (peak){distance2, .place = {{k == 0, k == 1, k == 2}, i}});
        }
    return seen != NULL;
}

/* Pattern search within the peak's triangle. */
static double climb(peaks *p, peak top) {
    if (top.place.triangle == HLOD_NONE) {
        top.place.triangle = 0;
        hlod_bvh_nearest(p->own, top.point, &top.place.triangle);
        hlod_corners corners = hlod_triangle_corners(p->from, top.place.triangle);
        top.place.weights = hlod_corners_nearest(&corners, top.point);
    }
    double stride = 0.25;
    for (int step = 0; step < CLIMB_STEPS; step++) {
        peak start = top;
        for (int move = 0; move < 6; move++) {
            double weights[3];
            vec3_store(weights, start.place.weights);
            int from = move % 3, to = (from + 1 + move / 3) % 3;
            double amount = HLOD_MIN(stride, weights[from]);
            weights[from] -= amount, weights[to] += amount;
            hlod_match place = {vec3_load(weights), top.place.triangle};
            double distance2 = amount > 0 ? distance2_at(p, place, top.distance2) : 0;
            if (distance2 > top.distance2 * 1.001)
                top = (peak){distance2, .place = place};
        }
        stride *= top.distance2 > start.distance2 ? 1 : 0.4;
    }
    return top.distance2;
}

static double highest_peak(peaks *p) {
    double highest = 0;
    for (int i = 0; i < p->count && p->list[i].distance2 > highest / 2; i++) {
        double climbed = climb(p, p->list[i]);
        highest = HLOD_MAX(highest, climbed);
    }
    return highest;
}

/* The impostor's point that shows a sample, given the triangle that is nearest to it and how near. */
static hlod_match match_sample(const hlod_sample *sample, const hlod_geometry *impostor, const hlod_bvh *bvh,
                               uint32_t nearest, double distance2) {
    vec3 normal = vec3_loadf(sample->normal);
    hlod_corners corners = hlod_triangle_corners(impostor, nearest);
    /* The far side of a thin wall may be nearer, but it is this side that shows the sample. */
    if (vec3_dot(hlod_corners_normal(&corners), normal) < 0) {
        hlod_bvh_search(
            bvh, &(hlod_nearest_query){.point = sample->position, .facing = normal, .penalty = 8 * distance2},
            &nearest);
        corners = hlod_triangle_corners(impostor, nearest);
    }
    return (hlod_match){hlod_corners_nearest(&corners, sample->position), nearest};
}

static void measure_to_impostor(hlod_measurement *m, const hlod_model *impostor, const hlod_sample *samples,
                                uint32_t count, peaks *p) {
    double area = 0;
    for (uint32_t i = 0; i < count; i++) {
        const hlod_sample *sample = &samples[i];
        vec3 normal = vec3_loadf(sample->normal);
        double distance2 = hlod_bvh_nearest(p->to, sample->position, &p->guess);
        note_peak(p, (peak){distance2, {.triangle = HLOD_NONE}, sample->position});
        hlod_match match = match_sample(sample, &impostor->geometry, p->to, p->guess, distance2);
        m->normal += sample->area *
                     (2 - 2 * fabs(vec3_dot(normal, vec3_normalize(hlod_model_normal(impostor, match.triangle,
                                                                                     match.weights)))));
        m->to_impostor += sample->area * distance2;
        area += sample->area;
    }
    m->to_impostor = area > 0 ? m->to_impostor / area : 0;
    m->normal = area > 0 ? HLOD_MAX(m->normal / area, 0) : 0;
}

static double measure_to_source(peaks *p, uint32_t count) {
    hlod_area_walk walk = hlod_area_walk_start(p->from, hlod_geometry_area(p->from) / count);
    hlod_match place;
    double sum = 0;
    uint32_t taken = 0;
    for (; taken < count && hlod_area_walk_next(&walk, &place.triangle, &place.weights); taken++) {
        double distance2 = distance2_at(p, place, 0);
        note_peak(p, (peak){distance2, .place = place});
        sum += distance2;
    }
    return taken ? sum / taken : 0;
}

bool hlod_measure_shape(hlod_measurement *m, const hlod_reference *reference, const hlod_model *impostor,
                        const hlod_bvh *bvh, uint32_t count, uint32_t scanned, hlod_arena *arena) {
    *m = (hlod_measurement){0};
    hlod_sample *samples = HLOD_RESERVE_IN(arena, hlod_sample, count + 1);
    if (!samples)
        return false;
    uint32_t taken =
        reference->sample_count > 1
            ? hlod_thin_samples(reference->samples + 1, reference->sample_count - 1, 2, count, samples)
            : 0;
    int climbs = (int)HLOD_CLAMP(count / SAMPLES_A_CLIMB, CLIMBS / 2, CLIMBS);
    peaks outward = {&reference->model.geometry, &reference->bvh, bvh, .count = climbs},
          inward = {&impostor->geometry, bvh, &reference->bvh, .count = climbs};
    measure_to_impostor(m, impostor, samples, taken, &outward);
    /* The reference's own error is independent of this one, so their squares add. */
    m->to_source = measure_to_source(&inward, count) + reference->mean_squared_distance;
    if (!note_vertices(&outward, scanned, arena) || !note_vertices(&inward, scanned, arena))
        return false;
    double outward_peak = highest_peak(&outward), inward_peak = highest_peak(&inward);
    m->max_distance = sqrt(HLOD_MAX(outward_peak, inward_peak)) + reference->max_distance;
    return true;
}
