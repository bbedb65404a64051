/* What is worked out once for a scene, and shared by its instances. */
#ifndef HLOD_SELECT_TABLES_H
#define HLOD_SELECT_TABLES_H

#include "runtime/load/scene.h"
#include "runtime/select/tree.h"

typedef struct hlod_counts {
    float triangles, vertices, draws;
} hlod_counts;

/* What a frame needs of an impostor. A node's levels are its view-dependent pictures and then its chain, and
 * a level's id is its place among those. */
typedef struct hlod_level_facts {
    hlod_counts counts;
    float roughness; /* as in roughness.h; with annotations, its error at the smallest size */
    float distance, blur;
    uint32_t sharpest; /* the id of the last level with its mesh */
    uint32_t payload;
} hlod_level_facts;

/* The two of those that every frame reads of every level that it weighs, close together. */
typedef struct hlod_level_brief {
    float triangles, roughness;
} hlod_level_brief;

/* What a frame needs of a node, so that it can tell whether to open it without looking below it. */
typedef struct hlod_node_facts {
    uint32_t first_child, first_picture, first_impostor;
    float exposure;          /* the share of its area that its pixels have, on average over all directions */
    float opening_price;     /* as a branch's, for a triangle and a unit of weight, if the node is small */
    hlod_counts least_below; /* each is the least of any cut of its children */

    uint32_t level_count, child_count, picture_count, first_level;
    float area, importance;
    float density; /* the weight of a unit of its area, for that of its parent's, if that is small */
    bool is_plain; /* it has no pictures and no variants */
} hlod_node_facts;

typedef struct hlod_tables {
    const hlod_scene *scene;
    hlod_node_facts *nodes;
    const hlod_sketch **sketches; /* for each node, or NULL for one without; NULL without annotations */
    hlod_level_facts *levels;
    hlod_level_brief *briefs; /* for each of those */
    /* Payload p has the textures from textures[texture_starts[p]] up to those of the next. These four are
     * NULL in a scene without any. */
    uint32_t *texture_starts, *textures;
    float *texel_shares;    /* for each payload, with each image shared out among the nodes that use it */
    uint32_t *texture_uses; /* for each texture, by the cut that is being counted; else 0 */
    size_t memberships;     /* of objects in leaves */
    uint32_t depth;
} hlod_tables;

/* The scene's number of the impostor with a level's id. */
static inline uint32_t hlod_impostor_at(const hlod_node_facts *node, uint32_t id) {
    return id < node->picture_count ? node->first_picture + id
                                    : node->first_impostor + id - node->picture_count;
}

/* False when memory runs out. Release the tables either way. */
bool hlod_make_tables(hlod_tree *tree, const hlod_scene *scene, hlod_tables *tables);
void hlod_release_tables(const hlod_allocator *allocator, hlod_tables *tables);

#endif
