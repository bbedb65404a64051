/* The generator's own tree, and the grass that a forest stands on. */
#ifndef HLOD_GENERATE_TREE_H
#define HLOD_GENERATE_TREE_H

#include "samples/generate/asset.h"

/* Makes `model`, which is zeroed, a scene of one broadleaf tree about 14 metres high. */
bool grow_tree(asset *model, uint64_t seed, hlod_error *error);

/* Adds a level square about the origin as a mesh, and puts that one's index in `*mesh`. */
bool add_grass(asset *model, double side, int *mesh, hlod_error *error);

#endif
