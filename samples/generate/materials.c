#include "samples/generate/materials.h"

#include "base/error.h"
#include "samples/generate/noise.h"

#include <stdlib.h>

enum {
    TEXTURE_SIDE = 256
};

static double mottle(double u, double v, int features, int octaves) {
    return fractal_noise((uint64_t)features, (vec3){u * features, v * features, 0}, features, octaves);
}

/* A place in a wall of blocks, whose odd rows are shifted by half a block. */
typedef struct block {
    double x, y; /* 0 to 1 within it */
    double tone; /* its own random number */
} block;

static block find_block(double u, double v, int columns, int rows) {
    int row = (int)(v * rows);
    double along = u * columns + 0.5 * (row & 1);
    return (block){along - floor(along), v * rows - row, lattice_value(7, (int)along % columns, row, 0)};
}

static texel masonry(double u, double v, int columns, int rows, double joint) {
    block b = find_block(u, v, columns, rows);
    double edge = fmin(fmin(b.x, 1 - b.x) * rows / columns, fmin(b.y, 1 - b.y));
    double mortar = 1 - ramp(edge, joint / 2, joint * 1.5);
    return (texel){mortar, blend(0.84 + 0.28 * b.tone, 1, mortar) + 0.1 * mottle(u, v, 16, 3), false};
}

static texel bricks(double u, double v) {
    return masonry(u, v, 6, 16, 0.08);
}

static texel ashlar(double u, double v) {
    return masonry(u, v, 4, 8, 0.05);
}

static texel cobbles(double u, double v) {
    return masonry(u, v, 8, 10, 0.09);
}

static texel plaster(double u, double v) {
    return (texel){ramp(mottle(u, v, 4, 4), -0.2, 0.7), 1 + 0.03 * mottle(u, v, 64, 2), false};
}

static texel shingles(double u, double v) {
    block b = find_block(u, v, 8, 8);
    double roundness = sqrt(sin(HLOD_PI * b.x)), shadow = ramp(b.y, 0.65, 1);
    return (texel){b.tone, 0.72 + 0.36 * roundness - 0.3 * shadow + 0.06 * mottle(u, v, 8, 3), false};
}

static texel turf(double u, double v) {
    return (texel){ramp(mottle(u, v, 4, 4), -0.5, 0.5), 1 + 0.14 * mottle(u, v, 64, 2), false};
}

static texel planks(double u, double v) {
    block b = find_block(v, u, 1, 6);
    double grain = noise(3, (vec3){u * 64, v * 64 / 16, 0}, 64);
    return (texel){b.tone, (0.6 + 0.4 * ramp(fmin(b.y, 1 - b.y), 0, 0.08)) * (1 + 0.1 * grain), false};
}

static texel storeys(double u, double v) {
    double x = u * 4 - floor(u * 4), y = v * 4 - floor(v * 4);
    if (x < 0.2 || x > 0.8 || y < 0.3 || y > 0.8)
        return (texel){0, (y < 0.06 ? 0.85 : 1) + 0.05 * mottle(u, v, 8, 3), false};
    return (texel){1, 0.7 + 0.7 * lattice_value(5, (int)(u * 4), (int)(v * 4), 0), false};
}

/* A round spray of pointed leaves; later ones lie on top and are lighter. */
static texel spray(double u, double v) {
    const int count = 110;
    uint64_t random = 11;
    texel found = {0.5, 0.9, true};
    for (int i = 0; i < count; i++) {
        double reach = 0.41 * sqrt(hlod_random_unit(&random)), tone = hlod_random_unit(&random);
        double angle = between(&random, 0, 2 * HLOD_PI), turn = angle + between(&random, -0.9, 0.9);
        double x = u - 0.5 - reach * cos(angle), y = v - 0.5 - reach * sin(angle);
        if (x * x + y * y > 0.08 * 0.08)
            continue;
        double along = (x * cos(turn) + y * sin(turn)) / 0.08,
               across = (y * cos(turn) - x * sin(turn)) / 0.04;
        if (fabs(across) < 1 - along * along)
            found = (texel){tone, 0.72 + 0.36 * i / count + (across > 0 ? 0.06 : 0), false};
    }
    return found;
}

