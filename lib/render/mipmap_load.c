/* Fills a mipmap's missing pages while its image is decoded. Each level sums two rows of the one below, so
 * only a row of each is in memory. Where a size is odd, the last texel of the next level stands for three. */
#include "render/mipmap.h"

#include "base/error.h"
#include "base/vec3.h"
#include "formats/image/image.h"
#include "system/arena.h"

#include <stdlib.h>
#include <string.h>

/* A clear texel's colour counts this much, so that it is not lost where all are clear. */
#define LEAST_WEIGHT (1.0f / 1024)

/* Red, green and blue are multiplied by the weight that alpha gives. */
typedef struct texel_sum {
    float rgba[4];
} texel_sum;

typedef struct reducer {
    hlod_mipmap *mipmap;
    bool has_alpha;
    bool *filling;       /* 1 a page */
    uint32_t last_level; /* the coarsest with a page to fill */
    texel_sum *sums[HLOD_MOST_MIP_LEVELS];
    uint8_t *opacities; /* a row with each texel's opacity as its alpha */
    float values[256], alphas[256], weights[256];
} reducer;

static float weight_of(const hlod_mipmap *mipmap, float alpha) {
    return mipmap->use.content == HLOD_MIP_COLOUR_ALPHA ? LEAST_WEIGHT + alpha : 1;
}

static void fill_tables(reducer *work) {
    const hlod_mip_use *use = &work->mipmap->use;
    for (int code = 0; code < 256; code++) {
        float value = (float)code / 255;
        work->values[code] = use->content == HLOD_MIP_DATA ? value : work->mipmap->srgb->light[code];
        work->alphas[code] = use->cutoff > 0 ? (float)(value >= use->cutoff) : value;
        work->weights[code] = weight_of(work->mipmap, work->alphas[code]);
    }
}

static void encode_texel(const hlod_mipmap *mipmap, const texel_sum *mean, uint8_t *texel) {
    float weight = weight_of(mipmap, mean->rgba[3]);
    for (int k = 0; k < 3; k++) {
        float value = HLOD_MIN(mean->rgba[k] / weight, 1.0f);
        texel[k] = mipmap->use.content == HLOD_MIP_DATA
                       ? (uint8_t)lrintf(255 * value)
                       : mipmap->srgb->codes[lrintf(HLOD_SRGB_STEPS * value)];
    }
    texel[3] = (uint8_t)lrintf(255 * HLOD_MIN(mean->rgba[3], 1.0f));
}

/* Level 0 comes from `rgba`, and the others from their means. */
static void store_row(const reducer *work, uint32_t number, uint32_t y, const uint8_t *rgba) {
    const hlod_mip_level *level = &work->mipmap->levels[number];
    uint32_t page = level->first_page + y / HLOD_PAGE_SIDE * level->columns;
    for (size_t left = 0; left < level->width; left += HLOD_PAGE_SIDE, page++) {
        if (!work->filling[page])
            continue;
        uint8_t *out = work->mipmap->pages[page] + (size_t)4 * (y % HLOD_PAGE_SIDE) * level->page_width;
        size_t count = HLOD_MIN(level->width - left, HLOD_PAGE_SIDE);
        if (rgba)
            memcpy(out, rgba + 4 * left, 4 * count);
        for (size_t x = 0; !rgba && x < count; x++)
            encode_texel(work->mipmap, &work->sums[number][left + x], out + 4 * x);
    }
}

static void add_codes(const reducer *work, const uint8_t *rgba) {
    const hlod_mip_level *levels = work->mipmap->levels;
    for (uint32_t x = 0, last = levels[1].width - 1; x < levels[0].width; x++, rgba += 4) {
        float weight = work->weights[rgba[3]], *sum = work->sums[1][HLOD_MIN(x / 2, last)].rgba;
        const float own[4] = {work->values[rgba[0]] * weight, work->values[rgba[1]] * weight,
                              work->values[rgba[2]] * weight, work->alphas[rgba[3]]};
        for (int k = 0; k < 4; k++)
            sum[k] += own[k];
    }
}

static void add_means(const reducer *work, uint32_t from) {
    const hlod_mip_level *levels = work->mipmap->levels + from;
    for (uint32_t x = 0, last = levels[1].width - 1; x < levels[0].width; x++) {
        texel_sum own = work->sums[from][x];
        for (int k = 0; k < 4; k++)
            work->sums[from + 1][HLOD_MIN(x / 2, last)].rgba[k] += own.rgba[k];
    }
}

