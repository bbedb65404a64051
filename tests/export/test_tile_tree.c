/* Tile trees of seeded random scenes, which exist only as an index. */
#include "tests/support/test.h"

#include "base/random.h"
#include "formats/export/pricing.h"
#include "formats/export/tile_tree.h"
#include "runtime/load/scene.h"

#include <string.h>

enum {
    MOST_NODES = 600,
    MOST_LEVELS = 4,
    MATERIALS = 8
};

typedef struct mock {
    hlod_scene scene;
    hlod_node nodes[MOST_NODES];
    hlod_impostor impostors[MOST_NODES * MOST_LEVELS];
    hlod_material materials[MATERIALS];
    hlod_texture textures[MATERIALS];
    uint32_t material_ids[MATERIALS];
    uint64_t random;
} mock;

static uint32_t roll(mock *m, uint32_t sides) {
    return (uint32_t)(hlod_random(&m->random) % sides);
}

static void add_levels(mock *m, uint32_t index, uint32_t count) {
    hlod_node *node = &m->nodes[index];
    node->first_impostor = m->scene.info.impostor_count, node->impostor_count = count;
    uint32_t triangles = 500 + roll(m, 4000), draws = node->child_count ? MATERIALS : 1;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t id = m->scene.info.impostor_count++, own = triangles >> 2 * (count - 1 - i);
        float error =
            !node->child_count && i + 1 == count ? 0 : (float)(node->max[0] - node->min[0]) / (float)own;
        m->impostors[id] =
            (hlod_impostor){.node = index,
                            .triangles = own,
                            .vertices = own,
                            .draws = draws,
                            .bytes = 5 * own,
                            .materials = m->material_ids + (draws > 1 ? 0 : roll(m, MATERIALS)),
                            .error.mean_squared_distance = error * error,
                            .distance = error,
                            .sharpest = id};
    }
}

/* All nodes share a few images of that side. One group in four has no impostors. */
static mock *make_scene(uint64_t seed, uint32_t nodes, uint32_t side) {
    mock *m = calloc(1, sizeof *m);
    require(m);
    m->random = seed;
    m->scene = (hlod_scene){.info = {.node_count = 1,
                                     .texture_count = MATERIALS,
                                     .material_count = MATERIALS,
                                     .max = {64, 64, 64}},
                            .nodes = m->nodes,
                            .impostors = m->impostors,
                            .materials = m->materials,
                            .textures = m->textures};
    for (uint32_t i = 0; i < MATERIALS; i++) {
        memset(m->materials[i].textures, 0xff, sizeof m->materials[i].textures);
        m->materials[i].textures[0] = m->material_ids[i] = i;
        m->textures[i] = (hlod_texture){.width = side, .height = side, .bytes = side * side / 64};
    }
    m->nodes[0] = (hlod_node){.parent = HLOD_NONE, .max = {64, 64, 64}};
    for (uint32_t index = 0; index < m->scene.info.node_count; index++) {
        hlod_node *node = &m->nodes[index];
        double half = (node->max[0] - node->min[0]) / 2;
        uint32_t children = 2 + roll(m, 7);
        node->first_child = m->scene.info.node_count;
        node->child_count = node->first_child + children <= nodes ? children : 0;
        node->area = (float)(half * half), node->importance = 1;
        for (uint32_t i = 0; i < node->child_count; i++) {
            hlod_node *child = &m->nodes[m->scene.info.node_count++];
            child->parent = index;
            for (int k = 0; k < 3; k++)
                child->min[k] = node->min[k] + half * (i >> k & 1), child->max[k] = child->min[k] + half;
        }
        add_levels(m, index, node->child_count && !roll(m, 4) ? 0 : 1 + roll(m, MOST_LEVELS));
    }
    return m;
}

static void cover_node(const mock *m, uint32_t index, int *covers, int times) {
    covers[index] += m->nodes[index].child_count ? 0 : times;
    for (uint32_t i = 0; i < m->nodes[index].child_count; i++)
        cover_node(m, m->nodes[index].first_child + i, covers, times);
}

