#include "builder/chain/crowd.h"

#include "builder/annotate/patches.h"
#include "builder/chain/store.h"

#include <stdlib.h>

/* Triangles of a level. Every layer of the tree that has one stores all the instances' triangles again. So in
 * a vast scene a crowd has only the levels that suit one draw call, and in a small one it has finer ones too.
 */
enum {
    LEAST_TRIANGLES = 72,
    DRAW_TRIANGLES = 640,
    MOST_TRIANGLES = 6144,
    LAYER_TRIANGLES = 400000, /* of the whole scene */
    STEP = 3,
    NEXT_REFERENCE_TRIANGLES = 16384,
    SAMPLES = 4096
};

/* The grid's step, as a share of the level's RMS distance. */
#define GRID_STEP 0.15

/* A prototype of the crowd, and the level that its instances have at present. */
typedef struct species {
    const hlod_kit *kit;
    const hlod_kit_level *level;
    uint32_t first_draw, atlas;
} species;

typedef struct crowd {
    const hlod_crowd_member *members;
    uint32_t count, species_count;
    species *species;
    uint32_t *species_of; /* each member */
    double area, diagonal;
    hlod_arena arena;
} crowd;

static double area_of(const hlod_crowd_member *member) {
    double stretch = hlod_greatest_stretch(member->transform);
    return member->kit->area * stretch * stretch;
}

static bool list_species(crowd *c) {
    c->species = HLOD_TAKE(&c->arena, species, c->count);
    c->species_of = HLOD_RESERVE_IN(&c->arena, uint32_t, c->count);
    for (uint32_t i = 0; !c->arena.failed && i < c->count; i++) {
        uint32_t own = 0;
        while (own < c->species_count && c->species[own].kit != c->members[i].kit)
            own++;
        c->species[c->species_of[i] = own].kit = c->members[i].kit;
        c->species_count = HLOD_MAX(c->species_count, own + 1);
        c->area += area_of(&c->members[i]);
    }
    return !c->arena.failed;
}

/* Gives each prototype its finest level within an equal share of `triangles`, or else its coarsest. Returns
 * the triangles that this makes. */
static uint32_t choose_levels(crowd *c, uint32_t triangles) {
    uint32_t draws = 0, atlases = 0, total = 0;
    for (species *s = c->species; s < c->species + c->species_count; s++) {
        const hlod_kit_level *level = s->kit->levels;
        while (level + 1 < s->kit->levels + s->kit->level_count &&
               level[1].record.triangles <= triangles / c->count)
            level++;
        *s = (species){s->kit, level, draws, atlases};
        draws += level->record.draws, atlases += level->model.atlas_count;
    }
    for (uint32_t i = 0; i < c->count; i++)
        total += c->species[c->species_of[i]].level->record.triangles;
    return total;
}

/* The triangles' materials are either the numbers of their draws, or those of a model. */
static void place_member(const hlod_crowd_member *member, const species *s, bool by_draw,
                         hlod_geometry *all) {
    const hlod_geometry *own = &s->level->model.geometry;
    uint32_t base = all->vertex_count;
    int mirrored = vec3_determinant(member->transform) < 0;
    for (uint32_t i = 0; i < own->vertex_count; i++) {
        hlod_vertex *vertex = &all->vertices[all->vertex_count++];
        *vertex = own->vertices[i];
        vertex->position = vec3_transform(member->transform, vertex->position);
        vec3_storef(vertex->normal, vec3_transform_normal(member->transform, vec3_loadf(vertex->normal)));
        /* A card's normal is its plane's, which the decoder can make. */
        all->stores_normal[base + i] = s->level->record.origin != HLOD_ORIGIN_CARDS;
    }
    for (const hlod_triangle *t = own->triangles; t < own->triangles + own->triangle_count; t++) {
        uint32_t material = by_draw ? s->first_draw + t->object
                            : t->material & HLOD_ATLAS_MATERIAL
                                ? hlod_atlas_material(s->atlas, (hlod_kind)(t->material & 3))
                                : t->material;
        all->triangles[all->triangle_count++] = (hlod_triangle){
            {base + t->vertex[0], base + t->vertex[1 + mirrored], base + t->vertex[2 - mirrored]},
            material,
            HLOD_NONE};
    }
    all->has_uvs |= own->has_uvs, all->has_uv2 |= own->has_uv2, all->has_colours |= own->has_colours;
}

