/* Single-linkage clustering of directions. It needs no edges, so it works alike on a triangle soup, at a
 * non-manifold vertex and across a seam. */
#include "builder/partition/fans.h"

#include "formats/import/source.h"

/* Just under 60 degrees, so that a hexagonal nut keeps its edges. */
#define CREASE_COSINE 0.51
#define COPLANAR_COSINE 0.99999
#define ALIKE_COSINE 0.999

enum {
    /* A facet is compared with at most this many earlier ones, so the tip of a cone takes linear time. */
    MOST_SAMPLES = 48
};

typedef struct samples {
    uint32_t places[MOST_SAMPLES];
    uint32_t seen;
} samples;

uint64_t hlod_smoothing_group(uint32_t object, uint32_t smoothing) {
    if (smoothing == HLOD_SMOOTH_FLAT || smoothing == HLOD_SMOOTH_BY_ANGLE)
        return smoothing == HLOD_SMOOTH_FLAT ? HLOD_GROUP_FLAT : HLOD_GROUP_BY_ANGLE;
    return (uint64_t)object << 32 | smoothing;
}

static uint32_t find_fan(hlod_facet *facets, uint32_t place) {
    while (facets[place].fan != place)
        place = facets[place].fan = facets[facets[place].fan].fan;
    return place;
}

static void link_facet(hlod_facet *facets, uint32_t place, samples *earlier) {
    const hlod_facet *facet = &facets[place];
    bool by_angle = facet->group == HLOD_GROUP_BY_ANGLE, is_new = true;
    double least = by_angle ? CREASE_COSINE : facet->group == HLOD_GROUP_FLAT ? COPLANAR_COSINE : -2;
    for (uint32_t i = 0; i < HLOD_MIN(earlier->seen, MOST_SAMPLES); i++) {
        const hlod_facet *other = &facets[earlier->places[i]];
        double cosine = vec3_dot(facet->normal, other->normal);
        if (other->group != facet->group || cosine < least)
            continue;
        uint32_t a = find_fan(facets, place), b = find_fan(facets, earlier->places[i]);
        facets[HLOD_MAX(a, b)].fan = HLOD_MIN(a, b);
        is_new = is_new && by_angle && cosine < ALIKE_COSINE;
    }
    if (is_new)
        earlier->places[earlier->seen++ % MOST_SAMPLES] = place;
}

/* A sliver joins the nearest fan of its group, or starts one that other slivers may join. */
static void attach_sliver(hlod_facet *facets, uint32_t place, samples *earlier) {
    double best = -2;
    for (uint32_t i = 0; i < HLOD_MIN(earlier->seen, MOST_SAMPLES); i++) {
        const hlod_facet *other = &facets[earlier->places[i]];
        double cosine = vec3_dot(facets[place].normal, other->normal);
        if (other->group == facets[place].group && cosine > best) {
            best = cosine;
            facets[place].fan = earlier->places[i];
        }
    }
    if (facets[place].fan == place)
        earlier->places[earlier->seen++ % MOST_SAMPLES] = place;
}

void hlod_find_fans(hlod_facet *facets, uint32_t count) {
    samples earlier;
    earlier.seen = 0;
    for (uint32_t i = 0; i < count; i++) {
        facets[i].fan = i;
        facets[i].sum = (vec3){0, 0, 0};
        if (!facets[i].sliver)
            link_facet(facets, i, &earlier);
    }
    for (uint32_t i = 0; i < count; i++)
        if (facets[i].sliver)
            attach_sliver(facets, i, &earlier);
    for (uint32_t i = 0; i < count; i++) {
        hlod_facet *fan = &facets[facets[i].fan = find_fan(facets, i)];
        fan->sum = vec3_madd(fan->sum, facets[i].normal, facets[i].area);
    }
}

vec3 hlod_fan_normal(const hlod_facet *facet) {
    /* The two sides of a sheet cancel out. */
    double length = vec3_length(facet->sum);
    if (length > facet->area * 1e-6)
        return vec3_scale(facet->sum, 1 / length);
    return facet->area > 0 ? facet->normal : (vec3){0, 1, 0};
}
