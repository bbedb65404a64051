/* Paints what the source looks like into the charts of an atlas. */
#ifndef HLOD_BAKE_PAINT_H
#define HLOD_BAKE_PAINT_H

#include "builder/bake/chart.h"
#include "builder/bake/field.h"

typedef struct hlod_paint_job {
    const hlod_layout *layout;
    const hlod_probe *probe;   /* each thread takes a copy */
    const hlod_value *normals; /* three a face, to paint a normal map against; or NULL for none */
    bool paints_finish;        /* emission and gloss too */
    float most_emission;       /* what a white texel of the emission stands for */
    bool careful;              /* take more samples at edges */
} hlod_paint_job;

/* Makes the images that the job asks for, in `arena`; the others have no pixels. The colour's alpha is 0 or
 * 255. `contrast` gets each chart's mean squared difference between neighbouring texels. Leaves `error` alone
 * when memory runs out. */
bool hlod_paint(const hlod_paint_job *job, hlod_image images[HLOD_ATLAS_MAPS], float *contrast,
                hlod_arena *arena);

#endif
