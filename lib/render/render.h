/* Draws cuts on the processor: materials under a headlight, filtered and blended in linear light.
 * The same arguments give the same picture at any thread count. One thread at a time may use a renderer. */
#ifndef HLOD_RENDER_RENDER_H
#define HLOD_RENDER_RENDER_H

#include "render/picture.h"
#include "render/pose.h"
#include "system/pool.h"

#include <hlod/select.h>

typedef struct hlod_renderer hlod_renderer;

typedef struct hlod_render_options {
    uint32_t samples; /* along each side of a pixel, at least 1 */
    float background[3];
    bool unlit; /* base colour alone */
    /* Bytes of decoded texels to hold. With less, images are decoded more often; the picture is the same. */
    uint64_t texture_memory;
    const hlod_pose *poses; /* NULL, or one for each impostor that is drawn */
} hlod_render_options;

static inline hlod_render_options hlod_default_render_options(void) {
    return (hlod_render_options){3, {0.25f, 0.3f, 0.4f}, false, 480u << 20, NULL};
}

/* The scene and the pool, which may be NULL, must outlive the renderer. */
hlod_renderer *hlod_renderer_create(const hlod_scene *scene, hlod_pool *pool, hlod_error *error);
void hlod_renderer_destroy(hlod_renderer *renderer);

/* Draws the impostors into `picture`, which gets the view's size. What it decodes is kept for later calls, up
 * to a few million triangles. `options` may be NULL. */
bool hlod_render(hlod_renderer *renderer, const hlod_view *view, const uint32_t *impostors, size_t count,
                 const hlod_render_options *options, hlod_picture *picture, hlod_error *error);

/* Sets the eye and target so that the view's lens just holds the box, seen from above at an angle. */
void hlod_frame_box(hlod_view *view, const double min[3], const double max[3]);

/* The same, but closer: around the node's finest impostor, if it has any. */
bool hlod_frame_node(hlod_view *view, const hlod_scene *scene, uint32_t node, hlod_error *error);

#endif
