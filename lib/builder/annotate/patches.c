/* The patch whose points vary most is cut at their mean, again and again. */
#include "builder/annotate/patches.h"

/* Triangles this many octaves apart in size are as unlike as points a diagonal apart. */
#define OCTAVES_A_DIAGONAL 24.0

/* So are normals this far apart: the underside of a thing may be wrong where its top is right. */
#define TURN_A_DIAGONAL 7.0

/* What a point counts for that nothing sees, beside one in the open. */
#define HIDDEN_SHARE 0.1

enum {
    FEATURES = 7
};

typedef struct spread {
    double count, sums[FEATURES], squares[FEATURES];
} spread;

static double feature(const hlod_surfel *surfel, int which, const hlod_sketch *sketch, double diagonal) {
    return which < 3   ? (vec3_axis(surfel->position, which) - sketch->origin[which]) / diagonal
           : which < 6 ? vec3_axis(surfel->normal, which - 3) / TURN_A_DIAGONAL
                       : surfel->octave / OCTAVES_A_DIAGONAL;
}

/* `sign` is 1 or -1. */
static void add_surfel(spread *to, const hlod_surfel *s, double sign, const hlod_sketch *sketch,
                       double diagonal) {
    double weight = sign * (HIDDEN_SHARE + s->exposure);
    to->count += weight;
    for (int f = 0; f < FEATURES; f++) {
        double value = feature(s, f, sketch, diagonal);
        to->sums[f] += weight * value, to->squares[f] += weight * value * value;
    }
}

static bool cut_once(hlod_surfel *surfels, uint32_t count, spread *spreads, const hlod_sketch *sketch,
                     double diagonal) {
    double most = 1e-6, mean = 0;
    uint32_t patch = HLOD_NONE;
    int which = 0;
    for (uint32_t p = 0; p < sketch->patch_count; p++)
        for (int f = 0; f < FEATURES; f++) {
            double scatter =
                spreads[p].squares[f] - spreads[p].sums[f] * spreads[p].sums[f] / spreads[p].count;
            if (scatter > most)
                most = scatter, patch = p, which = f, mean = spreads[p].sums[f] / spreads[p].count;
        }
    for (hlod_surfel *s = surfels; s < surfels + count; s++)
        if (s->patch == patch && feature(s, which, sketch, diagonal) > mean) {
            add_surfel(&spreads[patch], s, -1, sketch, diagonal);
            add_surfel(&spreads[s->patch = sketch->patch_count], s, 1, sketch, diagonal);
        }
    return patch != HLOD_NONE;
}

static hlod_patch describe(const hlod_surfel *surfels, uint32_t count, uint32_t index,
                           const hlod_sketch *sketch, double diagonal) {
    vec3 centre = {0, 0, 0}, normal = centre;
    double area = 0, squares = 0, sides[2] = {0, 0}, open[2] = {0, 0};
    for (const hlod_surfel *s = surfels; s < surfels + count; s++) {
        if (s->patch != index)
            continue;
        vec3 offset = vec3_sub(s->position, vec3_load(sketch->origin));
        centre = vec3_madd(centre, offset, s->area), normal = vec3_madd(normal, s->normal, s->area);
        area += s->area, squares += s->area * vec3_dot(offset, offset);
        sides[s->side] += s->area, open[s->side] += s->area * s->exposure;
    }
    centre = vec3_scale(centre, 1 / area);
    /* That of a disc with the same spread. */
    double radius = sqrt(2 * HLOD_MAX(squares / area - vec3_dot(centre, centre), 0));
    hlod_patch patch = {.radius = hlod_fraction_code(HLOD_MAX(radius / diagonal, 1e-6)),
                        .area = hlod_fraction_code(area)};
    for (int k = 0; k < 3; k++) {
        double across = sketch->size[k] > 0 ? vec3_axis(centre, k) / sketch->size[k] : 0;
        patch.centre[k] = (uint16_t)lrint(HLOD_CLAMP(across, 0, 1) * UINT16_MAX);
        patch.normal[k] = (int8_t)lrint(127 * vec3_axis(normal, k) / area);
    }
    /* What few rays found closed may still have a chink. */
    for (int side = 0; side < 2; side++)
        patch.exposure[side] =
            hlod_fraction_code(sides[side] > 0 ? HLOD_MAX(open[side] / sides[side], 1 / 64.0) : 0.5);
    return patch;
}

void hlod_make_patches(hlod_surfel *surfels, uint32_t count, uint32_t most, hlod_sketch *sketch) {
    double diagonal = vec3_length(vec3_loadf(sketch->size));
    sketch->patch_count = count > 0 && diagonal > 0;
    spread spreads[HLOD_MOST_PATCHES] = {0};
    for (uint32_t i = 0; sketch->patch_count && i < count; i++)
        add_surfel(spreads, &surfels[i], 1, sketch, diagonal);
    while (sketch->patch_count && sketch->patch_count < most &&
           cut_once(surfels, count, spreads, sketch, diagonal))
        sketch->patch_count++;
    for (uint32_t i = 0; i < sketch->patch_count; i++)
        sketch->patches[i] = describe(surfels, count, i, sketch, diagonal);
}
