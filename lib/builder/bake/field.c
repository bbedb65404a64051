#include "builder/bake/field.h"

enum {
    MOST_DIVISIONS = 8,
    MOST_SAMPLES = 3 * MOST_DIVISIONS * MOST_DIVISIONS,
    FACES_A_TASK = 1024,
    MOST_GROUPS = 32,
    REFINEMENTS = 2
};

/* Corners differ by more than this only at an edge of the source, however even their faces are. */
#define NORMAL_TOLERANCE 0.06f
#define COLOUR_TOLERANCE 0.015f /* in linear light, in which colours are fitted */

#define WIDEST_TOLERANCE 0.9f

/* Means over one face's samples. */
typedef struct moments {
    lanes by_corner[3]; /* value times that corner's barycentric weight */
    float square, weight;
    bool linear; /* the samples come from one triangle of the source */
} moments;

static float squared(lanes v) {
    lanes s = v * v;
    return s[0] + s[1] + s[2] + s[3];
}

static void add_sample(moments *m, vec3 weights, lanes value) {
    for (int k = 0; k < 3; k++)
        m->by_corner[k] += value * (float)vec3_axis(weights, k);
    m->square += squared(value);
    m->weight++;
}

static lanes mean_of(const moments *m) {
    return (m->by_corner[0] + m->by_corner[1] + m->by_corner[2]) / m->weight;
}

/* The corner's value in the best linear fit to its face alone. */
static lanes corner_estimate(const moments *m, int k) {
    return m->by_corner[k] * (12 / m->weight) - 3 * mean_of(m);
}

/* Quadrature point `k` of cell number `cell`, with the face divided into n * n cells. */
static vec3 cell_point(int n, int cell, int k) {
    vec3 inner = hlod_quadrature_point(k);
    if (n == 1)
        return inner;
    int row = cell / n, column = cell % n;
    double y = (column + inner.y) / n, z = (row + inner.z) / n;
    return row + column < n ? (vec3){1 - y - z, y, z} : (vec3){y + z - 1, 1 - y, 1 - z};
}

/* The face has 3 * n * n findings. */
static void sum_up_face(const hlod_probe *probe, uint32_t face, int n, const hlod_finding *findings,
                        moments *normal, moments *colour) {
    const hlod_outlook *outlook = &probe->outlooks[face];
    int count = 3 * n * n;
    vec3 own = vec3_scale(outlook->outward, outlook->is_reversed ? -1 : 1), seen = {0, 0, 0};
    float cover = 0;
    bool linear = true;
    for (int i = 0; i < count; i++) {
        seen = vec3_madd(seen, vec3_loadf(findings[i].colour), findings[i].colour[3]);
        cover += findings[i].colour[3];
        linear &= findings[i].triangle == findings[0].triangle;
    }
    normal->linear = linear;
    seen = cover > 0 ? vec3_scale(seen, 1 / cover) : (vec3){0.5, 0.5, 0.5};
    for (int i = 0; i < count; i++) {
        const hlod_finding *f = &findings[i];
        vec3 weights = cell_point(n, i / 3, i % 3),
             facing = vec3_dot(f->normal, f->normal) > 1e-4 ? f->normal : own;
        add_sample(normal, weights, (lanes){(float)facing.x, (float)facing.y, (float)facing.z, 0});
        /* Corners cannot cut anything out, so holes take the colour of what is around them. */
        vec3 rgb = outlook->kind == HLOD_KIND_CUT_OUT
                       ? vec3_madd(seen, vec3_sub(vec3_loadf(f->colour), seen), f->colour[3])
                       : vec3_loadf(f->colour);
        if (colour)
            add_sample(colour, weights,
                       (lanes){(float)rgb.x, (float)rgb.y, (float)rgb.z,
                               outlook->kind == HLOD_KIND_BLENDED ? f->colour[3] : 1});
    }
}

typedef struct sampling {
    const hlod_probe *probe;
    double detail, mean_area;
    moments *normals, *colours; /* the latter may be NULL */
} sampling;

