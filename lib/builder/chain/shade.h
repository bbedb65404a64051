/* Gives a shape's corners the source's normals and colours. */
#ifndef HLOD_CHAIN_SHADE_H
#define HLOD_CHAIN_SHADE_H

#include "builder/bake/dress.h"
#include "builder/chain/shape.h"

/* Fills the wardrobe, with colours only if `coloured`, and the probe, in `arena`. */
bool hlod_shade(const hlod_subject *subject, const hlod_level_shape *shape, bool coloured,
                hlod_painter *painter, hlod_wardrobe *wardrobe, hlod_probe *probe, hlod_arena *arena);

/* A surface as a mesh for the parent to simplify. It has the source's normals only at its pins. */
bool hlod_dress_for_parent(const hlod_subject *subject, const hlod_surface *surface, hlod_rendition *start,
                           hlod_arena *arena);

#endif
