/* Synthetic hierarchies: a square grid of objects under a quadtree, with errors that fall as real ones do.
 * Only the index of their files means anything; the payloads do not decode. */
#ifndef HLOD_TEST_TOWN_H
#define HLOD_TEST_TOWN_H

#include <hlod/scene.h>

#define TOWN_SPACING 10.0

/* Object x + side * z stands at `origin` + TOWN_SPACING * (x, 0, z), and is the same whatever the side. */
bool write_town(const char *path, uint32_t side, const double origin[3], hlod_error *error);

#endif
