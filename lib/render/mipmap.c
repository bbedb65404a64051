/* A mipmap's pages, and filtering them. */
#include "render/mipmap.h"

#include "base/vec3.h"

#include <stdlib.h>

hlod_mipmap *hlod_mipmap_create(const hlod_texture *texture, hlod_mip_use use, const hlod_srgb_tables *srgb) {
    hlod_mipmap *mipmap = calloc(1, sizeof *mipmap);
    if (!mipmap)
        return NULL;
    mipmap->use = use;
    mipmap->srgb = srgb;
    uint32_t width = texture->width, height = texture->height;
    do {
        hlod_mip_level *level = &mipmap->levels[mipmap->level_count++];
        *level = (hlod_mip_level){
            .width = HLOD_MAX(width, 1), .height = HLOD_MAX(height, 1), .first_page = mipmap->page_count};
        level->columns = (level->width + HLOD_PAGE_SIDE - 1) / HLOD_PAGE_SIDE;
        level->rows = (level->height + HLOD_PAGE_SIDE - 1) / HLOD_PAGE_SIDE;
        level->page_width = HLOD_MIN(level->width, HLOD_PAGE_SIDE);
        level->page_bytes = 4 * level->page_width * HLOD_MIN(level->height, HLOD_PAGE_SIDE);
        mipmap->page_count += level->columns * level->rows;
        width /= 2, height /= 2;
    } while (width || height);
    mipmap->pages = calloc(mipmap->page_count, sizeof *mipmap->pages);
    mipmap->wanted = calloc(mipmap->page_count, sizeof *mipmap->wanted);
    if (mipmap->pages && mipmap->wanted)
        return mipmap;
    hlod_mipmap_destroy(mipmap);
    return NULL;
}

void hlod_mipmap_destroy(hlod_mipmap *mipmap) {
    for (uint32_t page = 0; mipmap->pages && page < mipmap->page_count; page++)
        free(mipmap->pages[page]);
    free(mipmap->pages);
    free(mipmap->wanted);
    free(mipmap);
}

static uint32_t end_page(const hlod_mip_level *level) {
    return level->first_page + level->columns * level->rows;
}

static void set_wanted(hlod_mipmap *mipmap, uint32_t page, bool wanted) {
    /* Reading first keeps threads from taking the cache line from each other. */
    if (atomic_load_explicit(&mipmap->wanted[page], memory_order_relaxed) != wanted)
        atomic_store_explicit(&mipmap->wanted[page], wanted, memory_order_relaxed);
}

hlod_mip_bytes hlod_mipmap_bytes(const hlod_mipmap *mipmap) {
    hlod_mip_bytes bytes = {0};
    for (const hlod_mip_level *level = mipmap->levels; level < mipmap->levels + mipmap->level_count; level++)
        for (uint32_t page = level->first_page; page < end_page(level); page++) {
            bool held = mipmap->pages[page], wanted = mipmap->wanted[page];
            bytes.whole += level->page_bytes;
            bytes.held += held ? level->page_bytes : 0;
            bytes.wanted += wanted ? level->page_bytes : 0;
            bytes.missing += wanted && !held ? level->page_bytes : 0;
        }
    return bytes;
}

void hlod_mipmap_want_nothing(hlod_mipmap *mipmap) {
    for (uint32_t page = 0; page < mipmap->page_count; page++)
        set_wanted(mipmap, page, false);
}

void hlod_mipmap_want_levels(hlod_mipmap *mipmap, uint64_t bytes) {
    for (uint32_t i = mipmap->level_count; i--;) {
        const hlod_mip_level *level = &mipmap->levels[i];
        uint64_t own = (uint64_t)level->columns * level->rows * level->page_bytes;
        if (own > bytes)
            return;
        bytes -= own;
        for (uint32_t page = level->first_page; page < end_page(level); page++)
            set_wanted(mipmap, page, true);
    }
}

void hlod_mipmap_drop_unwanted(hlod_mipmap *mipmap) {
    for (uint32_t page = 0; page < mipmap->page_count; page++)
        if (mipmap->pages[page] && !mipmap->wanted[page]) {
            free(mipmap->pages[page]);
            mipmap->pages[page] = NULL;
        }
}

