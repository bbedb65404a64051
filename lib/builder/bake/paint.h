/* Paints the source's colours into the charts of an atlas. */
#ifndef HLOD_BAKE_PAINT_H
#define HLOD_BAKE_PAINT_H

#include "builder/bake/chart.h"

/* Makes an image the size of the layout, in `arena`, with every alpha 0 or 255. `contrast` gets each chart's
 * mean squared difference between neighbouring texels. A `careful` painting takes more samples at edges. */
bool hlod_paint(hlod_image *image, const hlod_layout *layout, hlod_probe *probe, bool careful,
                float *contrast, hlod_arena *arena);

#endif
