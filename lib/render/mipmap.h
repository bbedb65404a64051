/* An image's mip levels in square pages, of which only those that were asked for are in memory. Sampling
 * notes the pages that it wants, and loading decodes the image once more to fill them. */
#ifndef HLOD_RENDER_MIPMAP_H
#define HLOD_RENDER_MIPMAP_H

#include "base/srgb.h"

#include <hlod/scene.h>

#include <stdatomic.h>

enum {
    HLOD_PAGE_SIDE = 32,
    HLOD_MOST_MIP_LEVELS = 16
};

typedef enum hlod_mip_content {
    HLOD_MIP_DATA,         /* channels are averaged as they are */
    HLOD_MIP_COLOUR,       /* in linear light; alpha is ignored */
    HLOD_MIP_COLOUR_ALPHA, /* in linear light, weighted by alpha */
    HLOD_MIP_OPACITY       /* alpha is the image's value as an opacity texture */
} hlod_mip_content;

/* How an image is reduced. It has no padding. */
typedef struct hlod_mip_use {
    uint32_t texture;
    uint32_t content; /* an hlod_mip_content */
    float cutoff;     /* if positive, alpha above level 0 is the share of texels whose alpha reaches this */
} hlod_mip_use;

typedef struct hlod_mip_level {
    uint32_t width, height;
    uint32_t first_page, columns, rows;
    uint32_t page_width, page_bytes;
} hlod_mip_level;

typedef struct hlod_mipmap {
    hlod_mip_use use;
    const hlod_srgb_tables *srgb;
    uint32_t level_count, page_count;
    hlod_mip_level levels[HLOD_MOST_MIP_LEVELS];
    uint8_t **pages;      /* RGBA, top row first; NULL where not loaded */
    atomic_uchar *wanted; /* 1 a page */
    uint64_t last_use;    /* for its owner */
} hlod_mipmap;

/* The tables must outlive it. NULL when memory runs out. */
hlod_mipmap *hlod_mipmap_create(const hlod_texture *texture, hlod_mip_use use, const hlod_srgb_tables *srgb);
void hlod_mipmap_destroy(hlod_mipmap *mipmap);

typedef struct hlod_mip_bytes {
    uint64_t whole, held, wanted,
        missing; /* of all pages; those loaded; those wanted; wanted and not loaded */
} hlod_mip_bytes;

hlod_mip_bytes hlod_mipmap_bytes(const hlod_mipmap *mipmap);
void hlod_mipmap_want_nothing(hlod_mipmap *mipmap);

/* Wants whole levels, from the coarsest on, as far as they fit in `bytes`. */
void hlod_mipmap_want_levels(hlod_mipmap *mipmap, uint64_t bytes);
void hlod_mipmap_drop_unwanted(hlod_mipmap *mipmap);

/* Fills the missing pages. Besides them it takes the image's file and a few rows. */
bool hlod_mipmap_load(hlod_mipmap *mipmap, const hlod_scene *scene, hlod_error *error);

typedef struct hlod_mip_query {
    float uv[2];
    float footprint; /* the side of the sampled area, in UV units */
    float cutoff;    /* for a mipmap with a cutoff: what the alpha of level 0 is tested against */
} hlod_mip_query;

/* Filters trilinearly; colours come out in linear light. False if a page is missing. Any number of threads
 * may sample at once, while none calls another function here. */
bool hlod_mipmap_sample(hlod_mipmap *mipmap, const hlod_map *map, const hlod_mip_query *query, float rgba[4]);

#endif