/* Into 0..1. */
static float wrap_coordinate(float value, hlod_wrap_mode mode) {
    if (!isfinite(value))
        return 0;
    if (mode == HLOD_WRAP_CLAMP)
        return HLOD_CLAMP(value, 0.0f, 1.0f);
    return mode == HLOD_WRAP_MIRROR ? 1 - fabsf(value - 2 * floorf(value / 2) - 1) : value - floorf(value);
}

/* The two texels around a coordinate in 0..1, and the weight of the second. */
typedef struct neighbours {
    uint32_t at[2];
    float share;
} neighbours;

static neighbours find_neighbours(float coordinate, uint32_t size, hlod_wrap_mode mode, bool nearest) {
    float place = coordinate * (float)size - 0.5f, before = floorf(place);
    bool repeats = mode == HLOD_WRAP_REPEAT;
    uint32_t last = size - 1, after = (uint32_t)(before + 1);
    return (neighbours){{after     ? after - 1
                         : repeats ? last
                                   : 0,
                         after <= last ? after
                         : repeats     ? 0
                                       : last},
                        nearest ? (float)(place - before >= 0.5f) : place - before};
}

static const uint8_t *find_texel(hlod_mipmap *mipmap, const hlod_mip_level *level, uint32_t x, uint32_t y) {
    uint32_t page = level->first_page + y / HLOD_PAGE_SIDE * level->columns + x / HLOD_PAGE_SIDE;
    set_wanted(mipmap, page, true);
    size_t place = y % HLOD_PAGE_SIDE * level->page_width + x % HLOD_PAGE_SIDE;
    return mipmap->pages[page] ? mipmap->pages[page] + 4 * place : NULL;
}

/* `at` counts from the upper left corner. */
static bool sample_level(hlod_mipmap *mipmap, uint32_t number, const hlod_map *map, const float at[2],
                         float rgba[4]) {
    const hlod_mip_level *level = &mipmap->levels[number];
    bool nearest = map->nearest && !number, whole = true, colour = mipmap->use.content != HLOD_MIP_DATA;
    neighbours x = find_neighbours(at[0], level->width, map->wrap[0], nearest);
    neighbours y = find_neighbours(at[1], level->height, map->wrap[1], nearest);
    rgba[0] = rgba[1] = rgba[2] = rgba[3] = 0;
    for (int i = 0; i < 4; i++) {
        const uint8_t *texel = find_texel(mipmap, level, x.at[i & 1], y.at[i >> 1]);
        float weight = (i & 1 ? x.share : 1 - x.share) * (i & 2 ? y.share : 1 - y.share);
        whole &= texel != NULL;
        for (int k = 0; texel && k < 4; k++)
            rgba[k] +=
                weight * (colour && k < 3 ? mipmap->srgb->light[texel[k]] : (float)texel[k] * (1.0f / 255));
    }
    return whole;
}

bool hlod_mipmap_sample(hlod_mipmap *mipmap, const hlod_map *map, const hlod_mip_query *query,
                        float rgba[4]) {
    const float at[2] = {wrap_coordinate(query->uv[0], map->wrap[0]),
                         1 - wrap_coordinate(query->uv[1], map->wrap[1])};
    float texels = query->footprint * sqrtf((float)mipmap->levels[0].width * (float)mipmap->levels[0].height);
    float detail = texels > 1 ? fminf(log2f(texels), (float)mipmap->level_count - 1) : 0;
    uint32_t level = (uint32_t)detail;
    bool whole = sample_level(mipmap, level, map, at, rgba);
    /* The slack is for the rounding of the weights. */
    if (!level && mipmap->use.cutoff > 0)
        rgba[3] = rgba[3] + 1e-6f >= query->cutoff;
    float share = detail - (float)level, coarser[4];
    if (share > 0) {
        whole &= sample_level(mipmap, level + 1, map, at, coarser);
        for (int k = 0; k < 4; k++)
            rgba[k] += share * (coarser[k] - rgba[k]);
    }
    return whole;
}
