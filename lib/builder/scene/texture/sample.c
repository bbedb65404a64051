/* Trilinear sampling (Williams, "Pyramidal Parametrics", 1983). */
#include "builder/scene/texture/look.h"

#include "system/file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    CACHE_BITS = 9 /* 512 pages of 4 KB */
};

typedef float float4 __attribute__((vector_size(16)));
typedef int32_t int4 __attribute__((vector_size(16)));

typedef struct page_cache {
    uint64_t held[1 << CACHE_BITS]; /* a page's number plus one */
    hlod_texel pages[1 << CACHE_BITS][HLOD_PAGE_TEXELS];
} page_cache;

struct hlod_texture_sampler {
    const hlod_texture_store *store;
    page_cache *cache; /* NULL if every pyramid is in memory */
    hlod_error failure;
};

hlod_texture_sampler *hlod_texture_sampler_create(const hlod_texture_store *store) {
    hlod_texture_sampler *sampler = calloc(1, sizeof *sampler);
    if (!sampler)
        return NULL;
    sampler->store = store;
    if (store->file < 0)
        return sampler;
    sampler->cache = malloc(sizeof *sampler->cache);
    if (!sampler->cache) {
        free(sampler);
        return NULL;
    }
    memset(sampler->cache->held, 0, sizeof sampler->cache->held);
    return sampler;
}

bool hlod_texture_sampler_destroy(hlod_texture_sampler *sampler, hlod_error *error) {
    if (!sampler)
        return true;
    bool ok = sampler->failure.status == HLOD_OK ||
              HLOD_FAIL(error, sampler->failure.status, "%s", sampler->failure.message);
    free(sampler->cache);
    free(sampler);
    return ok;
}

void hlod_texture_sampler_fail(hlod_texture_sampler *sampler, const hlod_error *cause) {
    sampler->failure = *cause;
}

/* Valid until the next call. */
static const hlod_texel *cached_texel(hlod_texture_sampler *sampler, const hlod_pyramid *pyramid,
                                      uint32_t index) {
    uint64_t page = pyramid->first_page + index / HLOD_PAGE_TEXELS;
    size_t slot = page * 0x9e3779b97f4a7c15u >> (64 - CACHE_BITS);
    page_cache *cache = sampler->cache;
    if (cache->held[slot] != page + 1) {
        size_t size = sizeof cache->pages[slot];
        cache->held[slot] = page + 1;
        if (!hlod_read_at(sampler->store->file, hlod_workspace_folder(sampler->store->workspace), page * size,
                          cache->pages[slot], size, &sampler->failure))
            memset(cache->pages[slot], 0, size);
    }
    return &cache->pages[slot][index % HLOD_PAGE_TEXELS];
}

/* The two texels on either side of a position along one side, and the second one's weight. */
typedef struct span {
    uint32_t texel[2];
    float weight;
} span;

static inline span span_at(float unit, uint32_t side, bool clamp) {
    float position = unit * (float)side + 0.5f;
    uint32_t after = (uint32_t)(int32_t)position;
    return (span){{after   ? after - 1
                   : clamp ? 0
                           : side - 1,
                   after < side ? after
                   : clamp      ? side - 1
                                : 0},
                  position - (float)(int32_t)after};
}

/* Brings any float, NaN too, into 0..1. */
static inline float to_unit(float coordinate, bool clamp) {
    if (clamp)
        return coordinate > 0 ? (coordinate < 1 ? coordinate : 1) : 0;
    if (!(fabsf(coordinate) < 0x1p23f))
        return 0;
    float fraction = coordinate - (float)(int32_t)coordinate;
    return fraction < 0 ? fraction + 1 : fraction;
}

/* With alpha, the colours are summed by alpha, and the fourth number is the sum of the weights. Clear texels
 * keep a trace of weight, which gives a colour to clear regions. */
#define CLEAR_WEIGHT 1e-3f

/* Green and blue stay where they are in the word, which spares shifts; CHANNEL_UNITS undoes that at the end.
 */
