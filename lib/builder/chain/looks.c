/* Error falls about in proportion to the triangles spent, so a candidate is scored by its error times its
 * cost in triangles. A dearer look has to lower the error by as much as it raises the cost. */
#include "builder/chain/looks.h"

#include "builder/scene/geometry/unique.h"

/* What a draw call costs, in triangles. The root's coarse levels are for when the whole scene is one of many
 * things, or is still loading. */
#define DRAW_COST 16
#define COARSE_ROOT_DRAW_COST 4000
#define COARSE_ROOT_TRIANGLES 1500

/* An image of a level's own costs this share more, and its texels a further share for each byte of the
 * source. */
#define IMAGE_COST 0.1
#define TEXEL_COST 0.3

/* A photographed surface is nothing but its texture. A model's images serve all its levels at no further
 * cost, so its texels cost this many times as much. */
#define MODEL_TEXEL_COST 6
#define MODEL_ROOT_TEXEL_COST 0.2 /* but its root has few levels, which are all that is seen from afar */

/* Texels for each triangle, of a textured source and of others; of the triangles past FULLY_MAPPED, a
 * quarter. */
#define TEXELS_A_FACE 256.0
#define MODEL_TEXELS_A_FACE 128.0
#define UNTEXTURED_TEXELS_A_FACE 96.0
#define FULLY_MAPPED 2000.0
#define LEAST_TEXELS_A_FACE 24.0
#define PADDING_A_FACE 12.0 /* of those */
#define CLEAR_TEXELS 0.6    /* the share that cut-outs get on top, for what is clear in them */

/* Previews are kind to small atlases, which must therefore score clearly better. */
#define SMALLER_ATLAS_GAIN 0.9

/* Previews are about this far off either way, so an atlas is baked unless it is likely to lose by more. */
#define BENEFIT_OF_DOUBT 1.2

/* A part of the source's atlas comes in steps of four, and may have this many times the texels of a bake. */
#define CROP_EXCESS 3

/* A model whose few small images tile may have atlases as if its source took this many bytes a triangle. */
#define MODEL_BYTES 24.0

/* The root of even a small model may have an atlas as if its source took this many bytes. */
#define ROOT_BYTES 6e5

/* A level is for pictures in which its triangles' edges are about this many pixels long. */
#define EDGE_PIXELS 5

#define LEAST_COLOUR_PART 0.15 /* of an error: less is within the noise of its measurement */

#define DISTANCE_ERROR 1e-3
#define SKIRT_ERROR 0.015 /* of a pixel that shows a skirt, whose colours are smeared from the border */

static double edge_length(const hlod_subject *subject, double triangles) {
    return sqrt(2 * subject->ray_set.area / HLOD_MAX(triangles, 1));
}

double hlod_error_floor(const hlod_subject *subject, const hlod_surface *surface) {
    double edge = edge_length(subject, surface->face_count);
    return 1e-8 + DISTANCE_ERROR * (edge > 0 ? HLOD_MIN(EDGE_PIXELS * surface->rms / edge, 1) : 1);
}

double hlod_shape_floor(const hlod_subject *subject, const hlod_level_shape *shape) {
    double skirted = shape->skirt.area > 0 ? HLOD_MIN(shape->skirt.area / subject->ray_set.area, 1) : 0;
    return hlod_error_floor(subject, &shape->surface) + SKIRT_ERROR * skirted;
}

static bool is_model(const hlod_subject *subject) {
    return hlod_is_textured(subject) && !subject->tally.photographed;
}

static double texel_cost(const hlod_subject *subject) {
    return TEXEL_COST * (!is_model(subject)      ? 1
                         : hlod_is_root(subject) ? MODEL_ROOT_TEXEL_COST
                                                 : MODEL_TEXEL_COST);
}

static double source_bytes(const hlod_subject *subject) {
    double least = hlod_is_root(subject) ? ROOT_BYTES
                   : is_model(subject)   ? MODEL_BYTES * (double)subject->tally.source_triangles
                                         : 1;
    return HLOD_MAX(subject->job->source_bytes, least);
}

static double draw_cost(const hlod_contest *contest) {
    return hlod_is_root(contest->subject) && contest->goal.triangles <= COARSE_ROOT_TRIANGLES
               ? COARSE_ROOT_DRAW_COST
               : DRAW_COST;
}

