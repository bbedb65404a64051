/* Tells when a level's UVs and materials no longer hold. */
#include "builder/annotate/colour.h"
#include "builder/bake/dress.h"
#include "builder/chain/work.h"

enum {
    MOST_SAMPLES = 4096
};

/* A bake is one draw call and needs no source texture, so it may be this much worse and still win. */
#define BAKING_FAVOUR 1.25

typedef struct trial {
    hlod_arena scratch;
    hlod_painter painter;
    hlod_bvh bvh;
    double kept, baked; /* sums of squared errors */
} trial;

/* A probe at the nearest point finds what an atlas would hold there. Its texels are taken to be large, so
 * that a texture's grain counts for keeping it, and only lost parts and slipped UVs count for baking. */
static bool run_trial(trial *t, const hlod_work *work, const hlod_surface *surface, double texel) {
    uint32_t wanted = HLOD_MIN(MOST_SAMPLES, surface->face_count + 256), face = 0;
    hlod_sample *samples = HLOD_RESERVE_IN(&t->scratch, hlod_sample, wanted + 1);
    hlod_wardrobe wardrobe = {.context = work->context,
                              .surface = surface,
                              .normals = HLOD_TAKE(&t->scratch, hlod_value, (size_t)surface->face_count * 3)};
    hlod_probe probe = {.reference = &work->reference,
                        .surface = surface,
                        .bvh = &t->bvh,
                        .painter = &t->painter,
                        .rms = surface->rms};
    hlod_model model;
    if (t->scratch.failed || !hlod_painter_open(&t->painter, work->context) ||
        !hlod_dress(&model, &wardrobe, HLOD_LOOK_SOURCE, &t->scratch) ||
        !hlod_bvh_build(&t->bvh, hlod_corners_of_surface, surface, surface->face_count, &t->scratch) ||
        !hlod_probe_prepare(&probe, 0, &t->scratch))
        return false;
    uint32_t count =
        hlod_thin_samples(work->reference.samples, work->reference.sample_count, 1, wanted, samples);
    for (const hlod_sample *sample = samples; sample < samples + count; sample++) {
        hlod_bvh_search(&t->bvh,
                        &(hlod_nearest_query){.point = sample->position,
                                              .facing = vec3_loadf(sample->normal),
                                              .penalty = 4 * surface->rms * surface->rms},
                        &face);
        hlod_corners corners = hlod_face_corners(surface, face);
        vec3 weights = hlod_corners_nearest(&corners, sample->position);
        float kept[4];
        hlod_model_colour(&model, &t->painter, face, weights, 0, kept);
        hlod_finding found = hlod_probe_at(&probe, face, hlod_corners_point(&corners, weights), texel);
        double weight = sample->area * surface->faces[face].worth;
        t->kept += weight * hlod_colour_error(sample, kept);
        t->baked += weight * hlod_colour_error(sample, found.colour);
    }
    return true;
}

bool hlod_test_wear(const hlod_work *work, const hlod_surface *surface, bool *worn) {
    trial t = {0};
    bool ok = run_trial(&t, work, surface, sqrt(work->reference.area / surface->face_count) / 2);
    /* A texture that cannot be read fails again, with its message, when the level is finished. */
    hlod_painter_close(&t.painter, NULL);
    hlod_arena_free(&t.scratch);

    *worn = t.baked < BAKING_FAVOUR * t.kept;
    return ok;
}
