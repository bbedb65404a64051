#include "builder/simplify/picture.h"

#include "base/random.h"

enum {
    LEAST_PIXELS = 384,
    MOST_PIXELS = 2048,
    RAYS = 4
};

/* What it does to a pixel, squared, to be covered or not, to go from lit to unlit, and to show something well
 * behind or before what it should. */
#define COVER_CONTRAST 0.15
#define SHADE_CONTRAST 0.15
#define DEPTH_CONTRAST 0.03

typedef struct pixel {
    vec3 origins[RAYS], direction;
} pixel;

typedef struct sight {
    double cover, shade, depth;
} sight;

/* A pixel whose line of sight passes near a point of the source. */
static pixel scatter(const hlod_reference *reference, double side, uint64_t *random) {
    pixel p = {.direction = vec3_normalize(hlod_random_offset(random))};
    vec3 centre = reference->samples[hlod_random(random) % reference->sample_count].position;
    centre = vec3_madd(
        vec3_madd(centre, hlod_random_offset(random), HLOD_MIN(8 * side, 0.5 / reference->bvh.scale)),
        p.direction, -1.5 / reference->bvh.scale);
    vec3 right = vec3_normalize(vec3_cross(p.direction, hlod_random_offset(random))),
         up = vec3_cross(p.direction, right);
    for (int ray = 0; ray < RAYS; ray++)
        p.origins[ray] = vec3_madd(vec3_madd(centre, right, ray & 1 ? side / 4 : -side / 4), up,
                                   ray & 2 ? side / 4 : -side / 4);
    return p;
}

static sight look(const hlod_bvh *bvh, const pixel *p) {
    sight seen = {0};
    for (int ray = 0; ray < RAYS; ray++) {
        double depth = INFINITY;
        uint32_t face = hlod_bvh_cast(bvh, p->origins[ray], p->direction, 0, &depth);
        if (face == HLOD_NONE)
            continue;
        vec3 normal = hlod_bvh_normal(bvh, face);
        seen.cover++, seen.shade += fabs(vec3_dot(normal, p->direction)), seen.depth += depth;
    }
    return seen.cover > 0 ? (sight){seen.cover / RAYS, seen.shade / seen.cover, seen.depth / seen.cover}
                          : seen;
}

static double difference(sight a, sight b, double side) {
    double cover = a.cover - b.cover, shade = a.shade - b.shade, depth = (a.depth - b.depth) / (8 * side);
    return COVER_CONTRAST * cover * cover +
           HLOD_MIN(a.cover, b.cover) *
               (SHADE_CONTRAST * shade * shade + DEPTH_CONTRAST * HLOD_MIN(depth * depth, 1));
}

bool hlod_compare_pictures(const hlod_reference *reference, const hlod_surface *surfaces, uint32_t count,
                           double side, double *errors) {
    hlod_arena scratch = {0};
    hlod_bvh *trees = HLOD_TAKE(&scratch, hlod_bvh, count);
    bool ok = trees != NULL;
    for (uint32_t i = 0; ok && i < count; i++) {
        errors[i] = 0;
        ok = hlod_bvh_build(&trees[i], hlod_corners_of_surface, &surfaces[i], surfaces[i].face_count,
                            &scratch);
    }
    uint64_t random = 0;
    uint32_t pixels = HLOD_CLAMP(2 * surfaces->face_count, LEAST_PIXELS, MOST_PIXELS);
    for (uint32_t n = 0; ok && n < pixels && reference->sample_count; n++) {
        pixel p = scatter(reference, side, &random);
        sight truth = look(&reference->bvh, &p);
        for (uint32_t i = 0; i < count; i++)
            errors[i] += difference(truth, look(&trees[i], &p), side) / pixels;
    }
    hlod_arena_free(&scratch);
    return ok;
}
