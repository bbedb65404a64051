/* The inner loops of searches for nearest points and of rays. They are compiled for vectors of 4, 8 and 16
 * floats, and all three do the same arithmetic on each of 16 lanes, so their results have the same bits.
 * Coordinates are floats in a frame about one unit across. */
#ifndef HLOD_SCENE_GEOMETRY_KERNELS_KERNELS_H
#define HLOD_SCENE_GEOMETRY_KERNELS_KERNELS_H

#include <hlod/base.h>

enum {
    HLOD_WIDE = 16,
    HLOD_BUNDLE = 32,
    HLOD_MOST_TREE_DEPTH = 80
};

#define HLOD_PACKET_BIT 0x80000000u

/* Triangles side by side: a corner, the edges from it to the other two, and a normal of unit length or zero.
 */
typedef struct hlod_packet {
    _Alignas(64) float corner[3][HLOD_WIDE];
    float edges[2][3][HLOD_WIDE], normal[3][HLOD_WIDE];
    float double_area[HLOD_WIDE];
    uint32_t face[HLOD_WIDE]; /* HLOD_NONE in a lane that is unused or hidden */
} hlod_packet;

typedef struct hlod_tree_node {
    _Alignas(64) float box[2][3][HLOD_WIDE]; /* low and high; an unused lane's is out of reach */
    uint32_t child[HLOD_WIDE];               /* a node, or HLOD_PACKET_BIT and a packet */
} hlod_tree_node;

typedef struct hlod_tree {
    hlod_tree_node *nodes;
    hlod_packet *packets;
    uint32_t root;
} hlod_tree;

/* As hlod_nearest_query. */
typedef struct hlod_point_search {
    float point[3], facing[3], half_penalty, enough, limit;
    uint32_t first_packet;
} hlod_point_search;

typedef struct hlod_ray_search {
    float origin[3], direction[3], from, to;
    float along[2]; /* the hit, as shares of its triangle's two edges */
    uint32_t face;  /* that is hit, or HLOD_NONE */
} hlod_ray_search;

/* As one lane of a packet. */
typedef struct hlod_lone_triangle {
    float corner[3], edges[2][3], normal[3];
} hlod_lone_triangle;

typedef struct hlod_point_batch {
    _Alignas(64) float at[3][HLOD_WIDE];
    float distance2[HLOD_WIDE];
    uint32_t nearest[HLOD_WIDE];
} hlod_point_batch;

typedef struct hlod_kernels {
    /* Returns the least squared distance, or the limit. `*face` is left alone if nothing is nearer than that.
     */
    float (*search)(const hlod_tree *tree, const hlod_point_search *search, uint32_t *face);
    /* Finds the ray's first hit, whose distance becomes its `to`. */
    void (*cast)(const hlod_tree *tree, hlod_ray_search *ray);
    /* The same for up to HLOD_BUNDLE rays. It is faster if they are short and near each other. */
    void (*cast_bundle)(const hlod_tree *tree, hlod_ray_search *rays, uint32_t count);
    uint32_t (*any)(const hlod_tree *tree, const hlod_ray_search *ray);
    /* Gives every point its nearest among a few triangles, of which there is at least one. */
    void (*match)(const hlod_lone_triangle *triangles, uint32_t count, hlod_point_batch *batches,
                  uint32_t batch_count);
} hlod_kernels;

extern const hlod_kernels hlod_kernels_4, hlod_kernels_8, hlod_kernels_16;

/* The widest, of up to `most_lanes`, that this processor can run. */
const hlod_kernels *hlod_kernels_within(unsigned most_lanes);

#endif