static bool place_members(crowd *c, uint32_t triangles, bool by_draw, hlod_geometry *all) {
    size_t vertices = 0;
    for (uint32_t i = 0; i < c->count; i++)
        vertices += c->species[c->species_of[i]].level->record.vertices;
    *all = (hlod_geometry){.vertices = HLOD_RESERVE_IN(&c->arena, hlod_vertex, vertices),
                           .triangles = HLOD_RESERVE_IN(&c->arena, hlod_triangle, triangles),
                           .stores_normal = HLOD_RESERVE_IN(&c->arena, bool, vertices)};
    for (uint32_t i = 0; !c->arena.failed && i < c->count; i++)
        place_member(&c->members[i], &c->species[c->species_of[i]], by_draw, all);
    return !c->arena.failed;
}

static uint32_t variant_of(const species *s, uint32_t variant) {
    return HLOD_MIN(variant, s->level->record.variant_count - 1);
}

/* The members' errors, each at the size that it has when the crowd has one of the usual ones. */
static hlod_picture_error inherit_picture_error(const crowd *c, uint32_t variant, float *blur) {
    hlod_picture_error measured = {.curve.diagonal = c->diagonal};
    for (uint32_t i = 0; i < c->count; i++) {
        const species *s = &c->species[c->species_of[i]];
        const hlod_annotation *annotation = &s->level->record.variants[variant_of(s, variant)];
        double stretch = hlod_greatest_stretch(c->members[i].transform),
               share = area_of(&c->members[i]) / c->area;
        hlod_curve own = {.diagonal = s->kit->diagonal * stretch};
        for (int size = 0; size < HLOD_ERROR_SIZES; size++)
            own.errors[size] = hlod_fraction_value(annotation->errors[size]);
        for (int size = 0; size < HLOD_ERROR_SIZES; size++)
            measured.curve.errors[size] += share * hlod_curve_at(&own, hlod_pixel_side(c->diagonal, size));
        measured.colour += share * s->level->record.colours[variant_of(s, variant)];
        *blur = HLOD_MAX(*blur, (float)(annotation->blur * stretch));
    }
    for (int patch = 0; patch < HLOD_MOST_PATCHES; patch++)
        measured.shares[patch] = 1;
    return measured;
}

static hlod_deviation inherit_deviation(const crowd *c) {
    hlod_deviation sum = {0};
    for (uint32_t i = 0; i < c->count; i++) {
        const hlod_deviation *own = &c->species[c->species_of[i]].level->record.error;
        float stretch = (float)hlod_greatest_stretch(c->members[i].transform),
              share = (float)(area_of(&c->members[i]) / c->area);
        sum.max_distance = HLOD_MAX(sum.max_distance, own->max_distance * stretch);
        sum.mean_squared_distance += share * own->mean_squared_distance * stretch * stretch;
        sum.normal += share * own->normal, sum.colour_scale += share * own->colour_scale * stretch;
    }
    return sum;
}

static int choose_grid(const crowd *c, const hlod_deviation *error) {
    return ilogb(HLOD_MAX(GRID_STEP * sqrtf(error->mean_squared_distance), 1e-6 * c->diagonal));
}

