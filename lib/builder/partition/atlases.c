#include "builder/partition/atlases.h"

#include "base/material.h"
#include "builder/partition/stream.h"
#include "builder/partition/subdivide.h"
#include "builder/scene/model.h"

#include <stdlib.h>
#include <string.h>

enum {
    LEAST_CUT_SIDE = 256, /* with smaller atlases allowed than this, nothing is cut */
    MOST_LEAF_TEXELS = 640000,
    LONGEST_EDGE = 512, /* texels */
    /* Images that fit an atlas are cut too if each is over the first size and all are over the second: a
     * camera near one place would need many of them. */
    LARGE_TEXELS = 1 << 20,
    MANY_TEXELS = 1 << 26
};

/* An image whose triangles cover it more often than this, or reach this far beyond it, repeats. */
#define MOST_COVER 1.5
#define MOST_OVERHANG 0.5f

uint32_t hlod_leaf_texels(uint32_t max_atlas) {
    return (uint32_t)HLOD_CLAMP((uint64_t)max_atlas * max_atlas / 3, 1, MOST_LEAF_TEXELS);
}

/* NULL if the material has none, or maps that do not share one layout. */
static const hlod_texture *largest_image(const hlod_source *source, const hlod_material *material) {
    const hlod_texture *largest = NULL;
    for (int slot = 0; slot < HLOD_TEXTURE_SLOTS; slot++) {
        if (material->textures[slot] == HLOD_NONE ||
            (slot == HLOD_TEXTURE_OPACITY && material->alpha_mode == HLOD_ALPHA_OPAQUE))
            continue;
        if (material->maps[slot].uv_set || hlod_map_is_transformed(&material->maps[slot]))
            return NULL;
        const hlod_texture *own = &source->textures.items[material->textures[slot]].texture;
        largest = largest && largest->width * largest->height >= own->width * own->height ? largest : own;
    }
    return largest;
}

typedef struct coverer {
    const hlod_source *source;
    uint32_t *images; /* each material's largest, or HLOD_NONE if it is not to be cut */
    double *covers;   /* of each image */
    double *longest;  /* of each material's edges, in units of UV */
} coverer;

static bool add_cover(void *user, const hlod_triangle_batch *batch, hlod_error *error) {
    const coverer *c = user;
    (void)error;
    for (uint32_t t = 0; t < batch->count; t++) {
        uint32_t material = batch->runs[t].material, image = c->images[material];
        const float(*uv)[2] = batch->uvs[t];
        for (int i = 0; image != HLOD_NONE && i < 6; i++) {
            c->covers[image] += fabsf(uv[i / 2][i % 2] - 0.5f) > 0.5f + MOST_OVERHANG ? INFINITY : 0;
            c->longest[material] =
                HLOD_MAX(c->longest[material], fabsf(uv[i / 2][i % 2] - uv[(i / 2 + 1) % 3][i % 2]));
        }
        /* An artist's level keeps its UVs, and would need a copy of all of an image that was cut. */
        bool is_level = c->source->objects.items[batch->runs[t].object].may_be_coarse;
        if (image != HLOD_NONE)
            c->covers[image] += is_level ? INFINITY : hlod_uv_area(uv[0], uv[1], uv[2]);
    }
    return true;
}

/* Returns whether any material has an image that is large enough. */
static bool list_candidates(const hlod_source *source, uint32_t max_atlas, uint32_t *images) {
    uint64_t large = 0;
    for (size_t i = 0; i < source->textures.count; i++) {
        uint64_t texels =
            (uint64_t)source->textures.items[i].texture.width * source->textures.items[i].texture.height;
        large += texels > LARGE_TEXELS ? texels : 0;
    }
    bool any = false;
    for (size_t i = 0; i < source->materials.count; i++) {
        const hlod_texture *own = largest_image(source, &source->materials.items[i]);
        bool cut = own && max_atlas >= LEAST_CUT_SIDE &&
                   (HLOD_MAX(own->width, own->height) > max_atlas ||
                    (own->width * own->height > LARGE_TEXELS && large > MANY_TEXELS));
        images[i] = cut ? (uint32_t)((const hlod_source_texture *)own - source->textures.items) : HLOD_NONE;
        any |= cut;
    }
    return any;
}

bool hlod_find_atlases(hlod_session *session, hlod_source *source, uint32_t (*sizes)[2], hlod_error *error) {
    hlod_arena arena = {0};
    coverer c = {source, HLOD_TAKE(&arena, uint32_t, source->materials.count),
                 HLOD_TAKE(&arena, double, source->textures.count),
                 HLOD_TAKE(&arena, double, source->materials.count)};
    uint32_t max_atlas = session->options.max_atlas, longest = HLOD_MIN(max_atlas / 2, LONGEST_EDGE);
    bool ok =
        (!arena.failed || HLOD_OUT_OF_MEMORY(error)) && (!list_candidates(source, max_atlas, c.images) ||
                                                         hlod_stream_triangles(source, add_cover, &c, error));
    bool divides = false;
    for (size_t i = 0; ok && i < source->materials.count; i++) {
        if (c.images[i] == HLOD_NONE || c.covers[c.images[i]] > MOST_COVER)
            continue;
        const hlod_texture *own = &source->textures.items[c.images[i]].texture;
        sizes[i][0] = own->width, sizes[i][1] = own->height;
        divides |= c.longest[i] * HLOD_MAX(own->width, own->height) > longest;
    }
    hlod_arena_free(&arena);
    return ok && (!divides || session->options.keep_textures ||
                  hlod_subdivide(source, (const void *)sizes, longest, error));
}
