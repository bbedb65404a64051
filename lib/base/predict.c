#include "base/predict.h"

#include <stdlib.h>

enum {
    LOOK_BEHIND = 8, /* triangles searched for the one across an edge */
    LOOK_AHEAD = 3
};

static bool has_corner(const uint32_t *corners, uint32_t point) {
    return (corners[0] == point) | (corners[1] == point) | (corners[2] == point);
}

/* `corners` is a triangle with `before` triangles before it and `after` after it. */
static hlod_stencil stencil_by_edge(const uint32_t *corners, uint32_t before, uint32_t after, uint32_t point,
                                    uint32_t pivot, uint32_t other) {
    hlod_stencil stencil = {pivot, other, pivot, pivot, HLOD_STENCIL_LOOSE};
    for (size_t back = 1; back <= LOOK_BEHIND && back <= before; back++) {
        const uint32_t *earlier = corners - 3 * back;
        if (pivot != other && has_corner(earlier, pivot) && has_corner(earlier, other)) {
            stencil.behind = earlier[0] ^ earlier[1] ^ earlier[2] ^ pivot ^ other;
            stencil.kind = earlier[2] == other ? 4 : 0;
            break;
        }
    }
    if (stencil.kind != HLOD_STENCIL_LOOSE)
        for (uint32_t on = 1; on <= LOOK_AHEAD && on <= after; on++)
            if (corners[3 * on + 2] < point) {
                stencil.ahead = corners[3 * on + 2];
                stencil.kind += on;
                break;
            }
    return stencil;
}

bool hlod_find_stencils(const uint32_t *indices, uint32_t triangles, uint32_t count, hlod_stencil *stencils) {
    uint32_t next = 0;
    for (uint32_t t = 0; t < triangles; t++) {
        const uint32_t *corners = indices + (size_t)3 * t;
        uint32_t low = corners[0] < corners[1] ? corners[0] : corners[1],
                 high = corners[0] ^ corners[1] ^ low;
        uint32_t greatest = high > corners[2] ? high : corners[2];
        if (greatest < next)
            continue;
        if (greatest >= count)
            return false;
        uint32_t least = low < corners[2] ? low : corners[2],
                 middle = low ^ high ^ corners[2] ^ least ^ greatest;
        for (; next <= greatest; next++) {
            uint32_t pivot = least < next ? least : next ? next - 1 : count;
            stencils[next] = middle < next
                                 ? stencil_by_edge(corners, t, triangles - 1 - t, next, least, middle)
                                 : (hlod_stencil){pivot, pivot, pivot, pivot, HLOD_STENCIL_LOOSE};
        }
    }
    return next == count;
}

bool hlod_predict_uv(const hlod_topology *topology, const hlod_cell *uvs, uint32_t vertex, uint64_t uv[2]) {
    const hlod_stencil *stencil = &topology->stencils[vertex];
    uv[0] = uvs[stencil->pivot].at[0];
    uv[1] = uvs[stencil->pivot].at[1];
    if (stencil->kind == HLOD_STENCIL_LOOSE)
        return false;
    const hlod_cell *cells = topology->cells, *pivot = &cells[topology->points[stencil->pivot]];
    hlod_cell other = hlod_cell_sub(&cells[topology->points[stencil->other]], pivot);
    hlod_cell behind = hlod_cell_sub(&cells[topology->points[stencil->behind]], pivot);
    hlod_cell own = hlod_cell_sub(&cells[topology->points[vertex]], pivot);
    hlod_plane plane = hlod_plane_of(other, behind);
    if (!plane.exists)
        return false;
    /* Cramer's rule, seen along the plane's last axis. */
    int axis = plane.axes[2];
    uint64_t shares[2] = {hlod_cell_cross(own, behind).at[axis], hlod_cell_cross(other, own).at[axis]};
    for (int i = 0; i < 2; i++)
        uv[i] += hlod_divide(shares[0] * (uvs[stencil->other].at[i] - uv[i]) +
                                 shares[1] * (uvs[stencil->behind].at[i] - uv[i]),
                             plane.normal.at[axis]);
    return true;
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

hlod_unfolding hlod_unfold_around(hlod_cell sum) {
    hlod_plane plane = hlod_plane_facing(sum);
    hlod_unfolding unfolding = {
        {plane.axes[0], plane.axes[1], plane.axes[2]}, sum.at[plane.axes[2]] >> 63 ? -1 : 1, {0, 0}};
    if (!plane.exists)
        return unfolding;
    uint64_t length = hlod_magnitude(sum.at[0]) + hlod_magnitude(sum.at[1]) + hlod_magnitude(sum.at[2]);
    if (hlod_magnitude(sum.at[plane.axes[2]]) >> 52)
        return unfolding;
    for (int i = 0; i < 2; i++)
        unfolding.predicted[i] =
            (int)(int64_t)hlod_divide(sum.at[plane.axes[i]] * HLOD_NORMAL_RADIUS, length);
    return unfolding;
}

void hlod_fold(int place[2]) {
    int first = HLOD_NORMAL_RADIUS - abs(place[1]), second = HLOD_NORMAL_RADIUS - abs(place[0]);
    place[0] = place[0] < 0 ? -first : first;
    place[1] = place[1] < 0 ? -second : second;
}
