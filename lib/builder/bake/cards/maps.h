/* Makes the atlas of a set of cards, at each of its sizes, from what was drawn on them. */
#ifndef HLOD_BAKE_CARDS_MAPS_H
#define HLOD_BAKE_CARDS_MAPS_H

#include "builder/scene/atlas.h"

typedef struct hlod_card_maps {
    hlod_pyramid pyramids[HLOD_ATLAS_MAPS]; /* without texels where there is no map */
    hlod_finish finish;
    bool is_facing; /* the cards are seen along their axes only */
} hlod_card_maps;

/* Takes the images of hlod_raster_cards. Emission and gloss that are even all over go into the finish, whose
 * emission is what a white texel stands for. The pyramids go in `arena`. */
bool hlod_gather_card_maps(hlod_card_maps *maps, const hlod_image images[HLOD_ATLAS_MAPS], hlod_arena *arena);

/* Encodes a level of the maps, and decodes it again, in `arena`. `mask` has that level's cut-out in its
 * alpha, and its colours are overwritten. */
bool hlod_pack_card_maps(const hlod_card_maps *maps, uint32_t level, hlod_image *mask, hlod_atlas *atlas,
                         hlod_arena *arena, hlod_error *error);

#endif
