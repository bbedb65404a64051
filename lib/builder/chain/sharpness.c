/* Each step doubles the size of a texel on the surface. Images that lie densely on it are halved first. */
#include "builder/chain/sharpness.h"

#include <stdlib.h>

/* An image is not halved below this many texels a side. */
#define LEAST_SIDE 12

/* Each step is taken to be at least this much worse than the last, for what the rays may have missed. */
#define LEAST_GROWTH 1.3
#define LEAST_ERROR 1e-7

typedef struct usage {
    double area, texels;
    const hlod_pyramid *map;
} usage;

static int compare_numbers(const void *first, const void *second) {
    uint32_t a = *(const uint32_t *)first, b = *(const uint32_t *)second;
    return (a > b) - (a < b);
}

static uint32_t place_of(const hlod_sharpness *sharpness, uint32_t material) {
    const uint32_t *found = sharpness->material_count
                                ? bsearch(&material, sharpness->materials, sharpness->material_count,
                                          sizeof material, compare_numbers)
                                : NULL;
    return found ? (uint32_t)(found - sharpness->materials) : HLOD_NONE;
}

uint32_t hlod_reduction_of(const hlod_sharpness *sharpness, uint32_t step, uint32_t material) {
    uint32_t place = place_of(sharpness, material);
    return place == HLOD_NONE ? 0 : sharpness->steps[step].reductions[place];
}

static bool list_materials(const hlod_node_context *context, const hlod_geometry *geometry,
                           hlod_sharpness *sharpness, hlod_arena *arena) {
    uint32_t *list = sharpness->materials = HLOD_RESERVE_IN(arena, uint32_t, geometry->triangle_count),
             count = 0;
    if (!list)
        return false;
    for (const hlod_triangle *t = geometry->triangles; t < geometry->triangles + geometry->triangle_count;
         t++)
        if (hlod_material_is_textured(context, t->material) && (!count || list[count - 1] != t->material))
            list[count++] = t->material;
    qsort(list, count, sizeof *list, compare_numbers);
    for (uint32_t i = 0; i < count; i++)
        if (!i || list[i] != list[i - 1])
            list[sharpness->material_count++] = list[i];
    return true;
}

/* 0 where the UVs have no area. */
static double texel_size(const usage *own) {
    return own->texels > 0 ? sqrt(own->area / own->texels) : 0;
}

/* Fills each triangle's place among the materials, and returns the texel size of the one that shows most
 * texels. */
static double survey(const hlod_node_context *context, const hlod_model *model, hlod_sharpness *sharpness,
                     usage *usages, uint32_t *places) {
    const hlod_geometry *geometry = &model->geometry;
    for (uint32_t i = 0; i < sharpness->material_count; i++) {
        usages[i].map = hlod_largest_map(context, model, sharpness->materials[i]);
        sharpness->has_shared |= !context->facts[sharpness->materials[i]].is_cut;
    }
    for (uint32_t t = 0; t < geometry->triangle_count; t++) {
        const uint32_t *at = geometry->triangles[t].vertex;
        places[t] = place_of(sharpness, geometry->triangles[t].material);
        if (places[t] == HLOD_NONE || !usages[places[t]].map)
            continue;
        usage *own = &usages[places[t]];
        hlod_corners corners = hlod_triangle_corners(geometry, t);
        own->area += hlod_corners_area(&corners);
        own->texels += (double)own->map->texels_a_unit * own->map->texels_a_unit *
                       hlod_uv_area(geometry->vertices[at[0]].uv, geometry->vertices[at[1]].uv,
                                    geometry->vertices[at[2]].uv);
    }
    double most = 0, size = 0;
    for (const usage *own = usages; own < usages + sharpness->material_count; own++) {
        double shown = own->map ? HLOD_MIN(own->texels, (double)own->map->texel_count) : 0;
        if (shown > most)
            most = shown, size = texel_size(own);
    }
    return size;
}

/* Returns whether the step differs from the one before. Atlases that are cut share pages, and so their
 * reduction. */
