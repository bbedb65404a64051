/* Draws the source's triangles on their cards. */
#ifndef HLOD_BAKE_CARDS_RASTER_H
#define HLOD_BAKE_CARDS_RASTER_H

#include "builder/bake/cards/sheet.h"

typedef struct hlod_raster_job {
    const hlod_card_sheet *sheet;
    const hlod_node_context *context;
    bool paints_finish;  /* emission and gloss too */
    float most_emission; /* what a white texel of the emission stands for */
} hlod_raster_job;

/* Makes the images that the job asks for, in `arena`; the others have no pixels. Each has the share of a
 * texel that is covered in its alpha. The normals are means in the cards' frames, and so shorter than a unit
 * where they vary. False when memory runs out. */
bool hlod_raster_cards(const hlod_raster_job *job, hlod_image images[HLOD_ATLAS_MAPS],
                       hlod_texture_reader *texture_reader, hlod_arena *arena);

#endif
