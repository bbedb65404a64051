/* Instances share their geometry, and come out as copies would. */
#include "tests/builder/models.h"

#include <string.h>

static void set_matrix(double *matrix, vec3 scale, vec3 offset) {
    const double made[12] = {scale.x, 0, 0, offset.x, 0, scale.y, 0, offset.y, 0, 0, scale.z, offset.z};
    memcpy(matrix, made, sizeof made);
}

static hlod_mesh instanced(const soup *mesh, const char *name, const double *matrices, uint32_t count) {
    hlod_mesh object = whole_mesh(mesh, name);
    object.transforms = matrices;
    object.transform_count = count;
    return object;
}

static void geometry_is_stored_once(void **state) {
    (void)state;
    soup mesh = {0};
    add_ring(&mesh, (vec3){0, 0, 0}, 1, 30, 1);
    double matrices[20][12];
    for (int i = 0; i < 20; i++)
        set_matrix(matrices[i], (vec3){1, 1, 1}, (vec3){4.0 * (i % 5), 0, floor(i / 5.0) * 4});
    hlod_mesh object = instanced(&mesh, "ring", *matrices, 20);
    hlod_build_options options = options_with_leaves(1024);
    hlod_scene *scene = build_scene(&object, 1, &options);
    const hlod_scene_info *info = hlod_get_info(scene);
    assert_int_equal(info->source_triangles, 20 * mesh.count / 3);
    assert_int_equal(info->object_count, 20);

    bool *seen = calloc(info->payload_count, sizeof *seen), objects[20] = {false};
    require(seen);
    size_t stored = 0;
    for (uint32_t i = 0; i < info->node_count; i++) {
        const hlod_node *node = hlod_get_node(scene, i);
        if (node->child_count)
            continue;
        const hlod_impostor *finest =
            hlod_get_impostor(scene, node->first_impostor + node->impostor_count - 1);
        stored += seen[finest->payload] ? 0 : finest->triangles;
        seen[finest->payload] = objects[node->objects[0]] = true;
        assert_true(node->transform[3] == matrices[node->objects[0]][3]);
    }
    assert_int_equal(stored, mesh.count / 3);
    assert_null(memchr(objects, false, sizeof objects));
    free(seen);
    hlod_close(scene);
    free(mesh.items);
}

/* Two sides make a prototype that is small enough to be flattened, and ten one that is shared. */
static void mirrored_and_scaled_instances_keep_their_outside_out(void **state) {
    (void)state;
    for (int sides = 2; sides <= 10; sides += 8) {
        soup mesh = {0};
        if (sides == 2)
            add_box(&mesh, (vec3){0, 0, 0}, (vec3){1, 1, 2});
        else
            add_ring(&mesh, (vec3){0, 0, 0}, 1, sides, 1);
        double matrices[4][12];
        set_matrix(matrices[0], (vec3){1, 1, 1}, (vec3){0, 0, 0});
        set_matrix(matrices[1], (vec3){-2, 1, 3}, (vec3){10, 0, 0});
        set_matrix(matrices[2], (vec3){4, 4, 4}, (vec3){0, 20, 0});
        set_matrix(matrices[3], (vec3){0, 0, 0}, (vec3){0, 0, 9});
        hlod_mesh object = instanced(&mesh, "part", *matrices, 4);
        hlod_scene *scene = build_scene(&object, 1, NULL);
        soup built = full_detail(scene);
        assert_int_equal(built.count, 3 * mesh.count);
        assert_true(fabs(signed_volume(&built) / signed_volume(&mesh) - (1 + 6 + 64)) < 0.01);
        assert_int_equal(hlod_get_info(scene)->node_count, sides == 2 ? 1 : 4);
        free(built.items);
        hlod_close(scene);
        free(mesh.items);
    }
}

static void errors_and_areas_are_in_scene_units(void **state) {
    (void)state;
    soup mesh = {0};
    add_ring(&mesh, (vec3){0, 0, 0}, 1, 16, 1);
    double matrices[2][12];
    set_matrix(matrices[0], (vec3){1, 1, 1}, (vec3){0, 0, 0});
    set_matrix(matrices[1], (vec3){3, 3, 3}, (vec3){20, 0, 0});
    hlod_mesh object = instanced(&mesh, "ring", *matrices, 2);
    hlod_scene *scene = build_scene(&object, 1, NULL);
    const hlod_node *small = hlod_get_node(scene, 1), *large = hlod_get_node(scene, 2);
    require(small && large && small->impostor_count > 1 && small->objects[0] == 0);
    const hlod_deviation *a = &hlod_get_impostor(scene, small->first_impostor)->error;
    const hlod_deviation *b = &hlod_get_impostor(scene, large->first_impostor)->error;
    assert_true(fabs(large->area / small->area - 9.0) < 0.2);
    assert_true(fabs(b->max_distance / a->max_distance - 3.0) < 0.1);
    assert_true(fabs(b->mean_squared_distance / a->mean_squared_distance - 9.0) < 0.3);
    hlod_close(scene);
    free(mesh.items);
}

static void tiles_stay_joined_to_each_other_and_to_plain_objects(void **state) {
    (void)state;
    soup tile = {0}, plain = {0};
    add_tile(&tile, 24);
    double matrices[12][12];
    for (int i = 0; i < 12; i++)
        set_matrix(matrices[i], (vec3){1, 1, 1}, (vec3){i % 4, 0, floor(i / 4.0)});
    for (size_t i = 0; i < tile.count; i++)
        require(HLOD_PUSH(plain, vec3_transform(matrices[11], tile.items[i])));
    hlod_mesh objects[] = {instanced(&tile, "tile", *matrices, 11), whole_mesh(&plain, "last tile")};
    hlod_build_options options = options_with_leaves(700);
    hlod_scene *scene = build_scene(objects, 2, &options);
    soup built = full_detail(scene);
    assert_int_equal(count_open_edges(&built), 2 * (4 + 3) * 24);
    assert_true(check_shared_positions_stay(scene) > 17 * 2 * 24);
    free(built.items);
    hlod_close(scene);
    free(tile.items);
    free(plain.items);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(geometry_is_stored_once),
        cmocka_unit_test(mirrored_and_scaled_instances_keep_their_outside_out),
        cmocka_unit_test(errors_and_areas_are_in_scene_units),
        cmocka_unit_test(tiles_stay_joined_to_each_other_and_to_plain_objects)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
