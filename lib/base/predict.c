#include "base/predict.h"

#include <stdlib.h>

static uint32_t lesser(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

static uint32_t greater(uint32_t a, uint32_t b) {
    return a > b ? a : b;
}

/* Masks stand in for branches here, which a mesh's irregularity would make slow. */
static void look_ahead(const uint32_t *corners, uint32_t point, hlod_stencil *stencil) {
    uint32_t steps = 0;
    for (uint32_t on = HLOD_LOOK_AHEAD; on; on--) {
        uint32_t third = corners[3 * on + 2], is_old = 0 - (uint32_t)(third < point);
        stencil->ahead ^= (stencil->ahead ^ third) & is_old;
        steps ^= (steps ^ on) & is_old;
    }
    stencil->kind += steps;
}

static hlod_stencil stencil_of(const uint32_t *indices, uint32_t triangles, uint32_t t, uint32_t point,
                               uint32_t count) {
    const uint32_t *corners = indices + (size_t)3 * t;
    uint32_t a = corners[0], b = corners[1], pivot = lesser(a, b), other = a ^ b ^ pivot;
    if (other >= point || other == pivot) {
        pivot = lesser(pivot, corners[2]);
        pivot = pivot < point ? pivot : point ? point - 1 : count;
        return (hlod_stencil){pivot, pivot, pivot, pivot, HLOD_STENCIL_LOOSE};
    }
    hlod_stencil stencil = {pivot, other, pivot, pivot, HLOD_STENCIL_LOOSE};
    for (size_t back = 1; back <= HLOD_LOOK_BEHIND && back <= t; back++) {
        const uint32_t *earlier = corners - 3 * back;
        uint32_t x = earlier[0], y = earlier[1], z = earlier[2];
        if (lesser((x ^ a) | (z ^ b), (z ^ a) | (y ^ b)) && (y != a || x != b))
            continue;
        stencil.behind = x ^ y ^ z ^ a ^ b;
        stencil.kind = (HLOD_LOOK_AHEAD + 1) * (uint32_t)(z == other);
        if (t + HLOD_LOOK_AHEAD < triangles)
            look_ahead(corners, point, &stencil);
        break;
    }
    return stencil;
}

/* Meanwhile a stencil's `kind` holds the first triangle that has its point or a later one. */
bool hlod_find_stencils(const uint32_t *indices, uint32_t triangles, uint32_t count, hlod_stencil *stencils) {
    uint32_t next = 0;
    for (size_t t = 0; t < triangles; t++) {
        uint32_t greatest = greater(greater(indices[3 * t], indices[3 * t + 1]), indices[3 * t + 2]);
        if (greatest >= count)
            return false;
        for (; next < greatest; next++)
            stencils[next].kind = (uint32_t)t;
        stencils[next].kind = (uint32_t)t;
        next += next == greatest;
    }
    for (uint32_t point = 0; point < next; point++)
        stencils[point] = stencil_of(indices, triangles, stencils[point].kind, point, count);
    return next == count;
}

void hlod_predict_colour(const hlod_stencil *stencil, const uint8_t *colours, uint8_t colour[4]) {
    for (size_t i = 0; i < 4; i++)
        colour[i] =
            (uint8_t)((colours[(size_t)4 * stencil->pivot + i] + colours[(size_t)4 * stencil->other + i]) /
                      2);
}

void hlod_sum_cell_normals(const hlod_topology *topology, const uint8_t *kinds, hlod_cell *sums) {
    memset(sums, 0, topology->vertex_count * sizeof *sums);
    const uint32_t *corners = topology->indices, *points = topology->points;
    for (uint32_t t = 0; t < topology->triangle_count; t++, corners += 3) {
        if (!((kinds[corners[0]] | kinds[corners[1]] | kinds[corners[2]]) & HLOD_VERTEX_CODED_NORMAL))
            continue;
        const hlod_cell *first = &topology->cells[points[corners[0]]];
        hlod_cell normal = hlod_cell_cross(hlod_cell_sub(&topology->cells[points[corners[1]]], first),
                                           hlod_cell_sub(&topology->cells[points[corners[2]]], first));
        for (int corner = 0; corner < 3; corner++)
            for (int axis = 0; axis < 3; axis++)
                sums[corners[corner]].at[axis] += normal.at[axis];
    }
}

void hlod_fold(int place[2]) {
    int first = HLOD_NORMAL_RADIUS - abs(place[1]), second = HLOD_NORMAL_RADIUS - abs(place[0]);
    place[0] = place[0] < 0 ? -first : first;
    place[1] = place[1] < 0 ? -second : second;
}