/* The texels that an image of the level's own should have. */
static double texels_for(const hlod_subject *subject, double faces) {
    double rate = !hlod_is_textured(subject) ? UNTEXTURED_TEXELS_A_FACE
                  : is_model(subject)        ? MODEL_TEXELS_A_FACE
                                             : TEXELS_A_FACE;
    double texels =
        HLOD_MIN(rate * HLOD_MIN(faces, FULLY_MAPPED + (faces - FULLY_MAPPED) / 4), source_bytes(subject));
    return HLOD_MIN(texels, HLOD_MAX(1.5 * subject->tally.texels, UNTEXTURED_TEXELS_A_FACE * faces));
}

static bool count_draws(const hlod_contest *contest, hlod_candidate *candidate) {
    const hlod_geometry *geometry = &candidate->model.geometry;
    const hlod_material_facts *facts = contest->subject->context->facts;
    uint32_t *keys = HLOD_RESERVE_IN(contest->arena, uint32_t, 2 * (size_t)geometry->triangle_count);
    for (uint32_t t = 0; keys && t < geometry->triangle_count; t++) {
        uint32_t material = geometry->triangles[t].material;
        if (material & HLOD_OWN_MATERIAL) /* cut-outs are drawn with what is opaque */
            keys[t] = material & ~(uint32_t)HLOD_KIND_CUT_OUT;
        else
            keys[t] = facts[material].is_cut ? facts[material].kin : material;
    }
    return keys && hlod_number_unique(keys, geometry->triangle_count, sizeof *keys,
                                      keys + geometry->triangle_count, &candidate->draws);
}

/* The texels of images that are the candidate's alone. It also gets the step of sharpness at which it is
 * stored. */
static double own_texels(const hlod_contest *contest, hlod_candidate *candidate) {
    double texels = 0;
    for (int map = 0; candidate->model.atlases && map < HLOD_ATLAS_MAPS; map++)
        texels += map == HLOD_ATLAS_OPACITY ? 0
                                            : (double)candidate->model.atlases->files[map].width *
                                                  candidate->model.atlases->files[map].height;
    const hlod_sharpness *sharpness = contest->sharpness;
    if (candidate->look != HLOD_LOOK_MERGED || !sharpness->step_count)
        return texels;
    double wanted = texels_for(contest->subject, candidate->model.geometry.triangle_count);
    while (candidate->step + 1 < sharpness->step_count &&
           sharpness->steps[candidate->step].cut_texels > CROP_EXCESS * wanted)
        candidate->step++;
    return sharpness->steps[candidate->step].cut_texels;
}

static double pixel_for(const hlod_contest *contest) {
    return edge_length(contest->subject, contest->goal.triangles) / EDGE_PIXELS;
}

static double cut_out_share(const hlod_subject *subject, const hlod_surface *surface) {
    double area = 0;
    for (uint32_t i = 0; i < surface->face_count; i++)
        if (hlod_material_kind(subject->context, surface->faces[i].material) == HLOD_KIND_CUT_OUT) {
            hlod_corners corners = hlod_face_corners(surface, i);
            area += hlod_corners_area(&corners);
        }
    return area > 0 ? area / hlod_surface_area(surface) : 0;
}

static double cost_of(const hlod_contest *contest, const hlod_candidate *candidate, double texels) {
    const hlod_subject *subject = contest->subject;
    return (hlod_shape_triangles(candidate->shape) + draw_cost(contest) * candidate->draws) *
           (1 + (texels > 0) * IMAGE_COST + texel_cost(subject) * texels / source_bytes(subject));
}

static void score(const hlod_contest *contest, const hlod_picture_error *measured, double texels,
                  hlod_candidate *candidate) {
    candidate->error = hlod_error_about(measured, pixel_for(contest));
    candidate->score = candidate->error * cost_of(contest, candidate, texels);
}

/* Light scales a difference of base colour by about this, squared. */
static double colour_part(const hlod_subject *subject, const hlod_picture_error *measured) {
    return measured->colour * (subject->context->unlit ? 1 : 0.5);
}

/* On the same shape, fitted colours can only mend the colours, or save draw calls. */
static bool is_pointless(const hlod_contest *contest, const hlod_candidate *candidate) {
    const hlod_candidate *best = &contest->best;
    return candidate->look == HLOD_LOOK_COLOURS && best->shape == candidate->shape &&
           best->draws <= candidate->draws &&
           colour_part(contest->subject, &best->measured) <= LEAST_COLOUR_PART * best->measured.sharp;
}

