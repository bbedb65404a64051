/* Clouds have 3, 6, 12... cards. They are tried from small to large for as long as they win, so a node that
 * has no use for them pays for small tries only. */
#include "builder/chain/clouds.h"

#include "builder/chain/cards.h"
#include "builder/chain/views.h"

#include <stdlib.h>
#include <string.h>

enum {
    LEAST_TRIANGLES = 6,
    OPENNESS_RAYS = 128,
    VARIANT_RAYS = 400,
    SAMPLES = 1536,
    LEAST_WHOLE_SAMPLES = 4096,
    MOST_SAMPLES = 24576,
    LEAST_TEXELS_A_CARD = 96,
    LEAST_HALVED_TEXELS = 1024
};

/* Openness is the share of a source's picture that is seen through the holes of a cut-out, or has the
 * background this near, as a share of the diagonal. A ball has 2%, a ship 15%, and rigging or a tree over
 * half. Cards cannot close a solid, nor meet a neighbour's border: that is harmless only where most is thin.
 */
#define NEAR_BACKGROUND 0.01
#define OPEN 0.25
#define OPEN_BESIDE_PINS 0.45

/* Shares of the rivals' error: under which a cloud is kept, and from which no finer one is tried. */
#define WIN 0.93
#define CLEAR_LOSS 1.15

/* A part's meshes mostly use the source's images, which cost nothing more. Its clouds must pay for theirs,
 * and their error counts this many times. */
#define PART_HANDICAP 1.6
#define PART_TEXELS_A_TRIANGLE 160.0

/* Texels that a cloud may have for each byte of the source. A whole thing's clouds are all that is seen of it
 * from afar, so it may have them for its triangles instead, as far as its copies pay for that. */
#define TEXELS_A_BYTE 0.4
#define WHOLE_TEXELS_A_BYTE 1.0
#define TEXELS_A_SOURCE_TRIANGLE 100.0
#define TEXELS_A_COPY 400.0
#define LEAST_WHOLE_TEXELS 8e4
#define USUAL_TRIANGLES 96.0 /* a cloud of 16 times as many has twice the texels */
#define MOST_TEXELS 4e5

typedef struct contest {
    const hlod_subject *subject;
    hlod_texture_reader *texture_reader;
    hlod_error *error;
    hlod_card_survey survey;
    hlod_stored_level *meshes, clouds[HLOD_MOST_CLOUDS]; /* the clouds by the number of their doublings */
    uint32_t mesh_count;
    double least_error; /* of the clouds so far */
} contest;

static bool is_open_at(const hlod_ray_set *ray_set, const hlod_ray_set_ray *own,
                       hlod_texture_reader *texture_reader) {
    hlod_target target = hlod_ray_set_target(ray_set);
    hlod_ray ray = own->ray;
    double first = INFINITY, near = NEAR_BACKGROUND * ray_set->diagonal;
    uint32_t triangle = hlod_bvh_cast(target.bvh, ray.origin, ray.direction, 0, &first);
    if (triangle != HLOD_NONE && own->truth.distance > first + 1e-4 * ray_set->diagonal &&
        hlod_material_kind(ray_set->context, target.model->geometry.triangles[triangle].material) ==
            HLOD_KIND_CUT_OUT)
        return true;
    ray.origin = vec3_madd(ray.origin, vec3_normalize(vec3_cross(ray.direction, ray.light)), near);
    return hlod_obstacle_along(&target, &ray, texture_reader).cover == 0;
}

static double measure_openness(const hlod_ray_set *ray_set, hlod_texture_reader *texture_reader) {
    double open = 0, all = 0;
    for (uint32_t i = 0; i < ray_set->ray_count; i += ray_set->ray_count / OPENNESS_RAYS + 1)
        all += ray_set->rays[i].area,
            open += ray_set->rays[i].area * is_open_at(ray_set, &ray_set->rays[i], texture_reader);
    return all > 0 ? open / all : 0;
}

static bool may_have_cards(const hlod_subject *subject, hlod_texture_reader *texture_reader) {
    const hlod_node_context *context = subject->context;
    if (context->no_pictures || context->preserve_topology || !context->max_atlas || subject->tally.locked ||
        subject->job->locked_pins || subject->tally.photographed || hlod_is_smooth(&subject->tally))
        return false;
    return measure_openness(&subject->ray_set, texture_reader) >
           (subject->job->pin_count ? OPEN_BESIDE_PINS : OPEN);
}

