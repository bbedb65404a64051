/* Images for tests. */
#ifndef HLOD_TEST_PICTURES_H
#define HLOD_TEST_PICTURES_H

#include "base/random.h"
#include "formats/image/image.h"
#include "tests/support/test.h"

#include <string.h>

/* Random in every channel. */
static inline hlod_image noise(uint32_t width, uint32_t height, uint64_t seed) {
    hlod_image image = {width, height, calloc((size_t)width * height, 4)};
    require(image.pixels);
    for (size_t i = 0; i < 4 * (size_t)width * height; i++)
        image.pixels[i] = (uint8_t)hlod_random(&seed);
    return image;
}

static inline uint8_t *texel_of(const hlod_image *image, uint32_t x, uint32_t y) {
    return image->pixels + 4 * ((size_t)y * image->width + x);
}

static inline void set_alpha(const hlod_image *image, uint8_t alpha) {
    for (size_t i = 0; i < (size_t)image->width * image->height; i++)
        image->pixels[4 * i + 3] = alpha;
}

static inline hlod_bytes as_png(const hlod_image *image) {
    hlod_bytes file = {0};
    require(hlod_image_encode_png(image, &file, NULL));
    return file;
}

#endif