static int divisions_of(const sampling *s, uint32_t face) {
    double divisions =
        s->mean_area > 0 ? sqrt(s->detail / 3 * sqrt(s->probe->outlooks[face].area / s->mean_area)) + 0.5 : 1;
    return (int)HLOD_CLAMP(divisions, 1, MOST_DIVISIONS);
}

/* Probes the faces from `first` on, until they fill a bundle or reach `end`. Returns the next one. */
static uint32_t sample_faces(const sampling *s, hlod_probe *probe, uint32_t first, uint32_t end) {
    hlod_probe_point points[MOST_SAMPLES];
    hlod_finding findings[MOST_SAMPLES];
    int divisions[HLOD_BUNDLE];
    uint32_t count = 0, face = first;
    points[0] = (hlod_probe_point){0};
    for (; face < end; face++) {
        int n = divisions[face - first] = divisions_of(s, face), samples = 3 * n * n;
        if (count && count + (uint32_t)samples > HLOD_BUNDLE)
            break;
        hlod_corners corners = hlod_face_corners(probe->surface, face);
        float footprint = (float)sqrt(probe->outlooks[face].area / samples);
        for (int i = 0; i < samples; i++)
            points[count++] = (hlod_probe_point){hlod_corners_point(&corners, cell_point(n, i / 3, i % 3)),
                                                 face, footprint};
    }
    hlod_probe_points(probe, points, count, HLOD_PROBE_NORMAL | (s->colours ? HLOD_PROBE_COLOUR : 0),
                      findings);
    const hlod_finding *own = findings;
    for (uint32_t i = first; i < face; i++) {
        int n = divisions[i - first];
        sum_up_face(probe, i, n, own, &s->normals[i], s->colours ? &s->colours[i] : NULL);
        own += (size_t)3 * n * n;
    }
    return face;
}

static bool sample_stretch(void *context, size_t task, hlod_texture_reader *texture_reader) {
    const sampling *s = context;
    hlod_probe probe = *s->probe;
    probe.texture_reader = texture_reader;
    uint32_t face = (uint32_t)task * FACES_A_TASK,
             end = HLOD_MIN(face + FACES_A_TASK, probe.surface->face_count);
    while (face < end)
        face = sample_faces(s, &probe, face, end);
    return true;
}

typedef struct group {
    lanes value, pull;
    float weight, tolerance;
} group;

typedef struct solver {
    const hlod_probe *probe;
    const moments *moments;
    hlod_stars stars;
    group *groups;
    uint32_t *group_of; /* each corner */
    uint32_t group_count;
} solver;

static float face_weight(const solver *s, uint32_t face) {
    double unit = s->probe->surface->unit;
    return (float)(s->probe->outlooks[face].area / (unit * unit)) + 1e-20f;
}

/* How much of a face's variation its linear fit cannot be trusted with, as a variance. */
static float doubt_of(const moments *m) {
    float variance = HLOD_MAX(m->square / m->weight - squared(mean_of(m)), 0), explained = 0;
    if (m->linear || m->weight <= 3)
        return m->linear ? 0 : variance;
    for (int k = 0; k < 3; k++) {
        lanes product = corner_estimate(m, k) * m->by_corner[k] / m->weight;
        explained += product[0] + product[1] + product[2] + product[3];
    }
    return HLOD_CLAMP(4 * (m->square / m->weight - explained), 0, variance);
}

