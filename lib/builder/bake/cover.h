/* Which columns and rows of a grid a flat triangle touches. */
#ifndef HLOD_BAKE_COVER_H
#define HLOD_BAKE_COVER_H

#include "base/vec3.h"

#include <stdbool.h>

typedef struct hlod_flat {
    double x, y;
} hlod_flat;

/* The least and the greatest y of a triangle between two values of x. False if it is not there. */
static inline bool hlod_span_between(const hlod_flat corners[3], double left, double right, double span[2]) {
    span[0] = INFINITY, span[1] = -INFINITY;
    for (int k = 0; k < 3; k++) {
        hlod_flat a = corners[k], b = corners[(k + 1) % 3];
        if (HLOD_MAX(a.x, b.x) < left || HLOD_MIN(a.x, b.x) > right)
            continue;
        double slope = a.x != b.x ? (b.y - a.y) / (b.x - a.x) : 0;
        double first = a.y + slope * (HLOD_CLAMP(a.x, left, right) - a.x),
               second = b.y + slope * (HLOD_CLAMP(b.x, left, right) - b.x);
        span[0] = HLOD_MIN(span[0], HLOD_MIN(first, second));
        span[1] = HLOD_MAX(span[1], HLOD_MAX(first, second));
    }
    return span[0] <= span[1];
}

static inline void hlod_flat_bounds(const hlod_flat corners[3], hlod_flat *low, hlod_flat *high) {
    for (int k = 0; k < 3; k++) {
        *low = (hlod_flat){HLOD_MIN(low->x, corners[k].x), HLOD_MIN(low->y, corners[k].y)};
        *high = (hlod_flat){HLOD_MAX(high->x, corners[k].x), HLOD_MAX(high->y, corners[k].y)};
    }
}

#endif
