/* A finer and a coarser mesh of one surface, and where the points of the first land on the second. */
#ifndef HLOD_MORPH_PAIR_H
#define HLOD_MORPH_PAIR_H

#include "builder/scene/geometry/bvh.h"
#include "formats/hlod/morph.h"

/* Two vertices with the same look can exchange their UVs. */
#define HLOD_PLAIN_LOOK 0u      /* no textures; a source's textured material is its number plus one */
#define HLOD_OWN_LOOK HLOD_NONE /* images that no other mesh has */

typedef struct hlod_morph_side {
    hlod_linked_mesh mesh;
    uint32_t *looks; /* of each vertex */
} hlod_morph_side;

typedef struct hlod_morph_pair {
    hlod_morph_side fine, coarse; /* both linked, and with triangles */
    const bool *held;             /* of each fine point: it must not move */

    /* What hlod_land adds. */
    hlod_bvh coarse_tree;
    float *uv_slopes;       /* of each fine vertex: the most that its UV changes along a unit of an edge */
    hlod_landing *landings; /* of each fine point */
    vec3 *places;           /* and where that is */
    uint32_t *targets;      /* of each fine vertex that lands on a point: a coarse vertex there */
    bool *refusals;         /* of each fine corner: it cannot become the coarse corner that it lands on */
} hlod_morph_pair;

/* Chooses the landings, so that the finer mesh becomes as much of the coarser as it can. Here and below,
 * false means that memory ran out. */
bool hlod_land(hlod_morph_pair *pair, hlod_heap *heap, hlod_arena *arena);

/* Sets `*helps` if landing takes away most of the distance between the two meshes. */
bool hlod_judge_landings(const hlod_morph_pair *pair, bool *helps);

/* For hlod_land: moves points from one coarse point to another until most triangles land on triangles. */
bool hlod_refine_landings(hlod_morph_pair *pair, hlod_heap *heap);

/* Whether a fine point's images would stay in place on the surface if it landed on the coarse point. */
bool hlod_may_land(const hlod_morph_pair *pair, uint32_t point, uint32_t on);

static inline hlod_corners hlod_landed_face(const hlod_morph_pair *pair, size_t triangle) {
    const uint32_t *points = pair->fine.mesh.corners + 3 * triangle;
    return (hlod_corners){{pair->places[points[0]], pair->places[points[1]], pair->places[points[2]]}};
}

/* An hlod_corners_of for an hlod_linked_mesh. */
hlod_corners hlod_linked_corners(const void *mesh, uint32_t face);

#endif