/* How many texels of the level below, along one axis, make up texel `at`. */
static uint32_t span(uint32_t at, uint32_t size, uint32_t size_below) {
    return at + 1 < size ? 2 : size_below - 2 * at;
}

/* Row `y` of the level below has been added. Finishes each row that this completes. */
static void carry(const reducer *work, uint32_t y) {
    for (uint32_t number = 1; number <= work->last_level; number++) {
        const hlod_mip_level *level = &work->mipmap->levels[number], *below = level - 1;
        uint32_t row = HLOD_MIN(y / 2, level->height - 1), rows = span(row, level->height, below->height);
        if (y + 1 < 2 * row + rows)
            return;
        for (uint32_t x = 0; x < level->width; x++) {
            float share = 1.0f / (float)(rows * span(x, level->width, below->width));
            for (int k = 0; k < 4; k++)
                work->sums[number][x].rgba[k] *= share;
        }
        store_row(work, number, row, NULL);
        if (number < work->last_level)
            add_means(work, number);
        memset(work->sums[number], 0, level->width * sizeof(texel_sum));
        y = row;
    }
}

static bool begin_rows(void *user, const hlod_image_info *info, hlod_error *error) {
    reducer *work = user;
    work->has_alpha = info->has_alpha;
    return (info->width == work->mipmap->levels[0].width && info->height == work->mipmap->levels[0].height) ||
           HLOD_FAIL(error, HLOD_ERROR_CORRUPT, "the image does not have the size that the file states");
}

static bool take_row(void *user, uint32_t y, const uint8_t *rgba, hlod_error *error) {
    (void)error;
    const reducer *work = user;
    if (work->mipmap->use.content == HLOD_MIP_OPACITY) {
        for (size_t x = 0; x < work->mipmap->levels[0].width; x++)
            work->opacities[4 * x + 3] = hlod_texel_opacity(rgba + 4 * x, work->has_alpha);
        rgba = work->opacities;
    }
    store_row(work, 0, y, rgba);
    if (work->last_level) {
        add_codes(work, rgba);
        carry(work, y);
    }
    return true;
}

static bool make_pages(reducer *work) {
    hlod_mipmap *mipmap = work->mipmap;
    for (uint32_t number = 0; number < mipmap->level_count; number++) {
        const hlod_mip_level *level = &mipmap->levels[number];
        for (uint32_t i = 0, page = level->first_page; i < level->columns * level->rows; i++, page++) {
            if (mipmap->pages[page] || !mipmap->wanted[page])
                continue;
            mipmap->pages[page] = malloc(level->page_bytes);
            if (!mipmap->pages[page])
                return false;
            work->filling[page] = true;
            work->last_level = number;
        }
    }
    return true;
}

static bool decode(reducer *work, const hlod_scene *scene, uint8_t *file, hlod_error *error) {
    uint32_t index = work->mipmap->use.texture;
    const hlod_texture *texture = hlod_get_texture(scene, index);
    const char *scratch = getenv("TMPDIR");
    hlod_image_rows rows = {
        .begin = begin_rows, .row = take_row, .user = work, .work_folder = scratch ? scratch : "/tmp"};
    hlod_error cause;
    return hlod_read_texture(scene, index, file, error) &&
           (hlod_image_stream(file, texture->bytes, &rows, &cause) ||
            HLOD_FAIL(error, cause.status, "texture %u (%s): %s", index, texture->name, cause.message));
}

bool hlod_mipmap_load(hlod_mipmap *mipmap, const hlod_scene *scene, hlod_error *error) {
    hlod_arena arena = {0};
    reducer work = {.mipmap = mipmap,
                    .filling = HLOD_TAKE(&arena, bool, mipmap->page_count),
                    .opacities = HLOD_TAKE(&arena, uint8_t, (size_t)4 * mipmap->levels[0].width)};
    for (uint32_t number = 1; number < mipmap->level_count; number++)
        work.sums[number] = HLOD_TAKE(&arena, texel_sum, mipmap->levels[number].width);
    uint8_t *file = HLOD_RESERVE_IN(&arena, uint8_t, hlod_get_texture(scene, mipmap->use.texture)->bytes);
    fill_tables(&work);
    bool ok =
        !arena.failed && make_pages(&work) ? decode(&work, scene, file, error) : HLOD_OUT_OF_MEMORY(error);
    for (uint32_t page = 0; !ok && work.filling && page < mipmap->page_count; page++)
        if (work.filling[page]) {
            free(mipmap->pages[page]);
            mipmap->pages[page] = NULL;
        }
    hlod_arena_free(&arena);
    return ok;
}
