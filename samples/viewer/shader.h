/* The shader that draws impostors, in variants that leave out what a material does not need. */
#ifndef HLOD_VIEWER_SHADER_H
#define HLOD_VIEWER_SHADER_H

#include "samples/viewer/gl.h"

#include <hlod/scene.h>

/* The texture slots that are drawn. Each has the texture unit of its number. */
enum {
    SHOWN_SLOTS =
        ((2 << HLOD_TEXTURE_TRANSMISSION) - 1) & ~(1 << HLOD_TEXTURE_BUMP | 1 << HLOD_TEXTURE_SPECULAR)
};

/* A variant has bit 1 << slot for each texture, and these. */
enum {
    DISCARDS = 1 << HLOD_TEXTURE_SLOTS, /* for a mask or a fade */
    BLENDS = DISCARDS << 1, /* its second output is the share of each channel that it lets through */
    UNLIT = DISCARDS << 2,
    MAPPED = DISCARDS << 3 /* a map has a transform or the second UV set */
};

typedef struct program {
    int variant;
    GLuint name;
    GLint anchor_high, anchor_low, to_eye, turn_normal, lens, look, test, weight;
    GLint colour, emission, surface, factors, opacity_weights, reencoded, map_matrices, map_offsets;
} program;

bool make_variant(program *p, int variant, hlod_error *error);

#endif
