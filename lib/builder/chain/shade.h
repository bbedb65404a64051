/* Gives a shape's corners the source's normals and colours. */
#ifndef HLOD_CHAIN_SHADE_H
#define HLOD_CHAIN_SHADE_H

#include "builder/bake/apply_look.h"
#include "builder/chain/shape.h"

/* Fills the look inputs, with colours only if `coloured`, and the probe, in `arena`. */
bool hlod_shade(const hlod_subject *subject, const hlod_level_shape *shape, bool coloured,
                hlod_texture_reader *texture_reader, hlod_look_inputs *look_inputs, hlod_probe *probe,
                hlod_arena *arena);

/* A surface as a mesh for the parent to simplify. It has the source's normals only at its pins. */
bool hlod_shade_for_parent(const hlod_subject *subject, const hlod_surface *surface, hlod_rendition *start,
                           hlod_arena *arena);

#endif