#define CHANNEL_UNITS ((float4){1.0f / 255, 0x1p-8f / 255, 0x1p-16f / 255, 1.0f / 255})

static inline float4 widen(const hlod_texel *texel, bool has_alpha) {
    const uint8_t *c = texel->channel;
    uint32_t word = c[0] | (uint32_t)c[1] << 8 | (uint32_t)c[2] << 16 | (uint32_t)c[3] << 24;
    int4 parts = (int32_t)word & (int4){0xff, 0xff00, 0xff0000, 0};
    if (!has_alpha)
        return __builtin_convertvector(parts, float4);
    return __builtin_convertvector(parts | (int4){0, 0, 0, 1}, float4) * ((float)c[3] + CLEAR_WEIGHT);
}

static inline float4 bilinear(hlod_texture_sampler *sampler, const hlod_pyramid *pyramid, uint32_t index,
                              float x, float y, const bool clamp[2]) {
    const hlod_mip_level *level = &pyramid->levels[index];
    span across = span_at(x, level->width, clamp[0]), down = span_at(y, level->height, clamp[1]);
    uint32_t left = hlod_mip_column(level, across.texel[0]), right = hlod_mip_column(level, across.texel[1]);
    uint32_t top = hlod_mip_row(level, down.texel[0]), bottom = hlod_mip_row(level, down.texel[1]);
    const uint32_t places[4] = {top + left, top + right, bottom + left, bottom + right};
    float4 corners[4];
    if (pyramid->texels)
        for (int i = 0; i < 4; i++)
            corners[i] = widen(&pyramid->texels[places[i]], pyramid->has_alpha);
    else
        for (int i = 0; i < 4; i++)
            corners[i] = widen(cached_texel(sampler, pyramid, places[i]), pyramid->has_alpha);
    float4 upper = corners[0] * (1 - across.weight) + corners[1] * across.weight;
    float4 lower = corners[2] * (1 - across.weight) + corners[3] * across.weight;
    return upper * (1 - down.weight) + lower * down.weight;
}

void hlod_sample_pyramid(hlod_texture_sampler *sampler, const hlod_pyramid *pyramid, const float uv[2],
                         const hlod_filter *filter, float rgba[4]) {
    float x = to_unit(uv[0], filter->clamp[0]), y = 1 - to_unit(uv[1], filter->clamp[1]);
    float texels = filter->footprint * pyramid->texels_a_unit;
    /* A float's exponent is the level and its mantissa the way to the next. Unlike log2f, that is the same
     * with every C library. */
    uint32_t bits = (127u + filter->reduction) << 23;
    if (texels > (float)(1u << filter->reduction))
        memcpy(&bits, &texels, sizeof bits);
    uint32_t level = (bits >> 23) - 127, last = pyramid->level_count - 1;
    float coarser = level < last ? (float)(int32_t)(bits & 0x7fffff) * 0x1p-23f : 0;
    float4 sum = bilinear(sampler, pyramid, level < last ? level : last, x, y, filter->clamp);
    if (coarser > 0)
        sum = sum * (1 - coarser) + bilinear(sampler, pyramid, level + 1, x, y, filter->clamp) * coarser;
    float alpha = pyramid->has_alpha ? (sum[3] - CLEAR_WEIGHT) * (1.0f / 255) : 1;
    sum = pyramid->has_alpha ? sum * CHANNEL_UNITS / sum[3] : sum * CHANNEL_UNITS;
    for (int k = 0; k < 3; k++)
        rgba[k] = sum[k] < 1 ? sum[k] : 1;
    rgba[3] = alpha > 1e-6f ? (alpha < 1 - 1e-6f ? alpha : 1) : 0;
}

hlod_texel hlod_pyramid_texel(hlod_texture_sampler *sampler, const hlod_pyramid *pyramid, uint32_t level,
                              uint32_t x, uint32_t y) {
    uint32_t place = hlod_mip_row(&pyramid->levels[level], y) + hlod_mip_column(&pyramid->levels[level], x);
    return pyramid->texels ? pyramid->texels[place] : *cached_texel(sampler, pyramid, place);
}
