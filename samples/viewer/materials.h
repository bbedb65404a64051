/* Gives OpenGL a material: its shader, values, textures and samplers. */
#ifndef HLOD_VIEWER_MATERIALS_H
#define HLOD_VIEWER_MATERIALS_H

#include "samples/viewer/resident.h"
#include "samples/viewer/shader.h"

typedef struct materials materials;

/* Compiles every variant that the scene needs, so that no frame waits for one. The arguments must outlive it.
 */
materials *materials_create(const hlod_scene *scene, const hlod_stream *stream, const resident *residents,
                            hlod_error *error);
void materials_destroy(materials *self);

/* Sets the shader's `lens` and `look` for a frame. */
void materials_begin(materials *self, const float lens[4], const float look[4]);

/* Whether it is drawn after what is solid, from back to front. */
static inline bool is_see_through(const hlod_material *material) {
    return material->alpha_mode == HLOD_ALPHA_BLEND || (material->transmission > 0 && !material->unlit);
}

/* The material is one of the scene's or `edge_material`, with any colours, and its textures are resident. The
 * share of pixels from `from` to `to` is drawn. Returns the program that is then in use. */
const program *materials_use(materials *self, const hlod_material *material, float from, float to);

/* That of a wireframe's lines. */
hlod_material edge_material(void);

#endif
