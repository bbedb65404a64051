/* A probe looks down on the impostor from outside, and so finds the outermost of the source's layers: a
 * poster rather than the wall that now stands for both. */
#include "builder/bake/probe.h"

#include "builder/simplify/exposure.h"

enum {
    MOST_LAYERS = 6
};

/* In units of the surface's RMS distance: what is this near a face is its own, whatever else is near; and a
 * probe starts this far out, the further for a larger face. */
#define SAME_LAYER 2
#define LEAST_REACH 4
#define MOST_REACH 10

/* Interpolation blurs too, so the texels that best match a square are smaller than it. */
#define TEXEL_A_FOOTPRINT 0.6

bool hlod_probe_prepare(hlod_probe *probe, int rays, hlod_arena *arena) {
    probe->outlooks = HLOD_RESERVE_IN(arena, hlod_outlook, probe->surface->face_count);
    for (uint32_t face = 0; probe->outlooks && face < probe->surface->face_count; face++) {
        hlod_corners corners = hlod_face_corners(probe->surface, face);
        hlod_outlook *outlook = &probe->outlooks[face];
        *outlook =
            (hlod_outlook){vec3_normalize(hlod_corners_normal(&corners)), hlod_corners_area(&corners),
                           probe->surface->faces[face].worth,
                           hlod_material_kind(probe->painter->context, probe->surface->faces[face].material)};
        if (!rays || !(outlook->area > 0) || probe->surface->faces[face].back)
            continue;
        outlook->exposure = hlod_face_exposure(probe->surface, probe->bvh, face, outlook->outward, rays);
        float behind = outlook->exposure < 0.3f ? hlod_face_exposure(probe->surface, probe->bvh, face,
                                                                     vec3_scale(outlook->outward, -1), rays)
                                                : 0;
        if (behind > 2 * outlook->exposure + 0.3f)
            outlook->exposure = behind, outlook->outward = vec3_scale(outlook->outward, -1);
    }
    return probe->outlooks != NULL;
}

/* Whether a point of the source `height` above the face is left to it: no other face is much nearer. */
static bool is_left_to(const hlod_probe *probe, uint32_t face, vec3 point, double height) {
    double rival = (height - SAME_LAYER * probe->rms) * 0.7;
    return rival <= 0 || hlod_bvh_search(probe->bvh,
                                         &(hlod_nearest_query){
                                             .point = point, .enough = rival * rival, .limit = rival * rival},
                                         &face) >= rival * rival;
}

typedef struct layers {
    hlod_finding sum; /* premultiplied */
    double cover;
    double footprint;
    unsigned wanted;
} layers;

