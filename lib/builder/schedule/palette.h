/* The materials and textures of the file: the source's, their smaller copies, and the levels' own. */
#ifndef HLOD_SCHEDULE_PALETTE_H
#define HLOD_SCHEDULE_PALETTE_H

#include "builder/chain/record.h"
#include "builder/scene/plan.h"

/* Where a payload or a texture is. */
typedef struct hlod_extent {
    const hlod_blob *blob;
    uint64_t offset, size;
} hlod_extent;

/* A smaller copy of one of the source's images. */
typedef struct hlod_copy {
    uint32_t texture, material, slot, reduction;
} hlod_copy;

/* Starts zeroed but for the first two. Free it also after a failure. */
typedef struct hlod_palette {
    hlod_session *session;
    const hlod_plan *plan;
    HLOD_ARRAY(hlod_material) materials;
    HLOD_ARRAY(hlod_texture) textures;
    HLOD_ARRAY(hlod_extent) extents; /* one a texture */
    HLOD_ARRAY(hlod_copy) copies;
    hlod_blob *copy_blobs;
    hlod_table known_materials, known_copies;
} hlod_palette;

/* These three are false when memory runs out. The first adds the source's materials under their own numbers,
 * and its images but for those that are stored in parts. */
bool hlod_palette_start(hlod_palette *palette);
bool hlod_palette_add_image(hlod_palette *palette, const hlod_image_record *image, hlod_extent at);

/* The draw's images are counted from the texture `first_image`. */
bool hlod_palette_material(hlod_palette *palette, const hlod_draw_record *draw, uint32_t first_image,
                           uint32_t *material);

/* Makes the copies that the materials have asked for. */
bool hlod_palette_finish(hlod_palette *palette, hlod_error *error);
void hlod_palette_free(hlod_palette *palette);

#endif