static void cover_tile(const mock *m, const hlod_tile_tree *tree, const hlod_tile *tile, int *covers,
                       int times) {
    for (size_t i = tile->first; i < tile->first + tile->count; i++)
        cover_node(m, m->impostors[tree->impostors.items[i]].node, covers, times);
}

static void check_tile(const mock *m, const hlod_tile_tree *tree, const hlod_tile *tile) {
    int covers[MOST_NODES] = {0};
    for (size_t i = tile->first; i < tile->first + tile->count; i++) {
        uint32_t id = tree->impostors.items[i];
        assert_true(tile->child_count || hlod_is_full_detail(&m->scene, id));
        assert_true(tile->error >= m->impostors[id].distance);
    }
    assert_int_equal(tile->error > 0, tile->child_count > 0);
    if (!tile->child_count)
        return;
    if (tile->count)
        cover_tile(m, tree, tile, covers, 1);
    else
        cover_node(m, 0, covers, 1);
    for (uint32_t i = 0; i < tile->child_count; i++) {
        const hlod_tile *child = &tree->tiles.items[tile->first_child + i];
        assert_true(child->count && child->error < tile->error);
        cover_tile(m, tree, child, covers, -1);
    }
    assert_memory_equal(covers, (int[MOST_NODES]){0}, sizeof covers);
}

static void children_hold_just_what_their_parent_does_with_less_error(void **state) {
    (void)state;
    for (uint32_t seed = 0; seed < 40; seed++) {
        mock *m = make_scene(seed, 1 + seed * seed / 3, 16 << seed % 9);
        hlod_tile_tree tree;
        require(hlod_plan_tiles(&tree, &m->scene, NULL));
        int covers[MOST_NODES] = {0};
        for (const hlod_tile *tile = tree.tiles.items; tile < tree.tiles.items + tree.tiles.count; tile++) {
            check_tile(m, &tree, tile);
            if (!tile->child_count)
                cover_tile(m, &tree, tile, covers, 1);
        }
        for (uint32_t i = 0; i < m->scene.info.node_count; i++)
            assert_int_equal(covers[i], !m->nodes[i].child_count);
        hlod_tile_tree_free(&tree);
        free(m);
    }
}

/* Of the images of all tiles, with mipmaps. */
static double plan_images(uint32_t side, size_t *tiles) {
    mock *m = make_scene(1, 120, side);
    hlod_tile_tree tree;
    require(hlod_plan_tiles(&tree, &m->scene, NULL));
    double memory = 0;
    for (const hlod_tile *tile = tree.tiles.items; tile < tree.tiles.items + tree.tiles.count; tile++) {
        unsigned used = 0;
        for (size_t i = tile->first; i < tile->first + tile->count; i++) {
            const hlod_impostor *own = &m->impostors[tree.impostors.items[i]];
            for (uint32_t draw = 0; draw < own->draws; draw++)
                used |= 1u << own->materials[draw];
        }
        for (; used; used &= used - 1)
            memory += 16.0 / 3 * side * side;
    }
    *tiles = tree.tiles.count;
    hlod_tile_tree_free(&tree);
    free(m);
    return memory;
}

static void shared_images_make_fewer_tiles_so_that_all_fit_a_viewer(void **state) {
    (void)state;
    size_t with_small = 0, with_large = 0;
    assert_true(plan_images(16, &with_small) * (1024.0 * 1024) / (16 * 16) > 2 * 429e6);
    assert_true(plan_images(1024, &with_large) < 429e6);
    assert_true(2 < with_large && with_large < with_small);
    assert_true(plan_images(2048, &with_large) < 429e6);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(children_hold_just_what_their_parent_does_with_less_error),
        cmocka_unit_test(shared_images_make_fewer_tiles_so_that_all_fit_a_viewer)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
