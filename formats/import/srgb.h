/* The sRGB transfer function. Both directions keep to 0..1. */
#ifndef HLOD_IMPORT_SRGB_H
#define HLOD_IMPORT_SRGB_H

#include <math.h>

static inline float hlod_encode_srgb(double linear) {
    if (linear >= 1)
        return 1;
    return (float)(linear > 0.0031308 ? 1.055 * pow(linear, 1 / 2.4) - 0.055 : 12.92 * fmax(linear, 0));
}

static inline double hlod_decode_srgb(double encoded) {
    if (encoded >= 1)
        return 1;
    return encoded > 0.04045 ? pow((encoded + 0.055) / 1.055, 2.4) : fmax(encoded, 0) / 12.92;
}

#endif
