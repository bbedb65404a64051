/* The materials of the generated scenes, and their textures. */
#ifndef HLOD_GENERATE_MATERIALS_H
#define HLOD_GENERATE_MATERIALS_H

#include "formats/image/image.h"

enum {
    WALL_KINDS = 7,
    ROOF_KINDS = 3,
    PAINT_KINDS = 5,
    FACADE_KINDS = 8,
    LEAF_KINDS = 3
};

/* Where there are several kinds, the number is the first one's. */
enum {
    WALL,
    ROOF = WALL + WALL_KINDS,
    PAINT = ROOF + ROOF_KINDS,
    FACADE = PAINT + PAINT_KINDS,
    LEAVES = FACADE + FACADE_KINDS,
    STONE = LEAVES + LEAF_KINDS,
    COBBLES,
    GRASS,
    EARTH,
    WOOD,
    HEDGE,
    TRIM,
    WINDOW,
    IRON,
    BRONZE,
    COPPER,
    CONCRETE,
    ASPHALT,
    GLASS,
    WATER,
    MATERIAL_COUNT
};

typedef struct texel {
    double second; /* the share of the material's second colour */
    double light;  /* multiplies the colour */
    bool hole;
} texel;

typedef struct material {
    const char *name;
    uint32_t colour, second; /* 0xRRGGBB */
    double opacity;
    texel (*pattern)(double u, double v); /* NULL: no texture */
    double tile;                          /* the length after which the texture repeats; 0: it is a cut-out */
} material;

extern const material materials[MATERIAL_COUNT];

/* Appends the material's texture to `file`: a PNG for a cut-out, else a JPEG. */
bool paint_texture(const material *look, hlod_bytes *file, hlod_error *error);

#endif