static hlod_level_record describe_level(const crowd *c) {
    hlod_level_record head = {.error = inherit_deviation(c), .origin = HLOD_ORIGIN_MESH};
    head.error.max_distance += (float)ldexp(1, choose_grid(c, &head.error));
    for (const species *s = c->species; s < c->species + c->species_count; s++) {
        head.variant_count = HLOD_MAX(head.variant_count, s->level->record.variant_count);
        head.origin = s->level->record.origin == HLOD_ORIGIN_CARDS ? HLOD_ORIGIN_CARDS : head.origin;
        head.draws += s->level->record.draws;
    }
    for (uint32_t v = 0; v < head.variant_count; v++) {
        hlod_picture_error measured = inherit_picture_error(c, v, &head.variants[v].blur);
        hlod_write_picture_error(&measured, &head.variants[v]);
        head.variants[v].distance = head.error.max_distance, head.colours[v] = (float)measured.colour;
    }
    return head;
}

static hlod_draw_record *borrow_draws(crowd *c, const hlod_level_record *head) {
    hlod_draw_record *draws =
                         HLOD_TAKE(&c->arena, hlod_draw_record, (size_t)head->variant_count * head->draws),
                     *next = draws;
    for (uint32_t v = 0; draws && v < head->variant_count; v++)
        for (const species *s = c->species; s < c->species + c->species_count; s++)
            for (uint32_t i = 0, count = s->level->record.draws; i < count; i++)
                *next++ = (hlod_draw_record){HLOD_DRAW_BORROWED, s->kit->node, .level = s->level->number,
                                             .place = variant_of(s, v) * count + i};
    return draws;
}

static bool add_level(crowd *c, uint32_t triangles, hlod_node_record *node, hlod_stored_level *stored,
                      hlod_error *error) {
    hlod_level_record head = describe_level(c);
    hlod_draw_record *draws = borrow_draws(c, &head);
    hlod_geometry all;
    if (!draws || !place_members(c, triangles, true, &all))
        return HLOD_OUT_OF_MEMORY(error);
    hlod_encoding encoding = {choose_grid(c, &head.error), -14};
    double step = ldexp(1, encoding.grid_exponent);
    for (uint32_t i = 0; i < all.vertex_count; i++) {
        vec3 cells = vec3_scale(all.vertices[i].position, 1 / step);
        all.vertices[i].position = vec3_scale((vec3){rint(cells.x), rint(cells.y), rint(cells.z)}, step);
        node->min = vec3_min(node->min, all.vertices[i].position);
        node->max = vec3_max(node->max, all.vertices[i].position);
    }
    node->level_count++;
    hlod_payload payload = {0};
    bool ok = hlod_encode(&all, &encoding, &payload, error) &&
              (hlod_write_level(&head, &payload, NULL, 0, draws, stored) || HLOD_OUT_OF_MEMORY(error));
    hlod_payload_free(&payload);
    return ok;
}

/* Each member is a point that faces all ways. `all` has them in their order. */
static bool make_sketch(crowd *c, const hlod_geometry *all, hlod_sketch *sketch) {
    hlod_surfel *surfels = HLOD_RESERVE_IN(&c->arena, hlod_surfel, 2 * (size_t)c->count);
    if (!surfels)
        return false;
    hlod_geometry own = {.vertices = all->vertices};
    vec3 low, high;
    for (uint32_t i = 0; i < c->count; i++, own.vertices += own.vertex_count) {
        own.vertex_count = c->species[c->species_of[i]].level->record.vertices;
        hlod_geometry_bounds(&own, &low, &high);
        for (uint32_t side = 0; side < 2; side++)
            surfels[2 * i + side] = (hlod_surfel){.position = vec3_scale(vec3_add(low, high), 0.5),
                                                  .area = area_of(&c->members[i]) / c->area / 2,
                                                  .exposure = c->members[i].kit->exposure,
                                                  .side = side};
    }
    hlod_geometry_bounds(all, &low, &high);
    c->diagonal = vec3_length(vec3_sub(high, low));
    vec3_store(sketch->origin, low);
    vec3_storef(sketch->size, vec3_sub(high, low));
    hlod_make_patches(surfels, 2 * c->count, HLOD_CLAMP(c->count / 6, 1, HLOD_MOST_PATCHES), sketch);
    return true;
}

