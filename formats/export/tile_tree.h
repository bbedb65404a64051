/* Which impostors make each tile of a tileset, and when a viewer should replace it with its children. */
#ifndef HLOD_EXPORT_TILE_TREE_H
#define HLOD_EXPORT_TILE_TREE_H

#include "base/vec3.h"
#include "formats/export/subset.h"
#include "system/array.h"

typedef struct hlod_tile {
    uint32_t parent; /* HLOD_NONE for the root */
    uint32_t first_child, child_count;
    size_t first, count; /* in the tree's `impostors`. Only the root may have none. */
    double error;        /* in scene units: less than its parent's, and 0 without children */
    vec3 min, max;       /* left for the writer, in the tileset's coordinates */
} hlod_tile;

/* Tile 0 is the root, and children come after their parent. */
typedef struct hlod_tile_tree {
    HLOD_ARRAY(hlod_tile) tiles;
    HLOD_ARRAY(uint32_t) impostors;
} hlod_tile_tree;

/* False when memory runs out. Free it in either case. */
bool hlod_plan_tiles(hlod_tile_tree *tree, const hlod_scene *scene, const hlod_subset *subset);
void hlod_tile_tree_free(hlod_tile_tree *tree);

#endif