/* Adds a layer behind those that were found. A `solid` one hides whatever is behind it. */
static void add_layer(const hlod_probe *probe, uint32_t face, uint32_t triangle, vec3 point, bool solid,
                      layers *found) {
    const hlod_model *model = &probe->reference->model;
    triangle = hlod_facing_side(probe->reference, triangle, vec3_scale(probe->outlooks[face].outward, -1));
    hlod_corners corners = hlod_triangle_corners(&model->geometry, triangle);
    vec3 weights = hlod_corners_nearest(&corners, point),
         normal = hlod_model_normal(model, triangle, weights);
    hlod_spot spot = {0};
    float rgba[4] = {1, 1, 1, 1};
    if (found->wanted) {
        spot = hlod_spot_on(model, triangle, weights);
        spot.footprint = (float)(found->footprint * TEXEL_A_FOOTPRINT);
        hlod_spot_colour(&spot, probe->painter, rgba);
    }
    float share = (float)(1 - found->cover) * (solid ? 1 : rgba[3]);
    hlod_finish finish =
        found->wanted & HLOD_PROBE_FINISH ? hlod_spot_finish(&spot, probe->painter) : (hlod_finish){0};
    /* Among lit surfaces, an unlit one is one that glows. */
    bool glows = finish.unlit && !probe->painter->context->unlit;
    for (int c = 0; c < 3; c++) {
        float light = share * hlod_to_light(probe->painter->light, rgba[c]);
        found->sum.colour[c] += glows ? 0 : light;
        found->sum.finish.emission[c] += glows ? light : share * finish.emission[c];
    }
    found->sum.finish.roughness += share * finish.roughness;
    found->sum.finish.metallic += share * finish.metallic;
    if (found->wanted & HLOD_PROBE_NORMAL_MAP)
        normal = hlod_spot_bend(&spot, probe->painter, normal);
    found->sum.colour[3] +=
        (float)(probe->outlooks[face].kind == HLOD_KIND_BLENDED ? share * rgba[3] : share);
    hlod_corners own = hlod_face_corners(probe->surface, face);
    vec3 facing = hlod_corners_normal(&corners);
    /* The two faces may be wound either way, and a file's normals may oppose its winding. */
    bool reversed = vec3_dot(facing, hlod_corners_normal(&own)) < 0;
    reversed ^= vec3_dot(hlod_model_normal(model, triangle, (vec3){1, 1, 1}), facing) < 0;
    found->sum.normal = vec3_madd(found->sum.normal, normal, reversed ? -share : share);
    if (found->cover < 0.5)
        found->sum.material = model->geometry.triangles[triangle].material, found->sum.triangle = triangle;
    found->cover += share;
}

hlod_finding hlod_probe_at(hlod_probe *probe, uint32_t face, vec3 point, double footprint, unsigned wanted) {
    const hlod_reference *reference = probe->reference;
    const hlod_outlook *outlook = &probe->outlooks[face];
    double gap = 2e-6 / reference->bvh.scale; /* the least that floats tell apart */
    double reach =
        HLOD_MAX(LEAST_REACH * probe->rms, HLOD_MIN(sqrt(outlook->area), MOST_REACH * probe->rms)) + 8 * gap;
    vec3 origin = vec3_madd(point, outlook->outward, reach), down = vec3_scale(outlook->outward, -1);
    layers found = {
        .sum = {.material = HLOD_NONE, .triangle = HLOD_NONE}, .footprint = footprint, .wanted = wanted};
    double from = 0;
    for (int layer = 0; layer < MOST_LAYERS && found.cover < 0.98 && outlook->area > 0; layer++) {
        double to = 2 * reach;
        uint32_t triangle = hlod_bvh_cast(&reference->bvh, origin, down, from, &to);
        if (triangle == HLOD_NONE)
            break;
        from = to + gap;
        hlod_kind kind = hlod_material_kind(probe->painter->context,
                                            reference->model.geometry.triangles[triangle].material);
        vec3 hit = vec3_madd(origin, down, to);
        if ((kind == HLOD_KIND_BLENDED) == (outlook->kind == HLOD_KIND_BLENDED) &&
            is_left_to(probe, face, hit, fabs(to - reach) - 4 * gap))
            add_layer(probe, face, triangle, hit, kind != HLOD_KIND_CUT_OUT, &found);
    }
    if (found.cover < 0.98 && outlook->kind != HLOD_KIND_CUT_OUT) {
        hlod_nearest_query query = {
            .point = point, .facing = outlook->outward, .penalty = 4 * probe->rms * probe->rms};
        hlod_bvh_search(&reference->bvh, &query, &probe->guess);
        add_layer(probe, face, probe->guess, point, true, &found);
    }
    float scale = found.cover > 0 ? (float)(1 / found.cover) : 0;
    for (int c = 0; c < 3; c++)
        found.sum.colour[c] *= scale, found.sum.finish.emission[c] *= scale;
    found.sum.finish.roughness *= scale, found.sum.finish.metallic *= scale;
    if (outlook->kind == HLOD_KIND_OPAQUE)
        found.sum.colour[3] = 1;
    found.sum.normal = vec3_scale(found.sum.normal, scale);
    return found.sum;
}
