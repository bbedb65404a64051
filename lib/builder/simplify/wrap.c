/* Voxel remeshing: the walls of the voxels that the source touches, drawn in to the source. */
#include "builder/simplify/wrap.h"

#include "builder/scene/geometry/unique.h"

#include <stdlib.h>

/* A corner keeps this share of its distance from the source, so that no face loses its area or its side. */
#define STANDOFF 0.1

typedef struct grid {
    vec3 origin;
    double cell;
    uint32_t size[3], stride[3]; /* with an empty layer all round */
    uint8_t *solid;
} grid;

static void touch(const grid *g, vec3 point) {
    vec3 at = vec3_scale(vec3_sub(point, g->origin), 1 / g->cell);
    g->solid[(uint32_t)at.x * g->stride[0] + (uint32_t)at.y * g->stride[1] + (uint32_t)at.z * g->stride[2]] =
        1;
}

/* Walks rows between the two edges that meet at the first corner, at steps of under half a cell. */
static void touch_triangle(const grid *g, const hlod_corners *t) {
    double sides = HLOD_MAX(vec3_distance2(t->at[0], t->at[1]), vec3_distance2(t->at[0], t->at[2]));
    uint32_t rows = (uint32_t)(2 * sqrt(sides) / g->cell) + 1;
    double across = 2 * sqrt(vec3_distance2(t->at[1], t->at[2])) / g->cell;
    for (uint32_t row = 0; row <= rows; row++) {
        double down = (double)row / rows;
        uint32_t steps = (uint32_t)(across * down) + 1;
        for (uint32_t step = 0; step <= steps; step++)
            touch(g, hlod_corners_point(t, (vec3){0, down * step / steps, down * (steps - step) / steps}));
    }
}

static bool fill_grid(grid *g, const hlod_geometry *geometry, double cell, hlod_arena *scratch) {
    vec3 low, high;
    hlod_geometry_bounds(geometry, &low, &high);
    *g = (grid){.origin = vec3_madd(low, (vec3){1, 1, 1}, -1.5 * cell), .cell = cell};
    uint32_t count = 1;
    for (int axis = 0; axis < 3; axis++) {
        g->size[axis] = (uint32_t)(vec3_axis(vec3_sub(high, low), axis) / cell) + 4;
        g->stride[axis] = count;
        count *= g->size[axis];
    }
    g->solid = HLOD_TAKE(scratch, uint8_t, count);
    for (uint32_t i = 0; g->solid && i < geometry->triangle_count; i++) {
        hlod_corners corners = hlod_triangle_corners(geometry, i);
        touch_triangle(g, &corners);
    }
    return g->solid != NULL;
}

typedef HLOD_ARRAY(uint32_t) corner_list;

/* Lists the lattice points of two triangles for each wall between a solid voxel and an empty one. */
static bool list_walls(const grid *g, corner_list *corners) {
    for (uint32_t at = g->stride[2]; at < g->stride[2] * g->size[2]; at++)
        for (int axis = 0; axis < 3; axis++) {
            if (g->solid[at] == g->solid[at - g->stride[axis]])
                continue;
            uint32_t u = g->stride[(axis + 1 + g->solid[at]) % 3],
                     v = g->stride[(axis + 2 - g->solid[at]) % 3];
            const uint32_t wall[6] = {at, at + u, at + u + v, at, at + u + v, at + v};
            for (int k = 0; k < 6; k++)
                if (!HLOD_PUSH(*corners, wall[k]))
                    return false;
        }
    return true;
}

static bool make_skin(hlod_surface *skin, const grid *g, const corner_list *corners,
                      const hlod_reference *reference, hlod_arena *scratch, hlod_arena *arena) {
    uint32_t *numbers = HLOD_RESERVE_IN(scratch, uint32_t, corners->count);
    if (!numbers ||
        !hlod_number_unique(corners->items, corners->count, sizeof *numbers, numbers, &skin->point_count))
        return false;
    skin->face_count = (uint32_t)(corners->count / 3);
    skin->faces = HLOD_TAKE(arena, hlod_face, skin->face_count);
    skin->points = HLOD_TAKE(arena, vec3, skin->point_count);
    skin->pins = HLOD_TAKE(arena, uint32_t, skin->point_count);
    uint32_t *materials = HLOD_TAKE(scratch, uint32_t, skin->point_count), placed = 0, nearest = 0;
    if (arena->failed || !materials)
        return false;
    for (size_t i = 0; i < corners->count; i++) {
        if (numbers[i] == placed) {
            uint32_t at = corners->items[i], x = at % g->size[0], y = at / g->stride[1] % g->size[1],
                     z = at / g->stride[2];
            vec3 corner = vec3_madd(g->origin, (vec3){x, y, z}, g->cell);
            hlod_bvh_nearest(&reference->bvh, corner, &nearest);
            hlod_corners near = hlod_triangle_corners(&reference->model.geometry, nearest);
            vec3 target = hlod_corners_point(&near, hlod_corners_nearest(&near, corner));
            skin->points[placed] = vec3_madd(target, vec3_sub(corner, target), STANDOFF);
            skin->pins[placed] = HLOD_NONE;
            materials[placed++] = reference->model.geometry.triangles[nearest].material;
        }
        skin->faces[i / 3].point[i % 3] = numbers[i];
        skin->faces[i / 3].material = materials[numbers[i]];
        skin->faces[i / 3].error_weight = 1;
    }
    return true;
}

bool hlod_wrap(hlod_surface *skin, const hlod_reference *reference, const hlod_surface *frame, double cell,
               hlod_arena *arena) {
    hlod_arena scratch = {0};
    corner_list corners = {0};
    grid g;
    *skin = (hlod_surface){.centre = frame->centre, .unit = frame->unit};
    bool ok = fill_grid(&g, &reference->model.geometry, cell, &scratch) && list_walls(&g, &corners) &&
              make_skin(skin, &g, &corners, reference, &scratch, arena);
    free(corners.items);
    hlod_arena_free(&scratch);
    return ok;
}