/* Corners share a value where they differ by no more than their estimates are in doubt. */
static void group_corners(solver *s, uint32_t point, float least_tolerance) {
    uint32_t first = s->group_count;
    for (uint32_t i = s->stars.starts[point]; i < s->stars.starts[point + 1]; i++) {
        uint32_t corner = s->stars.corners[i], best = HLOD_NONE;
        const moments *m = &s->moments[corner / 3];
        lanes mean = mean_of(m), estimate = corner_estimate(m, (int)(corner % 3));
        float doubt = sqrtf(doubt_of(m)), least = INFINITY, weight = face_weight(s, corner / 3);
        float tolerance = least_tolerance + HLOD_MIN(3 * doubt, WIDEST_TOLERANCE);
        /* A doubtful slope is flattened a little, as it runs wild towards the corners. */
        estimate = mean + (estimate - mean) * (1 - HLOD_MIN(4 * doubt, 0.2f));
        for (uint32_t g = s->group_count; g > first && g + MOST_GROUPS > s->group_count; g--) {
            float distance = sqrtf(squared(s->groups[g - 1].value - estimate));
            if (distance < least && distance < HLOD_MIN(tolerance, s->groups[g - 1].tolerance))
                least = distance, best = g - 1;
        }
        if (best == HLOD_NONE)
            s->groups[best = s->group_count++] = (group){.value = estimate, .tolerance = tolerance};
        group *joined = &s->groups[best];
        joined->weight += weight;
        joined->value += (estimate - joined->value) * (weight / joined->weight);
        joined->tolerance += (tolerance - joined->tolerance) * (weight / joined->weight);
        s->group_of[corner] = best;
    }
}

/* One Jacobi step towards the least-squares fit over all faces. */
static void refine(solver *s) {
    for (uint32_t face = 0; face < s->probe->surface->face_count; face++) {
        const uint32_t *at = s->group_of + (size_t)face * 3;
        lanes sum = s->groups[at[0]].value + s->groups[at[1]].value + s->groups[at[2]].value;
        const moments *m = &s->moments[face];
        for (int k = 0; k < 3; k++)
            s->groups[at[k]].pull +=
                (m->by_corner[k] * (3 / m->weight) - (sum + s->groups[at[k]].value) / 4) *
                face_weight(s, face);
    }
    for (group *g = s->groups; g < s->groups + s->group_count; g++) {
        g->value += g->pull / g->weight;
        g->pull = lanes_all(0);
    }
}

static void solve(solver *s, const moments *all, float least_tolerance, hlod_value *values) {
    s->moments = all;
    s->group_count = 0;
    for (uint32_t point = 0; point < s->probe->surface->point_count; point++)
        group_corners(s, point, least_tolerance);
    for (int i = 0; i < REFINEMENTS; i++)
        refine(s);
    for (uint32_t corner = 0; corner < s->probe->surface->face_count * 3; corner++)
        values[corner].v = s->groups[s->group_of[corner]].value;
}

bool hlod_fit_fields(hlod_probe *probe, double detail, hlod_value *normals, hlod_value *colours) {
    hlod_arena scratch = {0};
    uint32_t count = probe->surface->face_count;
    moments *normal_moments = HLOD_TAKE(&scratch, moments, count),
            *colour_moments = HLOD_TAKE(&scratch, moments, colours ? count : 0);
    solver s = {.probe = probe,
                .groups = HLOD_RESERVE_IN(&scratch, group, (size_t)count * 3),
                .group_of = HLOD_TAKE(&scratch, uint32_t, (size_t)count * 3)};
    sampling work = {probe, detail, hlod_surface_area(probe->surface) / count, normal_moments,
                     colours ? colour_moments : NULL};
    bool ok = hlod_surface_stars(probe->surface, &s.stars, &scratch) &&
              hlod_paint_in_parallel(probe->texture_reader, (count + FACES_A_TASK - 1) / FACES_A_TASK,
                                     sample_stretch, &work);
    if (ok)
        solve(&s, normal_moments, NORMAL_TOLERANCE, normals);
    if (ok && colours)
        solve(&s, colour_moments, COLOUR_TOLERANCE, colours);
    for (size_t corner = 0; ok && colours && corner < (size_t)count * 3; corner++)
        for (int c = 0; c < 3; c++)
            colours[corner].v[c] = hlod_to_srgb(probe->texture_reader->light, colours[corner].v[c]);
    hlod_arena_free(&scratch);
    return ok;
}
