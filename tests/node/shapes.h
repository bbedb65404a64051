/* Small meshes for testing the stages of a node. */
#ifndef HLOD_TEST_NODE_SHAPES_H
#define HLOD_TEST_NODE_SHAPES_H

#include "base/random.h"
#include "builder/scene/geometry/surface.h"
#include "tests/support/test.h"

enum {
    SHAPE_CAPACITY = 40000
};

static inline hlod_geometry new_geometry(hlod_arena *arena) {
    hlod_geometry geometry = {.vertices = HLOD_TAKE(arena, hlod_vertex, 3 * SHAPE_CAPACITY),
                              .triangles = HLOD_TAKE(arena, hlod_triangle, SHAPE_CAPACITY)};
    require(!arena->failed);
    return geometry;
}

static inline void add_triangle(hlod_geometry *geometry, vec3 a, vec3 b, vec3 c) {
    require(geometry->triangle_count < SHAPE_CAPACITY);
    uint32_t first = geometry->vertex_count;
    const vec3 corners[3] = {a, b, c};
    for (int k = 0; k < 3; k++) {
        hlod_vertex *vertex = &geometry->vertices[geometry->vertex_count++];
        *vertex = (hlod_vertex){.position = corners[k], .colour = {255, 255, 255, 255}};
        vec3_storef(vertex->normal, vec3_normalize(vec3_triangle_normal(a, b, c)));
    }
    geometry->triangles[geometry->triangle_count++] = (hlod_triangle){{first, first + 1, first + 2}, 0, 0};
}

/* A grid of n * n quads over a function of two whole numbers. */
static inline void add_grid(hlod_geometry *geometry, int n, vec3 (*at)(int i, int j, int n)) {
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            add_triangle(geometry, at(i, j, n), at(i + 1, j, n), at(i + 1, j + 1, n));
            add_triangle(geometry, at(i, j, n), at(i + 1, j + 1, n), at(i, j + 1, n));
        }
}

static inline vec3 on_torus(int i, int j, int n) {
    double around = 2 * HLOD_PI * (i % n) / n, tube = 2 * HLOD_PI * (j % n) / n,
           radius = 1 + 0.35 * cos(tube);
    return (vec3){radius * cos(around), radius * sin(around), 0.35 * sin(tube)};
}

/* The unit square, with its inner points shaken. */
static inline vec3 on_square(int i, int j, int n) {
    uint64_t random = (uint64_t)i * 1000 + (uint64_t)j;
    double x = i % n ? 0.4 * hlod_random_unit(&random) - 0.2 : 0,
           y = j % n ? 0.4 * hlod_random_unit(&random) - 0.2 : 0;
    return (vec3){(i + x) / n, (j + y) / n, 0};
}

static inline vec3 box_point(vec3 low, vec3 size, int side, int u, int v, int n) {
    double at[3];
    int axis = side / 2, far = side % 2;
    at[axis] = far;
    at[(axis + 2 - far) % 3] = (double)u / n;
    at[(axis + 1 + far) % 3] = (double)v / n;
    return (vec3){low.x + at[0] * size.x, low.y + at[1] * size.y, low.z + at[2] * size.z};
}

/* A closed box with n * n quads a side. */
static inline void add_box(hlod_geometry *geometry, vec3 low, vec3 size, int n) {
    for (int side = 0; side < 6; side++)
        for (int cell = 0; cell < n * n; cell++) {
            int u = cell / n, v = cell % n;
            vec3 first = box_point(low, size, side, u, v, n),
                 across = box_point(low, size, side, u + 1, v + 1, n);
            add_triangle(geometry, first, box_point(low, size, side, u + 1, v, n), across);
            add_triangle(geometry, first, across, box_point(low, size, side, u, v + 1, n));
        }
}

static inline hlod_surface weld(const hlod_geometry *geometry, const vec3 *pins, size_t pin_count,
                                hlod_arena *arena) {
    hlod_surface surface;
    require(hlod_surface_weld(&surface, geometry, pins, pin_count, NULL, arena));
    return surface;
}

static inline uint32_t count_open_edges(const hlod_surface *surface, hlod_arena *arena) {
    hlod_edges edges;
    require(hlod_surface_edges(surface, &edges, arena));
    uint32_t open = 0;
    for (uint32_t corner = 0; corner < surface->face_count * 3; corner++)
        open += edges.uses[corner] % 2;
    return open;
}

/* By looking at every face. */
static inline double distance_to(const hlod_surface *surface, vec3 point) {
    double least = INFINITY;
    for (uint32_t face = 0; face < surface->face_count; face++) {
        hlod_corners corners = hlod_face_corners(surface, face);
        least =
            fmin(least,
                 vec3_distance2(point, hlod_corners_point(&corners, hlod_corners_nearest(&corners, point))));
    }
    return sqrt(least);
}

static inline vec3 random_point(uint64_t *random, double size) {
    return vec3_scale(hlod_random_offset(random), size);
}

#endif
