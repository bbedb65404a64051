/* Cross-fades between cuts, paid for from what the cut leaves of the budget.
 *
 * Each pixel has a fixed number d in [0, 1), and shows the cut as it was d fade lengths ago. So every pixel
 * sees a whole cut, however the changes overlap. An impostor that has left the cut but is still drawn is a
 * ghost; where one cannot be paid for, the change is sudden. */
#ifndef HLOD_VIEWER_FADES_H
#define HLOD_VIEWER_FADES_H

#include <hlod/morph.h>

typedef struct shown {
    uint32_t impostor;
    float from, to; /* it is drawn on the pixels with from <= d < to */
    bool ghost;
    bool changed; /* it entered or left in this frame */
    hlod_morph_kind kind;
    float weight; /* of that morph */
} shown;

typedef struct spending {
    double triangles, vertices, draws, milliseconds;
    double texels; /* an image that several impostors have counts once */
} spending;

typedef struct draw_list {
    const shown *items;
    size_t count, ghosts, sliding;
    spending total;
} draw_list;

typedef struct fades fades;

/* NULL when memory runs out. */
fades *fades_create(const hlod_scene *scene);
void fades_destroy(fades *self);

/* Call it with every cut of the selector, or of a morpher; `slides` is then that one's, and otherwise NULL.
 * What a morph hides does not fade. `step` is the time since the last call in fade lengths; with 1 or more
 * nothing fades. The list lasts until the next call. */
draw_list fades_update(fades *self, const hlod_selector *selector, const hlod_cut *cut,
                       const hlod_slides *slides, hlod_budget budget, float step);

#endif
