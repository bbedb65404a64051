/* Between sRGB-encoded values and linear light. */
#ifndef HLOD_BASE_SRGB_H
#define HLOD_BASE_SRGB_H

#include <math.h>

static inline float hlod_light_of_srgb(float value) {
    return value <= 0.04045f ? value / 12.92f : value == 1 ? 1 : powf((value + 0.055f) / 1.055f, 2.4f);
}

static inline float hlod_srgb_of_light(float light) {
    return light <= 0.0031308f ? 12.92f * light : light == 1 ? 1 : 1.055f * powf(light, 1 / 2.4f) - 0.055f;
}

enum {
    HLOD_SRGB_STEPS = 8191 /* of linear light: under half a code apart, also near black */
};

/* The same for 8-bit codes. */
typedef struct hlod_srgb_tables {
    float light[256];
    unsigned char codes[HLOD_SRGB_STEPS + 1];
} hlod_srgb_tables;

static inline void hlod_fill_srgb_tables(hlod_srgb_tables *tables) {
    for (int i = 0; i < 256; i++)
        tables->light[i] = hlod_light_of_srgb((float)i / 255);
    for (int i = 0; i <= HLOD_SRGB_STEPS; i++)
        tables->codes[i] = (unsigned char)lrintf(255 * hlod_srgb_of_light((float)i / HLOD_SRGB_STEPS));
}

#endif
