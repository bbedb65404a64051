/* The shape of the tree: what is split, what shares a leaf, and what the rules keep apart. */
#include "tests/builder/models.h"

#include <string.h>

enum {
    BOXES = 400,
    LEAF = 1024
};

/* Checks what holds for every tree, and returns its number of leaves. */
static uint32_t check_tree(const hlod_scene *scene, uint64_t triangles) {
    uint32_t leaves = 0;
    for (uint32_t i = 0; i < hlod_get_info(scene)->node_count; i++) {
        const hlod_node *node = hlod_get_node(scene, i);
        assert_true(node->child_count != 1 && node->child_count <= 8);
        if (node->child_count)
            continue;
        assert_in_range(node->source_triangles, 1, LEAF);
        assert_int_equal(hlod_get_impostor(scene, node->first_impostor + node->impostor_count - 1)->triangles,
                         node->source_triangles);
        leaves++;
    }
    assert_int_equal(hlod_get_info(scene)->source_triangles, triangles);
    return leaves;
}

static void a_large_object_is_split_evenly(void **state) {
    (void)state;
    soup mesh = {0};
    add_ring(&mesh, (vec3){0, 0, 0}, 1, 60, 1);
    hlod_mesh object = whole_mesh(&mesh, "ring");
    hlod_build_options options = options_with_leaves(LEAF);
    hlod_scene *scene = build_scene(&object, 1, &options);
    assert_in_range(check_tree(scene, 14400), 15, 20);
    assert_in_range(hlod_get_node(scene, 0)->child_count, 4, 8);
    for (uint32_t i = 0; i < hlod_get_info(scene)->node_count; i++)
        assert_true(hlod_get_node(scene, i)->source_triangles > LEAF / 2);
    hlod_close(scene);
    free(mesh.items);
}

/* A yard of boxes named "box", "box!" for every seventh, and then a ring. */
static void make_yard(soup *mesh, hlod_mesh *objects, double spacing) {
    for (int i = 0; i < BOXES; i++) {
        vec3 corner = {spacing * (i % 20), 0, spacing * floor(i / 20.0)};
        add_box(mesh, corner, vec3_add(corner, (vec3){1, 1, 1}));
    }
    add_ring(mesh, (vec3){20, 3, 20}, 2, 14, 1);
    for (size_t i = 0; i < BOXES; i++)
        objects[i] = mesh_from(mesh, 12 * i, 12 * i + 12, i % 7 ? "box" : "box!");
    objects[BOXES] = mesh_from(mesh, 12 * BOXES, mesh->count / 3, "ring");
}

static void tiny_objects_share_leaves_and_others_stay_whole(void **state) {
    (void)state;
    for (int spacing = 0; spacing <= 2; spacing += 2) {
        soup mesh = {0};
        hlod_mesh objects[BOXES + 1];
        make_yard(&mesh, objects, spacing);
        hlod_build_options options = options_with_leaves(LEAF);
        hlod_scene *scene = build_scene(objects, BOXES + 1, &options);
        assert_in_range(check_tree(scene, mesh.count / 3), 6, 12);
        int holders[BOXES + 1] = {0};
        for (uint32_t i = 0; i < hlod_get_info(scene)->node_count; i++) {
            const hlod_node *node = hlod_get_node(scene, i);
            for (uint32_t k = 0; k < node->object_count; k++) {
                holders[node->objects[k]]++;
                assert_true(node->objects[k] < BOXES || node->object_count == 1);
            }
        }
        for (int i = 0; i <= BOXES; i++)
            assert_int_equal(holders[i], 1);
        hlod_close(scene);
        free(mesh.items);
    }
}

static void coincident_triangles_are_divided_too(void **state) {
    (void)state;
    soup mesh = {0};
    for (int i = 0; i < 9000; i++)
        add_triangle(&mesh, (vec3){0, 0, 0}, (vec3){1, 0, 0}, (vec3){0, 1, 0});
    hlod_mesh object = whole_mesh(&mesh, "stack");
    hlod_build_options options = options_with_leaves(LEAF);
    hlod_scene *scene = build_scene(&object, 1, &options);
    assert_in_range(check_tree(scene, 9000), 9, 16);
    hlod_close(scene);
    free(mesh.items);
}

static void rules_keep_objects_apart(void **state) {
    (void)state;
    soup mesh = {0};
    hlod_mesh objects[BOXES + 1];
    make_yard(&mesh, objects, 2);
    hlod_object_rule rules[] = {hlod_default_object_rule(), hlod_default_object_rule(),
                                hlod_default_object_rule()};
    rules[0].lock = 1;
    rules[1].pattern = "b?x*";
    rules[1].lock = 0;
    rules[2].pattern = "*!";
    rules[2].importance = 4;
    hlod_build_options options = options_with_leaves(LEAF);
    options.rules = rules;
    options.rule_count = 3;
    hlod_scene *scene = build_scene(objects, BOXES + 1, &options);
    check_tree(scene, mesh.count / 3);
    for (uint32_t i = 0; i < hlod_get_info(scene)->node_count; i++) {
        const hlod_node *node = hlod_get_node(scene, i);
        for (uint32_t k = 0; k < node->object_count; k++) {
            const hlod_object *object = hlod_get_object(scene, node->objects[k]);
            assert_true(object->importance == (strchr(object->name, '!') ? 4.0f : 1.0f));
            assert_true(object->importance == node->importance);
        }
    }
    /* The ring is never simplified, and does not keep the boxes from being one impostor. */
    const hlod_node *boxes = hlod_get_node(scene, 1), *ring = hlod_get_node(scene, 2);
    assert_int_equal(hlod_get_node(scene, 0)->impostor_count, 0);
    assert_int_equal(ring->objects[0], BOXES);
    assert_int_equal(ring->impostor_count, 1);
    assert_int_equal(boxes->source_triangles, 12 * BOXES);
    assert_in_range(hlod_get_impostor(scene, boxes->first_impostor)->triangles, 1, 500);
    hlod_close(scene);
    free(mesh.items);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_large_object_is_split_evenly),
                                       cmocka_unit_test(tiny_objects_share_leaves_and_others_stay_whole),
                                       cmocka_unit_test(coincident_triangles_are_divided_too),
                                       cmocka_unit_test(rules_keep_objects_apart)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
