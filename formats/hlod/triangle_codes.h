/* Triangles in version 1 of meshoptimizer's index codec, as the specification of EXT_meshopt_compression has
 * it. The library's own encoder takes its version from a variable of the whole process, which is the
 * application's to set. */
#ifndef HLOD_FORMAT_TRIANGLE_CODES_H
#define HLOD_FORMAT_TRIANGLE_CODES_H

#include "system/array.h"

/* Appends the codes of `count` triangles. They may decode with another corner first. */
void hlod_code_triangles(const uint32_t *corners, size_t count, hlod_bytes *out);

#endif
