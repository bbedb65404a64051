#include "builder/bake/cards/maps.h"

#include "builder/bake/bake.h"
#include "builder/bake/cards/mask.h"

/* Of 255: a map whose values deviate less than this is replaced by their mean. */
#define EVEN_DEVIATION 3
#define EVEN_GLOSS_DEVIATION 16

/* The share of a surface's brightness that does not depend on its normal, in usual lighting. */
#define AMBIENT 0.33

/* The mean cosine between a viewer and a surface, over the directions in which that is seen; and the same
 * for a normal that lies in the surface. */
#define MEAN_FACING (2 / 3.0)
#define MEAN_SIDEWAYS_FACING (4 / (3 * HLOD_PI))

/* A cloud's leaves are not quite where the source's are, and strong shading in the wrong place is worse than
 * none. So its normals are drawn about half way to their cards'. */
#define CLOUD_FLATTENING 1.0

#define NORMAL_HALVINGS 1 /* of the normal map, beside the colours */

/* Whether a map is even where it is covered, and its mean there from 0 to 1. */
static bool is_even(const hlod_image *image, double deviation, vec3 *mean) {
    vec3 sum = {0, 0, 0};
    double squares = 0, weight = 1e-9;
    for (const uint8_t *at = image->pixels; at < image->pixels + (size_t)image->width * image->height * 4;
         at += 4) {
        vec3 value = {at[0], at[1], at[2]};
        sum = vec3_madd(sum, value, at[3]), squares += at[3] * vec3_dot(value, value), weight += at[3];
    }
    sum = vec3_scale(sum, 1 / weight);
    *mean = vec3_scale(sum, 1 / 255.0);
    return squares / weight - vec3_dot(sum, sum) < deviation * deviation;
}

/* Clear texels take the colour of the covered ones around them, which filters then mix in. */
static void fill_clear_texels(const hlod_pyramid *pyramid) {
    for (uint32_t level = pyramid->level_count - 1; level--;)
        for (uint32_t y = 0; y < pyramid->levels[level].height; y++)
            for (uint32_t x = 0; x < pyramid->levels[level].width; x++) {
                hlod_texel *own = hlod_texel_at(pyramid, level, x, y);
                if (!own->channel[3])
                    *own = *hlod_texel_at(pyramid, level + 1, x / 2, y / 2), own->channel[3] = 0;
            }
}

bool hlod_gather_card_maps(hlod_card_maps *maps, const hlod_image images[HLOD_ATLAS_MAPS],
                           hlod_arena *arena) {
    hlod_finish *finish = &maps->finish;
    for (int map = 0; map < HLOD_ATLAS_MAPS; map++) {
        vec3 mean;
        if (!images[map].pixels)
            continue;
        if (map == HLOD_ATLAS_EMISSION && is_even(&images[map], EVEN_DEVIATION, &mean)) {
            for (int k = 0; k < 3; k++)
                finish->emission[k] *= hlod_to_light(hlod_light(), (float)vec3_axis(mean, k));
            continue;
        }
        if (map == HLOD_ATLAS_GLOSS) {
            bool even = is_even(&images[map], EVEN_GLOSS_DEVIATION, &mean);
            finish->roughness = even ? (float)mean.y : 1, finish->metallic = even ? (float)mean.z : 1;
            if (even)
                continue;
        }
        if (!hlod_pyramid_of_image(&maps->pyramids[map], &images[map], true,
                                   map == HLOD_ATLAS_NORMAL || map == HLOD_ATLAS_GLOSS, arena))
            return false;
        fill_clear_texels(&maps->pyramids[map]);
    }
    return true;
}

static vec3 mean_normal(const hlod_card_maps *maps, uint32_t level, uint32_t x, uint32_t y) {
    const uint8_t *own = hlod_texel_at(&maps->pyramids[HLOD_ATLAS_NORMAL], level, x, y)->channel;
    return (vec3){own[0] / 127.5 - 1, own[1] / 127.5 - 1, own[2] / 127.5 - 1};
}

static vec3 stored_normal(const hlod_card_maps *maps, uint32_t level, uint32_t x, uint32_t y) {
    vec3 mean = mean_normal(maps, level, x, y);
    mean.z = HLOD_MAX(mean.z, 0.02) + (maps->is_facing ? 0 : CLOUD_FLATTENING);
    return vec3_normalize(mean);
}

/* One normal is lit more brightly or less than the many that it stands for, and the colour makes up for it.
 */
static double shading_gain(const hlod_card_maps *maps, uint32_t level, uint32_t x, uint32_t y) {
    if (!maps->pyramids[HLOD_ATLAS_NORMAL].texels)
        return 1;
    double z = stored_normal(maps, level + NORMAL_HALVINGS, x >> NORMAL_HALVINGS, y >> NORMAL_HALVINGS).z;
    double wanted = maps->is_facing ? mean_normal(maps, level, x, y).z : MEAN_FACING,
           got = maps->is_facing ? z : MEAN_SIDEWAYS_FACING + (MEAN_FACING - MEAN_SIDEWAYS_FACING) * z * z;
    return (AMBIENT + (1 - AMBIENT) * wanted) / (AMBIENT + (1 - AMBIENT) * got);
}

static void write_map(const hlod_card_maps *maps, hlod_atlas_map map, uint32_t level,
                      const hlod_image *image) {
    uint8_t *pixel = image->pixels;
    for (uint32_t y = 0; y < image->height; y++)
        for (uint32_t x = 0; x < image->width; x++, pixel += 4) {
            const uint8_t *own = hlod_texel_at(&maps->pyramids[map], level, x, y)->channel;
            vec3 value = vec3_scale((vec3){own[0], own[1], own[2]}, 1 / 255.0);
            if (map == HLOD_ATLAS_NORMAL)
                value = vec3_madd((vec3){0.5, 0.5, 0.5}, stored_normal(maps, level, x, y), 0.5);
            else if (map == HLOD_ATLAS_COLOUR)
                value = vec3_scale(value, shading_gain(maps, level, x, y));
            for (int k = 0; k < 3; k++)
                pixel[k] = hlod_colour_byte(vec3_axis(value, k));
        }
}

bool hlod_pack_card_maps(const hlod_card_maps *maps, uint32_t level, hlod_image *mask, hlod_atlas *atlas,
                         hlod_arena *arena, hlod_error *error) {
    *atlas = (hlod_atlas){.finish = maps->finish};
    if (!hlod_pack_image(mask, HLOD_PACK_MASK, 0, &atlas->files[HLOD_ATLAS_OPACITY], arena, error))
        return false;
    for (int map = 0; map < HLOD_ATLAS_MAPS; map++) {
        const hlod_pyramid *pyramid = &maps->pyramids[map];
        if (!pyramid->texels)
            continue;
        uint32_t own =
            HLOD_MIN(level + (map == HLOD_ATLAS_NORMAL ? NORMAL_HALVINGS : 0), pyramid->level_count - 1);
        hlod_image image = {pyramid->levels[own].width, pyramid->levels[own].height, mask->pixels};
        write_map(maps, (hlod_atlas_map)map, own, &image);
        if (!hlod_pack_image(&image, HLOD_PACK_JPEG, HLOD_ATLAS_QUALITY, &atlas->files[map], arena, error))
            return false;
    }
    return hlod_atlas_decode(atlas, arena, error);
}