static bool write_levels(crowd *c, double share, hlod_built_node *built, hlod_error *error) {
    hlod_node_record node = {
        {INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}, .area = c->area};
    hlod_stored_level stored = {0};
    hlod_geometry all;
    uint32_t coarsest = choose_levels(c, 0);
    if (!place_members(c, coarsest, true, &all) || !make_sketch(c, &all, &node.sketch))
        return HLOD_OUT_OF_MEMORY(error);
    double most =
        HLOD_CLAMP(LAYER_TRIANGLES * share,
                   coarsest < LEAST_TRIANGLES ? 0 : HLOD_MAX(DRAW_TRIANGLES, coarsest), MOST_TRIANGLES);
    bool ok = true;
    /* The finest is chosen first, so that no step falls just short of the limit. */
    uint32_t limits[HLOD_MOST_KIT_LEVELS], count = 0;
    for (uint32_t own = choose_levels(c, (uint32_t)most), limit = (uint32_t)most;
         own > 2 * coarsest && count + 1 < HLOD_MOST_KIT_LEVELS; own = choose_levels(c, limit = own / STEP))
        limits[count++] = limit;
    limits[count++] = 0;
    while (ok && coarsest <= most && count--)
        ok = add_level(c, choose_levels(c, limits[count]), &node, &stored, error);
    if (!node.level_count)
        return ok;
    hlod_bytes_append(&built->record, &node, sizeof node);
    hlod_bytes_append(&built->record, stored.record.data, stored.record.size);
    free(stored.record.data);
    built->data = stored.data;
    return ok && (!built->record.failed || HLOD_OUT_OF_MEMORY(error));
}

/* The parent simplifies, and measures against, the members as they are at a coarse level. */
static bool write_summary(crowd *c, const hlod_node_job *job, hlod_bytes *summary) {
    uint32_t triangles = choose_levels(c, NEXT_REFERENCE_TRIANGLES);
    hlod_reference reference = {.model.atlases = HLOD_TAKE(&c->arena, hlod_atlas, c->species_count)};
    hlod_model *model = &reference.model;
    if (!place_members(c, triangles, false, &model->geometry) ||
        !hlod_sample_model(&reference, SAMPLES, &c->arena))
        return false;
    for (const species *s = c->species; s < c->species + c->species_count; s++)
        if (s->level->model.atlas_count)
            model->atlases[model->atlas_count++] = *s->level->model.atlases;
    float blur = 0;
    hlod_deviation error = inherit_deviation(c);
    hlod_rendition next_reference = {*model, error.max_distance, error.mean_squared_distance,
                                     inherit_picture_error(c, 0, &blur).curve, false};
    hlod_tally tally = {.handed_triangles = HLOD_MIN(c->count, triangles),
                        .texels = blur > 0 ? hlod_geometry_area(&model->geometry) / blur / blur
                                           : model->geometry.has_uvs,
                        .grid_exponent = choose_grid(c, &error)};
    for (uint32_t i = 0; i < c->count; i++)
        tally.source_triangles += c->members[i].kit->source_triangles;
    reference.area = c->area;
    return hlod_write_summary(job, &tally, &reference, &next_reference, &next_reference, summary);
}

bool hlod_build_crowd(const hlod_node_job *job, const hlod_crowd_member *members, uint32_t count,
                      double share, bool needs_summary, hlod_built_node *built, hlod_error *error) {
    crowd c = {members, .count = count};
    bool ok = (list_species(&c) || HLOD_OUT_OF_MEMORY(error)) && write_levels(&c, share, built, error) &&
              (!needs_summary || write_summary(&c, job, &built->summary) || HLOD_OUT_OF_MEMORY(error));
    hlod_arena_free(&c.arena);
    return ok;
}
