/* Gives an impostor its own part of the source's large atlases. */
#ifndef HLOD_BAKE_CROP_H
#define HLOD_BAKE_CROP_H

#include "builder/scene/model.h"

/* Images that stand in for those of one of the source's materials, all in one layout. */
typedef struct hlod_crop_page {
    uint32_t material;
    hlod_image images[HLOD_TEXTURE_SLOTS]; /* without pixels where it has none; opacity is in the colour */
} hlod_crop_page;

typedef struct hlod_crop {
    hlod_geometry geometry; /* triangles on page i have the material HLOD_CROP_MATERIAL + i */
    hlod_crop_page *pages;
} hlod_crop;

#define HLOD_CROP_MATERIAL 0xe0000000u

/* Copies the texels under the triangles whose materials are cut, at mip level `reduction` or at the first
 * coarser one that the longest side allows. Blocks of texels are copied whole and stay aligned, so that the
 * first mipmaps of a page, and a JPEG's blocks, are those of the source. The results go in `arena`. */
bool hlod_crop_images(const hlod_geometry *geometry, uint32_t reduction, hlod_texture_reader *texture_reader,
                      hlod_crop *crop, hlod_arena *arena);

#endif
