/* Rendered pictures, and how far two of them are apart. */
#ifndef HLOD_RENDER_PICTURE_H
#define HLOD_RENDER_PICTURE_H

#include "formats/image/image.h"

/* Starts zeroed. Free it with hlod_picture_free. */
typedef struct hlod_picture {
    uint32_t width, height;
    /* RGBA in 0..1, sRGB-encoded, top row first. The colour includes the background, and alpha is the share
     * of the pixel that the model covers. */
    float *pixels;
} hlod_picture;

/* Gives the picture a size, and leaves its pixels undefined. False when memory runs out. */
bool hlod_picture_resize(hlod_picture *picture, uint32_t width, uint32_t height);
void hlod_picture_free(hlod_picture *picture);

/* The mean squared difference of a colour channel. The pictures must have the same size. */
double hlod_picture_difference(const hlod_picture *a, const hlod_picture *b);

/* The share of the picture that the model covers. */
double hlod_picture_cover(const hlod_picture *picture);

/* A mean squared difference in decibels: 100 for equal pictures. */
double hlod_psnr(double difference);

/* Turns `picture` into its difference from `reference`, times `gain`. */
void hlod_picture_subtract(hlod_picture *picture, const hlod_picture *reference, float gain);

/* Draws on a sheet that has room for it, opaquely. */
void hlod_picture_paste(const hlod_picture *picture, hlod_image *sheet, uint32_t left, uint32_t top);

enum {
    HLOD_LETTER_HEIGHT = 12
};

/* Writes a line of ASCII in white, HLOD_LETTER_HEIGHT * scale pixels high, cut off at the column `right`. */
void hlod_write_caption(hlod_image *sheet, uint32_t left, uint32_t top, uint32_t right, uint32_t scale,
                        const char *text);

#endif