static double texel_allowance(const hlod_subject *subject) {
    double bytes = subject->job->source_bytes,
           least = TEXELS_A_SOURCE_TRIANGLE * (double)subject->tally.source_triangles;
    if (!hlod_is_whole(subject))
        return HLOD_MIN(TEXELS_A_BYTE * bytes, MOST_TEXELS);
    if (!hlod_is_root(subject))
        least = HLOD_MIN(least, TEXELS_A_COPY * subject->job->copies);
    return HLOD_MIN(HLOD_MAX(HLOD_MAX(WHOLE_TEXELS_A_BYTE * bytes, least), LEAST_WHOLE_TEXELS), MOST_TEXELS);
}

static uint32_t sample_count(const hlod_subject *subject) {
    return hlod_is_whole(subject)
               ? (uint32_t)HLOD_CLAMP(2 * subject->tally.source_triangles, LEAST_WHOLE_SAMPLES, MOST_SAMPLES)
               : SAMPLES;
}

/* What the meshes would have with that many triangles. Between two, error falls as their inverse does. */
static double mesh_error(const contest *c, double triangles) {
    uint32_t i = c->mesh_count - 1;
    while (i && hlod_record_of(&c->meshes[i - 1])->triangles <= triangles)
        i--;
    const hlod_level_record *coarser = hlod_record_of(&c->meshes[i]),
                            *finer = hlod_record_of(&c->meshes[i - !!i]);
    double error = hlod_mean_error(coarser->variants->errors);
    if (!i || coarser->triangles > triangles)
        return error;
    double way = (1 - coarser->triangles / triangles) / (1 - (double)coarser->triangles / finer->triangles);
    return error + way * HLOD_MIN(hlod_mean_error(finer->variants->errors) - error, 0);
}

/* Their errors matter only under a limit on texels, so they are measured by a part of the rays. */
static bool add_variants(hlod_card_level *level) {
    const hlod_image_bytes *image = level->atlases->files;
    hlod_ray_set ray_set = level->subject->ray_set;
    uint32_t most = hlod_is_whole(level->subject) ? HLOD_CARD_HALVINGS : HLOD_CARD_HALVINGS / 2,
             least = HLOD_MAX(LEAST_HALVED_TEXELS, 256 * level->cards.geometry.triangle_count),
             stride = ray_set.ray_count / VARIANT_RAYS + 1;
    if (!(ray_set.rays = HLOD_RESERVE_IN(level->arena, hlod_ray_set_ray, VARIANT_RAYS)))
        return false;
    ray_set.ray_count = 0, ray_set.exposed = 0, ray_set.has_open_rays = ray_set.is_thorough = true;
    for (uint32_t i = 0; i < level->subject->ray_set.ray_count; i += stride)
        ray_set.exposed += (ray_set.rays[ray_set.ray_count++] = level->subject->ray_set.rays[i]).area;
    hlod_annotation *variants = level->head.variants, whole = *variants;
    if (!hlod_judge_card_variant(level, &ray_set))
        return false;
    hlod_annotation part = *variants;
    *variants = whole;
    for (uint32_t v = 1; v <= most && image->width * image->height >> 2 * (v - 1) >= least; v++) {
        if (!hlod_add_card_variant(level, v) || !hlod_judge_card_variant(level, &ray_set))
            return false;
        memcpy(variants[v].shares, whole.shares, sizeof whole.shares);
        for (int size = 0; size < HLOD_ERROR_SIZES; size++) {
            /* The codes are logarithms. */
            int code = whole.errors[size] + variants[v].errors[size] - part.errors[size];
            variants[v].errors[size] = (uint8_t)HLOD_CLAMP(code, variants[v - 1].errors[size], UINT8_MAX);
        }
    }
    return true;
}

/* `*ratio` gets the cloud's error over that of the meshes, or of a smaller cloud. It is stored if that is
 * under `enough`. */
static bool try_cloud(contest *c, uint32_t doublings, double enough, double *ratio) {
    uint32_t triangles = LEAST_TRIANGLES << doublings;
    hlod_arena arena = {0};
    hlod_card_level level = {c->subject, c->texture_reader, &arena, c->error, .floor = 0};
    hlod_card_planes planes;
    bool whole = hlod_is_whole(c->subject);
    double texels = texel_allowance(c->subject) * HLOD_CLAMP(sqrt(sqrt(triangles / USUAL_TRIANGLES)), 0.4, 2);
    texels = whole ? texels : HLOD_MIN(texels, PART_TEXELS_A_TRIANGLE * triangles);
    bool ok = hlod_fit_cloud(&c->survey, triangles / 2, texels, &planes, &arena) &&
              hlod_begin_card_level(&level, &c->survey, &planes, HLOD_ORIGIN_CARDS, texels) &&
              (!level.head.variant_count || hlod_judge_card_variant(&level, &c->subject->ray_set));
    *ratio = INFINITY;
    if (ok && level.head.variant_count)
        *ratio = hlod_mean_error(level.head.variants->errors) /
                 HLOD_MIN(mesh_error(c, triangles) / (whole ? 1 : PART_HANDICAP), c->least_error);
    if (*ratio < WIN)
        c->least_error = hlod_mean_error(level.head.variants->errors);
    if (*ratio < enough)
        ok = add_variants(&level) && hlod_store_card_level(&level, &c->clouds[doublings]);
    hlod_arena_free(&arena);
    return ok;
}