static bool enter(hlod_contest *contest, const hlod_level_shape *shape, const hlod_look_inputs *look_inputs,
                  hlod_look look) {
    const hlod_subject *subject = contest->subject;
    hlod_candidate candidate = {.shape = shape, .look = look};
    if (!hlod_apply_look(&candidate.model, look_inputs, look, contest->arena) ||
        !count_draws(contest, &candidate))
        return false;
    if (is_pointless(contest, &candidate))
        return true;
    hlod_picture_job picture_job = {&candidate.model, &shape->bvh, hlod_shape_floor(subject, shape),
                                    .is_rough = true, .pixel = pixel_for(contest)};
    if (contest->best.shape && look != HLOD_LOOK_MERGED)
        picture_job.rival =
            contest->best.score / cost_of(contest, &candidate, own_texels(contest, &candidate));
    if (!hlod_measure_picture(&subject->ray_set, &picture_job, contest->texture_reader, &candidate.measured))
        return false;
    if (look == HLOD_LOOK_MERGED && hlod_is_textured(subject) && !contest->sharpness->step_count &&
        !hlod_measure_sharpness(subject, &candidate.model, &shape->bvh, contest->sharpness,
                                contest->texture_reader, contest->lasting))
        return false;
    double texels = own_texels(contest, &candidate);
    hlod_picture_error stored = hlod_blurred(&candidate.measured, contest->sharpness, candidate.step);
    score(contest, &stored, texels, &candidate);
    contest->last_score = candidate.score;
    if (!contest->best.shape || candidate.score < contest->best.score)
        contest->best = candidate;
    return true;
}

bool hlod_propose_kept(hlod_contest *contest, const hlod_level_shape *shape, hlod_look_inputs *look_inputs,
                       hlod_probe *probe) {
    const hlod_subject *subject = contest->subject;
    bool coloured = !subject->plain && !hlod_is_textured(subject);
    return hlod_shade(subject, shape, coloured, contest->texture_reader, look_inputs, probe,
                      contest->arena) &&
           (!(shape->surface.wedges || subject->plain) ||
            enter(contest, shape, look_inputs, HLOD_LOOK_MERGED)) &&
           (!coloured || enter(contest, shape, look_inputs, HLOD_LOOK_COLOURS));
}

static bool may_map_normals(const hlod_contest *contest) {
    const hlod_subject *subject = contest->subject;
    const hlod_picture_error *measured = &contest->best.measured;
    if (!(subject->context->source_has_normals || subject->has_normal_maps) || subject->context->unlit ||
        contest->goal.is_tail ||
        texels_for(subject, contest->goal.triangles) < 2 * LEAST_TEXELS_A_FACE * contest->goal.triangles)
        return false;
    return subject->has_normal_maps || !contest->best.shape ||
           measured->sharp - measured->outline - colour_part(subject, measured) > 0.5 * measured->sharp;
}

bool hlod_may_gain_by_baking(const hlod_contest *contest) {
    const hlod_subject *subject = contest->subject;
    const hlod_candidate *best = &contest->best;
    if (!best->shape)
        return true;
    double triangles = hlod_shape_triangles(best->shape);
    if (draw_cost(contest) * (best->draws - 1) > (triangles + draw_cost(contest)) / 2)
        return true;
    /* The first picture of a scene is not to wait for the source's images. */
    if (hlod_is_root(subject) && hlod_is_textured(subject) && contest->goal.triangles <= HLOD_ROOT_LIMIT)
        return true;
    if (texels_for(subject, triangles) < LEAST_TEXELS_A_FACE * triangles ||
        (contest->goal.is_tail && !hlod_is_textured(subject)))
        return false;
    return colour_part(subject, &best->measured) > 0.4 * best->measured.sharp || may_map_normals(contest);
}

