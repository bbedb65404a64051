#include "builder/scene/reference.h"

#include "base/random.h"
#include "builder/scene/geometry/unique.h"
#include "builder/scene/hash.h"

double hlod_geometry_area(const hlod_geometry *geometry) {
    double area = 0;
    for (uint32_t i = 0; i < geometry->triangle_count; i++) {
        hlod_corners corners = hlod_triangle_corners(geometry, i);
        area += hlod_corners_area(&corners);
    }
    return area;
}

hlod_area_walk hlod_area_walk_start(const hlod_geometry *geometry, double step) {
    return (hlod_area_walk){.geometry = geometry, .step = step, .random = geometry->triangle_count};
}

bool hlod_area_walk_next(hlod_area_walk *walk, uint32_t *triangle, vec3 *weights) {
    /* A random place within each step, since regular steps would beat against regular meshes. */
    double at = walk->next + walk->step * hlod_random_unit(&walk->random);
    walk->next += walk->step;
    while (walk->passed <= at) {
        if (walk->triangle == walk->geometry->triangle_count)
            return false;
        hlod_corners corners = hlod_triangle_corners(walk->geometry, walk->triangle++);
        walk->passed += hlod_corners_area(&corners);
    }
    *weights = hlod_random_weights(&walk->random);
    *triangle = walk->triangle - 1;
    return true;
}

static hlod_sample sample_at(const hlod_model *model, uint32_t triangle, vec3 weights) {
    hlod_corners corners = hlod_triangle_corners(&model->geometry, triangle);
    hlod_sample sample = {.position = hlod_corners_point(&corners, weights)};
    vec3_storef(sample.normal, vec3_normalize(hlod_model_normal(model, triangle, weights)));
    return sample;
}

bool hlod_sample_model(hlod_reference *reference, uint32_t count, hlod_arena *arena) {
    const hlod_model *model = &reference->model;
    reference->area = hlod_geometry_area(&model->geometry);
    reference->samples = HLOD_RESERVE_IN(arena, hlod_sample, count);
    reference->sample_count = 0;
    if (!reference->samples)
        return false;
    hlod_area_walk walk = hlod_area_walk_start(&model->geometry, reference->area / count);
    uint32_t triangle;
    vec3 weights;
    while (reference->sample_count < count && hlod_area_walk_next(&walk, &triangle, &weights)) {
        reference->samples[reference->sample_count] = sample_at(model, triangle, weights);
        reference->samples[reference->sample_count++].area = walk.step;
    }
    return true;
}

/* The area that a picked sample should stand for: samples that stand for more are all picked. */
static double find_quota(const hlod_sample *samples, uint32_t available, uint32_t stride, uint32_t count) {
    enum {
        ROUNDS = 4
    };
    double quota = INFINITY;
    for (int round = 0; round < ROUNDS; round++) {
        double light_area = 0;
        uint32_t heavy = 0;
        for (uint32_t i = 0; i < available; i += stride) {
            heavy += samples[i].area >= quota;
            light_area += samples[i].area < quota ? samples[i].area : 0;
        }
        if (heavy >= count || (round && !heavy))
            break;
        quota = light_area / (count - heavy);
    }
    return quota;
}

uint32_t hlod_thin_samples(const hlod_sample *samples, uint32_t available, uint32_t stride, uint32_t count,
                           hlod_sample *picked) {
    double quota = available <= count * stride ? 0 : find_quota(samples, available, stride, count),
           owed = 0.5 * quota;
    uint32_t taken = 0;
    for (uint32_t i = 0; i < available && taken <= count; i += stride) {
        if (samples[i].area < quota) {
            owed += samples[i].area;
            if (owed < quota)
                continue;
            owed -= quota;
        }
        picked[taken] = samples[i];
        picked[taken++].area = HLOD_MAX(samples[i].area, quota) * stride;
    }
    return taken;
}

static bool find_backs(hlod_reference *reference, hlod_arena *scratch, hlod_arena *arena) {
    const hlod_geometry *geometry = &reference->model.geometry;
    uint32_t count = geometry->triangle_count, distinct = 0;
    uint64_t *keys = HLOD_RESERVE_IN(scratch, uint64_t, count);
    uint32_t *numbers = HLOD_RESERVE_IN(scratch, uint32_t, count),
             *firsts = HLOD_TAKE(scratch, uint32_t, count);
    uint64_t *hashes = HLOD_RESERVE_IN(scratch, uint64_t, geometry->vertex_count);
    for (uint32_t i = 0; hashes && i < geometry->vertex_count; i++)
        hashes[i] = hlod_hash_position(hlod_without_negative_zero(geometry->vertices[i].position));
    for (uint32_t i = 0; !scratch->failed && i < count; i++) {
        const uint32_t *at = geometry->triangles[i].vertex;
        keys[i] = hashes[at[0]] + hashes[at[1]] + hashes[at[2]]; /* the same in any order */
    }
    if (scratch->failed || !hlod_number_unique(keys, count, sizeof *keys, numbers, &distinct))
        return false;
    if (distinct == count)
        return true;
    if (!(reference->backs = HLOD_RESERVE_IN(arena, uint32_t, count)))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t *first = &firsts[numbers[i]];
        *first = *first ? *first : i + 1;
        hlod_corners own = hlod_triangle_corners(geometry, i),
                     other = hlod_triangle_corners(geometry, *first - 1);
        reference->backs[i] = HLOD_NONE;
        if (vec3_dot(hlod_corners_normal(&own), hlod_corners_normal(&other)) < 0)
            reference->backs[i] = *first - 1, reference->backs[*first - 1] = i;
    }
    return true;
}

bool hlod_index_reference(hlod_reference *reference, hlod_arena *arena) {
    const hlod_geometry *geometry = &reference->model.geometry;
    hlod_arena scratch = {0};
    bool ok = find_backs(reference, &scratch, arena);
    hlod_arena_free(&scratch);
    return ok && hlod_bvh_build(&reference->bvh, hlod_corners_of_geometry, geometry, geometry->triangle_count,
                                arena);
}
