/* How finely positions are kept. Each is rounded to a multiple of a power of two, given by its exponent, so
 * one position rounds to the same bits in every leaf that is told the same exponent. */
#ifndef HLOD_PARTITION_PRECISION_H
#define HLOD_PARTITION_PRECISION_H

#include "builder/partition/survey.h"

enum {
    HLOD_EXACT = -900,       /* the exponent that leaves a position as it is */
    HLOD_ANGULAR_OCTAVES = 4 /* how much finer a dense object is kept where it turns out to be no scan */
};

typedef struct hlod_object_grid {
    int exponent;
    /* A position's grid is also this many octaves below the longest edge of the triangles that use it, for
     * the sake of small details in a large object. */
    int detail_octaves;
    bool is_dense; /* taken for a scan, and given few bits */
} hlod_object_grid;

/* Whether it has many triangles of about one size, as a scan has. */
bool hlod_is_dense(const hlod_object_facts *object);

hlod_object_grid hlod_grid_for_object(const hlod_object_facts *object);

/* The exponent of the coarsest grid with cells no larger than `length`. */
int hlod_exponent_within(double length);

/* The exponent of the coarsest grid on which no position moves further than `distance`. */
int hlod_exponent_for_distance(double distance);

/* The coarsest exponent that suits nearly all of the positions; the rest are stored off the grid. */
int hlod_common_exponent(const int16_t *exponents, uint32_t count, double extent);

vec3 hlod_round_position(vec3 position, int exponent);

#endif
