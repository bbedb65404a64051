/* Vertex colours for OBJ and PLY, whose readers use them in place of the material's colour. */
#ifndef HLOD_EXPORT_FLAT_COLOUR_H
#define HLOD_EXPORT_FLAT_COLOUR_H

#include "formats/export/placed.h"

/* Base colour in 0..1, but for the textures. */
static inline void hlod_flat_colour(const hlod_placed *placed, uint32_t vertex, const hlod_material *material,
                                    float rgba[4]) {
    for (int k = 0; k < 4; k++) {
        float value = (float)placed->buffers.colours[(size_t)4 * vertex + k] / 255 * material->colour[k];
        rgba[k] = HLOD_CLAMP(value, 0.0f, 1.0f);
    }
    if (material->alpha_mode == HLOD_ALPHA_OPAQUE)
        rgba[3] = 1;
}

#endif
