/* Conversions between sRGB values and linear light, in which colours are averaged. */
#ifndef HLOD_SCENE_TEXTURE_LIGHT_H
#define HLOD_SCENE_TEXTURE_LIGHT_H

#include "base/vec3.h"

#include <stdint.h>

enum {
    HLOD_LIGHT_STEPS = 4096
};

/* Whole numbers, so that the results do not depend on the last bits of a C library's pow. */
typedef struct hlod_light_tables {
    uint16_t light[257];                 /* of each sRGB byte, from 0 to 65535 */
    uint16_t srgb[HLOD_LIGHT_STEPS + 1]; /* of each sixteenth such value, in 256ths of a byte */
} hlod_light_tables;

/* Any thread may call. */
const hlod_light_tables *hlod_light(void);

/* Both take and give 0 to 1. */
static inline float hlod_to_light(const hlod_light_tables *tables, float srgb) {
    float at = HLOD_CLAMP(srgb, 0.0f, 1.0f) * 255;
    int below = (int)at;
    return (tables->light[below] + (at - below) * (tables->light[below + 1] - tables->light[below])) *
           (1.0f / 65535);
}

static inline float hlod_to_srgb(const hlod_light_tables *tables, float light) {
    float at = HLOD_CLAMP(light, 0.0f, 0.99999f) * HLOD_LIGHT_STEPS;
    int below = (int)at;
    return (tables->srgb[below] + (at - below) * (tables->srgb[below + 1] - tables->srgb[below])) *
           (1.0f / (255 * 256));
}

#endif
