#include "builder/scene/texture/pyramid.h"

#include "builder/scene/texture/light.h"
#include "system/file.h"

#include <math.h>
#include <string.h>

static uint8_t tile_bits(uint32_t side) {
    uint8_t bits = 0;
    while (bits < HLOD_TILE_BITS && 1u << bits < side)
        bits++;
    return bits;
}

static uint32_t tiles_along(uint32_t side, unsigned bits) {
    return ((side - 1) >> bits) + 1;
}

void hlod_pyramid_lay_out(hlod_pyramid *pyramid, uint32_t width, uint32_t height) {
    pyramid->texels_a_unit = sqrtf((float)width * (float)height);
    pyramid->level_count = pyramid->texel_count = 0;
    for (bool last = false; !last;) {
        hlod_mip_level level = {pyramid->texel_count, 0, width, height, tile_bits(width), tile_bits(height)};
        level.band_texels = tiles_along(width, level.x_bits) << (level.x_bits + level.y_bits);
        pyramid->texel_count += level.band_texels * tiles_along(height, level.y_bits);
        pyramid->levels[pyramid->level_count++] = level;
        last = width == 1 && height == 1;
        width = width > 1 ? width / 2 : 1;
        height = height > 1 ? height / 2 : 1;
    }
}

bool hlod_pyramid_start(hlod_pyramid_writer *writer, hlod_arena *arena, hlod_error *error) {
    const hlod_pyramid *pyramid = writer->pyramid;
    for (uint32_t i = 0; i < pyramid->level_count; i++) {
        writer->recent[i] = HLOD_TAKE(arena, hlod_texel, 3 * pyramid->levels[i].width);
        writer->bands[i] =
            pyramid->texels ? NULL : HLOD_TAKE(arena, hlod_texel, pyramid->levels[i].band_texels);
    }
    return !arena->failed || HLOD_OUT_OF_MEMORY(error);
}

static hlod_texel *recent_row(const hlod_pyramid_writer *writer, uint32_t level, uint32_t y) {
    return writer->recent[level] + (size_t)(y % 3) * writer->pyramid->levels[level].width;
}

hlod_texel *hlod_pyramid_row(const hlod_pyramid_writer *writer, uint32_t y) {
    return recent_row(writer, 0, y);
}

static bool store_row(const hlod_pyramid_writer *writer, uint32_t index, uint32_t y, hlod_error *error) {
    const hlod_pyramid *pyramid = writer->pyramid;
    const hlod_mip_level *level = &pyramid->levels[index];
    uint32_t side = 1u << level->x_bits, in_band = y & ((1u << level->y_bits) - 1);
    uint32_t band_start = hlod_mip_row(level, y - in_band);
    hlod_texel *band = pyramid->texels ? pyramid->texels + band_start : writer->bands[index];
    const hlod_texel *row = recent_row(writer, index, y);
    for (uint32_t x = 0; x < level->width; x += side)
        memcpy(band + (in_band << level->x_bits) + hlod_mip_column(level, x), row + x,
               (level->width - x < side ? level->width - x : side) * sizeof *row);
    if (pyramid->texels || (in_band + 1 < 1u << level->y_bits && y + 1 < level->height))
        return true;
    return hlod_write_at(writer->file, writer->file_name,
                         (pyramid->first_page * HLOD_PAGE_TEXELS + band_start) * sizeof *band, band,
                         level->band_texels * sizeof *band, error);
}

/* The finer texels that coarse texel `i` covers along one side, from 2i on, and by how much. */
typedef struct taps {
    uint32_t count;
    float weight[3];
} taps;

static taps taps_of(uint32_t fine_side, uint32_t i) {
    if (fine_side == 1)
        return (taps){1, {1}};
    if (fine_side % 2 == 0)
        return (taps){2, {0.5f, 0.5f}};
    uint32_t half = fine_side / 2;
    float unit = 1.0f / (float)fine_side;
    return (taps){3, {(float)(half - i) * unit, (float)half * unit, (float)(i + 1) * unit}};
}

/* Colour is weighted by alpha. The trace of weight that clear texels keep gives a colour to clear regions.
 * `light` is NULL for values that are not colours. */
