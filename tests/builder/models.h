/* Generated meshes for the builder's tests, and the triangles that come back out of a file. */
#ifndef HLOD_TEST_MODELS_H
#define HLOD_TEST_MODELS_H

#include "base/random.h"
#include "base/vec3.h"
#include "system/array.h"
#include "tests/support/test.h"

#include <hlod/build.h>

/* Three corners a triangle. Starts zeroed; the owner frees `items`. */
typedef HLOD_ARRAY(vec3) soup;

void add_triangle(soup *mesh, vec3 a, vec3 b, vec3 c);

/* A closed ring with bumps, of 4 x sides x sides triangles, within 1.5 x radius of its centre. */
void add_ring(soup *mesh, vec3 centre, double radius, int sides, uint64_t seed);
void add_box(soup *mesh, vec3 min, vec3 max);

/* Hills over the unit square, of 2 x sides x sides triangles. Opposite edges have the same heights. */
void add_tile(soup *mesh, int sides);
void shuffle_triangles(soup *mesh, uint64_t seed);

/* Borrows the triangles from `first` up to `end`. */
hlod_mesh mesh_from(const soup *mesh, size_t first, size_t end, const char *name);
hlod_mesh whole_mesh(const soup *mesh, const char *name);
hlod_build_options options_with_leaves(uint32_t leaf_triangles);

bool try_build(const hlod_mesh *meshes, size_t count, const char *path, const hlod_build_options *options,
               hlod_build_result *result, hlod_error *error);

/* Builds a scratch file and opens it. `options` may be NULL. */
hlod_scene *build_scene(const hlod_mesh *meshes, size_t count, const hlod_build_options *options);

/* Adds an impostor's triangles in scene coordinates. `normals` may be NULL, and is not transformed. */
void add_impostor(const hlod_scene *scene, uint32_t index, soup *mesh, soup *normals);
soup full_detail(const hlod_scene *scene);

/* A random impostor on every path from the root to a leaf. */
soup random_cut(const hlod_scene *scene, uint64_t *random);

/* How many edges have no partner that runs the other way. */
size_t count_open_edges(const soup *mesh);
double signed_volume(const soup *mesh);

/* Checks that each position that leaves share is in every impostor that holds some of them but not all.
 * Returns how many times it found one. */
size_t check_shared_positions_stay(const hlod_scene *scene);

int compare_points(const void *a, const void *b);

#endif
