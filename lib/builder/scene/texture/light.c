#include "builder/scene/texture/light.h"

#include <pthread.h>

static hlod_light_tables tables;

static void fill_tables(void) {
    for (int i = 0; i <= 256; i++) {
        double srgb = HLOD_MIN(i, 255) / 255.0;
        tables.light[i] =
            (uint16_t)lrint(65535 * (srgb <= 0.04045 ? srgb / 12.92 : pow((srgb + 0.055) / 1.055, 2.4)));
    }
    for (int i = 0; i <= HLOD_LIGHT_STEPS; i++) {
        double light = (double)i / HLOD_LIGHT_STEPS;
        tables.srgb[i] = (uint16_t)lrint(
            255 * 256 * (light <= 0.0031308 ? 12.92 * light : 1.055 * pow(light, 1 / 2.4) - 0.055));
    }
}

const hlod_light_tables *hlod_light(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_tables);
    return &tables;
}
