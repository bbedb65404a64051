#include "builder/partition/precision.h"

#include <string.h>

#define DENSE_VARIANCE 2.25 /* of the triangles' sizes, in octaves squared */

enum {
    DENSE_TRIANGLES = 32768,
    MOST_GRID_BITS = 26, /* across one leaf */
    FINEST_GRID = -100   /* what a file can hold, with room for the levels above */
};

static double power_of_two(int exponent) {
    uint64_t bits = (uint64_t)(exponent + 1023) << 52;
    double power = 0;
    memcpy(&power, &bits, sizeof power);
    return power;
}

int hlod_exponent_within(double length) {
    uint64_t bits = 0;
    memcpy(&bits, &length, sizeof bits);
    int exponent = (int)(bits >> 52) - 1023;
    return HLOD_CLAMP(exponent, HLOD_EXACT, 60);
}

int hlod_exponent_for_distance(double distance) {
    return hlod_exponent_within(distance * 2 / sqrt(3));
}

static double mean_size(const hlod_object_facts *object) {
    return (double)object->size_sum / object->triangles / 8;
}

bool hlod_is_dense(const hlod_object_facts *object) {
    if (object->triangles < DENSE_TRIANGLES)
        return false;
    double mean = mean_size(object);
    return (double)object->size_square_sum / object->triangles / 64 - mean * mean <= DENSE_VARIANCE;
}

/* Every bit a vertex of a scan shows in the size of the file. A modelled object has few vertices, and layers
 * that lie close together. */
hlod_object_grid hlod_grid_for_object(const hlod_object_facts *object) {
    double diagonal = hlod_object_diagonal(object);
    if (!hlod_is_dense(object))
        return (hlod_object_grid){hlod_exponent_within(diagonal) - 16, 6, false};
    int by_size = hlod_exponent_for_distance(diagonal * 8e-5),
        by_detail = (int)floor(mean_size(object) - 4.5);
    return (hlod_object_grid){HLOD_CLAMP(by_detail, HLOD_EXACT, by_size), 3, true};
}

int hlod_common_exponent(const int16_t *exponents, uint32_t count, double extent) {
    int coarsest = HLOD_EXACT;
    for (uint32_t i = 0; i < count; i++)
        coarsest = HLOD_MAX(coarsest, exponents[i]);
    uint32_t counts[MOST_GRID_BITS + 1] = {0}, finer = count;
    for (uint32_t i = 0; i < count; i++)
        counts[HLOD_MIN(coarsest - exponents[i], MOST_GRID_BITS)]++;
    /* A finer grid costs every position 3 bits, and being off the grid costs one position about 24. */
    int steps = 0, finest = hlod_exponent_within(extent) - MOST_GRID_BITS;
    while (steps < MOST_GRID_BITS && (finer -= counts[steps]) > count / 8)
        steps++;
    return HLOD_MAX(coarsest - steps, HLOD_MAX(finest, FINEST_GRID));
}

static double round_number(double value, double cell, double per_cell) {
    /* Adding and subtracting 1.5 x 2^52 rounds to the nearest integer without a call. */
    double cells = value * per_cell;
    return fabs(cells) < 0x1p51 ? (cells + 0x1.8p52 - 0x1.8p52) * cell : value;
}

vec3 hlod_round_position(vec3 position, int exponent) {
    if (exponent <= HLOD_EXACT)
        return position;
    double cell = power_of_two(exponent), per_cell = power_of_two(-exponent);
    return (vec3){round_number(position.x, cell, per_cell), round_number(position.y, cell, per_cell),
                  round_number(position.z, cell, per_cell)};
}
