/* What the importers accept. docs/inputs.md states the same figures. */
#ifndef HLOD_IMPORT_LIMITS_H
#define HLOD_IMPORT_LIMITS_H

#include "base/error.h"

#include <math.h>

enum {
    HLOD_MAX_SOURCE_VERTICES = 2000000000, /* and as many normals, UVs and colours */
    HLOD_MAX_SOURCE_TRIANGLES = 2000000000,
    HLOD_MAX_POLYGON_CORNERS = 4000000,
    HLOD_MAX_OBJECTS = 16000000,
    HLOD_MAX_MATERIALS = 1000000,
    HLOD_MAX_MATERIAL_FILES = 100000,
    HLOD_MAX_NAME_BYTES = 4096,
    HLOD_MAX_LINE_BYTES = 64 << 20,
    HLOD_MAX_TEXTURE_BYTES = 1 << 30,
    HLOD_MAX_PLY_HEADER_BYTES = 4 << 20,
    HLOD_MAX_PLY_PROPERTIES = 4096, /* of all elements together; and as many elements */
    HLOD_MAX_IMPLIED_ZEROS =
        1 << 16, /* of a glTF accessor that alone decides how many vertices or instances there are */
    HLOD_MAX_TILES = 16000000,
    HLOD_MAX_TILESET_NESTING = 64, /* of tilesets that name tilesets, and of composite tiles */
    HLOD_MAX_ARCHIVE_ENTRIES = 1000000,
    HLOD_MAX_XML_TOKEN_BYTES = 16 << 20,
    HLOD_MAX_NESTING = 1000 /* of a scene's nodes */
};

/* What assimp may use for one model: a fixed part, and a part for the size of its files. */
enum {
    HLOD_GUARD_SECONDS = 10,
    HLOD_GUARD_SECONDS_A_MIB = 2,
    HLOD_GUARD_BYTES = 512 << 20,
    HLOD_GUARD_BYTES_A_BYTE = 200
};

/* Squares of lengths must fit in a float. */
#define HLOD_MAX_SOURCE_COORDINATE 1e15

static inline bool hlod_check_coordinate(double value, hlod_error *error) {
    if (fabs(value) <= HLOD_MAX_SOURCE_COORDINATE)
        return true;
    if (isfinite(value))
        return HLOD_FAIL(error, HLOD_ERROR_LIMIT, "the coordinate %g is past the limit of %g", value,
                         HLOD_MAX_SOURCE_COORDINATE);
    return HLOD_FAIL(error, HLOD_ERROR_INPUT, "a coordinate is %s", isnan(value) ? "NaN" : "infinite");
}

#endif