/* Previews ever smaller atlases for as long as they score better, and gives the job the best one's texels. */
static bool choose_texels(const hlod_contest *contest, const hlod_level_shape *shape,
                          const hlod_look_inputs *look_inputs, hlod_bake_job *job, double *promise) {
    const hlod_subject *subject = contest->subject;
    hlod_candidate likely = {.shape = shape, .draws = 1};
    if (!hlod_apply_look(&likely.model, look_inputs,
                         look_inputs->colours ? HLOD_LOOK_ONE_FINISH : HLOD_LOOK_MERGED, contest->arena))
        return false;
    double faces = shape->surface.face_count, area = hlod_surface_area(&shape->surface), least = INFINITY,
           texels = job->texels, maps = job->normals && subject->plain ? 2 : 1;
    do {
        hlod_preview preview = {job->probe, sqrt(area / (texels - PADDING_A_FACE * faces)), job->normals};
        hlod_picture_job picture_job = {&likely.model, &shape->bvh, hlod_shape_floor(subject, shape),
                                        .preview = &preview, .is_rough = true};
        if (!hlod_measure_picture(&subject->ray_set, &picture_job, contest->texture_reader, &likely.measured))
            return false;
        score(contest, &likely.measured, maps * texels, &likely);
        if (likely.score > SMALLER_ATLAS_GAIN * least)
            break;
        least = likely.score, job->texels = texels;
        texels /= 2.5;
    } while (is_model(subject) && texels >= LEAST_TEXELS_A_FACE * faces &&
             likely.error < contest->best.error);
    *promise = least;
    return true;
}

static bool propose_atlas(hlod_contest *contest, const hlod_level_shape *shape, hlod_look_inputs *look_inputs,
                          hlod_probe *probe) {
    enum {
        EXPOSURE_RAYS = 2,
        ROOT_EXPOSURE_RAYS = 6
    };
    const hlod_subject *subject = contest->subject;
    double faces = shape->surface.face_count;
    double texels = texels_for(subject, faces) * (1 + CLEAR_TEXELS * cut_out_share(subject, &shape->surface));
    hlod_bake_job job = {probe, HLOD_MAX(texels, LEAST_TEXELS_A_FACE * faces),
                         may_map_normals(contest) ? look_inputs->normals : NULL, subject->finish,
                         subject->finish_varies};
    hlod_baked baked;
    double promise = 0;
    if (!hlod_probe_prepare(probe, hlod_is_root(subject) ? ROOT_EXPOSURE_RAYS : EXPOSURE_RAYS,
                            contest->arena) ||
        !choose_texels(contest, shape, look_inputs, &job, &promise))
        return false;
    if (!(promise * *contest->preview_bias < BENEFIT_OF_DOUBT * contest->best.score))
        return true;
    if (!hlod_bake(&job, &baked, contest->arena, contest->error))
        return false;
    hlod_look_inputs own = *look_inputs;
    own.baked = &baked;
    if (!baked.uvs || !enter(contest, shape, &own, HLOD_LOOK_ATLAS))
        return !baked.uvs;
    if (!subject->tally.photographed) /* whose previews are fair */
        *contest->preview_bias = sqrt(*contest->preview_bias * contest->last_score / promise);
    baked.atlas.files[HLOD_ATLAS_NORMAL] = (hlod_image_bytes){0};
    return !job.normals || subject->plain || enter(contest, shape, &own, HLOD_LOOK_ATLAS);
}

bool hlod_propose_baked(hlod_contest *contest, const hlod_level_shape *shape, hlod_look_inputs *look_inputs,
                        hlod_probe *probe) {
    const hlod_subject *subject = contest->subject;
    if (!look_inputs->surface &&
        !(hlod_shade(subject, shape, true, contest->texture_reader, look_inputs, probe, contest->arena) &&
          enter(contest, shape, look_inputs, HLOD_LOOK_COLOURS)))
        return false;
    if (look_inputs->colours && subject->finish_varies &&
        !enter(contest, shape, look_inputs, HLOD_LOOK_ONE_FINISH))
        return false;
    return (contest->goal.is_tail && !hlod_is_textured(subject)) ||
           propose_atlas(contest, shape, look_inputs, probe);
}

bool hlod_confirm(const hlod_subject *subject, hlod_candidate *winner, hlod_texture_reader *texture_reader) {
    hlod_picture_job picture_job = {&winner->model, &winner->shape->bvh,
                                    hlod_shape_floor(subject, winner->shape), .resumes = true};
    return hlod_measure_picture(&subject->ray_set, &picture_job, texture_reader, &winner->measured);
}

bool hlod_propose_looks(hlod_contest *contest, const hlod_level_shape *shape) {
    hlod_look_inputs look_inputs = {0};
    hlod_probe probe;
    return (hlod_is_textured(contest->subject) || hlod_propose_kept(contest, shape, &look_inputs, &probe)) &&
           (!hlod_may_gain_by_baking(contest) || hlod_propose_baked(contest, shape, &look_inputs, &probe));
}
