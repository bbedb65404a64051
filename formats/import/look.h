/* A finished draft's materials, textures and colours, as the source wants them. */
#ifndef HLOD_IMPORT_LOOK_H
#define HLOD_IMPORT_LOOK_H

#include "formats/import/draft.h"

/* Adds the textures that the used materials name to the source, and warns of those that are unusable. */
bool hlod_load_textures(hlod_draft *draft);

/* A draft texture's texels, which are added to what the importer holds. They are NULL, without a warning, if
 * the image is missing or unusable. */
bool hlod_decode_texture(hlod_draft *draft, uint32_t texture, hlod_image *image);

/* Exporters set a factor to 1 for its map to decide. Without that map, all of the surface would glow, or be
 * metal. */
void hlod_do_without_map(hlod_material *material, hlod_texture_slot slot);

/* After loading: points the used materials to the source's textures and settles their colours and alpha
 * modes.
 */
void hlod_resolve_materials(hlod_draft *draft);

typedef struct hlod_palette {
    const hlod_colour_layer *layer; /* the one that counts; NULL if the model has no colours */
    bool by_vertex;                 /* it is indexed as the positions are */
    bool has_gaps;                  /* some vertices have no colour */
    bool translucent;
} hlod_palette;

/* Chooses between the vertices' and the faces' colours and appends those to the source. */
bool hlod_resolve_colours(hlod_draft *draft, hlod_palette *palette);

/* A draft material's index in the source, where its first use adds it. `palette` is NULL for faces without
 * colours. */
bool hlod_use_material(hlod_draft *draft, uint32_t material, const hlod_palette *palette, uint32_t *index);

/* What stands in for the colour of a corner that has none, in a face that has some. */
void hlod_fallback_colour(const hlod_draft_material *material, uint8_t rgba[4]);

#endif
