/* What the builder measures for the selector: where a node's surface is, and how wrong each impostor looks.
 * The file stores these fields as they are; docs/format.md describes them. */
#ifndef HLOD_BASE_ANNOTATION_H
#define HLOD_BASE_ANNOTATION_H

#include "base/layout.h"

enum hlod_annotation_constant {
    HLOD_ERROR_SIZES = 4,
    HLOD_SMALLEST_SIZE = 24, /* pixels along a sketch's diagonal; each further size is four times the last */
    HLOD_MOST_PATCHES = 16,
    HLOD_MOST_OCCLUDERS = 48,
    HLOD_MOST_VARIANTS = 6,
    HLOD_EVEN_SHARE = 20
};

/* A part of a node's surface. */
typedef struct hlod_patch {
    uint16_t centre[3];  /* across the sketch's box */
    uint8_t radius;      /* a fraction of its diagonal */
    uint8_t area;        /* a fraction of the node's */
    int8_t normal[3];    /* the mean, in 127ths: short where the patch faces several ways */
    uint8_t exposure[2]; /* fractions: how much of its front and of its back the node leaves open to view */
    uint8_t unused;
} hlod_patch;

/* A node's surface in a few hundred bytes, in the coordinates of its payloads. */
typedef struct hlod_sketch {
    double origin[3];
    float size[3];
    uint8_t patch_count, occluder_count;
    uint8_t slack; /* a fraction of the diagonal: the occluders are this near the source */
    uint8_t unused;
    hlod_patch patches[HLOD_MOST_PATCHES];
    uint8_t occluders[HLOD_MOST_OCCLUDERS][3][3]; /* opaque triangles, with corners across the box */
} hlod_sketch;

typedef struct hlod_annotation {
    uint8_t errors[HLOD_ERROR_SIZES];  /* fractions: the mean squared error of its pixels, small to large */
    uint8_t shares[HLOD_MOST_PATCHES]; /* how much worse than that mean each patch is */
    float distance, blur;              /* as in hlod_impostor, but before the node's transform */
    /* Of a view-dependent picture: `errors` are those on its cone's axis, and these at its edge. In between,
     * they grow with the square of the angle. */
    uint8_t edge_errors[HLOD_ERROR_SIZES];
} hlod_annotation;

/* A fraction is a number from 2^-32 to 1 in eighths of an octave, or 0: the top bits of a float. */
static inline float hlod_fraction_value(uint8_t code) {
    return code ? hlod_float_of_bits((uint32_t)(127 * 8 - 255 + code) << 20) : 0;
}

static inline uint8_t hlod_fraction_code(double value) {
    if (!(value > 0))
        return 0;
    int code = (int)((hlod_bits_of_float((float)(value < 1 ? value : 1)) + 0x80000) >> 20) - (127 * 8 - 255);
    return (uint8_t)(code < 1 ? 1 : code);
}

/* A share is up to 63 halves of an octave, with 1 at HLOD_EVEN_SHARE: again the top bits of a float. */
static inline float hlod_share_value(uint8_t code) {
    return hlod_float_of_bits((uint32_t)(127 * 2 - HLOD_EVEN_SHARE + (code & 63)) << 22);
}

static inline uint8_t hlod_share_code(double value) {
    int code = (int)((hlod_bits_of_float((float)(value > 0 ? value : 0)) + 0x200000) >> 22) -
               (127 * 2 - HLOD_EVEN_SHARE);
    return (uint8_t)(code < 0 ? 0 : code > 63 ? 63 : code);
}

#endif
