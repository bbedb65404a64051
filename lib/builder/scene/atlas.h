/* The images that an impostor has of its own. */
#ifndef HLOD_SCENE_ATLAS_H
#define HLOD_SCENE_ATLAS_H

#include "builder/scene/context.h"

typedef enum hlod_atlas_map {
    HLOD_ATLAS_COLOUR,
    HLOD_ATLAS_OPACITY, /* a file only: it is decoded into the colour's alpha */
    HLOD_ATLAS_NORMAL,
    HLOD_ATLAS_EMISSION,
    HLOD_ATLAS_GLOSS, /* roughness in green and metalness in blue */
    HLOD_ATLAS_MAPS
} hlod_atlas_map;

/* The slot of a material that a map goes in. That of gloss goes in the metallic one too. */
static inline hlod_texture_slot hlod_atlas_slot(int map) {
    static const hlod_texture_slot slots[HLOD_ATLAS_MAPS] = {HLOD_TEXTURE_COLOUR, HLOD_TEXTURE_OPACITY,
                                                             HLOD_TEXTURE_NORMAL, HLOD_TEXTURE_EMISSIVE,
                                                             HLOD_TEXTURE_ROUGHNESS};
    return slots[map];
}

/* An image in its stored form. It does not own its bytes, and is empty where there is none. */
typedef struct hlod_image_bytes {
    const uint8_t *data;
    uint32_t size, width, height;
    uint16_t format, has_alpha;
} hlod_image_bytes;

typedef struct hlod_atlas {
    hlod_finish finish; /* where a map is present, what multiplies it */
    hlod_image_bytes files[HLOD_ATLAS_MAPS];
    hlod_pyramid maps[HLOD_ATLAS_MAPS]; /* what the files decode to */
} hlod_atlas;

/* Fills `maps`, in `arena`. */
bool hlod_atlas_decode(hlod_atlas *atlas, hlod_arena *arena, hlod_error *error);

typedef enum hlod_packing {
    HLOD_PACK_JPEG,
    HLOD_PACK_MASK,    /* its alpha, as a PNG of one bit */
    HLOD_PACK_SMALLEST /* PNG where it has alpha or is about as small, as drawn pictures are; else JPEG */
} hlod_packing;

/* The bytes go in `arena`. */
bool hlod_pack_image(const hlod_image *image, hlod_packing packing, int quality, hlod_image_bytes *file,
                     hlod_arena *arena, hlod_error *error);

/* The same for one level of a pyramid, or for its last if it has fewer. */
bool hlod_pack_mip(hlod_texture_sampler *sampler, const hlod_pyramid *pyramid, uint32_t level,
                   hlod_packing packing, int quality, hlod_image_bytes *file, hlod_arena *arena,
                   hlod_error *error);

#endif
