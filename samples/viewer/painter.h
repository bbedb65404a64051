/* Draws a list of resident impostors into the present framebuffer. */
#ifndef HLOD_VIEWER_PAINTER_H
#define HLOD_VIEWER_PAINTER_H

#include "samples/viewer/fades.h"
#include "samples/viewer/resident.h"

typedef enum colouring {
    BY_MATERIAL,
    BY_NODE,
    BY_ERROR,
    COLOURINGS
} colouring;

extern const char *const colouring_names[COLOURINGS];

typedef struct style {
    colouring colours;
    bool wireframe;
    bool headlight; /* shade as `hlod render` does */
} style;

typedef struct painter painter;

/* `residents` has an entry for each of the stream's resources. All three must outlive the painter. */
painter *painter_create(const hlod_scene *scene, const hlod_stream *stream, const resident *residents,
                        hlod_error *error);
void painter_destroy(painter *self);

/* `view` needs both its near and its far distance. Errors are coloured as `judge` sees them. */
void paint(painter *self, const draw_list *list, const hlod_view *view, const hlod_view *judge, style look);

#endif
