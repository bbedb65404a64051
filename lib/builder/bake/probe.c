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

#define COVERED 0.98f

/* Interpolation blurs too, so the texels that best match a square are smaller than it. */
#define TEXEL_A_FOOTPRINT 0.6f

bool hlod_probe_prepare(hlod_probe *probe, int rays, hlod_arena *arena) {
    probe->outlooks = HLOD_RESERVE_IN(arena, hlod_outlook, probe->surface->face_count);
    for (uint32_t face = 0; probe->outlooks && face < probe->surface->face_count; face++) {
        hlod_corners corners = hlod_face_corners(probe->surface, face);
        hlod_outlook *outlook = &probe->outlooks[face];
        *outlook = (hlod_outlook){
            vec3_normalize(hlod_corners_normal(&corners)), hlod_corners_area(&corners),
            probe->surface->faces[face].error_weight,
            hlod_material_kind(probe->texture_reader->context, probe->surface->faces[face].material),
            .is_reversed = false};
        outlook->reach = HLOD_CLAMP(sqrt(outlook->area), LEAST_REACH * probe->rms, MOST_REACH * probe->rms);
        if (!rays || !(outlook->area > 0) || probe->surface->faces[face].back)
            continue;
        outlook->exposure = hlod_face_exposure(probe->surface, probe->bvh, face, outlook->outward, rays);
        float behind = outlook->exposure < 0.3f ? hlod_face_exposure(probe->surface, probe->bvh, face,
                                                                     vec3_scale(outlook->outward, -1), rays)
                                                : 0;
        if (behind > 2 * outlook->exposure + 0.3f)
            outlook->exposure = behind, outlook->is_reversed = true,
            outlook->outward = vec3_scale(outlook->outward, -1);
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

/* What a point has found so far, beside its finding, which is premultiplied until the end. */
typedef struct layers {
    float cover;
    double reach;
} layers;

typedef struct prober {
    hlod_probe *probe;
    unsigned wanted;
    double gap; /* the least that floats tell apart */
    /* The source's triangle that was met last. */
    uint32_t triangle;
    hlod_spot spot;
    vec3 facing; /* its normal, on the side of its corners' own */
} prober;

/* Adds a layer behind those that were found. A `solid` one hides whatever is behind it. */
static void add_layer(prober *p, const hlod_probe_point *point, hlod_hit *hit, bool solid, layers *found,
                      hlod_finding *sum) {
    const hlod_reference *reference = p->probe->reference;
    const hlod_outlook *outlook = &p->probe->outlooks[point->face];
    hlod_texture_reader *texture_reader = p->probe->texture_reader;
    hlod_face_the_ray(reference, vec3_scale(outlook->outward, -1), hit);
    if (!p->spot.model || hit->face != p->triangle) {
        hlod_enter_triangle(&p->spot, &reference->model, p->triangle = hit->face);
        p->facing = hlod_bvh_normal(&reference->bvh, hit->face);
        if (p->wanted & HLOD_PROBE_NORMAL &&
            vec3_dot(hlod_model_normal(&reference->model, hit->face, (vec3){1, 1, 1}), p->facing) < 0)
            p->facing = vec3_scale(p->facing, -1);
    }
    float rgba[4] = {1, 1, 1, 1};
    hlod_move_spot(&p->spot, hit->weights);
    p->spot.footprint = point->footprint * TEXEL_A_FOOTPRINT;
    if (p->wanted & HLOD_PROBE_COLOUR || outlook->kind == HLOD_KIND_CUT_OUT)
        hlod_spot_colour(&p->spot, texture_reader, rgba);
    float share = (1 - found->cover) * (solid ? 1 : rgba[3]), *lights = sum->colour;
    if (p->wanted & HLOD_PROBE_FINISH) {
        hlod_finish finish = hlod_spot_finish(&p->spot, texture_reader);
        /* Among lit surfaces, an unlit one is one that glows. */
        if (finish.unlit && !texture_reader->context->unlit)
            lights = sum->finish.emission;
        for (int c = 0; c < 3 && lights == sum->colour; c++)
            sum->finish.emission[c] += share * finish.emission[c];
        sum->finish.roughness += share * finish.roughness, sum->finish.metallic += share * finish.metallic;
    }
    for (int c = 0; c < 3; c++)
        lights[c] += share * hlod_to_light(texture_reader->light, rgba[c]);
    sum->colour[3] += outlook->kind == HLOD_KIND_BLENDED ? share * rgba[3] : share;
    if (p->wanted & HLOD_PROBE_NORMAL) {
        vec3 normal = hlod_model_normal(&reference->model, hit->face, hit->weights);
        if (p->wanted & HLOD_PROBE_BENT &&
            hlod_material_is_textured(texture_reader->context, p->spot.material))
            normal = hlod_spot_bend(&p->spot, texture_reader, normal);
        else if (p->wanted & HLOD_PROBE_BENT)
            normal = vec3_normalize(normal);
        /* The two faces may be wound either way. */
        bool reversed = (vec3_dot(p->facing, outlook->outward) < 0) != outlook->is_reversed;
        sum->normal = vec3_madd(sum->normal, normal, reversed ? -share : share);
    }
    if (found->cover < 0.5f)
        sum->material = p->spot.material, sum->triangle = hit->face;
    found->cover += share;
}

static void take_hit(prober *p, const hlod_probe_point *point, hlod_hit hit, layers *found,
                     hlod_finding *sum) {
    const hlod_probe *probe = p->probe;
    const hlod_outlook *outlook = &probe->outlooks[point->face];
    hlod_kind kind = hlod_material_kind(probe->texture_reader->context,
                                        probe->reference->model.geometry.triangles[hit.face].material);
    double height = found->reach - hit.distance;
    if ((kind == HLOD_KIND_BLENDED) == (outlook->kind == HLOD_KIND_BLENDED) &&
        is_left_to(probe, point->face, vec3_madd(point->at, outlook->outward, height),
                   fabs(height) - 4 * p->gap))
        add_layer(p, point, &hit, kind != HLOD_KIND_CUT_OUT, found, sum);
}

/* Where the ray found too little, the nearest of the source fills in. */
static void conclude(prober *p, const hlod_probe_point *point, layers *found, hlod_finding *sum) {
    hlod_probe *probe = p->probe;
    const hlod_reference *reference = probe->reference;
    const hlod_outlook *outlook = &probe->outlooks[point->face];
    if (found->cover < COVERED && outlook->kind != HLOD_KIND_CUT_OUT) {
        hlod_nearest_query query = {
            .point = point->at, .facing = outlook->outward, .penalty = 4 * probe->rms * probe->rms};
        hlod_bvh_search(&reference->bvh, &query, &probe->guess);
        hlod_corners corners = hlod_triangle_corners(&reference->model.geometry, probe->guess);
        add_layer(p, point, &(hlod_hit){probe->guess, 0, hlod_corners_nearest(&corners, point->at)}, true,
                  found, sum);
    }
    if (found->cover != 1) {
        float scale = found->cover > 0 ? 1 / found->cover : 0;
        for (int c = 0; c < 3; c++)
            sum->colour[c] *= scale, sum->finish.emission[c] *= scale;
        sum->finish.roughness *= scale, sum->finish.metallic *= scale;
        sum->normal = vec3_scale(sum->normal, scale);
    }
    if (outlook->kind == HLOD_KIND_OPAQUE)
        sum->colour[3] = 1;
}

static void probe_bundle(prober *p, const hlod_probe_point *points, uint32_t count, hlod_finding *findings) {
    const hlod_probe *probe = p->probe;
    const hlod_bvh *bvh = &probe->reference->bvh;
    hlod_ray_search rays[HLOD_BUNDLE];
    layers found[HLOD_BUNDLE];
    uint32_t owners[HLOD_BUNDLE], open = 0;
    for (uint32_t i = 0; i < count; i++) {
        const hlod_outlook *outlook = &probe->outlooks[points[i].face];
        double reach = outlook->reach + 8 * p->gap;
        found[i] = (layers){0, reach};
        findings[i] = (hlod_finding){.material = HLOD_NONE, .triangle = HLOD_NONE};
        rays[open] = hlod_bvh_aim(bvh, vec3_madd(points[i].at, outlook->outward, reach),
                                  vec3_scale(outlook->outward, -1), 0, 2 * reach);
        owners[open] = i;
        open += outlook->area > 0;
    }
    for (int layer = 0; layer < MOST_LAYERS && open; layer++) {
        uint32_t cast = open;
        if (cast > 1)
            bvh->kernels->cast_bundle(&bvh->tree, rays, cast);
        else
            bvh->kernels->cast(&bvh->tree, rays);
        open = 0;
        for (uint32_t i = 0; i < cast; i++) {
            layers *own = &found[owners[i]];
            if (rays[i].face == HLOD_NONE)
                continue;
            take_hit(p, &points[owners[i]], hlod_hit_of(bvh, &rays[i]), own, &findings[owners[i]]);
            if (own->cover >= COVERED)
                continue;
            rays[i].from = rays[i].to + (float)(p->gap * bvh->scale),
            rays[i].to = (float)(2 * own->reach * bvh->scale);
            rays[open] = rays[i], owners[open++] = owners[i];
        }
    }
    for (uint32_t i = 0; i < count; i++)
        conclude(p, &points[i], &found[i], &findings[i]);
}

void hlod_probe_points(hlod_probe *probe, const hlod_probe_point *points, uint32_t count, unsigned wanted,
                       hlod_finding *findings) {
    prober p = {probe, wanted, 2e-6 / probe->reference->bvh.scale, .triangle = HLOD_NONE};
    for (uint32_t done = 0; done < count; done += HLOD_BUNDLE)
        probe_bundle(&p, points + done, HLOD_MIN(count - done, HLOD_BUNDLE), findings + done);
}