const material materials[MATERIAL_COUNT] = {
    [WALL] = {"plaster_cream", 0xf2e6c8, 0xe4d3ad, 1, plaster, 4},
    {"plaster_ochre", 0xeec272, 0xdca957, 1, plaster, 4},
    {"plaster_rose", 0xeab09a, 0xd99883, 1, plaster, 4},
    {"plaster_blue", 0xb4cfdc, 0x9bb9ca, 1, plaster, 4},
    {"plaster_white", 0xf5f2ea, 0xe0dbcd, 1, plaster, 4},
    {"brick_red", 0xb55c42, 0xd8ccb8, 1, bricks, 2.4},
    {"brick_yellow", 0xd2ac72, 0xe4dcc8, 1, bricks, 2.4},
    [ROOF] = {"tiles_red", 0xc9543a, 0xde7c4c, 1, shingles, 3},
    {"tiles_brown", 0x9c5038, 0xb87048, 1, shingles, 3},
    {"slate", 0x5a687c, 0x7a8798, 1, shingles, 3},
    [PAINT] = {"paint_green", 0x3c7a58, 0, 1, NULL, 0},
    {"paint_blue", 0x386a9e, 0, 1, NULL, 0},
    {"paint_red", 0xb8382e, 0, 1, NULL, 0},
    {"paint_yellow", 0xe8b830, 0, 1, NULL, 0},
    {"paint_brown", 0x6e4830, 0, 1, NULL, 0},
    [FACADE] = {"facade_sand", 0xdcc8a0, 0x44586c, 1, storeys, 12},
    {"facade_grey", 0xb4b8bc, 0x384c60, 1, storeys, 12},
    {"facade_brick", 0xa85c46, 0x3c4854, 1, storeys, 12},
    {"facade_white", 0xeeece4, 0x4c7090, 1, storeys, 12},
    {"facade_blue", 0x5c80a0, 0x8cb0c8, 1, storeys, 12},
    {"facade_dark", 0x50545c, 0x7c9cb0, 1, storeys, 12},
    {"facade_ochre", 0xd4a058, 0x404c58, 1, storeys, 12},
    {"facade_green", 0x94b0a0, 0x385058, 1, storeys, 12},
    [LEAVES] = {"leaves_green", 0x4c8c34, 0x7cb444, 1, spray, 0},
    {"leaves_dark", 0x2e6a3a, 0x4c8c48, 1, spray, 0},
    {"leaves_autumn", 0xd8782c, 0xecb840, 1, spray, 0},
    [STONE] = {"stone", 0xc4baa4, 0x8c8474, 1, ashlar, 4},
    [COBBLES] = {"cobbles", 0xd0c6b4, 0x9c9282, 1, cobbles, 4},
    [GRASS] = {"grass", 0x6a9c44, 0x8cb050, 1, turf, 16},
    [EARTH] = {"earth", 0x94785a, 0xb09670, 1, turf, 10},
    [WOOD] = {"wood", 0x74502f, 0x906840, 1, planks, 1.5},
    [HEDGE] = {"hedge", 0x447c38, 0, 1, NULL, 0},
    [TRIM] = {"trim", 0xf0ece0, 0, 1, NULL, 0},
    [WINDOW] = {"window", 0x34495e, 0, 1, NULL, 0},
    [IRON] = {"iron", 0x2c3034, 0, 1, NULL, 0},
    [BRONZE] = {"bronze", 0xd8a440, 0, 1, NULL, 0},
    [COPPER] = {"copper", 0x5cac98, 0, 1, NULL, 0},
    [CONCRETE] = {"concrete", 0xa8a8a0, 0, 1, NULL, 0},
    [ASPHALT] = {"asphalt", 0x54565a, 0x606266, 1, turf, 8},
    [GLASS] = {"glass", 0xc0e4f0, 0, 0.4, NULL, 0},
    [WATER] = {"water", 0x4898c8, 0, 0.75, NULL, 0},
};

bool paint_texture(const material *look, hlod_bytes *file, hlod_error *error) {
    hlod_image image = {TEXTURE_SIDE, TEXTURE_SIDE, malloc((size_t)4 * TEXTURE_SIDE * TEXTURE_SIDE)};
    if (!image.pixels)
        return HLOD_OUT_OF_MEMORY(error);
    uint8_t *pixel = image.pixels;
    for (int y = TEXTURE_SIDE - 1; y >= 0; y--) {
        for (int x = 0; x < TEXTURE_SIDE; x++) {
            texel t = look->pattern((x + 0.5) / TEXTURE_SIDE, (y + 0.5) / TEXTURE_SIDE);
            for (int shift = 16; shift >= 0; shift -= 8) {
                double value = blend(look->colour >> shift & 255, look->second >> shift & 255, t.second);
                *pixel++ = (uint8_t)HLOD_CLAMP(value * t.light, 0, 255);
            }
            *pixel++ = t.hole ? 0 : 255;
        }
    }
    bool done = look->tile > 0 ? hlod_image_encode_jpeg(&image, 90, file, error)
                               : hlod_image_encode_png(&image, file, error);
    free(image.pixels);
    return done;
}
