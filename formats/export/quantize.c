#include "formats/export/quantize.h"

#include "base/vec3.h"
#include "formats/export/binary.h"

enum {
    MOST_EXPONENT = 100, /* in size: what decoders must handle */
    MANTISSA_BITS = 23,  /* without the sign */
    OFF_GRID_BITS = 40   /* what an exponent of its own costs: large differences into it and out again */
};

/* The least exponent whose mantissa holds the value. */
static int least_exponent(float value) {
    return value != 0 ? HLOD_CLAMP(ilogbf(value) + 1 - MANTISSA_BITS, -MOST_EXPONENT, MOST_EXPONENT)
                      : -MOST_EXPONENT;
}

/* The greatest exponent that keeps a value which its least one does. */
static int greatest_exponent(float value) {
    int exponent = least_exponent(value);
    int32_t mantissa = (int32_t)ldexpf(value, -exponent);
    for (; exponent < MOST_EXPONENT && mantissa && mantissa % 2 == 0; mantissa /= 2)
        exponent++;
    return mantissa ? exponent : MOST_EXPONENT;
}

/* Each step down costs every value a bit, and brings some onto the grid. */
static int common_exponent(const size_t *counts, size_t count) {
    int best = 0;
    double least = INFINITY, finer = 0;
    for (int exponent = -MOST_EXPONENT; exponent <= MOST_EXPONENT; exponent++) {
        double bits = OFF_GRID_BITS * finer - (double)count * exponent;
        if (bits < least)
            least = bits, best = exponent;
        finer += (double)counts[exponent + MOST_EXPONENT];
        if (2 * finer > (double)count) /* a grid that most are off is none */
            break;
    }
    return best;
}

void hlod_quantize_exponential(float *values, size_t count, uint8_t *out) {
    size_t counts[2 * MOST_EXPONENT + 1] = {0}, zeros = 0;
    for (size_t i = 0; i < count; i++) {
        const float largest = ldexpf((1 << MANTISSA_BITS) - 1, MOST_EXPONENT);
        float value = isfinite(values[i]) ? HLOD_CLAMP(values[i], -largest, largest) : 0;
        int exponent = least_exponent(value);
        values[i] = ldexpf(rintf(ldexpf(value, -exponent)), exponent);
        if (values[i] != 0)
            counts[greatest_exponent(values[i]) + MOST_EXPONENT]++;
        else
            zeros++;
    }
    int common = common_exponent(counts, count - zeros);
    for (size_t i = 0; i < count; i++) {
        int exponent = HLOD_CLAMP(common, least_exponent(values[i]), greatest_exponent(values[i]));
        out = hlod_pack(out, (uint32_t)(int32_t)ldexpf(values[i], -exponent), 3);
        *out++ = (uint8_t)exponent;
    }
}