static bool plan_step(const hlod_node_context *context, hlod_sharpness *sharpness, const usage *usages,
                      uint32_t index, double size) {
    hlod_sharpness_step *step = &sharpness->steps[index];
    bool differs = false;
    for (uint32_t i = 0; i < sharpness->material_count; i++) {
        const usage *own = &usages[i];
        bool is_cut = context->facts[sharpness->materials[i]].is_cut;
        double side = !own->map ? 0 : is_cut ? sqrt(own->texels) : own->map->texels_a_unit;
        uint32_t reduction = is_cut ? index : 0;
        while (index && !is_cut && side / (2u << reduction) >= LEAST_SIDE &&
               texel_size(own) * (2u << reduction) <= 1.3 * size)
            reduction++;
        step->reductions[i] = (uint8_t)reduction;
        step->blur = HLOD_MAX(step->blur, reduction ? texel_size(own) * (1u << reduction) : 0);
        step->cut_texels += is_cut ? own->texels / (1u << 2 * reduction) : 0;
        differs |= index && reduction != step[-1].reductions[i] && side / (1u << reduction) >= LEAST_SIDE;
    }
    return differs;
}

static void keep_growing(hlod_sharpness_step *step) {
    hlod_picture_error *added = &step->added;
    const hlod_picture_error *before = &step[-1].added;
    for (int size = 0; size < HLOD_ERROR_SIZES; size++) {
        double least =
            LEAST_GROWTH * before->curve.errors[size] + (size == HLOD_ERROR_SIZES - 1 ? LEAST_ERROR : 0);
        added->curve.errors[size] = HLOD_MAX(added->curve.errors[size], least);
    }
    added->colour = HLOD_MAX(added->colour, before->colour);
    added->sharp = HLOD_MAX(added->sharp, before->sharp);
}

bool hlod_measure_sharpness(const hlod_subject *subject, const hlod_model *model, const hlod_bvh *bvh,
                            hlod_sharpness *sharpness, hlod_texture_reader *texture_reader,
                            hlod_arena *arena) {
    const hlod_node_context *context = subject->context;
    uint32_t triangles = model->geometry.triangle_count;
    if (!list_materials(context, &model->geometry, sharpness, arena))
        return false;
    usage *usages = HLOD_TAKE(arena, usage, sharpness->material_count);
    uint32_t *places = HLOD_RESERVE_IN(arena, uint32_t, triangles);
    uint8_t *reductions = HLOD_RESERVE_IN(arena, uint8_t, (size_t)triangles * HLOD_MOST_STEPS);
    for (int i = 0; i < HLOD_MOST_STEPS; i++)
        sharpness->steps[i].reductions = HLOD_TAKE(arena, uint8_t, sharpness->material_count);
    if (arena->failed)
        return false;
    double size = survey(context, model, sharpness, usages, places);
    plan_step(context, sharpness, usages, 0, size);
    for (uint32_t i = sharpness->step_count = 1;
         i < HLOD_MOST_STEPS && plan_step(context, sharpness, usages, i, size * (1u << i)); i++) {
        hlod_sharpness_step *step = &sharpness->steps[sharpness->step_count++];
        for (uint32_t t = 0; t < triangles; t++)
            reductions[(size_t)(i - 1) * triangles + t] =
                places[t] == HLOD_NONE ? 0 : step->reductions[places[t]];
    }
    hlod_picture_error added[HLOD_MOST_STEPS];
    hlod_measure_blur(&subject->ray_set, &(hlod_picture_job){model, bvh, .reductions = reductions},
                      sharpness->step_count - 1, texture_reader, added);
    for (uint32_t i = 1; i < sharpness->step_count; i++) {
        sharpness->steps[i].added = added[i - 1];
        keep_growing(&sharpness->steps[i]);
    }
    return true;
}

hlod_picture_error hlod_blurred(const hlod_picture_error *measured, const hlod_sharpness *sharpness,
                                uint32_t step) {
    hlod_picture_error sum = *measured;
    const hlod_picture_error *added = &sharpness->steps[step].added;
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        sum.curve.errors[size] += added->curve.errors[size];
    sum.colour += added->colour, sum.sharp += added->sharp;
    return sum;
}
