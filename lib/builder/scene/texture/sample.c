/* Trilinear sampling (Williams, "Pyramidal Parametrics", 1983). */
#include "builder/scene/texture/look.h"

#include "system/file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    CACHE_BITS = 9 /* 512 pages of 4 KB */
};

/* Interpolation blurs too, so the texels that best match a square are smaller than it. */
#define TEXEL_A_FOOTPRINT 0.6f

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
                              float x, float y, bool clamp) {
    const hlod_mip_level *level = &pyramid->levels[index];
    span across = span_at(x, level->width, clamp), down = span_at(y, level->height, clamp);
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

static float4 trilinear(hlod_texture_sampler *sampler, const hlod_pyramid *pyramid, const float uv[2],
                        float footprint, bool clamp) {
    float x = to_unit(uv[0], clamp), y = 1 - to_unit(uv[1], clamp);
    float texels = footprint * pyramid->texels_a_unit * TEXEL_A_FOOTPRINT;
    /* A float's exponent is the level and its mantissa the way to the next. Unlike log2f, that is the same
     * with every C library. */
    uint32_t bits = 127u << 23;
    if (texels > 1)
        memcpy(&bits, &texels, sizeof bits);
    uint32_t level = (bits >> 23) - 127, last = pyramid->level_count - 1;
    float coarser = level < last ? (float)(int32_t)(bits & 0x7fffff) * 0x1p-23f : 0;
    float4 sum = bilinear(sampler, pyramid, level < last ? level : last, x, y, clamp);
    if (coarser > 0)
        sum = sum * (1 - coarser) + bilinear(sampler, pyramid, level + 1, x, y, clamp) * coarser;
    if (!pyramid->has_alpha)
        return sum * CHANNEL_UNITS;
    float alpha = (sum[3] - CLEAR_WEIGHT) * (1.0f / 255);
    sum = sum * CHANNEL_UNITS / sum[3];
    sum[3] = alpha > 1e-6f ? (alpha < 1 - 1e-6f ? alpha : 1) : 0;
    return sum;
}

void hlod_sample_material(hlod_texture_sampler *sampler, uint32_t material, const float uv[2],
                          float footprint, float rgba[4]) {
    const hlod_texture_store *store = sampler->store;
    const hlod_material *m = &store->materials[material];
    uint32_t look = store->material_looks[material];
    float4 value = {1, 1, 1, 1};
    float coverage = 1;
    if (look != HLOD_NONE) {
        const hlod_pyramid *pyramid = &store->looks.items[look].pyramid;
        value = trilinear(sampler, pyramid, uv, footprint, m->clamp);
        coverage = pyramid->has_alpha ? value[3] : 1;
    }
    for (int k = 0; k < 3; k++)
        rgba[k] = (value[k] < 1 ? value[k] : 1) * m->colour[k];
    if (m->alpha_mode == HLOD_ALPHA_BLEND)
        rgba[3] = coverage * m->colour[3];
    else
        rgba[3] = m->alpha_mode == HLOD_ALPHA_OPAQUE || m->colour[3] >= 0.5f ? coverage : 0;
}
