/* Polygons into triangles. */
#ifndef HLOD_IMPORT_POLYGON_H
#define HLOD_IMPORT_POLYGON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Writes count - 2 triangles as corner numbers, wound as the polygon is; `count` is at least 3 and
 * `positions` has three numbers a corner. They cover a polygon exactly if it is simple or has holes joined to
 * it by bridges; any other still gets triangles that have each of its edges once. False when memory runs out.
 */
bool hlod_triangulate(const double *positions, uint32_t count, uint32_t *triangles);

#endif