static bool is_worth_trying(const contest *c, uint32_t doublings) {
    double triangles = LEAST_TRIANGLES << doublings;
    return doublings < HLOD_MOST_CLOUDS && 1.5 * triangles < hlod_record_of(c->meshes)->triangles &&
           LEAST_TEXELS_A_CARD * triangles / 2 <= texel_allowance(c->subject);
}

static uint32_t first_try(const contest *c) {
    uint32_t doublings = 0;
    while (1.5 * (LEAST_TRIANGLES << doublings) < hlod_record_of(&c->meshes[c->mesh_count - 1])->triangles)
        doublings++;
    return doublings;
}

/* A whole starts from the smallest, which may be all that a flat thing needs. No mesh has as few triangles as
 * those, so they are kept without winning if any cloud does. */
static bool make_clouds(contest *c, bool *any) {
    uint32_t first = first_try(c), losses = 0;
    for (uint32_t i = hlod_is_whole(c->subject) ? 0 : first; is_worth_trying(c, i) && losses < 2; i++) {
        double ratio;
        if (!try_cloud(c, i, i < first && !*any ? INFINITY : WIN, &ratio))
            return false;
        *any |= ratio < WIN;
        losses += i < first ? 0 : (ratio >= WIN) + (ratio >= CLEAR_LOSS);
    }
    for (hlod_stored_level *cloud = c->clouds; !*any && cloud < c->clouds + first; cloud++) {
        free(cloud->record.data), free(cloud->data.data);
        *cloud = (hlod_stored_level){0};
    }
    return true;
}

static bool is_no_worse(const hlod_annotation *own, const hlod_annotation *other) {
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        if (own->errors[size] > other->errors[size])
            return false;
    return true;
}

/* Whether a cloud with no more triangles makes a better picture. */
static bool is_beaten(const contest *c, uint32_t index) {
    const hlod_level_record *mesh = hlod_record_of(&c->meshes[index]);
    if (mesh->origin != HLOD_ORIGIN_MESH || (!index && c->subject->is_leaf))
        return false;
    for (const hlod_stored_level *at = c->clouds; at < c->clouds + HLOD_MOST_CLOUDS; at++) {
        const hlod_level_record *cloud = hlod_record_of(at);
        if (cloud && cloud->triangles <= mesh->triangles && is_no_worse(cloud->variants, mesh->variants))
            return true;
    }
    return false;
}

/* Hands every cloud over to the chain, also an empty one that a failure left. */
static void merge(contest *c, bool ok, uint32_t *count) {
    hlod_stored_level *levels = c->meshes;
    *count = 0;
    for (uint32_t i = 0; i < c->mesh_count; i++) {
        if (ok && is_beaten(c, i))
            free(levels[i].record.data), free(levels[i].data.data);
        else
            levels[(*count)++] = levels[i];
    }
    memset(levels + *count, 0, (c->mesh_count - *count) * sizeof *levels);
    for (const hlod_stored_level *cloud = c->clouds; cloud < c->clouds + HLOD_MOST_CLOUDS; cloud++) {
        if (!cloud->record.data && !cloud->data.data)
            continue;
        uint32_t at = (*count)++;
        for (; ok && at && hlod_record_of(&levels[at - 1])->triangles < hlod_record_of(cloud)->triangles;
             at--)
            levels[at] = levels[at - 1];
        levels[at] = *cloud;
    }
}

bool hlod_propose_cards(const hlod_subject *subject, hlod_texture_reader *texture_reader,
                        hlod_stored_level *levels, uint32_t *count, hlod_error *error) {
    contest c = {subject,          texture_reader,       error,
                 .meshes = levels, .mesh_count = *count, .least_error = INFINITY};
    if (!*count || !is_worth_trying(&c, first_try(&c)) || !may_have_cards(subject, texture_reader))
        return true;
    hlod_arena arena = {0};
    bool any = false, ok = hlod_survey_for_cards(&c.survey, &subject->reference, sample_count(subject),
                                                 texture_reader, &arena) &&
                           (!c.survey.sample_count || make_clouds(&c, &any));
    merge(&c, ok, count);
    if (ok && any && hlod_is_whole(subject))
        ok = hlod_propose_pictures(subject, &c.survey, texture_reader, texel_allowance(subject), levels,
                                   count, error);
    hlod_arena_free(&arena);
    return ok;
}
