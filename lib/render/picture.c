#include "render/picture.h"

#include "base/vec3.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <stb/stb_easy_font.h>

bool hlod_picture_resize(hlod_picture *picture, uint32_t width, uint32_t height) {
    float *pixels = realloc(picture->pixels, sizeof(float[4]) * width * height + 1);
    if (pixels)
        *picture = (hlod_picture){width, height, pixels};
    return pixels;
}

void hlod_picture_free(hlod_picture *picture) {
    free(picture->pixels);
    *picture = (hlod_picture){0};
}

double hlod_picture_difference(const hlod_picture *a, const hlod_picture *b) {
    size_t count = (size_t)a->width * a->height;
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += vec3_distance2(vec3_loadf(a->pixels + 4 * i), vec3_loadf(b->pixels + 4 * i));
    return sum / (3 * (double)count);
}

double hlod_picture_cover(const hlod_picture *picture) {
    size_t count = (size_t)picture->width * picture->height;
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += picture->pixels[4 * i + 3];
    return count ? sum / (double)count : 0;
}

double hlod_psnr(double difference) {
    return -10 * log10(fmax(difference, 1e-10));
}

void hlod_picture_subtract(hlod_picture *picture, const hlod_picture *reference, float gain) {
    for (size_t i = 0; i < (size_t)4 * picture->width * picture->height; i++)
        picture->pixels[i] = gain * fabsf(picture->pixels[i] - reference->pixels[i]);
}

void hlod_picture_paste(const hlod_picture *picture, hlod_image *sheet, uint32_t left, uint32_t top) {
    const float *in = picture->pixels;
    for (size_t y = 0; y < picture->height; y++) {
        uint8_t *out = sheet->pixels + 4 * ((top + y) * sheet->width + left);
        for (size_t x = 0; x < picture->width; x++, in += 4, out += 4) {
            for (int k = 0; k < 3; k++)
                out[k] = (uint8_t)(HLOD_CLAMP(in[k], 0.0f, 1.0f) * 255 + 0.5f);
            out[3] = 255;
        }
    }
}

void hlod_write_caption(hlod_image *sheet, uint32_t left, uint32_t top, uint32_t right, uint32_t scale,
                        const char *text) {
    (void)stb_easy_font_spacing, (void)stb_easy_font_height;
    for (; *text; text++) {
        char letter[2] = {*text >= ' ' && *text <= '~' ? *text : '?'};
        float strokes[16][4][4]; /* rectangles, whose corners have x and y first */
        int count = stb_easy_font_print(0, 0, letter, NULL, strokes, sizeof strokes);
        for (int i = 0; i < count; i++) {
            uint32_t x0 = left + scale * (uint32_t)strokes[i][0][0],
                     y0 = top + scale * (uint32_t)strokes[i][0][1];
            uint32_t x1 = left + scale * (uint32_t)strokes[i][2][0],
                     y1 = top + scale * (uint32_t)strokes[i][2][1];
            for (size_t y = y0; y < HLOD_MIN(y1, sheet->height) && x1 <= right; y++)
                memset(sheet->pixels + 4 * (y * sheet->width + x0), 255, (size_t)4 * (x1 - x0));
        }
        left += scale * (uint32_t)stb_easy_font_width(letter);
    }
}
