/* A synthetic .hlod file, made without the builder: a quadtree over rolling ground. */
#ifndef HLOD_TEST_TERRAIN_H
#define HLOD_TEST_TERRAIN_H

#include <hlod/scene.h>

/* The ground spans 16 units in x and z. Every node has two impostors, of side^2 / 2 and 2 side^2 triangles,
 * and every leaf one object, "tile N". Neighbours of different levels do not meet. */
typedef struct test_terrain {
    uint32_t depth; /* of the leaves */
    uint32_t side;  /* even; 0 means 8 */
    bool textures;  /* UVs, a PNG for each leaf and a baked one for each group */
    bool colours;   /* vertex colours */
    bool instances; /* the root's four children are instances of one tree */
    double offset[3];
} test_terrain;

/* Writes a scratch file and returns its path, as test_write does. */
const char *test_write_terrain(const char *name, test_terrain terrain);

/* The bytes of a file; the caller frees them. */
uint8_t *test_read_file(const char *path, size_t *size);

/* Buffers for all of an impostor, each of exactly its size. */
hlod_buffers test_make_buffers(const hlod_impostor *impostor);
void test_free_buffers(hlod_buffers *buffers);

#endif