static hlod_texel average(const hlod_texel *const rows[3], uint32_t x, const taps *across, const taps *down,
                          const hlod_light_tables *light) {
    float sum[3] = {0}, alpha = 0, total = 0;
    for (uint32_t j = 0; j < down->count; j++) {
        for (uint32_t i = 0; i < across->count; i++) {
            const uint8_t *texel = rows[j][2 * x + i].channel;
            float share = across->weight[i] * down->weight[j], weight = share * ((float)texel[3] + 1e-3f);
            for (int k = 0; k < 3; k++)
                sum[k] += weight * (float)(light ? light->light[texel[k]] : texel[k]);
            alpha += share * (float)texel[3];
            total += weight;
        }
    }
    /* Always rounding halves up would brighten every level. */
    float half = x & 1 ? 0.51f : 0.49f;
    hlod_texel mean = {{[3] = (uint8_t)(alpha + half)}};
    for (int k = 0; k < 3; k++)
        mean.channel[k] =
            (uint8_t)((light ? 255 * hlod_to_srgb(light, sum[k] / total / 65535) : sum[k] / total) + half);
    return mean;
}

/* Four texels of equal alpha. */
static hlod_texel average_evenly(const hlod_texel *upper, const hlod_texel *lower, uint32_t x,
                                 const hlod_light_tables *light) {
    const uint8_t *a = upper[2 * (size_t)x].channel, *b = upper[2 * (size_t)x + 1].channel,
                  *c = lower[2 * (size_t)x].channel, *d = lower[2 * (size_t)x + 1].channel;
    hlod_texel mean = {{[3] = a[3]}};
    for (int k = 0; k < 3; k++) {
        if (light) {
            const uint16_t *of = light->light;
            mean.channel[k] =
                (uint8_t)((light->srgb[(of[a[k]] + of[b[k]] + of[c[k]] + of[d[k]] + 32) >> 6] + 128) >> 8);
        } else {
            mean.channel[k] = (uint8_t)((a[k] + b[k] + c[k] + d[k] + 1 + (x & 1)) >> 2);
        }
    }
    return mean;
}

static bool is_level(const hlod_texel *upper, const hlod_texel *lower) {
    uint8_t alpha = upper[0].channel[3];
    return upper[1].channel[3] == alpha && lower[0].channel[3] == alpha && lower[1].channel[3] == alpha;
}

/* Makes row `y` of the level after `fine`. */
static void reduce(const hlod_pyramid_writer *writer, uint32_t fine, uint32_t y) {
    const hlod_mip_level *level = &writer->pyramid->levels[fine];
    const hlod_texel *const rows[3] = {recent_row(writer, fine, 2 * y), recent_row(writer, fine, 2 * y + 1),
                                       recent_row(writer, fine, 2 * y + 2)};
    hlod_texel *out = recent_row(writer, fine + 1, y);
    taps down = taps_of(level->height, y);
    bool halves = level->width % 2 == 0 && down.count == 2, has_alpha = writer->pyramid->has_alpha;
    const hlod_light_tables *light = writer->pyramid->is_data ? NULL : hlod_light();
    for (uint32_t x = 0, width = level[1].width; x < width; x++) {
        if (halves && (!has_alpha || is_level(rows[0] + 2 * (size_t)x, rows[1] + 2 * (size_t)x))) {
            out[x] = average_evenly(rows[0], rows[1], x, light);
        } else {
            taps across = taps_of(level->width, x);
            out[x] = average(rows, x, &across, &down, light);
        }
    }
}

bool hlod_pyramid_add_row(const hlod_pyramid_writer *writer, uint32_t y, hlod_error *error) {
    for (uint32_t level = 0; store_row(writer, level, y, error); level++) {
        uint32_t last_tap = taps_of(writer->pyramid->levels[level].height, 0).count - 1;
        if (level + 1 == writer->pyramid->level_count || y < last_tap || (y - last_tap) % 2)
            return true;
        y = (y - last_tap) / 2;
        reduce(writer, level, y);
    }
    return false;
}

bool hlod_pyramid_of_image(hlod_pyramid *pyramid, const hlod_image *image, bool has_alpha, bool is_data,
                           hlod_arena *arena) {
    *pyramid = (hlod_pyramid){.has_alpha = has_alpha, .is_data = is_data};
    hlod_pyramid_lay_out(pyramid, image->width, image->height);
    pyramid->texels = HLOD_RESERVE_IN(arena, hlod_texel, pyramid->texel_count);
    hlod_arena scratch = {0};
    hlod_pyramid_writer writer = {.pyramid = pyramid};
    bool ok = pyramid->texels && hlod_pyramid_start(&writer, &scratch, NULL);
    for (uint32_t y = 0; ok && y < image->height; y++) {
        memcpy(hlod_pyramid_row(&writer, y), image->pixels + (size_t)y * image->width * 4,
               (size_t)image->width * 4);
        ok = hlod_pyramid_add_row(&writer, y, NULL);
    }
    hlod_arena_free(&scratch);
    return ok;
}
